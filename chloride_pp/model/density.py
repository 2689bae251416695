"""The density of a reading, for arrays and tensors alike. Both back-ends take it from here.

A reading is Student-t about the law's value. With r for its residual, v for the square of its scale
and nu for the degrees of freedom, the density is

    constant(nu) * v ** (nu / 2) / (v + r**2 / nu) ** ((nu + 1) / 2)

An infinite nu makes it normal. `bn/kernels.py` has a compiled copy for nu = 4, and the PyMC model
that users get has PyMC's own StudentT. Tests hold both against this one.
"""

import math
from collections.abc import Iterable
from functools import singledispatch

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, stdtr

from ..laws import Array, gammaln, log


def signs_of(table: pd.DataFrame) -> np.ndarray:
    """For each reading: 1 if it is below its limit, -1 if it is above, and 0 if it was measured.

    A censored reading says only that its error, times this sign, is less than that of its limit.
    """
    return np.where(table["censored"], np.where(table["above"], -1.0, 1.0), 0.0)


def is_normal(nu: Array) -> bool:
    return isinstance(nu, float) and nu == math.inf


def log_density(residual: Array, squared_scale: Array, nu: Array) -> np.ndarray:
    total = np.zeros(np.broadcast(residual, squared_scale, nu).shape)
    return log_constant(nu) + add_log_kernel(total, [(residual, squared_scale)], nu)


def log_constant(nu: Array) -> Array:
    """The part of the log-density that depends on nu alone."""
    if is_normal(nu):
        return -np.log(2 * np.pi) / 2
    return gammaln((nu + 1) / 2) - gammaln(nu / 2) - log(nu * np.pi) / 2


def add_log_kernel(total: Array, readings: Iterable[tuple[Array, Array]], nu: Array) -> Array:
    """Add the rest of the log-density to `total`, for a few pairs of residual and squared scale.

    An array is changed in place. The readings share their logarithms, which are the slow part;
    many at once could overflow.
    """
    scales = sums = 1.0
    for residual, scale in readings:
        scales = scales * scale
        if is_normal(nu):
            total -= residual**2 / (2 * scale)
        else:
            sums = sums * (scale + residual**2 / nu)
    if is_normal(nu):
        total -= log(scales) / 2
    else:
        total += nu / 2 * log(scales)
        total -= (nu + 1) / 2 * log(sums)
    return total


def log_below(score: Array, nu: Array) -> Array:
    """The log-probability of a reading below a limit, which is `score` scales above the centre.

    The density is symmetric, so that of a reading above the limit is `log_below(-score, nu)`.
    """
    if not (isinstance(nu, float) and nu == 4):
        return log_cdf(score, nu)
    root = (4 + score**2) ** 0.5  # for nu = 4 there is a closed form
    share = (4 / (root + abs(score)) + (abs(score) + score)) / root  # 1 + score / root, uncancelled
    return 2 * log(share) + log((3 - share) / 4)


@singledispatch
def log_cdf(score: Array, nu: Array) -> Array:
    """Of Student's distribution. The PyMC back-end registers the version for tensors."""
    with np.errstate(divide="ignore"):
        return log_ndtr(score) if is_normal(nu) else np.log(stdtr(nu, score))
