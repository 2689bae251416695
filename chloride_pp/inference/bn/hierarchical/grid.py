"""The network with one node for each unknown, and its exact sums."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from ....model import Node
from ....model.limit_state import of_group
from ....reliability import by_state
from ....reliability.mixtures import LognormalMixture
from ....result.layout import joint_dataset, joint_population
from ....support.statistics import LEVELS, moments
from .axes import Axis, Smooth
from .barren import with_axes
from .elimination import JointPosterior
from .estimates import Key, new_core
from .network import Network, Parents


@dataclass(frozen=True, eq=False)
class GridNetwork(Network):
    """`axes` is by node key. A parent's states are all the combinations of its nodes' states."""

    axes: Mapping[str, Axis]

    def parents(self, group: str) -> Parents:
        structure, values, shape = self.structure, {}, []
        for parent in range(1 + len(structure.varying)):
            keys = [n.key for n in structure.nodes_in(group) if structure.parent_of(n) == parent]
            grids = np.meshgrid(*(self.axes[key].values[0] for key in keys), indexing="ij")
            for key, grid in zip(keys, grids, strict=True):
                values[key] = grid.reshape((1, -1) if parent else (-1, 1))
            shape.append(math.prod(self.axes[key].count for key in keys))
        return Parents(values, tuple(shape))

    def shape(self, group: str | None) -> tuple[int, ...]:
        return tuple(self.axes[node.key].count for node in self.structure.nodes_in(group))

    def own_axes(self, group: str) -> tuple[int, ...]:
        return tuple(i for i, node in enumerate(self.structure.nodes_in(group)) if node.group)

    def log_priors(self, group: str | None) -> list[np.ndarray]:
        nodes = self.structure.nodes_in(group)
        each = np.ix_(*(self.axes[node.key].log_prior() for node in nodes))
        own = [term for term, node in zip(each, nodes, strict=True) if node.group == group]
        return [np.asarray(sum(own[half::2])) for half in (0, 1)]  # two small tables


class GridSolution:
    """`joints` has, for each group, the posterior of the nodes on which a new core depends."""

    def __init__(self, network: GridNetwork) -> None:
        self.network, self.posterior = network, JointPosterior(network)
        structure = network.structure
        self.marginals: dict[str, np.ndarray] = {}
        self.joints: dict[str, xr.Dataset] = {}
        self.new_core: dict[tuple[str, str], LognormalMixture] = {}
        for group in structure.hierarchy.groups:
            joint, nodes = self.posterior.joint(group), structure.nodes_in(group)
            for name in (None, *structure.varying):
                own = [node for node in nodes if node.governs == name]
                table = _sum_to(joint, nodes, own)
                self.marginals |= {node.key: _sum_to(table, own, [node]) for node in own}
                if name:
                    self.new_core[group, name] = new_core(
                        network, group, name, table.reshape(1, -1)
                    )
            kept = structure.behind_a_new_core(group)
            values = [network.axes[node.key].values[0] for node in kept]
            summed = joint_dataset(kept, values, _sum_to(joint, nodes, kept))
            self.joints[group] = with_axes(summed, structure.barren_in(group))

    @cached_property
    def statistics(self) -> dict[Key, np.ndarray]:
        statistics: dict[Key, np.ndarray] = {}
        for key, probabilities in self.marginals.items():
            axis = self.network.axes[key]
            quantiles = Smooth(axis, probabilities).quantile(LEVELS)
            statistics[key] = np.array([*moments(probabilities, axis.values[0]), *quantiles])
        for pair, mixture in self.new_core.items():
            statistics[pair] = mixture.statistics()
        return statistics

    def initiation(self, group: str) -> np.ndarray:
        """The probability at the limit state's years."""
        hierarchy = self.network.structure.whole
        law, limit = hierarchy.model.law, hierarchy.model.limit_state
        assert limit is not None
        population = joint_population(hierarchy, group, self.joints[group])
        years = np.unique(limit.years)
        return population.weights @ by_state(law, of_group(limit, group), population, years)


def _sum_to(table: np.ndarray, nodes: Sequence[Node], kept: Sequence[Node]) -> np.ndarray:
    others = tuple(index for index, node in enumerate(nodes) if node not in kept)
    return np.asarray(table.sum(axis=others)) if others else table
