"""A range that is cut finely in the bulk of a distribution, and coarsely in its tails.

Its points are even in t = asinh((x - centre) / width). Arrays have a row for each range.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .statistics import midpoints
from .weighted import weighted_quantiles

TAIL = 2e-5  # the posterior mass that a range may leave out at each end
SPAN_LEVELS = np.array([TAIL, 0.25, 0.5, 0.75, 1 - TAIL])
_STRETCH = 2.5 / 0.6745  # a span's `width` is 2.5 sds, and this many times a normal's quartile
_SMOOTHING = 0.1  # of a drawn density, in t: a quarter of an sd


class Span(NamedTuple):
    """A range of x. It begins at t = `start`, and has a `length` in t."""

    centre: np.ndarray
    width: np.ndarray
    start: np.ndarray
    length: np.ndarray

    @classmethod
    def around(cls, x: np.ndarray) -> "Span":
        """From rows of five values of x: the lower end, the three quartiles, and the upper end."""
        lower, low, middle, high, upper = x.T[..., None]
        below, above = middle - low, high - middle
        # A skewed posterior needs its finest states on its steep side.
        centre = np.clip(middle + 1.5 * (below - above), low, high)
        quartile = np.maximum(np.minimum(below, above), (high - low) / 4)
        width = _STRETCH * quartile + 1e-12 * np.abs(centre) + 1e-100
        start, end = (np.arcsinh((each - centre) / width) for each in (lower, upper))
        return cls(centre, width, start, np.maximum(end - start, 1e-3))

    @classmethod
    def of_states(cls, weights: np.ndarray, x: np.ndarray) -> "Span":
        return cls.around(weighted_quantiles(weights.ravel(), x.ravel(), SPAN_LEVELS)[None])

    def x(self, position: np.ndarray) -> np.ndarray:
        """x at a position, which runs evenly in t from 0 at the lower end to 1 at the upper."""
        return self.centre + self.width * np.sinh(self.start + self.length * position)


def smoothed(weights: np.ndarray, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Values, and the density there: a smoothed histogram of weighted states."""
    span = Span.of_states(weights, values)
    edges = span.x(np.linspace(0, 1, count + 1))[0]
    mass = np.histogram(values, edges, weights=weights)[0]
    reach = _SMOOTHING / max(span.length.item(), 1) * count
    return midpoints(edges), gaussian_filter1d(mass, reach) / np.diff(edges)
