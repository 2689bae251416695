"""What any kind of workbook says of one sheet."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ...grid import Across, Down, Exact, ExactDown, Grid, Hidden, cell_text
from ...limits import MAX_CELLS, check_count
from ...words.dates import EPOCH
from .number_formats import as_shown

Place = tuple[int, int]
"""A cell's row, from 1, and its column, from 0."""

FOOTNOTE = "*"
"""Stands for a raised mark, which would otherwise join the number before it."""


@dataclass
class Sheet:
    """`values` are the stored ones, by row and column from the top left corner.

    `formats` has the number formats that change what a cell says, and `texts` what stands in place
    of a cell's value, such as a formula. `footnoted` gives what is meant by each text that has a
    raised mark. `merged` has the first and last cell of each range.
    """

    title: str = ""
    visible: bool = True
    values: Iterable[tuple[int, Sequence[object]]] = ()
    formats: dict[Place, str] = field(default_factory=dict)
    texts: dict[Place, str] = field(default_factory=dict)
    footnoted: dict[str, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden: Hidden = field(default_factory=Hidden)
    epoch: datetime.date = EPOCH

    def grid(self, file: str) -> Grid:
        rows = {}
        for number, values in self.values:
            cells = ["" if value == "" else cell_text(value) for value in values]
            if self.footnoted:
                cells = [c if isinstance(c, Exact) else self.footnoted.get(c, c) for c in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows[number] = cells
        for (number, column), number_format in self.formats.items():
            cells = rows.get(number, [])
            if column < len(cells) and isinstance(cells[column], Exact):
                cells[column] = as_shown(cells[column], number_format)
        for (number, column), text in self.texts.items():
            _put(rows.setdefault(number, []), column, text)
        _fill_merged(rows, self.merged, file)
        name = f'{file}, sheet "{self.title}"'
        form = f'Sheet "{self.title}"'
        return Grid(name, self.title, sorted(rows.items()), "", form, self.hidden, self.epoch)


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
