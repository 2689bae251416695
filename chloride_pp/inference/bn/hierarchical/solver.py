"""Move the states of a network with compound nodes to the posterior, and add states as needed."""

import math
from collections.abc import Mapping

import numpy as np

from ....support.errors import TooLargeError
from ....support.progress import Progress
from ....support.weighted import BLOCKS, effective
from .axes import Axis
from .checks import MAX_OUTSIDE, Check
from .compound import CompoundNetwork, over_the_priors
from .cores import better_spans, core_posteriors, first_spans
from .elimination import MAX_WORK, JointPosterior, work
from .estimates import Estimates, summed_to
from .placement import fitted
from .structure import Structure
from .tilting import Tilted

MAX_PASSES, MAX_ROUNDS = 40, 8
"""Of placing the states, and of adding more."""

MAX_STATES = 2**16
"""Of the common node. Over four groups have fewer, so that their tables stay within 140 MB."""

# These were chosen for the shortest time on real bridges and on random synthetic surveys.
_PLACING_STATES, _FIRST_STATES = 128, 1024
_PLACING_CORE_STATES, _FEWEST_CORE_STATES, _MOST_CORE_STATES = 16, 14, 96
_PER_STRETCH = 6.0  # a core's states per unit of its stretched coordinate, or about 2.5 sds
_PLACED = 0.3  # the share of the states that must be effective
_TILTED_PARENTS, _TILTED_CORES = 0.5, 0.1  # the weights of the far tails, when states are placed

_FINER = 1.4  # about the root of 2, as `Blocks` assumes
_FEWEST_EFFECTIVE = 100  # states; with fewer, the blocks could agree by chance


class Solver:
    """Solves one structure on changing states, and counts the passes."""

    def __init__(self, structure: Structure, progress: Progress) -> None:
        self.structure, self.progress, self.passes = structure, progress, 0
        self.placements, self.spans = over_the_priors(structure), first_spans(structure)

    def count_pass(self, purpose: str) -> None:
        self.passes += 1
        self.progress(f"bn: {purpose} (pass {self.passes})")

    def network(self, count: int, core_states: Mapping[str, int]) -> CompoundNetwork:
        axes = {name: Axis(span, core_states[name]) for name, span in self.spans.items()}
        return CompoundNetwork.placed(self.structure, axes, self.placements, count)

    def check_size(self, states: int | None, core_states: int | None) -> None:
        """Refuse, before any work, a network that cannot have enough states."""
        own = [core_states or _PLACING_CORE_STATES] * len(self.spans)
        if not self._affordable(states or _PLACING_STATES, own):
            smaller = (
                "ask for fewer states" if states or core_states else "let fewer parameters vary"
            )
            raise TooLargeError(
                f"This model is too large for bn: {len(self.structure.hierarchy.cores)} cores would "
                f"have {math.prod(own):,} states each. Use --backend mcmc, or {smaller}."
            )

    def place(self) -> None:
        """From the priors, in small passes, until the states hold the posterior."""
        counts = dict.fromkeys(self.spans, _PLACING_CORE_STATES)
        for _ in range(MAX_PASSES):
            self.count_pass("placing the states")
            posterior = JointPosterior(network := self.network(_PLACING_STATES, counts))
            before, wanted = self.spans, Tilted(posterior)
            outside = self._move_cores(network, wanted)
            self._move_parents(network, wanted)
            settled = (
                np.median(before[name].width / span.width) < 1.5 and outside[name] < 0.02
                for name, span in self.spans.items()
            )
            import os

            if os.environ.get("BNDEBUG"):
                print(self.passes, round(effective(posterior.common) / network.count, 2), outside)
            if effective(posterior.common) > _PLACED * network.count and all(settled):
                return

    def refine(
        self, aim: float, states: int | None = None, core_states: int | None = None
    ) -> tuple[Estimates, Check]:
        """Add states, except where they are given, until no error is over `aim` times its limit."""
        count, density = BLOCKS * math.ceil((states or _FIRST_STATES) / BLOCKS), _PER_STRETCH
        while (
            not states
            and count > _PLACING_STATES
            and not self._affordable(count, [24] * len(self.spans))
        ):
            count //= 2
        for done in range(1, MAX_ROUNDS + 1):
            self.count_pass("solving")
            own = {name: core_states or self._core_states(name, density) for name in self.spans}
            posterior = JointPosterior(network := self.network(count, own))
            finer = {n: Axis(a.span, math.ceil(_FINER * a.count)) for n, a in network.cores.items()}
            found = Estimates(posterior, JointPosterior(network.first(count // BLOCKS, finer)))
            wanted = Tilted(posterior)
            outside = self._move_cores(network, wanted)
            check = Check.of(found.statistics, found.errors, found.initiation_errors, outside)
            if (few := _FEWEST_EFFECTIVE / effective(posterior.common)) > 1:
                check.shares["the posterior, which rests on few states,"] = np.array([[few], [0]])
            leaking = check.leak[0] > MAX_OUTSIDE / 2
            of_parents, of_cores = np.max([each.max(axis=1) for each in check.shares.values()], 0)
            import os

            if os.environ.get("BNDEBUG"):
                print(
                    self.passes,
                    count,
                    own,
                    round(effective(posterior.common) / count, 2),
                    round(of_parents, 2),
                    round(of_cores, 2),
                    check.worst,
                    check.leak,
                )
            if (check.worst[0] <= aim and not leaking) or done == MAX_ROUNDS:
                break
            self._move_parents(network, wanted)
            before, more = (count, density), [round(_FINER * n) for n in own.values()]
            room = not core_states and max(more, default=0) <= _MOST_CORE_STATES
            if of_cores > aim / 3 and room and self._affordable(count, more):
                density *= _FINER
            if not states and of_parents > aim * 2 / 3:
                count *= 4 if of_parents > 1.5 * aim else 2
            while count > before[0] and not self._affordable(count, list(own.values())):
                count //= 2
            if (count, density) == before and not leaking:
                break
        return found, check

    def _core_states(self, name: str, density: float) -> int:
        length = np.clip(np.quantile(self.spans[name].length, 0.9), 2.4, 6.5)
        return int(density * length)

    def _affordable(self, count: int, core_states: list[int]) -> bool:
        groups, shape = self.structure.hierarchy.groups, (count, *[8] * len(core_states))
        total = sum(work(self.structure, group, shape, core_states) for group in groups)
        entries = math.prod(core_states) * len(self.structure.hierarchy.cores)
        return (
            count * max(len(groups) / 4, 1) <= MAX_STATES and total <= MAX_WORK and entries < 2**26
        )

    def _move_cores(self, network: CompoundNetwork, wanted: Tilted) -> dict[str, float]:
        """Gives the most mass that lay beyond a core's range, by parameter."""
        found = better_spans(network.cores, core_posteriors(network, wanted.mixed(_TILTED_CORES)))
        self.spans = {name: span for name, (span, _) in found.items()}
        return {name: outside for name, (_, outside) in found.items()}

    def _move_parents(self, network: CompoundNetwork, wanted: Tilted) -> None:
        joints = wanted.mixed(_TILTED_PARENTS)
        nodes = {place: [each.node for each in own] for place, own in self.placements.items()}
        common = np.mean([summed_to(joint, 0) for joint in joints.values()], axis=0)
        placements, terms = fitted(nodes[None], network.states, common, {})
        self.placements = {None: placements} | {
            place: fitted(own, network.states, summed_to(joints[place[0]], place[1]), terms)[0]
            for place, own in nodes.items()
            if place
        }
