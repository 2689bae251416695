"""Where the states of a single node lie: of a core's node, or of a grid's.

A node has a coordinate x: the logarithm of a core's value, or else the unknown's score. Its states
are even along a `Span`. Such sums of a smooth density converge faster than any power of the step.

Arrays have one row per node, so that the nodes of all cores are handled at once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from ....model import Distribution
from ....model.scores import at_scores
from ....result.layout import DENSITY_POINTS
from ....support.spans import SPAN_LEVELS, Span
from ....support.statistics import midpoints


@dataclass(frozen=True, eq=False)
class Axis:
    """The states of a span. That of a core's node has no `prior`."""

    span: Span
    count: int
    prior: Distribution | None = None

    def value(self, position: np.ndarray) -> np.ndarray:
        x = self.span.x(position)
        return np.exp(x) if self.prior is None else at_scores(self.prior, x)[0]

    @property
    def positions(self) -> np.ndarray:
        return (np.arange(self.count) + 0.5) / self.count

    @cached_property
    def x(self) -> np.ndarray:
        return self.span.x(self.positions)

    @cached_property
    def values(self) -> np.ndarray:
        return self.value(self.positions)

    def width_at(self, x: np.ndarray) -> np.ndarray:
        """Of a state, in x."""
        return self.span.length / self.count * np.hypot(self.span.width, x - self.span.centre)

    def rows(self, index: np.ndarray) -> "Axis":
        return Axis(Span(*(each[index] for each in self.span)), self.count)

    def log_prior(self) -> np.ndarray:
        """Each state's prior probability: the density at its value, times its width."""
        assert self.prior is not None
        return (at_scores(self.prior, self.x)[1] + np.log(self.width_at(self.x)))[0]


class Smooth:
    """The marginal of a grid's node between its states, from a spline through its log-density."""

    def __init__(self, axis: Axis, probabilities: np.ndarray) -> None:
        self.axis, self.positions = axis, np.linspace(0, 1, 1001)
        logs = np.log(np.maximum(probabilities, 1e-300))
        # The log of the depth below the peak straightens steep falls.
        curve = CubicSpline(axis.positions, np.log(5.0 - logs + logs.max()))(self.positions)
        total = np.append(0, midpoints(np.exp(5.0 - np.exp(np.minimum(curve, 10.0)))).cumsum())
        self.levels = total / total[-1]

    def quantile(self, levels: np.ndarray) -> np.ndarray:
        return self.axis.value(np.interp(levels, self.levels, self.positions))[0]

    def level(self, positions: np.ndarray) -> np.ndarray:
        return np.interp(positions, self.positions, self.levels)

    def density(self) -> tuple[np.ndarray, np.ndarray]:
        """Values, and the density there. Close to a bound, a score would magnify any ripple."""
        edges = Span.around(self.quantile(SPAN_LEVELS)[None]).x(
            np.linspace(0, 1, DENSITY_POINTS + 1)
        )[0]
        mass = np.diff(np.interp(edges, self.axis.value(self.positions)[0], self.levels))
        return midpoints(edges), mass / np.diff(edges)
