"""Importing this lets the laws and the density of a reading take PyTensor's tensors."""

from typing import Any

from ... import laws
from ...laws import Array
from ...model import density
from .stack import pm, pt

for _name in ("erfc", "exp", "expm1", "gammaln", "log", "log1p", "sqrt"):
    getattr(laws, _name).register(pt.TensorVariable, getattr(pt, _name))


def errors(nu: Array) -> tuple[Any, dict[str, Array]]:
    """PyMC's distribution of a reading's error, and its shape."""
    return (pm.Normal, {}) if density.is_normal(nu) else (pm.StudentT, {"nu": nu})


@density.log_cdf.register(pt.TensorVariable)
def _log_cdf(score: Array, nu: Array) -> Array:
    kind, shape = errors(nu)
    return pm.logcdf(kind.dist(mu=0, sigma=1, **shape), score)
