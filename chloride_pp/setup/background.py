"""The initial content. A profile that runs on beyond the ingress shows it, as its *background*."""

import pandas as pd

from ..laws.chloride import fick
from ..model.profile_fit import fit_profiles
from ..readings import Readings
from ..readings.table import typical_peak
from ..support.units import share_of_concrete

PROFILE = ["core", "group", "age"]
"""The columns that tell one profile from another."""

_USUAL = 0.01  # % of concrete, in concrete that was made without chloride
_USUAL_SHARE = 0.025  # of a typical core's highest reading, where the unit does not say
_LOW = 2.0  # times the usual content: a profile that ends below this has all but reached it
# A higher background shows if, at this many depths, the fitted ingress is under this share of that
# at the face. With fewer, a tail that still falls passes for a background.
_TAIL_DEPTHS, _TAIL_INGRESS = 3, 0.02
_CLEAR = 0.1  # the largest standard error of such a background, as a share of the rise above it


def usual_content(readings: Readings) -> float:
    """The usual initial content, in the readings' unit."""
    if (size := share_of_concrete(readings.unit)) is not None:
        return float(f"{_USUAL / size:.2g}")
    peak = typical_peak(readings)
    return _USUAL if peak < 1 else float(f"{_USUAL_SHARE * peak:.2g}")


def backgrounds(readings: Readings) -> pd.Series:
    """For each profile in turn, the background that it shows; NaN if it stops above it."""
    used = readings.used
    fits, profile = fit_profiles(used, PROFILE, None), used.groupby(PROFILE, sort=False).ngroup()
    D = fits["D"].to_numpy()[profile]
    ingress = fick(used["depth"].to_numpy(), used["age"].to_numpy(), Cs=1.0, D=D)
    tails = used["depth"].where(ingress < _TAIL_INGRESS).groupby(profile).nunique()
    levels_off = (tails >= _TAIL_DEPTHS) & (fits["Ci_se"] < _CLEAR * (fits["Cs"] - fits["Ci"]))
    deepest = used["depth"] == used["depth"].groupby(profile).transform("max")
    last = used["value"].where(deepest & ~used["above"]).groupby(profile).mean()
    ends_low = last <= _LOW * usual_content(readings)
    return fits["Ci"].fillna(last.clip(lower=0)).where(levels_off | ends_low)


def likely_content(readings: Readings, shown: pd.Series) -> float:
    """The median of the `backgrounds` that are shown, or without any the usual content."""
    return float(shown.median()) if shown.notna().any() else usual_content(readings)
