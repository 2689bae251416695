"""What a file says of each core, apart from its readings."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .words.cells import decimal_marks, is_missing, quantity, to_float
from .words.stated_units import length_unit_in
from .words.vocabulary import outside_brackets

Core = TypeVar("Core", bound=Hashable)

_UNIT = re.compile(r"[\[(\uff08]([^\])\uff09]*)")
_SUFFIX = re.compile(r"(.+?)[ _]+(mm|cm|m|ft|%|pct|ppm)", re.IGNORECASE)


def properties_of(
    cores: Iterable[str], about: dict[str, list[str]], decimal: str | None
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The columns of `about` that have one value for each core, and their units."""
    cores = list(cores)
    found: dict[str, Mapping[str, Any]] = {}
    units = {}
    for heading, cells in about.items():
        if not (by_core := _by_core(cores, cells)):
            continue
        name, unit = name_and_unit(heading)
        if name in found:
            name = " ".join(heading.split())
        numbers, own_unit = _as_numbers(by_core, decimal)
        found[name] = numbers or {core: cell[:] for core, cell in by_core.items()}
        units[name] = own_unit or unit
    return properties_table(cores, found), units


def properties_table(cores: Iterable[str], values: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """From each property's values by core."""
    index = pd.Index(list(dict.fromkeys(cores)), name="core")
    return pd.DataFrame(
        {name: pd.Series(own).reindex(index) for name, own in values.items()}, index
    )


def is_property(cores: Sequence[Hashable], cells: list[str]) -> bool:
    return bool(_by_core(cores, cells))


def _by_core(cores: Sequence[Core], cells: list[str]) -> dict[Core, str]:
    """Empty if the cells differ within a core. A value may be given on a core's first row only."""
    first: dict[Core, str] = {}
    for core, cell in zip(cores, cells, strict=True):
        if first.setdefault(core, cell) != cell and not is_missing(cell):
            return {}
    return {core: cell for core, cell in first.items() if not is_missing(cell)}


def name_and_unit(heading: str) -> tuple[str, str]:
    name = " ".join(outside_brackets(heading).split()).rstrip(" :,")
    if name and (unit := _UNIT.search(heading)):
        return name, unit[1].strip()
    if suffix := _SUFFIX.fullmatch(name):
        return suffix[1], suffix[2]
    return name or heading, ""


def _as_numbers(cells: dict[str, str], decimal: str | None) -> tuple[dict[str, float], str]:
    """With the unit that stands in the cells. Empty unless all are plain numbers in one unit."""
    found = {core: quantity(cell) for core, cell in cells.items()}
    plain = {core: q for core, q in found.items() if q and len(q.numbers) == 1 and not q.limit}
    units = {q.unit for q in plain.values()}
    if len(plain) < len(found) or len(units) > 1:
        return {}, ""
    unit = units.pop()
    if unit and not (length_unit_in(unit) or unit in ("ft", "%", "ppm", "mpa", "mv")):
        return {}, ""
    marks = {"." if decimal == "point" else ","} if decimal else decimal_marks(plain.values())
    try:
        numbers = {
            c: to_float(q.numbers[0], q.exact, marks, bool(decimal)) for c, q in plain.items()
        }
    except ValueError:
        return {}, ""
    return (numbers, unit) if np.isfinite(list(numbers.values())).all() else ({}, "")
