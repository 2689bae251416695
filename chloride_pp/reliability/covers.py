"""A measured cover within each state of a posterior."""

import numpy as np

from ..laws import Array
from ..model import MeasuredCover
from ..model.measured_cover import above_zero, posterior_of_cover
from .sequences import wrapped

# Roots of primes that no other rule here steps by, so that the covers are independent of them.
_STEPS = np.sqrt([409, 419]) % 1


def moments_in_states(cover: MeasuredCover, states: Array) -> tuple[Array, Array]:
    """A mean and an sd for each state's number. Any run of states spreads over their posterior."""
    levels = (wrapped((states + 0.5) * step) for step in _STEPS)
    return posterior_of_cover(cover).at(*levels)


def cover_in_states(cover: MeasuredCover, states: Array, levels: Array) -> Array:
    """The quantiles at these levels, each of its own state's distribution."""
    return np.clip(above_zero(*moments_in_states(cover, states), levels), *cover.support)
