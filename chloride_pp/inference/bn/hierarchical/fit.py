"""The network's answer, with its checks."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from ....model import Hierarchy
from ....result import Marginal, Outcome, draws_dataset, joint_dataset
from ....result.layout import DENSITY_POINTS
from ....support.progress import Progress, silent
from . import resolution
from .axes import Smooth
from .network import Structure
from .points import core_points, posterior_points
from .solution import Solution
from .solver import MAX_OUTSIDE, Errors, Solver, relative_errors

_POINTS = 8192
_CORE_POINTS = 512


def fit_network(
    hierarchy: Hierarchy,
    progress: Progress = silent,
    states: int | None = None,
    core_states: int | None = None,
) -> Outcome:
    structure = Structure(hierarchy)
    fixed = dict.fromkeys((node.key for node in structure.nodes), states) if states else {}
    fixed |= dict.fromkeys(structure.varying, core_states) if core_states else {}
    resolution.check_size(structure, fixed)
    solver = Solver(structure, progress)
    coarse = solver.place()
    solution, errors = solver.with_fixed(fixed) if fixed else solver.refine(coarse)
    diagnostics = _diagnostics(solution, errors, solver.outside, bool(fixed))
    diagnostics |= {"passes": solver.passes}
    return _outcome(solution, errors, diagnostics, {"states": states, "core_states": core_states})


def _diagnostics(
    solution: Solution, errors: Errors, beyond: Mapping[str, float], fixed: bool
) -> dict[str, Any]:
    relative = relative_errors(solution, errors)
    worst = max(relative, key=relative.__getitem__)
    worst_name = worst if isinstance(worst, str) else f"a new core's {worst[1]}"
    leakiest = max(beyond, key=beyond.__getitem__)
    outside = beyond[leakiest]
    faults = []
    if relative[worst] > 1:
        faults.append(f"refining moves {worst_name} by {relative[worst]:.2g} times the limit")
    if outside > MAX_OUTSIDE:
        faults.append(f"{outside:.2g} of the posterior of {leakiest} lies beyond its range")
    if faults:
        verdict = f"Not converged: {'; '.join(faults)}."
    else:
        verdict = (
            f"Converged: refining moves no statistic by more than {relative[worst]:.0%} of its "
            f"limit, and no range leaves out more than {outside:.0e} of the posterior."
        )
    more_states = "Raise or drop --states and --core-states, or use" if fixed else "Use"
    return {
        "ok": not faults,
        "verdict": verdict,
        "next_step": f"{more_states} --backend mcmc." if faults else "Nothing to do.",
        "refinement": relative[worst],
        "edge_mass": outside,
        "states": solution.network.counts,
        "log_evidence": solution.posterior.log_evidence,
    }


def _outcome(
    solution: Solution, errors: Errors, diagnostics: dict[str, Any], settings: dict[str, Any]
) -> Outcome:
    network, statistics = solution.network, solution.statistics
    hierarchy, axes = network.structure.hierarchy, network.axes
    model, unit = hierarchy.model, hierarchy.readings.unit
    posterior = {
        node.key: Marginal(
            node.unit,
            statistics[node.key],
            errors[node.key],
            Smooth(axes[node.key], solution.marginals[node.key]).density(DENSITY_POINTS),
        )
        for node in hierarchy.nodes
    }
    population = {
        group: {
            name: Marginal(model.unit(name, unit), statistics[group, name], errors[group, name])
            for name in model.varying
        }
        for group in hierarchy.groups
    }
    points = posterior_points(solution.posterior, solution.marginals, _POINTS)
    datasets = {"posterior": draws_dataset(hierarchy, {k: v[None] for k, v in points.items()})}
    for index, (nodes, table) in enumerate(solution.forecasts.values()):
        values = [axes[node.key].values[0] for node in nodes]
        datasets[f"joint_{index}"] = joint_dataset(nodes, values, table)
    if model.varying:
        count = _CORE_POINTS if len(hierarchy.cores) < 300 else _CORE_POINTS // 4
        cores = core_points({n: axes[n] for n in model.varying}, solution.cores, count)
        datasets["cores"] = xr.Dataset(
            {name: (("draw", "core"), values) for name, values in cores.items()},
            {"core": hierarchy.cores},
            attrs={name: float(value) for name, value in network.structure.anchors.items()},
        )
    return Outcome("bn", posterior, population, datasets, diagnostics, settings)
