"""Functions that laws need beyond arithmetic. The PyMC back-end registers the tensor versions."""

from functools import singledispatch
from typing import Any, TypeAlias

import numpy as np
from scipy import special

Array: TypeAlias = Any
"""A number, a NumPy array or a PyTensor tensor."""


@singledispatch
def erfc(x: Array) -> Array:
    """The complementary error function."""
    return special.erfc(x)


@singledispatch
def log(x: Array) -> Array:
    """The natural logarithm."""
    return np.log(x)


@singledispatch
def exp(x: Array) -> Array:
    """The exponential function."""
    return np.exp(x)


@singledispatch
def log1p(x: Array) -> Array:
    return np.log1p(x)


@singledispatch
def expm1(x: Array) -> Array:
    return np.expm1(x)
