"""Where a table begins."""

import re
from collections.abc import Iterator
from functools import lru_cache

from ..support import units
from ..support.errors import InputError
from .cells import is_missing, is_numeric, quantity
from .grid import HEAD, Grid, Row
from .headings import classify, content_unit_in, plain
from .hints import Hints

TIDY = "core,depth [mm],age [y],chloride [% concrete]"

_DEPTH_PREFIX = re.compile(
    r"(?i)^(?:cl-?|chl?or\w*?|clor\w*?|c|d|x|depth|tiefe|prof\w*?)[ _=@(]*(?:at )?(?=\d)"
)


@lru_cache(maxsize=4096, typed=True)
def depth_in_heading(text: str) -> str:
    """The depth that heads a column, as in "5 mm", "0-10" or "Cl_15mm (%)"; else ""."""
    bare = re.sub(
        r"[\[(]([^\])]*)[\])]",
        lambda m: f" {m[1]}" if m[1].strip() in units.LENGTH else "",
        text[:80],
    )
    prefixed = _DEPTH_PREFIX.sub("", bare).rstrip(") ")
    depth = type(text)(prefixed.replace("_", "-"))  # an Exact number stays one
    found = quantity(depth)
    if found is None or found.below:
        return ""
    known = units.canonical(found.unit) in units.LENGTH
    return depth if known or (not found.unit and prefixed == bare.strip()) else ""


def score(grid: Grid, hints: Hints) -> tuple[int, ...]:
    """Whether a grid has a header under a proper delimiter, and that header's score."""
    best = max((points for points, _ in _headers(grid, hints)), default=0)
    return best > 0 and " " not in grid.delimiter, best


def find_header(grid: Grid, hints: Hints) -> tuple[list[Row], list[str], list[Row]]:
    """The titles, the header, and the rows below it."""
    candidates = list(_headers(grid, hints))
    if not candidates or max(s for s, _ in candidates) == 0:
        first = ", ".join(grid.rows[0][1])[:200] if grid.rows else "nothing"
        raise InputError(
            f"{grid.name} has no header that names a depth and a reading; it starts with: {first}. "
            f"Name the columns like this: {TIDY}"
        )
    _, (start, end, header) = max(candidates, key=lambda candidate: candidate[0])
    if end == len(grid.rows):
        raise no_readings(grid.name)
    return grid.rows[:start], header, grid.rows[end:]


def _headers(grid: Grid, hints: Hints) -> Iterator[tuple[int, tuple[int, int, list[str]]]]:
    """Each row that could be the header, with any second row joined to it, and its score."""
    named = {plain(name): role for role, name in (hints.columns or {}).items()}
    end = 0
    for start, (_, header) in enumerate(grid.rows[: HEAD - 10]):
        if start < end and not any(h.role and not h.rank for h in map(classify, header)):
            continue  # it is the second row of the one before
        end = start + 1
        if end < len(grid.rows) and (both := _with_second_row(header, grid.rows[end][1])):
            header, end = both, end + 1
        after = [cells for _, cells in grid.rows[end : end + 3]]
        if after and not any(is_numeric(cell) for cells in after for cell in cells):
            continue
        roles = {named.get(plain(cell)) or classify(cell).role for cell in header} - {""}
        depths = list(filter(None, map(depth_in_heading, header)))
        has_depth = bool(roles & {"depth", "from", units.CARBONATION})
        labelled = "core" in roles or not depth_in_heading(header[0]) or header[0][-1].isalpha()
        wide = len(depths) >= 2 and labelled and "from" not in roles
        if any(map(is_numeric, header)) and not (wide or has_depth):
            continue
        alone = sum(map(bool, header)) < 2
        only_fronts = units.CARBONATION in roles and all(len(cells) == 1 for cells in after)
        if alone and not only_fronts:
            continue
        sure = wide and (
            bool(roles & {"core", "depth"}) or any(re.search('[a-z"]', d) for d in depths)
        )
        roles = roles if sure or not wide or has_depth else set()
        yield 2 * (len(roles) + has_depth + sure) + wide, (start, end, header)


def _with_second_row(header: list[str], below: list[str]) -> list[str] | None:
    """The header joined with a row of units, or with the depths under one merged heading."""
    first = next((i for i, cell in enumerate(below) if cell), 0)
    if (
        0 < first < len(header)
        and not any(header[first + 1 :])
        and (over := classify(header[first])).role == "depth"
    ):
        depths = [cell for cell in below[first:] if cell]
        if len(depths) >= 2 and all(map(depth_in_heading, depths)):
            unit = [
                f"{cell} {over.unit}".strip() if cell[-1:].isdigit() else cell
                for cell in below[first:]
            ]
            return [*header[:first], *unit]
    return _joined(header, below) if len(header) > 1 and _is_units(below) else None


def _is_units(cells: list[str]) -> bool:
    def is_unit(cell: str) -> bool:
        heading, bare = classify(cell), cell.strip("[]() ")
        if units.canonical(bare) in units.LENGTH | units.TIME:
            return len(bare) > 1 or not bare.isupper()  # A and D are cores
        return heading.role in ("from", "to") or (
            bool(content_unit_in(cell)) and not (heading.role and heading.rank == 0)
        )

    if any((is_numeric(cell) or classify(cell).role) and not is_unit(cell) for cell in cells):
        return False
    return any(cell and is_unit(cell) for cell in cells)


def _joined(header: list[str], below: list[str]) -> list[str]:
    joined, last = [], ""
    for index in range(max(len(header), len(below))):
        top, unit = (row[index] if index < len(row) else "" for row in (header, below))
        end = classify(unit).role in ("from", "to")
        unit = "" if top.rstrip(")]").endswith(unit.strip("[]()")) else unit
        last = top or (last if end else "")  # a merged heading over "from" and "to"
        unit = "" if is_missing(unit.strip("[]()")) else unit if end else f"[{unit.strip('[]()')}]"
        joined.append(f"{last} {unit}".strip() if unit else last)
    return joined


def no_readings(name: str) -> InputError:
    return InputError(f"{name} has a header but no readings. Add them below it.")
