"""Columns that hold a part of each reading: its unit, its < or >, or its detection limit."""

import re
from collections import defaultdict

from ...support.errors import InputError
from ..words.cells import is_missing, is_not_detected, is_numeric, quantity, rough
from ..words.stated_units import content_unit_in, length_unit_in, time_unit_in
from ..words.vocabulary import phrase
from .columns import Column, is_unit
from .table_view import TableView

_SIGN = re.compile(r"[<>]=?|[≤≥]")
_NOT_DETECTED = "U"  # the qualifier of the US Environmental Protection Agency
_IS_BELOW = re.compile(r"(?i)censor|below|<|non.?detect|\b(nd|bdl)\b")
_YES = {"1", "true", "yes", "y", "x", "ja", "oui", "si", "sí"}
_NO = {"0", "false", "no", "n", "nein", "non"}
_MARKS = ("qualifier", "is below", "is detected")


def companions(view: TableView, spare: list[int], values: list[int]) -> dict[str, int]:
    """By role. Of several with one role, it is the one nearest to the readings."""
    found: dict[str, list[int]] = defaultdict(list)
    for place in spare:
        if cells := set(view.filled(place)):
            column = view.columns[place]
            role = _mark(column, cells) or _unit(column, cells, after_readings=place - 1 in values)
            found[role].append(place)
    marks = [place for role in _MARKS for place in found.get(role, ())]
    if marks and len(values) > 1:
        raise InputError(
            f"{view.name}: the column {view.show(marks)} qualifies readings, but several columns "
            "hold them. Write each < or > in the cell of its reading, or pass "
            f"{view.flag('ignore', *marks)}."
        )
    # A sign stands before its number, and a unit after it.
    near = {role: values[0] + (-0.25 if role == "qualifier" else 0.25) for role in found}
    return {r: min(places, key=lambda p: abs(p - near[r])) for r, places in found.items() if r}


def _mark(column: Column, cells: set[str]) -> str:
    words = phrase(column.text).words
    if {cell.lower() for cell in cells} <= _YES | _NO:
        if _IS_BELOW.search(column.text):
            return "is below"
        if {"detect", "detected"} & set(words):
            return "is detected"
    if column.role == "limit" and {"lod", "loq", "mdl", "detection"} & set(words):
        return "limit"
    if column.role not in ("qualifier", "remark", "") or any(map(is_numeric, cells)):
        return ""
    marked = any(_SIGN.fullmatch(cell) or is_not_detected(cell) for cell in cells)
    return "qualifier" if marked or (column.role == "qualifier" and _NOT_DETECTED in cells) else ""


def _unit(column: Column, cells: set[str], after_readings: bool) -> str:
    """A column headed "Unit" may also name the units of a structure."""
    if column.role != "unit" and (column.role or not all(map(is_unit, cells))):
        return ""
    if after_readings or any(map(content_unit_in, cells)):
        return "unit" if column.role or all(map(content_unit_in, cells)) else ""
    if all(map(length_unit_in, cells)):
        return "depth unit"
    if all(map(time_unit_in, cells)):
        return "age unit"
    return "unit" if any("/" in cell for cell in cells) else ""


def qualified(cells: list[str], place: int, columns: dict[str, int]) -> str:
    """The reading at a place in a row, with the < or > that its companions give it."""
    cell = cells[place]
    sign, below, detected, limit = (
        cells[columns[r]] if r in columns else "" for r in (*_MARKS, "limit")
    )
    if (
        below.lower() in _YES
        or detected.lower() in _NO
        or sign == _NOT_DETECTED
        or is_not_detected(sign)
    ):
        cell, sign = "n.d." if is_missing(cell) or rough(cell) == 0 else cell, "<"
    if is_numeric(limit) and is_not_detected(cell):
        cell, sign = limit, "<"
    found = quantity(cell)
    return type(cell)(sign + cell) if _SIGN.fullmatch(sign) and found and not found.limit else cell
