"""Lengths in mm: the depths of readings, and those of carbonation fronts."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from ...support import units
from ...support.errors import InputError
from ..structure import shapes
from ..words.stated_units import length_unit_in
from .parsing import Parser, single

# The deepest reading of a survey, in mm. Outside these, a heading's unit may be overruled.
_USUAL_DEEPEST = 15.0, 200.0
_MAX_OVERLAP = 0.25  # of the thinner slice; the rounding of their ends can give some


def slices(parser: Parser) -> tuple[np.ndarray, np.ndarray]:
    """Each reading's shallow and deep end, which are equal for a point."""
    cells = parser.records.cells
    if "depth" in cells:
        return _of_one_column(parser)
    roles = [role for role in ("from", "to", "thickness") if role in cells]
    if not roles:
        return np.zeros(len(cells["value"])), np.zeros(len(cells["value"]))
    found = {}
    for role in roles:  # each may take its unit from the other
        headings = [parser.unit_of(each) for each in (role, *roles)]
        found[role] = _lengths(parser, role, length_unit(parser, "depth", headings, roles[-1]))
    if "thickness" in found and "from" in found:
        return found["from"], found["from"] + found["thickness"]
    return found["from"] if "from" in found else found["to"] - found["thickness"], found["to"]


def _lengths(parser: Parser, role: str, unit: Callable[[str], str]) -> np.ndarray:
    def read(cell: str, title: str) -> float:
        return single(parser.sized(role, cell, units.LENGTH, partial(unit, title)))

    return np.array(parser.each(role, read, titled_units(parser)))


def titled_units(parser: Parser) -> list[str]:
    return [section.stated.depth_unit for section in parser.records.sections]


def _of_one_column(parser: Parser) -> tuple[np.ndarray, np.ndarray]:
    layout, columns = parser.layout, parser.view.columns
    headings = [parser.unit_of("depth")]
    if layout.kind == "rows":  # the unit may stand in the corner, or after the last depth
        corner = [columns[place].text for place in layout.core if columns[place].role == "depth"]
        headings = [
            (length_unit_in(text), "") for text in (*corner, columns[layout.values[-1]].depth)
        ]
    unit = length_unit(parser, "depth", headings, "depth")

    def read(cell: str, title: str) -> tuple[float, float]:
        numbers = parser.sized("depth", cell, units.LENGTH, partial(unit, title))[1]
        return numbers[0], numbers[-1]

    ends = parser.each("depth", read, titled_units(parser))
    if layout.kind == "rows":
        _check_headings(parser, ends)
    top, bottom = np.array(ends).T
    return top, bottom


def length_unit(
    parser: Parser, what: str, headings: list[tuple[str, str]], role: str
) -> Callable[[str], str]:
    """A function from the unit that a title gives to the unit of a cell that has none.

    `headings` are as `unit_for` gives them, the nearest first. `role` has the deepest lengths.
    """
    stated = next((unit for unit, _ in headings if unit), "")
    foreign = next((odd for _, odd in headings if odd), "")
    declared = units.canonical(parser.hints.depth_unit or "")
    if stated and declared not in ("", stated):
        deepest = shapes.level(shapes.numbers_of(parser.records.cells[role])) * units.LENGTH[stated]
        if _USUAL_DEEPEST[0] <= deepest <= _USUAL_DEEPEST[1]:
            raise InputError(
                f"{parser.name} gives depths in {stated}, but {declared} was declared. "
                "Drop --depth-unit, or correct the header."
            )
        note = f"Depths are read in {declared}, as declared, though the header says {stated}."
        parser.layout.notes.append(note)
    if foreign and not declared:
        raise InputError(
            f'{parser.name}, {what} column: unknown unit "{foreign}". Convert the numbers to one '
            f"of: {', '.join(units.LENGTH)}."
        )

    def unit(title: str) -> str:
        if declared or stated or title:
            return declared or stated or title
        advice = f'Head the column "{what} [mm]"'
        if parser.layout.kind == "rows":
            advice = 'If the numbers in the header are depths, write them like "10 mm"'
        raise InputError(
            f"it has no unit. {advice}, or pass --depth-unit, for example --depth-unit mm."
        )

    return unit


def _check_headings(parser: Parser, ends: list[tuple[float, float]]) -> None:
    """Slices are cut from one core, so headings that overlap are some other numbers."""
    places = dict(zip(ends, parser.records.places, strict=True))
    for one, other in pairwise(sorted(pair for pair in places if pair[0] < pair[1])):
        if one[1] - other[0] > _MAX_OVERLAP * min(one[1] - one[0], other[1] - other[0]):
            raise InputError(
                f"{parser.name}: as depths, the headings "
                f"{parser.view.show([places[one], places[other]])} would be slices that overlap, "
                "so they are probably not depths. Give a table with a depth column and a chloride "
                "column. If these are carbonation depths, name each of their columns with "
                "--column carbonation=NAME."
            )
