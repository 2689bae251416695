"""The band of the probability over posterior draws, with one parameter integrated exactly.

A wide band needs many draws, but tolerates noise in each. A narrow one needs the opposite. So a
trial on a few draws sets both numbers.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ..support.statistics import sorted_quantiles
from .curves import BAND_LEVELS, TIMES, Band, Curve
from .integrand import Integrand
from .sequences import kronecker, lattice, wrapped

_LEVELS = np.array(list(BAND_LEVELS.values()))
_TRIAL_DRAWS = 128  # they give an sd to about 10 %
_TRIAL_SHARES = 0.01, 0.1, 0.5, 0.9, 0.99  # the trial has the ages where the curve is this far up
_MIN_POINTS, _MAX_POINTS = 8, 1024  # for each draw
_FOR_SAMPLED = 8  # times as many points, which makes their noise negligible
_MIN_DRAWS, _MAX_DRAWS = 1024, 2**15
_CURVE_DRAWS = 8192  # whole curves take ten times as many ages as the years asked for
_MAX_TOTAL = 2**21  # points in all draws: about half a second

# Noise of a share r of the sd over draws widens the band by r² / 2, so by 2 % here. It is held
# under `_MAX_NOISE` in any case, and need never be under a share `_MIN_NOISE` of the probability.
_NOISE_SHARE, _MAX_NOISE, _MIN_NOISE = 0.2, 0.012, 0.002

# Taking m of M draws moves a 5 % quantile by 2.1 sd √(1/m - 1/M) if they are normal and taken at
# random. They are skewed, but taken in order of proneness, which about makes up for it.
_QUANTILE_ERROR, _THINNING_ERROR = 2.1, 1.5e-3

_CURVE_TOLERANCES = 4e-3, 0.2  # absolute and relative, for `Curve.over_times`


def band_of(
    integrand: Integrand, ages: np.ndarray, mean: np.ndarray, life: float, every_draw: bool
) -> Band:
    """`mean` is the probability over `TIMES`, and `life` the age at which it meets the target."""
    order = np.argsort(integrand.proneness(), kind="stable")
    below = integrand.population.weights[order].cumsum()

    def evenly(count: int) -> np.ndarray:
        """Equally weighted draws, from the least prone to the most."""
        return order[np.searchsorted(below, (np.arange(count) + 0.5) / count * below[-1])]

    rise = mean[0] + (mean[-1] - mean[0]) * np.array(_TRIAL_SHARES)
    trial_ages = [*TIMES[np.searchsorted(mean, rise)], life, *ages]
    points, sd = _trial(integrand, evenly(_TRIAL_DRAWS), trial_ages)
    count = len(order)
    if every_draw:  # sampling took far longer, and its Monte Carlo error should be the only one
        points *= _FOR_SAMPLED if integrand.dimensions else 1
    else:
        enough = 1 / (1 / count + (_THINNING_ERROR / (_QUANTILE_ERROR * max(sd, 1e-9))) ** 2)
        if enough < count / 2:  # a smaller saving is not worth the error
            count = min(count, max(math.ceil(enough), _MIN_DRAWS))
        count = min(count, _MAX_DRAWS)
    while points > _MIN_POINTS and points * count > _MAX_TOTAL:
        points //= 2
    by_draw = _probabilities(integrand, chosen := evenly(count), points)
    asked = np.array([by_draw(age) for age in ages])
    if not every_draw and count > _CURVE_DRAWS:
        by_draw = _probabilities(integrand, evenly(_CURVE_DRAWS), points)
    ends = cache(lambda age: _ends(by_draw(age)))
    low, high = Curve(lambda age: ends(age)[0]), Curve(lambda age: ends(age)[1])
    curves = np.array([end.over_times(*_CURVE_TOLERANCES) for end in (low, high)])
    lives = np.sort([end.age_at(integrand.limit.target) for end in (high, low)])
    at_ages = np.array([_ends(each) for each in asked]).T
    return Band(np.sort(curves, axis=0), at_ages, lives, asked.T[np.argsort(chosen)])


def _ends(probabilities: np.ndarray) -> np.ndarray:
    return sorted_quantiles(np.sort(probabilities), _LEVELS)


def _trial(integrand: Integrand, draws: np.ndarray, ages: list[float]) -> tuple[int, float]:
    """The points that a draw needs, and the largest sd of the probability over draws."""
    dimensions = integrand.dimensions
    points = min(_MIN_POINTS << (dimensions - 1), _MAX_POINTS) if dimensions else 1
    twice = np.tile(draws, 2)
    while True:
        found = np.array(list(map(_probabilities(integrand, twice, points), ages)))
        first, second = np.split(found, 2, axis=1)
        noise, sd = (first - second).std(axis=1) / 2**0.5, found.std(axis=1)
        floor = _MIN_NOISE * np.maximum(found.mean(axis=1), 0.01)
        allowed = np.clip(_NOISE_SHARE * sd, floor, _MAX_NOISE)
        if points >= _MAX_POINTS or (noise <= allowed).all():
            return points, float(sd.max())
        points *= 2


def _probabilities(
    integrand: Integrand, draws: np.ndarray, points: int
) -> Callable[[float], np.ndarray]:
    """Each draw's probability as a function of age. Each has a lattice with a shift of its own."""
    dimensions = integrand.dimensions
    shifts = kronecker(len(draws), dimensions)
    if dimensions == 1:
        shifts /= points  # a shift by a whole step changes nothing
    coordinates = wrapped(lattice(points, dimensions)[:, :, None] + shifts[:, None, :])
    weights = integrand.density(coordinates)
    terms, totals = integrand.at(draws, coordinates, weights), weights.sum(axis=0)
    return lambda age: terms(age).sum(axis=0) / totals
