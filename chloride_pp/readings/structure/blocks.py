"""A sheet as blocks: tables that each have their own titles, header and units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

from ...support import units
from ...support.errors import InputError
from ..grid import Across, Grid, Row, at, own
from ..hints import Hints
from ..limits import MAX_TABLES, MAX_TITLES, check_count
from ..words.cells import is_numeric, is_reading
from .columns import MEASURES, Column
from .header import KEYS, Header, HeaderFinder
from .titles import states_a_fact

TIDY = "core,depth [mm],age [y],chloride [% concrete]"

_UNSPLIT = re.compile(r"[;\t|] ?\d")  # a number that is still behind another delimiter


class NoHeaderError(InputError):
    """No row of a sheet is the header of a table of readings."""


@dataclass(frozen=True)
class Block:
    """The cells of each row line up with the `columns`. The header is in the row `number`."""

    columns: list[Column]
    number: int
    titles: list[Row]
    body: list[Row]


def blocks_of(grid: Grid, hints: Hints) -> list[Block]:
    """In reading order; none if the sheet has no header."""
    # A depth column that is chosen by its number stands for itself alone.
    may_cut = not (hints.columns or {}).get("depth", "").isdecimal()
    width = _width(grid.rows)
    blocks: list[Block] = []
    for indices in _strips(grid.rows, width, hints) if may_cut else [list(range(width))]:
        rows = grid.rows if len(indices) == width else _narrowed(grid.rows, indices)
        for block in _stacked(rows, indices, hints, grid):
            check_count(grid.name, len(block.titles), MAX_TITLES, "lines above a header")
            blocks += _side_by_side(block, hints) if may_cut else [block]
            check_count(grid.name, len(blocks), MAX_TABLES, "tables")
    return blocks


def score(grid: Grid, hints: Hints) -> tuple[int, ...]:
    """How well a way of splitting text gives a table: by its header, then by its numbers."""
    finder = HeaderFinder(grid.rows, list(range(_width(grid.rows))), hints)
    points = 0
    for header in finder.sure():
        roles = {column.role or finder.role(column.text) for column in header.columns} - {""}
        points = max(points, 1 + len(roles) + 2 * any(column.depth for column in header.columns))
    rows = [cells for _, cells in grid.rows if len(cells) > 1]
    unsplit = sum(any(map(_UNSPLIT.search, cells)) for cells in rows)
    clean = not grid.spaced and 2 * unsplit < len(rows)
    numbers = sum(is_numeric(cell) for cells in rows for cell in cells)
    if points and grid.spaced:  # single spaces would also split a range such as 0 - 10
        numbers = 0
    return (
        points > 0 and clean,
        points > 0 and not grid.spaced,
        points,
        numbers > 0 and clean,
        numbers,
    )


def _width(rows: list[Row]) -> int:
    return max((len(cells) for _, cells in rows), default=0)


def no_header(grid: Grid, hints: Hints) -> NoHeaderError:
    """Why a sheet has no block. It shows the row that is most like a header."""
    role, rows = HeaderFinder([], [], hints).role, [cells for _, cells in grid.rows[:100]]
    if not rows:
        return NoHeaderError(f"{grid.name} is empty. Check that it was saved with its contents.")
    numbers = next(
        (place for place, cells in enumerate(rows) if sum(map(is_numeric, cells)) > 1), 1
    )
    above = [cells for cells in rows[:numbers][::-1] if len(own(cells)) > 1] or rows[:1]
    cells = max(above, key=lambda cells: sum(bool(role(cell)) for cell in own(cells)))
    roles = set(map(role, own(cells)))
    shown = ", ".join(f'{n} "{cell[:40]}"' for n, cell in enumerate(cells[:12], start=1) if cell)
    if roles & set(KEYS) and len(own(cells)) > 1:
        return NoHeaderError(
            f"{grid.name} has a header but no readings: no number stands under its depth. Its "
            f"columns are {shown}. Add the readings, or choose the columns with --column."
        )
    lacks = 'no "depth" column' if roles & {*MEASURES, "core"} else "no header that names a depth"
    return NoHeaderError(
        f"{grid.name} has {lacks}; its columns are {shown}. Say which is which, by heading or "
        "by number: --column depth=NAME --column chloride=NAME, or for carbonation depths "
        f"--column carbonation=NAME. Or head the columns like this: {TIDY}"
    )


def _narrowed(rows: list[Row], places: list[int]) -> list[Row]:
    found = []
    for number, cells in rows:
        if places[0] < len(cells) and any(part := [at(cells, place) for place in places]):
            first = next(place for place, cell in enumerate(part) if cell)
            if isinstance(part[first], Across):  # a title that reaches over several tables
                part[first] = str(part[first][:])
            found.append((number, part))
    return found


def _strips(rows: list[Row], width: int, hints: Hints) -> list[list[int]]:
    """The columns on either side of an empty one are apart, if each has a table of its own."""
    used: set[int] = set()
    for _, cells in rows:
        used.update(p for p, cell in enumerate(cells) if cell and not isinstance(cell, Across))
        if len(used) == width:
            return [list(range(width))]
    starts: list[int] = []
    for filled, group in groupby(range(width), key=used.__contains__):
        places = list(group)
        if filled and len(places) > 1 and len(starts) <= MAX_TABLES:
            headers = HeaderFinder(_narrowed(rows, places)[:200], places, hints).sure()
            if any(c.role in ("depth", "from", "core") for h in headers for c in h.columns):
                starts.append(places[0])
    return [list(range(a, b)) for a, b in pairwise([0, *starts[1:], width])]


def _stacked(rows: list[Row], indices: list[int], hints: Hints, grid: Grid) -> Iterator[Block]:
    headers = HeaderFinder(rows, indices, hints).all()
    tops = [0, *(_first_title(rows, a.end, b.start, grid) for a, b in pairwise(headers))]
    for header, top, bottom in zip(headers, tops, [*tops[1:], len(rows)], strict=False):
        body = rows[header.end : bottom]
        yield Block(
            _widened(header, body, indices), rows[header.start][0], rows[top : header.start], body
        )


def _widened(header: Header, body: list[Row], indices: list[int]) -> list[Column]:
    return [*header.columns, *map(Column, indices[len(header.columns) : _width(body)])]


def _first_title(rows: list[Row], start: int, end: int, grid: Grid) -> int:
    """Of the lines between two tables, those that touch only the upper one are its foot."""
    first = end
    while first > start + 1 and _is_title(rows[first - 1][1]):
        first -= 1
    gaps = (p for p in range(first, end + 1) if grid.has_gap(rows[p - 1], rows[p]))
    return next(gaps, first)


def _is_title(cells: list[str]) -> bool:
    typed = own(cells)
    return not any(map(is_reading, typed)) or states_a_fact(typed) or len(typed) == 1


def _side_by_side(block: Block, hints: Hints) -> list[Block]:
    """Where the depth's heading comes again after readings, another table begins.

    Columns at the left that do not come again, such as one for the age, serve every table.
    """
    finder = HeaderFinder([], [], hints)
    roles = [
        "" if column.depth else finder.role(column.text) or column.role for column in block.columns
    ]
    for key in ("depth", "from", "core"):
        keys = [place for place, role in enumerate(roles) if role == key]
        if len(keys) < 2 or (key == "core" and len({block.columns[p].text for p in keys}) > 1):
            continue
        lead = 0  # the columns before the key that come again with it
        while lead < min(keys[0], keys[1] - keys[0] - 1) and (
            roles[keys[0] - lead - 1] == roles[keys[1] - lead - 1] != ""
        ):
            lead += 1
        ends = [*(place - lead for place in keys), len(roles)]
        spans = [list(range(a, b)) for a, b in pairwise(ends)]
        if all(any(_may_hold_readings(block, p, roles[p], key) for p in span) for span in spans):
            return [_part(block, list(range(ends[0])), span) for span in spans]
    return [block]


def _may_hold_readings(block: Block, place: int, role: str, key: str) -> bool:
    column = block.columns[place]
    if key == "core":
        return bool(column.depth) or role == units.CARBONATION
    numeric = any(is_reading(at(cells, place)) for _, cells in block.body[:20])
    return role in (*MEASURES, "computed") or (not role and bool(column.parts) and numeric)


def _part(block: Block, shared: list[int], span: list[int]) -> Block:
    places = [*shared, *span]
    mine = {number for number, _ in _narrowed(block.body, span)}
    body = [
        (number, cells)
        for number, cells in _narrowed(block.body, places)
        if number in mine or any(not is_numeric(cell) for cell in own(cells))
    ]
    columns = [block.columns[place] for place in places]
    return Block(columns, block.number, _narrowed(block.titles, places), body)
