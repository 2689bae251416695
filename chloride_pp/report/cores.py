"""Each core's own answer, as a table and in sentences."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..model.covers import core_covers
from ..result import Result
from ..result.at_steel import OVER, SHORT
from ..result.result import forecasts_of, has_cores
from ..support import units
from . import limits, text, timeline
from .tables import Table
from .timeline import Estimate

_IN_TERMINAL, _ON_PAGE = 20, 200  # cores; the CSV file has all
_RESOLVED = 0.01  # a core's probability rests on a few hundred points


def at_steel(result: Result, verdict: str) -> list[str]:
    """The cores whose readings have this verdict."""
    if result.model.limit_state is None:
        return []
    found = forecasts_of(result).at_steel["verdict"]
    return list(found.index[found == verdict])


def named(cores: list[str], most: int = 12) -> str:
    return f"core {cores[0]}" if len(cores) == 1 else f"cores {text.joined(cores, most)}"


def sentences(result: Result) -> Iterator[str]:
    """What the readings themselves show."""
    if (limit := result.model.limit_state) is None:
        return
    found = "the readings, at that depth or interpolated, are already over the threshold"
    if result.readings.measures != units.CHLORIDE:
        found = "the measured front has already reached the steel"
    over, own = at_steel(result, OVER), core_covers(result.readings, limit.cover_column)[0].index
    if measured := [core for core in over if core in own]:
        yield f"At the measured cover of {named(measured)}, {found}."
    if assumed := [core for core in over if core not in own]:
        yield f"If the steel lies at the cover that is assumed, {found} in {named(assumed)}."
    if short := at_steel(result, SHORT):
        yield f"In {named(short)}, the deepest reading is over the threshold, short of the steel."


def as_frame(result: Result) -> pd.DataFrame:
    """For a CSV file, in the units of the JSON."""
    found = result.cores()
    columns = {name: found[name].values for name in ("core", "group", "zone") if name in found}
    columns["age [y]"] = found["age"].values
    for name in result.model.varying:
        unit = result.model.unit(name, result.readings.unit)
        for statistic in ("q50", "q05", "q95"):
            own = found["value"].sel(parameter=name, statistic=statistic).values
            columns[f"{name}_{statistic}" + (f" [{unit}]" if unit else "")] = own
    if "now_probability" in found:
        columns["cover [mm]"] = found["cover"].values
        columns |= {n: found[n].values for n in ("reading_at_steel", "at_steel", "now_probability")}
        if (dated := found["today_probability"]).notnull().any():
            columns["today_probability"] = dated.values
        for end, own in zip(("q05", "q50", "q95"), found["remaining_life"].values.T, strict=True):
            columns[f"remaining_life_{end} [y]"] = own
    return pd.DataFrame(columns)


def table(result: Result, on_page: bool = False) -> Iterator[Table]:
    if not has_cores(result):
        return
    found, limit, readings = result.cores(), result.model.limit_state, result.readings
    columns = {"Core": list(found["core"].values)}
    if len(result.groups) > 1:
        columns["Group"] = list(found["group"].values)
    if "zone" in found and on_page:
        columns["Zone"] = list(found["zone"].values)
    labels, order = len(columns), np.arange(found.sizes["core"])
    if len(set(ages := [f"{age:.3g}" for age in found["age"].values])) > 1:
        columns["Age (years)"] = ages
    for name in (name for name in result.model.varying if name not in result.unidentified):
        unit = result.model.unit(name, readings.unit)
        factor, shown = text.shown_unit(unit, readings.depth_unit)
        own = found["value"].sel(parameter=name, statistic=["q50", "q05", "q95"]).values * factor
        heading = f"{name} ({shown})" if shown else name
        columns[heading] = [_parameter(each, with_band=not limit) for each in own]
    note = "Medians, with any 90 % interval in brackets."
    if limit:
        unit, lives = limits.cover_unit(limit, readings.depth_unit), found["remaining_life"].values
        if len(set(covers := [f"{c / units.LENGTH[unit]:.3g}" for c in found["cover"].values])) > 1:
            columns[f"Cover ({unit})"] = covers
        at_steel = zip(found["reading_at_steel"].values, found["at_steel"].values, strict=True)
        size = 1.0 if readings.measures == units.CHLORIDE else units.LENGTH[unit]
        if any(cells := [_reading(value / size, verdict) for value, verdict in at_steel]):
            is_front = readings.measures != units.CHLORIDE
            columns[f"Front ({unit})" if is_front else "At the cover"] = cells
            note += "" if is_front else " The content at the cover is read or interpolated."
        started, dated = found["now_probability"].values, found["today_probability"].notnull().all()
        if dated:
            columns["Started when cored"] = list(map(_chance, started))
            started = found["today_probability"].values
        columns["Started today" if dated else "Started now"] = list(map(_chance, started))
        columns["Years left"] = [timeline.years_left(Estimate(*own[[1, 0, 2]])) for own in lives]
        order = np.lexsort([lives[:, 1], -started.round(2)])
        note += " The most urgent first. The years are until corrosion starts at that very spot."
        if dated:
            note += f" They count from today, {timeline.today(result)}."
        elif "Age (years)" in columns:
            note += ' They count from that core\'s own age, which is also its "now".'
    most = _ON_PAGE if on_page else _IN_TERMINAL
    if len(order) > most:
        note += f" The first {most} of {len(order)}; the JSON has all."
    rows = [[cells[core] for cells in columns.values()] for core in order[:most]]
    yield Table("Each core", note, list(columns), rows, labels)


def _parameter(quantiles: np.ndarray, with_band: bool) -> str:
    middle, low, high = quantiles
    if not with_band:
        return text.rounded(middle, abs(middle))
    shown = [text.rounded(each, 10 * min(abs(middle), high - low)) for each in (middle, low, high)]
    return "{} ({} to {})".format(*shown)


def _reading(value: float, verdict: str) -> str:
    if math.isnan(value):
        return "OVER" if verdict == OVER else ""
    return f"{value:.3g} OVER" if verdict == OVER else f"{value:.3g}"


def _chance(probability: float) -> str:
    if probability < _RESOLVED:
        return "under 1%"
    return "over 99%" if probability > 1 - _RESOLVED else f"{probability:.0%}"
