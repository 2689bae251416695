"""Leaving out the convection zone, and naming implausible readings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..support import units
from ..support.errors import InputError, listed
from .table import Readings, typical_peak

MIN_READINGS = 3
_NAMED = 8
_RISING = "These profiles rise with depth, and do not look like ingress from this face"


def parse_convection(text: str, place: str = "--convection") -> str | float:
    """Either "peak", "none", or a depth in mm."""
    if text in ("peak", "none"):
        return text
    try:
        return units.millimetres(text, place)
    except InputError:
        raise InputError(
            f'{place}: "{text}" is not understood. Choose peak, none, or a depth such as 5mm.'
        ) from None


def screen(readings: Readings, convection: str) -> Readings:
    """Mark the readings shallower than each profile's peak, or than a depth, as left out.

    A slice counts as being at its middle.
    """
    table, warnings = readings.table.copy(), list(readings.warnings)
    zone = parse_convection(convection)
    if readings.measures == units.CHLORIDE and (rising := _rising(readings.used)):
        warnings.append(
            f"{_RISING}: {listed(rising, _NAMED)}. Check which end the depths are measured from."
        )
    if zone != "none" and readings.measures == units.CARBONATION:
        raise InputError(f"{readings.name}: carbonation has no convection zone. Drop --convection.")
    if zone != "none":
        live = table[table["left_out"] == ""]
        limit = _peak_depths(live) if isinstance(zone, str) else zone
        shallow = live["depth"].to_numpy() < limit - 1e-9
        end = "the peak" if isinstance(zone, str) else units.length(zone, readings.depth_unit, 6)
        table.loc[live.index[shallow], "left_out"] = f"shallower than {end}"
        core, names = live["core"].factorize()
        short = list(names[np.bincount(core, ~shallow) < MIN_READINGS])
        in_short = table["core"].isin(short) & (table["left_out"] == "")
        table.loc[in_short, "left_out"] = f"core has under {MIN_READINGS} usable readings"
        if short:
            warnings.append(
                f"Cores left out, with under {MIN_READINGS} readings beyond the convection "
                f"zone: {listed(short, _NAMED)}. --convection none keeps them."
            )
    screened = replace(readings, table=table)
    return replace(screened, warnings=(*warnings, *_implausible(screened)))


def check_something_is_left(readings: Readings) -> None:
    if readings.used.empty:
        sentences = [f"no core keeps {MIN_READINGS} readings beyond the convection zone."]
        sentences += [warning for warning in readings.warnings if warning.startswith(_RISING)]
        if readings.table["core"].is_unique:
            sentences.append("Each core has one reading; --column core=NAME picks another column.")
        sentences.append("To fit them as they are, pass --convection none.")
        raise InputError(f"{readings.name}: {' '.join(sentences)}")


def _profile_of(table: pd.DataFrame) -> np.ndarray:
    """For each row, the number of its core and age, in order of first appearance."""
    return pd.factorize(table["core"].factorize()[0] + 1j * table["age"].to_numpy())[0]


def _highest(profile: np.ndarray, values: np.ndarray) -> np.ndarray:
    highest = np.full(profile.max(initial=-1) + 1, -np.inf)
    np.maximum.at(highest, profile, values)
    return highest


def _rising(table: pd.DataFrame) -> list[str]:
    """Cores whose readings climb with depth, by a good part of their level."""
    profile, depth, value = _profile_of(table), table["depth"].to_numpy(), table["value"].to_numpy()
    count = np.bincount(profile)
    x, y = (each - (np.bincount(profile, each) / count)[profile] for each in (depth, value))
    xy, xx, yy = (np.bincount(profile, a * b) for a, b in ((x, y), (x, x), (y, y)))
    climbs = (
        (xy > 0.7 * (xx * yy) ** 0.5)
        & (-_highest(profile, -value) < 0.6 * _highest(profile, value))
        & (count >= MIN_READINGS)
    )
    firsts = np.unique(profile, return_index=True)[1]
    return list(table["core"].iloc[firsts[climbs]].unique())


def _peak_depths(table: pd.DataFrame) -> np.ndarray:
    """For each row, the shallowest depth at which its profile is highest (replicates averaged).

    A reading above a limit could be the highest, so it counts as a peak.
    """
    profile, depth = _profile_of(table), table["depth"].to_numpy()
    place = pd.factorize(profile + 1j * depth)[0]
    level = table["value"].groupby(place).mean().to_numpy()[place]
    at_peak = (level == _highest(profile, level)[profile]) | table["above"].to_numpy()
    return -_highest(profile[at_peak], -depth[at_peak])[profile]


def describe_readings(rows: pd.DataFrame, readings: Readings) -> list[str]:
    """Each as "A at 15 mm (0.3)", or for a carbonation front with its age."""
    if readings.measures == units.CARBONATION:
        return [f"{row.core} at {row.age:.3g} years ({row.value:g})" for row in rows.itertuples()]
    return [
        f"{row.core} at {units.length(row.depth, readings.depth_unit, 6)} ({row.value:g})"
        for row in rows.itertuples()
    ]


def _implausible(readings: Readings) -> list[str]:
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
