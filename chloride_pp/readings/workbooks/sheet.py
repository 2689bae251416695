"""What any kind of workbook says of one sheet."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..dates import EPOCH
from ..grid import Across, Down, Exact, ExactDown, Grid, Hidden, cell_text
from ..limits import MAX_CELLS, check_count

Place = tuple[int, int]
"""A cell's row, from 1, and its column, from 0."""

PERCENT = "%"


def way_to_show(number_format: str) -> str:
    """`PERCENT`, the zeros that pad a name such as 007, or "" if a number shows as it is stored.

    A % in quotes, or after a backslash, _ or *, is decoration and scales nothing.
    """
    active = re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format[:300]).partition(";")[0]
    if PERCENT in active:
        return PERCENT
    return active if re.fullmatch("00+", active) else ""


@dataclass
class Sheet:
    """`values` are the stored ones, by row and column from the top left corner.

    `shown` has the `way_to_show` of the cells that have one, and `texts` what stands in a cell
    that has no value, such as a formula. `merged` has the first and last cell of each range.
    """

    title: str = ""
    visible: bool = True
    values: Iterable[tuple[int, Sequence[object]]] = ()
    shown: dict[Place, str] = field(default_factory=dict)
    texts: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden: Hidden = field(default_factory=Hidden)
    epoch: datetime.date = EPOCH

    def grid(self, file: str) -> Grid:
        rows = {}
        for number, values in self.values:
            cells = ["" if value == "" else cell_text(value) for value in values]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows[number] = cells
        for (number, column), way in self.shown.items():
            cells = rows.get(number, [])
            if column < len(cells) and isinstance(cells[column], Exact):
                cells[column] = _as_shown(cells[column], way)
        for (number, column), text in self.texts.items():
            _put(rows.setdefault(number, []), column, text)
        _fill_merged(rows, self.merged, file)
        name = f'{file}, sheet "{self.title}"'
        form = f'Sheet "{self.title}"'
        return Grid(name, self.title, sorted(rows.items()), "", form, self.hidden, self.epoch)


def _as_shown(number: str, way: str) -> str:
    """Excel stores 0.36 % as 0.0036, and a core called 007 as 7."""
    if way == PERCENT:
        return Exact(f"{100 * float(number):.12g} %")
    return Exact(number.zfill(len(way))) if number.isdigit() else number


def _put(cells: list[str], column: int, text: str) -> None:
    cells += [""] * (column + 1 - len(cells))
    cells[column] = text


def _fill_merged(rows: dict[int, list[str]], merged: list[tuple[Place, Place]], file: str) -> None:
    """A row that holds nothing of its own stays empty."""
    width, height = max(map(len, rows.values()), default=0), max(rows, default=0)
    filled = 0
    for (top, left), (bottom, right) in merged:
        if left >= len(rows.get(top, ())) or not (text := rows[top][left]):
            continue
        numbers, columns = range(top, min(bottom, height) + 1), range(left, min(right + 1, width))
        filled += len(numbers) * len(columns)
        check_count(file, filled, MAX_CELLS, "cells")
        below = ExactDown(text) if isinstance(text, Exact) else Down(text)
        for number in filter(rows.__contains__, numbers):
            for column in columns:
                if column > left:
                    _put(rows[number], column, Across(text))
                elif number > top:
                    _put(rows[number], column, below)
