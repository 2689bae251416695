"""An owner's file, which holds many structures, as one survey for each."""

from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..support.errors import InputError, listed
from .hints import Hints
from .parts import Sheet, add_parts
from .reader import from_sheets, look_alikes
from .records.selection import NothingSelectedError, with_gaps_filled
from .sheets import sheets_of
from .structure.sections import Section
from .structure.tables import Table
from .table import Readings, Skipped

UNNAMED = "(no name)"


class Structures(NamedTuple):
    """Each one's readings, or why it has none. `skipped` are the rows that belong to none."""

    surveys: dict[str, Readings | InputError]
    skipped: list[Skipped]
    warnings: list[str]


def read_each(source: Path | pd.DataFrame, hints: Hints, column: str) -> Structures:
    """As reading with --where for each name in a column, but the file is gone through only once."""
    sheets, not_read = sheets_of(source, hints, with_parts=False)
    split: dict[str, list[Sheet]] = {}
    for sheet in sheets:
        tables: dict[str, list[Table]] = {}
        for table in sheet.tables:
            for name, sections in _sections_by_name(table, column).items():
                tables.setdefault(name, []).append(replace(table, sections=sections))
        for name, own in tables.items():
            part = Sheet(sheet.grid, own, sheet.blocks, [], list(sheet.notes))
            split.setdefault(name, []).append(part)

    surveys: dict[str, Readings | InputError] = {}
    unmatched = None
    for name, own_sheets in split.items():
        try:
            chosen = _chosen(own_sheets, hints, column, name)
            surveys[name or UNNAMED] = from_sheets(source, own_sheets, not_read, chosen)
        except NothingSelectedError as error:  # --where leaves this structure out
            unmatched = error
        except InputError as error:
            surveys[name or UNNAMED] = error
    if unmatched and not surveys:
        raise unmatched
    skipped = [row for sheet in sheets for row in sheet.skipped]
    return Structures(
        surveys, skipped, list(look_alikes(surveys, "structure", sheets[0].grid.name))
    )


def _sections_by_name(table: Table, column: str) -> dict[str, list[Section]]:
    places = table.view.find(column, "for --each")
    if len(places) > 1 or places[0] in (*table.layout.values, *table.layout.depths):
        raise InputError(
            f"--each needs the one column that names the structures, and not "
            f"{table.view.show(places)}. Name that column."
        )
    every = [row for section in table.sections for row in section.rows]
    rows = iter(with_gaps_filled(every, table.layout, places[0]))
    found: dict[str, list[Section]] = {}
    for section in table.sections:
        own: dict[str, Section] = {}
        for _, row in zip(section.rows, rows, strict=False):
            if (name := str(row[1][places[0]])) not in own:
                own[name] = replace(section, rows=[])
                found.setdefault(name, []).append(own[name])
            own[name].rows.append(row)
    return found


def _chosen(sheets: list[Sheet], hints: Hints, column: str, name: str) -> Hints:
    """Read one structure's sheets to their parts, and give the hints that select it."""
    if not name:
        rows = [n for s in sheets for t in s.tables for own in t.sections for n, _ in own.rows]
        raise InputError(
            f'{sheets[0].grid.name}: the column "{column}" is empty in row {listed(rows)}. Name '
            "the structure there."
        )
    hints = hints.model_copy(update={"where": {column: name, **(hints.where or {})}})
    for sheet in sheets:
        for table in sheet.tables:  # reading adds to these, which all structures share
            table.layout = replace(table.layout, notes=list(table.layout.notes))
            table.view = copy(table.view)
            table.view.hints = hints
        add_parts(sheet, hints)
    return hints
