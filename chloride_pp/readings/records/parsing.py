"""The cells of records as numbers, with errors that name the row and the cell."""

import math
import re
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from ...support import units
from ...support.errors import InputError
from ..hints import Hints
from ..structure.layout import Layout
from ..structure.table_view import TableView
from ..words.cells import Quantity, decimal_marks, is_formula, is_missing, quantity, to_float
from ..words.stated_units import unit_for
from .records import Records

T = TypeVar("T")

Parsed = tuple[Quantity | None, list[float]]
"""A cell as it was written, or None if it is missing, and its one or two numbers."""

_NUMERIC = ("depth", "from", "to", "thickness", "age", "value")
_NOT_A_NUMBER = "which is not a number. Write a plain number such as 0.25"
_FORMULA = (
    "a formula whose result was never saved. Open the file in a spreadsheet program, let it "
    "calculate, and save it again"
)


class Parser:
    """What is assumed along the way goes into the notes of the `layout`."""

    def __init__(self, view: TableView, layout: Layout, records: Records) -> None:
        self.view, self.layout, self.records = view, layout, records
        self.name = view.name
        self.hints: Hints = view.hints
        self.length_units: list[str] = []  # of the depths that have been read
        self._marks = {
            role: decimal_marks(map(quantity, dict.fromkeys(records.cells[role])))
            for role in _NUMERIC
            if role in records.cells
        }

        self._has_large_whole_numbers = any(
            re.fullmatch(r"[1-9]\d\d", cell) for cell in records.cells["value"][:1000]
        )

    def each(self, role: str, read: Callable[..., T], *more: Sequence[Hashable]) -> list[T]:
        """Read each cell of a role. `read` also gets the reading's entry in each of `more`."""
        known: dict[tuple[object, ...], T] = {}
        found = []
        for row, cell, *rest in zip(
            self.records.rows, self.records.cells[role], *more, strict=True
        ):
            if (key := (type(cell), cell, *rest)) not in known:
                try:
                    known[key] = read(cell, *rest)
                except ValueError as error:
                    raise self._fault(role, row, cell, error) from None
            found.append(known[key])
        return found

    def _fault(self, role: str, row: int, cell: str, error: ValueError) -> InputError:
        what = self.layout.measures if role == "value" else role
        if is_formula(cell):
            cause = f"{_FORMULA}."
        elif isinstance(error, InputError):
            cause = f"and {error}"
        else:
            limits = ", or a limit such as <0.01 or >45" if role == "value" else ""
            cause = f"{_NOT_A_NUMBER}{limits}. If the row is no reading, pass --skip-rows {row}."
        return InputError(f'{self.name}, row {row}: {what} is "{cell[:40]}", {cause}')

    def numbers(self, role: str, cell: str) -> tuple[Quantity, list[float]]:
        if (found := quantity(cell)) is None:
            if role == "depth" and re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
                raise InputError(
                    "a spreadsheet may have made a date of a range. Retype it as text."
                )
            raise ValueError(cell)
        stated = self.hints.decimal and {"." if self.hints.decimal == "point" else ","}
        marks = stated or self._marks[role] or set().union(*self._marks.values())
        if not marks and role == "value" and self._has_large_whole_numbers:
            marks = {"neither"}  # 3.200 beside 640 is likelier to be 3200 than 3.2
        return found, [to_float(text, found.exact, marks, bool(stated)) for text in found.numbers]

    def sized(
        self, role: str, cell: str, table: dict[str, float], unit: Callable[[], str]
    ) -> Parsed:
        """A length or a time, in the cell's own unit or else in that which `unit` gives."""
        if is_missing(cell):
            return None, [math.nan]
        found, numbers = self.numbers(role, cell)
        own = units.canonical(found.unit.rstrip(".")) if found.unit else unit()
        if own not in table or (own != "in" and "/" in "".join(found.numbers)):
            raise ValueError(cell)
        if found.limit and role != "value":
            raise ValueError(cell)
        if table is units.LENGTH:
            self.length_units.append(own)
        return found, [number * table[own] for number in numbers]

    def unit_of(self, role: str) -> tuple[str, str]:
        """As `unit_for` gives it, from the heading of a role's column."""
        place = self.layout.columns.get(role)
        return ("", "") if place is None else unit_for(role, self.view.columns[place].text)


def single(parsed: Parsed) -> float:
    """The number of a cell that may not be a range."""
    (number,) = parsed[1]
    return number
