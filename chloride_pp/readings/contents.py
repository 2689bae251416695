"""The readings themselves: their numbers, their limits and their units."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..support import units
from ..support.errors import InputError
from .cells import is_missing, is_not_detected
from .depths import length_unit
from .parsing import Parsed, Parser, single
from .stated_units import content_unit_in, unit_for
from .vocabulary import phrase


class Value(NamedTuple):
    """`limit` is "<" or ">" if the number is only a limit."""

    number: float
    limit: str
    unit: str


def values(parser: Parser) -> list[Value]:
    read = _fronts if parser.layout.measures == units.CARBONATION else _contents
    return read(parser)


def _value(parser: Parser, cell: str, read: Callable[[], Parsed], unit: str) -> Value:
    if is_not_detected(cell):
        if parser.hints.detection_limit is None:
            raise InputError(
                "it gives no limit. If it is below a detection limit, pass that with "
                "--detection-limit; if it was not measured, empty the cell."
            )
        return Value(parser.hints.detection_limit, "<", unit)
    parsed = read()
    return Value(single(parsed), parsed[0].limit if parsed[0] else "", unit)


def _fronts(parser: Parser) -> list[Value]:
    if parser.hints.unit is not None:
        raise InputError(
            f"{parser.name} holds carbonation depths, but a chloride unit ({parser.hints.unit}) "
            "was declared. Drop --unit, or use a model with a carbonation law."
        )
    texts = [column.text for column in parser.records.columns]
    of_column = {text: [unit_for(units.CARBONATION, text)] for text in dict.fromkeys(texts)}
    stated = [unit for found in of_column.values() for unit in found]
    unit = {
        text: length_unit(parser, "carbonation", own + stated, "value")
        for text, own in of_column.items()
    }

    def read(cell: str, text: str, title: str) -> Value:
        sized = partial(parser.sized, "value", cell, units.LENGTH, partial(unit[text], title))
        return _value(parser, cell, sized, "mm")

    return parser.each("value", read, texts, [s.stated.depth_unit for s in parser.records.sections])


def _contents(parser: Parser) -> list[Value]:
    """A reading's unit may stand in its cell, in a column beside it, above it, or in a title."""
    records, layout = parser.records, parser.layout
    headed = {column.text: "" for column in records.columns}
    for text in headed:
        headed[text], foreign = unit_for(units.CHLORIDE, text)
        if foreign:
            units.content_unit(foreign, f"{parser.name}, chloride column")
    corner = {
        content_unit_in(column.text)
        for place, column in enumerate(parser.view.columns)
        if place not in layout.values and layout.kind != "long" and _speaks_of_readings(column.text)
    } - {""}
    titled = {}
    for section in records.sections:
        if id(section) not in titled:
            told = corner | section.stated.content_units
            titled[id(section)] = (
                max(told, key=len)
                if told and all(units.compatible(max(told, key=len), u) for u in told)
                else ""
            )
    declared = units.canonical(parser.hints.unit or "")

    def read(cell: str, heading: str, beside: str, title: str) -> Value:
        own = ""

        def parse() -> Parsed:
            nonlocal own
            if is_missing(cell):
                return None, [math.nan]
            found, numbers = parser.numbers("value", cell)
            own = found.unit and content_unit_in(found.unit)
            if (found.unit and not own) or "/" in found.numbers[0]:
                raise ValueError(cell)
            return found, numbers

        value = _value(parser, cell, parse, "")
        if is_missing(cell):
            return value
        if beside and (unit_for(units.CHLORIDE, f"[{beside}]")[1] or not content_unit_in(beside)):
            raise InputError(f'its unit "{beside}" is not known. {_KNOWN}')
        stated = {own, content_unit_in(beside), heading}
        unit = max(stated, key=len)
        if not all(units.compatible(unit, other) for other in stated):
            both = " and ".join(sorted(stated - {""}))
            raise InputError(f"it is given both in {both}. Give all in one unit.")
        says_more = units.compatible(unit, title) and units.compatible(declared, title)
        return value._replace(unit=max(unit, title, key=len) if says_more else unit)

    beside = records.cells.get("unit") or [""] * len(records.rows)
    if layout.kind == "rows":  # a row's label may give it, as in "Chloride (%)"
        labels = {
            name: content_unit_in(name) if phrase(name).has("chloride") else ""
            for name in set(records.cells["core"])
        }
        beside = [
            unit or labels[name] for unit, name in zip(beside, records.cells["core"], strict=True)
        ]
    headings = [headed[column.text] for column in records.columns]
    return parser.each("value", read, headings, beside, [titled[id(s)] for s in records.sections])


_KNOWN = f"Give the readings in one of: {', '.join(units.CONTENT)}."


def _speaks_of_readings(text: str) -> bool:
    words = phrase(text)
    return words.has("chloride", "unit") and not words.has("limit")
