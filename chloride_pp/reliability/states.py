"""A quick estimate of the probability of initiation in each state of a population."""

import numpy as np

from ..laws import Law
from ..model import LimitState
from .integrand import Integrand
from .population import Population
from .sequences import kronecker, shared_out

# These keep the weighted sum right to about 0.001: for each dimension with a closed form, and in
# all without one.
_POINTS, _COUNTED_POINTS = 2**14, 2**19


def by_state(law: Law, limit: LimitState, population: Population, ages: np.ndarray) -> np.ndarray:
    """The probability of initiation in each state (rows) at each age in years (columns).

    A row may rest on a single point. Only weighted sums over many states are accurate.
    """
    integrand, weights = Integrand(law, limit, population, tails=False), population.weights
    dimensions = integrand.dimensions
    points = _POINTS * dimensions if integrand.solved or not dimensions else _COUNTED_POINTS
    states, counts = shared_out(weights, weights, points, _score(integrand))
    terms = integrand.at(states, kronecker(len(states), dimensions), 1.0)
    sums = np.empty((len(ages), len(weights)))
    for row, age in zip(sums, ages, strict=True):
        row[:] = np.bincount(states, terms(age))
    return (sums / counts).T


def _score(integrand: Integrand) -> np.ndarray | float:
    """Rises from 0 to 1 with the solved parameter. `Integrand.proneness` would take too long."""
    if not integrand.solved:
        return 0.0
    location = integrand.population.location[integrand.solved]
    return (location - np.min(location)) / (np.ptp(location) or 1.0)
