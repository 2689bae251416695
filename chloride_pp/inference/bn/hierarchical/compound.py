"""The network with compound nodes: each state is a whole vector of unknowns.

The *common node* holds what enters the readings directly. Each population is a further compound
node, with a few states whose values depend on the common node's state. With several groups, only a
group's own unknowns are in its populations, and all the others join the common node.

States lie at fixed quasi-random points, carried by the placements to where the posterior is. A
state's prior probability is the prior's density over the density with which states were placed.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....model import Node
from ....support.skewed_t import t_scores
from ....support.statistics import even_points
from .axes import Axis
from .network import Network, Parents
from .placement import Placement, States
from .structure import Structure

Place = tuple[str, int] | None
"""Names a compound node: a group and a parent, or None for the common node."""

Placements = Mapping[Place, list[Placement]]


def over_the_priors(structure: Structure) -> Placements:
    """Each compound node's unknowns. A scatter comes first, and a median after what shifts it."""
    groups = structure.hierarchy.groups
    found: dict[Place, list[Placement]] = {None: []}

    def rank(node: Node) -> tuple[bool, bool, bool]:
        return not node.is_scatter, node.name.endswith("_median"), node.group is not None

    for node in sorted(structure.nodes, key=rank):
        parent, group = structure.parent_of(node), groups[0] if len(groups) == 1 else node.group
        found.setdefault((group, parent) if group and parent else None, []).append(Placement(node))
    return found


def summed_to(joint: np.ndarray, parent: int) -> np.ndarray:
    """Of a table, with its first axis and one other. That has length 1 if it is the first too."""
    return np.einsum(joint, range(joint.ndim), sorted({0, parent})).reshape(len(joint), -1)


@lru_cache(maxsize=8)
def _quantiles(count: int, nodes: tuple[tuple[int, int], ...]) -> list[np.ndarray]:
    """Of the t, by unknown, for compound nodes of so many unknowns and far states.

    A population's states are a small net, which each common state shifts by its own amount.
    """
    sizes = [size for size, _ in nodes]
    first, *shifts = np.split(even_points(count, sum(sizes)).T[..., None], np.cumsum(sizes)[:-1])
    found = [t_scores(first)]
    for shift, (size, far) in zip(shifts, nodes[1:], strict=True):
        nets = [
            np.floor(even_points(n, size).T * n) / n for n in (8 if size <= 2 else 16, far) if n
        ]
        found.append(t_scores((shift + np.hstack(nets)[:, None]) % 1))
    return found


def far_states(structure: Structure, place: Place) -> int:
    """A population's further states, for the chance that a few readings come from flat profiles."""
    return 4 if place and structure.is_sparse(place[0]) else 0


@dataclass(frozen=True, eq=False)
class CompoundNetwork(Network):
    """`states` is by node key, and `priors` has the logs of each compound node's."""

    placements: Placements
    states: Mapping[str, States]
    priors: Mapping[Place, np.ndarray]

    @classmethod
    def placed(
        cls, structure: Structure, cores: Mapping[str, Axis], placements: Placements, count: int
    ) -> "CompoundNetwork":
        """With `count` states of the common node."""
        states, terms, priors = dict[str, States](), dict[str, np.ndarray](), {}
        kinds = tuple((len(own), far_states(structure, place)) for place, own in placements.items())
        for place, quantiles, (_, far) in zip(
            placements, _quantiles(count, kinds), kinds, strict=True
        ):
            prior = np.full(quantiles.shape[1:], -np.log(quantiles.shape[2] if place else count))
            for placement, t in zip(placements[place], quantiles, strict=True):
                key = placement.node.key
                states[key], logs = placement.place(t, states, terms, far)
                terms[key], prior = states[key].terms(placement.typical), prior + logs
            priors[place] = prior
        return cls(structure, cores, placements, states, priors)

    @property
    def scores(self) -> np.ndarray:
        """Of the common node, with axes (unknown, state)."""
        own = [self.states[each.node.key].scores for each in self.placements[None]]
        return np.reshape(own, (-1, self.count))

    def first(self, count: int, cores: Mapping[str, Axis]) -> "CompoundNetwork":
        """The first states of the common node, above other states of the cores."""
        states = {k: States(s.scores[:count], s.values[:count]) for k, s in self.states.items()}
        priors = {place: prior[:count] for place, prior in self.priors.items()}
        return CompoundNetwork(self.structure, cores, self.placements, states, priors)

    @property
    def count(self) -> int:
        return len(self.priors[None])

    def place_of(self, key: str) -> tuple[str, int]:
        """A group whose table has an unknown, and the axis of its compound node there."""
        for place, own in self.placements.items():
            if place and any(each.node.key == key for each in own):
                return place
        return self.structure.hierarchy.groups[0], 0

    def parents(self, group: str) -> Parents:
        values = {n.key: self.states[n.key].values for n in self.structure.nodes_in(group)}
        return Parents(values, self.shape(group))

    def shape(self, group: str | None) -> tuple[int, ...]:
        if group is None:
            return (self.count,)
        own = (self.priors.get((group, parent)) for parent in self.own_axes(group))
        return (self.count, *(1 if prior is None else prior.shape[1] for prior in own))

    def own_axes(self, group: str) -> tuple[int, ...]:
        return tuple(range(1, 1 + len(self.structure.varying)))

    def log_priors(self, group: str | None) -> list[np.ndarray]:
        if group is None:
            return [self.priors[None][:, 0]]
        axes = self.own_axes(group)
        return [
            np.expand_dims(self.priors[group, parent], tuple(a for a in axes if a != parent))
            for parent in axes
            if (group, parent) in self.priors
        ]
