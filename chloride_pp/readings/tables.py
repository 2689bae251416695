"""The tables of one sheet, each read to numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np
import pandas as pd

from ..support import units
from ..support.errors import InputError, listed
from . import context, leftovers
from .ages import ages
from .blocks import Block
from .checks import check_rows
from .contents import values
from .depths import slices
from .grid import Grid, text_of
from .hints import EVERY, Hints, is_left_out
from .layout import Layout, NoReadingsError, find_layout
from .parsing import Parser
from .properties import is_property
from .records import Records, records_of
from .sections import Section, sort_rows
from .selection import NothingSelectedError
from .strangers import leave_out_strangers
from .strays import check_strays
from .table import ALL, Skipped
from .table_view import TableView
from .titles import Stated, stated_in

_KINDS = {"long": "one reading per row", "rows": "cores in rows", "columns": "cores in columns"}


@dataclass
class Part:
    """The readings under one header, which may be repeated.

    Beyond the tidy columns, `table` has each reading's `unit`, and its `run`: the number in
    `runs` of the section that heads its stretch of rows.
    """

    table: pd.DataFrame
    runs: list[Section]
    about: dict[str, list[str]]
    notes: list[str]
    understood: list[str]


@dataclass
class Sheet:
    grid: Grid
    parts: list[Part] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class _Table:
    view: TableView
    layout: Layout
    sections: list[Section]


def read_sheet(grid: Grid, blocks: list[Block], hints: Hints) -> Sheet:
    sheet = Sheet(grid)
    tables = _tables(sheet, blocks, hints)
    _check_one_kind(grid.name, tables)
    sections = [section for table in tables for section in table.sections]
    if hints.table != EVERY:
        context.check_captions(grid.name, sections)
    sheet.notes += context.settle_ages(grid.name, sections, hints)
    unmatched = None
    for table in tables:
        try:
            records = records_of(grid, table.view, table.layout, table.sections)
        except NothingSelectedError as error:
            unmatched = error
            continue
        leave_out_strangers(records, table.view, table.layout)
        sheet.skipped += records.skipped
        if records.rows:
            sheet.parts.append(_part(grid, table, records))
    if not sheet.parts:
        raise unmatched or _no_readings(sheet)
    return sheet


def _tables(sheet: Sheet, blocks: list[Block], hints: Hints) -> list[_Table]:
    """The blocks that hold readings. Those that repeat a header are judged together."""
    grid, shared = sheet.grid, context.of_the_sheet(sheet.grid, blocks)
    numbered = list(enumerate(blocks, start=1))
    if hints.table not in (None, EVERY):
        if int(hints.table) > len(blocks):
            raise InputError(
                f"{grid.name} has no table {hints.table}. Give --table a number from 1 to {len(blocks)}."
            )
        numbered = [numbered[int(hints.table) - 1]]
        if len(blocks) > 1:
            sheet.notes.append(f"Only table {hints.table} of {len(blocks)} is read.")
    tables, refusals = [], []
    for _, same in groupby(numbered, key=lambda each: [c for c in each[1].columns if c.parts]):
        run = list(same)
        try:
            tables.append(_table(sheet, run, shared, hints, several=len(numbered) > 1))
        except NoReadingsError as error:
            refusals.append(error)
            rows = (row for _, block in run for row in (*block.titles, *block.body))
            sheet.skipped += [Skipped(row[0], text_of(row), "another table") for row in rows]
        except InputError as error:
            if len(run) == len(numbered):
                raise
            raise type(error)(
                f"{error} This is table {run[0][0]} of {len(blocks)}, with its header in row "
                f"{run[0][1].number}; --table N reads only one."
            ) from None
    if not tables:
        raise refusals[0]
    return tables


def _table(
    sheet: Sheet, run: list[tuple[int, Block]], shared: Stated, hints: Hints, several: bool
) -> _Table:
    grid = sheet.grid
    columns = max((block.columns for _, block in run), key=len)
    whole = replace(
        run[0][1], columns=columns, body=[row for _, block in run for row in block.body]
    )
    view = TableView(grid.name, whole, hints, lenient=several)
    if not whole.body:
        raise NoReadingsError(f"{grid.name} has a header but no readings. Add them below it.")
    if several and _is_of_the_other_kind(view):
        raise NoReadingsError(f"{grid.name} has no table of the kind that --column asks for.")
    titles = stated_in(whole.titles, grid.spaced)
    layout = find_layout(view, titles if titles.lines or several else shared)
    sections, skipped = [], []
    for number, block in run:
        found = sort_rows(replace(block, columns=columns), number, layout, grid)
        above, others = found.sections[0].titles, found.other_table
        leftovers.check_not_readings(view, layout, above, grid, "above the header")
        leftovers.check_not_readings(
            view, layout, others, grid, "under a header that is not understood"
        )
        skipped += [
            *found.skipped,
            *(Skipped(row[0], text_of(row), "another table") for row in others),
        ]
        kept = {row[0] for section in found.sections for row in section.rows}
        headed = max((place + 1 for place, c in enumerate(columns) if c.parts), default=0)
        leftovers.check_widths(grid, [row for row in block.body if row[0] in kept], headed)
        context.state(found.sections, shared, grid.spaced)
        sections += [section for section in found.sections if section.rows]
    sections = list(_without_non_readings(sections, skipped, alone=not several))
    if not sections:
        kinds = dict.fromkeys(each.reason for each in skipped if "header" not in each.reason)
        raise NoReadingsError(
            f"{grid.name} has a header but no readings{f', only rows that are {listed(list(kinds))}' if kinds else ''}. Add them below it."
        )
    for _, of_one_table in groupby(sections, key=lambda section: section.number):
        check_strays(grid.name, list(of_one_table), layout, is_left_out(hints, "core"))
    sheet.skipped += skipped
    return _Table(view, layout, sections)


def _is_of_the_other_kind(view: TableView) -> bool:
    roles = {column.role for column in view.columns}
    if roles & {"depth", "from", units.CHLORIDE} or any(column.depth for column in view.columns):
        return units.CARBONATION not in roles and is_left_out(view.hints, units.CHLORIDE)
    return is_left_out(view.hints, units.CARBONATION)


def _without_non_readings(
    sections: list[Section], skipped: list[Skipped], alone: bool
) -> Iterator[Section]:
    """A caption such as "Fitted curve" rules out the rows under it. A sheet's only title does not."""
    for section in sections:
        kind = context.non_reading(section)
        if kind and not (alone and len(sections) == 1):
            skipped += [Skipped(row[0], text_of(row), kind) for row in section.rows]
        else:
            yield section


