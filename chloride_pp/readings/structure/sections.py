"""The rows of a block, sorted into runs of readings, the lines about them, and what is left."""

from dataclasses import dataclass, field

from ..grid import Across, Down, Grid, Row, own, text_of
from ..table import Skipped
from ..words.cells import rough
from .blocks import Block
from .layout import Layout
from .row_roles import (
    LINE,
    NUMBERING,
    PER_COLUMN,
    READING,
    RowRoles,
    is_ditto,
    numbers_the_columns,
)
from .titles import Stated


@dataclass(eq=False)
class Section:
    """Rows of readings under the same `titles`, in the table of that `number` on the sheet.

    `heading` is that of its readings. Each row of `per_column` gives one fact, such as the cover,
    for every core in a column. `after_gap` has the numbers of the rows that do not touch the one
    above. `stated` is filled in once all the sheet's titles are known.
    """

    number: int
    opens_table: bool
    heading: str
    titles: list[Row] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    foot: list[Row] = field(default_factory=list)
    per_column: list[Row] = field(default_factory=list)
    after_gap: set[int] = field(default_factory=set)
    stated: Stated = field(default_factory=Stated)


class SortedRows:
    """Of the table of that `number` in the `grid`.

    `other_table` has the rows from a header that is not one of readings, to the block's end.
    """

    def __init__(self, block: Block, number: int, layout: Layout, grid: Grid) -> None:
        self.sections = [Section(number, True, block.columns[layout.values[0]].label)]
        self.skipped: list[Skipped] = []
        self.other_table: list[Row] = []
        self._block, self._layout, self._roles = block, layout, RowRoles(block, layout)
        self._lines: list[Row] = []
        first = self.sections[0]
        for row in block.titles:
            (first.per_column if self._roles.is_per_column(row[1]) else first.titles).append(row)
        self._skip(block.titles, "above the header")
        self._sort_body(grid)
        self.sections[-1].foot = self._lines
        self._skip(self._lines, "a remark")
        self._skip(self.other_table, "another table")

    def _sort_body(self, grid: Grid) -> None:
        body, above, apart = self._block.body, None, False
        for place, whole in enumerate(body):
            row = self._in_the_table(whole)
            if not own(row[1]):
                continue
            below = body[place + 1][1] if place + 1 < len(body) else []
            after_gap = above is not None and grid.has_gap(above, row)
            numbering = above is None and below and numbers_the_columns(row[1], below)
            role = NUMBERING if numbering else self._roles.of(row[1], after_gap)
            above = whole
            apart = apart or after_gap  # from the last reading, whatever stands between
            if role == READING:
                self._add(row, apart)
                apart = False
            elif role == PER_COLUMN:
                self.sections[-1].per_column.append(row)
                apart = apart or bool(self.sections[-1].rows)
            elif role != LINE:
                self._skip([row], role)
            elif self._roles.heads_another_table(row[1], below, after_gap):
                self.other_table = body[place:]
                return
            else:
                self._lines.append(row)

    def _skip(self, rows: list[Row], reason: str) -> None:
        self.skipped += [Skipped(row[0], text_of(row), reason) for row in rows]

    def _in_the_table(self, row: Row) -> Row:
        """A row at the table's full width, without the notes beside it."""
        number, aside = row[0], self._layout.aside
        cells = ["" if isinstance(cell, Across) else cell for cell in row[1]]
        cells += [""] * (len(self._block.columns) - len(cells))
        if any(beside := [cells[place] for place in aside]):
            self._skip([(number, beside)], "beside the table")
            for place in aside:
                cells[place] = ""
        return number, cells

    def _add(self, row: Row, after_gap: bool) -> None:
        self._name(row[1])
        section = self.sections[-1]
        if self._lines and section.rows:
            section = Section(section.number, False, section.heading)
            self.sections.append(section)
        if after_gap or self._lines:
            section.after_gap.add(row[0])
        section.rows.append(row)
        if self._lines:
            section.titles += self._lines
            self._skip(self._lines, "a remark")
            self._lines = []

    def _name(self, cells: list[str]) -> None:
        """A ditto mark repeats the name above, and a line of its own may name the core below it."""
        for core in self._layout.core[:1]:
            if not cells[core] and self._lines and not self._goes_deeper(cells):
                if own(self._lines[-1][1]) == [self._lines[-1][1][core]]:
                    cells[core] = self._lines.pop()[1][core]
            elif (
                not cells[core][-1:].isdigit()
                and is_ditto(cells[core])
                and self._goes_deeper(cells)
            ):
                cells[core] = Down(self.sections[-1].rows[-1][1][core])

    def _goes_deeper(self, cells: list[str]) -> bool:
        """Whether a row carries on the profile above."""
        last = self.sections[-1].rows[-1:]
        return any(rough(cells[p]) > rough(row[p]) for _, row in last for p in self._layout.depths)
