"""A quick fit of each profile on its own, from which the model is chosen."""

import numpy as np
import pandas as pd
from scipy import sparse

from ..laws.chloride import fick
from ..readings import Readings
from ..support.units import CARBONATION
from .background import PROFILE, backgrounds, likely_content

TYPICAL_D, D_LOG_SD = 1e-12, 2.0
"""The order of magnitude of field concrete in m²/s, and how far it may be off."""

_LOG_D = np.log(np.geomspace(1e-15, 1e-9, 181))
_FLOOR = 0.1  # of a profile's peak: below this, a reading's noise no longer falls with it
_NOISE_RANGE = 0.03, 0.3  # of a reading's level; profiles that fit exactly cannot show it
_LEAST = 0.02  # of the survey's typical value, which stands in for one that is not above zero


def rough_logs(readings: Readings) -> pd.DataFrame:
    """By profile: the logarithms of its Cs and D, or of a carbonation front's K."""
    used = readings.used
    if readings.measures == CARBONATION:
        rates = (used["value"] / used["age"] ** 0.5).set_axis(
            pd.MultiIndex.from_frame(used[PROFILE])
        )
        rates = rates.groupby(PROFILE, sort=False).mean()
        return np.log(rates.clip(lower=_LEAST * rates.abs().mean() + 1e-100)).to_frame("K")
    index = pd.MultiIndex.from_frame(used[PROFILE].drop_duplicates())
    return pd.DataFrame(_of_profiles(readings), index)


def _of_profiles(readings: Readings) -> dict[str, np.ndarray]:
    """Means over a list of values of D, each weighted by how well it fits.

    A weak prior keeps D finite for a flat profile, for which least squares has no answer.
    """
    used, Ci = readings.used, likely_content(readings, backgrounds(readings))
    profile = used.groupby(PROFILE, sort=False).ngroup().to_numpy()
    depth, age, value = (used[name].to_numpy()[:, None] for name in ("depth", "age", "value"))
    least = _LEAST * used["value"].abs().mean() + 1e-100
    peaks = used["value"].groupby(profile).max().clip(lower=least).to_numpy()
    weights = 1 / (value[:, 0] ** 2 + (_FLOOR * peaks[profile]) ** 2)
    summed = sparse.csr_array((weights, (profile, np.arange(len(used)))))
    shape = fick(depth, age, Cs=1.0, D=np.exp(_LOG_D))
    cross, square = summed @ (shape * (value - Ci)), summed @ shape**2
    rise = np.clip(cross / (square + 1e-100), 0.0, 10 * peaks[:, None])
    misfit = summed @ (value - Ci) ** 2 - 2 * rise * cross + rise**2 * square
    freedom = np.maximum(np.bincount(profile) - 2, 1)
    noise = np.clip(np.median(misfit.min(axis=1).clip(0) / freedom) ** 0.5, *_NOISE_RANGE)
    logs = -misfit / (2 * noise**2) - ((_LOG_D - np.log(TYPICAL_D)) / D_LOG_SD) ** 2 / 2
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    return {"Cs": (chances * np.log(np.maximum(rise + Ci, least))).sum(1), "D": chances @ _LOG_D}
