"""An accelerated test, fitted as if it were natural exposure."""

import math
import re
import unicodedata
from collections.abc import Iterator

import pandas as pd

from ...model import Hierarchy
from ...model.limit_state import of_group
from ...readings import Readings
from ...reliability import Initiation
from ...support.errors import InputError
from ...support.units import CHLORIDE, DAYS_PER_YEAR, MAX_YEARS
from ..posterior import Posterior
from .finding import Finding, named
from .slips import carbonation_rates, within

_IN_AIR = 0.04  # % of CO2, by volume
_RAISED = 0.3  # %: rooms and tunnels stay below this, and the standard tests use 1 % or more
_FASTEST_YOUNG = 7.0  # mm per root year, in under a year; only poor concrete does that in air

_CO2 = re.compile(r"co\s?2|carbon dioxide|kohlendioxid|dioxyde de carbone|dioxido de carbono")
_NOT_IN_THE_AIR = re.compile(r"uptake|bound|bind|emi[st]|embodied|footprint|eq\b|diffus|days|time")
_NATURAL = re.compile(r"natur|ambient|atmos|air\b")
_NUMBER = re.compile(r"(\d*[.,]?\d+)(.*)")
_ACCELERATED = re.compile(r"\b(accelerated|acceleree?s?|accelerat[oa]|acelerad[oa]s?|beschleunigt)")
_NOT_THE_TEST = re.compile(r"\b(no[nt]?|nicht)\b|cur(ed|ing|e\b)")
_TOPIC = "acceleration"


def is_modelled(hierarchy: Hierarchy) -> bool:
    """Whether the model has an equivalent time, or its law an argument for the CO2."""
    arguments = hierarchy.model.law.arguments.items()
    of_the_test = (f"{name} {each.meaning}" for name, each in arguments if not each.assumed)
    takes_co2 = any(_CO2.search(_plain(words)) for words in of_the_test)
    return takes_co2 or bool(hierarchy.terms.time_parameters)


def taken_as_natural(posterior: Posterior) -> Iterator[Finding]:
    readings = posterior.hierarchy.readings
    if is_modelled(posterior.hierarchy):
        return
    if readings.measures == CHLORIDE:
        text = _accelerated_chloride(readings)
    elif (stated := _stated_co2(readings)) is None:
        text = _co2_unknown(readings)
    else:
        text = _co2_known(posterior, *stated)
    if text:
        yield Finding(text, doubt=True, topic=_TOPIC)


def _plain(text: object) -> str:
    """In lower case, without accents or subscripts."""
    decomposed = unicodedata.normalize("NFKD", str(text).lower().replace("_", " "))
    return "".join(each for each in decomposed if not unicodedata.combining(each))


def _stated_co2(readings: Readings) -> tuple[str, pd.Series] | None:
    """The property that gives the CO2 in the air, and its value in % for each core in use."""
    for name, column in readings.properties.items():
        if _CO2.search(_plain(name)) and not _NOT_IN_THE_AIR.search(_plain(name)):
            unit = readings.property_units.get(str(name), "")
            percent = column.map(lambda cell, unit=unit: _percent(cell, unit))
            percent = percent.astype(float).reindex(readings.cores)
            if percent.notna().any():
                return str(name), percent
    return None


def _percent(cell: object, unit: str) -> float:
    """A cell's own unit goes before its column's. NaN if it is no concentration in air."""
    if isinstance(cell, str):
        if not (match := _NUMBER.search(_CO2.sub("", _plain(cell)))):
            return _IN_AIR if _NATURAL.match(_plain(cell)) else math.nan
        written = match[1].replace(",", "" if re.fullmatch(r"[1-9]\d*,\d00", match[1]) else ".")
        value, unit = float(written), match[2] if re.search("%|ppm", match[2]) else unit
    else:
        value = float(pd.to_numeric(cell, errors="coerce"))
    unit = _plain(unit).strip()
    if "ppm" in unit or (not unit and value > 100):
        return value / 10_000
    if unit in ("atm", "bar", "-"):
        return value * 100
    if "%" in unit or unit == "kpa":  # a kPa is 1 % of the atmosphere
        return value
    # A bare 0.03 may be 3 % as a fraction, or the % in air, so it says nothing.
    return value if not unit and not 0.01 <= value <= _RAISED else math.nan


