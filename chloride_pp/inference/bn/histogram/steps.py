"""Update the histogram network group by group."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ....model import Hierarchy
from ....support.errors import NoHistogramError
from .builder import Builder, description, samples_of
from .joint import Joint
from .network import HistogramNetwork


@dataclass(frozen=True, eq=False)
class Step:
    """One group's network, the evidence entered in it, and the posterior.

    `carried` names the parents whose prior is an earlier step's posterior.
    """

    group: str
    network: HistogramNetwork
    evidence: dict[str, np.ndarray]
    posterior: Joint
    fixed: dict[str, float]
    carried: tuple[str, ...]
    refinement: int
    beyond_range: int
    unshared: int


def steps(
    hierarchy: Hierarchy, coarser: Sequence[Step] = (), finished: Collection[str] = ()
) -> Iterator[Step]:
    """Update each group, the first group first.

    Given `coarser` steps, halve their parents' states, except in the groups that are `finished`.
    """
    histogram = description(hierarchy.model)
    carried: list[Joint] = []
    groups = sorted(hierarchy.groups, key=lambda group: group != histogram.first_group)
    for group, before in zip_longest(groups, coarser):
        step = before if group in finished else update_group(hierarchy, group, carried, before)
        if group == histogram.first_group:
            carried = [step.posterior] if histogram.carry == "joint" else step.posterior.marginals()
        yield step


def update_group(
    hierarchy: Hierarchy, group: str, carried: Sequence[Joint] = (), coarser: Step | None = None
) -> Step:
    """`carried` holds the priors of some parents, from an earlier step."""
    builder, used = Builder(hierarchy.model, group), hierarchy.readings.used
    refinement = 2 * coarser.refinement if coarser else 1
    if coarser:
        prior = coarser.posterior.halved(builder.parts(carried, refinement))
    else:
        prior = builder.prior(carried)
    samples, unshared = samples_of(hierarchy.model, used[used["group"] == group])
    where = f' of group "{group}"' if len(hierarchy.groups) > 1 else ""
    if not samples:
        listed = " among histogram.children.depths" if builder.histogram.children.depths else ""
        raise NoHistogramError(
            f"No two cores{where} share a depth and an age{listed}, so there is no histogram to "
            "enter. Use --evidence profiles."
        )
    network, evidence = builder.network(prior, samples, refinement)
    beyond = sum(
        int(((values < child.lower) | (values > child.upper)).sum())
        for values, child in zip(samples.values(), network.children.values(), strict=True)
    )
    try:
        posterior = network.update(evidence)
    except NoHistogramError as error:
        raise NoHistogramError(str(error).replace(":", f"{where}:", 1)) from None
    known = tuple(name for part in carried for name in part.edges)
    return Step(
        group, network, evidence, posterior, builder.fixed, known, refinement, beyond, unshared
    )
