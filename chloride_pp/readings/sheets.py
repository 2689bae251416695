"""From a file or a data frame to the sheets that hold its readings."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ..support.decoding import read_bytes
from ..support.errors import InputError, choices, listed
from .files.delimited import text_grid
from .files.workbooks import is_workbook, sheet_grids
from .grid import Grid, frame_grid, text_of
from .hints import AND, EVERY, Hints, rows_to_skip
from .parts import Sheet, add_parts, laid_out
from .structure import shapes
from .structure.blocks import NoHeaderError, blocks_of, no_header, score
from .structure.columns import MEASURES
from .structure.layout import NoReadingsError
from .structure.titles import kind_of
from .table import Skipped
from .words.cells import is_numeric

_Reader = Callable[[Grid], Sheet]


def sheets_of(
    source: Path | pd.DataFrame, hints: Hints, with_parts: bool = True
) -> tuple[list[Sheet], list[str]]:
    """The sheets that are read, and sentences on any that are not."""
    reader = partial(_read, hints=hints, with_parts=with_parts)
    if isinstance(source, pd.DataFrame):
        grid = frame_grid(source)
    elif is_workbook(raw := read_bytes(source)):
        return _of_workbook(sheet_grids(raw, source), source, hints, reader)
    else:
        grid = text_grid(raw, source, partial(score, hints=hints))
    if hints.sheet is not None:
        raise InputError("Only a workbook has sheets. Drop --sheet.")
    return [reader(grid)], []


def _read(grid: Grid, hints: Hints, with_parts: bool) -> Sheet:
    skipped = []
    if ranges := rows_to_skip(hints):
        unwanted = {number for number, _ in grid.rows if any(number in each for each in ranges)}
        skipped = [
            Skipped(r[0], text_of(r), "asked for by --skip-rows")
            for r in grid.rows
            if r[0] in unwanted
        ]
        grid = replace(grid, rows=[row for row in grid.rows if row[0] not in unwanted])
    if not (blocks := blocks_of(grid, hints)):
        raise no_header(grid, hints)
    sheet = laid_out(grid, blocks, hints)
    if with_parts:
        add_parts(sheet, hints)
    sheet.skipped = sorted([*skipped, *sheet.skipped])
    return sheet


def _of_workbook(
    grids: dict[str, tuple[Grid, bool]], path: Path, hints: Hints, reader: _Reader
) -> tuple[list[Sheet], list[str]]:
    if hints.sheet in grids or hints.sheet not in (None, EVERY):
        names = [hints.sheet] if hints.sheet in grids else hints.sheet.split(AND)
        for name in names:
            if name not in grids:
                raise InputError(f'{path} has no sheet "{name}". {choices(name, grids)}')
        read = [reader(grids[name][0]) for name in dict.fromkeys(names)]
    else:
        visible = [grid for grid, shown in grids.values() if shown and grid.rows]
        if not visible:
            raise InputError(f"{path} is empty. Check that it was saved with its contents.")
        read = _found(visible, path, hints, reader)
    labels = {sheet.grid.label for sheet in read}
    others = [f'"{name}"' for name, (grid, _) in grids.items() if grid.rows and name not in labels]
    return read, [f"Sheets not read: {listed(others)}."] if others else []


def _found(grids: list[Grid], path: Path, hints: Hints, reader: _Reader) -> list[Sheet]:
    """The sheets that have readings. One that cannot be read is a candidate all the same."""
    candidates: dict[str, Sheet | InputError] = {}
    without_header, without_readings = [], []
    for grid in grids:
        try:
            candidates[grid.label] = reader(grid)
        except NoHeaderError as error:
            without_header.append((grid, error))
        except NoReadingsError as error:
            without_readings.append(error)
        except InputError as error:
            candidates[grid.label] = error
    # A sheet called "Fit" or "Averages" is the last resort.
    candidates = {
        name: each for name, each in candidates.items() if not kind_of(name)
    } or candidates
    doubtful = {
        grid.label: (grid, error) for grid, error in without_header if _may_hold_readings(grid)
    }
    if not candidates:
        errors = [error for _, error in doubtful.values()] + without_readings
        raise errors[0] if errors else max(without_header, key=lambda each: len(each[0].rows))[1]
    if len(candidates) > 1 and hints.sheet is None:
        raise InputError(
            f"{path} has readings on several sheets: {listed(list(candidates))}. "
            f"Choose one with --sheet NAME, or read them together with --sheet {EVERY}."
        )
    read = []
    for outcome in candidates.values():
        if isinstance(outcome, InputError):
            raise outcome
        read.append(outcome)
    if doubtful:
        _settle_doubt(read[0], [grid for grid, _ in doubtful.values()], path, hints)
    elif kind_of(label := read[0].grid.label):
        read[0].notes.append(f'By its name, the sheet "{label}" may not hold measurements.')
    return read


def _may_hold_readings(grid: Grid) -> bool:
    return not kind_of(grid.label) and shapes.holds_profile([cells for _, cells in grid.rows])


def _settle_doubt(read: Sheet, doubtful: list[Grid], path: Path, hints: Hints) -> None:
    """Other sheets have numbers like a profile, under headings that are not understood, or none."""
    label, others = read.grid.label, listed([f'"{grid.label}"' for grid in doubtful])
    columns = (column for block in blocks_of(read.grid, hints) for column in block.columns)
    sure = any(c.depth or (c.role in MEASURES and not c.heading.rank) for c in columns)
    unheaded = any(sum(map(is_numeric, grid.rows[0][1])) > 1 for grid in doubtful)
    if kind_of(label) or unheaded or not sure:
        raise InputError(
            f'{path}: the readings could be on the sheet "{label}", or on {others}, which has no '
            "header that is understood. Give it one, or choose a sheet with --sheet NAME."
        )
    read.notes.append(f"The sheet {others} has numbers like a profile too, but is not read.")
