"""The discrete network of the hierarchical model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....laws import Array
from ....model import Hierarchy, Node
from ....model.hierarchy import Values
from .axes import Axis

COMPILED_FROM = 20_000
"""Readings times states of the shared nodes, from which the compiled loop repays its loading."""

AGE, CENSORED = 1, 4
"""Columns of a batch's `profiles`."""

_TYPICAL_STATES = 8


@dataclass(frozen=True, eq=False)
class CoreBatch:
    """Cores of one group with the same number of readings, and where it matters the same age.

    `profiles` has axes (reading, column, core). The columns are depth, age, value, width,
    censored, and for each bias whether its operator took the reading.
    """

    cores: np.ndarray
    profiles: np.ndarray


class Structure:
    """The graph and the evidence, which no choice of states changes.

    An unknown such as the age factor only shifts the log of one varying parameter. Then a core's
    node is the value that would give the same profile with such unknowns at their `anchors`. The
    readings no longer depend on them, and they count among that parameter's population nodes.
    """

    def __init__(self, hierarchy: Hierarchy, like: "Structure | None" = None) -> None:
        """A sample of a survey is built `like` the whole, so that both have the same nodes."""
        self.hierarchy = hierarchy
        self.varying = hierarchy.model.varying
        used, scaling = hierarchy.readings.used, hierarchy.scaling
        ages = np.zeros(len(hierarchy.cores), dtype=int)
        shifting = list(like.anchors) if like else hierarchy.shifting
        if scaling and scaling.timed and shifting:
            by_core = used.groupby(hierarchy.core_of_reading)["age"]
            if by_core.nunique().max() > 1:
                shifting = []
            else:
                ages = by_core.first().factorize()[0]
        self.shifted = scaling.parameter if scaling and shifting else None
        self.anchors: dict[str, Array] = {
            name: hierarchy.constants.get(name, hierarchy.nodes_named(name)[0].prior.quantile(0.5))
            for name in shifting
        }
        nodes = [
            replace(n, governs=self.shifted) if n.name in shifting else n for n in hierarchy.nodes
        ]
        rank = [None, *self.varying]
        self.nodes = sorted(nodes, key=lambda node: rank.index(node.governs))
        direct = max(sum(n.governs is None for n in self.nodes_in(g)) for g in hierarchy.groups)
        large = len(used) * _TYPICAL_STATES**direct >= COMPILED_FROM
        self.compiled: bool = like.compiled if like else large
        self.batches: dict[str, list[CoreBatch]] = {group: [] for group in hierarchy.groups}
        columns = used[["depth", "age", "value", "width", "censored"]].astype(float)
        rows = np.column_stack([columns, *hierarchy.read_by.values()])
        rows = rows[np.argsort(hierarchy.core_of_reading, kind="stable")]
        sizes = np.bincount(hierarchy.core_of_reading)
        starts = np.cumsum(sizes) - sizes
        kinds = np.stack([hierarchy.group_of_core, sizes, ages], 1)
        for group, size, age in np.unique(kinds, axis=0):
            cores = np.flatnonzero((kinds == (group, size, age)).all(axis=1))
            profiles = rows[starts[cores, None] + np.arange(size)].transpose(1, 2, 0)
            self.batches[hierarchy.groups[group]].append(CoreBatch(cores, profiles))

    def nodes_in(self, group: str | None) -> list[Node]:
        """The axes of a group's table, or with None those that all groups have in common.

        First come the nodes that enter the readings directly, then those of each population.
        """
        return [node for node in self.nodes if node.group in (None, group)]

    def split(self, group: str, size: int) -> list[CoreBatch]:
        """A group's batches, cut to at most `size` cores each, but at least one."""
        size = max(size, 1)
        return [
            CoreBatch(whole.cores[start : start + size], whole.profiles[..., start : start + size])
            for whole in self.batches[group]
            for start in range(0, len(whole.cores), size)
        ]

    def core_population(self, name: str, batch: CoreBatch, values: Values) -> tuple[Array, Array]:
        """Mean and sd of the log of one of a core's nodes."""
        location, spread = self.hierarchy.population(name, values)
        if name == self.shifted:
            age, shift = batch.profiles[0, AGE, 0], self.hierarchy.shift
            location = location + shift(age, values) - shift(age, {**values, **self.anchors})
        return location, spread

    def size(self, group: str | None, counts: Mapping[str, int]) -> int:
        return math.prod(counts[node.key] for node in self.nodes_in(group))

    def work(self, counts: Mapping[str, int]) -> float:
        """Entries computed by one elimination; the time is roughly in proportion."""
        total = 0.0
        core_states = [counts[name] for name in self.varying]
        for group, batches in self.batches.items():
            direct = math.prod(counts[n.key] for n in self.nodes_in(group) if n.governs is None)
            for batch in batches:
                readings = len(batch.profiles) * direct * math.prod(core_states)
                # A rough weight: 24 multiplications in a matrix product count as one entry.
                sums = self.size(group, counts) * (1 + max(core_states, default=0) / 24) / 2
                total += len(batch.cores) * (readings + sums)
        return total


@dataclass(frozen=True, eq=False)
class Network:
    """A structure with states. `axes` is keyed by node key, and by parameter for the cores."""

    structure: Structure
    axes: Mapping[str, Axis]

    @property
    def counts(self) -> dict[str, int]:
        return {key: axis.count for key, axis in self.axes.items()}

    def grid(
        self, group: str, nodes: Sequence[Node], before: int = 0, after: int = 0
    ) -> dict[str, Array]:
        """One group's constants, and each node's values along an axis of its own, by name."""
        hierarchy = self.structure.hierarchy
        values: dict[str, Array] = hierarchy.constants | self.structure.anchors
        for index, node in enumerate(nodes):
            shape = [1] * (before + len(nodes) + after)
            shape[before + index] = -1
            values[node.name] = self.axes[node.key].values.reshape(shape)
        return values | hierarchy.terms.neutral_in(group)

    def flat(self, nodes: Sequence[Node], arrays: Sequence[Array]) -> list[np.ndarray]:
        """Arrays over the grid of `nodes`, with one entry for each of their joint states."""
        shape = [self.axes[node.key].count for node in nodes]
        return [np.broadcast_to(array, shape).ravel() for array in arrays]

    def core_axes(self, batch: CoreBatch) -> dict[str, Axis]:
        axes = {name: self.axes[name] for name in self.structure.varying}
        return {name: Axis(axis.span.rows(batch.cores), axis.count) for name, axis in axes.items()}

    @property
    def core_shape(self) -> tuple[int, ...]:
        return tuple(self.axes[name].count for name in self.structure.varying)


def core_grid(axes: Mapping[str, Axis], between: int) -> dict[str, np.ndarray]:
    """Cores' values, with axes (core, `between` others, one for each varying parameter)."""
    values = {}
    for index, (name, axis) in enumerate(axes.items()):
        shape = [len(axis.values)] + [1] * (between + len(axes))
        shape[1 + between + index] = -1
        values[name] = axis.values.reshape(shape)
    return values
