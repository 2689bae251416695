"""The network's answer, with its checks."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from ....model import Hierarchy
from ....result import Marginal, Outcome, draws_dataset
from ....result.layout import DENSITY_POINTS
from ....support.progress import Progress, silent
from ....support.spans import smoothed
from ....support.threads import one_blas_thread
from . import barren, grid_solver
from .axes import Smooth
from .checks import Check
from .estimates import Estimates
from .grid import GridSolution
from .likelihood import own_posteriors
from .points import compound_points, core_points, grid_points
from .solver import Solver
from .structure import Structure

_POINTS = 8192
_CORE_POINTS = 512
_BINNED_ENTRIES = 2**18  # of a group's joint table: 2 MB, and less if there are over four groups


def fit_network(
    hierarchy: Hierarchy,
    progress: Progress = silent,
    states: int | None = None,
    core_states: int | None = None,
    placement: str | None = None,
) -> Outcome:
    placement = placement or ("grid" if states else "compound")
    solver = Solver(structure := Structure(hierarchy), progress)
    if placement == "grid":
        grid_solver.check_size(structure, states, core_states)
        solver.check_size(None, None)
    else:
        solver.check_size(states, core_states)
    with one_blas_thread():
        solver.place()
        grid = None
        if placement == "grid":
            found, check = solver.refine(grid_solver.YARDSTICK)
            grid, check = grid_solver.solve_grid(solver, found, check.outside, states, core_states)
        else:
            found, check = solver.refine(1.0, states, core_states)
        outcome, second_peak = _outcome(found, grid, check), solver.left_a_peak(found)
    if states or core_states:
        remedy = "Raise or drop --states and --core-states, or use --backend mcmc."
    else:
        remedy = "Use --placement compound, or --backend mcmc." if grid else "Use --backend mcmc."
    diagnostics = check.diagnostics(remedy, second_peak) | outcome.diagnostics
    settings = {"states": states, "core_states": core_states, "placement": placement}
    return replace(outcome, diagnostics=diagnostics | {"passes": solver.passes}, settings=settings)


def rough_points(hierarchy: Hierarchy, count: int) -> dict[str, np.ndarray]:
    """Points of the posterior by key, from one small solution that has no estimate of its error."""
    solver = Solver(structure := Structure(hierarchy), silent)
    solver.check_size(None, None)
    with one_blas_thread():
        solver.place()
        return compound_points(solver.solve_roughly(), count) | _barren_points(structure, count)


def _barren_points(structure: Structure, count: int) -> dict[str, np.ndarray]:
    return {node.key: barren.values_beside(node, count) for node in structure.barren}


def _outcome(found: Estimates, grid: GridSolution | None, check: Check) -> Outcome:
    """With a `grid`, the compound nodes only give the cores' states and the errors."""
    structure, solved = found.network.structure, grid or found
    hierarchy, statistics, errors = structure.whole, solved.statistics, check.errors
    model, unit = hierarchy.model, hierarchy.readings.unit
    kept_states = found.forecast_states
    if grid:
        axes = grid.network.axes
        densities = {k: Smooth(axes[k], p).density() for k, p in grid.marginals.items()}
        points, joints = grid_points(grid, _POINTS), grid.joints
        counts = {key: axis.count for key, axis in axes.items()}
    else:
        keys = [node.key for node in structure.nodes]
        densities = {key: smoothed(*found.marginal(key), DENSITY_POINTS) for key in keys}
        points = compound_points(found.posterior, _POINTS)
        entries = _BINNED_ENTRIES / math.ceil(len(hierarchy.groups) / 4)
        joints = {group: kept.binned(entries) for group, kept in kept_states.items()}
        counts = {key: found.network.states[key].values.size for key in densities}
    points |= _barren_points(structure, _POINTS)
    for node in structure.barren:
        counts[node.key] = barren.GRID_STATES if grid else _POINTS
    posterior = {
        n.key: barren.marginal(n)
        if n in structure.barren
        else Marginal(n.unit, statistics[n.key], errors[n.key], densities[n.key])
        for n in hierarchy.nodes
    }
    population = {
        group: {
            name: Marginal(model.unit(name, unit), statistics[group, name], errors[group, name])
            for name in model.varying
        }
        for group in hierarchy.groups
    }
    datasets = {"posterior": draws_dataset(hierarchy, {k: v[None] for k, v in points.items()})}
    for index, (group, kept) in enumerate(kept_states.items()):
        datasets[f"joint_{index}"] = joints[group]
        datasets[f"states_{index}"] = kept.to_dataset()
    if model.varying:
        datasets["cores"] = _cores(found, points)
    counts |= {name: axis.count for name, axis in solved.network.cores.items()}
    diagnostics = {"states": counts, "log_evidence": solved.posterior.log_evidence}
    return Outcome("bn", posterior, population, datasets, diagnostics, {}, states=kept_states)


def _cores(found: Estimates, draws: dict[str, np.ndarray]) -> xr.Dataset:
    network, hierarchy = found.network, found.network.structure.hierarchy
    tables = own_posteriors(network, draws)
    count = _CORE_POINTS if len(hierarchy.cores) < 300 else _CORE_POINTS // 4
    points = core_points(network.cores, tables, count)
    anchors = {k: float(v) for k, v in network.structure.anchors.items()}
    variables = {name: (("draw", "core"), values) for name, values in points.items()}
    return xr.Dataset(variables, {"core": hierarchy.cores}, anchors)
