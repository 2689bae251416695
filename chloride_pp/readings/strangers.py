"""Rows or columns that stand where a core's would, but hold an average, a limit or a fit."""

from collections import defaultdict

import numpy as np

from ..support import units
from ..support.errors import InputError
from . import shapes
from .cells import rough
from .headings import NON_READINGS, is_summary
from .layout import Layout
from .records import Records
from .table import Skipped
from .table_view import TableView
from .titles import kind_of

_AVERAGE = "it equals the mean or the sum of the others"
_TOO_FEW = "its name is unlike the others', and it has fewer numbers"
_COMPARED = 500  # cores, against which an odd one is held


def leave_out_strangers(records: Records, view: TableView, layout: Layout) -> None:
    """They are known by their name, or else by a name unlike the others' and by their numbers."""
    if layout.kind == "columns" and view.told.get(layout.measures):
        return
    members: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(records.cells["core"]):
        members[name].append(index)
    if not (layout.core or layout.kind == "columns"):
        return
    reasons = _by_name(list(members))
    cores = [name for name in members if name not in reasons]
    regular = [name for name in cores if shapes.is_code(name)][:_COMPARED] or cores[:_COMPARED]
    cells = records.cells["value"]
    levels = {
        n: shapes.level(shapes.numbers_of([cells[i] for i in members[n][:_COMPARED]]))
        for n in regular
    }
    for name in cores if len(cores) <= _COMPARED else cores[-3:]:
        others = [other for other in regular if other != name]
        odd = shapes.is_odd(name, [other for other in cores[:_COMPARED] if other != name])
        if others and (odd or (layout.kind == "columns" and not shapes.is_code(name))):
            own, rest = _side_by_side(records, members[name], [members[n] for n in others])
            values = shapes.numbers_of([records.cells["value"][index] for index in own])
            highest = max(levels[other] for other in others)
            fewest = min(len(members[other]) for other in others)
            if (
                odd
                and len(members[name]) < shapes.MIN_POINTS <= fewest
                and layout.kind != "columns"
            ):
                raise _doubtful(records, view, layout, name, members[name], _TOO_FEW)
            summary = odd and name != cores[0] and shapes.is_statistic_of(values, rest)
            if summary and len(values) >= shapes.MIN_POINTS:
                reasons[name] = "a summary row"
            elif doubt := _AVERAGE if summary else _doubt(values, rest, highest, odd, layout):
                raise _doubtful(records, view, layout, name, members[name], doubt)
            elif odd and layout.measures == units.CARBONATION and layout.kind != "columns":
                layout.notes.append(
                    f'"{name}" is read as a core, though its name is unlike the rest.'
                )
    for name, reason in reasons.items():
        if layout.kind == "columns":
            layout.notes.append(
                f'The column "{name}" is left out, as {reason.removesuffix(" row")}. If it is a core, rename it.'
            )
        else:
            for row in dict.fromkeys(records.rows[index] for index in members[name]):
                values = (
                    records.cells["value"][i] for i in members[name] if records.rows[i] == row
                )
                records.skipped.append(Skipped(row, ", ".join([name, *values])[:200], reason))
    if reasons:
        records.keep([name not in reasons for name in records.cells["core"]])


def _by_name(names: list[str]) -> dict[str, str]:
    """Max may be a core's name, unless it comes last. So may Model 1, among other models."""
    reasons, at_the_foot = {}, len(names) > 1
    for name in names[::-1]:
        if shapes.family(name) or is_summary(name):
            kind = (
                "statistic" if is_summary(name, at_the_foot) else kind_of(name, names[:_COMPARED])
            )
        else:  # most are codes, which are not worth a search
            kind = kind_of(name, names[:_COMPARED]) if " " in name or "_" in name else ""
        if kind:
            reasons[name] = "a summary row" if kind == "statistic" else NON_READINGS[kind]
        at_the_foot = at_the_foot and bool(kind)
    one_series = len(reasons) == len(names) > 1 and all(
        shapes.is_code(name) or shapes.is_code(name.split()[0]) for name in names
    )
    return {} if one_series else reasons


def _side_by_side(
    records: Records, own: list[int], others: list[list[int]]
) -> tuple[list[int], np.ndarray]:
    """A core's readings in order of depth, and in rows the other cores' at the same places."""
    depths = records.cells.get("depth") or records.cells.get("from") or records.cells.get("age")

    def place(index: int) -> tuple[str, str]:
        return (depths[index] if depths else ""), (
            ""
            if "depth" in records.cells or "from" in records.cells
            else records.columns[index].text
        )

    own = sorted(own[:_COMPARED], key=lambda index: np.nan_to_num(rough(place(index)[0])))
    rest = []
    for members in others:
        values = {place(index): rough(records.cells["value"][index]) for index in members}
        rest.append([values.get(place(index), np.nan) for index in own])
    return own, np.clip(rest, -1e100, 1e100)


def _doubt(own: np.ndarray, rest: np.ndarray, highest: float, odd: bool, layout: Layout) -> str:
    known = own[~np.isnan(own)]
    if not len(known) or not highest:
        return ""
    if layout.measures == units.CARBONATION:
        return "its number is far above the others'" if shapes.level(own) > 4 * highest else ""
    if len(known) > 1 and (known == known[0]).all() and any(map(shapes.falls, rest)):
        return "it is the same at every depth"
    if shapes.level(own) > shapes.MAX_RATIO * highest or (odd and shapes.level(own) > shapes.MAX_RATIO / 2 * highest):
        return "its numbers are far above the others'"
    rises = len(known) >= shapes.MIN_POINTS and known[-1] >= 0.9 * known[0]
    if odd and rises and all(map(shapes.falls, rest)):
        return "it does not fall with depth as the others do"
    return ""


def _doubtful(
    records: Records, view: TableView, layout: Layout, name: str, members: list[int], cause: str
) -> InputError:
    if layout.kind == "columns":
        place = view.columns.index(records.columns[members[0]])
        return InputError(
            f'{view.name}: the column "{name}" may not be a core: {cause}. If it is not, pass '
            f"{view.flag('ignore', place)}. If it is, name every column of readings with "
            f"--column {layout.measures}=NAME."
        )
    rows = ",".join(map(str, dict.fromkeys(records.rows[index] for index in members)))
    return InputError(
        f'{view.name}, row {records.rows[members[0]]}: "{name}" may not be a core: {cause}. If it '
        f"is not, pass --skip-rows {rows}. If it is, name it in the manner of the others."
    )
