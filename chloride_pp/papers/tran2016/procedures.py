"""The source's procedures."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from ...inference.bn.histogram import description, samples_of, update_group
from ...inference.fit import run
from ...laws import Role
from ...model.sources import Source, prepare
from ...result import Result
from ...support.errors import InputError, NoHistogramError
from ...support.options import Options, check_seed
from ..networks import ChildRange, result_of, with_children

STEPS = (3.0, 5.0, 10.0, 20.0, 30.0)
"""Table 3, in mm. The paper inspects down to 120 mm."""

SCHEMES = ((10.0,), (20.0,), (30.0,), (10.0, 20.0), (10.0, 20.0, 30.0))
"""Table 4, in years."""

SURFACE_STATES = 200
"""Section 4.1.2: the states of a child that is the only one."""


def identify(
    source: Source = "tran2016",
    *,
    depths: Sequence[float] | None = None,
    child_states: int | None = None,
    child_range: ChildRange | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> Result:
    """The histogram network, on some of the depths (mm) or with other children.

    `child_range` is one (lower, upper) for all children, or "parents" for the paper's range per
    child. `result.reliability()` gives the probability of initiation from the histograms.
    """
    check_seed(seed)
    hierarchy = prepare(source, options, seed)
    model = with_children(hierarchy.model, depths, child_states, child_range)
    return run(replace(hierarchy, model=model), "bn-histogram", seed)


def two_steps(
    source: Source = "tran2016",
    *,
    surface_states: int = SURFACE_STATES,
    seed: int = 0,
    **options: Unpack[Options],
) -> Result:
    """Figure 19, for few profiles: Cs from the shallowest depth alone is the prior for all depths.

    As in the paper, the shallowest readings enter twice. Each group is identified by itself.
    """
    began, hierarchy = time.perf_counter(), prepare(source, options, seed)
    model, used = hierarchy.model, hierarchy.readings.used
    histogram, name = description(model), model.law.name_of(Role.SURFACE)
    if name not in histogram.parents or histogram.first_group:
        raise InputError(
            f"The two steps need {name or 'Cs'} as a parent, and no histogram.first_group. Change "
            "the model's [histogram] table."
        )
    steps = []
    for group in hierarchy.groups:
        if not (samples := samples_of(model, used[used["group"] == group])[0]):
            raise NoHistogramError(f'No two cores of group "{group}" share a depth and an age.')
        surface = with_children(model, [min(place.depth for place in samples)], surface_states)
        first = update_group(replace(hierarchy, model=surface), group).posterior
        steps.append(update_group(hierarchy, group, [first.only(name)]))
    return result_of(hierarchy, steps, seed, began)
