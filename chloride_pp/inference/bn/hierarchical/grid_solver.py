"""Size and solve a grid. The solution with compound nodes gives its ranges, and its error."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from ....support.errors import TooLargeError
from ....support.statistics import AGREEMENT
from .axes import Axis, Span
from .checks import Check
from .elimination import MAX_WORK, work
from .estimates import Estimates, summed_to
from .grid import GridNetwork, GridSolution
from .solver import Solver
from .structure import Structure
from .tilting import Tilted

MAX_ENTRIES = 45_000_000
"""In the largest table: 360 MB, of which about two are held at a time."""

YARDSTICK = 0.4
"""The error of the solution against which a grid is measured, as a share of the limits."""

_DIRECT, _POPULATION = 2.8, 3.2  # states per unit of a stretched coordinate, or about 2.5 sds
_NORMAL_LENGTH = 2.7  # of a normal posterior's range, in that coordinate
_MORE, _MAX_ROUNDS = 1.3, 4
_TILTED = 0.01  # a range then covers all but 0.2 % of each reported variance

Counts = dict[str, int]


def spans_of(found: Estimates) -> dict[str, Span]:
    joints, spans = Tilted(found.posterior).mixed(_TILTED), {}
    for key, states in found.network.states.items():
        group, parent = found.network.place_of(key)
        spans[key] = Span.of_states(summed_to(joints[group], parent), states.scores)
    return spans


def size(structure: Structure, counts: Counts) -> tuple[int, float]:
    """The entries of the largest table, and those that one elimination computes.

    `counts` is by node key, and by parameter for the cores' nodes.
    """
    own = [counts[name] for name in structure.varying]
    entries, total = math.prod(own) * len(structure.hierarchy.cores), 0.0
    for group in structure.cores:
        nodes, names = structure.nodes_in(group), (None, *structure.varying)
        shape = [math.prod(counts[n.key] for n in nodes if n.governs == name) for name in names]
        entries, total = max(entries, math.prod(shape)), total + work(structure, group, shape, own)
    return entries, total


def fits(structure: Structure, counts: Counts) -> bool:
    entries, total = size(structure, counts)
    return entries <= MAX_ENTRIES and total <= MAX_WORK


def check_size(structure: Structure, states: int | None, core_states: int | None) -> None:
    """Refuse, before any work, a grid that cannot have enough states."""
    counts = {node.key: states or 7 for node in structure.nodes}
    if not fits(structure, counts := counts | dict.fromkeys(structure.varying, core_states or 16)):
        entries, total = size(structure, counts)
        given = states or core_states
        smaller = "Ask for fewer states, or none" if given else "Use --placement compound"
        raise TooLargeError(
            f"This model is too large for bn's grid: it needs a table of {entries:.2g} entries (the "
            f"limit is {MAX_ENTRIES:.2g}) and {total:.2g} operations (the limit is {MAX_WORK:.2g}). "
            f"{smaller}, or use --backend mcmc."
        )


def usual_counts(structure: Structure, spans: Mapping[str, Span], fixed: Counts) -> Counts:
    """States by the shape of each span, reduced together until the network fits the limits."""
    wanted = {}
    for node in structure.nodes:
        span, density = spans[node.key], _POPULATION if node.governs else _DIRECT
        wanted[node.key] = density * np.clip(span.length.item(), _NORMAL_LENGTH, 2 * _NORMAL_LENGTH)
    for factor in 0.97 ** np.arange(100):
        counts = {key: max(round(factor * count), 2) for key, count in wanted.items()} | fixed
        if fits(structure, counts):
            break
    return counts


def grid_on(solver: Solver, spans: Mapping[str, Span], counts: Counts) -> GridNetwork:
    cores = {name: Axis(span, counts[name]) for name, span in solver.spans.items()}
    axes = {n.key: Axis(spans[n.key], counts[n.key], n.prior) for n in solver.structure.nodes}
    return GridNetwork(solver.structure, cores, axes)


def measured(grid: GridSolution, yardstick: Estimates, outside: Mapping[str, float]) -> Check:
    """A grid's error is at most its distance from the yardstick, plus the yardstick's own error."""
    errors = {
        key: np.array([np.abs(row - yardstick.statistics[key]), yardstick.errors[key].sum(axis=0)])
        for key, row in grid.statistics.items()
    }
    initiation = {
        group: np.array([np.abs(grid.initiation(group) - rows[0]), rows[1:].sum(axis=0)])
        for group, rows in yardstick.initiation.items()
    }
    return Check.of(grid.statistics, errors, initiation, outside)


def solve_grid(
    solver: Solver,
    yardstick: Estimates,
    outside: Mapping[str, float],
    states: int | None,
    core_states: int | None,
) -> tuple[GridSolution, Check]:
    """Unless `states` are given, a parent whose statistics are clearly off gets more."""
    structure, spans = solver.structure, spans_of(yardstick)
    fixed = {name: core_states or axis.count for name, axis in yardstick.network.cores.items()}
    counts = usual_counts(
        structure, spans, fixed | (dict.fromkeys(spans, states) if states else {})
    )
    for done in itertools.count(1):
        solver.count_pass("solving the grid")
        grid = GridSolution(grid_on(solver, spans, counts))
        check, more = measured(grid, yardstick, outside), counts
        off = {
            key: (np.abs(row - yardstick.statistics[key]) / AGREEMENT).max() / row[1]
            for key, row in grid.statistics.items()
        }
        for node in structure.nodes:  # a population's nodes answer for a new core too
            off[node.key] = max(
                off[node.key],
                off.get((node.group or structure.hierarchy.groups[0], node.governs or ""), 0),
            )
        for key in sorted(spans, key=off.__getitem__, reverse=True):
            trial = more | {key: math.ceil(_MORE * counts[key])}
            needed = off[key] > YARDSTICK or (check.worst[0] > 1 and off[key] > YARDSTICK / 3)
            more = trial if needed and fits(structure, trial) else more
        if states or more == counts or done == _MAX_ROUNDS:
            return grid, check
        counts = more
        del grid  # its tables are large
