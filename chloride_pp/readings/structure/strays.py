"""A row that stands among the readings must be seen to belong with them."""

from itertools import islice

import numpy as np

from ...support.errors import InputError
from ..grid import Row, own, text_of
from ..words.cells import rough
from . import shapes
from .layout import Layout
from .row_roles import label_of
from .sections import Section

_ABOVE = 60  # rows, with which one is compared
_FAR = 2.5  # times the depth above, or the largest reading
_RISE = 0.15  # of the highest reading; scatter can raise a profile by this much


def check_strays(name: str, sections: list[Section], layout: Layout, one_core: bool) -> None:
    """The rows of one table that could be strays are those after a gap, and the last few.

    With `one_core`, the user has said that depths which start again are replicates.
    """
    rows = [row for section in sections for row in section.rows]
    after_gap = set().union(*(section.after_gap for section in sections))
    titled = {section.rows[0][0] for section in sections if section.titles}
    unnamed_after_gap = [n for n, cells in rows if n in after_gap and not _name(cells, layout)]
    filled = (number for number, cells in rows[::-1] if any(cells[p] for p in layout.values))
    last_few = set(islice(filled, shapes.MIN_POINTS))
    for place, (number, cells) in enumerate(rows):
        apart, left = number in after_gap, len(rows) - place
        if not place or not (apart or left <= shapes.MIN_POINTS or number in last_few):
            continue
        above = [row for _, row in rows[max(place - _ABOVE, 0) : place]]
        if not layout.depths:
            stray = layout.kind != "columns" and _is_unlike(cells, above, layout, apart)
        elif _name(cells, layout):
            stray = False  # a core with an odd name is judged later, with all its readings
        elif _starts_a_profile(rows[place:], above, layout, one_core or number in titled):
            stray = False
        else:
            lone = apart and left == 1 and len(unnamed_after_gap) == 1 and number not in titled
            lone = lone and len(layout.values) == 1 and place >= shapes.MIN_POINTS
            stray = lone or not _carries_on(cells, above, layout, apart)
        if stray:
            to_the_end = apart and 1 < left <= 2 * shapes.MIN_POINTS
            skip = f"{number}-{rows[-1][0]}" if to_the_end else number
            raise InputError(
                f'{name}, row {number}: "{text_of(rows[place])[:60]}" does not carry on from the '
                "readings above it. If it is a reading, put it in order among them, under its "
                f"core's name. If not, pass --skip-rows {skip}."
            )


def _name(cells: list[str], layout: Layout) -> str:
    return "".join(cells[place] for place in layout.core) or label_of(cells, layout)


def _level(rows: list[list[str]], layout: Layout) -> float:
    return shapes.level(shapes.numbers_of([row[place] for row in rows for place in layout.values]))


def _starts_a_profile(
    rows: list[Row], above: list[list[str]], layout: Layout, titled: bool
) -> bool:
    """Whether depths start again, under a title or with a change in another column."""
    first = [cells for _, cells in rows[: shapes.MIN_POINTS]]
    depths = shapes.numbers_of([cells[layout.depths[0]] for cells in (above[-1], *first)])
    again = not depths[1] > depths[0] and len(first) > 1 and depths[2] >= depths[1]
    alike = _level(first, layout) <= shapes.MAX_RATIO * _level(above, layout)
    readings = {*layout.values, *layout.depths, *layout.places_of("to")}
    changes = (
        p not in readings and cell not in ("", above[-1][p]) for p, cell in enumerate(first[0])
    )
    return bool(again and alike and (titled or any(changes)))


def _carries_on(cells: list[str], above: list[list[str]], layout: Layout, apart: bool) -> bool:
    """Whether a row continues the last profile. One that touches it may also fill a gap in it."""
    depths = shapes.numbers_of([row[layout.depths[0]] for row in above])
    depth, value, highest = (
        rough(cells[layout.depths[0]]),
        _level([cells], layout),
        _level(above, layout),
    )
    if np.isnan(depth) or np.isnan(depths[-1]) or len(above) < 2:
        return True  # there is no order to break
    far, high = depth > _FAR * shapes.level(depths), value > _FAR * highest
    rises = value > _level(above[-1:], layout) + _RISE * highest
    if np.nansum(np.sign(np.diff(depths))) <= 0:  # the rows go upwards, or in no order
        return not (far and (high or apart)) and not (apart and high)
    if depth >= depths[-1]:
        fewer = len(own(cells)) < min(len(own(row)) for row in above)
        return not ((apart and (rises or far or fewer)) or (far and rises) or (high and fewer))
    start = np.flatnonzero(np.diff(depths, prepend=np.inf) < 0)[-1:].sum()
    if apart or high or depth in depths:  # a depth that comes again is asked about later
        return not (apart or high)
    expected = np.interp(depth, depths[start:], [_level([row], layout) for row in above[start:]])
    return bool(start or abs(value - expected) <= 0.3 * max(expected, highest / 10))


def _is_unlike(cells: list[str], above: list[list[str]], layout: Layout, apart: bool) -> bool:
    """In a table without depths, only its name and its shape show that a row belongs."""
    name, names = _name(cells, layout), [_name(row, layout) for row in above]
    high = _level([cells], layout) > 2 * _FAR * _level(above, layout) > 0
    if not name and any(names):  # it would be one more reading of the core above
        return apart or (len(names) > 1 and all(names)) or (high and len(above) > 2)
    if not name:
        return (apart and len(own(cells)) == 1 and high) or (high and len(above) > 4)
    odd = shapes.is_odd(name, list(filter(None, names)))
    if not apart or (not odd and shapes.family(name) in map(shapes.family, filter(None, names))):
        return False
    filled = [[bool(cell) for cell in row] for row in (*above, cells)]
    return odd or high or filled[-1] not in filled[:-1]
