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
_LARGEST_X = 80.0  # of a refitted span: as a logarithm, it keeps a law's arithmetic within a float
# An end is a tenth of a range. It is crowded with ten times the mass that a normal would put there.
_END, _CROWDED = 0.1, 0.015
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

    def refitted(
        self, probabilities: np.ndarray, margin: int, trim: bool, reach: np.ndarray
    ) -> tuple["Span", float]:
        """A span that suits the probabilities of these states, and the most mass beyond this one.

        With `trim`, empty states beyond a `margin` go; without it, a range only grows. It runs up
        to `reach` in any case. Beyond an end, masses are taken to fall as the last two do.

        An end can itself make them fall: where several cores move together, it cuts off every
        state of their population that comes near. So without `trim`, the mass of a crowded end
        counts as lying beyond it.
        """
        count = probabilities.shape[1]
        mass = probabilities / probabilities.sum(axis=1, keepdims=True) + 1e-300
        inwards = np.stack([mass, mass[:, ::-1]])
        ratio = np.clip(inwards[..., 0] / inwards[..., 1], 1e-9, 0.9)
        beyond = inwards[..., 0] * ratio / (1 - ratio)
        more = np.minimum(np.log(TAIL / (beyond + 1e-300)) / np.log(ratio) + 1, count / 3)
        if not trim:
            at_the_end = inwards @ np.clip(_END * count - np.arange(count), 0, 1)
            crowded = at_the_end > _CROWDED
            beyond = np.where(crowded, np.maximum(beyond, at_the_end), beyond)
            more = np.where(crowded, np.maximum(more, count / 6), more)
        empty = (inwards.cumsum(axis=2) < TAIL / 4).sum(axis=2) * trim
        # One state that holds most of the mass locates the peak only to within its neighbours.
        spare = np.maximum(mass.max(axis=1) > 0.5, margin) * trim
        low, high = (np.where(beyond > TAIL, -more, empty) - spare) / count
        below = (mass.cumsum(axis=1) - mass)[:, None]
        quartiles = np.clip((SPAN_LEVELS[1:4, None] - below) / mass[:, None], 0, 1).mean(axis=2)
        x = self.x(np.column_stack([low, quartiles, 1 - high]))
        x[:, -1] = np.maximum(x[:, -1], reach)
        return Span.around(np.clip(x, -_LARGEST_X, _LARGEST_X)), min(float(beyond.max()), 1.0)


def smoothed(weights: np.ndarray, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Values, and the density there: a smoothed histogram of weighted states."""
    span = Span.of_states(weights, values)
    edges = span.x(np.linspace(0, 1, count + 1))[0]
    mass = np.histogram(values, edges, weights=weights)[0]
    reach = _SMOOTHING / max(span.length.item(), 1) * count
    return midpoints(edges), gaussian_filter1d(mass, reach) / np.diff(edges)
