"""Place the states, solve, and refine until the answer stops moving."""

import numpy as np

from ....support.progress import Progress
from ....support.statistics import AGREEMENT
from . import resolution
from .approach import from_sample, sample_of
from .axes import Axis
from .network import Network, Structure
from .placement import Review, first_spans, review
from .resolution import COARSE, Counts
from .solution import Solution

MAX_OUTSIDE = 1e-3
"""The posterior mass beyond a range at which the check fails."""

MANY_CORES = 100
"""From here on, ranges are placed from a sample, and states are added only where needed."""

_TRIMMING_PASSES = 20
MAX_PASSES = 30
MAX_ROUNDS = 5
_LARGE_SURVEY_SCALE = 0.62  # gives five states a node, which suit a posterior close to normal

Errors = dict[str | tuple[str, str], np.ndarray]


class Solver:
    """Solves one structure on changing states, and counts the passes."""

    def __init__(self, structure: Structure, progress: Progress) -> None:
        self.structure = structure
        self.progress = progress
        self.spans = first_spans(structure)
        self.passes = 0
        self.state_scale = 1.0
        self.near_normal = False
        self.outside: dict[str, float] = {}
        self._check: Solution | None = None

    def solve(self, counts: Counts, purpose: str) -> Solution:
        self.passes += 1
        self.progress(f"bn: {purpose} (pass {self.passes})")
        axes = {key: Axis(span, counts[key]) for key, span in self.spans.items()}
        return Solution(Network(self.structure, axes))

    def review(self, solution: Solution, trim: bool = True) -> dict[str, Review]:
        """`outside` keeps the mass that the last review found beyond each range."""
        reviews = review(solution, trim, self.near_normal)
        self.outside = {key: each.outside for key, each in reviews.items()}
        return reviews

    def place(self, roughly: bool = False) -> Solution:
        """Zoom in from the priors, and give the last coarse solution."""
        hierarchy = self.structure.hierarchy
        if len(hierarchy.cores) >= MANY_CORES and (sample := sample_of(hierarchy)):
            rough = Solver(Structure(sample, like=self.structure), self.progress)
            rough.state_scale = 0.85
            self.spans, settled = from_sample(self.structure, rough.place(roughly=True))
            if settled:
                self.state_scale, self.near_normal = _LARGE_SURVEY_SCALE, True
                return self.solve(resolution.scaled(self.automatic(), COARSE), "refining")
        counts = resolution.scaled(resolution.wanted(self.structure), COARSE * self.state_scale)
        for done in range(MAX_PASSES):
            solution = self.solve(counts, "placing the ranges")
            reviews = self.review(solution, trim=done < _TRIMMING_PASSES)
            if all(each.settled for each in reviews.values()) or done == MAX_PASSES - 1:
                break
            self.spans = {key: each.span for key, each in reviews.items()}
            if max(self.outside.values()) < 0.01:
                if roughly and max(map(np.max, solution.marginals.values())) < 0.8:
                    break
                counts = resolution.scaled(self.automatic(), COARSE)
        return solution

    def automatic(self) -> Counts:
        wanted = resolution.wanted(self.structure, self.spans)
        wanted = {key: count * self.state_scale for key, count in wanted.items()}
        return resolution.affordable(self.structure, wanted, {})

    def refine(self, placed: Solution) -> tuple[Solution, Errors]:
        """Add states where the answer still moves by over half the limits of agreement."""
        counts = self.automatic()
        usable = all(placed.network.counts[key] <= 0.8 * count for key, count in counts.items())
        coarse, rounds, size_factor = placed if usable else None, 0, 1.0
        while True:
            coarse = coarse or self.solve(resolution.scaled(counts, COARSE), "refining")
            fine = self.solve(counts, "refining")
            errors, reviews, rounds = changes(fine, coarse), self.review(fine), rounds + 1
            coarse = None
            outside, worst = max(self.outside.values()), max(relative_errors(fine, errors).values())
            if self.near_normal and outside <= MAX_OUTSIDE and worst <= 1:
                return fine, errors
            leaking = outside > MAX_OUTSIDE / 2
            more = resolution.refined(
                self.structure, counts, self._error_by_axis(fine, errors), size_factor
            )
            if (more == counts and not leaking) or rounds >= MAX_ROUNDS or size_factor > 1:
                if worst > 1:
                    errors = self._closer_estimate(fine, errors)
                if max(relative_errors(fine, errors).values()) <= 1 or size_factor > 1:
                    return fine, errors
                size_factor = resolution.LAST_RESORT
                more = resolution.refined(
                    self.structure, counts, self._error_by_axis(fine, errors), size_factor
                )
                if more == counts:
                    return fine, errors
            self.spans |= {
                key: each.span
                for key, each in reviews.items()
                if not self.near_normal or each.outside > MAX_OUTSIDE / 2
            }
            counts = more
            del fine  # its tables are large

    def _closer_estimate(self, fine: Solution, errors: Errors) -> Errors:
        """The distance to the coarse network is mostly that network's own error.

        With no room to refine every node, refine only the worst, while the others are coarse. The
        move is extrapolated at the slowest rate at which sums converge, the square of their step,
        and added to the move that the others' being coarse causes.
        """
        counts, by_axis = fine.network.counts, self._error_by_axis(fine, errors)
        worst = {n.key: counts[n.key] for n in self.structure.nodes if by_axis[n.key] > 1}
        base = resolution.scaled(counts, COARSE) | worst
        finer = base | resolution.scaled(worst, 1 / COARSE)
        if not resolution.fits(self.structure, finer):
            return errors
        middle = self.solve(base, "estimating the error")
        others = changes(fine, middle)
        own = changes(middle, self.solve(finer, "estimating the error"))
        return {key: others[key] + own[key] / (1 - COARSE**2) for key in errors}

    def _error_by_axis(self, solution: Solution, errors: Errors) -> dict[str, float]:
        """The largest error that each axis may cause.

        Too few states on one node ripple the marginals of those correlated with it. The nodes of
        a population answer for a new core too, and the cores' own nodes for everything.
        """
        relative = relative_errors(solution, errors)
        by_axis = dict.fromkeys(self.structure.varying, max(relative.values()))
        for key, size in relative.items():
            governing = {node.key for node in self.structure.nodes if node.governs == key[-1]}
            for axis in solution.partners[key] if isinstance(key, str) else governing:
                by_axis[axis] = max(size, by_axis.get(axis, 0.0))
        return by_axis

    def with_fixed(self, fixed: Counts) -> tuple[Solution, Errors]:
        """Solve on the given counts; the error is the distance to a finer network, if one fits."""
        automatic = self.automatic()
        counts = resolution.affordable(self.structure, automatic, fixed)
        solution = self.solve(counts, "solving")
        other = {key: max(round(count * 1.25), automatic[key]) for key, count in counts.items()}
        if not resolution.fits(self.structure, other):
            other = resolution.scaled(counts, COARSE)
        if self._check is None or self._check.network.counts != other:
            self._check = self.solve(other, "estimating the error")
        if not self.outside:  # the fixed counts may be too few to judge a range by
            self.review(self._check)
        return solution, changes(solution, self._check)


def changes(one: Solution, other: Solution) -> Errors:
    return {key: np.abs(row - other.statistics[key]) for key, row in one.statistics.items()}


def relative_errors(solution: Solution, errors: Errors) -> dict[str | tuple[str, str], float]:
    """Each quantity's largest error, as a share of the limits of agreement."""
    return {
        key: float((error / AGREEMENT).max() / max(solution.statistics[key][1], 1e-100))
        for key, error in errors.items()
    }
