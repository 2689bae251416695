"""A user's file or data frame, to the tidy table."""

import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..support import units
from ..support.errors import InputError, choices, listed
from .grid import Grid, frame_grid, text_grid
from .header import no_readings, score
from .hints import Hints
from .layout import Layout, find_layout
from .limits import MAX_CORES, check_count
from .quantities import Quantities
from .records import records_of
from .table import ALL, Readings
from .workbook import is_workbook, sheet_grids

EVERY_SHEET = "all"

_SHEETS_NAMED = 12
_KINDS = {"long": "one reading per row", "rows": "cores in rows", "columns": "cores in columns"}
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_A_TABLE = 4
"""The score of a header that names a depth."""


def read(source: Path | pd.DataFrame, hints: Hints) -> Readings:
    name = "data frame" if isinstance(source, pd.DataFrame) else source.name
    parts = [_read_grid(grid, name, hints) for grid in _grids(source, hints)]
    readings = parts[0] if len(parts) == 1 else _joined(parts)
    check_count(name, readings.table["core"].nunique(), MAX_CORES, "cores")
    warnings = list(readings.warnings) + list(_look_alikes(readings.table, name))
    if not readings.unit:
        warnings.append(
            f"{name} gives no unit for chloride. Contents and the threshold are taken to be in "
            "the file's own unit; pass --unit to name it."
        )
    readings = replace(readings, warnings=tuple(warnings))
    if hints.to_unit is None:
        return readings
    unit = units.canonical(hints.to_unit)
    ratio = units.content_ratio(readings.unit, unit, name, hints.density, hints.binder)
    table = readings.table.assign(value=readings.table["value"] * ratio)
    note = f"Converted from {readings.unit} to {unit}, by a factor of {ratio:.6g}."
    return replace(readings, table=table, unit=unit, understood=(*readings.understood, note))


def _grids(source: Path | pd.DataFrame, hints: Hints) -> list[Grid]:
    if isinstance(source, pd.DataFrame) or not is_workbook(source):
        if hints.sheet is not None:
            raise InputError("Only a workbook has sheets. Drop --sheet.")
        if isinstance(source, pd.DataFrame):
            return [frame_grid(source)]
        return [text_grid(source, partial(score, hints=hints))]
    sheets = sheet_grids(source)
    if hints.sheet in sheets:
        return [sheets[str(hints.sheet)][0]]
    if hints.sheet not in (None, EVERY_SHEET):
        raise InputError(
            f'{source} has no sheet "{hints.sheet}". {choices(str(hints.sheet), sheets)}'
        )
    visible = [grid for grid, shown in sheets.values() if shown and grid.rows]
    if not visible:
        raise InputError(f"{source} is empty. Check that it was saved with its contents.")
    tables = [grid for grid in visible if score(grid, hints)[-1] >= _A_TABLE]
    if len(tables) > 1 and hints.sheet is None:
        labels = ", ".join(grid.label for grid in tables[:_SHEETS_NAMED])
        raise InputError(
            f"{source} has readings on several sheets: {labels}. "
            f"Choose one with --sheet NAME, or read them together with --sheet {EVERY_SHEET}."
        )
    return tables or [max(visible, key=lambda grid: score(grid, hints))]


def _read_grid(grid: Grid, name: str, hints: Hints) -> Readings:
    layout = find_layout(grid, hints)
    records = records_of(grid, layout)
    if not records.rows:
        raise no_readings(grid.name)
    quantities = Quantities(grid.name, layout, records, hints)
    values, censored, unit = quantities.readings()
    top, bottom = quantities.slices()
    table = pd.DataFrame(
        {
            "core": [str(core) for core in records.cells["core"]],
            "group": records.cells.get("group", ALL),
            "operator": records.cells.get("operator", ""),
            "depth": (top + bottom) / 2,
            "width": bottom - top,
            "age": quantities.ages(),
            "value": values,
            "censored": censored,
            "above": False,
            "left_out": np.where(np.isnan(values), "no value", ""),
            "row": records.rows,
        }
    )
    _check(table, grid.name, layout.measures)
    blank = pd.unique(table["row"].to_numpy()[np.isnan(values)])
    if np.isnan(values).all():
        raise InputError(f"{grid.name}: the {layout.measures} column is empty. Fill it in.")
    warnings = [f"{name}: {note}" for note in (*layout.notes, *quantities.notes)]
    unnamed = "core" not in (*layout.columns, *(hints.columns or ())) and layout.kind != "columns"
    if unnamed and table["core"].nunique() > 1:
        warnings.append(f"{name} names no cores, so each row is taken to be one.")
    elif unnamed and table["depth"].duplicated().any():
        warnings.append(
            f"{name} names no cores, so it is taken to be one core, though depths repeat."
        )
    if len(blank):
        warnings.append(
            f"{name}: readings without a value are left out. See row {listed(list(blank))}."
        )
    skipped = [s for s in records.skipped if "summary" in s.reason]
    if summaries := [f'{s.row} ("{s.text.partition(",")[0]}")' for s in skipped]:
        warnings.append(
            f"{name}: summary rows are left out: {listed(summaries)}. If one is a core, rename it."
        )
    understood = tuple(_understood(grid, layout, table))
    return Readings(table, unit, name, tuple(warnings), tuple(records.skipped), understood)


