"""Size and solve a grid. The solution with compound nodes gives its ranges, and its error."""

import math
from collections.abc import Mapping

import numpy as np

from ....support.errors import TooLargeError
from ....support.spans import Span
from .axes import Axis
from .checks import Check
from .compound import summed_to
from .elimination import MAX_WORK, work
from .estimates import Estimates
from .grid import GridNetwork, GridSolution
from .solver import Solver
from .structure import Structure
from .tilting import Tilted

MAX_ENTRIES = 45_000_000
"""In the largest table: 360 MB, of which about two are held at a time."""

YARDSTICK = 0.5
"""The error of the solution against which a grid is measured, as a share of the limits."""

_DIRECT, _POPULATION = 2.8, 3.2  # states per unit of a stretched coordinate, or about 2.5 sds
_NORMAL_LENGTH = 2.7  # of a normal posterior's range, in that coordinate
_CHEAP = 2e7  # entries computed in a tenth of a second; a smaller grid gets up to twice the states
_MORE, _MAX_ROUNDS = 1.3, 4
_TILTED = 0.15  # the weight of the far tails; with less, a few cores' grids miss a new core's sd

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
        smaller = "Ask for fewer states" if states or core_states else "Use --placement compound"
        if zones := structure.whole.assumed.choices.get("covariate"):
            smaller += f", or leave out its zones with {zones.undo}"
        raise TooLargeError(
            f"This model is too large for bn's grid: it needs a table of {entries:.2g} entries and "
            f"{total:.2g} operations, and the limits are {MAX_ENTRIES:.2g} and {MAX_WORK:.2g}. "
            f"{smaller}, or use --backend mcmc."
        )


def usual_counts(structure: Structure, spans: Mapping[str, Span], fixed: Counts) -> Counts:
    """States by the shape of each span, scaled together to what the network can afford."""
    wanted = {}
    for node in structure.nodes:
        length = np.clip(spans[node.key].length.item(), _NORMAL_LENGTH, 2 * _NORMAL_LENGTH)
        wanted[node.key] = length * (_POPULATION if node.governs else _DIRECT)
    for factor in 0.97 ** np.arange(-23, 100):
        counts = {key: max(round(factor * count), 2) for key, count in wanted.items()} | fixed
        if fits(structure, counts) and (factor <= 1 or size(structure, counts)[1] < _CHEAP):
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
    """Unless `states` are given, nodes get more while the grid is clearly off the yardstick."""
    structure, spans = solver.structure, spans_of(yardstick)
    fixed = {name: core_states or axis.count for name, axis in yardstick.network.cores.items()}
    fixed |= dict.fromkeys(spans, states) if states else {}
    counts = usual_counts(structure, spans, fixed)
    for _ in range(_MAX_ROUNDS):
        solver.count_pass("solving the grid")
        grid = GridSolution(grid_on(solver, spans, counts))
        check = measured(grid, yardstick, outside)
        off = {words: share[0].max() for words, share in check.shares.items()}
        for node in structure.nodes:  # a population answers for a new core too
            own = (size for words, size in off.items() if f"core's {node.governs} " in f"{words} ")
            off[node.key] = max([off[node.key], *own])
        worst = [n for n in structure.nodes if off[n.key] >= max(map(off.__getitem__, spans)) / 2]
        # Too few states on one node ripple the others of its parent, so these grow too if they can.
        mates = [n for n in structure.nodes if n.governs in {each.governs for each in worst}]
        trials = (counts | {n.key: round(_MORE * counts[n.key]) for n in s} for s in (mates, worst))
        counts = next((trial for trial in trials if fits(structure, trial)), {})
        if states or max(off.values()) < 0.7 * YARDSTICK or not counts:
            break
    return grid, check
