"""Cases of the discretisation suite: one set of readings, solved on more and more states."""

from collections.abc import Iterator

import numpy as np

from ..inference.bn.hierarchical import resolution
from ..inference.bn.hierarchical.axes import Axis, Smooth
from ..inference.bn.hierarchical.grids import SCHEMES, GridAxis, on_grids, solve_on_grids
from ..inference.bn.hierarchical.network import Network, Structure
from ..inference.bn.hierarchical.solution import Solution
from ..inference.bn.hierarchical.solver import Errors, Solver
from ..inference.bn.histogram import description, fit_histogram, fit_refined
from ..inference.fit import run
from ..model import Hierarchy
from ..result import Marginal, posterior_of
from ..result.layout import joint_dataset, joint_population
from ..support.errors import NoHistogramError, TooLargeError
from ..support.progress import silent
from ..support.statistics import LEVELS, STATISTICS, moments
from .cases import Found
from .forecast import forecast
from .subject import Subject

AUTOMATIC = 0
"""Stands for the states that `bn` chooses itself."""

_QUANTILES = (np.arange(200) + 0.5) / 200
_ADAPTIVE = (3, 4, 5, 6, 8, 10, 12, 16)
_ESTIMATED_UP_TO = 6  # beyond this, the finer network behind an estimate is the dearest of all
_CORE_STATES = (4, 6, 8, 12, 16, 24, 32)
_CORE_LIMITS = (64, 48, 32, 24)
_MAX_LIMIT_WORK = 10.0  # times the most work
_GRID_STATES = (4, 8, 16, 24, 32, 48, 64, 96, 128, 256)
_PARENT_STATES = (5, 10, 20, 40, 80)
_MAX_PARENT_POINTS = 10.0  # times the most work


def new_core_key(name: str) -> str:
    return f"population.{name}"


def reference(subject: Subject, seed: int, draws: int) -> Found:
    """A long `mcmc` run. `floor` is the Wasserstein distance that its noise alone would give."""
    result = run(subject.own(seed), "mcmc", seed, draws=draws)
    tables = [(result.summary(errors), result.population(errors)) for errors in (False, True)]
    statistics, errors = (
        {key: row[list(STATISTICS)].tolist() for key, row in nodes.iterrows()}
        | {
            new_core_key(name): row[list(STATISTICS)].tolist()
            for (group, name), row in cores.iterrows()
            if group == subject.group
        }
        for nodes, cores in tables
    )
    halves = {
        key: np.quantile(x.reshape(2, -1), _QUANTILES, axis=1)
        for key, x in posterior_of(result).draws.items()
    }
    return {
        "statistics": statistics,
        "errors": errors,
        "quantiles": {
            key: np.quantile(x, _QUANTILES) for key, x in posterior_of(result).draws.items()
        },
        "floor": {key: np.abs(np.diff(pair)).mean() / 2 for key, pair in halves.items()},
        "forecast": forecast(result.model, posterior_of(result).new_core(subject.group)),
        "fault": "" if result.diagnostics["ok"] else result.diagnostics["verdict"],
    }


def networks(subject: Subject, seed: int, most_work: float) -> Found:
    """`bn` under every scheme, each up to the first network that is too much work.

    The ladder of a core's own states has its own reference, `cores`: against `mcmc`, its error
    would be lost in that of the other nodes.
    """
    structure = Structure(subject.own(seed))
    resolution.check_size(structure, {})
    solver = Solver(structure, silent)
    automatic, errors = solver.refine(solver.place())
    group, spans = subject.group, solver.spans
    rungs = [_rung(automatic, group, "adaptive", AUTOMATIC, errors, with_forecast=True)]
    network = automatic.network
    del automatic  # its tables are large

    def affordable(counts: dict[str, int], most: float = most_work) -> bool:
        return resolution.fits(structure, counts) and structure.work(counts) <= most

    def solved(counts: dict[str, int]) -> Solution:
        return Solution(Network(structure, {k: Axis(spans[k], n) for k, n in counts.items()}))

    usual = solver.automatic()
    for states in _ADAPTIVE:
        fixed = {node.key: states for node in structure.nodes}
        if states <= _ESTIMATED_UP_TO:
            solution, estimate = solver.with_fixed(fixed)
            rungs.append(_rung(solution, group, "adaptive", states, estimate, with_forecast=True))
        elif affordable(usual | fixed):
            rungs.append(_rung(solved(usual | fixed), group, "adaptive", states, None, True))
    for scheme in SCHEMES:
        for states in _GRID_STATES:
            if not affordable((gridded := on_grids(network, scheme, states)).counts):
                break
            solution, settled = solve_on_grids(gridded)
            fault = "" if settled else "Its states were still being widened."
            rungs.append(_rung(solution, group, scheme, states) | {"fault": fault})

    def on_cores(states: int) -> dict[str, int]:
        return usual | dict.fromkeys(structure.varying, states)

    limits = (n for n in _CORE_LIMITS if affordable(on_cores(n), _MAX_LIMIT_WORK * most_work))
    if not structure.varying or not (limit := next(limits, 0)):
        return {"rungs": rungs}
    *fewer, finest = (
        _rung(solved(on_cores(states)), group, "core-states", states)
        for states in (*(n for n in _CORE_STATES if n < limit), limit)
    )
    return {"rungs": rungs, "cores": finest | {"rungs": fewer}}


