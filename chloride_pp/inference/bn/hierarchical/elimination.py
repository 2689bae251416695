"""Exact elimination: each core's own nodes first, then each group's, leaving the common nodes."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from ....model import Node
from ....support.threads import in_order
from .network import CoreBatch, Network, core_grid
from .tables import core_table, likelihoods, scaled_to_peak

_BLOCK = 2**16  # entries worked on at a time, so that they stay in the processor's cache
_BATCH = 2**20
KEPT_ENTRIES = 2**25

# Tables are scaled to a maximum of 1, and a product of their smallest entries is kept above
# exp(-690): no sum is then zero, or a slow subnormal number.
_LOG_RANGE = 690.0

Peaks = list[np.ndarray]


class JointPosterior:
    """The exact joint posterior of a network's population and shared nodes."""

    def __init__(self, network: Network) -> None:
        self.network = network
        structure = network.structure
        common = structure.nodes_in(None)
        shape = [network.axes[node.key].count for node in common]
        total = np.zeros(shape)  # takes up no memory until it is written to
        self._conditionals: dict[str, np.ndarray | None] = {}
        spare = KEPT_ENTRIES
        for group in structure.batches:
            conditional, message = _eliminate_group(network, group)
            total = np.add(total, message.reshape(shape), out=message.reshape(shape))
            spare -= 0 if conditional is None else conditional.size
            if conditional is None or spare >= 0 or len(structure.batches) == 1:
                self._conditionals[group] = conditional
        _add_priors(total, network, common, None)
        peak = total.max()
        total -= peak
        self.common = np.exp(np.maximum(total, -_LOG_RANGE / 2, out=total), out=total)
        mass = self.common.sum()
        self.common /= mass
        self.log_evidence = float(peak + np.log(mass))

    def conditional(self, group: str) -> np.ndarray | None:
        """P(a group's own nodes | common nodes, readings); None if it has none of its own."""
        if group in self._conditionals:
            return self._conditionals[group]
        return _eliminate_group(self.network, group)[0]

    def joint(self, group: str) -> np.ndarray:
        """The posterior of all nodes on which a group depends."""
        conditional = self.conditional(group)
        if conditional is None:
            return self.common
        return conditional * np.expand_dims(self.common, own_axes(self.network, group))


def own_axes(network: Network, group: str) -> tuple[int, ...]:
    nodes = network.structure.nodes_in(group)
    return tuple(index for index, node in enumerate(nodes) if node.group is not None)


def _add_priors(
    table: np.ndarray, network: Network, nodes: Sequence[Node], group: str | None
) -> None:
    for part in (range(len(nodes) // 2), range(len(nodes) // 2, len(nodes))):  # two small tables
        priors = np.zeros([1] * len(nodes))
        for index in part:
            if (node := nodes[index]).group == group:
                shape = [-1 if axis == index else 1 for axis in range(len(nodes))]
                priors = priors + network.axes[node.key].log_prior(node.prior).reshape(shape)
        table += priors


def _eliminate_group(network: Network, group: str) -> tuple[np.ndarray | None, np.ndarray]:
    """The conditional of a group's own nodes, and the log-message left by summing them out."""
    table = _eliminate_cores(network, group)
    own = own_axes(network, group)
    if not own:
        return None, table
    _add_priors(table, network, network.structure.nodes_in(group), group)
    peak = table.max(axis=own, keepdims=True)
    table -= peak
    np.exp(np.maximum(table, -_LOG_RANGE / 2, out=table), out=table)
    mass = table.sum(axis=own, keepdims=True)
    table /= mass
    return table, peak + np.log(mass)


def _eliminate_cores(network: Network, group: str) -> np.ndarray:
    """log P(a group's readings | its population and shared nodes).

    A core's readings do not depend on the population nodes, so summing out each of its nodes is
    one matrix product.
    """
    structure = network.structure
    nodes = structure.nodes_in(group)
    parts = [[n for n in nodes if n.governs == name] for name in (None, *structure.varying)]
    sizes = [math.prod(network.axes[node.key].count for node in part) for part in parts]
    total = np.zeros((sizes[0], math.prod(sizes[1:])))
    offsets = [np.zeros(size) for size in sizes]
    per_core = max(
        sizes[0] * math.prod(network.core_shape), max(sizes) * max(network.core_shape, default=1)
    )
    batches = structure.split(group, _BATCH // per_core)
    rows = max(_BLOCK // total.shape[1], 1)
    blocks = [slice(start, start + rows) for start in range(0, len(total), rows)]

    def add_up(batch: CoreBatch, total: np.ndarray, each: Callable[..., Iterable[None]]) -> Peaks:
        tables, peaks = zip(*_tables(network, group, parts, batch), strict=True)
        list(each(lambda at: _add_cores(total[at], tables[0][:, at], tables[1:]), blocks))
        return [peak.sum(axis=0) for peak in peaks]

    def on_its_own(batch: CoreBatch) -> tuple[np.ndarray, Peaks]:
        return (own := np.zeros(total.shape)), add_up(batch, own, map)

    # Threads share out the cores where each can have a table of its own, and otherwise the rows.
    found: Iterable[tuple[np.ndarray | None, Peaks]]
    if total.size <= _BATCH and len(batches) > 1:
        found = in_order(on_its_own, batches)
    else:
        found = ((None, add_up(batch, total, in_order)) for batch in batches)
    for part, peaks in found:
        if part is not None:
            total += part
        offsets = [offset + peak for offset, peak in zip(offsets, peaks, strict=True)]
    total = total.reshape(sizes)
    for offset in np.ix_(*offsets):
        total += offset
    return total.reshape([network.axes[node.key].count for node in nodes])


def _tables(
    network: Network, group: str, parts: Sequence[Sequence[Node]], batch: CoreBatch
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The readings' table, then that of each of a core's nodes, all scaled to their peaks."""
    structure, (direct, *above) = network.structure, parts
    floor, axes = -_LOG_RANGE / len(parts), network.core_axes(batch)
    values = network.grid(group, direct, before=1, after=len(axes)) | core_grid(axes, len(direct))
    shared = [network.axes[node.key].count for node in direct]
    shape = (len(batch.cores), *shared, *network.core_shape)
    yield likelihoods(structure, batch, values, shape, floor)
    for (name, axis), own in zip(axes.items(), above, strict=True):
        population = structure.core_population(name, batch, network.grid(group, own))
        yield scaled_to_peak(core_table(axis, *network.flat(own, population)), floor)


def _add_cores(total: np.ndarray, likelihoods: np.ndarray, given: Sequence[np.ndarray]) -> None:
    """Add the log of the sum over each core's states, for every state of the nodes above it.

    Cores share a logarithm for as long as their product cannot leave the range of a float.
    """
    product, log_range_left = np.ones(total.shape), _LOG_RANGE
    for table, *own in zip(likelihoods, *given, strict=True):
        remaining = most = table.shape[1]
        for weights in own:
            states = weights.shape[1]
            remaining //= states
            if remaining > 1:
                table = weights @ table.reshape(-1, states, remaining)
            else:
                table = table.reshape(-1, states) @ weights.T
        reach = max(-math.log(table.min()), math.log(most))
        if reach > log_range_left:
            total += np.log(product, out=product)
            product[:], log_range_left = 1.0, _LOG_RANGE
        product *= table.reshape(total.shape)
        log_range_left -= reach
    total += np.log(product, out=product)
