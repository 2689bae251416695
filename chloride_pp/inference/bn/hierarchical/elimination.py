"""Exact elimination: each core's own nodes first, then each group's, leaving the common nodes."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from ....support.threads import in_order
from .network import Network, Parents
from .structure import Cores, Structure
from .tables import Tables, is_compiled

MAX_WORK = 2e11
"""Entries computed in one elimination: a minute when compiled, and otherwise far longer."""

KEPT_ENTRIES = 2**25
"""Of the groups' own tables on a grid: 270 MB. The others are computed again when needed."""

_HELD = (
    2**18
)  # entries of the largest array of one task: 2 MB, which stays in the processor's cache
_FEWEST_ROWS = 128  # that repay the setting up of a task; more are cut in four, for the threads
_LEAST_LOG = -345.0  # a product of two such probabilities is still a normal float


class JointPosterior:
    """The exact joint posterior of a network's parents."""

    def __init__(self, network: Network) -> None:
        self.network, groups = network, network.structure.hierarchy.groups
        total = np.zeros(network.shape(None))  # takes up no memory until it is written to
        self._conditionals: dict[str, np.ndarray | None] = {}
        spare = KEPT_ENTRIES
        for group, conditional, message in _eliminate_groups(network, groups):
            total = np.add(total, message.reshape(total.shape), out=message.reshape(total.shape))
            spare -= 0 if conditional is None else conditional.size
            if conditional is None or spare >= 0 or len(groups) == 1 or total.ndim == 1:
                self._conditionals[group] = conditional
        for term in network.log_priors(None):
            total += term
        self.logs = total.copy() if total.ndim == 1 else np.empty(0)  # of a compound common node
        self.common, log_mass = _normalised(total, None)
        self.log_evidence = log_mass.item()

    def conditional(self, group: str) -> np.ndarray | None:
        """P(a group's own nodes | common nodes, readings); None if it has none of its own."""
        if group in self._conditionals:
            return self._conditionals[group]
        return next(_eliminate_groups(self.network, [group]))[1]

    def joint(self, group: str) -> np.ndarray:
        """The posterior of all nodes on which a group depends."""
        conditional = self.conditional(group)
        if conditional is None:
            return self.common
        return conditional * np.expand_dims(self.common, self.network.own_axes(group))


def _normalised(logs: np.ndarray, axes: tuple[int, ...] | None) -> tuple[np.ndarray, np.ndarray]:
    """Probabilities that sum to 1 over `axes`, in place of their logs; and the log of that sum."""
    peak = logs.max(axis=axes, keepdims=True)
    logs -= peak
    table = np.exp(np.maximum(logs, _LEAST_LOG, out=logs), out=logs)
    mass = table.sum(axis=axes, keepdims=True)
    table /= mass
    return table, peak + np.log(mass)


def _eliminate_groups(
    network: Network, groups: Iterable[str]
) -> Iterator[tuple[str, np.ndarray | None, np.ndarray]]:
    """Each group, the conditional of its own nodes, and the log-message that they leave."""
    parents = {group: network.parents(group) for group in groups}
    tasks = [(g, *task) for g, own in parents.items() for task in tasks_of(network, g, own)]

    def summed_out(task: tuple[str, slice, Cores]) -> tuple[str, slice, np.ndarray]:
        group, rows, cores = task
        return group, rows, Tables(network, group, cores, parents[group].rows(rows)).summed_out()

    for group, parts in groupby(in_order(summed_out, tasks), key=lambda part: part[0]):
        table = np.zeros(parents[group].shape)
        for _, rows, part in parts:
            table[rows] += part
        table = table.reshape(network.shape(group))
        for term in network.log_priors(group):
            table += term
        own = network.own_axes(group)
        yield (group, *_normalised(table, own)) if own else (group, None, table)


def tasks_of(network: Network, group: str, parents: Parents) -> Iterator[tuple[slice, Cores]]:
    """A group's work in parts: some states of the first parent, and some cores."""
    structure, cores = network.structure, network.structure.cores[group]
    states, populations = math.prod(network.core_shape), math.prod(parents.shape[1:])
    names, linear = structure.in_the_law
    once = is_compiled(structure) and (linear or not names)  # the law's values serve every state
    most = _HELD // (1 if once else states * np.diff(cores.starts).max())
    most = min(most, _HELD * (1 if is_compiled(structure) else 16) // populations)
    rows = int(max(min(most, max(parents.shape[0] // 4, _FEWEST_ROWS), parents.shape[0]), 1))
    given = max(parents.shape[1:], default=1) * max(network.core_shape, default=1) / 16
    batches = list(cores.split(_HELD / max(states * (2 if once else rows), given)))
    for start in range(0, parents.shape[0], rows):
        yield from ((slice(start, start + rows), batch) for batch in batches)


def work(
    structure: Structure, group: str, shape: Iterable[int], core_shape: Iterable[int]
) -> float:
    """Entries computed for a group whose parents have this shape; the time is in proportion."""
    (shared, *populations), own, cores = shape, list(core_shape), structure.cores[group]
    # A rough weight: 24 multiplications in a matrix product count as one entry.
    sums = math.prod(populations) * (1 + max(own, default=0) / 24) / 2
    return shared * (len(cores.readings) * math.prod(own) + len(cores.numbers) * sums)
