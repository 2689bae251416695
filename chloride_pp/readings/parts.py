"""The tables of one sheet, each read to numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..support.errors import InputError, listed
from .checks import check_rows
from .grid import Grid
from .hints import EVERY, Hints
from .properties import is_property
from .records.ages import ages, sampling_years
from .records.column_cells import add_from_columns
from .records.contents import values
from .records.depths import slices
from .records.hidden import settle_hidden
from .records.parsing import Parser
from .records.records import Records, records_of
from .records.selection import NothingSelectedError
from .records.strangers import leave_out_strangers
from .structure import context
from .structure.blocks import Block
from .structure.columns import names_a_quantity
from .structure.row_roles import label_of
from .structure.sections import Section
from .structure.tables import Table, no_readings, tables_of
from .table import ALL, Skipped
from .words.headings import classify

_KINDS = {"long": "one reading per row", "rows": "cores in rows", "columns": "cores in columns"}


@dataclass
class Part:
    """The readings under one header.

    Beyond the tidy columns, `table` has each reading's `unit`, the year when it was `sampled`, and
    its `run`: the place in `runs` of the section that heads its stretch of rows. `about` is as in
    `Records`.
    """

    table: pd.DataFrame
    runs: list[Section]
    about: dict[str, list[str]]
    understood: list[str]
    length_units: list[str]


@dataclass
class Sheet:
    """`notes` say what was assumed, and become warnings. `parts` are the `tables`, once read."""

    grid: Grid
    tables: list[Table]
    blocks: int
    skipped: list[Skipped]
    notes: list[str]
    parts: list[Part] = field(default_factory=list)


def laid_out(grid: Grid, blocks: list[Block], hints: Hints) -> Sheet:
    """With its rows sorted and its columns known, but no cell read to a number."""
    tables, skipped = tables_of(grid, blocks, hints)
    sections = [section for table in tables for section in table.sections]
    if hints.table != EVERY:
        context.check_captions(grid.name, sections)
    return Sheet(grid, tables, len(blocks), skipped, context.settle_ages(sections, hints))


def add_parts(sheet: Sheet, hints: Hints) -> None:
    grid, unmatched = sheet.grid, None
    several = sum(len(table.sections) for table in sheet.tables) > 1
    for table in sheet.tables:
        try:
            records = records_of(grid, table.view, table.layout, table.sections)
        except NothingSelectedError as error:
            unmatched = error
            continue
        add_from_columns(records, table.view, table.layout)
        settle_hidden(records, grid, table.view)
        leave_out_strangers(records, table.view, table.layout)
        sheet.skipped += records.skipped
        if records.rows:
            sheet.parts.append(_part(grid, table, records, several))
            sheet.notes += table.layout.notes
    if not sheet.parts:
        raise unmatched or no_readings(grid.name, sheet.skipped)
    if hints.table not in (None, EVERY) and sheet.blocks > 1:
        sheet.parts[0].understood.append(f"Only table {hints.table} of {sheet.blocks} is read.")


def _part(grid: Grid, table: Table, records: Records, several: bool) -> Part:
    layout, cells = table.layout, records.cells
    parser = Parser(table.view, layout, records)
    number, limit, unit = (np.array(each) for each in zip(*values(parser), strict=True))
    top, bottom = slices(parser)
    run = pd.factorize(np.array(cells["run"]))[0]
    runs = [records.sections[first] for first in np.unique(run, return_index=True)[1]]
    age = ages(parser, grid.epoch)
    tidy = pd.DataFrame(
        {
            "core": _names(table, cells["core"], several),
            "group": cells.get("group", ALL),
            "operator": cells.get("operator", ""),
            "depth": (top + bottom) / 2,
            "width": bottom - top,
            "age": age,
            "value": number,
            "censored": limit != "",
            "above": limit == ">",
            "left_out": np.where(np.isnan(number), "no value", ""),
            "row": records.rows,
            "unit": unit,
            "sampled": sampling_years(parser, grid.epoch, age),
            "run": run,
        }
    )
    check_rows(tidy, grid.name, layout.measures)
    if np.isnan(number).all():
        raise InputError(f"{grid.name}: the {layout.measures} column is empty. Fill it in.")
    layout.notes += _unnamed(table, tidy)
    understood = list(_understood(grid, table, records))
    for label in dict.fromkeys(key for s in table.sections for key in s.stated.properties):
        titled = [section.stated.properties.get(label, "") for section in records.sections]
        records.about.setdefault(label, titled)
    return Part(tidy, runs, records.about, understood, parser.length_units)


def _names(table: Table, names: list[str], several: bool) -> list[str]:
    """A row that is labelled "Chloride (%)" names no core, so among `several` a title must."""
    labels = set(names) if table.layout.kind == "rows" else set()
    quantities = [
        label for label in labels if names_a_quantity(label) and classify(label).role == "chloride"
    ]
    if len(quantities) > 1:
        raise InputError(
            f'{table.view.name}: the rows "{quantities[0]}" and "{quantities[1]}" may be the same '
            "readings twice. Leave one out with --skip-rows, or name each row after its core."
        )
    return [""] * len(names) if several and quantities and len(labels) == 1 else names


def _unnamed(table: Table, tidy: pd.DataFrame) -> Iterator[str]:
    layout = table.layout
    if (
        layout.core
        or layout.slice_names is not None
        or "core" in table.view.told
        or layout.kind == "columns"
    ):
        return
    if not layout.depths and tidy["core"].nunique() > 1:
        yield "No column names the cores, so each row is taken to be one."
    elif len(layout.values) == 1 and tidy.duplicated(["core", "run", "age", "depth"]).any():
        yield "No column names the cores, so it is taken to be one core, though depths repeat."


def _understood(grid: Grid, table: Table, records: Records) -> Iterator[str]:
    view, layout = table.view, table.layout
    count = len({section.number for section in table.sections})
    tables = f"{count} tables" if count > 1 else "a table"
    yield f"{grid.form}: {tables} with {_KINDS[layout.kind]}."
    roles = {"core": layout.core} | {role: [place] for role, place in layout.columns.items()}
    roles |= {"group": layout.group, layout.measures: layout.values}
    shown = (f"{role}: {view.show(places)}" for role, places in roles.items() if places)
    yield f"Columns: {'; '.join(shown)}."
    used = {place for places in roles.values() for place in places}
    rest = [place for place in (*layout.others, *view.told.get("ignore", ())) if place not in used]
    cores = list(zip(records.cells["run"], records.cells["core"], strict=True))
    described = {text for text, cells in records.about.items() if is_property(cores, cells)}
    if kept := [place for place in rest if view.columns[place].text in described]:
        yield f"Columns kept with each core: {view.show(kept)}."
    rows = (label_of(cells, layout) for each in table.sections for _, cells in each.per_column)
    if labels := [f'"{label}"' for label in dict.fromkeys(rows)]:
        yield f"Rows that describe the cores: {listed(labels)}."
    if unused := [place for place in rest if view.columns[place].text not in described]:
        yield f"Columns not used: {view.show(unused)}."
    for name, value in (view.hints.where or {}).items():
        yield f'Only the rows with "{value}" in the column "{name}" are read.'
