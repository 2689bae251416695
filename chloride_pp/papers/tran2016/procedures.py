"""The source's procedures."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from ...inference.bn.histogram import Joint, description, samples_of, update_group
from ...inference.fit import run
from ...laws import Role
from ...result import Result
from ...setup.sources import Source, prepare
from ...support.docstrings import with_options
from ...support.errors import InputError, NoHistogramError
from ...support.options import Options, check_seed
from ..networks import ChildRange, result_of, with_children

STEPS = (3.0, 5.0, 10.0, 20.0, 30.0)
"""The steps between depths that the paper tries, in mm (Table 3). It inspects down to 120 mm."""

SCHEMES = ((10.0,), (20.0,), (30.0,), (10.0, 20.0), (10.0, 20.0, 30.0))
"""The paper's five schemes, each as its times of inspection in years (Table 4)."""

SURFACE_STATES = 200
"""The states of a child that is the network's only one (section 4.1.2)."""


@with_options
def identify(
    source: Source = "tran2016",
    *,
    depths: Sequence[float] | None = None,
    child_states: int | None = None,
    child_range: ChildRange | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> Result:
    """Fit the histogram network on some of the depths, or with other children.

    Without a source, it takes the synthetic survey of the tran2016 study.

    Parameters
    ----------
    source
    depths : Sequence[float], optional
        The depths whose readings are entered, in mm. Without them, the model chooses.
    child_states : int, optional
        The states of each child. Without it, the model's own.
    child_range : tuple of float or "parents", optional
        One (lower, upper) for all children, in the readings' unit, or "parents" for the range per
        child of Tran et al. (2016). Without it, the model's own.
    seed
    **options

    Returns
    -------
    Result
        A `bn-histogram` fit. Its `reliability()` gives the probability of initiation from the
        histograms.

    Examples
    --------
    >>> result = cp.papers.tran2016.identify(depths=[0], child_states=50)
    >>> print(f"{result.summary().loc['Cs', 'mean']:.1f} kg/m³")
    2.8 kg/m³
    """
    check_seed(seed)
    hierarchy = prepare(source, options, seed)
    model = with_children(hierarchy.model, depths, child_states, child_range)
    return run(replace(hierarchy, model=model), "bn-histogram", seed)


@with_options
def two_steps(
    source: Source = "tran2016",
    *,
    surface_states: int = SURFACE_STATES,
    seed: int = 0,
    **options: Unpack[Options],
) -> Result:
    """Identify Cs from the shallowest depth, and then D from all depths (Figure 19).

    This is the paper's procedure for few profiles (section 5.2.3). Step 1 gives the histogram of
    Cs. With that as a prior, step 2 gives the histogram of D, and of any other parent. Its own Cs
    is not used, since it has counted the shallowest readings twice. Each group is identified by
    itself. Without a source, it takes the synthetic survey of the tran2016 study.

    Parameters
    ----------
    source
    surface_states : int, optional
        The states of the first step's child.
    seed
    **options

    Returns
    -------
    Result
        A `bn-histogram` fit. A forecast takes its histograms as independent (section 5.2.1).

    Examples
    --------
    >>> result = cp.papers.tran2016.two_steps()
    >>> print(f"{result.summary().loc['Cs', 'mean']:.1f} kg/m³")
    2.8 kg/m³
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
        first = update_group(replace(hierarchy, model=surface), group).posterior.only(name)
        second = update_group(hierarchy, group, [first])
        steps.append(replace(second, posterior=of_both_steps(first, second.posterior), carried=()))
    return result_of(hierarchy, steps, seed, began)


def of_both_steps(first: Joint, second: Joint) -> Joint:
    """The histogram of step 1's one parent, and step 2's histogram of each other parent."""
    others = (second.only(name) for name in second.edges if name not in first.edges)
    return math.prod(others, start=first)
