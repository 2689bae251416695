"""Parents, children that are functions of them, and exact updating."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....support.errors import InputError, NoHistogramError, choices
from .joint import Joint
from .tables import Child, build_table


class TableStore:
    """The rows of tables computed so far, for networks that differ only in prior and evidence."""

    def __init__(self) -> None:
        self._tables: dict[tuple[object, ...], tuple[np.ndarray, sparse.csr_array]] = {}

    def table(self, network: "HistogramNetwork", name: str, cells: np.ndarray) -> sparse.csr_array:
        """A table over all cells, in which at least the rows of `cells` are filled."""
        child, size = network.children[name], math.prod(network.prior.shape)
        key = (child, network.points, *network.prior.edges, *network.prior.shape)
        if key not in self._tables:
            self._tables[key] = np.zeros(size, dtype=bool), sparse.csr_array((size, child.states))
        done, table = self._tables[key]
        if len(missing := cells[~done[cells]]):
            rows = network.table(name, missing := np.sort(missing))
            pointer = np.zeros(size + 1, rows.indptr.dtype)
            pointer[missing + 1] = np.diff(rows.indptr)
            rows = sparse.csr_array((rows.data, rows.indices, pointer.cumsum()), table.shape)
            table = table + rows if table.nnz else rows
            done[missing] = True
            self._tables[key] = done, table
        return table


@dataclass(frozen=True, eq=False)
class HistogramNetwork:
    """Every parent points to every child. Tables use `points` points a side of each cell."""

    prior: Joint
    children: Mapping[str, Child]
    points: int = 8
    store: TableStore | None = None

    def table(self, name: str, cells: np.ndarray | None = None) -> sparse.csr_array:
        """P(child's state | parent cell), one row per cell: the share of the cell in each state."""
        cells = np.arange(math.prod(self.prior.shape)) if cells is None else cells
        return build_table(name, self.children[name], self.prior.edges, cells, self.points)

    def update(self, evidence: Mapping[str, int | np.ndarray]) -> Joint:
        """The exact posterior of the parents.

        Evidence on a child is a state (hard), or a weight per state that multiplies in as a
        likelihood (virtual evidence, not Jeffrey's rule).
        """
        cells, log_weights = self.prior.cells, np.log(self.prior.probability)
        for index, (name, observed) in enumerate(evidence.items()):
            vector = self._vector(name, observed)
            if self.store is None:
                likelihood = self.table(name, cells) @ vector
            else:
                likelihood = _rows_times(self.store.table(self, name, cells), cells, vector)
            possible = likelihood > 0
            if not possible.any():
                before = " and the evidence before it" if index else ""
                raise NoHistogramError(
                    f"The evidence contradicts itself at node {name}: no state of the parents fits "
                    f"both it and the prior{before}. With few cores, set histogram.children.smooth "
                    "= true in a model file. Or give the children fewer states or the parents "
                    "wider ranges, or use --evidence profiles."
                )
            cells = cells[possible]
            log_weights = log_weights[possible] + np.log(likelihood[possible])
        weights = np.exp(log_weights - log_weights.max())
        kept = weights > 1e-100
        return Joint(self.prior.edges, cells[kept], weights[kept] / weights.sum())

    def impose(self, name: str, shares: np.ndarray) -> Joint:
        """The posterior by Jeffrey's rule, under which a child takes on the `shares` of its states.

        Given the child's state, the parents stay as they were. A state that they cannot give is
        left out, and the other shares grow in proportion.
        """
        shares, cells = self._vector(name, shares), self.prior.cells
        predicted = self.prior.probability @ self.table(name, cells)
        ratio = np.divide(shares, predicted, out=np.zeros_like(shares), where=predicted > 0)
        return self.update({name: ratio if ratio.any() else shares})

    def _vector(self, name: str, observed: int | np.ndarray) -> np.ndarray:
        if name not in self.children:
            raise InputError(f'The network has no child "{name}". {choices(name, self.children)}')
        states = self.children[name].states
        vector = np.asarray(observed if np.ndim(observed) else np.arange(states) == observed, float)
        if vector.shape != (states,) or not (vector.min() >= 0 and 0 < vector.max() < np.inf):
            raise InputError(
                f"The evidence on {name} is not valid. Give a state from 0 to {states - 1}, or "
                f"{states} weights that are not negative and not all zero."
            )
        return vector


def _rows_times(table: sparse.csr_array, rows: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """`table[rows] @ vector` for rows that are not empty, without SciPy's copy of the rows."""
    if len(rows) > table.shape[0] / 8:
        return (table @ vector)[rows]
    first = table.indptr[rows]
    sizes = table.indptr[rows + 1] - first
    starts = sizes.cumsum() - sizes
    entries = np.repeat(first - starts, sizes) + np.arange(starts[-1] + sizes[-1])
    return np.add.reduceat(table.data[entries] * vector[table.indices[entries]], starts)
