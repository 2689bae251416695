"""What a user can say about a file that the file leaves open."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Self

from pydantic import ConfigDict, ValidationInfo, create_model, field_validator, model_validator

from ..support import units
from ..support.errors import InputError, choices
from ..support.option import declared
from ..support.options import COLUMN_ROLES, OPTIONS, FileOptions
from .words.dates import year_of

AND = "+"
"""Joins the names of several columns that have one role."""

EVERY = "all"

_FIELDS: dict[str, Any] = {name: (each.kind, None) for name, each in declared(FileOptions).items()}
_Keys: Any = create_model("Keys", __config__=ConfigDict(frozen=True, extra="forbid"), **_FIELDS)
_ROWS = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?")


def _as_text(value: Any, joint: str) -> Any:
    if isinstance(value, Sequence) and not isinstance(value, str):
        return joint.join(map(str, value))
    return str(value) if isinstance(value, int | float) else value


class Hints(_Keys):
    """The `FileOptions`, checked.

    `density` and `binder` become numbers, in kg/m³. Lists of columns or of rows become one text.
    """

    @field_validator("exposed", "surveyed", "co2", mode="before")
    @classmethod
    def _date_as_text(cls, value: Any) -> Any:
        return value.isoformat() if hasattr(value, "isoformat") else _as_text(value, "")

    @field_validator("density", "binder", mode="before")
    @classmethod
    def _per_volume(cls, value: Any) -> float | None:
        return None if value is None else units.kilograms_per_cubic_metre(str(value))

    @field_validator("group", "sheet", "table", "columns", "where", mode="before")
    @classmethod
    def _names_as_text(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: _as_text(each, AND) for key, each in value.items()}
        return _as_text(value, AND)

    @field_validator("skip_rows", mode="before")
    @classmethod
    def _rows_as_text(cls, value: Any) -> Any:
        return _as_text(value, ",")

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
        for name in ("exposed", "surveyed"):
            try:
                if (text := getattr(self, name)) is not None:
                    year_of(text, self.dates)
            except InputError as error:
                raise InputError(f'--{name} is "{text}", and {error}') from None
        for role in self.columns or ():
            if role not in COLUMN_ROLES:
                raise ValueError(f'columns: unknown role "{role}". {choices(role, COLUMN_ROLES)}')
        if self.table is not None and not re.fullmatch(rf"[1-9]\d{{0,8}}|{EVERY}", self.table):
            raise ValueError(f'table: "{self.table}" is not understood. Give a number, or {EVERY}.')
        rows_to_skip(self)
        return self


def rows_to_skip(hints: Hints) -> list[range]:
    ranges = []
    for part in filter(None, (hints.skip_rows or "").replace(" ", "").split(",")):
        if not (ends := _ROWS.fullmatch(part)) or int(ends[2] or ends[1]) < int(ends[1]):
            raise ValueError(f'skip_rows: "{part}" is not understood. Write, for example, 7,12-15.')
        ranges.append(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return ranges


def is_left_out(hints: Hints, role: str) -> bool:
    """Whether the user has said that no column has this role."""
    return (hints.columns or {}).get(role, "").lower() == "none"
