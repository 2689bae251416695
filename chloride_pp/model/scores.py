"""An unknown's *score*: the number of sds at which it would lie if its prior were normal.

Any score stands for a value inside the prior's support, and a posterior is close to normal in it.
"""

from functools import lru_cache

import numpy as np
from scipy.special import expit, log_ndtr, logit, ndtr, ndtri_exp

from .distributions import Distribution

# Scores at which a prior is tabulated. Between and beyond them, the map is a straight line.
_STEP = 0.005
_KNOTS = np.arange(-1000, 1001) * _STEP
_FARTHEST = 30.0  # of a logit: any further, and a value could not be told from its bound


def _unbounded(values: np.ndarray, lower: float, upper: float) -> np.ndarray:
    if np.isfinite(lower) and np.isfinite(upper):
        return logit(np.clip((values - lower) / (upper - lower), 1e-15, 1 - 1e-15))
    if np.isfinite(lower):
        return np.log(np.maximum(values - lower, 1e-300))
    return -np.log(np.maximum(upper - values, 1e-300)) if np.isfinite(upper) else values


@lru_cache(maxsize=256)
def _table(prior: Distribution) -> tuple[np.ndarray, np.ndarray, float, float]:
    lower, upper = prior.support
    heights = _unbounded(prior.quantile(ndtr(_KNOTS)), lower, upper)
    return heights, np.diff(heights) / _STEP, lower, upper


def at_scores(prior: Distribution, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values, and the log of the prior's density per unit of score."""
    heights, slopes, lower, upper = _table(prior)
    cell = np.clip((scores - _KNOTS[0]) / _STEP, 0, len(slopes) - 1).astype(int)
    y = heights[cell] + slopes[cell] * (scores - _KNOTS[cell])
    if np.isfinite(lower) and np.isfinite(upper):
        values = lower + (upper - lower) * expit(np.clip(y, -_FARTHEST, _FARTHEST))
        log_slope = np.log(upper - lower) - np.abs(y) - 2 * np.log1p(np.exp(-np.abs(y)))
    elif np.isfinite(lower) or np.isfinite(upper):
        bound, side = (lower, 1) if np.isfinite(lower) else (upper, -1)
        log_slope = side * y
        values = bound + side * np.exp(np.clip(log_slope, -150, 150))
    else:
        values, log_slope = y, np.zeros_like(y)
    with np.errstate(divide="ignore"):
        logs = prior.logpdf(values) + log_slope + np.log(slopes)[cell]
    return values, np.nan_to_num(logs, nan=-1e200, posinf=-1e200, neginf=-1e200)


@lru_cache(maxsize=256)
def reaches_its_bound(prior: Distribution) -> bool:
    """Whether it has a density at its lower bound, as a half-normal has."""
    lower = prior.support[0]
    return bool(np.isfinite(lower) and prior.logpdf(lower) > prior.logpdf(prior.quantile(0.5)) - 1)


def from_bent(x: np.ndarray, knee: float) -> tuple[np.ndarray, np.ndarray]:
    """Scores from a *bent* coordinate, and the log of their slope in it.

    Above the `knee`, that coordinate is the size that the unknown would have if its prior were
    half-normal. Below it, it is that size's logarithm. A score puts sizes close to zero far away,
    though readings often cannot rule them out.
    """
    size = np.maximum(knee * np.logaddexp(0, x / knee), 1e-14)
    scores = -ndtri_exp(log_ndtr(-size) + np.log(2))
    return scores, np.log(2) + (scores**2 - size**2) / 2 - np.logaddexp(0, -x / knee)


def size_of(scores: np.ndarray) -> np.ndarray:
    return np.maximum(-ndtri_exp(log_ndtr(-scores) - np.log(2)), 1e-14)


def bent(size: np.ndarray, knee: float) -> np.ndarray:
    return size + knee * np.log(-np.expm1(-size / knee))


@lru_cache(maxsize=256)
def score_of_mean_square(prior: Distribution) -> float:
    """Where most of the prior's mean square comes from: for a lognormal, at twice its log-sd."""
    scores = np.linspace(0, 8, 81)
    values, logs = at_scores(prior, scores)
    return float(scores[np.argmax(logs + 2 * np.log(np.abs(values) + 1e-300))])
