"""What each core's readings show at the steel, with no model in between."""

import numpy as np
import pandas as pd

from ..model import Hierarchy, LimitState
from ..model.covers import core_covers
from ..model.limit_state import median_of, of_group
from ..support.units import CHLORIDE

OVER, UNDER, SHORT, UNKNOWN = "over", "under", "over, short of the steel", "unknown"

_WIDEST_GAP = 20.0  # mm between two readings, across which a content is interpolated


def measured_at_steel(hierarchy: Hierarchy, limit: LimitState) -> pd.DataFrame:
    """By core: the `reading` at its own cover or else its group's median one, and the `verdict`.

    For carbonation, the reading is the depth of the front.
    """
    readings, rows = hierarchy.readings, []
    own = core_covers(readings, limit.cover_column)[0]
    covers = {group: median_of(of_group(limit, group).cover) for group in hierarchy.groups}
    threshold = np.nan if limit.threshold is None else median_of(limit.threshold)
    table = readings.table[readings.table["value"].notna()]  # the convection zone counts here
    table = table[table["age"] == table.groupby("core")["age"].transform("max")]
    columns = table[["depth", "width", "value", "censored", "above"]].to_numpy(float)
    rows_of = table.groupby("core").indices
    for core, group in zip(hierarchy.cores, hierarchy.group_of_core, strict=True):
        cover = own.get(core, covers[hierarchy.groups[group]])
        depth, width, value, censored, above = columns[rows_of[core]].T
        least = np.where(censored > above, 0.0, value)  # for one that is below a limit
        most = np.where(above, np.inf, value)
        if readings.measures == CHLORIDE:
            rows.append(_of_profile(depth, width, least, most, cover, threshold))
        else:
            rows.append(_verdict(least.mean(), most.mean(), cover))
    return pd.DataFrame(rows, hierarchy.cores, ["reading", "verdict"])


def _of_profile(
    depth: np.ndarray,
    width: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
    cover: float,
    threshold: float,
) -> tuple[float, str]:
    """A slice stands for its middle, and the deepest for all of itself too.

    A profile falls by about a constant factor, so it is interpolated in the logarithm. Across a
    wide gap that would be a guess, so the readings on both sides of it must then agree.
    """
    depths, place = np.unique(depth, return_inverse=True)
    means = (np.bincount(place, each) / np.bincount(place) for each in (least, most))
    logs = [np.log(np.clip(each, 1e-3 * threshold, 1e300)) for each in means]
    low, high = (float(np.exp(np.interp(cover, depths, each))) for each in logs)
    reading, verdict = _verdict(low, high, threshold)
    after = int(np.searchsorted(depths, cover))
    between = 0 < after < len(depths) and not np.isclose(cover, depths).any()
    if between and depths[after] - depths[after - 1] > _WIDEST_GAP:
        low, high = np.exp(logs)[:, after - 1 : after + 1]
        return np.nan, _verdict(low.min(), high.max(), threshold)[1]
    if cover > (depth + width / 2).max() * (1 + 1e-9):
        return np.nan, SHORT if verdict == OVER else verdict
    if cover < (depth - width / 2).min() * (1 - 1e-9):
        return np.nan, OVER if verdict == OVER else UNKNOWN
    return reading, verdict


def _verdict(least: float, most: float, limit: float) -> tuple[float, str]:
    """A reading that is only known to lie between two ends has no value."""
    verdict = OVER if least >= limit * (1 - 1e-9) else UNDER if most < limit else UNKNOWN
    return least if least == most else np.nan, verdict
