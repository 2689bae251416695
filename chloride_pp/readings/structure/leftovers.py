"""Numbers that are left out must be seen not to be readings."""

from collections.abc import Sequence
from itertools import pairwise

from ...support.errors import InputError
from ..grid import Grid, Row, at, own, text_of
from ..words.cells import is_numeric, is_reading, rough
from ..words.headings import NON_READINGS, classify
from ..words.vocabulary import phrase
from . import shapes
from .blocks import Block
from .columns import MEASURES
from .layout import Layout
from .row_roles import label_of
from .sections import SortedRows
from .table_view import TableView
from .titles import kind_of, states_a_fact

_OF_ANOTHER_TABLE = ("property", "structure", *NON_READINGS)
_MAX_SIZE = 5.0  # times the table's largest; a number beyond it is not one of its kind


def _skip_flag(rows: Sequence[Row]) -> str:
    first, last = rows[0][0], rows[-1][0]
    return f"--skip-rows {first}" if first == last else f"--skip-rows {first}-{last}"


def check(grid: Grid, view: TableView, layout: Layout, block: Block, rows: SortedRows) -> None:
    titles, others = rows.sections[0].titles, rows.other_table
    _check_not_readings(view, layout, titles, grid, "above the header")
    _check_not_readings(view, layout, others, grid, "under a header that is not understood")
    kept = {number for section in rows.sections for number, _ in section.rows}
    width = max((place + 1 for place, column in enumerate(view.columns) if column.parts), default=0)
    _check_widths(grid, [row for row in block.body if row[0] in kept], width)


def _check_widths(grid: Grid, rows: list[Row], width: int) -> None:
    """Where a delimiter can also stand in a cell, a row must be as wide as its header."""
    for number, cells in rows if width else ():
        extra = [cell for cell in cells[width:] if cell]
        if extra and grid.delimiter in (",", " ") and cells[width] and is_numeric(extra[0]):
            raise InputError(
                f"{grid.name}, row {number}: {len(cells)} cells under a header of {width}. "
                f"Look for a stray {grid.delimiter!r}, such as a decimal comma, and remove it."
            )
        short = 1 < len(cells) < width and is_numeric(cells[-1]) and not states_a_fact(cells)
        if grid.spaced and short:
            raise InputError(
                f"{grid.name}, row {number}: {len(cells)} cells under a header of {width}, and "
                "spaces cannot show which is missing. Write - in the gap, or save the file as CSV."
            )


def _check_not_readings(
    view: TableView, layout: Layout, rows: list[Row], grid: Grid, where: str
) -> None:
    """Around a table may stand facts, and tables of other things, but no readings."""
    for run in _touching(rows, grid):
        first = next((i for i, (_, cells) in enumerate(run) if any(map(is_numeric, cells))), None)
        if first is None:
            continue
        headings = [cell for _, cells in run[max(first - 2, 0) : first] for cell in own(cells)]
        if any("calibration" in phrase(cell).words for cell in headings):
            continue
        roles = {kind_of(cell) or classify(cell).role for cell in headings}
        known = bool(roles & set(_OF_ANOTHER_TABLE)) and not roles & set(MEASURES)
        numbers = [row for row in run[first:] if not _is_labelled(own(row[1]))]
        alike = [] if known else [row for row in numbers if _fits_the_table(row[1], view, layout)]
        excused = known and bool(roles & {"computed", "other"})
        if alike or (not excused and shapes.holds_profile([cells for _, cells in numbers])):
            row = (alike or [row for row in numbers if any(map(is_numeric, row[1]))])[0]
            raise InputError(
                f'{view.name}, row {row[0]}: the numbers in "{text_of(row)[:60]}" look like '
                f"readings, but stand {where}. If they are readings, give them the header of the "
                f"others. If not, pass {_skip_flag(run[first:])}."
            )


def _touching(rows: list[Row], grid: Grid) -> list[list[Row]]:
    starts = (place for place in range(1, len(rows)) if grid.has_gap(rows[place - 1], rows[place]))
    return [rows[start:end] for start, end in pairwise([0, *starts, len(rows)])]


def _is_labelled(typed: list[str]) -> bool:
    return not typed or states_a_fact(typed) or bool(kind_of(typed[0])) or typed[0][0] == "#"


def _fits_the_table(cells: list[str], view: TableView, layout: Layout) -> bool:
    """Whether a row has numbers where the table has, and of their size."""
    roles = ("depth", "from", "to", "age")
    needed = [layout.columns[role] for role in roles if role in layout.columns]
    values = [place for place in layout.values if is_reading(at(cells, place))]
    if not values or not all(is_numeric(at(cells, place)) for place in needed):
        return False
    numbers = [rough(cell) for cell in own(cells)]
    if len(numbers) > 1 and numbers in (
        list(range(len(numbers))),
        list(range(1, len(numbers) + 1)),
    ):
        return False  # it numbers the columns
    for place in (*layout.depths, values[0]):
        if abs(rough(cells[place])) > _MAX_SIZE * view.level(place):
            return False
    label = label_of(cells, layout)
    return bool(needed) or (values == layout.values and shapes.is_code(label) and len(label) < 12)
