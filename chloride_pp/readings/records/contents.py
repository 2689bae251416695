"""The readings themselves: their numbers, their limits and their units."""

import math
from functools import partial
from typing import NamedTuple

from ...support import units
from ...support.errors import InputError
from ..words.cells import is_missing, is_not_detected
from ..words.stated_units import content_unit_in, unit_for
from ..words.vocabulary import phrase
from .depths import length_unit, titled_units
from .parsing import Parser, single

_CONVERT = f"Convert the readings to one of: {', '.join(units.CONTENT)}."


class Value(NamedTuple):
    """`limit` is "<" or ">" if the number is only a limit."""

    number: float
    limit: str
    unit: str


def values(parser: Parser) -> list[Value]:
    read = _fronts if parser.layout.measures == units.CARBONATION else _contents
    return read(parser)


def _detection_limit(parser: Parser) -> float:
    if parser.hints.detection_limit is None:
        raise InputError(
            "it gives no limit. If it is below a detection limit, pass that with "
            "--detection-limit; if it was not measured, empty the cell."
        )
    return parser.hints.detection_limit


def _fronts(parser: Parser) -> list[Value]:
    if parser.hints.unit is not None:
        raise InputError(
            f"{parser.name} holds carbonation depths, but a chloride unit ({parser.hints.unit}) "
            "was declared. Drop --unit, or use a model with a carbonation law."
        )
    columns = parser.view.columns
    stated = {
        place: unit_for(units.CARBONATION, columns[place].text) for place in parser.layout.values
    }
    any_stated = [unit for unit in stated.values() if unit[0]][:1]
    unit = {
        heading: length_unit(parser, "carbonation", [heading, *any_stated], "value")
        for heading in set(stated.values())
    }

    def read(cell: str, heading: tuple[str, str], title: str) -> Value:
        if is_not_detected(cell):
            return Value(_detection_limit(parser), "<", "mm")
        parsed = parser.sized("value", cell, units.LENGTH, partial(unit[heading], title))
        return Value(single(parsed), parsed[0].limit if parsed[0] else "", "mm")

    headings = [stated[place] for place in parser.records.places]
    return parser.each("value", read, headings, titled_units(parser))


def _contents(parser: Parser) -> list[Value]:
    """A reading's unit may stand in its cell, in a column beside it, above it, or in a title."""
    declared = units.canonical(parser.hints.unit or "")

    def read(cell: str, heading: str, beside: str, title: str) -> Value:
        if is_missing(cell):
            return Value(math.nan, "", "")
        own = _content(parser, cell)
        if beside and (unit_for(units.CHLORIDE, f"[{beside}]")[1] or not content_unit_in(beside)):
            raise InputError(f'its unit "{beside}" is not known. {_CONVERT}')
        stated = {own.unit, content_unit_in(beside), heading}
        if (unit := units.common(stated)) is None:
            both = " and ".join(sorted(stated - {""}))
            raise InputError(f"it is given both in {both}. Give all in one unit.")
        title_agrees = units.compatible(declared, title) and units.common({unit, title})
        return Value(own.number, own.limit, title_agrees or unit)

    return parser.each("value", read, _headed(parser), _beside(parser), _titled(parser))


def _content(parser: Parser, cell: str) -> Value:
    """With the unit that stands in the cell."""
    if is_not_detected(cell):
        return Value(_detection_limit(parser), "<", "")
    found, numbers = parser.numbers("value", cell)
    unit = content_unit_in(found.unit)
    if (found.unit and not unit) or "/" in found.numbers[0]:
        raise ValueError(cell)
    return Value(single((found, numbers)), found.limit, unit)


def _headed(parser: Parser) -> list[str]:
    of_column = {}
    for place in dict.fromkeys(parser.records.places):
        of_column[place], foreign = unit_for(units.CHLORIDE, parser.view.columns[place].text)
        if foreign:
            raise InputError(
                f'{parser.name}, chloride column: unknown unit "{foreign}". {_CONVERT}'
            )
    return [of_column[place] for place in parser.records.places]


def _beside(parser: Parser) -> list[str]:
    """From a column of units, or from a row's label such as "Chloride (%)"."""
    cells = parser.records.cells
    if "unit" in cells or parser.layout.kind != "rows":
        return cells.get("unit") or [""] * len(cells["value"])
    labels = {
        name: content_unit_in(name) for name in set(cells["core"]) if phrase(name).has("chloride")
    }
    return [labels.get(name, "") for name in cells["core"]]


def _titled(parser: Parser) -> list[str]:
    """From the titles, and from the corner of a wide table, if they agree."""
    layout, corner = parser.layout, set()
    for place, column in enumerate(parser.view.columns if layout.kind != "long" else ()):
        words = phrase(column.text)
        if place not in layout.values and words.has("chloride", "unit") and not words.has("limit"):
            corner.add(content_unit_in(column.text))
    sections = parser.records.sections
    of_section = {each: units.common(corner | each.stated.content_units) for each in set(sections)}
    return [of_section[section] or "" for section in sections]
