"""Each core's own posterior. It places the cores' states and draws their bands."""

import math
from collections.abc import Mapping

import numpy as np

from ....support.threads import in_order
from .network import CoreBatch, Network, core_grid
from .tables import core_table, likelihoods, scaled_to_peak

_BLOCK = 2**16
_MIN_LOG = -340.0  # a product of two such entries is still a normal float, above exp(-708)


def solve_cores(
    network: Network,
    group: str,
    above: Mapping[str, np.ndarray],
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    """Average each core's exact conditional over some states of the nodes above it.

    `above` has each node's value in those states. `out` has axes (core, its nodes...), and the
    rows of one group's cores are filled.
    """
    structure = network.structure
    values = structure.hierarchy.in_group(group, above)
    ones = [1] * len(structure.varying)
    shared = {k: np.reshape(v, (1, -1, *ones)) if np.ndim(v) else v for k, v in values.items()}
    shared |= structure.anchors
    own = tuple(range(2, 2 + len(ones)))

    def solve(batch: CoreBatch) -> np.ndarray:
        axes = network.core_axes(batch)
        shape = (len(batch.cores), len(weights), *network.core_shape)
        table = likelihoods(structure, batch, shared | core_grid(axes, 1), shape, _MIN_LOG)[0]
        table = table.reshape(shape)
        for index, (name, axis) in enumerate(axes.items()):
            others = tuple(other for other in own if other != own[index])
            given = core_table(axis, *structure.core_population(name, batch, values))
            table *= np.expand_dims(scaled_to_peak(given, _MIN_LOG / len(own))[0], others)
        shares = weights / weights.sum() / table.sum(axis=own)
        return np.einsum("cs,cs...->c...", shares, table)

    batches = structure.split(group, _BLOCK // (len(weights) * math.prod(network.core_shape)))
    for batch, table in zip(batches, in_order(solve, batches), strict=True):
        out[batch.cores] = table


def core_marginals(tables: np.ndarray, index: int) -> np.ndarray:
    """Of one of the cores' nodes, with one row per core."""
    return tables.sum(axis=tuple(axis for axis in range(1, tables.ndim) if axis != 1 + index))
