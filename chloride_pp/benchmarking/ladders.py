"""Cases of the discretisation suite: one set of readings, solved on more and more states.

A *ladder* is such a series of networks, and a *rung* is one network of it. The suite adds states
until one network would take more than `max_work`, counted in the entries that it computes.
"""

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
from .recovery import fault_of
from .subject import Subject

AUTOMATIC = 0
"""Stands for the states that `bn` chooses itself."""

_QUANTILES = (np.arange(200) + 0.5) / 200  # the levels over which a Wasserstein distance is a mean
# The states of each ladder's rungs, chosen to lie about evenly on a logarithmic axis.
_ADAPTIVE = (3, 4, 5, 6, 8, 10, 12, 16)
_CORE_STATES = (4, 6, 8, 12, 16, 24, 32)
_GRID_STATES = (4, 8, 16, 24, 32, 48, 64, 96, 128, 256)
_PARENT_STATES = (5, 10, 20, 40, 80)
_ESTIMATED_UP_TO = 6  # beyond this, the finer network behind an estimate is the slowest of all
_CORE_LIMITS = (64, 48, 32, 24)  # the first that is affordable is the reference of _CORE_STATES
_MAX_LIMIT_WORK = 10.0  # times max_work, for that one reference
_MAX_PARENT_POINTS = 10.0  # times max_work, for the points behind a histogram network's table


def new_core_key(name: str) -> str:
    return f"population.{name}"


def reference(subject: Subject, seed: int, draws: int) -> Found:
    """A long `mcmc` run. `floor` is the Wasserstein distance that its noise alone would give."""
    result = run(subject.own(seed), "mcmc", seed, draws=draws)
    posterior = posterior_of(result)

    def statistics(errors: bool) -> Found:
        cores = result.population(errors)
        rows = dict(result.summary(errors).iterrows())
        rows |= {new_core_key(n): row for (g, n), row in cores.iterrows() if g == subject.group}
        return {key: row[list(STATISTICS)].tolist() for key, row in rows.items()}

    def floor(draws: np.ndarray) -> float:
        halves = np.quantile(draws.reshape(2, -1), _QUANTILES, axis=1)
        return np.abs(np.diff(halves)).mean() / 2

    return {
        "statistics": statistics(errors=False),
        "errors": statistics(errors=True),
        "quantiles": {key: np.quantile(x, _QUANTILES) for key, x in posterior.draws.items()},
        "floor": {key: floor(x) for key, x in posterior.draws.items()},
        "forecast": forecast(result.model, posterior.new_core(subject.group)),
        "fault": fault_of(result),
    }


def networks(subject: Subject, seed: int, max_work: float) -> Found:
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

    def affordable(counts: dict[str, int], budget: float = max_work) -> bool:
        return resolution.fits(structure, counts) and structure.work(counts) <= budget

    def solved(counts: dict[str, int]) -> Solution:
        return Solution(Network(structure, {k: Axis(spans[k], n) for k, n in counts.items()}))

    usual = solver.automatic()
    for states in _ADAPTIVE:
        fixed = {node.key: states for node in structure.nodes}
        if states <= _ESTIMATED_UP_TO:
            solution, estimate = solver.with_fixed(fixed)
            rungs.append(_rung(solution, group, "adaptive", states, estimate, with_forecast=True))
        elif affordable(usual | fixed):
            rungs.append(
                _rung(solved(usual | fixed), group, "adaptive", states, with_forecast=True)
            )
    for scheme in SCHEMES:
        for states in _GRID_STATES:
            if not affordable((gridded := on_grids(network, scheme, states)).counts):
                break
            solution, settled = solve_on_grids(gridded)
            fault = "" if settled else "Its states were still being widened."
            rungs.append(_rung(solution, group, scheme, states) | {"fault": fault})

    def on_cores(states: int) -> dict[str, int]:
        return usual | dict.fromkeys(structure.varying, states)

    limits = (n for n in _CORE_LIMITS if affordable(on_cores(n), _MAX_LIMIT_WORK * max_work))
    if not structure.varying or not (limit := next(limits, 0)):
        return {"rungs": rungs}
    counts = [*(states for states in _CORE_STATES if states < limit), limit]
    *fewer, finest = (_rung(solved(on_cores(n)), group, "core-states", n) for n in counts)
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
        if isinstance(axis, GridAxis):
            found = axis.quantile(mass, levels)
        else:
            found = Smooth(axis, mass).quantile(levels)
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


def parents(subject: Subject, seed: int, max_work: float) -> Found:
    """`bn-histogram` with as many states on every parent, and the limit of refining its own."""
    hierarchy = subject.own(seed)
    limit = fit_refined(hierarchy)
    rough = ", ".join(limit.diagnostics["rough"])
    return _of_parents(dict(limit.posterior)) | {
        "rungs": list(_parent_rungs(hierarchy, max_work)),
        "fault": rough and f"Refining reached its size limit while {rough} still moved.",
    }


def _parent_rungs(hierarchy: Hierarchy, max_work: float) -> Iterator[Found]:
    histogram = description(hierarchy.model)
    for states in (AUTOMATIC, *_PARENT_STATES):
        if (states * histogram.points) ** len(histogram.parents) > _MAX_PARENT_POINTS * max_work:
            return
        changed = {
            name: parent.model_copy(update={"states": states or parent.states})
            for name, parent in histogram.parents.items()
        }
        update = {"histogram": histogram.model_copy(update={"parents": changed})}
        model = hierarchy.model.model_copy(update=update)
        rung: Found = {"scheme": "parents", "states": states}
        try:
            found = fit_histogram(Hierarchy(model, hierarchy.readings))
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
