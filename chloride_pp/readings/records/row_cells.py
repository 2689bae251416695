"""What each row says of its readings: their core, group, depth and age."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

from ...support.errors import InputError
from ..grid import Row
from ..structure.layout import Layout
from ..structure.sections import Section
from ..words.cells import rough
from ..words.headings import DATES
from ..words.vocabulary import phrase
from .naming import JOINT, carried_down, is_given_once, without_slice_number


def runs_of(layout: Layout, rows: list[Row], sections: list[Section]) -> list[int]:
    """A number for each row, which rises wherever a title begins something new."""
    runs = [0] if rows else []
    for (above, row), (earlier, section) in zip(pairwise(rows), pairwise(sections), strict=True):
        new = section is not earlier and _begins_anew(layout, above, row, earlier, section)
        runs.append(runs[-1] + 1 if new else runs[-1])
    return runs


def _begins_anew(layout: Layout, above: Row, row: Row, earlier: Section, section: Section) -> bool:
    """A mere remark, or the top of a new page, leaves the profile to carry on."""
    was, now = earlier.stated, section.stated
    if now.core not in ("", was.core) or (now.ages, now.dates) != (was.ages, was.dates):
        return True
    if not layout.depths:
        return section.opens_table or bool(now.captions)
    deeper = rough(row[1][layout.depths[0]]) > rough(above[1][layout.depths[0]])
    captioned = now.captions and not phrase(now.captions[-1]).has("continued")
    return not deeper or bool(section.opens_table and captioned)


def cells_by_role(
    place: str, label: str, layout: Layout, rows: list[Row], runs: list[int]
) -> dict[str, list[str]]:
    """With what is given only once carried to the rows that it holds for.

    `place` is the table's for a message, and `label` starts the name of a core that has none.
    """

    def column(at: int) -> list[str]:
        return [cells[at] for _, cells in rows]

    found = {role: column(at) for role, at in layout.columns.items()}
    found["run"] = list(map(str, runs))
    if layout.core:
        *outer, inner = map(column, layout.core)
        found["core"] = joined([*map(carried_down, outer), _named(inner, rows, place, layout)])
    elif layout.slice_names is not None:
        found["core"] = list(map(without_slice_number, column(layout.slice_names)))
    else:
        by_row = not layout.depths and layout.kind != "columns"
        found["core"] = [f"{label}-{number}" if by_row else "" for number, _ in rows]
    cores = list(zip(runs, found["core"], strict=True))
    for role in {"age", *DATES} & set(found):
        within = _filled(found[role], cores, downwards=False)
        outline = bool(layout.core) and layout.columns[role] < min(layout.core)
        found[role] = _filled(found[role], cores, downwards=True) if outline else within
        if found[role] != within:
            layout.notes.append(f"Where a core has no {role} of its own, that above it is used.")
    if layout.group:
        found["group"] = joined([_filled(column(at), cores, True) for at in layout.group])
    if "operator" in found:
        found["operator"] = joined([found["operator"]])
    for role, unit in (("depth", "depth"), ("from", "depth"), ("to", "depth"), ("age", "age")):
        if role in found and f"{unit} unit" in found:
            found[role] = list(map(with_unit, found[role], carried_down(found[f"{unit} unit"])))
    if "unit" in found:
        found["unit"] = carried_down(found["unit"])
    return found


def with_unit(cell: str, unit: str) -> str:
    return type(cell)(f"{cell} {unit.strip('[]()')}") if unit and cell[-1:].isdigit() else cell


def joined(columns: list[list[str]]) -> list[str]:
    """Names as typed, without the apostrophe that keeps a spreadsheet from running one."""

    def as_typed(name: str) -> str:
        return name[1:] if name.startswith(("'=", "'+", "'-", "'@")) else name

    return [JOINT.join(map(as_typed, filter(None, parts))) for parts in zip(*columns, strict=True)]


def _named(names: list[str], rows: list[Row], place: str, layout: Layout) -> list[str]:
    filled = carried_down(names) if layout.kind == "long" else names
    if not all(filled):
        number = rows[filled.index("")][0]
        # Leaving out a first row would not move a name that stands too low.
        skip = f" If the row is no reading, pass --skip-rows {number}." if filled[0] else ""
        raise InputError(
            f"{place}, row {number}: the core has no name. Name it on every row, or only on each "
            f"core's first row.{skip}"
        )
    return filled


def _filled(cells: list[str], cores: Sequence[Hashable], downwards: bool) -> list[str]:
    """What is given once for a core, or once for the table, holds for the empty cells below.

    With `downwards`, so does what is given only where it changes.
    """
    if all(cells):
        return cells
    only = "" if any(cells[1:]) else cells[0]
    downwards = downwards and is_given_once(list(filter(None, cells)))
    known: dict[Hashable, str] = {}
    filled, last = [], ""
    for cell, core in zip(cells, cores, strict=True):
        known[core] = last = cell or known.get(core) or only or (last if downwards else "")
        filled.append(last)
    return filled
