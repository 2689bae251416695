"""Notes and stray numbers in the columns beside a table."""

from ...support import units
from ...support.errors import InputError
from ..grid import at
from . import shapes
from .table_view import TableView
from .titles import kind_of


def margin(view: TableView, start: int) -> int:
    """Where the margin begins: past an empty column, unless a headed column of numbers follows."""
    columns, gap = view.columns, False
    for place in range(start, len(columns)):
        if not columns[place].parts and not view.filled(place):
            gap = True
        elif gap and not (columns[place].parts and view.is_dense(place)):
            return place
        else:
            gap = False
    return len(columns)


def beside_the_table(view: TableView, values: list[int], rest: list[int]) -> list[int]:
    """Those of the `rest` that hold only notes. They are refused if they look like a profile."""
    rows, first_note = len(view.cells(values[0])), margin(view, min(values))

    def is_aside(place: int) -> bool:
        column, filled = view.columns[place], len(view.filled(place))
        if place >= first_note:
            return not (column.role and filled == rows)
        may_name_the_cores = place < min(values) and filled and not view.is_numeric(place)
        if column.parts or may_name_the_cores or (place == 0 and filled == rows):
            return False
        return 2 * filled < rows or view.is_numeric(place)

    aside = list(filter(is_aside, rest))
    explained = view.told.get(units.CHLORIDE) or any(kind_of(view.columns[p].text) for p in aside)
    cells = [[at(cells, place) for place in aside[:60]] for _, cells in view.block.body[:200]]
    if not explained and shapes.holds_profile(cells):
        numeric = ([place for place in aside if view.is_dense(place)] or aside)[:8]
        raise InputError(
            f"{view.name}: the numbers in the columns {view.show(numeric)} look like another "
            "profile, but no heading says so. Give them a header with a depth, or pass "
            f"{view.flag('ignore', *numeric)}."
        )
    return aside
