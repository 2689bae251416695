"""The points of a quadrature rule over a new core, cover and threshold."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from ..laws import Array, Law
from ..model import Distribution, LimitState
from ..support.statistics import even_points
from .points import Points
from .population import Population

POINTS = 2**20  # with these, a probability of 1e-4 is right to 5 %

# Points come from a normal this much wider than the true one, and are weighted back. About 1 % of
# them then fall where the probability is 1e-4.
_WIDENING = 1.6


@dataclass(frozen=True, eq=False)
class Rule:
    """Weighted points: a standard normal per varying parameter, a cover and a threshold.

    `cover_levels` are the shares of covers below each point's.
    """

    weights: np.ndarray
    normals: Mapping[str, np.ndarray]
    cover: np.ndarray
    threshold: np.ndarray
    cover_levels: np.ndarray

    def at(self, law: Law, population: Population, states: Array, points: Array) -> Points:
        """For each pair of a state and the number of a point."""
        normals = {name: z[points] for name, z in self.normals.items()}
        values = population.arguments(states, normals)
        arguments = {name: values[name] for name in law.arguments}
        return Points(law, self.cover[points], self.threshold[points], arguments)


def make_rule(
    varying: tuple[str, ...],
    cover: float | Distribution,
    threshold: float | Distribution | None,
    count: int,
    widening: float,
) -> Rule:
    """Without a threshold the law gives a front, which has to reach the cover."""
    random = sum(isinstance(value, Distribution) for value in (cover, threshold))
    standard = ndtri(np.ascontiguousarray(even_points(count, len(varying) + random).T))
    weights = np.exp(-(widening**2 - 1) / 2 * (standard**2).sum(axis=0))
    columns = iter(widening * standard)
    normals = {name: next(columns) for name in varying}

    def at_points(value: float | Distribution) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(value, Distribution):
            levels = np.clip(ndtr(next(columns)), 1e-15, 1 - 1e-15)
            return value.quantile(levels), levels
        return np.broadcast_to(value, count), np.broadcast_to(0.5, count)

    covers, levels = at_points(cover)
    thresholds = covers if threshold is None else at_points(threshold)[0]
    return Rule(weights / weights.mean(), normals, covers, thresholds, levels)


_kept_rule = lru_cache(maxsize=2)(make_rule)


def rule_for(population: Population, limit: LimitState) -> Rule:
    return _kept_rule(population.random, limit.cover, limit.threshold, POINTS, _WIDENING)
