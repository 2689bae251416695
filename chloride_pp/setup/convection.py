"""The convection zone: outer readings that lie below a profile's peak."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..model.profile_fit import fit_profiles
from ..readings import Readings, parse_convection
from ..readings.screening import highest_of, implausible, profile_of, rises, rising
from ..support import units
from ..support.errors import InputError, listed

AUTO = "auto"
BELOW_THE_PEAK = "below the peak by more than the noise"

_CLEARLY = 2.0  # sds of the difference between two readings
# The noise, as a share of a profile's peak: what it is taken to be where the profiles say nothing,
# the degrees of freedom that this guess counts for, and the range that one profile may show.
_USUAL_NOISE, _USUAL_FREEDOM, _NOISE_RANGE = 0.05, 2.0, (0.02, 0.2)


def screen(readings: Readings, convection: str) -> Readings:
    """Mark the readings in the convection zone as left out. A slice counts as at its middle."""
    table, warnings = readings.table.copy(), [*readings.warnings, *rising(readings)]
    zone, live = parse_convection(convection), table[table["left_out"] == ""]
    if zone != "none" and readings.measures == units.CARBONATION:
        raise InputError(f"{readings.name}: carbonation has no convection zone. Drop --convection.")
    if zone != "none" and len(live):
        if zone == AUTO:
            outer, why = _shortfalls(live) >= _CLEARLY, BELOW_THE_PEAK
        elif isinstance(zone, str):
            outer, why = live["depth"].to_numpy() < _peak_depths(live), "shallower than the peak"
        else:
            outer = live["depth"].to_numpy() < zone - 1e-9
            why = f"shallower than {units.length(zone, readings.depth_unit, 6)}"
        table.loc[live.index[outer], "left_out"] = why
        if lost := list(live["core"][~live["core"].isin(live["core"][~outer])].unique()):
            warnings.append(f"These cores have no reading below --convection: {listed(lost, 8)}.")
    screened = replace(readings, table=table)
    return replace(screened, warnings=(*warnings, *implausible(screened)))


def check_something_is_left(readings: Readings, convection: str | None = None) -> None:
    """Under the default `convection`, lone readings are more likely a misread than a survey."""
    if readings.used.empty:
        raise InputError(
            f"{readings.name}: no reading lies beyond the convection zone. Give a smaller depth, "
            "or pass --convection none."
        )
    if convection == AUTO and readings.table["core"].is_unique:
        raise InputError(
            f"{readings.name}: each core has one reading, so there is no profile. --column "
            "core=NAME picks another column. To fit them as they are, pass --convection none."
        )


def fading_weights(readings: Readings) -> np.ndarray:
    """For least squares: a weight for each reading in use, after the `AUTO` rule.

    It falls smoothly from 1 at the peak's level to 0 where the rule leaves a reading out. One outer
    reading can move D by a quarter, so a plain yes or no would make D jump.
    """
    live = readings.table[readings.table["left_out"].isin(["", BELOW_THE_PEAK])]
    shortfalls = _shortfalls(live)[live["left_out"] == ""]
    return np.cos(np.pi / 2 * shortfalls / _CLEARLY) ** 2


def _peak_depths(table: pd.DataFrame) -> np.ndarray:
    """For each row, the shallowest depth at which its profile is highest (replicates averaged).

    A reading above a limit could be the highest, so it counts as a peak.
    """
    profile, depth = profile_of(table), table["depth"].to_numpy()
    place = pd.factorize(profile + 1j * depth)[0]
    level = table["value"].groupby(place).mean().to_numpy()[place]
    at_peak = (level == highest_of(profile, level)[profile]) | table["above"].to_numpy()
    return -highest_of(profile[at_peak], -depth[at_peak])[profile]


def _shortfalls(table: pd.DataFrame) -> np.ndarray:
    """By how many sds each outer reading lies below its profile's peak; 0 for all the others.

    A profile that rises throughout shows no convection zone, and is left whole.
    """
    profile, depth, value = profile_of(table), table["depth"].to_numpy(), table["value"].to_numpy()
    peaks, outermost = _peak_depths(table), -highest_of(profile, -depth)[profile]
    found, dips = np.zeros(len(table)), (peaks > outermost) & ~rises(table)
    if not dips.any():
        return found
    noise = _noise(table[(depth >= peaks) & (depth > outermost)]) * 2**0.5
    for rows in table[dips].groupby(profile[dips]).indices.values():
        rows = np.flatnonzero(dips)[rows]
        place = np.unique(depth[rows], return_inverse=True)[1]
        levels = np.bincount(place, value[rows]) / np.bincount(place)
        found[rows] = _below_the_peak(levels, noise)[place]
    return found


def _below_the_peak(levels: np.ndarray, noise: float) -> np.ndarray:
    """The peak is the highest level before the first clear fall, so a deep outlier is none."""
    highest = np.maximum.accumulate(levels)
    fallen = np.flatnonzero(levels < highest * (1 - _CLEARLY * noise))
    peak = highest[fallen[0] if len(fallen) else -1]
    if peak <= 0:
        return np.zeros(len(levels))
    shortfalls = np.minimum.accumulate((1 - levels / peak).clip(0) / noise)
    shortfalls[-2:] = 0.0  # a profile keeps two depths at least
    return shortfalls


def _noise(inner: pd.DataFrame) -> float:
    """The scatter of the inner readings about Fick's curves, as a share of each profile's peak."""
    by = ["core", "age"]
    free, fixed = (fit_profiles(inner, by, initial) for initial in (None, 0.0))
    freedom = fixed["readings"] - np.where(free["rmse"].notna(), 3, 2)
    peaks = inner.groupby(by, sort=False)["value"].max().to_numpy()
    shares = (free["rmse"].fillna(fixed["rmse"]) / peaks).clip(*_NOISE_RANGE)
    total = (freedom * shares**2).sum() + _USUAL_FREEDOM * _USUAL_NOISE**2
    return float(total / (freedom[shares.notna()].sum() + _USUAL_FREEDOM)) ** 0.5
