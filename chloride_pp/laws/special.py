"""Functions that laws need beyond arithmetic. The PyMC back-end registers the tensor versions."""

from functools import singledispatch
from typing import Any, TypeAlias

import numpy as np
from scipy import special

Array: TypeAlias = Any
"""A number, a NumPy array or a PyTensor tensor."""


@singledispatch
def erfc(x: Array) -> Array:
    """The complementary error function, for use in a law of your own.

    Unlike NumPy's or SciPy's, it also takes the tensors that `mcmc` passes to a law.

    Parameters
    ----------
    x : float, array or tensor
        A number without a unit.

    Returns
    -------
    float, array or tensor
        The function's value, in the same form as `x`.

    Examples
    --------
    >>> float(cp.erfc(0.0))
    1.0
    """
    return special.erfc(x)


@singledispatch
def log(x: Array) -> Array:
    """The natural logarithm, for use in a law of your own.

    Unlike NumPy's or SciPy's, it also takes the tensors that `mcmc` passes to a law.

    Parameters
    ----------
    x : float, array or tensor
        A number without a unit.

    Returns
    -------
    float, array or tensor
        The function's value, in the same form as `x`.

    Examples
    --------
    >>> float(cp.log(1.0))
    0.0
    """
    return np.log(x)


@singledispatch
def exp(x: Array) -> Array:
    """The exponential function, for use in a law of your own.

    Unlike NumPy's or SciPy's, it also takes the tensors that `mcmc` passes to a law.

    Parameters
    ----------
    x : float, array or tensor
        A number without a unit.

    Returns
    -------
    float, array or tensor
        The function's value, in the same form as `x`.

    Examples
    --------
    >>> float(cp.exp(0.0))
    1.0
    """
    return np.exp(x)


@singledispatch
def log1p(x: Array) -> Array:
    return np.log1p(x)


@singledispatch
def expm1(x: Array) -> Array:
    return np.expm1(x)


@singledispatch
def gammaln(x: Array) -> Array:
    return special.gammaln(x)


@singledispatch
def sqrt(x: Array) -> Array:
    return np.sqrt(x)
