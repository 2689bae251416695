"""Measured covers: a column of the cores' own, and the file of a survey with a cover meter."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..support import units
from ..support.decoding import read_bytes
from ..support.errors import InputError, choices, listed
from .files.delimited import text_grid
from .files.workbooks import is_workbook, sheet_grids
from .grid import Down, Grid, Row, at, frame_grid, own
from .properties import name_and_unit
from .records.naming import JOINT, carried_down
from .words.cells import decimal_marks, is_missing, is_numeric, quantity, to_float
from .words.headings import is_summary
from .words.stated_units import length_unit_in, unit_for
from .words.vocabulary import LENGTHS, outside_brackets, phrase, plain

_EXAMPLE = 'a column headed "cover [mm]", with one reading in each row'
_BESIDE_COVER = ("cover", "of cover", "measured", "content", "concrete", "depth", "filler")


def is_cover(heading: str) -> bool:
    """Whether it heads a measured cover, and not a nominal one or the least of several."""
    words = phrase(outside_brackets(heading))
    rest = words.without(*_BESIDE_COVER).words
    return words.has("cover") and all(word.isdigit() or word in LENGTHS for word in rest)


@dataclass(frozen=True, eq=False)
class CoverReadings:
    """`values` are in mm, and were written in `unit`. `labels` has their other cells by heading.

    `lines` are the texts that stand alone between the readings.
    """

    name: str
    values: np.ndarray
    unit: str
    labels: dict[str, list[str]]
    lines: list[str]

    def column(self, name: str) -> list[str] | None:
        """The cells under a heading, or under several that are joined as a group's are."""
        headings = {plain(name_and_unit(heading)[0]): heading for heading in self.labels}
        for parts in ([name], re.split("[+,]", name)):
            found = [headings.get(plain(name_and_unit(part)[0])) for part in parts]
            if all(found):
                cells = zip(*(self.labels[str(heading)] for heading in found), strict=True)
                return [JOINT.join(each) for each in cells]
        return None

    def where(self, name: str, value: str) -> "CoverReadings":
        """Those with a value in a column; all of them if there is no such column."""
        if (cells := self.column(name)) is None:
            return self
        kept = [index for index, cell in enumerate(cells) if plain(cell) == plain(value)]
        labels = {heading: [own[i] for i in kept] for heading, own in self.labels.items()}
        return replace(self, values=self.values[kept], labels=labels)


def read_covers(source: Path | pd.DataFrame, decimal: str | None) -> CoverReadings:
    grid = _grid_of(source)
    if (start := _header_in(grid)) is None:
        if not any(is_numeric(cell) for _, cells in grid.rows for cell in cells):
            raise _no_readings(grid.name)
        headings = [cell for _, cells in grid.rows[:1] for cell in own(cells)[:12]]
        begins = f" Its first row has: {listed(headings)}." if headings else ""
        raise InputError(f"{grid.name} has no column of covers.{begins} Give it {_EXAMPLE}.")
    header, body = grid.rows[start][1], grid.rows[start + 1 :]
    places = [place for place, cell in enumerate(header) if is_cover(cell)]
    if body and all(_is_a_unit(at(body[0][1], place), header[place]) for place in places):
        header = [
            f"{cell} {at(body[0][1], p)}" if p in places else cell for p, cell in enumerate(header)
        ]
        body = body[1:]
    _check_alike(grid.name, [header[place] for place in places])
    rows = _rows_of_readings(grid, header, body, places)
    cells = [
        (index, place)
        for index, (_, row) in enumerate(rows)
        for place in places
        if not is_missing(at(row, place)) and not isinstance(at(row, place), Down)
    ]
    if not cells:
        raise _no_readings(grid.name)
    found = decimal_marks(quantity(rows[index][1][place]) for index, place in cells)
    marks = {"." if decimal == "point" else ","} if decimal else found
    lengths = [
        _length(grid.name, rows[index], place, header[place], marks, bool(decimal))
        for index, place in cells
    ]
    labels = {}
    for place, heading in enumerate(header):
        if heading and place not in places:
            column = carried_down([at(row, place) for _, row in rows])
            labels[str(heading)] = [str(column[index]) for index, _ in cells]
    name = "the table of covers" if isinstance(source, pd.DataFrame) else source.name
    lines = [str(cells[0]) for _, cells in body if _is_a_line(cells, header, places)]
    return CoverReadings(name, np.array([mm for mm, _ in lengths]), lengths[0][1], labels, lines)


def _no_readings(name: str) -> InputError:
    return InputError(f"{name} has no readings of the cover. Give it {_EXAMPLE}.")


def _grid_of(source: Path | pd.DataFrame) -> Grid:
    if isinstance(source, pd.DataFrame):
        return frame_grid(source)
    if not (raw := read_bytes(source)).strip():
        raise _no_readings(str(source))
    if not is_workbook(raw):
        return text_grid(raw, source, _score)
    sheets = {name: grid for name, (grid, shown) in sheet_grids(raw, source).items() if shown}
    headed = {name: grid for name, grid in sheets.items() if _header_in(grid) is not None}
    if len(headed) > 1:
        raise InputError(
            f"{source} has covers on several sheets: {listed(list(headed))}. Put them on one, "
            "with a column that names their groups."
        )
    return next(iter((headed or sheets).values()), Grid(str(source), "", []))