def _co2_known(posterior: Posterior, name: str, percent: pd.Series) -> str | None:
    """The depth grows as the root of the CO2 times the age, so the two trade one for one."""
    raised = percent[percent > _RAISED]
    if raised.empty:
        return None
    low, high = raised.min(), raised.max()
    level = f"{low:g} %" if low == high else f"{low:g} to {high:g} %"
    factor = f"{low / _IN_AIR:.4g}"
    if len(raised) < len(percent) or low < high:
        factor = f"their core's CO2 in % over {_IN_AIR:g}"
    return (
        f"The test is accelerated, at {level} of CO2, but its years are taken as natural ones. "
        f"Depth grows as the root of the CO2 content, and air has {_IN_AIR:g} %."
        f"{''.join(_natural_lives(posterior, percent))} To convert, multiply the ages in the file "
        f'by {factor}, delete the column "{name}", and fit again.'
    )


def _natural_lives(posterior: Posterior, percent: pd.Series) -> Iterator[str]:
    """A sentence for each group whose cores were all tested at one raised level."""
    hierarchy = posterior.hierarchy
    if (limit := hierarchy.model.limit_state) is None:
        return
    groups, group_of_core = posterior.distinct_groups, hierarchy.group_of_core
    for index, group in enumerate(groups):
        levels = (percent[group_of_core == index] if len(groups) > 1 else percent).unique()
        if len(levels) > 1 or not levels[0] > _RAISED:
            continue
        try:
            own = of_group(limit, group)
            found = Initiation(hierarchy.model.law, own, posterior.new_core(group), True)
            life = float(found.time_at(limit.target)) * levels[0] / _IN_AIR
        except InputError:  # it was opened without the user's own law, and so has no forecast
            return
        years = f"over {MAX_YEARS:,}" if life > MAX_YEARS else f"about {float(f'{life:.2g}'):,g}"
        where = within(group) if len(groups) > 1 else ""
        yield f" In air, the service life{where} would be {years} years."


def _co2_unknown(readings: Readings) -> str | None:
    rates = carbonation_rates(readings.used)
    fast = rates[(rates["rate"] > _FASTEST_YOUNG) & (rates["age"] < 1)]
    if labels := _called_accelerated(readings):
        sign = f"The file calls the test accelerated ({labels})"
    elif len(fast):
        rate, age = fast.iloc[0]
        sign = (
            f"The test looks accelerated: the front{within(fast.index[0])} has advanced by about "
            f"{rate:.2g} mm per root year in only {age * DAYS_PER_YEAR:.0f} days"
        )
    else:
        return None
    return (
        f"{sign}. Its years are taken as natural ones. Depth grows as the root of the CO2 content, "
        f"so multiply the test's ages by its CO2 in % over the {_IN_AIR:g} of air (by 100 for "
        "4 %), and fit again. If there was no such test, check the unit of the ages (--age)."
    )


def _accelerated_chloride(readings: Readings) -> str | None:
    if not (labels := _called_accelerated(readings)):
        return None
    return (
        f"The file calls the test accelerated ({labels}), but its years are taken as natural "
        "ones. Fit it beside naturally exposed cores, with a model that has an equivalent time: "
        "chloride-pp model tran2017 writes one to start from."
    )


def _called_accelerated(readings: Readings) -> str:
    """The groups and properties whose own words say so."""
    labels = list(readings.groups)
    for name, column in readings.properties.items():
        if not _NOT_THE_TEST.search(_plain(name)):
            labels += list(column.reindex(readings.cores).unique())
    return named(
        f'"{label}"'
        for label in labels
        if _ACCELERATED.search(_plain(label)) and not _NOT_THE_TEST.search(_plain(label))
    )
