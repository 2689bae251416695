"""Probabilities that rise with age, found at few ages and interpolated in between."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from ..support.units import MAX_YEARS

TIMES = np.geomspace(0.01, MAX_YEARS, 301)
"""The ages, in years, at which whole curves are given."""

BAND_LEVELS = {"q05": 0.05, "q95": 0.95}

_FIRST_STEP = 50  # of `TIMES`: one age in each decade
_MAX_LOG_AGE = 700.0  # the largest float is about exp(709)
_AGE_TOLERANCE = 3e-4  # relative; a tenth of the error allowed in a service life
_NEGLIGIBLE = 1e-7  # a tenth of the smallest probability that is shown

# A poor cubic can meet an interval's middle by chance: when the curve rises by more than
# `_MAX_RISE` over it, or when one half has `_LOPSIDED` of a rise of over `_SMALL_RISE`.
_MAX_RISE, _SMALL_RISE, _LOPSIDED = 0.15, 0.01, 0.85


def probit(probability: np.ndarray | float) -> np.ndarray:
    return ndtri(np.clip(probability, 1e-15, 1 - 1e-15))


def between_times(curve: np.ndarray, ages: np.ndarray | float) -> np.ndarray:
    """A probability that is known at `TIMES`, at other ages."""
    return ndtr(np.interp(np.log(np.maximum(ages, TIMES[0])), np.log(TIMES), probit(curve)))


@dataclass(frozen=True)
class Band:
    """The two ends of a band (rows): over `TIMES`, at some other ages, and of the service life.

    `by_draw` has each draw's probability (rows) at those other ages.
    """

    curves: np.ndarray
    at_ages: np.ndarray
    lives: np.ndarray
    by_draw: np.ndarray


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
                    first, centre, last = (self(age) for age in TIMES[[low, middle, high]])
                    if _may_mislead(first, centre, last) or not close(centre, curve[middle]):
                        halves += [(low, middle), (middle, high)]
            if not (intervals := halves):
                return self._through(nodes)

    def _through(self, nodes: list[int]) -> np.ndarray:
        nodes = sorted(nodes)
        values = np.array([self(age) for age in TIMES[nodes]])
        curve = ndtr(_monotone_cubic(np.array(nodes), probit(values)))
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
        if after < before * (1 + _AGE_TOLERANCE):
            return after
        ends = {math.log(before): before, math.log(after): after}

        def excess(log_age: float) -> float:
            return float(probit(self(ends.get(log_age, math.exp(log_age)))) - probit(level))

        return math.exp(brentq(excess, math.log(before), math.log(after), xtol=_AGE_TOLERANCE))


def _may_mislead(first: float, centre: float, last: float) -> bool:
    rise = last - first
    lopsided = max(centre - first, last - centre) > _LOPSIDED * rise
    return rise > (_SMALL_RISE if lopsided else _MAX_RISE)


def _monotone_cubic(nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """At every whole number from the first node, 0, to the last.

    The slopes are those of parabolas through three nodes, held to three times the chords' on either
    side so that no piece falls. SciPy's `PchipInterpolator` is less exact, and slow to import.
    """
    widths = np.diff(nodes)
    chords = np.diff(values) / widths
    smaller = np.minimum(np.append(chords, chords[-1]), np.append(chords[0], chords))
    slopes = np.minimum(np.gradient(values, nodes, edge_order=2), 3 * smaller).clip(0)
    piece = np.append(0, np.repeat(np.arange(len(widths)), widths))
    t = (np.arange(len(piece)) - nodes[piece]) / widths[piece]
    chord = chords[piece]
    bend = (1 - t) * (slopes[piece] - chord) - t * (slopes[piece + 1] - chord)
    return values[piece] + widths[piece] * t * (chord + (1 - t) * bend)
