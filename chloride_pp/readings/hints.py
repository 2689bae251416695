"""What a user can say about a file that the file leaves open."""

from typing import Any, Self

from pydantic import ConfigDict, ValidationInfo, create_model, field_validator, model_validator

from ..support import units
from ..support.errors import choices
from ..support.option import declared
from ..support.options import COLUMN_ROLES, OPTIONS, FileOptions

_FIELDS: dict[str, Any] = {name: (each.kind, None) for name, each in declared(FileOptions).items()}
_Keys: Any = create_model("Keys", __config__=ConfigDict(frozen=True, extra="forbid"), **_FIELDS)


class Hints(_Keys):
    """The `FileOptions`, checked. `density` and `binder` become numbers, in kg/m³."""

    @field_validator("exposed", mode="before")
    @classmethod
    def _date_as_text(cls, value: Any) -> Any:
        return value.isoformat() if hasattr(value, "isoformat") else value

    @field_validator("density", "binder", mode="before")
    @classmethod
    def _per_volume(cls, value: Any) -> float | None:
        return None if value is None else units.kilograms_per_cubic_metre(str(value))

    @field_validator(*_FIELDS)
    @classmethod
    def _as_declared(cls, value: Any, field: ValidationInfo) -> Any:
        return OPTIONS[str(field.field_name)].check(value, "it")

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
