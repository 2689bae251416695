"""Fixed sets of points that stand for a discrete posterior, for bands and plots."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from ....support.statistics import even_points
from .axes import Axis, Smooth
from .elimination import JointPosterior, own_axes

_CORES_AT_ONCE = 32


def descend(
    tables: np.ndarray, row: np.ndarray, uniforms: np.ndarray
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Map points of the unit cube to states of `tables[row]`, one conditional axis at a time.

    Gives each axis's state, and how far through that state's probability the point lies.
    """
    sums = [tables]
    while sums[-1].ndim > 2:
        sums.append(sums[-1] @ np.ones(sums[-1].shape[-1], tables.dtype))
    states: list[np.ndarray] = []
    fractions = []
    points = np.arange(len(uniforms))
    for table, uniform in zip(reversed(sums), uniforms.T, strict=False):
        weights = table[(row, *states)].astype(float)
        total = weights.cumsum(axis=1)
        target = uniform * total[:, -1]
        state = (total < target[:, None]).sum(axis=1)
        states.append(state)
        fraction = 1 - (total[points, state] - target) / weights[points, state]
        fractions.append(np.clip(fraction, 0, 1))
    return states, fractions


def posterior_points(
    posterior: JointPosterior, marginals: Mapping[str, np.ndarray], count: int
) -> dict[str, np.ndarray]:
    """Equally weighted points, spread between the states, by node key.

    Each node's points have its smooth marginal. Spreading points over their states weakens their
    correlations, so those of the states are restored, on normal scores.
    """
    network = posterior.network
    structure = network.structure
    uniforms = even_points(count, len(structure.nodes))
    order = structure.nodes_in(None)
    states, fractions = descend(
        posterior.common[None], np.zeros(count, dtype=int), uniforms[:, : len(order)]
    )
    common = tuple(states)
    for group in structure.batches:
        if (conditional := posterior.conditional(group)) is None:
            continue
        own = own_axes(network, group)
        given = np.moveaxis(conditional, own, range(-len(own), 0))[common]
        given = np.broadcast_to(given, (count, *given.shape[-len(own) :]))
        columns = uniforms[:, len(order) : len(order) + len(own)]
        more_states, more_fractions = descend(given, np.arange(count), columns)
        states += more_states
        fractions += more_fractions
        order += [node for node in structure.nodes if node.group == group]

    smooth = [Smooth(network.axes[node.key], marginals[node.key]) for node in order]
    at_states, spread = np.empty((2, len(order), count))
    for index, node in enumerate(order):
        probability, state = marginals[node.key], states[index]
        at_states[index] = smooth[index].level(network.axes[node.key].positions)[state]
        spread[index] = probability.cumsum()[state] - probability[state] * (1 - fractions[index])
    scores = ndtri(np.clip([at_states, spread], 1e-9, 1 - 1e-9))
    restored = _root(scores[0], 0.5) @ _root(scores[1], -0.5) @ scores[1]
    levels = (restored.argsort(axis=1).argsort(axis=1) + 0.5) / count
    return {node.key: smooth[i].quantile(levels[i]) for i, node in enumerate(order)}


def _root(scores: np.ndarray, power: float) -> np.ndarray:
    """A power of the correlation matrix of rows."""
    covariance = np.atleast_2d(np.cov(scores)) + 1e-9 * np.eye(len(scores))
    sd = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(sd, sd))
    return vectors * np.maximum(values, 1e-12) ** power @ vectors.T


def core_points(axes: Mapping[str, Axis], tables: np.ndarray, count: int) -> dict[str, np.ndarray]:
    """Points of each core's own posterior, with axes (point, core), by parameter."""
    uniforms = even_points(count, len(axes))
    positions = np.empty((len(axes), len(tables), count))
    for start in range(0, len(tables), _CORES_AT_ONCE):
        some = tables[start : start + _CORES_AT_ONCE]
        rows = np.repeat(np.arange(len(some)), count)
        found = np.add(*descend(some, rows, np.tile(uniforms, (len(some), 1))))
        positions[:, start : start + len(some)] = found.reshape(len(axes), len(some), count)
    return {
        name: axis.span.value(position / axis.count).T
        for (name, axis), position in zip(axes.items(), positions, strict=True)
    }
