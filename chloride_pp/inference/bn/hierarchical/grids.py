"""The same network on states drawn from the priors alone, as in a tool for Bayesian networks.

A node's range is cut into states of equal width or of equal prior probability, and each state is
stood for by its middle. Hundreds of states a node can be solved, because those far from the
posterior hold no mass and are left out. The cores keep their adaptive states.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....model import Distribution, LogNormal
from .axes import Axis
from .cores import core_marginals
from .network import Network
from .placement import review_axis
from .solution import Solution

SCHEMES = ("equal-width", "equal-probability")

_OPEN_END = 1e-3
_EMPTY = 1e-4
_MAX_PASSES = 15


@dataclass(frozen=True)
class PriorGrid:
    """Equal widths run to the prior's bounds, or else to its 0.1 % and 99.9 % quantiles.

    Under a lognormal prior they are equal in the logarithm.
    """

    prior: Distribution
    scheme: str
    states: int

    def value(self, position: np.ndarray) -> np.ndarray:
        """At a position counted in states from the lower end."""
        share = position / self.states
        if self.scheme == "equal-probability":
            return self.prior.quantile(np.clip(share, 1e-9, 1 - 1e-9))
        ends, logarithmic = np.array(self.prior.support), isinstance(self.prior, LogNormal)
        is_open = np.isinf(ends) | (logarithmic & (ends == 0))
        lower, upper = np.where(is_open, self.prior.quantile([_OPEN_END, 1 - _OPEN_END]), ends)
        return lower * (upper / lower) ** share if logarithmic else lower + (upper - lower) * share

    @cached_property
    def edges(self) -> np.ndarray:
        return self.value(np.arange(self.states + 1))


@dataclass(frozen=True, eq=False)
class GridAxis(Axis):
    """`count` states of a grid, from the `first`."""

    grid: PriorGrid
    first: int

    @cached_property
    def values(self) -> np.ndarray:
        return self.grid.value(self.first + np.arange(self.count) + 0.5)[None]

    def log_prior(self, prior: Distribution) -> np.ndarray:
        edges = self.grid.edges[self.first : self.first + self.count + 1]
        return np.log(np.maximum(np.diff(prior.cdf(edges)), 1e-300))

    def quantile(self, probabilities: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """With each state's mass spread evenly over it."""
        total = np.concatenate([[0.0], probabilities.cumsum()])
        return self.grid.value(self.first + np.interp(levels, total, np.arange(len(total))))

    def widened(self, below: int, above: int) -> "GridAxis":
        first = max(self.first - below, 0)
        last = min(self.first + self.count + above, self.grid.states)
        return replace(self, first=first, count=last - first)


def on_grids(adaptive: Network, scheme: str, states: int) -> Network:
    """Of each node's grid, the states that meet its adaptive range, and one more on each side."""
    axes = dict(adaptive.axes)
    for node in adaptive.structure.nodes:
        grid, span = PriorGrid(node.prior, scheme, states), axes[node.key].span
        ends = np.searchsorted(grid.edges, span.value(np.array([0.0, 1.0]))[0]) - 1
        first, last = np.clip(ends, 0, states - 1).tolist()
        axes[node.key] = GridAxis(span, last - first + 1, grid, first).widened(1, 1)
    return replace(adaptive, axes=axes)


def solve_on_grids(network: Network) -> tuple[Solution, bool]:
    """Take in more states while an outermost one holds mass; and whether that came to an end."""
    for _ in range(_MAX_PASSES):
        solution, axes = Solution(network), dict(network.axes)
        for key, axis in network.axes.items():
            if isinstance(axis, GridAxis):
                below, above = (solution.marginals[key][[0, -1]] > _EMPTY) * (1 + axis.count // 8)
                if (wider := axis.widened(int(below), int(above))).count > axis.count:
                    axes[key] = wider
        for index, name in enumerate(network.structure.varying):
            found = review_axis(axes[name], core_marginals(solution.cores, index), trim=False)
            if found.outside > 10 * _EMPTY:
                axes[name] = Axis(found.span, axes[name].count)
        if all(axis is network.axes[key] for key, axis in axes.items()):
            return solution, True
        network = replace(network, axes=axes)
    return solution, False
