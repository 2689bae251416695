"""Move the states of a network with compound nodes to the posterior, and add states as needed."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ....support.errors import InputError, TooLargeError
from ....support.progress import Progress
from ....support.statistics import PROBABILITY_AGREEMENT
from ....support.weighted import BLOCKS, effective, variance_beyond
from .axes import Axis
from .checks import MAX_OUTSIDE, Check
from .compound import CompoundNetwork, Place, far_states, over_the_priors, summed_to
from .cores import better_spans, core_posteriors, first_spans
from .elimination import MAX_WORK, JointPosterior, work
from .estimates import Estimates
from .network import Network
from .placement import Placement, fitted
from .structure import Structure
from .tables import is_compiled
from .tilting import Tilted

MAX_PASSES, MAX_ROUNDS = 40, 8
"""Of placing the states, and of adding more."""

MAX_STATES = 2**16
"""Of the common node. Over four groups have fewer, so that their tables stay within 140 MB."""

NUMPY_WORK = 3e9
"""Entries, or 16 times the first round's, at which a sum that is not compiled stops refining."""

# These were chosen for the shortest time on real bridges and on random synthetic surveys.
_PLACING_STATES, _PLACED = 128, 28  # of the common node, and how many must be effective
_SEARCHING_STATES, _QUICK = 4096, 2e6  # the first pass has up to these, in a few milliseconds
_PLACING_CORE_STATES, _MOST_CORE_STATES = 14, 30_000  # of each node; and of all a core's nodes
_SAMPLED, _NEWCOMERS_PASSES = 20, 3  # the fewest cores of a sample; passes for those that join it
# Up to so many cores, the first solution has so many states of the common node, and so many of a
# core's node per unit of its stretched coordinate. Few cores give long tails, and many a normal.
_FIRST = ((3, 4096, 5.0), (5, 2048, 5.0), (150, 1024, 6.0), (math.inf, 512, 3.6))
_ROUGH_STATES, _ROUGH_DENSITY = 512, 4.5  # likewise, for a fit that leaves a core out
_WITHOUT_SCATTER = 2**15  # if nothing varies by core: they are cheap, and a forecast is a step
_TILTED_PARENTS, _TILTED_CORES = 0.5, 0.1  # the weights of the far tails, when states are placed

_FINER = 1.4  # about the root of 2, as `Blocks` assumes
_MOST_FOR_BAND = 2**14  # states; more do little for it, since a forecast keeps only some
_MOST_LOST = 0.2  # of a variance, which moves an sd by its limit of agreement
_FEWEST_EFFECTIVE = 100  # states; with fewer, the blocks could agree by chance


