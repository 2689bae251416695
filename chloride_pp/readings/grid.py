"""A sheet as rows of cells, whatever it was saved as."""

import datetime
import numbers
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import pandas as pd

from .limits import check_shape
from .words.dates import EPOCH

Row = tuple[int, list[str]]
"""A row's number in the file, and its trimmed cells."""


class Exact(str):
    """A number that was stored as a number, so its point is a decimal point."""

    __slots__ = ()


class Across(str):
    """The text of a merged cell, in a column to the right of its own."""

    __slots__ = ()


class Down(str):
    """The text of a merged cell, in a row below its own."""

    __slots__ = ()


class ExactDown(Down, Exact):
    """A merged number, in a row below its own."""

    __slots__ = ()


@dataclass(frozen=True)
class Hidden:
    """What a workbook hides or strikes out. Rows are counted from 1, and columns from 0."""

    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    cells: set[tuple[int, int]] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.rows or self.columns or self.cells)

    def covers(self, row: int, column: int) -> bool:
        return row in self.rows or column in self.columns or (row, column) in self.cells


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty.

    `name` says where they are, and `label` names a lone profile. `form` says how they were saved,
    for the user. A number that stands for a date counts days from the `epoch`.
    """

    name: str
    label: str
    rows: list[Row]
    delimiter: str = ""
    form: str = "A data frame"
    hidden: Hidden = field(default_factory=Hidden)
    epoch: datetime.date = EPOCH

    @property
    def spaced(self) -> bool:
        """Whether only spaces part the cells, so that an empty one leaves no trace."""
        return " " in self.delimiter

    @cached_property
    def _step(self) -> int:
        """Between row numbers: 2 in a file with a blank line after every row."""
        return min((b[0] - a[0] for a, b in pairwise(self.rows[:50])), default=1)

    def has_gap(self, above: Row, below: Row) -> bool:
        """Whether an empty row parts two rows. In text, a row is numbered by its first line."""
        if (apart := below[0] - above[0]) <= self._step:
            return False
        return not self.delimiter or apart - "".join(above[1]).count("\n") > self._step


def at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def own(cells: list[str]) -> list[str]:
    """The cells that were typed, without the empty ones and the spread of merged ones."""
    return [cell for cell in cells if cell and not isinstance(cell, Across | Down)]


def text_of(row: Row) -> str:
    return ", ".join(own(row[1]))[:200]


def cell_text(value: object) -> str:
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 86_400:.12g} days"
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if value != value:
            return ""
        return Exact(value if isinstance(value, numbers.Integral) else f"{float(value):.15g}")
    return unicodedata.normalize("NFC", str(value)).strip()


def frame_grid(frame: pd.DataFrame) -> Grid:
    """The header is row 0."""
    name = "the data frame"
    check_shape(name, len(frame), frame.shape[1], frame.size)
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(
            names=[n or " " * (i + 1) for i, n in enumerate(frame.index.names)],
            allow_duplicates=True,
        )
    header = [" ".join(map(cell_text, c)) if isinstance(c, tuple) else cell_text(c) for c in frame]
    header = [cell.strip() if not isinstance(cell, Exact) else cell for cell in header]
    rows = enumerate(([*map(cell_text, row)] for row in frame.itertuples(index=False)), start=1)
    return Grid(name, "profile", [(n, cells) for n, cells in ((0, header), *rows) if any(cells)])
