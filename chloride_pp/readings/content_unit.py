"""One unit for all the readings of a survey, and whether their sizes are possible in it."""

import numpy as np
import pandas as pd

from ..support import units
from ..support.errors import InputError, listed
from .hints import Hints
from .structure.shapes import MAX_RATIO, MIN_POINTS

_DENSITY, _BINDER = 2400.0, 350.0  # kg/m³, of an ordinary concrete
# A core's highest reading, in % of concrete. Pores full of saturated brine hold about 2, and clean
# concrete has about 0.005.
_USUAL_PEAK = 1e-3, 5.0
_LIKELY_UNITS = ("ppm", "% concrete", "kg/m3")


def in_one_unit(
    table: pd.DataFrame, name: str, hints: Hints
) -> tuple[pd.DataFrame, str, list[str]]:
    """A table without its column `unit`; the one unit of its values; and warnings."""
    stated, table = table["unit"].where(table["value"].notna(), ""), table.drop(columns="unit")
    if (stated == "mm").any():
        return table, "mm", []
    declared, unit = units.canonical(hints.unit or ""), units.common(stated.unique())
    if unit is None:
        return _converted(table, stated, name, hints), units.canonical(hints.to_unit), []
    _check_unstated(table, stated, name)
    peaks, warnings = table.groupby("core", sort=False)["value"].max().dropna(), []
    if not units.compatible(unit, declared):
        if _is_usual(peaks.median(), unit) or not _is_usual(peaks.median(), declared):
            raise InputError(
                f"{name} gives chloride in {unit}, but --unit or the model's data.unit says "
                f"{declared}. A declared unit never converts; to convert, pass --to-unit."
            )
        warnings.append(
            f"{name}: contents are read in {declared}, as declared, though the file says {unit}."
        )
        unit = declared
    unit = max(unit, declared, key=len)
    if unit:
        warnings += _check_sizes(table, peaks, unit, name)
    return table, unit, warnings


def _percent_of_concrete(unit: str) -> float:
    return units.content_ratio(
        "% binder" if unit == "%" else unit, "% concrete", "", _DENSITY, _BINDER
    )


def _is_usual(peak: float, unit: str) -> bool:
    lowest = _USUAL_PEAK[0] / (1.0 if unit == "%" else _percent_of_concrete(unit))
    return lowest <= peak <= _USUAL_PEAK[1] / _percent_of_concrete(unit)


def _check_sizes(table: pd.DataFrame, peaks: pd.Series, unit: str, name: str) -> list[str]:
    """A lone slip is left to the fit's heavy tails. A whole core or survey of them is a unit's."""
    typical = float(peaks.median())
    whole = 100.0 if "%" in unit else 100 / _percent_of_concrete(unit.removesuffix(" binder"))
    likely = [other for other in _LIKELY_UNITS if _is_usual(typical, other) and other != unit]
    advice = "Correct them, or their unit."
    if likely:
        advice = f'Correct the file. Or if they are in {likely[0]}, pass --unit "{likely[0]}".'
    middles = table.groupby("core", sort=False)["value"].median()
    if (table["value"] > whole).sum() >= MIN_POINTS and max(typical, middles.max()) > whole:
        worst = table.loc[table["value"].idxmax()]
        raise InputError(
            f'{name}, row {worst["row"]}: core "{worst["core"]}" has {worst["value"]:g} {unit} of '
            f"chloride, which is impossible: it is more than the sample weighs. {advice}"
        )
    if typical <= 0 or _is_usual(typical, unit):
        return []
    high = typical * _percent_of_concrete(unit) > 1
    size = "more than concrete can hold" if high else "less than clean concrete holds"
    return [f"{name}: a typical core's highest reading, {typical:.3g} {unit}, is {size}. {advice}"]


def _check_unstated(table: pd.DataFrame, stated: pd.Series, name: str) -> None:
    """Readings without a unit take that of the others, if they are of the same size."""
    known = table["value"].notna()
    groups = [table["value"][known & which] for which in (stated == "", stated != "")]
    if min(map(len, groups)) >= 3:
        low, high = sorted(group.max() for group in groups)
        if high > MAX_RATIO * low:
            raise InputError(
                f"{name}, row {table['row'][groups[0].index[0]]}: the readings from here have no "
                f"unit, and are not of the size of those in {stated.max()}. Give their unit."
            )


def _converted(table: pd.DataFrame, stated: pd.Series, name: str, hints: Hints) -> pd.DataFrame:
    declared = units.canonical(hints.unit or "")
    found = list(stated[table["value"].notna()].unique())
    if hints.to_unit is None:
        odd = next(
            unit for count, unit in enumerate(found, 1) if units.common(found[:count]) is None
        )
        basis = ' Say what the % is of, with --unit "% concrete" or "% binder".'
        raise InputError(
            f"{name}, row {table['row'][(stated == odd).idxmax()]}: the readings are in "
            f"{listed(list(filter(None, found)))}. Give all in one unit, or convert them, for "
            f'example with --to-unit "% concrete".{basis if "%" in found else ""}'
        )
    ratios = {"": np.nan}
    for unit in found:
        full = units.common({unit, declared}) or unit
        ratios[unit] = units.content_ratio(full, hints.to_unit, name, hints.density, hints.binder)
    return table.assign(value=table["value"] * stated.map(ratios))
