"""The band of the probability over the posterior, from the probability in each draw or state.

A wide band needs many draws, but tolerates noise in each. A narrow one needs the opposite. So a
trial on a few draws sets both numbers.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ..laws import Law
from ..model import LimitState
from ..support.statistics import sorted_quantiles
from ..support.threads import in_order
from ..support.weighted import Blocks, equally_weighted
from .curves import BAND_LEVELS, TIMES, Band, Curve
from .integrand import Integrand, OverSpots
from .population import Population
from .sequences import kronecker, lattice, wrapped

_LEVELS = np.array(list(BAND_LEVELS.values()))
_TRIAL_DRAWS = 128  # they give an sd to about 10 %
_TRIAL_SHARES = 0.01, 0.1, 0.5, 0.9, 0.99  # the trial has the ages where the curve is this far up
_MIN_POINTS, _MAX_POINTS = 8, 1024  # for each draw
_FOR_SAMPLED = 8  # times as many points, which makes their noise negligible
_MIN_DRAWS = 1024
_CURVE_DRAWS = 8192  # whole curves take ten times as many ages as the years asked for
_MAX_IN_CURVES, _MAX_AT_AGES = 2**21, 2**23  # points in all draws: about half a second each
_CHUNK = 2**16  # points worked on at a time, which then stay in the processor's cache

# Noise of a share r of the sd over draws widens the band by r² / 2, so by 2 % here. It is held
# under `_MAX_NOISE` in any case, and need never be under a share `_MIN_NOISE` of the probability.
_NOISE_SHARE, _MAX_NOISE, _MIN_NOISE = 0.2, 0.012, 0.002

# Taking m of M draws moves a 5 % quantile by 2.1 sd √(1/m - 1/M) if they are normal and taken at
# random. They are skewed, but taken in order of proneness, which about makes up for it. Three
# such errors are a fifth of the limit of agreement.
_QUANTILE_ERROR, _THINNING_ERROR = 2.1, 7e-4

_CURVE_TOLERANCES = 4e-3, 0.2  # absolute and relative, for `Curve.over_times`


def band_of(
    integrand: Integrand, ages: np.ndarray, mean: np.ndarray, life: float, every_draw: bool
) -> Band:
    """`mean` is the probability over `TIMES`, and `life` the age at which it meets the target."""
    order = np.argsort(integrand.proneness(), kind="stable")
    rise = mean[0] + (mean[-1] - mean[0]) * np.array(_TRIAL_SHARES)
    points, count = _trial(integrand, order, [*TIMES[np.searchsorted(mean, rise)], life, *ages])
    if every_draw:  # sampling took far longer, and its Monte Carlo error should be the only one
        count = len(order)
        points *= _FOR_SAMPLED if integrand.dimensions else 1
    else:
        count = min(count, _CURVE_DRAWS)
    chosen = _evenly(integrand, order, count)
    by_draw = _probabilities(integrand, chosen, _affordable(points, count, _MAX_IN_CURVES))
    asked = np.array([by_draw(age) for age in ages])
    ends = cache(lambda age: _ends(by_draw(age)))
    low, high = Curve(lambda age: ends(age)[0]), Curve(lambda age: ends(age)[1])
    curves = np.array([end.over_times(*_CURVE_TOLERANCES) for end in (low, high)])
    lives = np.sort([end.age_at(integrand.limit.target) for end in (high, low)])
    at_ages = np.array([_ends(each) for each in asked]).T
    return Band(np.sort(curves, axis=0), at_ages, lives, asked.T[np.argsort(chosen)])


def band_of_states(
    law: Law, limit: LimitState, states: Population, blocks: Blocks, ages: np.ndarray
) -> np.ndarray:
    """The band over weighted states at a few ages, for any law, with axes (end, row, age).

    The rows are the end itself, and its errors from the parents' states and from the cores'.
    """
    integrand = OverSpots.where_few(Integrand(law, limit, states, cover_by_state=True))
    every = np.arange(len(states.weights))
    order = np.argsort(integrand.proneness(), kind="stable") if integrand.solved else every
    points, count = _trial(integrand, order, list(ages))
    if count == len(order):
        chosen, weights = order, states.weights[order]
    else:
        chosen, weights = _evenly(integrand, order, count), np.full(count, 1 / count)
    points = _affordable(points, count, _MAX_AT_AGES)
    step = _CHUNK // points

    def chunk(start: int) -> np.ndarray:
        by_state = _probabilities(integrand, chosen[start : start + step], points, start)
        return np.array([by_state(age) for age in ages])

    by_age = np.hstack(list(in_order(chunk, range(0, count, step))))
    blocks = blocks.of_some(chosen, weights / states.weights[chosen])
    return np.stack([blocks.quantiles(weights, each, _LEVELS) for each in by_age], axis=-1)


def in_each_draw(law: Law, limit: LimitState, draws: Population, ages: list[float]) -> np.ndarray:
    """The probability in each draw (columns) at each age (rows), with little noise in any."""
    integrand = Integrand(law, limit, draws, cover_by_state=True)
    every = np.arange(len(draws.weights))
    points = _trial(integrand, every, ages)[0] * (_FOR_SAMPLED if integrand.dimensions else 1)
    points = min(points, _MAX_POINTS)
    step = _CHUNK // points

    def chunk(start: int) -> np.ndarray:
        by_draw = _probabilities(integrand, every[start : start + step], points, start)
        return np.array([by_draw(age) for age in ages])

    return np.hstack(list(in_order(chunk, range(0, len(every), step))))


def _evenly(integrand: Integrand, order: np.ndarray, count: int) -> np.ndarray:
    """Equally weighted draws, in that order."""
    return order[equally_weighted(integrand.population.weights[order], count)]


def _affordable(points: int, draws: int, total: int) -> int:
    while points > _MIN_POINTS and points * draws > total:
        points //= 2
    return points


def _ends(probabilities: np.ndarray) -> np.ndarray:
    return sorted_quantiles(np.sort(probabilities), _LEVELS)


def _trial(integrand: Integrand, order: np.ndarray, ages: list[float]) -> tuple[int, int]:
    """How many points a draw needs, and how many draws the band needs."""
    dimensions = integrand.dimensions
    points = min(_MIN_POINTS << (dimensions - 1), _MAX_POINTS) if dimensions else 1
    twice = np.tile(_evenly(integrand, order, _TRIAL_DRAWS), 2)
    while True:
        found = np.array(list(map(_probabilities(integrand, twice, points), ages)))
        first, second = np.split(found, 2, axis=1)
        noise, sd = (first - second).std(axis=1) / 2**0.5, found.std(axis=1)
        floor = _MIN_NOISE * np.maximum(found.mean(axis=1), 0.01)
        allowed = np.clip(_NOISE_SHARE * sd, floor, _MAX_NOISE)
        if points >= _MAX_POINTS or (noise <= allowed).all():
            return points, _draws_needed(len(order), float(sd.max()))
        points *= 2


def _draws_needed(available: int, sd: float) -> int:
    """For a probability that has this sd over the draws."""
    enough = 1 / (1 / available + (_THINNING_ERROR / (_QUANTILE_ERROR * max(sd, 1e-9))) ** 2)
    if enough > available / 2:  # a smaller saving is not worth the error
        return available
    return min(available, max(math.ceil(enough), _MIN_DRAWS))


def _probabilities(
    integrand: Integrand, draws: np.ndarray, points: int, start: int = 0
) -> Callable[[float], np.ndarray]:
    """Each draw's probability as a function of age.

    Each has a lattice with a shift of its own. The first `start` shifts went to earlier draws.
    """
    dimensions = integrand.dimensions
    shifts = kronecker(len(draws), dimensions, start)
    if dimensions == 1:
        shifts /= points  # a shift by a whole step changes nothing
    coordinates = wrapped(lattice(points, dimensions)[:, :, None] + shifts[:, None, :])
    weights = integrand.density(coordinates)
    terms, totals = integrand.at(draws, coordinates, weights), weights.sum(axis=0)
    return lambda age: terms(age).sum(axis=0) / totals
