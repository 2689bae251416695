"""Forecasts for any law, by adding up the weights of the points at which corrosion has started."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..laws import Law
from ..model import LimitState, MeasuredCover
from ..support.threads import in_order
from .covers import cover_in_states
from .curves import BAND_LEVELS, TIMES, Band, probit
from .point_rule import POINTS, rule_for
from .population import Population
from .times import Times

_BAND_POINTS = 2048  # the fewest for one draw's curve; its noise then hardly widens the band
_CHUNK = 2**17  # points worked on at a time: 1 MB an array, which stays in the processor's cache


class Counted:
    """The time to initiation at a new core. Every state enters at its own weight.

    Points are shared out by the root of the weight, since rare states decide small probabilities.
    """

    def __init__(self, law: Law, limit: LimitState, population: Population) -> None:
        self._law, self._limit = law, limit
        rule, times_of = rule_for(population, limit), Times(law, limit, population)
        share = np.sqrt(population.weights)
        counts = np.ceil(POINTS * share / share.sum()).astype(int)
        states = np.repeat(np.arange(len(counts)), counts)
        points = np.arange(len(states)) % POINTS

        def chunk(start: int) -> np.ndarray:
            part = slice(start, start + _CHUNK)
            return times_of(rule.at(law, population, states[part], points[part]))

        times = np.concatenate(list(in_order(chunk, range(0, len(states), _CHUNK))))
        weights = rule.weights[points] * population.weights[states] / counts[states]
        self._states, self._times, self._weights = states, times, weights / weights.sum()
        order = np.argsort(times)
        self._ordered = times[order]
        self._total = np.concatenate([[0.0], np.cumsum(self._weights[order])])
        self._total /= self._total[-1]

    def probability(self, ages: np.ndarray) -> np.ndarray:
        return self._total[np.searchsorted(self._ordered, ages, side="right")]

    def time_at(self, level: float | np.ndarray) -> np.ndarray:
        return self._ordered[np.searchsorted(self._total[1:], level)]

    def never(self) -> float:
        return min(self._weights[np.isinf(self._times)].sum(), 1.0)

    def by_draw(self, ages: np.ndarray) -> np.ndarray:
        """Each state's probability (rows), if the states are equally weighted draws."""
        shares = [np.bincount(self._states, self._weights * (self._times <= age)) for age in ages]
        return np.array(shares).T * len(shares[0])

    def band(self, draws: Population, ages: np.ndarray, every_draw: bool) -> Band:
        """This rule uses every draw in any case."""
        law, limit, levels = self._law, self._limit, list(BAND_LEVELS.values())
        grid = np.union1d([0.0, *ages, np.finfo(float).max], TIMES)
        curves = state_curves(law, limit, draws, grid)
        ends = np.quantile(curves, levels, axis=0)
        lives = np.array([_crossing(grid, end, limit.target) for end in ends[::-1]])
        if (outside := np.isnan(lives)).any():
            # No interpolation reaches these, so each draw's own service life is found.
            found = np.quantile(_state_lives(law, limit, draws), levels, method="nearest")
            early = ends[::-1, 1] >= limit.target
            found = np.where(early, np.minimum(found, grid[1]), np.maximum(found, grid[-2]))
            lives[outside] = found[outside]
        asked = np.searchsorted(grid, ages)
        return Band(ends[:, np.searchsorted(grid, TIMES)], ends[:, asked], lives, curves[:, asked])


def state_curves(law: Law, limit: LimitState, draws: Population, ages: np.ndarray) -> np.ndarray:
    """The probability of initiation in each state (rows) at each age (columns)."""
    width = len(ages) + 1

    def curves(times: np.ndarray, weights: np.ndarray) -> np.ndarray:
        bins = np.searchsorted(ages, times)
        bins += np.arange(len(times))[:, None] * width
        mass = np.bincount(bins.ravel(), weights.ravel(), len(times) * width)
        total = mass.reshape(-1, width).cumsum(axis=1)
        return total[:, :-1] / total[:, -1:]

    return _for_each_state(law, limit, draws, curves)


def _state_lives(law: Law, limit: LimitState, draws: Population) -> np.ndarray:
    """The age at which each state's own probability reaches the target."""

    def lives(times: np.ndarray, weights: np.ndarray) -> np.ndarray:
        order, rows = np.argsort(times, axis=1), np.arange(len(times))
        total = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
        reached = (total >= limit.target * total[:, -1:]).argmax(axis=1)
        return times[rows, order[rows, reached]]

    return _for_each_state(law, limit, draws, lives)


def _for_each_state(
    law: Law,
    limit: LimitState,
    draws: Population,
    summarise: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> np.ndarray:
    """`summarise` takes the times and weights of some states' points, with a row for each state."""
    rule, count = rule_for(draws, limit), len(draws.weights)
    times_of = Times(law, limit, draws)
    each = max(_BAND_POINTS, POINTS >> (count - 1).bit_length())
    rows = max(_CHUNK // each, 1)

    def chunk(start: int) -> np.ndarray:
        states = np.arange(start, min(start + rows, count))[:, None]
        points = (states * each + np.arange(each)) % POINTS
        found = rule.at(law, draws, states, points)
        if isinstance(limit.cover, MeasuredCover):
            cover = cover_in_states(limit.cover, states, rule.cover_levels[points])
            threshold = cover if limit.threshold is None else found.threshold
            found = replace(found, cover=cover, threshold=threshold)
        return summarise(times_of(found), rule.weights[points])

    return np.concatenate(list(in_order(chunk, range(0, count, rows))))


def _crossing(ages: np.ndarray, curve: np.ndarray, target: float) -> float:
    """The age at which a rising curve reaches the target.

    The first and last of `ages` stand for zero and infinity. Next to them the answer is NaN.
    """
    after = int(np.searchsorted(curve, target))
    if after in (0, len(ages)):
        return np.inf if after else 0.0
    if after in (1, len(ages) - 1):
        return np.nan
    around = slice(after - 1, after + 1)
    return float(np.exp(np.interp(probit(target), probit(curve[around]), np.log(ages[around]))))
