"""A structure with states: what the elimination needs, however the states were placed."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .axes import Axis
from .structure import Structure


@dataclass(frozen=True, eq=False)
class Parents:
    """The states of one group's parents. `shape` has the number of each parent's.

    `values` is by node key. Each array has the axes (state of the first parent, state of the
    node's own population), with a length of 1 where the value does not change.
    """

    values: Mapping[str, np.ndarray]
    shape: tuple[int, ...]

    def rows(self, part: slice) -> "Parents":
        values = {key: v[part] if len(v) > 1 else v for key, v in self.values.items()}
        return Parents(values, (len(range(self.shape[0])[part]), *self.shape[1:]))

    def at(self, structure: Structure, states: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
        """Each node's value in some joint states, which have an index for each parent."""
        parent = {node.key: structure.parent_of(node) for node in structure.nodes}
        pairs = self.values.items()
        return {k: v[states[0] % len(v), states[parent[k]] % v.shape[1]] for k, v in pairs}


@dataclass(frozen=True, eq=False)
class Network(ABC):
    """`cores` has the states of the cores' own nodes, by parameter.

    Each group has a table over all its parents' states. Some axes of that table are its own, and
    the others are common to all groups.
    """

    structure: Structure
    cores: Mapping[str, Axis]

    @property
    def core_shape(self) -> tuple[int, ...]:
        return tuple(axis.count for axis in self.cores.values())

    @abstractmethod
    def parents(self, group: str) -> Parents: ...

    @abstractmethod
    def shape(self, group: str | None) -> tuple[int, ...]:
        """Of a group's table, or with None of the table over the common axes."""

    @abstractmethod
    def own_axes(self, group: str) -> tuple[int, ...]: ...

    @abstractmethod
    def log_priors(self, group: str | None) -> list[np.ndarray]:
        """Terms that add up to the log-prior of a group's own states, or of the common ones."""
