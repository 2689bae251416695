"""A child's table: the share of each parent cell that its function sends to each state."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import softmax

from ....support.errors import InputError, TooLargeError
from ....support.threads import in_order

COMPILED_FROM = 2e6
"""The points in a table from which the compiled loop repays its loading."""

_BLOCK = 2**18  # points worked on at a time, so that they stay in the processor's cache
_MAX_POINTS = 2e9  # evaluations of the law for one table: of the order of a minute

Edges = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Child:
    """A function of the parents' values (by name), cut into equal states.

    It is a straight line in each parent named in `affine`.
    """

    function: Callable[[Mapping[str, np.ndarray]], np.ndarray]
    lower: float
    upper: float
    states: int
    affine: tuple[str, ...] = ()

    def position(self, values: np.ndarray) -> np.ndarray:
        """In states from the lower end."""
        return (values - self.lower) * (self.states / (self.upper - self.lower)) + 1e-9

    def state(self, values: np.ndarray) -> np.ndarray:
        """A value on an edge goes up, and one beyond the range goes to the end state."""
        return np.clip(self.position(values), 0, self.states - 1).astype(np.intp)

    def histogram(self, readings: np.ndarray) -> np.ndarray:
        """The share of the readings in each state. One reading gives hard evidence."""
        return np.bincount(self.state(readings), minlength=self.states) / len(readings)

    def smoothed(self, readings: np.ndarray) -> np.ndarray:
        """The chance of each state for one more reading like these, of which there are two or more.

        For normal readings that is a Student-t, which has no setting and leaves no state empty.
        The variance within one state is added, so that equal readings have a curve too.
        """
        count, positions = len(readings), self.position(readings)
        variance = positions.var(ddof=1) * (1 + 1 / count) + 1 / 12
        squares = (np.arange(self.states) + 0.5 - positions.mean()) ** 2 / variance
        return softmax(-count / 2 * np.log1p(squares / (count - 1)))


def build_table(
    name: str, child: Child, edges: Edges, cells: np.ndarray, points: int
) -> sparse.csr_array:
    """One row for each of the `cells`, from `points` points a side."""
    per_cell = points ** len(edges)
    if len(cells) * per_cell > _MAX_POINTS:
        raise TooLargeError(
            f"A table of the histogram network needs over {_MAX_POINTS:.0e} points, which is the "
            "limit. Give the parents fewer states, or lower histogram.points."
        )
    inside = (np.arange(points) + 0.5) / points
    grid = {parent: e[:-1, None] + np.diff(e)[:, None] * inside for parent, e in edges.items()}
    states = np.array(np.unravel_index(cells, [len(rows) for rows in grid.values()]))
    line = next((parent for parent in child.affine if parent in edges), None)
    if line and len(edges) > 1 and len(cells) * per_cell >= COMPILED_FROM:
        hits = _along_lines(name, child, grid, states, line)
    else:
        size = max(_BLOCK // max(per_cell, child.states), 1)
        blocks = np.split(states, range(size, len(cells), size), axis=1)
        counted = in_order(partial(_point_by_point, name, child, grid), blocks)
        hits = sparse.vstack(list(counted), format="csr")
    return hits / per_cell


def _values(
    name: str, child: Child, grid: Edges, states: Sequence[np.ndarray], fixed: Edges
) -> np.ndarray:
    """The function at the points of some cells, with axes (cell, point)."""
    values = dict(fixed)
    for axis, (parent, rows) in enumerate(grid.items()):
        others = tuple(1 + other for other in range(len(grid)) if other != axis)
        values[parent] = np.expand_dims(rows[states[axis]], others)
    shape = (len(states[0]), *(rows.shape[1] for rows in grid.values()))
    content = child.function(values)
    if np.isnan(content).any():
        raise InputError(
            f"The law has no value for {name} in part of the parents' ranges. "
            "Narrow the ranges in histogram.parents."
        )
    return np.broadcast_to(content, shape).reshape(shape[0], -1)


def _point_by_point(name: str, child: Child, grid: Edges, states: np.ndarray) -> sparse.csr_array:
    count = states.shape[1]
    found = child.state(_values(name, child, grid, list(states), {}))
    found += child.states * np.arange(count)[:, None]
    hits = np.bincount(found.ravel(), minlength=count * child.states)
    return sparse.csr_array(hits.reshape(count, -1))


def _along_lines(
    name: str, child: Child, grid: Edges, states: np.ndarray, line: str
) -> sparse.csr_array:
    """The same counts, from the function at the two ends of the range of an affine parent."""
    from .kernels import count_states

    axis = list(grid).index(line)
    others = {parent: rows for parent, rows in grid.items() if parent != line}
    shape = [len(rows) for rows in others.values()]
    flat = np.ravel_multi_index(tuple(np.delete(states, axis, axis=0)), shape)
    low, high = grid[line].min(), grid[line].max()
    x = (grid[line] - low) / (high - low)

    def count(block: slice) -> sparse.csr_array:
        line_of, unique = pd.factorize(flat[block])
        start, end = (
            child.position(_values(name, child, others, np.unravel_index(unique, shape), {line: v}))
            for v in (low, high)
        )
        found = count_states(start, end - start, x, line_of, states[axis, block], child.states)
        return sparse.csr_array(found, (len(line_of), child.states))

    size = max(4 * _BLOCK // x.shape[1] ** len(others), 1)
    size = len(flat) if math.prod(shape) <= size else size
    blocks = [slice(start, start + size) for start in range(0, len(flat), size)]
    hits = sparse.vstack(list(in_order(count, blocks)), format="csr")
    hits.eliminate_zeros()
    return hits
