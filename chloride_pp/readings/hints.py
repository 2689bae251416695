"""What a user can say about a file that the file leaves open."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ..support import units
from ..support.errors import choices

COLUMN_ROLES = (
    "core", "depth", "from", "to", "age", "exposed", "sampled", "chloride", "carbonation",
    "operator",
)  # fmt: skip


def _as_text(value: Any) -> Any:
    return value.isoformat() if hasattr(value, "isoformat") else value


def _per_volume(value: Any) -> Any:
    return units.kilograms_per_cubic_metre(value) if isinstance(value, str) else value


_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Hints(BaseModel):
    """`columns` names the column for a role, or "none". `density` and `binder` are in kg/m³."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    sheet: str | None = None
    columns: dict[str, str] | None = None
    group: str | None = None
    unit: str | None = None
    depth_unit: str | None = None
    age: str | None = None
    exposed: Annotated[str | None, BeforeValidator(_as_text)] = None
    dates: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    detection_limit: _Positive | None = None
    to_unit: str | None = None
    density: Annotated[float, Field(ge=300, le=7000), BeforeValidator(_per_volume)] | None = None
    binder: Annotated[float, Field(ge=50, le=2500), BeforeValidator(_per_volume)] | None = None

    @model_validator(mode="after")
    def _valid(self) -> Self:
        for name in ("unit", "to_unit"):
            if (unit := getattr(self, name)) is not None:
                units.content_unit(unit, name)
        if self.depth_unit is not None:
            units.size(self.depth_unit, units.LENGTH, "depth_unit")
        if self.age is not None:
            units.years(self.age, "age")
        for role in self.columns or ():
            if role not in COLUMN_ROLES:
                raise ValueError(f'columns: unknown role "{role}". {choices(role, COLUMN_ROLES)}')
        return self
