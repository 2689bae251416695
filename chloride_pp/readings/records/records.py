"""Any layout as one record for each reading, still as text."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from ...support import units
from ...support.errors import InputError
from ..grid import Down, Grid, Row
from ..limits import MAX_ROWS, check_count
from ..structure.companions import qualified
from ..structure.layout import Layout
from ..structure.sections import Section
from ..structure.table_view import TableView
from ..table import Skipped
from ..words.headings import DATES
from .naming import core_columns
from .row_cells import cells_by_role, runs_of
from .selection import selected

MAX_PROPERTIES = 100

_NOT_PROPERTIES = ("computed", "limit", "statistic", "replicate", units.CHLORIDE)


@dataclass
class Records:
    """For each reading: its row in the file, its column's place, its section, and its `cells`.

    The `cells` go by role. A core that only a title can name has the name "". `about` has the
    cells that may describe the reading's core, by their heading.
    """

    rows: list[int]
    places: list[int]
    sections: list[Section]
    cells: dict[str, list[str]]
    about: dict[str, list[str]]
    skipped: list[Skipped]

    def keep(self, kept: Sequence[bool]) -> None:
        self.rows = list(compress(self.rows, kept))
        self.places = list(compress(self.places, kept))
        self.sections = list(compress(self.sections, kept))
        for table in (self.cells, self.about):
            table.update({key: list(compress(cells, kept)) for key, cells in table.items()})


def records_of(grid: Grid, view: TableView, layout: Layout, sections: list[Section]) -> Records:
    """It also settles `layout.core`, which takes the rows to judge."""
    rows = [row for section in sections for row in section.rows]
    check_count(grid.name, len(rows) * len(layout.values), MAX_ROWS, "readings")
    rows, kept, skipped = selected(view, layout, rows)
    of_row = list(compress((section for section in sections for _ in section.rows), kept))
    runs = runs_of(layout, rows, of_row)
    layout.core = core_columns(view, layout, rows, runs)
    by_role = cells_by_role(grid.name, grid.label, layout, rows, runs)

    order = _reading_cells(grid.name, layout, rows)
    if layout.kind == "columns":
        order.sort(key=lambda each: (runs[each[0]], each[1]))
    cells = {role: [column[index] for index, _ in order] for role, column in by_role.items()}
    cells["value"] = [qualified(rows[index][1], place, layout.columns) for index, place in order]
    about = {}
    for place in [*layout.others, *layout.places_of(*DATES)][:MAX_PROPERTIES]:
        column = view.columns[place]
        if column.parts and [place] != layout.core and column.role not in _NOT_PROPERTIES:
            about[column.text] = [rows[index][1][place] for index, _ in order]
    numbers, places = [rows[index][0] for index, _ in order], [place for _, place in order]
    return Records(numbers, places, [of_row[index] for index, _ in order], cells, about, skipped)


def _reading_cells(name: str, layout: Layout, rows: list[Row]) -> list[tuple[int, int]]:
    """Each by its row's index and its place. A merged cell is one, and a wide table's gap none."""
    found, wide = [], len(layout.values) > 1
    for index, (number, cells) in enumerate(rows):
        for place in layout.values:
            if not isinstance(cells[place], Down):
                found += [(index, place)] if cells[place] or not wide else []
            elif any(not isinstance(cells[depth], Down) for depth in layout.depths):
                raise InputError(
                    f"{name}, row {number}: one reading is merged over several depths. Give it one "
                    "row, with the whole range of depth that it stands for."
                )
    return found
