"""A forecast without a band or a whole curve, for setting many populations side by side."""

import numpy as np

from ..laws import Law
from ..model import LimitState
from .curves import Curve
from .integrand import Integrand
from .population import Lognormals
from .sequences import kronecker, shared_out

# For each dimension with a closed form, and in all without one. A probability is then right to
# about 0.002, and a service life to about 1 %.
_POINTS, _COUNTED_POINTS = 2**14, 2**17


def quick_curve(law: Law, limit: LimitState, population: Lognormals) -> Curve:
    """The probability of initiation by age."""
    integrand, weights = Integrand(law, limit, population), population.weights
    points = _POINTS * integrand.dimensions if integrand.solved else _COUNTED_POINTS
    score = integrand.proneness() if integrand.solved else 0.0
    states, counts = shared_out(weights, np.sqrt(weights), points, score)
    coordinates = kronecker(len(states), integrand.dimensions)
    weights = (weights / counts)[states] * integrand.density(coordinates)
    terms, total = integrand.at(states, coordinates, weights), weights.sum()
    return Curve(lambda age: terms(age).sum() / total)
