"""What one elimination says: marginals, a new core, and each core's own posterior."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ....model import Node, terms_of
from ....reliability.population import LognormalMixture
from ....support.statistics import LEVELS, even_points, moments
from .axes import Smooth
from .cores import solve_cores
from .elimination import JointPosterior
from .network import Network
from .points import descend

_PICKS = 256
_MIN_CONDITIONS, _USUAL_CONDITIONS, _MAX_CONDITIONS = 2, 32, 2048


class Solution:
    """A solved network.

    `marginals` and `forecasts` are exact sums. A forecast is the joint posterior of the nodes on
    which a new core of a group depends. `tilted` holds the marginals weighted by a new core's
    second moment, which can come from far out in the tails. A node's `partners` are itself and
    those strongly correlated with it.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.posterior = JointPosterior(network)
        structure = network.structure
        self.marginals: dict[str, np.ndarray] = {}
        self.tilted: dict[str, np.ndarray] = {}
        self.forecasts: dict[str, tuple[list[Node], np.ndarray]] = {}
        self.new_core: dict[tuple[str, str], LognormalMixture] = {}
        self.partners = {node.key: {node.key} for node in structure.nodes}
        self.cores = np.empty((len(structure.hierarchy.cores), *network.core_shape))
        conditions = _conditions(len(self.cores))
        count = max(_PICKS, conditions)
        for group in structure.batches:
            joint = self.posterior.joint(group)
            self._sum(group, joint)
            # Picking states by the root of their probability reaches into the tails.
            root = np.sqrt(joint, dtype=np.float32)
            uniforms = even_points(count, root.ndim)
            picks = np.array(descend(root[None], np.zeros(count, int), uniforms)[0])
            self._find_partners(structure.nodes_in(group), picks)
            if structure.varying:
                states, repeats = np.unique(picks[:, :conditions], axis=1, return_counts=True)
                above = {
                    node.key: network.axes[node.key].values[0, picked]
                    for node, picked in zip(structure.nodes_in(group), states, strict=True)
                }
                weights = repeats * np.sqrt(joint[tuple(states)])
                solve_cores(network, group, above, weights, self.cores)

    def _find_partners(self, nodes: Sequence[Node], picks: np.ndarray) -> None:
        covariance = np.atleast_2d(np.cov(picks))
        variance = np.diag(covariance)
        for one, other in np.argwhere(covariance**2 > 0.25 * np.outer(variance, variance)):
            self.partners[nodes[one].key].add(nodes[other].key)

    def _sum(self, group: str, joint: np.ndarray) -> None:
        structure = self.network.structure
        nodes = structure.nodes_in(group)
        direct = [node for node in nodes if node.governs is None]
        self.marginals |= _marginals(direct, _sum_to(joint, nodes, direct))
        model = structure.hierarchy.model
        above = [node for node in nodes if node.governs or node.name in model.law.arguments]
        summed = _sum_to(joint, nodes, above)
        kept = [node for node in above if node.name not in terms_of(model).time_parameters]
        self.forecasts[group] = kept, _sum_to(summed, above, kept)
        for name in structure.varying:
            governing = [node for node in above if node.governs == name]
            table = _sum_to(summed, above, governing)
            self.marginals |= _marginals(governing, table)
            own = [node for node in governing if node.name not in structure.anchors]
            table = _sum_to(table, governing, own)
            population = structure.hierarchy.population(name, self.network.grid(group, own))
            mixture = LognormalMixture(table.ravel(), *self.network.flat(own, population))
            self.new_core[group, name] = mixture
            tilted = table * mixture.raw_moment(2).reshape(table.shape)
            for key, marginal in _marginals(own, tilted / tilted.sum()).items():
                self.tilted[key] = np.maximum(marginal, self.tilted.get(key, 0.0))

    @cached_property
    def statistics(self) -> dict[str | tuple[str, str], np.ndarray]:
        """Of each node by key, and of a new core by group and parameter."""
        statistics: dict[str | tuple[str, str], np.ndarray] = {}
        for key, probabilities in self.marginals.items():
            axis = self.network.axes[key]
            quantiles = Smooth(axis, probabilities).quantile(LEVELS)
            statistics[key] = np.array([*moments(probabilities, axis.values[0]), *quantiles])
        for pair, mixture in self.new_core.items():
            statistics[pair] = mixture.statistics()
        return statistics


def _conditions(cores: int) -> int:
    """Over how many states of the nodes above it a core's own posterior is averaged.

    With many cores those nodes hardly vary, and a few states stand for all. With few cores the
    noise may be large enough to explain a flat profile, and rare states give D a long tail.
    """
    usual = min(max(_MAX_CONDITIONS // cores, _MIN_CONDITIONS), _USUAL_CONDITIONS)
    return max(usual, _MAX_CONDITIONS // cores**2)


def _sum_to(table: np.ndarray, nodes: Sequence[Node], kept: Sequence[Node]) -> np.ndarray:
    others = tuple(index for index, node in enumerate(nodes) if node not in kept)
    return np.asarray(table.sum(axis=others)) if others else table


def _marginals(nodes: Sequence[Node], table: np.ndarray) -> dict[str, np.ndarray]:
    return {node.key: _sum_to(table, nodes, [node]) for node in nodes}
