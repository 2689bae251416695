"""Forecasts for a law that can be solved for a lognormal parameter, from far fewer points."""

import math

import numpy as np

from ..laws import Law
from ..model import LimitState
from .band import band_of
from .curves import TIMES, Band, Curve
from .integrand import Integrand, OverSpots
from .population import Population
from .sequences import kronecker, shared_out

# Points in each of the two halves: at first for each dimension, and at most.
_FIRST_POINTS, _MAX_POINTS = 2**14, 2**19
_BLOCKS = 8  # in which the halves are compared; the error is then known to about a quarter

# Standard errors, at about 0.4 of the errors that the docs allow: in a probability, relative to a
# probability of at least `_SMALLEST`, and relative to the service life.
_ERROR, _RELATIVE_ERROR, _LIFE_ERROR = 4e-4, 0.02, 1.5e-3
_SMALLEST = 1e-4
_FLATTEST = 0.3  # slope of log probability in log age; under it no affordable rule fixes the life

_CURVE_TOLERANCES = 1e-3, 0.04  # absolute and relative, for `Curve.over_times`


class Integrated:
    """The time to initiation at a new core. Points are added until their two halves agree."""

    def __init__(self, law: Law, limit: LimitState, population: Population) -> None:
        self._law, self._limit, self._population = law, limit, population
        integrand = OverSpots.where_few(Integrand(law, limit, population))
        proneness = integrand.proneness()
        points = _FIRST_POINTS * integrand.dimensions
        while True:
            self._sum = _Sum(integrand, points, proneness)
            self._curve = Curve(self._sum)
            self._over_times = self._curve.over_times(*_CURVE_TOLERANCES)
            if not 0 < points < _MAX_POINTS or (excess := self._excess_error()) <= 1:
                break
            # The error falls a little faster than by the root of the number of points.
            points = min(int(self._sum.points * max(excess**1.6, 2)), _MAX_POINTS)

    def _excess_error(self) -> float:
        """The largest ratio of a standard error to what is allowed."""
        curve, errors, target = self._curve, self._sum.errors, self._limit.target
        for age in self._limit.years:
            curve(age)
        life, ratios = curve.age_at(target), []
        if 0 < life < math.inf:
            slope = math.log(max(curve(1.05 * life) / target, 1.0)) / math.log(1.05)
            ratios.append(errors[1.05 * life] / (_LIFE_ERROR * target * max(slope, _FLATTEST)))
        for age, value in curve.known.items():
            ratios.append(errors[age] / min(_ERROR, _RELATIVE_ERROR * max(value, _SMALLEST)))
        return max(ratios)

    def probability(self, ages: np.ndarray) -> np.ndarray:
        if np.array_equal(ages, TIMES):
            return self._over_times
        return np.vectorize(self._curve, otypes=[float])(ages)

    def time_at(self, level: float | np.ndarray) -> np.ndarray:
        return np.vectorize(self._curve.age_at, otypes=[float])(level)

    def never(self) -> float:
        return 1 - self._curve(math.inf)

    def by_draw(self, ages: np.ndarray) -> np.ndarray:
        """Each state's probability (rows), if the states are equally weighted draws."""
        return self.band(self._population, ages, every_draw=True).by_draw

    def band(self, draws: Population, ages: np.ndarray, every_draw: bool) -> Band:
        integrand = Integrand(self._law, self._limit, draws, cover_by_state=True)
        life = self._curve.age_at(self._limit.target)
        return band_of(OverSpots.where_few(integrand), ages, self._over_times, life, every_draw)


class _Sum:
    """The probability at an age, over two halves that each have `points` points in all states.

    `errors` holds the standard error at each age that was asked for.
    """

    def __init__(self, integrand: Integrand, points: int, proneness: np.ndarray) -> None:
        weights = integrand.population.weights
        # By the root of the weight, since rare states decide small probabilities.
        half, counts = shared_out(weights, np.sqrt(weights), points, proneness)
        self.points, states = len(half), np.tile(half, 2)
        coordinates = kronecker(len(states), integrand.dimensions)
        weights = (weights / counts)[states] * integrand.density(coordinates)
        self._terms = integrand.at(states, coordinates, weights)
        starts = np.unique(np.arange(_BLOCKS) * len(half) // _BLOCKS)
        self._starts = np.concatenate([starts, len(half) + starts])
        self._totals = np.add.reduceat(weights, self._starts)
        self.errors: dict[float, float] = {}

    def __call__(self, age: float) -> float:
        sums, total = np.add.reduceat(self._terms(age), self._starts), self._totals.sum()
        probability = sums.sum() / total
        first, second = np.split(sums - probability * self._totals, 2)
        self.errors[age] = math.hypot(*(first - second)) / total
        return float(probability)
