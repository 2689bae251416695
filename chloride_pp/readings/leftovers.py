"""Numbers that are not read must be seen not to be readings, and readings not to be strays."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from ..support.errors import InputError
from . import shapes
from .cells import is_numeric, is_reading, rough
from .columns import MEASURES
from .grid import Grid, Row, at, own, text_of
from .headings import NON_READINGS, classify
from .layout import Layout
from .sections import Section, label_of
from .table import Skipped
from .titles import kind_of, states_a_fact

_OF_ANOTHER_TABLE = ("property", "structure", *NON_READINGS)


def skip_flag(rows: Sequence[Row]) -> str:
    first, last = rows[0][0], rows[-1][0]
    return f"--skip-rows {first}" if first == last else f"--skip-rows {first}-{last}"


def check_widths(grid: Grid, rows: list[Row], width: int) -> None:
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


def check_titles(name: str, titles: list[Row], layout: Layout, step: int) -> None:
    """Above a header may stand facts, and tables of other things, but no readings."""
    runs = groupby(enumerate(titles), key=lambda each: each[1][0] - step * each[0])
    for _, run in runs:
        rows = [row for _, row in run]
        _check_not_readings(name, rows, layout, "above the header")


def other_table(name: str, rows: list[Row], layout: Layout, step: int) -> list[Skipped]:
    """Rows under a header that is not one of readings."""
    touching = 1 + sum(1 for _ in _while_touching(rows, step))
    _check_not_readings(name, rows[:touching], layout, "under a header that is not understood")
    check_titles(name, rows[touching:], layout, step)
    return [Skipped(row[0], text_of(row), "another table") for row in rows]


def _while_touching(rows: list[Row], step: int) -> Iterator[Row]:
    for above, row in pairwise(rows):
        if row[0] - above[0] > step:
            return
        yield row


def _check_not_readings(name: str, rows: list[Row], layout: Layout, where: str) -> None:
    first = next((i for i, (_, cells) in enumerate(rows) if any(map(is_numeric, cells))), None)
    if first is None:
        return
    headings = [cell for _, cells in rows[max(first - 2, 0) : first] for cell in own(cells)]
    roles = {kind_of(cell) or classify(cell).role for cell in headings}
    known = bool(roles & set(_OF_ANOTHER_TABLE)) and not roles & set(MEASURES)
    numbers = [row for row in rows[first:] if not _is_labelled(own(row[1]))]
    alike = [] if known else [row for row in numbers if _reads_as_a_reading(row[1], layout)]
    excused = known and bool(roles & {"computed", "other"})
    if not alike and (excused or not shapes.holds_profile([cells for _, cells in numbers])):
        return
    row = (alike or [row for row in numbers if any(map(is_numeric, row[1]))])[0]
    raise InputError(
        f'{name}, row {row[0]}: the numbers in "{text_of(row)[:60]}" look like readings, but '
        f"stand {where}. If they are readings, give them the header of the others. If not, pass "
        f"{skip_flag(rows[max(first - 1, 0) if where.startswith('under') else first :])}."
    )


def _is_labelled(typed: list[str]) -> bool:
    return not typed or states_a_fact(typed) or bool(kind_of(typed[0])) or typed[0][0] == "#"


def _reads_as_a_reading(cells: list[str], layout: Layout) -> bool:
    needed = [
        layout.columns[role] for role in ("depth", "from", "to", "age") if role in layout.columns
    ]
    values = sum(is_reading(at(cells, place)) for place in layout.values)
    if not all(is_numeric(at(cells, place)) for place in needed) or not values:
        return False
    numbers = [rough(cell) for cell in own(cells)]
    if numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1))):
        return False  # it numbers the columns
    label = label_of(cells, layout)
    return bool(needed) or (
        values == len(layout.values) and shapes.is_code(label) and len(label) < 12
    )


def check_strays(name: str, section: Section, above: list[Row], layout: Layout) -> None:
    """A row that stands apart or comes last, and names no core, must carry on from those above.

    `above` are the last rows of the section before, if this one does not open a table.
    """
    rows = [*above, *section.rows]
    for place in range(max(len(above), 1), len(rows)):
        number, cells = rows[place]
        apart = number in section.after_gap
        if not (apart or place == len(rows) - 1):
            continue
        before = [row[1] for row in rows[max(place - 12, 0) : place]]
        if layout.depths:
            last_few = len(rows) - place < shapes.MIN_POINTS
            unnamed = not label_of(cells, layout) and not any(cells[p] for p in layout.core)
            stray = last_few and unnamed and not _carries_on(cells, before, layout, apart)
            stray = stray and not (
                section.titles and number == section.rows[0][0] and section.stated.core
            )
        else:
            stray = apart and layout.kind != "columns" and _is_unlike(cells, before, layout)
        if stray:
            raise InputError(
                f'{name}, row {number}: "{text_of(rows[place])[:60]}" does not carry on from the '
                "readings above it. If it is a reading, put it in order among them, under its "
                f"core's name. If not, pass {skip_flag(rows[place : place + 1])}."
            )


def _carries_on(cells: list[str], before: list[list[str]], layout: Layout, apart: bool) -> bool:
    starts = [i for i, row in enumerate(before) if any(row[place] for place in layout.core)]
    profile = before[starts[-1] :] if starts else before
    depths = shapes.numbers_of([row[layout.depths[0]] for row in (*profile, cells)])
    values = np.array(
        [shapes.numbers_of([row[p] for p in layout.values]) for row in (*profile, cells)]
    )
    turns = np.flatnonzero(np.diff(depths[:-1]) < 0)
    if np.isnan(depths).any() or np.isnan(values[-1]).all() or len(profile) < 2 or len(turns):
        return True  # there is no order to break
    highest = shapes.level(values[:-1].ravel())
    gaps = np.isnan(values[-1]).sum() > np.isnan(values[-2]).sum()
    if depths[-1] >= depths[-2]:
        far = depths[-1] > 2.5 * depths[-2]
        rises = shapes.level(values[-1]) > shapes.level(values[-2]) + 0.15 * highest
        above_all = shapes.level(values[-1]) > 3 * highest
        return not (
            (apart and (rises or far or gaps))
            or (rises and far)
            or (above_all and len(profile) > 2)
        )
    expected = np.interp(depths[-1], depths[:-1], [shapes.level(row) for row in values[:-1]])
    return not apart and abs(shapes.level(values[-1]) - expected) <= 0.3 * max(
        expected, highest / 10
    )


def _is_unlike(cells: list[str], before: list[list[str]], layout: Layout) -> bool:
    """In a table without depths, only its name and its shape show that a row belongs."""
    label, labels = label_of(cells, layout), [label_of(row, layout) for row in before]
    filled = [[bool(cell) for cell in row] for row in (*before, cells)]
    if (
        label
        and shapes.is_code(label)
        and shapes.family(label) in map(shapes.family, filter(None, labels))
    ):
        return False
    if not label and (any(labels) or len(own(cells)) == 1):
        return not any(isinstance(cell, str) and cell and not own([cell]) for cell in cells)
    return filled[-1] not in filled[:-1] or shapes.is_odd(label, list(filter(None, labels)))
