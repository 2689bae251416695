"""The network's graph and its evidence, which no choice of states changes."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ....laws import Array
from ....model import Hierarchy, Node
from ....model.hierarchy import Values
from .barren import pruned

_FEW_READINGS = 24  # in random synthetic surveys, that chance mattered with up to about half this


@dataclass(frozen=True, eq=False)
class Cores:
    """Some cores of one group. The readings of core i are the rows `starts[i]` to `starts[i + 1]`.

    The columns of `readings` are depth, age, value, width, the sign of `Hierarchy.signs`, and for
    each bias whether its operator took the reading.
    """

    numbers: np.ndarray
    starts: np.ndarray
    readings: np.ndarray

    def every(self, step: int) -> "Cores":
        sizes = np.diff(self.starts)
        kept = np.repeat(np.arange(len(sizes)) % step == 0, sizes)
        return Cores(
            self.numbers[::step], np.append(0, sizes[::step].cumsum()), self.readings[kept]
        )

    def split(self, size: float) -> Iterator["Cores"]:
        """Into parts of about `size` readings, and at least one core."""
        firsts = np.unique(self.starts[:-1] // max(size, 1), return_index=True)[1]
        for first, end in zip(firsts, [*firsts[1:], len(self.numbers)], strict=True):
            starts = self.starts[first : end + 1]
            rows = self.readings[starts[0] : starts[-1]]
            yield Cores(self.numbers[first:end], starts - starts[0], rows)


class Structure:
    """A core has a node for each varying parameter. The other unknowns are its *parents*.

    The first parent holds the unknowns that enter the readings directly, such as the noise. Each
    further parent is the population of one varying parameter.

    An unknown such as the age factor only shifts the log of one varying parameter. Then a core's
    node is the value that would give the same profile with such unknowns at their `anchors`. The
    readings no longer depend on them, and they join that parameter's population.

    With `prune`, any `barren` nodes are left out of its `hierarchy`, but not of the `whole` one.
    """

    def __init__(self, whole: Hierarchy, prune: bool = True) -> None:
        hierarchy, self.barren = pruned(whole) if prune else (whole, [])
        self.whole, self.hierarchy = whole, hierarchy
        self.varying = hierarchy.model.varying
        used, core_of, shifting = (
            hierarchy.readings.used,
            hierarchy.core_of_reading,
            hierarchy.shifting,
        )
        if shifting and used["age"].groupby(core_of).std().max() > 0:  # no one shift suits a core
            timed = {each.parameter for each in hierarchy.model.law.scalings if each.timed}
            shifting = {name: target for name, target in shifting.items() if target not in timed}
        self.shifted = set(shifting.values())
        self.anchors: dict[str, Array] = {
            name: hierarchy.constants.get(name, hierarchy.nodes_named(name)[0].prior.quantile(0.5))
            for name in shifting
        }
        nodes = [replace(n, governs=shifting.get(n.name, n.governs)) for n in hierarchy.nodes]
        self.nodes = sorted(nodes, key=self.parent_of)
        columns = [used[name].to_numpy(float) for name in ("depth", "age", "value", "width")]
        rows = np.column_stack([*columns, hierarchy.signs, *hierarchy.read_by.values()])
        order = np.argsort(core_of, kind="stable")
        rows, groups = rows[order], hierarchy.group_of_core[core_of[order]]
        self.cores: dict[str, Cores] = {}
        for index, group in enumerate(hierarchy.groups):
            numbers = np.flatnonzero(hierarchy.group_of_core == index)
            starts = np.append(0, np.bincount(core_of)[numbers].cumsum())
            self.cores[group] = Cores(numbers, starts, rows[groups == index])
        self._readings = {group: len(cores.readings) for group, cores in self.cores.items()}

    def every(self, step: int) -> "Structure":
        """The same graph, with the evidence of only one in `step` of each group's cores."""
        sample = copy.copy(self)
        sample.cores = {group: cores.every(step) for group, cores in self.cores.items()}
        return sample

    @cached_property
    def in_the_law(self) -> tuple[list[str], str | None]:
        """The shared unknowns that change a reading's content; and the one, if it does linearly."""
        law, timing = self.hierarchy.model.law, self.hierarchy.terms.time_parameters
        shared = dict.fromkeys(node.name for node in self.nodes if not node.governs)
        names = [name for name in shared if name in law.arguments or name in timing]
        return names, names[0] if len(names) == 1 and names[0] in law.affine else None

    def is_sparse(self, group: str) -> bool:
        """Whether its readings may be too few to rule out a flat profile, whatever they show."""
        return self._readings[group] <= _FEW_READINGS

    def parent_of(self, node: Node) -> int:
        return [None, *self.varying].index(node.governs)

    def nodes_in(self, group: str | None) -> list[Node]:
        """The nodes on which a group depends, parent by parent. With None, the common ones."""
        return [node for node in self.nodes if node.group in (None, group)]

    def barren_in(self, group: str) -> list[Node]:
        return [node for node in self.barren if node.group in (None, group)]

    def behind_a_new_core(self, group: str) -> list[Node]:
        """The nodes on which a forecast depends: not the noise, nor the speed of a test."""
        arguments, timing = self.hierarchy.model.law.arguments, self.hierarchy.terms.time_parameters
        used = (node for node in self.nodes_in(group) if node.governs or node.name in arguments)
        return [node for node in used if node.name not in timing]

    def population(self, name: str, cores: Cores, values: Values) -> tuple[Array, Array]:
        """Mean and sd of the log of a core's node. The mean may have a first axis over cores."""
        hierarchy = self.hierarchy
        location, spread = hierarchy.population(name, values)
        for label, size in hierarchy.log_effects(name, values).items():
            location = location + size * hierarchy.design[label][cores.numbers, None, None]
        if name in self.shifted:
            ages = cores.readings[cores.starts[:-1], 1]
            shift = partial(hierarchy.shift, name, ages[:, None, None] if np.ptp(ages) else ages[0])
            location = location + shift(values) - shift({**values, **self.anchors})
        return location, spread
