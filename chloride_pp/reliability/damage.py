"""The damaged share of the surface: damage follows initiation after the time of propagation."""

import math

import numpy as np
import xarray as xr

from ..model import Distribution, LimitState
from ..model.limit_state import damage_limit_of
from .curves import TIMES, Curve, between_times

_DELAYS = 512  # quantiles of the propagation; a share is then right to 0.001
_OTHER_END = {"": "", "_q05": "_q95", "_q95": "_q05"}  # the most damage comes the soonest


def with_damage(assessed: xr.Dataset, limit: LimitState) -> xr.Dataset:
    """One group's forecast, with each end of its band delayed as the probability itself is."""
    delays = np.array([limit.propagation])
    if isinstance(limit.propagation, Distribution):
        delays = limit.propagation.quantile((np.arange(_DELAYS) + 0.5) / _DELAYS)
    found: dict[str, tuple[tuple[str, ...], np.ndarray | float]] = {}
    for end, other in _OTHER_END.items():
        curve = assessed[f"curve{end}"].values
        found[f"damage{end}"] = ("year",), _delayed(curve, delays, assessed["year"].values)
        found[f"now_damage{end}"] = (), _delayed(curve, delays, assessed["now"].values)
        found[f"damage_curve{end}"] = ("time",), _delayed(curve, delays, TIMES)
        found[f"repair_due{other}"] = (), _age_at(curve, delays, damage_limit_of(limit))
    return assessed.assign(found).assign_attrs(damage_limit=damage_limit_of(limit))


def _delayed(curve: np.ndarray, delays: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """From the probability of initiation at `TIMES`."""
    earlier = np.asarray(ages)[..., None] - delays
    return (between_times(curve, earlier) * (earlier >= 0)).mean(axis=-1)


def _age_at(curve: np.ndarray, delays: np.ndarray, share: float) -> float:
    """NaN for a band that the fit does not have."""
    if np.isnan(curve).any():
        return math.nan
    return Curve(lambda age: float(_delayed(curve, delays, np.array(age)))).age_at(share)
