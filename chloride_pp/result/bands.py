"""Predictive bands of profiles, for plots. Each is (5 %, 50 %, 95 %) at each depth and age."""

import numpy as np
from scipy import stats
from scipy.special import ndtri

from ..laws import Array
from ..support.statistics import LEVELS, even_points
from .result import Result, hierarchy_of, posterior_of

_POINTS = 4096  # enough for a 5 % quantile that looks smooth in a figure


def new_core_band(result: Result, group: str, depth: Array, age: Array) -> np.ndarray:
    """A reading from a new core. The histogram network has no noise, so it gives the content."""
    hierarchy = hierarchy_of(result)
    population = posterior_of(result).new_core(group, smooth=True)
    pick, noise, *others = even_points(_POINTS, 2 + len(population.spread)).T
    total = population.weights.cumsum()
    states = np.searchsorted(total, pick * total[-1])
    values = population.arguments(states, dict(zip(population.spread, ndtri(others), strict=True)))
    if result.backend == "bn-histogram":
        return np.quantile(hierarchy.model.content(*_columns(depth, age), values), LEVELS, axis=1)
    shared = hierarchy.in_group(
        group, {key: draws[states] for key, draws in posterior_of(result).draws.items()}
    )
    return _with_noise(result, depth, age, shared | values, noise)


def core_band(result: Result, core: str, depth: Array, age: Array) -> np.ndarray:
    """Another reading from a core that was measured."""
    hierarchy = hierarchy_of(result)
    index = hierarchy.cores.index(core)
    draws_of_all, anchors = posterior_of(result).core_draws()
    own = {name: draws[:, index] for name, draws in draws_of_all.items()}
    pick, noise = even_points(_POINTS, 2).T
    values = {
        key: draws[(pick * len(draws)).astype(int)]
        for key, draws in (posterior_of(result).draws | own).items()
    }
    group = hierarchy.groups[hierarchy.group_of_core[index]]
    arguments = hierarchy.in_group(group, values) | {name: values[name] for name in own}
    return _with_noise(result, depth, age, arguments | anchors, noise)


def _with_noise(
    result: Result, depth: Array, age: Array, values: dict[str, Array], levels: np.ndarray
) -> np.ndarray:
    content = hierarchy_of(result).model.content(*_columns(depth, age), values)
    scale = hierarchy_of(result).squared_scale(content, values) ** 0.5
    return np.quantile(content + scale * stats.t.ppf(levels, values["nu"]), LEVELS, axis=1)


def _columns(depth: Array, age: Array) -> tuple[np.ndarray, np.ndarray]:
    depth, age = np.broadcast_arrays(depth, age)
    return depth[:, None], age[:, None]
