"""Naming implausible readings and profiles."""

import numpy as np
import pandas as pd

from ..support import units
from ..support.errors import InputError, listed
from .table import Readings, typical_peak

MIN_READINGS = 3
_NAMED = 8


def parse_convection(text: str, place: str = "--convection") -> str | float:
    """Either "auto", "peak", "none", or a depth in mm."""
    if text in ("auto", "peak", "none"):
        return text
    try:
        return units.millimetres(text, place)
    except InputError:
        raise InputError(
            f'{place}: "{text}" is not understood. Choose auto, peak, none, or a depth such as 5mm.'
        ) from None


def profile_of(table: pd.DataFrame) -> np.ndarray:
    """For each row, the number of its core and age, in order of first appearance."""
    return pd.factorize(table["core"].factorize()[0] + 1j * table["age"].to_numpy())[0]


def highest_of(profile: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The highest value in each profile."""
    highest = np.full(profile.max(initial=-1) + 1, -np.inf)
    np.maximum.at(highest, profile, values)
    return highest


def rises(table: pd.DataFrame) -> np.ndarray:
    """For each row, whether its profile climbs with depth, by a good part of its level."""
    profile, depth, value = profile_of(table), table["depth"].to_numpy(), table["value"].to_numpy()
    count = np.bincount(profile)
    x, y = (each - (np.bincount(profile, each) / count)[profile] for each in (depth, value))
    xy, xx, yy = (np.bincount(profile, a * b) for a, b in ((x, y), (x, x), (y, y)))
    climbs = (
        (xy > 0.7 * (xx * yy) ** 0.5)
        & (-highest_of(profile, -value) < 0.6 * highest_of(profile, value))
        & (count >= MIN_READINGS)
    )
    return climbs[profile]


def rising(readings: Readings) -> list[str]:
    """The warning about such profiles, if there are any."""
    used = readings.used
    if readings.measures != units.CHLORIDE or used.empty or not (which := rises(used)).any():
        return []
    return [
        "These profiles rise with depth, and do not look like ingress from this face: "
        f"{listed(list(used['core'][which].unique()), _NAMED)}. Check which end the depths are "
        "measured from."
    ]


def describe_readings(rows: pd.DataFrame, readings: Readings) -> list[str]:
    """Each as "A at 15 mm (0.3)", or for a carbonation front with its age."""
    if readings.measures == units.CARBONATION:
        return [f"{row.core} at {row.age:.3g} years ({row.value:g})" for row in rows.itertuples()]
    return [
        f"{row.core} at {units.length(row.depth, readings.depth_unit, 6)} ({row.value:g})"
        for row in rows.itertuples()
    ]


def implausible(readings: Readings) -> list[str]:
    """A blank correction can leave a reading a little below zero, but not far below."""
    used, top = readings.used, abs(typical_peak(readings)) if len(readings.used) else 0.0
    kinds = {
        "far below zero": used["value"] < -0.1 * top,
        "over 20 times the typical core's highest": used["value"] > 20 * top,
    }
    warnings = []
    for kind, which in kinds.items():
        if which.any():
            names = describe_readings(used[which], readings)
            warnings.append(
                f"Readings {kind}: {listed(names, _NAMED)}. They are used as given; "
                "check them against the laboratory's sheet."
            )
    return warnings