class Solver:
    """Solves one structure on changing states, and counts the passes."""

    def __init__(self, structure: Structure, progress: Progress) -> None:
        self.structure, self.progress, self.passes = structure, progress, 0
        self.placements, self.spans = over_the_priors(structure), first_spans(structure)
        self._passed: list[JointPosterior] = []

    def count_pass(self, purpose: str) -> None:
        self.passes += 1
        self.progress(f"bn: {purpose} (pass {self.passes})")

    def network(self, count: int, own: Mapping[str, int]) -> CompoundNetwork:
        return CompoundNetwork.placed(self.structure, self._axes(own), self.placements, count)

    def check_size(self, states: int | None, core_states: int | None) -> None:
        """Refuse, before any work, a network that cannot have enough states."""
        own = [core_states or _PLACING_CORE_STATES] * len(self.spans)
        if not self._affordable(states or _PLACING_STATES, own):
            smaller = "ask for fewer states" if states or core_states else "let less vary by core"
            raise TooLargeError(
                f"This model is too large for bn: each core would have {math.prod(own):,} states, "
                f"under {states or _PLACING_STATES:,} others. Use --backend mcmc, or {smaller}."
            )

    def place(self) -> None:
        """From the priors, in small passes, until the states hold the posterior.

        A large survey starts with a sample of its cores, and takes four times as many at a time.
        """
        step = 4 ** int(math.log(max(len(self.structure.hierarchy.cores) / _SAMPLED, 1), 4))
        network, wanted = self._place_on(self.structure.every(step))
        while (step := step // 4) >= 1:
            sample = self.structure.every(step)
            for _ in range(_NEWCOMERS_PASSES):
                self._move_cores(replace(network, structure=sample, cores=self._axes()), wanted, 0)
            network, wanted = self._place_on(sample)

    def _place_on(self, sample: Structure) -> tuple[CompoundNetwork, Tilted]:
        self._passed.clear()
        more = 2 ** min(len(self.placements[None]) // 5, 3)  # more unknowns need more states
        for done in range(MAX_PASSES):
            self.count_pass("placing the states")
            count = _PLACING_STATES * more * 2 ** (done // 12)
            while self.passes == 1 and count < _SEARCHING_STATES and self._work(2 * count) < _QUICK:
                count *= 2
            network = CompoundNetwork.placed(sample, self._axes(), self.placements, count)
            before, wanted = self.spans, Tilted(posterior := JointPosterior(network))
            if not posterior.log_evidence > -1e100:
                raise InputError(
                    "The law has no value at these readings for any state of the priors. Check the "
                    "law, and that the priors lie where it is defined."
                )
            self._passed.append(posterior)
            outside = self._move_cores(network, wanted, 4 * _PLACING_STATES * more)
            self._move_parents(network, wanted)
            moved = np.concatenate([cores.numbers for cores in sample.cores.values()])
            narrowing = [np.median((before[n].width / self.spans[n].width)[moved]) for n in before]
            settled = max(narrowing, default=1) < 1.5 and max(outside.values(), default=0) < 0.02
            if settled and effective(posterior.common) > _PLACED * math.sqrt(more):
                break
        return network, wanted

    def _axes(self, counts: Mapping[str, int] | None = None) -> dict[str, Axis]:
        counts = counts or dict.fromkeys(self.spans, _PLACING_CORE_STATES)
        return {name: Axis(span, counts[name]) for name, span in self.spans.items()}

    def refine(
        self, aim: float, states: int | None = None, core_states: int | None = None
    ) -> tuple[Estimates, Check]:
        """Add states, except where they are given, until no error is over `aim` times its limit.

        The probability's band comes last. An end of it can jump, so it may stay over its limit.
        """
        cores = len(self.structure.hierarchy.cores)
        first, density = next(row[1:] for row in _FIRST if cores <= row[0])
        density *= 3 if len(self.spans) == 1 else 1  # the states of a single node cost little
        count = BLOCKS * math.ceil((states or (first if self.spans else _WITHOUT_SCATTER)) / BLOCKS)
        costs: list[float] = []
        for done in range(1, MAX_ROUNDS + 1):
            own = {name: core_states or self._core_states(name, density) for name in self.spans}
            while not (states or count <= _PLACING_STATES or self._affordable(count, own.values())):
                count //= 2
            costs.append(self._work(count, own.values()))
            if not is_compiled(self.structure) and sum(costs) > max(NUMPY_WORK, 16 * costs[0]):
                break
            found, check, wanted = self._solve(count, own)
            leaking = check.leak[0] > MAX_OUTSIDE
            shares = list(check.shares.values())
            may_grow = not states and self._affordable(2 * count, own.values())
            if check.worst[0] <= aim and may_grow and count < _MOST_FOR_BAND:
                # The band is held to its limit whatever the aim, as no grid is measured by it.
                shares = [aim * found.band_errors()[:, None] / PROBABILITY_AGREEMENT]
            of_parents, of_cores = np.max([each.max(axis=1) for each in shares], axis=0)
            before, finer = (count, density), [round(_FINER * n) for n in own.values()]
            if max(each.sum(axis=0).max() for each in shares) > aim:
                room = not core_states and math.prod(finer) <= _MOST_CORE_STATES
                if of_cores > aim / 3 and room and self._affordable(count, finer):
                    density *= _FINER
                # Even at the fastest rate, more states may be unable to meet the limits.
                hopeless = of_cores > 1 if core_states else of_parents * count > MAX_STATES
                if of_parents > aim * 2 / 3 and may_grow and not (hopeless and done > 2):
                    count *= 4 if of_parents > 1.5 * aim else 2
            if ((count, density) == before and not leaking) or done == MAX_ROUNDS:
                break
            self._move_parents(found.network, wanted)
        return found, check

    def solve_roughly(self) -> JointPosterior:
        own = {name: self._core_states(name, _ROUGH_DENSITY) for name in self.spans}
        more = 2 ** min(len(self.placements[None]) // 5, 3)
        return JointPosterior(self.network(_ROUGH_STATES * more, own))

    def _solve(self, count: int, own: Mapping[str, int]) -> tuple[Estimates, Check, Tilted]:
        self.count_pass("solving")
        posterior = JointPosterior(network := self.network(count, own))
        finer = {n: Axis(a.span, math.ceil(_FINER * a.count)) for n, a in network.cores.items()}
        found = Estimates(posterior, JointPosterior(network.first(count // BLOCKS, finer)))
        outside = self._move_cores(network, wanted := Tilted(posterior), count, trim=False)
        initiation = {group: rows[1:] for group, rows in found.initiation.items()}
        check = Check.of(found.statistics, found.errors, initiation, outside)
        if (few := _FEWEST_EFFECTIVE / effective(posterior.common)) > 1:
            check.shares["the posterior, which rests on few states,"] = np.array([[few], [0]])
        return found, check, wanted

    def left_a_peak(self, found: Estimates) -> bool:
        """Whether a placing pass met much of the posterior beyond the states of the answer."""
        cores, now = found.network.cores, (found.posterior.common, found.network.scores)

        def is_beyond(earlier: JointPosterior) -> bool:
            logs = earlier.logs - found.posterior.log_evidence
            assert isinstance(earlier.network, CompoundNetwork)
            return variance_beyond(logs, earlier.network.scores, *now) > _MOST_LOST

        # The coarse states of its cores may have misled it, so it is solved again on the finer.
        suspects = (p.network for p in self._passed if is_beyond(p))
        return any(is_beyond(JointPosterior(replace(n, cores=cores))) for n in suspects)

    def _core_states(self, name: str, density: float) -> int:
        """For all but the longest tenth of the ranges, within those of a normal and a long tail."""
        return int(density * np.clip(np.quantile(self.spans[name].length, 0.9), 2.4, 8))

    def _work(self, count: int, own: Collection[int] = ()) -> float:
        own = own or [_PLACING_CORE_STATES] * len(self.spans)
        shape = (count, *[8] * len(own))
        return sum(work(self.structure, group, shape, own) for group in self.structure.cores)

    def _affordable(self, count: int, own: Collection[int]) -> bool:
        groups, total = self.structure.cores, self._work(count, own)
        held = math.prod(own) * max(len(self.structure.hierarchy.cores), 64)
        return count * max(len(groups), 4) <= 4 * MAX_STATES and total <= MAX_WORK and held < 2**26

    def _move_cores(
        self, network: Network, wanted: Tilted, effort: int, trim: bool = True
    ) -> dict[str, float]:
        """Gives the most mass that lay beyond a core's range, by parameter."""
        tables = core_posteriors(network, wanted.mixed(_TILTED_CORES), effort)
        found = better_spans(network, tables, trim)
        self.spans = {name: span for name, (span, _) in found.items()}
        return {name: outside for name, (_, outside) in found.items()}

    def _move_parents(self, network: CompoundNetwork, wanted: Tilted) -> None:
        joints = wanted.mixed(_TILTED_PARENTS)
        nodes = {place: [each.node for each in own] for place, own in self.placements.items()}
        common = np.mean([summed_to(joint, 0) for joint in joints.values()], axis=0)
        placements, terms = fitted(nodes[None], network.states, common, {})
        moved: dict[Place, list[Placement]] = {None: placements}
        for place in filter(None, nodes):
            weights = summed_to(joints[place[0]], place[1]).copy()
            weights[:, weights.shape[1] - far_states(self.structure, place) :] = 0  # they stay put
            moved[place] = fitted(nodes[place], network.states, weights / weights.sum(), terms)[0]
        self.placements = moved
