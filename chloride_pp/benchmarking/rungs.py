"""One solved network as plain data: its size, its statistics, and its own estimate of its error."""

import math
from collections.abc import Mapping

import numpy as np

from ..inference.bn.hierarchical.axes import Smooth
from ..inference.bn.hierarchical.checks import Check
from ..inference.bn.hierarchical.estimates import Estimates, Key
from ..inference.bn.hierarchical.grid import GridSolution
from ..inference.bn.hierarchical.network import Network
from ..result.layout import joint_population
from ..running.cases import Found
from ..support.statistics import LEVELS, moments
from ..support.weighted import weighted_quantiles
from .forecast import forecast
from .prior_grids import GridAxis

COMPOUND, ADAPTIVE = "compound", "adaptive"
"""The schemes of `bn`'s two placements. The second is its grid."""

AUTOMATIC = 0
"""Stands for the states that `bn` chooses itself."""

QUANTILES = (np.arange(200) + 0.5) / 200
"""The levels over which a Wasserstein distance is a mean."""


def new_core_key(name: str) -> str:
    return f"population.{name}"


def entries(network: Network) -> int:
    """Of the largest joint table over the unknowns above the cores."""
    return max(math.prod(network.shape(group)) for group in network.structure.cores)


def of_compound(
    found: Estimates, group: str, check: Check | None = None, with_forecast: bool = False
) -> Found:
    hierarchy, quantiles = found.network.structure.hierarchy, {}
    for node in hierarchy.nodes:
        quantiles[node.key] = weighted_quantiles(*found.marginal(node.key), QUANTILES)
    rung = _rung(found.network, group, found.statistics, check) | {"quantiles": quantiles}
    if with_forecast:
        population = found.forecast_states[group].new_core(hierarchy, group)
        rung["forecast"] = forecast(hierarchy.model, group, population)
    return rung


def of_grid(
    grid: GridSolution, group: str, check: Check | None = None, with_forecast: bool = False
) -> Found:
    hierarchy, levels = grid.network.structure.hierarchy, np.concatenate([LEVELS, QUANTILES])
    statistics: dict[Key, np.ndarray] = {k: v.statistics() for k, v in grid.new_core.items()}
    quantiles = {}
    for key, mass in grid.marginals.items():
        if isinstance(axis := grid.network.axes[key], GridAxis):
            found = axis.quantile(mass, levels)
        else:
            found = Smooth(axis, mass).quantile(levels)
        statistics[key] = np.array([*moments(mass, axis.values[0]), *found[: len(LEVELS)]])
        quantiles[key] = found[len(LEVELS) :]
    rung = _rung(grid.network, group, statistics, check) | {"quantiles": quantiles}
    if with_forecast:
        population = joint_population(hierarchy, group, grid.joints[group])
        rung["forecast"] = forecast(hierarchy.model, group, population)
    return rung


def fault_of_check(check: Check) -> str:
    found = check.diagnostics(remedy="")
    return "" if found["ok"] else found["verdict"]


def _rung(
    network: Network, group: str, statistics: Mapping[Key, np.ndarray], check: Check | None
) -> Found:
    keys: dict[str, Key] = {node.key: node.key for node in network.structure.nodes}
    keys |= {new_core_key(name): (group, name) for name in network.structure.varying}
    rung = {"entries": entries(network), "statistics": {n: statistics[k] for n, k in keys.items()}}
    return rung | ({"estimate": {n: check.errors[k] for n, k in keys.items()}} if check else {})
