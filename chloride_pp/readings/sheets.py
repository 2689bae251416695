"""From a file or a data frame to the sheets that hold its readings."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ..support.decoding import read_bytes
from ..support.errors import InputError, choices, listed
from . import shapes
from .blocks import Block, blocks_of, no_header, score
from .columns import MEASURES
from .delimited import text_grid
from .grid import Grid, frame_grid, text_of
from .hints import AND, EVERY, Hints, rows_to_skip
from .layout import NoReadingsError
from .table import Skipped
from .tables import Sheet, read_sheet
from .titles import kind_of
from .workbooks import is_workbook, sheet_grids


def sheets_of(source: Path | pd.DataFrame, hints: Hints) -> tuple[list[Sheet], list[str]]:
    """The sheets that are read, and sentences on any that are not."""
    if isinstance(source, pd.DataFrame):
        grid = frame_grid(source)
    elif is_workbook(raw := read_bytes(source)):
        return _of_workbook(sheet_grids(raw, source), source, hints)
    else:
        grid = text_grid(raw, source, partial(score, hints=hints))
    if hints.sheet is not None:
        raise InputError("Only a workbook has sheets. Drop --sheet.")
    return [_read(grid, hints)], []


def _blocks(grid: Grid, hints: Hints) -> tuple[Grid, list[Block], list[Skipped]]:
    ranges, rows, skipped = rows_to_skip(hints), [], []
    for row in grid.rows:
        if any(row[0] in each for each in ranges):
            skipped.append(Skipped(row[0], text_of(row), "left out by --skip-rows"))
        else:
            rows.append(row)
    grid = replace(grid, rows=rows)
    return grid, blocks_of(grid, hints), skipped


def _read(grid: Grid, hints: Hints) -> Sheet:
    grid, blocks, skipped = _blocks(grid, hints)
    if not blocks:
        raise no_header(grid, hints)
    sheet = read_sheet(grid, blocks, hints)
    sheet.skipped = sorted([*skipped, *sheet.skipped])
    return sheet


def _of_workbook(
    grids: dict[str, tuple[Grid, bool]], path: Path, hints: Hints
) -> tuple[list[Sheet], list[str]]:
    if hints.sheet in grids or hints.sheet not in (None, EVERY):
        names = [hints.sheet] if hints.sheet in grids else hints.sheet.split(AND)
        for name in names:
            if name not in grids:
                raise InputError(f'{path} has no sheet "{name}". {choices(name, grids)}')
        read = [_read(grids[name][0], hints) for name in dict.fromkeys(names)]
    else:
        visible = [grid for grid, shown in grids.values() if shown and grid.rows]
        if not visible:
            raise InputError(f"{path} is empty. Check that it was saved with its contents.")
        read = _found(visible, path, hints)
    labels = {sheet.grid.label for sheet in read}
    others = [f'"{name}"' for name, (grid, _) in grids.items() if grid.rows and name not in labels]
    return read, [f"Sheets not read: {listed(others)}."] if others else []


def _found(grids: list[Grid], path: Path, hints: Hints) -> list[Sheet]:
    """The sheets that have readings. One that cannot be read is a candidate all the same."""
    outcomes: dict[str, Sheet | InputError] = {}
    unknown, refusals = [], []
    for grid in grids:
        blocks = _blocks(grid, hints)[1]
        if not blocks:
            unknown.append(grid)
            continue
        try:
            outcomes[grid.label] = _read(grid, hints)
        except NoReadingsError as error:
            refusals.append(error)
        except InputError as error:
            outcomes[grid.label] = error
    measured = {label: each for label, each in outcomes.items() if not kind_of(label)}
    outcomes = measured or outcomes
    doubtful = [
        g for g in unknown if not kind_of(g.label) and shapes.holds_profile([c for _, c in g.rows])
    ]
    if not outcomes:
        raise (
            no_header(doubtful[0], hints)
            if doubtful
            else refusals[0]
            if refusals
            else no_header(max(grids, key=lambda g: score(g, hints)), hints)
        )
    if len(outcomes) > 1 and hints.sheet is None:
        raise InputError(
            f"{path} has readings on several sheets: {listed(list(outcomes))}. "
            f"Choose one with --sheet NAME, or read them together with --sheet {EVERY}."
        )
    read = []
    for outcome in outcomes.values():
        if isinstance(outcome, InputError):
            raise outcome
        read.append(outcome)
    if doubtful:
        _settle_doubt(read, doubtful, path, hints, by_name=not measured)
    elif not measured:
        read[0].notes.append(
            f'The name of the sheet "{read[0].grid.label}" suggests that its numbers are not measurements.'
        )
    return read


def _settle_doubt(
    read: list[Sheet], doubtful: list[Grid], path: Path, hints: Hints, by_name: bool
) -> None:
    """Other sheets have numbers like a profile, under headings that are not understood."""
    first = read[0]
    blocks = blocks_of(first.grid, hints)
    sure = any(
        (c.role in MEASURES and not c.heading.rank) or c.depth for b in blocks for c in b.columns
    )
    others = listed([f'"{grid.label}"' for grid in doubtful])
    if by_name or not sure:
        raise InputError(
            f'{path}: the readings could be on the sheet "{first.grid.label}", or on {others}, '
            "whose headings are not understood. Choose one with --sheet NAME."
        )
    first.notes.append(
        f"The sheet {others} has numbers like a profile too, but is not read. --sheet chooses."
    )
