"""Importance weights that are smoothed by a Pareto tail (Vehtari et al. 2024, JMLR 25(72)).

ArviZ has this too, but takes longer to import than a network takes to fit, and its two major
versions offer it in different ways. A test holds this one against it.
"""

import math

import numpy as np
from scipy.special import expit, logsumexp, softmax

MAX_PARETO_K = 0.7
"""Above it, a few draws carry so much of the weight that an average cannot be trusted."""

_PRIOR_DRAWS, _PRIOR_K = 10, 0.5  # the paper's weak prior on k
_BRIDGE_STEPS = 30


def smoothed_weights(logs: np.ndarray) -> tuple[np.ndarray, float]:
    """Weights that sum to 1, from the logs of the raw ones; and Pareto's k."""
    weights, count = np.exp(logs - logs.max()), len(logs)
    size = math.ceil(min(count / 5, 3 * math.sqrt(count)))
    order = np.argsort(weights, kind="stable")
    tail, cut = order[-size:], weights[order[-size - 1]]
    excess = weights[tail] - cut
    if excess[-1] <= 1e-9:  # the weights are all but equal
        return weights / weights.sum(), 0.0
    if size < 5 or excess[size // 4] < 1e-200:
        return weights / weights.sum(), math.inf
    k, scale = _pareto_fit(excess)
    levels = (np.arange(size) + 0.5) / size
    with np.errstate(over="ignore"):
        weights[tail] = np.minimum(cut + scale * np.expm1(-k * np.log1p(-levels)) / k, 1.0)
    return weights / weights.sum(), k


def _pareto_fit(excess: np.ndarray) -> tuple[float, float]:
    """The shape and scale, by the method of Zhang and Stephens (2009). `excess` is sorted."""
    size = len(excess)
    points = 30 + math.isqrt(size)
    rates = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    rates = rates / (3 * excess[int(size / 4 + 0.5) - 1]) + 1 / excess[-1]
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    rate = softmax(size * (np.log(-rates / shapes) - shapes - 1)) @ rates
    shape = np.log1p(-rate * excess).mean()
    return float((size * shape + _PRIOR_DRAWS * _PRIOR_K) / (size + _PRIOR_DRAWS)), -shape / rate


def log_mean_by_bridge(before: np.ndarray, after: np.ndarray) -> float:
    """The log of a likelihood's mean over the posterior without it (Meng and Wong 1996).

    `before` has its logs at draws of that posterior, and `after` at draws of the one that it is
    part of. Unlike an average over either alone, this has a finite variance.
    """
    estimate = logsumexp(before) - math.log(len(before))
    odds = math.log(len(after) / len(before))
    for _ in range(_BRIDGE_STEPS):
        gained = expit(before - estimate + odds).sum() + 1e-300
        lost = expit(estimate - after - odds).sum() + 1e-300
        estimate += math.log(gained / lost)
    return float(estimate)
