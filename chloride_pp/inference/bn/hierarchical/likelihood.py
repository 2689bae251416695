"""A core's likelihood at given values of the unknowns above it, with its own nodes summed out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....model import Hierarchy
from ....support.threads import in_order
from ....support.weighted import evenly_by
from .axes import Axis
from .cores import better_spans, core_posteriors, first_spans
from .elimination import tasks_of
from .network import Network, Parents
from .structure import Cores, Structure
from .tables import Tables

Draws = Mapping[str, np.ndarray]
"""Equally weighted values of every unknown, by key."""

_PLACING_STATES, _PLACING_DRAWS, _MAX_PASSES = 16, 24, 20
_CONDITIONS, _FEWEST_AND_MOST = 4096, (4, 512)  # draws for all cores' own posteriors, and for each
_TRIAL_DRAWS = 16  # on which a number of states is held against a finer one
_DENSITIES = 4.5 * 1.4 ** np.arange(6)  # states per unit of a core's stretched coordinate
_MOST_STATES = 30_000  # of all a core's nodes
_TOLERANCE = 0.02  # in a core's log-likelihood, averaged over the trial's draws


@dataclass(frozen=True, eq=False)
class _AtDraws(Network):
    """Each draw is one state of the first parent. The populations then have one state each."""

    draws: Draws

    def parents(self, group: str) -> Parents:
        values = {
            node.key: self.draws[node.key][:, None] for node in self.structure.nodes_in(group)
        }
        return Parents(values, self.shape(group))

    def shape(self, group: str | None) -> tuple[int, ...]:
        return (len(next(iter(self.draws.values()))), *[1] * len(self.cores))

    def own_axes(self, group: str) -> tuple[int, ...]:
        return ()

    def log_priors(self, group: str | None) -> list[np.ndarray]:
        return []


def own_posteriors(network: Network, draws: Draws) -> np.ndarray:
    """Each core's posterior over its states, averaged over an even sample of the `draws`.

    They are sorted by an unknown that shapes the profile, such as Ci, since that matters most. In
    their own order, every eighth of a node's states could all have much the same value of it.
    """
    structure, cores = network.structure, len(network.structure.hierarchy.cores)
    count = int(np.clip(_CONDITIONS // cores, *_FEWEST_AND_MOST))
    key = max(structure.nodes, key=lambda node: node.name in structure.in_the_law[0]).key
    chosen = evenly_by(draws[key], count)
    some = _AtDraws(structure, network.cores, {name: each[chosen] for name, each in draws.items()})
    joints = {group: np.ones(some.shape(group)) for group in structure.cores}
    return core_posteriors(some, joints, count * max(cores, 2))


class CoreLikelihood:
    """Each core's states are placed for `draws` like those at which it will be asked.

    `error` is how far finer states would move a core's log-likelihood, at worst.
    """

    def __init__(self, hierarchy: Hierarchy, draws: Draws) -> None:
        self._structure = structure = Structure(hierarchy)
        spans, some = first_spans(structure), _evenly(draws, _PLACING_DRAWS)
        for _ in range(_MAX_PASSES if spans else 0):
            axes = {name: Axis(span, _PLACING_STATES) for name, span in spans.items()}
            network = _AtDraws(structure, axes, some)
            joints = {group: np.ones(network.shape(group)) for group in structure.cores}
            effort = _PLACING_DRAWS * max(len(hierarchy.cores), 2)
            found = better_spans(network, core_posteriors(network, joints, effort))
            before, spans = spans, {name: span for name, (span, _) in found.items()}
            narrowing = max((before[name].width / spans[name].width).max() for name in spans)
            if narrowing < 1.5 and max(outside for _, outside in found.values()) < 1e-3:
                break
        lengths = {n: np.clip(np.quantile(s.length, 0.9), 2.4, 8) for n, s in spans.items()}
        trial, last, self.error = _evenly(draws, _TRIAL_DRAWS), None, 0.0
        for density in _DENSITIES:
            axes = {name: Axis(span, int(density * lengths[name])) for name, span in spans.items()}
            if last is not None and np.prod([a.count for a in axes.values()]) > _MOST_STATES:
                break
            logs = self._on(axes, trial, range(len(hierarchy.cores)))
            if last is not None:
                self.error = float(np.abs(logs - last).mean(axis=1).max())
                if self.error < _TOLERANCE:
                    break
            self._axes, last = axes, logs

    def __call__(self, draws: Draws, cores: Sequence[int]) -> np.ndarray:
        """log P(a core's readings | a draw), with axes (core, draw)."""
        return self._on(self._axes, draws, cores)

    def _on(self, axes: Mapping[str, Axis], draws: Draws, cores: Sequence[int]) -> np.ndarray:
        structure, rows = self._structure, {core: row for row, core in enumerate(cores)}
        network, tasks = _AtDraws(structure, axes, draws), []
        for group, members in structure.cores.items():
            parents = network.parents(group)
            parts = {part.start: part for part, _ in tasks_of(network, group, parents)}.values()
            wanted = (core for core in members.split(1) if core.numbers[0] in rows)
            tasks += [(group, core, part, parents.rows(part)) for core in wanted for part in parts]

        def summed_out(task: tuple[str, Cores, slice, Parents]) -> np.ndarray:
            group, core, _, parents = task
            return Tables(network, group, core, parents).summed_out().ravel()

        logs = np.empty((len(rows), network.shape(None)[0]))
        for (_, core, part, _), found in zip(tasks, in_order(summed_out, tasks), strict=True):
            logs[rows[core.numbers[0]], part] = found
        return logs


def _evenly(draws: Draws, count: int) -> dict[str, np.ndarray]:
    """An odd step suits both a chain and `bn`'s points."""
    step = len(next(iter(draws.values()))) // count | 1
    return {key: values[::step][:count] for key, values in draws.items()}
