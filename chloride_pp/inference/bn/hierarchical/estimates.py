"""What a network with compound nodes says, and how far its states may have put that off."""

from functools import cached_property

import numpy as np

from ....reliability.mixtures import LognormalMixture, SpotMixture
from ....reliability.spots import Spots, design_of_spots
from ....result.states import States
from ....support.weighted import BLOCKS, Blocks, thinned
from .barren import values_beside
from .compound import CompoundNetwork, summed_to
from .elimination import JointPosterior
from .network import Network

Key = str | tuple[str, str]
"""A node's key; or a group and a parameter, for a new core."""

# For each state of the common node, a forecast keeps this many joint states, within these limits.
# A survey of many groups keeps a quarter of that for each.
_KEPT_EACH, _FEWEST_KEPT, _MOST_KEPT, _MANY_GROUPS = 32, 2**15, 2**17, 8


def new_core(network: Network, group: str, name: str, weights: np.ndarray) -> LognormalMixture:
    """`weights` is the group's table, summed to that parameter's population."""
    hierarchy = network.structure.hierarchy
    values = hierarchy.in_group(group, network.parents(group).values)
    found = hierarchy.population(name, values)
    location, spread = (np.broadcast_to(each, weights.shape).ravel() for each in found)
    # Far out in a prior, a state that has no weight could still overflow a moment.
    parts = weights.ravel(), np.clip(location, -80, 80), np.clip(spread, 1e-12, 8)
    if not (effects := hierarchy.log_effects(name, values)):
        return LognormalMixture(*parts)
    spots = Spots.of(design_of_spots(hierarchy, group), {name: effects}, weights)
    offsets, shares = spots.in_each_state(name, weights.size)
    return SpotMixture(*parts, np.clip(offsets, -80, 80), shares)


class Estimates:
    """Each quantity's five `statistics`, and their `errors` from the parents and from the cores.

    `finer` is the first block of the same network, with more states for the cores.
    """

    def __init__(self, posterior: JointPosterior, finer: JointPosterior) -> None:
        network = posterior.network
        assert isinstance(network, CompoundNetwork)
        self.posterior, self.network, self._finer = posterior, network, finer
        self.statistics: dict[Key, np.ndarray] = {}
        self.errors: dict[Key, np.ndarray] = {}
        structure = network.structure
        for node in structure.nodes:
            table, blocks = self._weighted(*network.place_of(node.key))
            found = blocks.statistics(table.ravel(), network.states[node.key].values.ravel())
            self.statistics[node.key], self.errors[node.key] = found
        for group in structure.hierarchy.groups:
            for parent, name in enumerate(structure.varying, 1):
                self._add_new_core(group, name, parent)

    def _weighted(self, group: str, parent: int | None) -> tuple[np.ndarray, Blocks]:
        """A group's table, whole or summed to one parent, and the blocks of its states."""
        table, finer = self.posterior.joint(group), self._finer.joint(group)
        if parent is not None:
            table, finer = summed_to(table, parent), summed_to(finer, parent)
        gain = np.zeros(table.shape)
        gain[: len(finer)] = finer - table[: len(finer)] / table[: len(finer)].sum()
        return table, Blocks(np.arange(BLOCKS).repeat(table.size // BLOCKS), gain.ravel())

    def marginal(self, key: str) -> tuple[np.ndarray, np.ndarray]:
        """A node's probabilities and values."""
        group, parent = self.network.place_of(key)
        weights = summed_to(self.posterior.joint(group), parent)
        return weights.ravel(), self.network.states[key].values.ravel()

    def _add_new_core(self, group: str, name: str, parent: int) -> None:
        table, blocks = self._weighted(group, parent)
        mixture = new_core(self.network, group, name, table)
        self.statistics[group, name] = statistics = mixture.statistics()
        self.errors[group, name] = blocks.errors(mixture.weights, mixture.influence(statistics))

    @cached_property
    def forecast_states(self) -> dict[str, States]:
        """For each group, joint states of the nodes on which a new core depends."""
        network, structure, found = self.network, self.network.structure, {}
        groups = structure.hierarchy.groups
        count = min(max(_KEPT_EACH * network.count, _FEWEST_KEPT), _MOST_KEPT)
        count //= 4 if len(groups) > _MANY_GROUPS else 1
        for group in groups:
            table, blocks = self._weighted(group, None)
            kept, factors = thinned(table.ravel(), count)
            values = network.parents(group).at(structure, np.unravel_index(kept, table.shape))
            weights = table.ravel()[kept] * factors
            own = {node.symbol: values[node.key] for node in structure.behind_a_new_core(group)}
            own |= {n.symbol: values_beside(n, len(kept)) for n in structure.barren_in(group)}
            found[group] = States(own, weights / weights.sum(), blocks.of_some(kept, factors))
        return found

    @cached_property
    def initiation(self) -> dict[str, np.ndarray]:
        """By group, at the limit state's years: the probability, then the two rows of its error."""
        hierarchy = self.network.structure.whole
        if (limit := hierarchy.model.limit_state) is None:
            return {}
        kept = self.forecast_states.items()
        return {group: states.initiation(hierarchy, group, limit) for group, states in kept}

    def band_errors(self) -> np.ndarray:
        """The two errors of that end of the probability's band whose sum is the largest."""
        hierarchy, worst = self.network.structure.whole, np.zeros(2)
        if (limit := hierarchy.model.limit_state) is None:
            return worst
        for group in hierarchy.groups[: 1 if hierarchy.one_population else None]:
            low, high = self.forecast_states[group].band(hierarchy, group, limit)[:, 1:, :-1]
            worst = max([worst, *low.T, *high.T], key=np.sum)
        return worst
