"""An accelerated carbonation test, whose ages become the years in air that they stand for.

The depth grows as the root of the CO2 times the age, so the two trade one for one.
"""

import math
import re
import unicodedata
from dataclasses import replace

import pandas as pd

from ..model import Model, terms_of
from ..model.columns import matching
from ..readings import Readings
from ..support.errors import InputError, listed
from ..support.units import CARBONATION

IN_AIR = 0.04  # % of CO2, by volume
NONE = "none"

_RAISED = 0.3  # %: rooms and tunnels stay below this, and the standard tests use 1 % or more

_CO2 = re.compile(r"co\s?2|carbon dioxide|kohlendioxid|dioxyde de carbone|dioxido de carbono")
_NOT_IN_THE_AIR = re.compile(r"uptake|bound|bind|emi[st]|embodied|footprint|eq\b|diffus|days|time")
_NATURAL = re.compile(r"natur|ambient|atmos|air\b")
_NUMBER = re.compile(r"(\d*[.,]?\d+)(.*)")
_ACCELERATED = re.compile(r"\b(accelerated|acceleree?s?|accelerat[oa]|acelerad[oa]s?|beschleunigt)")
_NOT_THE_TEST = re.compile(r"\b(no[nt]?|nicht)\b|cur(ed|ing|e\b)")


def is_modelled(model: Model) -> bool:
    """Whether the model has an equivalent time, or its law an argument for the CO2."""
    arguments = model.law.arguments.items()
    of_the_test = (f"{name} {each.meaning}" for name, each in arguments if not each.assumed)
    takes_co2 = any(_CO2.search(_plain(words)) for words in of_the_test)
    return takes_co2 or bool(terms_of(model).time_parameters)


def column_of_co2(readings: Readings) -> tuple[str, bool] | None:
    """The property that gives the CO2 in the air, and whether any core's is raised."""
    for name in readings.properties:
        if _CO2.search(_plain(name)) and not _NOT_IN_THE_AIR.search(_plain(name)):
            percent = _of_cores(name, readings)
            if percent.notna().any():
                return name, bool((percent > _RAISED).any())
    return None


def called_accelerated(readings: Readings) -> tuple[list[str], pd.Series]:
    """The titles, groups and properties whose own words say so; and whether of each core."""

    def says_so(label: object) -> bool:
        return bool(_ACCELERATED.search(_plain(label)) and not _NOT_THE_TEST.search(_plain(label)))

    about = readings.properties.reindex(readings.cores)
    columns = [about[name] for name in about if not _NOT_THE_TEST.search(_plain(name))]
    columns.append(readings.used.groupby("core", sort=False)["group"].first())
    cells = pd.concat(columns)
    labels = [label for label in cells.unique() if says_so(label)]
    cores = cells.isin(labels).groupby(level=0, sort=False).any()
    if not labels:
        labels = [row.text for row in readings.skipped if says_so(row.text)]
        cores[:] = bool(labels)
    return [f'"{label}"' for label in labels], cores


def co2_of_file(readings: Readings) -> str | None:
    """What stands for --co2 if a file is given alone: its column, where that shows a test."""
    if readings.measures != CARBONATION:
        return None
    if stated := column_of_co2(readings):
        return stated[0] if stated[1] else None
    if labels := called_accelerated(readings)[0]:
        raise InputError(
            f"{readings.name} calls the test accelerated ({listed(labels, 4)}), but does not give "
            "its CO2. Pass that, for example --co2 4%, so that its ages become years in air. If "
            f"they already are, pass --co2 {NONE}."
        )
    return None


def percent_of_cores(readings: Readings, co2: str) -> pd.Series:
    """The CO2 of each core that was tested in more than air has.

    One value holds for the cores that the file calls accelerated, or without any such for all.
    """
    called = called_accelerated(readings)[1]
    if name := matching(co2, list(readings.properties)):
        percent = _of_cores(name, readings)
        if len(unknown := percent.index[percent.isna()]):
            raise InputError(
                f'{readings.name}: "{name}" gives no CO2 for these cores: {listed(list(unknown))}. '
                f"Fill it in, with {IN_AIR:g} % for air."
            )
    elif 0 < (value := _percent(co2, "")) <= 100 and re.match(r"\s*[\d.]", co2):
        percent = pd.Series(value, called.index[called] if called.any() else called.index)
    else:
        raise InputError(
            f'--co2 is "{co2}". Give a share of the air with its unit, such as 4% or 40000ppm; or '
            f"the name of a column; or {NONE}."
        )
    return percent[percent > (_RAISED if name else IN_AIR)]


def in_natural_years(readings: Readings, co2: str | None) -> Readings:
    """The column of CO2 is dropped, so that the table cannot be converted twice."""
    if co2 in (None, NONE):
        return readings
    assert co2 is not None
    if readings.measures != CARBONATION:
        raise InputError(f"{readings.name} holds chloride, and --co2 is for carbonation. Drop it.")
    percent, table = percent_of_cores(readings, co2), readings.table
    ages = table["age"] * table["core"].map(percent / IN_AIR).fillna(1.0)
    levels = " to ".join(dict.fromkeys(f"{end:g}" for end in (percent.min(), percent.max())))
    note = f"The ages of the test at {levels} % of CO2 are converted to years in air."
    column = matching(co2, list(readings.properties))
    return replace(
        readings,
        table=table.assign(age=ages),
        properties=readings.properties.drop(columns=[column] if column else []),
        property_units={k: unit for k, unit in readings.property_units.items() if k != column},
        understood=(*readings.understood, note) if len(percent) else readings.understood,
    )


def _plain(text: object) -> str:
    """In lower case, without accents or subscripts."""
    decomposed = unicodedata.normalize("NFKD", str(text).lower().replace("_", " "))
    return "".join(each for each in decomposed if not unicodedata.combining(each))


def _of_cores(name: str, readings: Readings) -> pd.Series:
    unit = readings.property_units.get(name, "")
    cells = readings.properties[name].reindex(readings.cores)
    return cells.map(lambda cell: _percent(cell, unit)).astype(float)


def _percent(cell: object, unit: str) -> float:
    """A cell's own unit goes before its column's. NaN if it is no concentration in air."""
    if isinstance(cell, str):
        if not (match := _NUMBER.search(_CO2.sub("", _plain(cell)))):
            return IN_AIR if _NATURAL.match(_plain(cell)) else math.nan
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
