"""Lengths in mm: the depths of readings, and those of carbonation fronts."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from ..support import units
from ..support.errors import InputError
from . import shapes
from .parsing import Parser, single
from .stated_units import length_unit_in
from .vocabulary import phrase

# The deepest reading of a survey, in mm. Outside these, a heading's unit may be overruled.
_USUAL_DEEPEST = 15.0, 300.0


def slices(parser: Parser) -> tuple[np.ndarray, np.ndarray]:
    """Each reading's shallow and deep end, which are equal for a point."""
    cells = parser.records.cells
    titled = [section.stated.depth_unit for section in parser.records.sections]
    if "from" in cells:
        ends = []
        for role, other in (("from", "to"), ("to", "from")):
            unit = length_unit(parser, "depth", [parser.unit_of(role), parser.unit_of(other)], "to")

            def read(
                cell: str, title: str, role: str = role, unit: Callable[[str], str] = unit
            ) -> float:
                return single(parser.sized(role, cell, units.LENGTH, partial(unit, title)))

            ends.append(np.array(parser.each(role, read, titled)))
        return ends[0], ends[1]
    if "depth" not in cells:
        return np.zeros(len(titled)), np.zeros(len(titled))
    headings = [parser.unit_of("depth")]
    if parser.layout.kind == "rows":  # the unit may stand in the corner, or after the last depth
        columns = parser.view.columns
        corner = [c.text for c in columns if c.role == "depth" and phrase(c.text).has("depth")]
        last = columns[parser.layout.values[-1]].depth
        headings = [(length_unit_in(text), "") for text in (*corner, last)]
    unit = length_unit(parser, "depth", headings, "depth")

    def read_both(cell: str, title: str) -> list[float]:
        return parser.sized("depth", cell, units.LENGTH, partial(unit, title))[1]

    both = np.array([(n[0], n[-1]) for n in parser.each("depth", read_both, titled)]).reshape(-1, 2)
    if parser.layout.kind == "rows":
        _check_headings(parser, both)
    return both[:, 0], both[:, 1]


def length_unit(
    parser: Parser, what: str, headings: list[tuple[str, str]], role: str
) -> Callable[[str], str]:
    """A function from the unit that a title gives to the unit of a cell that has none."""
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
        parser.layout.notes.append(
            f"Depths are read in {declared}, as declared, though the header says {stated}."
        )
    if foreign and not declared:
        units.size(foreign, units.LENGTH, f"{parser.name}, {what} column")

    def unit(title: str) -> str:
        if not (declared or stated or title):
            example = "--depth-unit mm"
            if parser.layout.kind == "rows":
                raise InputError(
                    "it has no unit. If the numbers in the header are depths, write them like "
                    f'"10 mm", or pass --depth-unit, for example {example}.'
                )
            raise InputError(
                f'it has no unit. Head the column "{what} [mm]", or pass --depth-unit, for '
                f"example {example}."
            )
        return declared or stated or title

    return unit


def _check_headings(parser: Parser, ends: np.ndarray) -> None:
    """Slices are cut from one core, so headings that overlap are some other numbers."""
    cut = {tuple(pair): column for pair, column in zip(ends, parser.records.columns, strict=True)}
    slices = sorted(pair for pair in cut if pair[0] < pair[1])
    for one, other in pairwise(slices):
        if other[0] < one[1] - 0.25 * min(one[1] - one[0], other[1] - other[0]):
            raise InputError(
                f"{parser.name}: as depths, the headings {cut[one]} and {cut[other]} would be "
                "slices that overlap, so they are probably not depths. Give a table with a depth "
                "column and a chloride column. If these are carbonation depths, name each of "
                "their columns with --column carbonation=NAME."
            )
