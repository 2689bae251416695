"""Where a node's states lie.

A node has a coordinate x, such as the logarithm of its value. States are even in
t = asinh((x - centre) / width), so they are close together in the bulk of the posterior and far
apart in its tails. Sums over even states of a smooth density converge faster than any power of the
step; where a bound of the prior cuts the density, they converge as its square.

Arrays have one row per node, so that the nodes of all cores are handled at once.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from ....model import Distribution
from .coordinates import LOGARITHMIC, Linear, coordinate_of

STRETCH = 2.5
"""`width` in sds of the posterior."""

_QUARTILE = 0.6745  # of a standard normal
_BY_ROW = ("lower", "upper", "centre", "width")


@dataclass(frozen=True, eq=False)
class Span:
    """A range of x, centred on the posterior's peak with a `width` of `stretch` sds."""

    coordinate: Linear
    support: tuple[float, float]
    stretch: float
    lower: np.ndarray
    upper: np.ndarray
    centre: np.ndarray
    width: np.ndarray

    @classmethod
    def around(
        cls,
        x: np.ndarray,
        coordinate: Linear = LOGARITHMIC,
        support: tuple[float, float] = (-np.inf, np.inf),
        stretch: float = STRETCH,
    ) -> "Span":
        """From rows of five values of x: the lower end, the three quartiles, and the upper end."""
        lower, low, middle, high, upper = np.hsplit(x, 5)
        below, above = middle - low, high - middle
        # A skewed posterior needs its finest states on its steep side.
        centre = np.clip(middle + 1.5 * (below - above), low, high)
        width = stretch * np.maximum(np.minimum(below, above), (high - low) / 4) / _QUARTILE
        return cls(coordinate, support, stretch, lower, upper, centre, width)

    @classmethod
    def of_prior(
        cls, prior: Distribution, stretch: float = STRETCH, coordinate: Linear | None = None
    ) -> "Span":
        coordinate = coordinate or coordinate_of(prior)
        support = coordinate.x(np.array(prior.support))
        x = coordinate.x(prior.quantile([1e-4, 0.25, 0.5, 0.75, 1 - 1e-4]))
        x[[0, -1]] = np.where(np.isinf(support), x[[0, -1]], support)
        return cls.around(x[None], coordinate, (support[0], support[1]), stretch)

    def rows(self, index: np.ndarray) -> "Span":
        return replace(self, **{name: getattr(self, name)[index] for name in _BY_ROW})

    def where(self, keep: np.ndarray, other: "Span") -> "Span":
        """This span in the rows to keep, and the other elsewhere."""
        mixed: dict[str, Any] = {
            name: np.where(keep, getattr(self, name), getattr(other, name)) for name in _BY_ROW
        }
        return replace(self, **mixed)

    @cached_property
    def _start(self) -> np.ndarray:
        return np.arcsinh((self.lower - self.centre) / self.width)

    @cached_property
    def length(self) -> np.ndarray:
        """In t."""
        return np.arcsinh((self.upper - self.centre) / self.width) - self._start

    def x(self, position: np.ndarray) -> np.ndarray:
        """x at a position, which runs evenly in t from 0 at `lower` to 1 at `upper`."""
        return self.centre + self.width * np.sinh(self._start + self.length * position)

    def position(self, x: np.ndarray) -> np.ndarray:
        return (np.arcsinh((x - self.centre) / self.width) - self._start) / self.length

    def slope(self, x: np.ndarray) -> np.ndarray:
        """dx per unit of position."""
        return self.length * np.hypot(self.width, x - self.centre)

    def value(self, position: np.ndarray) -> np.ndarray:
        return self.coordinate.value(self.x(position))

    def value_slope(self, position: np.ndarray) -> np.ndarray:
        """Of the value in position."""
        x = self.x(position)
        return self.slope(x) * self.coordinate.slope(x)


@dataclass(frozen=True, eq=False)
class Axis:
    """The states of a span."""

    span: Span
    count: int

    @property
    def positions(self) -> np.ndarray:
        return (np.arange(self.count) + 0.5) / self.count

    @cached_property
    def values(self) -> np.ndarray:
        return self.span.value(self.positions)

    def log_prior(self, prior: Distribution) -> np.ndarray:
        """Each state's prior probability: the density at its value, times its width."""
        width = self.span.value_slope(self.positions) / self.count
        return (prior.logpdf(self.values) + np.log(width))[0]


def log_heights(probabilities: np.ndarray) -> np.ndarray:
    """The log-density over position, with its highest at zero."""
    heights = np.log(np.maximum(probabilities, 1e-300))
    return heights - heights.max(axis=-1, keepdims=True)


def interpolate(kind: Any, axis: Axis, heights: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Interpolate a log-density through the log of its depth, which straightens steep falls."""
    curve = kind(axis.positions, np.log(5.0 - heights), axis=-1)(at)
    return 5.0 - np.exp(np.minimum(curve, 10.0))


class Smooth:
    """One node's marginal between its states, from a spline through its log-density."""

    def __init__(self, axis: Axis, probabilities: np.ndarray) -> None:
        self.span = axis.span
        self.positions = np.linspace(0, 1, 1001)
        curve = interpolate(CubicSpline, axis, log_heights(probabilities), self.positions)
        height = np.exp(curve)
        total = np.concatenate([[0.0], np.cumsum(height[1:] + height[:-1])])
        self.levels = total / total[-1]
        self.height = height / np.trapezoid(height, self.positions)

    def quantile(self, levels: np.ndarray) -> np.ndarray:
        return self.span.value(np.interp(levels, self.levels, self.positions))[0]

    def level(self, positions: np.ndarray) -> np.ndarray:
        return np.interp(positions, self.positions, self.levels)

    def density(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Values, and the density per unit of value."""
        positions = np.linspace(0, 1, count)
        height = np.interp(positions, self.positions, self.height)
        return self.span.value(positions)[0], height / self.span.value_slope(positions)[0]