def _header_in(grid: Grid) -> int | None:
    """A title may speak of the cover too, so it is the last such row above the first number."""
    header = None
    for index, (_, cells) in enumerate(grid.rows):
        if header is not None:
            heads = grid.rows[header][1]
            if any(is_numeric(at(cells, p)) for p, head in enumerate(heads) if is_cover(head)):
                break
        if any(map(is_cover, cells)):
            header = index
    return header


def _score(grid: Grid) -> tuple[int, ...]:
    """How well a delimiter splits the text: by the rows that then fit under a header."""
    if (start := _header_in(grid)) is None:
        return (0, 0, 0)
    header = grid.rows[start][1]
    places = [place for place, cell in enumerate(header) if is_cover(cell)]
    fitting = sum(
        not any(cells[len(header) :]) and any(is_numeric(at(cells, place)) for place in places)
        for _, cells in grid.rows[start + 1 :]
    )
    return 1, fitting, sum(bool(length_unit_in(header[place])) for place in places)


def _is_a_unit(cell: str, heading: str) -> bool:
    unit = LENGTHS.get(plain(cell).strip("[]() "))
    return unit is not None and length_unit_in(heading) in ("", unit)


def _check_alike(name: str, headings: list[str]) -> None:
    """Several columns are readings of one kind only if they are numbered, as in "cover 1"."""
    if len({re.sub(r"\d+", "", plain(heading)) for heading in headings}) > 1:
        raise InputError(
            f"{name} has several kinds of cover: {listed(headings)}. Keep the one that was "
            'measured. If all were, number them, as in "cover 1 [mm]" and "cover 2 [mm]".'
        )


def _rows_of_readings(
    grid: Grid, header: list[str], body: list[Row], places: list[int]
) -> list[Row]:
    """Without repeated headers, lines of text and summaries."""
    rows = []
    for number, cells in body:
        beside = [cell for place, cell in enumerate(cells) if place not in places and cell]
        is_a_line = _is_a_line(cells, header, places)
        if cells == header[: len(cells)] or is_a_line or any(map(_is_a_summary, beside)):
            continue
        if any(map(is_cover, cells)) and not any(is_numeric(at(cells, p)) for p in places):
            raise InputError(
                f"{grid.name}, row {number}: another table of covers begins. Put all the readings "
                "under one header, with a column that names their groups."
            )
        unheaded = (
            cell for place, cell in enumerate(cells) if place > places[0] and not at(header, place)
        )
        if stray := next(filter(is_numeric, unheaded), None):
            raise InputError(
                f'{grid.name}, row {number}: "{stray}" is under no heading. If it is a cover, head '
                'its column too, as in "cover 2 [mm]". If not, delete it.'
            )
        if any(grid.hidden.covers(number, place) for place in places):
            raise InputError(
                f"{grid.name}, row {number}: a cover is hidden or struck out. Show or delete it."
            )
        rows.append((number, cells))
    return rows


def _is_a_line(cells: list[str], header: list[str], places: list[int]) -> bool:
    return own(cells) == cells[:1] and len(header) > 1 and 0 not in places


def _is_a_summary(cell: str) -> bool:
    """A bridge has a median too, and a zone may have a letter or two for its name."""
    return is_summary(cell) and len(cell) > 2 and plain(cell) != "median"


def _length(
    name: str, row: Row, place: int, heading: str, marks: set[str], stated: bool
) -> tuple[float, str]:
    """In mm, with the unit in which it was written."""
    cell = row[1][place]
    where = f'{name}, row {row[0]}: the cover is "{cell[:40]}"'
    found = quantity(cell) if is_numeric(cell) else None
    if found and found.limit:
        raise InputError(f"{where}, which is only a limit. Write the limit itself, to be safe.")
    try:
        if found is None or len(found.numbers) > 1:
            raise ValueError(cell)
        value = to_float(found.numbers[0], found.exact, marks, stated)
    except InputError as error:
        raise InputError(f"{where}, and {error}") from None
    except ValueError:
        raise InputError(f"{where}, which is not one number. Correct or delete it.") from None
    unit, foreign = (found.unit.rstrip("."), "") if found.unit else unit_for("depth", heading)
    if (unit := units.canonical(unit)) not in units.LENGTH:
        cause = f'the unknown unit "{unit or foreign}"' if unit or foreign else "no unit"
        raise InputError(
            f'{where}, with {cause}. Head its column "cover [mm]", with its own unit. '
            f"{choices(unit, units.LENGTH)}"
        )
    if value <= 0:
        raise InputError(f"{where}. A cover is above zero; delete a reading that found no bar.")
    return value * units.LENGTH[unit], unit
