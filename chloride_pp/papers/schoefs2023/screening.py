"""Section 3.2: which readings and profiles are fitted."""

from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from ...readings import Readings
from ...setup.sources import Source, prepare
from ...support import units
from ...support.docstrings import with_options
from ...support.errors import InputError
from ...support.options import Options

MIN_READINGS = 4  # the paper discards a profile of fewer

# In g/g. The paper gives the first. It calls a profile flat when its range is well below the error
# of a reading, for which we take Eq. 5.
_LARGEST_CHANGE, _MIN_RANGE = 1e-3, 1.2e-4


def all_readings(source: Source, seed: int, options: Options) -> Readings:
    """With the convection zone, unless the caller says otherwise."""
    convection = options.get("convection") or "none"
    readings = prepare(source, options | {"convection": convection}, seed).readings
    if readings.measures != units.CHLORIDE:
        raise InputError(f"{readings.name} holds carbonation depths. This needs chloride profiles.")
    table = readings.table.copy()
    table.loc[table["censored"], "left_out"] = "below the detection limit"
    table.loc[table["censored"] & table["above"], "left_out"] = "above a limit"
    return replace(readings, table=table)


@with_options
def screen(
    source: Source = "schoefs2023",
    *,
    largest_change: float | None = None,
    least_range: float | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Say which readings are left out of each operator's profile, and why (section 3.2).

    A reading goes if it is not above zero, is shallower than the peak, or breaks the strict fall
    with depth. A profile goes if it changes too sharply, if it is flat, or if under four readings
    remain. The paper decided case by case; these are its stated rules.

    Without a source, it takes the synthetic bridge of the schoefs2023 study.

    Parameters
    ----------
    source
    largest_change : float, optional
        A profile goes if two neighbours differ by more than this, in the readings' unit. Without
        it, 0.001 g/g.
    least_range : float, optional
        A profile goes if it spans less than this, in the readings' unit. Without it, 0.00012 g/g.
    seed
    **options

    Returns
    -------
    pandas.DataFrame
        Every reading, with the reason why it is `left_out`, or "" if it is kept. `attrs["unit"]` is
        the readings' unit.

    Examples
    --------
    >>> table = cp.papers.schoefs2023.screen()
    >>> table.query("left_out != ''")["left_out"].value_counts().idxmax()
    'breaks the fall with depth'
    """
    readings = all_readings(source, seed, options)
    return screened(readings.table, readings.unit, largest_change, least_range)


def screened(
    table: pd.DataFrame, unit: str, largest_change: float | None, least_range: float | None
) -> pd.DataFrame:
    if largest_change is None or least_range is None:
        size = units.content_ratio("g/g", unit, "The default of largest_change and least_range")
        largest_change = _LARGEST_CHANGE * size if largest_change is None else largest_change
        least_range = _MIN_RANGE * size if least_range is None else least_range
    table = table.copy()
    for _, rows in table[table["left_out"] == ""].groupby(["core", "age", "operator"]):
        profile = rows.groupby("depth")["value"].mean()  # an operator's replicates count as one
        reasons = _reasons(profile.to_numpy(), largest_change, least_range)
        table.loc[rows.index, "left_out"] = rows["depth"].map(pd.Series(reasons, profile.index))
    table.attrs["unit"] = unit
    return table


def _reasons(values: np.ndarray, largest_change: float, least_range: float) -> np.ndarray:
    reasons = np.full(len(values), "breaks the fall with depth", dtype=object)
    peak = int(values.argmax())
    beyond = peak + np.flatnonzero(values[peak:] > 0)
    kept = beyond[_longest_fall(values[beyond])]
    reasons[kept] = ""
    reasons[:peak] = "shallower than the peak"
    reasons[values <= 0] = "not above zero"
    if (np.abs(np.diff(values[peak:])) > largest_change).any():
        reasons[kept] = f"profile changes by over {largest_change:g} between neighbours"
    elif np.ptp(values) < least_range:
        reasons[kept] = f"profile is flat: it spans under {least_range:g}"
    elif len(kept) < MIN_READINGS:
        reasons[kept] = f"profile has under {MIN_READINGS} usable readings"
    return reasons


def _longest_fall(values: np.ndarray) -> list[int]:
    """The most readings that fall strictly; of equally many, the shallowest."""
    runs: list[list[int]] = []
    for index, value in enumerate(values):
        before = (run for run in runs if values[run[-1]] > value)
        runs.append([*max(before, key=len, default=[]), index])
    return max(runs, key=len, default=[])
