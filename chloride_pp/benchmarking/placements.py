"""`bn`'s two placements on one set of readings. The states are placed once for all networks."""

import copy
from functools import cached_property

from ..inference.bn.hierarchical import grid_solver
from ..inference.bn.hierarchical.checks import Check
from ..inference.bn.hierarchical.estimates import Estimates
from ..inference.bn.hierarchical.grid import GridNetwork, GridSolution
from ..inference.bn.hierarchical.grid_solver import Counts
from ..inference.bn.hierarchical.solver import Solver
from ..inference.bn.hierarchical.structure import Structure
from ..model import Hierarchy
from ..support.progress import silent
from ..support.spans import Span


class Placed:
    """Each answer is the one that `fit` gives with the same placement and states."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        self.structure = Structure(hierarchy, prune=False)
        self._solver = Solver(self.structure, silent)
        self._solver.check_size(None, None)
        self._solver.place()

    def compound(self, states: int | None = None) -> tuple[Estimates, Check]:
        self._solver.check_size(states, None)
        return copy.copy(self._solver).refine(1.0, states)  # refining moves a solver's states

    @cached_property
    def _yardstick(self) -> tuple[Solver, Estimates, Check]:
        solver = copy.copy(self._solver)
        return solver, *solver.refine(grid_solver.YARDSTICK)

    @cached_property
    def _spans(self) -> dict[str, Span]:
        return grid_solver.spans_of(self._yardstick[1])

    def automatic_grid(self) -> tuple[GridSolution, Check]:
        grid_solver.check_size(self.structure, None, None)
        solver, yardstick, check = self._yardstick
        return grid_solver.solve_grid(solver, yardstick, check.outside, None, None)

    def counts(self, states: int | None = None) -> Counts:
        """Of a grid with `states` on every node above the cores, or else with the usual numbers."""
        fixed = {name: axis.count for name, axis in self._yardstick[1].network.cores.items()}
        if states:
            return fixed | dict.fromkeys(self._spans, states)
        return grid_solver.usual_counts(self.structure, self._spans, fixed)

    def grid_on(self, counts: Counts) -> GridNetwork:
        return grid_solver.grid_on(self._yardstick[0], self._spans, counts)

    def check_of(self, grid: GridSolution) -> Check:
        _, yardstick, check = self._yardstick
        return grid_solver.measured(grid, yardstick, check.outside)