def _check_one_kind(name: str, tables: list[_Table]) -> None:
    first = {table.layout.measures: table.sections[0] for table in tables[::-1]}
    if len(first) > 1:
        raise InputError(
            f"{name} has chloride in {context.describe(first[units.CHLORIDE])} and carbonation in "
            f"{context.describe(first[units.CARBONATION])}. Pass --column carbonation=none to "
            "read the chloride, or --column chloride=none to read the carbonation."
        )


def _no_readings(sheet: Sheet) -> InputError:
    reasons = [each.reason for each in sheet.skipped if each.reason != "above the header"]
    why = f" What is left out is: {listed(list(dict.fromkeys(reasons)))}." if reasons else ""
    return NoReadingsError(
        f"{sheet.grid.name} has a header but no readings.{why} Add them below it."
    )


def _part(grid: Grid, table: _Table, records: Records) -> Part:
    layout, cells = table.layout, records.cells
    parser = Parser(table.view, layout, records)
    found = pd.DataFrame(values(parser), columns=["number", "limit", "unit"])
    top, bottom = slices(parser)
    runs = dict(zip(cells["run"][::-1], records.sections[::-1], strict=True))
    order = {run: place for place, run in enumerate(dict.fromkeys(cells["run"]))}
    tidy = pd.DataFrame(
        {
            "core": cells["core"],
            "group": cells.get("group", ALL),
            "operator": cells.get("operator", ""),
            "depth": (top + bottom) / 2,
            "width": bottom - top,
            "age": ages(parser, grid.epoch),
            "value": found["number"].astype(float),
            "censored": found["limit"] != "",
            "above": found["limit"] == ">",
            "left_out": np.where(found["number"].isna(), "no value", ""),
            "row": records.rows,
            "unit": found["unit"],
            "run": [order[run] for run in cells["run"]],
        }
    )
    check_rows(tidy, grid.name, layout.measures)
    if tidy["value"].isna().all():
        raise InputError(f"{grid.name}: the {layout.measures} column is empty. Fill it in.")
    understood = list(_understood(grid, table, records))
    for label in dict.fromkeys(
        key for section in table.sections for key in section.stated.properties
    ):
        titled = [section.stated.properties.get(label, "") for section in records.sections]
        records.about.setdefault(label, titled)
    unnamed = not layout.core and "core" not in table.view.told and layout.kind != "columns"
    if unnamed and not layout.depths and len(tidy) > len(layout.values):
        layout.notes.append("No column names the cores, so each row is taken to be one.")
    elif unnamed and tidy.duplicated(["run", "age", "depth"]).any() and len(layout.values) == 1:
        layout.notes.append(
            "No column names the cores, so it is taken to be one core, though depths repeat."
        )
    return Part(tidy, [runs[run] for run in order], records.about, layout.notes, understood)


def _understood(grid: Grid, table: _Table, records: Records) -> Iterator[str]:
    view, layout = table.view, table.layout
    count = len({section.number for section in table.sections})
    yield f"{grid.form}: {f'{count} tables' if count > 1 else 'a table'} with {_KINDS[layout.kind]}."
    roles = {"core": layout.core} | {role: [place] for role, place in layout.columns.items()}
    roles |= {"group": layout.group, layout.measures: layout.values}
    shown = (f"{role}: {view.show(places)}" for role, places in roles.items() if places)
    yield f"Columns: {'; '.join(shown)}."
    used = {place for places in roles.values() for place in places}
    rest = [place for place in (*layout.others, *view.told.get("ignore", ())) if place not in used]
    cores = list(zip(records.cells["run"], records.cells["core"], strict=True))
    kept = [
        p
        for p in rest
        if is_property(cores, records.about.get(view.columns[p].text, [""] * len(cores)))
    ]
    if kept:
        yield f"Columns kept with each core: {view.show(kept)}."
    if unused := [place for place in rest if place not in kept]:
        yield f"Columns not used: {view.show(unused)}."
    for name, value in (view.hints.where or {}).items():
        yield f'Only the rows with "{value}" in the column "{name}" are read.'
