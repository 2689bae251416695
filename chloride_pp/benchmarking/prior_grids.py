"""The same network on states drawn from the priors alone, as in a tool for Bayesian networks.

A node's range is cut into states of equal width or of equal prior probability, and each state is
stood for by its middle. Hundreds of states a node can be solved, because those far from the
posterior hold no mass and are left out. The cores keep their adaptive states.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..inference.bn.hierarchical.axes import Axis
from ..inference.bn.hierarchical.cores import better_spans, core_posteriors
from ..inference.bn.hierarchical.grid import GridNetwork, GridSolution
from ..model import Distribution, LogNormal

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


@dataclass(frozen=True, eq=False, kw_only=True)
class GridAxis(Axis):
    """`count` states of a grid, from the `first`."""

    grid: PriorGrid
    first: int

    @cached_property
    def values(self) -> np.ndarray:
        return self.grid.value(self.first + np.arange(self.count) + 0.5)[None]

    def log_prior(self) -> np.ndarray:
        edges = self.grid.edges[self.first : self.first + self.count + 1]
        return np.log(np.maximum(np.diff(self.grid.prior.cdf(edges)), 1e-300))

    def quantile(self, probabilities: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """With each state's mass spread evenly over it."""
        total = np.concatenate([[0.0], probabilities.cumsum()])
        return self.grid.value(self.first + np.interp(levels, total, np.arange(len(total))))

    def widened(self, below: int, above: int) -> "GridAxis":
        first = max(self.first - below, 0)
        last = min(self.first + self.count + above, self.grid.states)
        return replace(self, first=first, count=last - first)


def on_grids(adaptive: GridNetwork, scheme: str, states: int) -> GridNetwork:
    """Of each node's grid, the states that meet its adaptive range, and one more on each side."""
    axes = dict(adaptive.axes)
    for node in adaptive.structure.nodes:
        grid, axis = PriorGrid(node.prior, scheme, states), axes[node.key]
        ends = np.searchsorted(grid.edges, axis.value(np.array([0.0, 1.0]))[0]) - 1
        first, last = np.clip(ends, 0, states - 1).tolist()
        axes[node.key] = GridAxis(axis.span, last - first + 1, grid=grid, first=first).widened(1, 1)
    return replace(adaptive, axes=axes)


def solve_on_grids(network: GridNetwork) -> tuple[GridSolution, bool]:
    """Take in more states while an outermost one holds mass; and whether that came to an end."""
    for _ in range(_MAX_PASSES):
        solution, axes, cores = GridSolution(network), {}, {}
        for key, axis in network.axes.items():
            assert isinstance(axis, GridAxis)
            below, above = (solution.marginals[key][[0, -1]] > _EMPTY) * (1 + axis.count // 8)
            if (wider := axis.widened(int(below), int(above))).count > axis.count:
                axes[key] = wider
        joints = {group: solution.posterior.joint(group) for group in network.structure.cores}
        found = better_spans(network, core_posteriors(network, joints))
        for name, (span, outside) in found.items():
            if outside > 10 * _EMPTY:
                cores[name] = Axis(span, network.cores[name].count)
        if not axes and not cores:
            return solution, True
        network = replace(network, axes={**network.axes, **axes}, cores={**network.cores, **cores})
    return solution, False