def _rung(
    solution: Solution,
    group: str,
    scheme: str,
    states: int,
    estimate: Errors | None = None,
    with_forecast: bool = False,
) -> Found:
    axes, hierarchy = solution.network.axes, solution.network.structure.hierarchy
    statistics, quantiles = {}, {}
    levels = np.concatenate([LEVELS, _QUANTILES])
    for key, mass in solution.marginals.items():
        axis = axes[key]
        found = (
            axis.quantile(mass, levels)
            if isinstance(axis, GridAxis)
            else Smooth(axis, mass).quantile(levels)
        )
        statistics[key] = [*moments(mass, axis.values[0]), *found[: len(LEVELS)]]
        quantiles[key] = found[len(LEVELS) :]
    keys: dict[str, str | tuple[str, str]] = {key: key for key in statistics}
    for name in hierarchy.model.varying:
        keys[new_core_key(name)] = group, name
        statistics[new_core_key(name)] = list(solution.new_core[group, name].statistics())
    rung = {"scheme": scheme, "states": states, "statistics": statistics, "quantiles": quantiles}
    if estimate:
        rung["estimate"] = {name: estimate[key] for name, key in keys.items()}
    if with_forecast:
        nodes, table = solution.forecasts[group]
        joint = joint_dataset(nodes, [axes[node.key].values[0] for node in nodes], table)
        rung["forecast"] = forecast(hierarchy.model, joint_population(hierarchy, group, joint))
    return rung


def parents(subject: Subject, seed: int, most_work: float) -> Found:
    """`bn-histogram` with as many states on every parent, and the limit of refining its own."""
    hierarchy = subject.own(seed)
    limit = fit_refined(hierarchy)
    rough = ", ".join(limit.diagnostics["rough"])
    return _of_parents(dict(limit.posterior)) | {
        "rungs": list(_parent_rungs(hierarchy, most_work)),
        "fault": rough and f"Refining reached its size limit while {rough} still moved.",
    }


def _parent_rungs(hierarchy: Hierarchy, most_work: float) -> Iterator[Found]:
    histogram = description(hierarchy.model)
    for states in (AUTOMATIC, *_PARENT_STATES):
        if (states * histogram.points) ** len(histogram.parents) > _MAX_PARENT_POINTS * most_work:
            return
        changed = {
            name: parent.model_copy(update={"states": states or parent.states})
            for name, parent in histogram.parents.items()
        }
        update = {"histogram": histogram.model_copy(update={"parents": changed})}
        rung: Found = {"scheme": "parents", "states": states}
        try:
            found = fit_histogram(
                Hierarchy(hierarchy.model.model_copy(update=update), hierarchy.readings)
            )
            yield rung | _of_parents(dict(found.posterior))
        except (NoHistogramError, TooLargeError) as error:
            yield rung | {"failure": str(error)}


def _of_parents(marginals: dict[str, Marginal]) -> Found:
    quantiles = {}
    for key, marginal in marginals.items():
        assert marginal.density is not None
        x, height = marginal.density  # steps: each state's two edges, and its height twice
        total = np.concatenate([[0.0], np.cumsum(np.diff(x) * height[1:])])
        quantiles[key] = np.interp(_QUANTILES, total, x)
    return {"statistics": {k: m.statistics for k, m in marginals.items()}, "quantiles": quantiles}
