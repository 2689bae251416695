"""Equally weighted points of each core's own parameters, jointly with the unknowns above it."""

import math

import numpy as np

from ..laws import Array, Role
from ..model import Hierarchy
from ..model.generate import log_likelihood
from ..reliability.sequences import kronecker
from ..support.weighted import evenly_by
from .posterior import Posterior

_MOST_POINTS, _FEWEST_POINTS, _POINTS_IN_ALL = 4096, 512, 2**20
_BLOCK = 32  # points of a core that are paired with as many of the shared unknowns
_SCALINGS = 40  # of a block's table; its margins are then even to about 1 %
_MANY_CORES = 300  # they fix the shared unknowns so well that pairing changes nothing


def core_points(posterior: Posterior) -> dict[str, Array]:
    """Every value that the law takes, by name: a number, or an array with axes (point, core)."""
    hierarchy = posterior.hierarchy
    count = int(np.clip(_POINTS_IN_ALL / len(hierarchy.cores), _FEWEST_POINTS, _MOST_POINTS))
    draws, (own, anchors) = posterior.some_draws(count), posterior.core_draws()
    if posterior.backend == "mcmc" or not own:
        step = math.ceil(len(next(iter(posterior.draws.values()))) / count)
        return hierarchy.per_core(draws) | {name: each[::step] for name, each in own.items()}

    # `bn` keeps each core's marginal alone, in fewer points. Each is used several times.
    saved = len(next(iter(own.values())))
    points = np.arange(count // saved * saved)
    values = hierarchy.per_core({key: each[points] for key, each in draws.items()})
    if (key := _trades_off(hierarchy, anchors)) is not None:
        # Each block of these runs through the whole range of that unknown.
        chosen = evenly_by(posterior.draws[key], saved).reshape(_BLOCK, -1).T.ravel()
        even = {name: each[chosen] for name, each in posterior.draws.items()}
        partners = _partners(hierarchy, even, own, anchors, len(points))
        values |= {
            name: np.take_along_axis(each, partners, axis=0)
            for name, each in hierarchy.per_core(even).items()
            if np.ndim(each) == 2 and name not in _apart(hierarchy, anchors)
        }
    repeated = {name: each[points % saved] for name, each in own.items()}
    return values | _unanchored(hierarchy, repeated, values, anchors)


def _apart(hierarchy: Hierarchy, anchors: dict[str, float]) -> set[str]:
    """The unknowns that a core's own points do not depend on."""
    return {*anchors, hierarchy.model.law.name_of(Role.MODEL_ERROR)}


def _trades_off(hierarchy: Hierarchy, anchors: dict[str, float]) -> str | None:
    """The key of a shared unknown, such as Ci, that shapes a profile as Cs and D do; if any."""
    in_law = {*hierarchy.model.law.arguments, *hierarchy.terms.time_parameters}
    in_law -= _apart(hierarchy, anchors)
    keys = (node.key for node in hierarchy.nodes if node.name in in_law)
    return next(keys, None) if len(hierarchy.cores) < _MANY_CORES else None


def _unanchored(
    hierarchy: Hierarchy, own: dict[str, Array], values: dict[str, Array], anchors: dict[str, float]
) -> dict[str, Array]:
    """The parameters that give each core the same profile at `values` as `own` do at `anchors`."""
    ages = hierarchy.readings.used.groupby(hierarchy.core_of_reading)["age"].first().to_numpy()
    found = dict(own)
    for name in {hierarchy.shifting[unknown] for unknown in anchors}:
        now, then = (hierarchy.shift(name, ages, at) for at in (values, values | anchors))
        found[name] = own[name] * np.exp(then - now)
    return found


def _partners(
    hierarchy: Hierarchy,
    draws: dict[str, np.ndarray],
    own: dict[str, np.ndarray],
    anchors: dict[str, float],
    count: int,
) -> np.ndarray:
    """For each of `count` points of each core, which of the `draws` goes with it.

    The joint probability of a pair is the model's own density, times a factor for each of the two.
    Both margins are known to be even, and that settles those factors (Sinkhorn's scaling).
    """
    saved = len(next(iter(own.values())))
    levels = kronecker(count, 1)[0].reshape(-1, saved)
    partners = np.empty((len(levels), saved, len(hierarchy.cores)), dtype=int)
    for start in range(0, saved, _BLOCK):
        block = slice(start, start + _BLOCK)
        values = hierarchy.per_core({key: each[None, block] for key, each in draws.items()})
        paired = {name: each[block, None] for name, each in own.items()}
        logs = _log_density(hierarchy, values | _unanchored(hierarchy, paired, values, anchors))
        logs -= logs.max(axis=1, keepdims=True)
        table = np.exp(logs - logs.max(axis=0))
        for _ in range(_SCALINGS):
            table /= table.sum(axis=0)
            table /= table.sum(axis=1, keepdims=True)
        below = table.cumsum(axis=1)[:, :-1] < levels[:, block, None, None]
        partners[:, block] = start + below.sum(axis=2)
    return partners.reshape(count, -1)


def _log_density(hierarchy: Hierarchy, values: dict[str, Array]) -> np.ndarray:
    """Of each core's readings and its own parameters, with a last axis over the cores."""
    members = np.eye(len(hierarchy.cores))[hierarchy.core_of_reading]
    with np.errstate(all="ignore"):
        logs = np.fmax(log_likelihood(hierarchy, hierarchy.per_reading(values)), -1e6) @ members
    for name in hierarchy.model.varying:
        location, spread = hierarchy.population(name, values)
        logs -= ((np.log(values[name]) - location) / spread) ** 2 / 2
    return logs
