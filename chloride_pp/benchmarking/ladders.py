"""Cases of the discretisation suite: one set of readings, solved on more and more states.

A *ladder* is such a series of networks, and a *rung* is one network of it. The suite adds states
to a grid until one network would take more than `max_work`, in the entries that it computes.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..inference.bn.hierarchical import grid_solver
from ..inference.bn.hierarchical.grid import GridNetwork, GridSolution
from ..inference.bn.histogram import description, fit_histogram, fit_refined
from ..inference.fit import run
from ..model import Hierarchy
from ..result import Marginal, posterior_of
from ..running.cases import Found
from ..support.errors import NoHistogramError, TooLargeError
from ..support.statistics import STATISTICS
from .forecast import forecast
from .placements import Placed
from .prior_grids import SCHEMES, on_grids, solve_on_grids
from .recovery import fault_of
from .rungs import (
    ADAPTIVE,
    AUTOMATIC,
    COMPOUND,
    QUANTILES,
    fault_of_check,
    new_core_key,
    of_compound,
    of_grid,
)
from .subject import Subject

# The states of each ladder's rungs, chosen to lie about evenly on a logarithmic axis.
_COMPOUND = (32, 64, 128, 256, 512, 1024, 2048, 4096, 8192)
_ADAPTIVE = (3, 4, 5, 6, 8, 10, 12, 16)
_CORE_STATES = (4, 6, 8, 12, 16, 24, 32)
_GRID_STATES = (4, 8, 16, 24, 32, 48, 64, 96, 128, 256)
_PARENT_STATES = (5, 10, 20, 40, 80)
_ALWAYS_ADAPTIVE = 6  # up to this, a rung is solved whatever its work, so that every source has it
_CORE_LIMITS = (64, 48, 32, 24)  # the first that is affordable is the reference of _CORE_STATES
_MAX_LIMIT_WORK = 10.0  # times max_work, for that one reference
_MAX_PARENT_POINTS = 10.0  # times max_work, for the points behind a histogram network's table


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
        halves = np.quantile(draws.reshape(2, -1), QUANTILES, axis=1)
        return np.abs(np.diff(halves)).mean() / 2

    return {
        "statistics": statistics(errors=False),
        "errors": statistics(errors=True),
        "quantiles": {key: np.quantile(x, QUANTILES) for key, x in posterior.draws.items()},
        "floor": {key: floor(x) for key, x in posterior.draws.items()},
        "forecast": forecast(result.model, subject.group, posterior.new_core(subject.group)),
        "fault": fault_of(result),
    }


def networks(subject: Subject, seed: int, max_work: float) -> Found:
    """`bn` under every scheme, each grid up to the first network that is too much work.

    The ladder of a core's own states has its own reference, `cores`: against `mcmc`, its error
    would be lost in that of the other nodes.
    """
    placed, group = Placed(subject.own(seed)), subject.group
    rungs = [
        automatic(placed, group, scheme, with_forecast=True) for scheme in (COMPOUND, ADAPTIVE)
    ]
    rungs += _compound_rungs(placed, group)
    rungs += _adaptive_rungs(placed, group, max_work)
    rungs += _prior_rungs(placed, group, max_work)
    return {"rungs": rungs} | _core_ladder(placed, group, max_work)


def automatic(placed: Placed, group: str, scheme: str, with_forecast: bool = False) -> Found:
    """The rung whose states `bn` chooses. It alone is expected to pass `bn`'s check."""
    rung: Found = {"scheme": scheme, "states": AUTOMATIC}
    try:
        if scheme == COMPOUND:
            found, check = placed.compound()
            rung |= of_compound(found, group, check, with_forecast)
        else:
            grid, check = placed.automatic_grid()
            rung |= of_grid(grid, group, check, with_forecast)
    except TooLargeError as error:
        return rung | {"failure": str(error)}
    return rung | {"fault": fault_of_check(check)}


def _compound_rungs(placed: Placed, group: str) -> Iterator[Found]:
    for states in _COMPOUND:
        try:
            found, check = placed.compound(states)
        except TooLargeError:
            return
        rung = of_compound(found, group, check, with_forecast=True)
        yield rung | {"scheme": COMPOUND, "states": states}


def _affordable(network: GridNetwork, budget: float) -> bool:
    counts = {key: axis.count for key, axis in {**network.axes, **network.cores}.items()}
    work = grid_solver.size(network.structure, counts)[1]
    return grid_solver.fits(network.structure, counts) and work <= budget


def _adaptive_rungs(placed: Placed, group: str, max_work: float) -> Iterator[Found]:
    for states in _ADAPTIVE:
        network = placed.grid_on(placed.counts(states))
        if not _affordable(network, math.inf if states <= _ALWAYS_ADAPTIVE else max_work):
            return
        grid = GridSolution(network)
        rung = of_grid(grid, group, placed.check_of(grid), with_forecast=True)
        yield rung | {"scheme": ADAPTIVE, "states": states}


def _prior_rungs(placed: Placed, group: str, max_work: float) -> Iterator[Found]:
    adaptive, structure = placed.grid_on(placed.counts()), placed.structure
    nodes = max(len(structure.nodes_in(each)) for each in structure.cores)
    for scheme in SCHEMES:
        for states in _GRID_STATES:
            if not _affordable(network := on_grids(adaptive, scheme, states), max_work):
                break
            grid, settled = solve_on_grids(network)
            yield of_grid(grid, group) | {
                "scheme": scheme,
                "states": states,
                "whole_grid": float(states) ** nodes,
                "fault": "" if settled else "Its states were still being widened.",
            }


def _core_ladder(placed: Placed, group: str, max_work: float) -> Found:
    usual, varying = placed.counts(), placed.structure.varying

    def network(states: int) -> GridNetwork:
        return placed.grid_on(usual | dict.fromkeys(varying, states))

    limits = (n for n in _CORE_LIMITS if _affordable(network(n), _MAX_LIMIT_WORK * max_work))
    if not varying or not (limit := next(limits, 0)):
        return {}
    *fewer, finest = (
        of_grid(GridSolution(network(states)), group) | {"scheme": "core-states", "states": states}
        for states in [*(states for states in _CORE_STATES if states < limit), limit]
    )
    return {"cores": finest | {"rungs": fewer}}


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
        quantiles[key] = np.interp(QUANTILES, total, x)
    return {"statistics": {k: m.statistics for k, m in marginals.items()}, "quantiles": quantiles}
