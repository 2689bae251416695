"""The five statistics reported for every quantity, their errors, and the limits of agreement."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np
from scipy.stats import qmc

STATISTICS = ("mean", "sd", "q05", "q50", "q95")
LEVELS = np.array([0.05, 0.5, 0.95])

AGREEMENT = np.array([0.1, 0.1, 0.2, 0.2, 0.2])
"""How far two answers may differ in each statistic, in sds of the quantity."""

PROBABILITY_AGREEMENT = 0.01  # these limits are ours: smaller differences change no decision

MC_ERRORS = 3
"""A difference within this many Monte Carlo errors agrees, whatever its size."""

_KEPT_POINTS = 2**17  # a set of up to 1 MB is kept, since making a rule takes a millisecond
_BATCHES = 40  # ten to each of four chains; the error itself is then right to about 11 %


def of_draws(draws: np.ndarray) -> np.ndarray:
    return np.array([draws.mean(), draws.std(ddof=1), *np.quantile(draws, LEVELS)])


def moments(weights: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """Mean and sd of a discrete distribution."""
    mean = float(weights @ values)
    return mean, float(np.sqrt(weights @ (values - mean) ** 2))


def midpoints(edges: np.ndarray) -> np.ndarray:
    return (edges[1:] + edges[:-1]) / 2


def step_density(edges: np.ndarray, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A histogram as the corners of its steps: values, and the density at each."""
    return np.repeat(edges, 2)[1:-1], np.repeat(mass / np.diff(edges), 2)


def batch_error(values: np.ndarray) -> np.ndarray:
    """Monte Carlo error of the mean over the first axis, which runs along chains (batch means)."""
    batches = np.array_split(values, min(_BATCHES, len(values)))
    means = np.array([batch.mean(axis=0) for batch in batches])
    return means.std(axis=0, ddof=1) / np.sqrt(len(means))


def sorted_quantiles(ordered: np.ndarray, levels: float | np.ndarray) -> np.ndarray:
    """As `np.quantile` of values in rising order, and far quicker."""
    return np.asarray(np.interp(levels * (len(ordered) - 1), np.arange(len(ordered)), ordered))


def quantile_error(quantile: Callable[[float], float], level: float, level_error: float) -> float:
    """Turn the Monte Carlo error of a quantile's level into one of the quantile.

    The slope is taken over three errors each way; over one, too few draws would set it.
    """
    low, high = np.clip([level - 3 * level_error, level + 3 * level_error], 1e-9, 1 - 1e-9)
    return (quantile(high) - quantile(low)) / 6


@lru_cache(maxsize=32)
def _sobol(doublings: int, dimensions: int) -> np.ndarray:
    # While it loads its tables, SciPy swallows Ctrl-C and then gives equal points. Only the main
    # thread can be interrupted.
    with ThreadPoolExecutor(1) as other:
        rule = other.submit(qmc.Sobol, dimensions, rng=np.random.default_rng(0)).result()
    return rule.random_base2(doublings)


def fixed_shuffle(count: int) -> np.ndarray:
    """An order that is the same for every seed.

    Two sets of `even_points` are far from independent if they are paired in their own order.
    """
    return np.random.default_rng(0).permutation(count)


def even_points(count: int, dimensions: int) -> np.ndarray:
    """Sobol' points inside the unit cube: a fixed quadrature rule, the same for every seed."""
    if not dimensions:
        return np.empty((count, 0))
    make = _sobol if count * dimensions <= _KEPT_POINTS else _sobol.__wrapped__
    return make(max(count - 1, 1).bit_length(), dimensions)[:count] + 2.0**-31
