"""One unit for all the readings of a survey, and whether their sizes are possible in it."""

import numpy as np
import pandas as pd

from ..support import units
from ..support.errors import InputError, listed
from .hints import Hints
from .shapes import MAX_RATIO, MIN_POINTS

_DENSITY, _BINDER = 2400.0, 350.0  # kg/m³, of an ordinary concrete
# A core's highest reading, in % of concrete. Pores full of saturated brine hold about 2, and clean
# concrete has about 0.005.
_USUAL_PEAK = 1e-3, 5.0


def in_one_unit(
    table: pd.DataFrame, name: str, hints: Hints
) -> tuple[pd.DataFrame, str, list[str]]:
    """From a table with a column `unit`. It gives the table without that, the unit, and warnings."""
    stated, table = table["unit"].where(table["value"].notna(), ""), table.drop(columns="unit")
    if (stated == "mm").any():
        return table, "mm", []
    declared, unit = units.canonical(hints.unit or ""), max(stated.unique(), key=len)
    if not all(units.compatible(unit, other) for other in stated.unique()):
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
    whole = (
        100.0 if unit.startswith("%") else 100 / _percent_of_concrete(unit.removesuffix(" binder"))
    )
    middles = table.groupby("core", sort=False)["value"].median()
    typical = float(peaks.median())
    likely = [u for u in ("ppm", "% concrete", "kg/m3") if _is_usual(typical, u) and u != unit]
    advice = (
        f'If they are in another unit, correct the file, or pass --unit, for example --unit "{likely[0]}".'
        if likely
        else "Correct them, or their unit (--unit)."
    )
    if (table["value"] > whole).sum() >= MIN_POINTS and (typical > whole or middles.max() > whole):
        core = peaks.idxmax()
        row = table.loc[table["value"].idxmax(), "row"]
        raise InputError(
            f'{name}, row {row}: core "{core}" has {peaks[core]:g} {unit} of chloride, which is '
            f"impossible: it is more than the sample weighs. {advice}"
        )
    if typical <= 0 or _is_usual(typical, unit):
        return []
    size = (
        "more than concrete can hold"
        if typical * _percent_of_concrete(unit) > 1
        else "less than clean concrete holds"
    )
    return [
        f"{name}: a typical core's highest reading is {typical:.3g} {unit}, which is {size}. {advice}"
    ]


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
    found = [unit for unit in stated[table["value"].notna()].unique()]
    if hints.to_unit is None:
        other = next(
            unit
            for unit in found
            if not units.compatible(unit, max(found[:2], key=len))
            or not units.compatible(unit, found[0])
        )
        row = table["row"][(stated == other).idxmax()]
        basis = (
            ' Say what the % is of, with --unit "% concrete" or "% binder".' if "%" in found else ""
        )
        raise InputError(
            f"{name}, row {row}: the readings are in {listed(list(filter(None, found)))}. Give all "
            f'in one unit, or convert them, for example with --to-unit "% concrete".{basis}'
        )
    ratios = {"": np.nan}
    for unit in found:
        full = max(unit, declared, key=len) if units.compatible(unit, declared) else unit
        ratios[unit] = units.content_ratio(full, hints.to_unit, name, hints.density, hints.binder)
    return table.assign(value=table["value"] * stated.map(ratios))
