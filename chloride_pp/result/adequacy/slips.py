"""Readings that no concrete would give, as after a slip in the unit of a depth or an age."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...readings import ALL, Readings
from ...readings.screening import MIN_READINGS
from ...readings.table import typical_peak
from ...support.units import share_of_concrete
from .finding import Finding, named
from .limit_slips import DEPTH_UNIT

_OLDEST = 150.0  # years: reinforced concrete is no older
_SHALLOWEST = 3.0  # mm, for the deepest reading of a profile
_FIELD_AGE, _SHALLOWEST_IN_THE_FIELD = 5.0, 12.0  # years, mm
_DEEPEST = 200.0  # mm, for the deepest reading of a typical core
_MAX_CONTENT = 2.0  # % of concrete: about what its pores hold when they are full of brine

# Apparent D in m²/s. A slip between mm and cm moves it 100 times, and one between days and years
# 365 times. Marine bridges of fly-ash concrete come to 1e-13, and young cracked beams to 2e-11.
_SLOWEST_D, _FASTEST_D = 3e-14, 5e-11
_LABORATORY_DEPTH = 25.0  # mm: so short a profile after years in the field is a second sign

# Carbonation in mm per root year. The skin of concrete, which is all that carbonates in its first
# year, may go twice as fast as the rest.
_SLOWEST_K, _FASTEST_K, _FASTEST_K_OF_SKIN = 0.4, 15.0, 30.0

_AGE_UNIT = "correct the unit in their heading, or in --age"
_TOO_SLOW = f"If the depths are in cm or inches, {DEPTH_UNIT}. If the ages are days, {_AGE_UNIT}."
_TOO_FAST = f"If the depths are in mm, {DEPTH_UNIT}. If the ages are years, {_AGE_UNIT}."


def of_profiles(readings: Readings, fits: pd.DataFrame, may_be_fast: bool) -> Iterator[Finding]:
    """`fits` are by least squares, so they owe nothing to a prior or to the model's own law."""
    used = readings.used
    scale = _too_old(used) or _odd_depths(used) or _odd_diffusion(used, fits, may_be_fast)
    for text in filter(None, (scale, _odd_contents(readings))):
        yield Finding(text, doubt=True)


def of_fronts(readings: Readings, may_be_fast: bool) -> Iterator[Finding]:
    if text := _too_old(readings.used) or _odd_carbonation(readings.used, may_be_fast):
        yield Finding(text, doubt=True)


def carbonation_rates(used: pd.DataFrame) -> pd.DataFrame:
    """By group: the median `rate` in mm per root year, and the oldest `age`."""
    rates = used.assign(rate=used["value"] / used["age"] ** 0.5)
    return rates.groupby("group", sort=False).agg({"rate": "median", "age": "max"})


def within(group: object) -> str:
    return "" if group == ALL else f" in {group}"


def _too_old(used: pd.DataFrame) -> str | None:
    if (oldest := used["age"].max()) <= _OLDEST:
        return None
    return (
        f"An exposure of {oldest:.4g} years is longer than reinforced concrete has been in use. "
        f"The ages must be times since exposure began. If they are days, {_AGE_UNIT}."
    )


def _odd_depths(used: pd.DataFrame) -> str | None:
    cores = used.assign(bottom=used["depth"] + used["width"] / 2).groupby("core", sort=False)
    bottom, in_the_field = cores["bottom"].max(), cores["age"].max() > _FIELD_AGE
    shallow = bottom < np.where(in_the_field, _SHALLOWEST_IN_THE_FIELD, _SHALLOWEST)
    if not shallow.all():  # beside whole profiles, a few samples from the surface are no slip
        shallow &= cores["depth"].nunique() >= MIN_READINGS
    if shallow.any():
        which = "" if shallow.all() else f" of {named(bottom.index[shallow])}"
        return (
            f"No reading{which} is deeper than {bottom[shallow].max():.3g} mm, which is hardly "
            f"below the face. {_TOO_SLOW}"
        )
    if (typical := bottom.median()) > _DEEPEST:
        return (
            f"A typical core is read to {typical:.4g} mm, far deeper than any cover. If the depths "
            f"are in mm, {DEPTH_UNIT}."
        )
    return None


def _odd_diffusion(used: pd.DataFrame, fits: pd.DataFrame, may_be_fast: bool) -> str | None:
    groups = fits["core"].map(used.groupby("core")["group"].first())
    short_and_old = used["depth"].max() <= _LABORATORY_DEPTH and used["age"].min() > _FIELD_AGE
    slowest = 2 * _SLOWEST_D if short_and_old else _SLOWEST_D
    for group, D in fits["D"].groupby(groups, sort=False).median().items():
        found = f"The profiles{within(group)} have an apparent D of about {D:.1e} m²/s"
        if slowest > D:
            return f"{found}, lower than in nearly any concrete. {_TOO_SLOW}"
        if D > _FASTEST_D and not may_be_fast:
            return f"{found}, higher than in nearly any uncracked concrete. {_TOO_FAST}"
    return None


def _odd_contents(readings: Readings) -> str | None:
    size, peak = share_of_concrete(readings.unit), typical_peak(readings)
    if size is None or peak * size <= _MAX_CONTENT:
        return None
    return (
        f"A typical core reaches {peak:.3g} {readings.unit}, more chloride than the pores of "
        "concrete hold. Check the unit and its basis (concrete or binder), in the heading or in "
        "--unit."
    )


def _odd_carbonation(used: pd.DataFrame, may_be_fast: bool) -> str | None:
    for group, (rate, age) in carbonation_rates(used).iterrows():
        found = f"The front{within(group)} has advanced by about {rate:.2g} mm per root year"
        if 0 < rate < _SLOWEST_K:
            return f"{found}, slower than in nearly any concrete. {_TOO_SLOW}"
        if rate > (_FASTEST_K if age >= 1 else _FASTEST_K_OF_SKIN) and not may_be_fast:
            return f"{found}, faster than in nearly any concrete in air. {_TOO_FAST}"
    return None
