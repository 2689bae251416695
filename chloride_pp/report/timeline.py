"""Probabilities and years as a client reads them, in sentences and in cells."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..model.calendar import exposed_since, today_of
from ..result import Result, hierarchy_of
from ..support.units import LONGEST_LIFE
from . import text

_LEAST, _MOST = "under 0.1%", "over 99%"

OUTSIDE = (
    "A life can lie outside its range: it is the age at which the mean probability reaches the "
    "target, and cases too unlikely to be in the range can decide that mean."
)


class Estimate(NamedTuple):
    """With the ends of its 90 % band, which are NaN for a fit that has none."""

    value: float
    low: float
    high: float


def estimate(one: xr.Dataset, name: str) -> Estimate:
    """A variable of a forecast. The ends of a probability are named without it."""
    stem = name.removesuffix("probability") if name.endswith("probability") else f"{name}_"
    return Estimate(*(float(one[each]) for each in (name, f"{stem}q05", f"{stem}q95")))


def began(result: Result, group: str) -> float | None:
    return exposed_since(hierarchy_of(result), group)


def today(result: Result) -> str:
    """The date from which a dated survey's years left count."""
    assert result.model.limit_state is not None
    return today_of(result.model.limit_state)


def is_outside(life: Estimate) -> bool:
    """Whether a life is shown outside its own band."""
    middle, low, high = map(text.years, life)
    return (life.value < life.low and middle != low) or (life.value > life.high and middle != high)


def percent(probability: float) -> str:
    if probability < 0.001:
        return _LEAST
    if probability > 0.995:
        return _MOST
    return f"{probability:.1%}" if probability < 0.0995 else f"{probability:.0%}"


def chance(found: Estimate, brief: bool = False) -> str:
    """An end that is beyond what is shown is left out, and so is a band that says nothing."""
    middle, low, high = (percent(found.value if math.isnan(each) else each) for each in found)
    if low == high or (low, high) == (_LEAST, middle) or (low, high) == (middle, _MOST):
        return middle
    if (low, high) == (_LEAST, _MOST):
        return f"{middle} (anything is possible)"
    if low == _LEAST or high == _MOST:
        return f"{middle} (up to {high})" if low == _LEAST else f"{middle} (at least {low})"
    return f"{middle} ({low} to {high})" if brief else f"{middle} (between {low} and {high})"


def years(found: Estimate, unit: str = "", shown: Callable[[float], str] = text.years) -> str:
    """With a `unit` for a sentence, and without one for a cell."""
    middle, low, high = map(shown, found)
    if math.isnan(found.low) or low == high:
        return f"{middle}{unit}"
    if found.high > LONGEST_LIFE:
        return f"{middle}{unit} (at least {low})"
    return f"{middle}{unit} (between {low} and {high})" if unit else f"{middle} ({low} to {high})"


def years_left(life: Estimate, now: float = 0.0) -> str:
    left = Estimate(*np.maximum(np.subtract(life, now), 0.0))
    if left.value > 0:
        return years(left)
    if left.high > LONGEST_LIFE:
        return f"none (or over {LONGEST_LIFE})"
    return f"none (up to {text.years(left.high)})" if left.high > 0 else "none"


def calendar_year(start: float, age: float) -> str:
    if age > LONGEST_LIFE:
        return f"after {math.floor(start + LONGEST_LIFE)}"
    return str(math.floor(start + age + 1e-9))


def calendar_years(start: float, found: Estimate) -> str:
    """For a cell."""
    if math.isnan(found.low):
        return calendar_year(start, found.value)
    middle, low, high = (calendar_year(start, each) for each in found)
    if low == high:
        return middle
    return (
        f"{middle} (not before {low})"
        if found.high > LONGEST_LIFE
        else f"{middle} ({low} to {high})"
    )
