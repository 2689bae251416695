"""Fixed sets of points that stand for a discrete posterior, for bands and plots."""

from collections.abc import Iterator, Mapping

import numpy as np

from ....model import Node
from ....support.statistics import even_points
from ....support.weighted import correlated_like, descend
from .axes import Axis, Smooth
from .elimination import JointPosterior
from .grid import GridSolution


def _picked(
    posterior: JointPosterior, count: int
) -> Iterator[tuple[str | None, list[np.ndarray], list[np.ndarray]]]:
    """`descend` through the common axes, under None, and then through each group's own."""
    network, common = posterior.network, posterior.common
    own_axes = {group: network.own_axes(group) for group in network.structure.cores}
    sizes = [common.ndim, *map(len, own_axes.values())]
    first, *columns = np.hsplit(even_points(count, sum(sizes)), np.cumsum(sizes)[:-1])
    states, fractions = descend(common[None], np.zeros(count, dtype=int), first)
    yield None, states, fractions
    row = np.ravel_multi_index(states, common.shape) if states else np.zeros(count, dtype=int)
    for (group, own), uniforms in zip(own_axes.items(), columns, strict=True):
        if (conditional := posterior.conditional(group)) is not None:
            tables = np.moveaxis(conditional, own, range(-len(own), 0))
            given = tables.reshape(-1, *tables.shape[-len(own) :])
            yield group, *descend(given, row, uniforms)


def compound_points(posterior: JointPosterior, count: int) -> dict[str, np.ndarray]:
    """Equally weighted joint states, by node key."""
    network, points = posterior.network, dict[str, np.ndarray]()
    picked = {group: states for group, states, _ in _picked(posterior, count)}
    for group in network.structure.cores:
        states = picked[None] + picked.get(group, [])
        points |= network.parents(group).at(network.structure, states)
    return points


def grid_points(grid: GridSolution, count: int) -> dict[str, np.ndarray]:
    """Equally weighted points, spread between the states, by node key.

    Each node's points have its smooth marginal. Spreading points over their states weakens their
    correlations, so those of the states are restored, on normal scores.
    """
    network, marginals = grid.network, grid.marginals
    order, states, fractions = list[Node](), list[np.ndarray](), list[np.ndarray]()
    for group, own_states, own_fractions in _picked(grid.posterior, count):
        order += [node for node in network.structure.nodes if node.group == group]
        states += own_states
        fractions += own_fractions
    smooth = [Smooth(network.axes[node.key], marginals[node.key]) for node in order]
    at_states, spread = np.empty((2, len(order), count))
    for index, node in enumerate(order):
        probability, state = marginals[node.key], states[index]
        at_states[index] = smooth[index].level(network.axes[node.key].positions)[state]
        spread[index] = probability.cumsum()[state] - probability[state] * (1 - fractions[index])
    levels = correlated_like(at_states, spread)
    return {node.key: smooth[i].quantile(levels[i]) for i, node in enumerate(order)}


def core_points(axes: Mapping[str, Axis], tables: np.ndarray, count: int) -> dict[str, np.ndarray]:
    """Points of each core's own posterior, with axes (point, core), by parameter."""
    uniforms = even_points(count, len(axes))
    rows = np.repeat(np.arange(len(tables)), count)
    found = np.add(*descend(tables, rows, np.tile(uniforms, (len(tables), 1))))
    positions = found.reshape(len(axes), len(tables), count)
    return {
        name: axis.value(position / axis.count).T
        for (name, axis), position in zip(axes.items(), positions, strict=True)
    }
