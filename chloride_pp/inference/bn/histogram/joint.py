"""A joint distribution over the parents' cells, of which only the possible ones are kept."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from ....support.errors import TooLargeError
from ....support.statistics import midpoints, moments

MAX_CELLS = 20_000_000  # 160 MB an array


@dataclass(frozen=True, eq=False)
class Joint:
    """`cells` are flat indices into the grid of `edges`, whose last parent runs fastest."""

    edges: Mapping[str, np.ndarray]
    cells: np.ndarray
    probability: np.ndarray

    @classmethod
    def of_one(cls, name: str, edges: np.ndarray, weights: np.ndarray | None = None) -> "Joint":
        """One parent, uniform unless its states have weights."""
        weights = np.ones(len(edges) - 1) if weights is None else weights
        cells = np.flatnonzero(weights)
        return cls({name: edges}, cells, weights[cells] / weights.sum())

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(edges) - 1 for edges in self.edges.values())

    def __mul__(self, other: "Joint") -> "Joint":
        """The joint of two independent sets of parents."""
        size = len(self.cells) * len(other.cells)
        if size > MAX_CELLS or math.prod(self.shape + other.shape) > 2**62:
            raise TooLargeError(
                f"The histogram network's parents have at least {size:.2g} joint states (the limit "
                f"is {MAX_CELLS:.2g}). Give them fewer states, or fix one of them."
            )
        cells = np.add.outer(self.cells * math.prod(other.shape), other.cells)
        probability = np.multiply.outer(self.probability, other.probability)
        return Joint({**self.edges, **other.edges}, cells.ravel(), probability.ravel())

    def marginal(self, name: str) -> np.ndarray:
        axis = list(self.edges).index(name)
        states = self.cells // math.prod(self.shape[axis + 1 :]) % self.shape[axis]
        return np.bincount(states, self.probability, self.shape[axis])

    def midpoints(self, name: str) -> np.ndarray:
        return midpoints(self.edges[name])

    def moments(self, name: str) -> tuple[float, float]:
        """Mean and sd of one parent, from the midpoints of its states."""
        return moments(self.marginal(name), self.midpoints(name))

    def marginals(self) -> list["Joint"]:
        return [self.only(name) for name in self.edges]

    def only(self, name: str) -> "Joint":
        return Joint.of_one(name, self.edges[name], self.marginal(name))

    def without(self, name: str) -> "Joint":
        """The joint of the other parents."""
        edges = {other: bounds for other, bounds in self.edges.items() if other != name}
        states = dict(zip(self.edges, np.unravel_index(self.cells, self.shape), strict=True))
        shape = [len(bounds) - 1 for bounds in edges.values()]
        flat = np.ravel_multi_index(tuple(states[other] for other in edges), shape)
        cells, inverse = np.unique(flat, return_inverse=True)
        return Joint(edges, cells, np.bincount(inverse, self.probability))

    def as_marginals(self) -> "Joint":
        """The same marginals, made independent."""
        return reduce(Joint.__mul__, self.marginals())

    def halved(self, parts: Sequence["Joint"]) -> "Joint":
        """The product of `parts`, whose states are half as wide, where this joint is possible.

        Neighbouring cells are kept too, since a table's points can miss a sliver of a cell.
        """
        states, size = np.array(np.unravel_index(self.cells, self.shape)), len(self.shape)
        shifts = np.concatenate([np.eye(size, dtype=int), -np.eye(size, dtype=int), [[0] * size]])
        near = [np.ravel_multi_index(states + s[:, None], self.shape, mode="clip") for s in shifts]
        states = np.array(np.unravel_index(np.sort(pd.unique(np.concatenate(near))), self.shape))
        corners = np.indices([2] * size).reshape(size, 1, -1)
        fine = (2 * states[:, :, None] + corners).reshape(size, -1)
        edges = {name: bounds for part in parts for name, bounds in part.edges.items()}
        weights, axes = np.ones(fine.shape[1]), iter(fine)
        for part in parts:
            weights *= part.dense()[tuple(next(axes) for _ in part.shape)]
        cells = np.ravel_multi_index(tuple(fine), [2 * count for count in self.shape])
        return Joint(edges, cells[weights > 0], weights[weights > 0] / weights.sum())

    def dense(self) -> np.ndarray:
        return np.bincount(self.cells, self.probability, math.prod(self.shape)).reshape(self.shape)
