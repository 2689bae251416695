"""The network with compound nodes: each state is a whole vector of unknowns.

The *common node* holds what enters the readings directly. Each population is a further compound
node, with a few states whose values depend on the common node's state. With several groups, only a
group's own unknowns are in its populations, and all the others join the common node.

States lie at fixed quasi-random points, carried by the placements to where the posterior is. A
state's prior probability is the prior's density over the density with which states were placed.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from ....model import Node
from ....support.statistics import even_points, t_scores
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
def _quantiles(count: int, sizes: tuple[int, ...]) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each compound node, quantiles of the t by unknown, and the log of each state's share.

    A population's states are a small net, which each common state shifts by its own amount.
    """
    found = []
    points = np.split(even_points(count, sum(sizes)).T[..., None], np.cumsum(sizes)[:-1])
    for index, uniforms in enumerate(points):
        if index:
            uniforms = (uniforms + _net(len(uniforms))[:, None]) % 1
        t, logs = t_scores(uniforms)
        found.append((t, -logs.sum(axis=0) - np.log(t.shape[2] if index else count)))
    return found


@cache
def _net(unknowns: int) -> np.ndarray:
    """A population's states. More would cost more than further common states do."""
    count = 8 if unknowns <= 2 else 16
    return np.floor(even_points(count, unknowns).T * count) / count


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
        rules = _quantiles(count, tuple(map(len, placements.values())))
        for (place, own), (quantiles, prior) in zip(placements.items(), rules, strict=True):
            for placement, t in zip(own, quantiles, strict=True):
                key = placement.node.key
                states[key], logs = placement.place(t, states, terms)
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
            np.expand_dims(self.priors[group, parent], [a for a in axes if a != parent])
            for parent in axes
            if (group, parent) in self.priors
        ]
