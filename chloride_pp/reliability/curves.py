"""Probabilities that rise with age, found at few ages and interpolated in between."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from ..support.units import MAX_YEARS

TIMES = np.geomspace(0.01, MAX_YEARS, 301)
"""The ages, in years, at which whole curves are given."""

_LOG_TIMES = np.log(TIMES)
_FIRST_STEP = 50  # of `TIMES`: one age in each decade
_MAX_RISE = 0.15  # over a larger rise, a poor cubic too often meets the middle by chance
_MAX_LOG_AGE = 700.0  # the largest float is about exp(709)
_AGE_TOLERANCE = 3e-4  # relative; a tenth of the error allowed in a service life
_NEGLIGIBLE = 1e-7  # a tenth of the smallest probability that is shown


def probit(probability: np.ndarray | float) -> np.ndarray:
    return ndtri(np.clip(probability, 1e-15, 1 - 1e-15))


@dataclass(frozen=True)
class Band:
    """The two ends of a band (rows): over `TIMES`, at some other ages, and of the service life.

    `by_draw` has each draw's probability (rows) at those other ages.
    """

    curves: np.ndarray
    at_ages: np.ndarray
    lives: np.ndarray
    by_draw: np.ndarray


BAND_LEVELS = {"q05": 0.05, "q95": 0.95}


class Curve:
    """A costly function of age, in years, that never falls. It is called once for each age."""

    def __init__(self, function: Callable[[float], float]) -> None:
        self._function = function
        self.known: dict[float, float] = {}

    def __call__(self, age: float) -> float:
        if age not in self.known:
            self.known[age] = min(float(self._function(age)), 1.0)
        return self.known[age]

    def over_times(self, absolute: float, relative: float) -> np.ndarray:
        """At all of `TIMES`, by monotone cubics of the probit against the log of the age.

        An interval is halved until its middle was foreseen to both tolerances. With the middle
        known too, the error is then several times smaller.
        """

        def close(one: float, other: float) -> bool:
            return abs(one - other) <= min(absolute, relative * one + _NEGLIGIBLE)

        def worth_halving(low: int, high: int) -> bool:
            return high - low > 1 and not close(self(TIMES[low]), self(TIMES[high]))

        nodes = list(range(0, len(TIMES), _FIRST_STEP))
        intervals = list(pairwise(nodes))
        while True:
            curve, halves = self._through(nodes), []
            for low, high in intervals:
                if worth_halving(low, high):
                    nodes.append(middle := (low + high) // 2)
                    steep = self(TIMES[high]) - self(TIMES[low]) > _MAX_RISE
                    if steep or not close(self(TIMES[middle]), curve[middle]):
                        halves += [(low, middle), (middle, high)]
            if not (intervals := halves):
                return self._through(nodes)

    def _through(self, nodes: list[int]) -> np.ndarray:
        nodes = sorted(nodes)
        values = np.array([self(age) for age in TIMES[nodes]])
        curve = ndtr(PchipInterpolator(_LOG_TIMES[nodes], probit(values))(_LOG_TIMES))
        after = np.searchsorted(nodes, np.arange(len(TIMES))).clip(1)
        curve = np.clip(curve, values[after - 1], values[after])
        curve[nodes] = values
        return np.maximum.accumulate(curve)

    def age_at(self, level: float) -> float:
        """Zero if the curve starts at or above the level, and infinite if it never gets there."""
        if not any(value < level for value in self.known.values()) and self(0.0) >= level:
            return 0.0
        if not any(value >= level for value in self.known.values()) and self(math.inf) < level:
            return math.inf
        for log_age in (0, 16, -16, 64, -64, _MAX_LOG_AGE, -_MAX_LOG_AGE, None):
            finite = [age for age in self.known if 0 < age < math.inf]
            before = max((age for age in finite if self(age) < level), default=0.0)
            after = min((age for age in finite if self(age) >= level), default=math.inf)
            if before > 0 and after < math.inf:
                break
            if log_age is None:
                return math.inf if before else 0.0
            self(math.exp(log_age))
        ends = {math.log(before): before, math.log(after): after}

        def excess(log_age: float) -> float:
            return float(probit(self(ends.get(log_age, math.exp(log_age)))) - probit(level))

        return math.exp(brentq(excess, math.log(before), math.log(after), xtol=_AGE_TOLERANCE))
