"""Where states are wanted: in the posterior, and in the far tails that decide a reported sd.

With few cores, most of a new core's variance comes from log-sds that have a chance of 1 in 1,000.
"""

import numpy as np

from ....support.weighted import effective, tempered
from .compound import CompoundNetwork, summed_to
from .elimination import JointPosterior
from .estimates import new_core

Tables = dict[str, np.ndarray]
"""By group, over the joint states of its parents."""

_LEAST_EFFECTIVE = 10  # states, from which a placement can be fitted


class Tilted:
    """Each group's posterior, and the same weighted by each state's part in the variances.

    If the states lie far too widely, the posterior rests on too few of them. It is then raised to a
    power below 1, so that they move part of the way.
    """

    def __init__(self, posterior: JointPosterior) -> None:
        network = posterior.network
        assert isinstance(network, CompoundNetwork)
        self.plain: Tables = {}
        self.tilted: Tables = {}
        settled = effective(posterior.common) >= _LEAST_EFFECTIVE
        common = posterior.common if settled else tempered(posterior.logs, _LEAST_EFFECTIVE)
        for group in network.structure.hierarchy.groups:
            conditional = posterior.conditional(group)
            self.plain[group] = joint = (
                common if conditional is None else (conditional.T * common).T
            )
            self.tilted[group] = joint * _tilt(network, group, joint) if settled else joint

    def mixed(self, share: float) -> Tables:
        """With this share tilted."""
        return {g: (1 - share) * joint + share * self.tilted[g] for g, joint in self.plain.items()}


def _tilt(network: CompoundNetwork, group: str, joint: np.ndarray) -> np.ndarray:
    structure, total = network.structure, np.zeros(joint.shape)
    for parent in range(joint.ndim):
        table = summed_to(joint, parent)
        own = network.placements.get((group, parent) if parent else None, [])
        values = (network.states[each.node.key].values for each in own)
        squares = [(each - np.vdot(table, each)) ** 2 for each in values]
        if parent:
            mixture = new_core(network, group, structure.varying[parent - 1], table)
            squares.append(mixture.raw_moment(2).reshape(table.shape))
        part = sum((each / (np.vdot(table, each) + 1e-300) for each in squares), 0 * table)
        total += part.reshape(len(joint), *(-1 if a == parent else 1 for a in range(1, joint.ndim)))
    return total / np.vdot(total, joint)
