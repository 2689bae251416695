"""Weighted states: their statistics and errors, and how to choose among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from .statistics import LEVELS, moments

BLOCKS = 8
"""Into which a network's states fall, for the estimate of its error."""

_STANDARD_ERRORS = 3.0  # these would cover 98 % of errors even if the blocks were independent
_MOVES = 2.0  # the cores' finer states remove at least half of their error, which falls as a square
_WIDEST_RANGE, _RANGE_AT = 0.02, 1024  # of levels each way; with more states than this, it narrows


def weighted_quantiles(weights: np.ndarray, values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Of a discrete distribution, with each value at the middle of its own step."""
    return _quantile_function(weights, values)(levels)


def _quantile_function(
    weights: np.ndarray, values: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    order = np.argsort(values)
    ordered = weights[order]
    below, values = (ordered.cumsum() - ordered / 2) / ordered.sum(), values[order]
    return lambda levels: np.interp(levels, below, values)


def effective(weights: np.ndarray) -> float:
    """How many equally likely states would say as much."""
    return float(weights.sum() ** 2 / (weights @ weights))


def tempered(logs: np.ndarray, count: int) -> np.ndarray:
    """Weights from their logs, raised to a power at which `count` of them are effective."""
    depths = logs.max() - logs
    least = 0.1 / (np.sort(depths)[min(count, len(logs) - 1)] + 0.1)
    for power in np.geomspace(1, least, 30):
        weights = np.exp(-np.minimum(power * depths, 300))
        if effective(weights) >= count:
            break
    return weights / weights.sum()


def thinned(weights: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """At most `count` evenly chosen states that stand for all, and the factors on their weights.

    Choosing states by the root of their weight reaches into the tails.
    """
    root = np.sqrt(weights)
    chance = np.minimum(root * (count / root.sum()), 1.0)
    kept = np.flatnonzero(np.diff(np.floor(chance.cumsum() + 0.5), prepend=0))
    return kept, 1 / chance[kept]


def equally_weighted(weights: np.ndarray, count: int) -> np.ndarray:
    """`count` evenly chosen states that stand for all with equal weights. Some may repeat."""
    below = weights.cumsum()
    return np.searchsorted(below, (np.arange(count) + 0.5) / count * below[-1])


def evenly_by(values: np.ndarray, count: int) -> np.ndarray:
    """`count` of some equally weighted states, at even steps through their rising values."""
    return np.argsort(values, kind="stable")[
        (2 * np.arange(count) + 1) * len(values) // (2 * count)
    ]


def descend(
    tables: np.ndarray, row: np.ndarray, uniforms: np.ndarray
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Map points of the unit cube to states of `tables[row]`, one conditional axis at a time.

    Gives each axis's state, and how far through that state's probability the point lies.
    """
    sums = [tables]
    while sums[-1].ndim > 2:
        sums.append(sums[-1] @ np.ones(sums[-1].shape[-1], tables.dtype))
    states: list[np.ndarray] = []
    fractions = []
    for table, uniform in zip(reversed(sums), uniforms.T, strict=False):
        # Only the rows that are reached are summed up; each takes the range from its number on.
        flat = np.ravel_multi_index((row, *states), table.shape[:-1])
        reached, number = np.unique(flat, return_inverse=True)
        weights = table.reshape(-1, table.shape[-1])[reached]
        weights = (weights / weights.sum(axis=1, keepdims=True)).ravel()
        total, target = weights.cumsum(), number + uniform
        start = number * table.shape[-1]
        index = np.clip(np.searchsorted(total, target), start, start + table.shape[-1] - 1)
        states.append(index - start)
        fractions.append(np.clip(1 - (total[index] - target) / (weights[index] + 1e-300), 0, 1))
    return states, fractions


@dataclass(frozen=True, eq=False)
class Blocks:
    """How a network's weighted states give the error of an average over them.

    The states fall into `BLOCKS` blocks, each a coarse network in itself, and `number` says which.
    `finer` is what each state of the first block gains in weight, within that block, if the cores'
    own nodes have more states.
    """

    number: np.ndarray
    finer: np.ndarray

    def of_some(self, kept: np.ndarray, factors: np.ndarray) -> "Blocks":
        """For some of the states, whose weights were multiplied by `factors`."""
        return Blocks(self.number[kept], self.finer[kept] * factors)

    def errors(self, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The errors of `values @ weights` from the parents' states, then from the cores'."""
        apart = values - (values @ weights)[..., None]
        by_block = apart @ (weights * (self.number == np.arange(BLOCKS)[:, None])).T
        standard = np.sqrt((by_block**2).sum(axis=-1) * BLOCKS / (BLOCKS - 1))
        return np.array([_STANDARD_ERRORS * standard, _MOVES * np.abs(apart @ self.finer)])

    def quantiles(self, weights: np.ndarray, values: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """A row for each level: the quantile, and its two `errors`.

        They say how far it moves within the error of its level, so they are large beside a jump.
        """
        quantile = _quantile_function(weights, values)
        found = quantile(levels)
        # Many states may share a quantile's value, such as 0 or 1, so each side of it is counted.
        sides = np.array([values <= found[:, None], values >= found[:, None]], dtype=float)
        by_source = self.errors(weights, sides.reshape(-1, len(values)))
        by_source = by_source.reshape(2, 2, -1).max(axis=1) + 1e-300
        reach = by_source.sum(axis=0)
        moved = np.maximum(quantile(levels + reach) - found, found - quantile(levels - reach))
        return np.column_stack([found, *(moved * by_source / reach)])

    def statistics(self, weights: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The five statistics and their `errors`. To first order, each is an average.

        A quantile would jump from state to state, so it is averaged over nearby levels. Two such
        averages, one twice as wide, are combined so that their bias cancels.
        """
        mean, sd = moments(weights, values)
        reach = _WIDEST_RANGE * min(_RANGE_AT / len(values), 1) ** (1 / 3) * np.array([[1], [2]])
        low, high = weighted_quantiles(weights, values, np.array([LEVELS - reach, LEVELS + reach]))
        ends = (LEVELS - reach) * low + (1 - LEVELS - reach) * high
        within = np.clip(values, low[..., None], high[..., None]) - ends[..., None]
        narrow, wide = within / (2 * reach[..., None])
        terms = np.vstack(
            [values, (values - mean) ** 2 / (2 * sd + 1e-150), (4 * narrow - wide) / 3]
        )
        return np.array([mean, sd, *terms[2:] @ weights]), self.errors(weights, terms)


def variance_beyond(
    logs: np.ndarray, others: np.ndarray, weights: np.ndarray, values: np.ndarray
) -> float:
    """The most that other states beyond the range of `values` would add to a variance, as a share.

    Values have axes (unknown, state). `logs` are of the others' weights, on the scale of `weights`.
    """
    mean = (values @ weights)[:, None]
    beyond = (others < values.min(axis=1)[:, None]) | (others > values.max(axis=1)[:, None])
    added = beyond * (others - mean) ** 2 @ np.exp(np.minimum(logs, 0))
    return float((added / ((values - mean) ** 2 @ weights + 1e-300)).max(initial=0))


def correlated_like(model: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Rows of `levels`, reordered to the correlations that `model`'s rows have on normal scores."""
    wanted, scores = ndtri(np.clip([model, levels], 1e-9, 1 - 1e-9))
    restored = _root(wanted, 0.5) @ _root(scores, -0.5) @ scores
    return (restored.argsort(axis=1).argsort(axis=1) + 0.5) / levels.shape[1]


def _root(scores: np.ndarray, power: float) -> np.ndarray:
    """A power of the correlation matrix of rows."""
    covariance = np.atleast_2d(np.cov(scores)) + 1e-9 * np.eye(len(scores))
    sd = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(sd, sd))
    return vectors * np.maximum(values, 1e-12) ** power @ vectors.T