def _understood(grid: Grid, layout: Layout, table: pd.DataFrame) -> Iterator[str]:
    where = (
        f"Sheet {grid.name.rpartition(', sheet ')[2]}" if ', sheet "' in grid.name else "A table"
    )
    separator = grid.delimiter and f", separated by {_SEPARATORS.get(grid.delimiter, 'spaces')}"
    yield f"{where} with {_KINDS[layout.kind]}{separator}."
    roles = [f'{role}: "{layout.header[c]}"' for role, c in layout.columns.items()]
    values = listed([f'"{layout.header[column]}"' for column in layout.values])
    yield f"Columns: {'; '.join([*roles, f'{layout.measures}: {values}'])}."
    used = {*layout.columns.values(), *layout.values}
    if ignored := [f'"{cell}"' for c, cell in enumerate(layout.header) if cell and c not in used]:
        yield f"Columns not used: {listed(ignored)}."
    if table["width"].any():
        yield "Depths are slices; a fit averages the law over each."
    if count := table["censored"].sum():
        yield f"Readings below a detection limit, fitted as such: {count}."
    if count := table.duplicated(["core", "age", "depth", "operator"]).sum():
        yield f"Replicates, each fitted as a reading of its own: {count}."


def _joined(parts: list[Readings]) -> Readings:
    unit = max((part.unit for part in parts), key=len)
    if not all(units.compatible(unit, part.unit) for part in parts):
        raise InputError(f"{parts[0].name}: the sheets differ in unit. Choose one with --sheet.")
    owners = pd.concat([part.table[["core", "age"]].drop_duplicates() for part in parts])
    if owners.duplicated().any():
        core = owners["core"][owners.duplicated()].iloc[0]
        raise InputError(
            f'{parts[0].name}: core "{core}" is on two sheets with one age. '
            "Give each core its own name, or choose a sheet with --sheet."
        )
    table = pd.concat([part.table for part in parts], ignore_index=True)
    _check(table, parts[0].name, parts[0].measures)
    warnings, skipped, understood = (
        tuple(item for part in parts for item in getattr(part, key))
        for key in ("warnings", "skipped", "understood")
    )
    warnings = tuple(dict.fromkeys(warnings))
    return Readings(table, unit, parts[0].name, warnings, skipped, understood)


def _look_alikes(table: pd.DataFrame, name: str) -> Iterator[str]:
    for column in ("core", "group", "operator"):
        spellings: dict[str, list[str]] = {}
        for text in table[column].unique():
            key = "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")
            spellings.setdefault(key, []).append(f'"{text}"')
        if alike := [" and ".join(texts) for texts in spellings.values() if len(texts) > 1]:
            yield (
                f"{name}: these are read as different {column}s: {listed(alike)}. "
                "If they are the same, spell them alike."
            )


def _check(table: pd.DataFrame, name: str, measures: str) -> None:
    depth, width, age, value, censored = (
        table[column].to_numpy() for column in ("depth", "width", "age", "value", "censored")
    )
    top = depth - np.abs(width) / 2
    core, group = (table[column].factorize()[0] for column in ("core", "group"))
    first_group = group[np.unique(core, return_index=True)[1]][core]
    largest = 5000 if measures == units.CARBONATION else 1e7
    faults = [
        ((table["group"] == "").to_numpy(), "the group is empty. Give the group of every core."),
        (np.isnan(depth), "the depth is empty. Fill it in, or delete the row."),
        (np.isnan(age), "the age is empty. Give the age of every core."),
        (
            top < -1e-9,
            "depth is {top:g} mm. Depths are measured from the exposed face and cannot be "
            "negative; correct it, or delete the row.",
        ),
        (width < 0, "the slice ends before it begins. Write the shallower depth first."),
        (
            age <= 0,
            "age is {age:g} years. Give the time since exposure began, which is above zero.",
        ),
        (depth > 5000, "depth is {depth:g} mm, which no core reaches. Check its unit."),
        (
            age > 500,
            "age is {age:g} years. Check its unit, and that it is a duration and not a date.",
        ),
        (
            np.abs(value) > largest,
            measures + " is {value:g}, which no unit allows. Correct it.",
        ),
        (
            censored & (value <= 0),
            "the detection limit is {value:g}. Give one above zero.",
        ),
        (
            group != first_group,
            'core "{core}" is in group "{group}" here and in another above. '
            "Give each core a name of its own.",
        ),
    ]
    for fault, message in faults:
        if fault.any():
            row = table.assign(top=top).iloc[fault.argmax()]
            raise InputError(f"{name}, row {row['row']}: {message.format(**row)}")
