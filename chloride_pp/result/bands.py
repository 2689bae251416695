"""Predictive bands of profiles, for plots. Each is (5 %, 50 %, 95 %) at each depth and age."""

from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtri, stdtrit

from ..laws import Array
from ..support.statistics import LEVELS, even_points
from .result import Result, hierarchy_of, posterior_of

_POINTS = 4096  # enough for a 5 % quantile that looks smooth in a figure


def new_core_band(result: Result, group: str, depth: Array, age: Array) -> np.ndarray:
    """A reading from a new core. The histogram network has no noise, so it gives the content."""
    hierarchy = hierarchy_of(result)
    population = posterior_of(result).new_core(group, smooth=True)
    pick, _, *others = _points(2 + len(population.random))
    total = population.weights.cumsum()
    states = np.searchsorted(total, pick * total[-1])
    values = population.arguments(states, dict(zip(population.random, ndtri(others), strict=True)))
    if result.backend == "bn-histogram":
        return np.quantile(hierarchy.model.content(*_columns(depth, age), values), LEVELS, axis=1)
    shared = hierarchy.in_group(
        group, {key: draws[states] for key, draws in posterior_of(result).draws.items()}
    )
    return _with_noise(result, depth, age, shared | values, len(others) + 2)


def core_band(result: Result, core: str, depth: Array, age: Array) -> np.ndarray:
    """Another reading from a core that was measured."""
    hierarchy = hierarchy_of(result)
    index = hierarchy.cores.index(core)
    draws_of_all, anchors = posterior_of(result).core_draws()
    own = {name: draws[:, index] for name, draws in draws_of_all.items()}
    group = hierarchy.groups[hierarchy.group_of_core[index]]
    pick = _points(2)[0]
    arguments = {
        name: draws[(pick * len(draws)).astype(int)] if isinstance(draws, np.ndarray) else draws
        for name, draws in (hierarchy.in_group(group, posterior_of(result).draws) | own).items()
    }
    return _with_noise(result, depth, age, arguments | anchors, 2)


@cache
def _points(dimensions: int) -> np.ndarray:
    """The first row picks a draw, and the second is the level of the noise."""
    return even_points(_POINTS, dimensions).T


def _with_noise(
    result: Result, depth: Array, age: Array, values: dict[str, Array], dimensions: int
) -> np.ndarray:
    content = hierarchy_of(result).model.content(*_columns(depth, age), values)
    scale = hierarchy_of(result).squared_scale(content, values) ** 0.5
    nu = np.asarray(values["nu"], dtype=float)
    return np.quantile(content + scale * _unit_noise(nu.tobytes(), dimensions), LEVELS, axis=1)


@lru_cache(maxsize=8)
def _unit_noise(nu: bytes, dimensions: int) -> np.ndarray:
    """Student's t at each point. It is slow, and alike in all of a fit's bands."""
    return stdtrit(np.frombuffer(nu), _points(dimensions)[1])


def _columns(depth: Array, age: Array) -> tuple[np.ndarray, np.ndarray]:
    depth, age = np.broadcast_arrays(depth, age)
    return depth[:, None], age[:, None]
