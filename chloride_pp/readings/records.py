"""Any layout as one record per reading, still as text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress, pairwise

from ..support.errors import InputError
from ..support.units import CARBONATION
from .cells import is_missing, is_not_detected, is_numeric
from .grid import Grid, Row
from .header import depth_in_heading
from .headings import classify, is_summary, without_unit
from .layout import Layout
from .limits import MAX_ROWS, check_count
from .table import Skipped

_CARRIED = ("group", "age", "exposed", "sampled")
_REMARK = re.compile(r"# \S")


@dataclass(frozen=True)
class Records:
    """For each reading: its row in the file, its `cells` by role, and the heading over it."""

    rows: list[int]
    cells: dict[str, list[str]]
    headings: list[str]
    skipped: list[Skipped]


def records_of(grid: Grid, layout: Layout) -> Records:
    skipped = [_skipped(row, "above the header") for row in layout.titles]
    body = list(_full_rows(grid, layout))
    ages = _ages_by_column(layout, body)
    kept = _without_remarks(layout, body, skipped)
    check_count(grid.name, len(kept) * len(layout.values), MAX_ROWS, "readings")
    by_role = {role: [cells[c] for _, cells in kept] for role, c in layout.columns.items()}
    if "core" in by_role:
        by_role["core"] = _named(by_role["core"], kept, grid.name, layout.kind == "long")
    elif layout.kind == "rows" or layout.measures == CARBONATION:
        by_role["core"] = [f"{grid.label}-{number}" for number, _ in kept]
    else:
        by_role["core"] = [grid.label] * len(kept)
    for role in set(_CARRIED) & set(by_role):
        by_role[role] = _carried(by_role[role], by_role["core"], downwards=role == "group")

    order = [(r, c) for r in range(len(kept)) for c in layout.values]
    if layout.kind == "columns":
        order.sort(key=lambda place: place[1])
    if len(layout.values) > 1:  # a gap in a wide table is no reading
        order = [(r, c) for r, c in order if kept[r][1][c]]
    cells = {role: [column[r] for r, _ in order] for role, column in by_role.items()}
    cells["value"] = [kept[r][1][c] for r, c in order]
    if layout.kind == "rows":
        depths = {c: depth_in_heading(layout.header[c]) for c in layout.values}
        cells["depth"] = [depths[c] for _, c in order]
    if layout.kind == "columns":
        names = {c: _as_typed(without_unit(layout.header[c])) for c in layout.values}
        if len(set(names.values())) < len(names):
            raise InputError(
                f"{grid.name}: two columns have the same name. Give each core its own."
            )
        cells["core"] = [names[c] for _, c in order]
        cells |= {"age": [ages[c] for _, c in order]} if ages else {}
    for role in {"group", "operator"} & set(cells):
        cells[role] = list(map(_as_typed, cells[role]))
    headings = [layout.header[c] for _, c in order]
    return Records([kept[r][0] for r, _ in order], cells, headings, sorted(skipped))


def _skipped(row: Row, reason: str) -> Skipped:
    return Skipped(row[0], ", ".join(filter(None, row[1]))[:200], reason)


def _as_typed(name: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return name[1:] if name.startswith(("'=", "'+", "'-", "'@")) else name


def _full_rows(grid: Grid, layout: Layout) -> Iterator[Row]:
    width = len(layout.header)
    spaced = grid.delimiter.isspace() and grid.delimiter != "\t"
    for number, cells in layout.body:
        extra = [cell for cell in cells[width:] if cell]
        if extra and grid.delimiter in (",", " ") and is_numeric(extra[0]):
            raise InputError(
                f"{grid.name}, row {number}: {len(cells)} cells under a header of {width}. "
                f"Look for a stray {grid.delimiter!r}, such as a decimal comma, and remove it."
            )
        if spaced and 1 < len(cells) < width and is_numeric(cells[-1]):
            raise InputError(
                f"{grid.name}, row {number}: {len(cells)} cells under a header of {width}, and "
                "spaces cannot show which is missing. Write - in the gap, or save the file as CSV."
            )
        yield number, cells + [""] * (width - len(cells))


def _ages_by_column(layout: Layout, body: list[Row]) -> dict[int, str]:
    """With cores in columns, a row may give their ages. It is taken out of `body`."""
    first = layout.columns.get("depth", layout.columns.get("from", 0))
    for row in body[:3] if layout.kind == "columns" else ():
        if (heading := classify(row[1][first])).role == "age":
            body.remove(row)
            ages = {column: row[1][column] for column in layout.values}
            return {c: f"{a} {heading.unit}" if a[-1:].isdigit() else a for c, a in ages.items()}
    return {}


def _without_remarks(layout: Layout, body: list[Row], skipped: list[Skipped]) -> list[Row]:
    columns = layout.columns
    depths = [columns[role] for role in ("depth", "from") if role in columns]
    core = columns.get("core")

    def has_data(cells: list[str]) -> bool:
        own = (cells[c] for c in (*depths, *layout.values))
        return any(is_numeric(cell) or is_not_detected(cell) for cell in own)

    with_data = [has_data(cells) for _, cells in body]
    names = {cells[core] for _, cells in compress(body, with_data) if core is not None}
    kept: list[Row] = []
    at_foot, below = True, None
    for row, data in zip(reversed(body), reversed(with_data), strict=True):
        cells = row[1]
        labels = [cells[c] for c in (0, core, *depths) if c is not None and cells[c][:1].isalpha()]
        # A core may be called Max, but then it has readings at depths, above the foot.
        extremes = at_foot or any(not is_numeric(cells[c]) for c in depths)
        reason = ""
        if cells[: len(layout.header)] == layout.header:
            reason = "repeats the header"
        elif any(is_summary(label, extremes) for label in labels):
            reason = "a summary row"
        elif _REMARK.match(cells[0]) and not (core == 0 and data):
            reason = "a remark"
        elif not data:
            filled = [cell for cell in cells if cell]
            if core is not None and filled == [cells[core]] and below and not below[1][core]:
                below[1][core] = cells[core]  # a line of its own names the core below it
                continue
            numbers = any(is_numeric(cell) for cell in filled[1:])
            if all(is_missing(cells[c]) for c in (*depths, *layout.values)) and (
                layout.kind == "rows" or not numbers
            ):
                reason = "a remark, or no readings"
            elif not numbers and (core is None or cells[core] not in names):
                reason = "a remark"
        if reason:
            skipped.append(_skipped(row, reason))
        else:
            kept.append(below := row)
            at_foot = False
    return kept[::-1]


def _named(names: list[str], rows: list[Row], place: str, may_carry: bool) -> list[str]:
    """Names may be given once per core. A gap among names given on every row is a slip."""
    once = may_carry and not any(a and a == b for a, b in pairwise(names))
    filled: list[str] = []
    for name, (number, _) in zip(names, rows, strict=True):
        if not name and not (once and filled):
            raise InputError(
                f"{place}, row {number}: the core has no name. Name it on every row, or only on "
                "each core's first row."
            )
        filled.append(_as_typed(name) or filled[-1])
    return filled


def _carried(cells: list[str], cores: list[str], downwards: bool) -> list[str]:
    """What is given once for a core, or once for the file, holds for the empty cells below."""
    only = cells[0] if cells and not any(cells[1:]) else ""
    downwards = downwards and not any(a and a == b for a, b in pairwise(cells))
    known: dict[str, str] = {}
    filled, last = [], ""
    for cell, core in zip(cells, cores, strict=True):
        known[core] = last = cell or known.get(core) or only or (last if downwards else "")
        filled.append(last)
    return filled
