"""The forecast under other assumptions, each changed on its own and none needing a new fit."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..laws import Array, Law, Role
from ..laws.apparent import APPARENT
from ..model import (
    Distribution,
    HalfNormal,
    Hierarchy,
    LimitState,
    LogNormal,
    MeasuredCover,
    Normal,
    Uniform,
)
from ..model.assumptions import CEMENTS
from ..model.completion import central_age
from ..model.limit_state import of_group
from ..reliability import Lognormals
from ..reliability.quick import quick_curve
from ..reliability.sequences import kronecker
from ..support.weighted import effective
from .posterior import Posterior

BUILD_UP = Uniform(lower=0.0, upper=0.3)
"""Our own illustration: at its top, the surface content rises by 23 % as the age doubles."""

_THINNER = 0.8  # of the cover: 10 mm less than 50, which is the usual tolerance on site
_EXPONENTS = 2048  # values that stand for the prior of one
_FEWEST_EFFECTIVE = 50  # reweighted states; with fewer, the other prior needs a fit of its own


class _Scenario(NamedTuple):
    """`change` takes a group and its population. It gives None if it cannot be relied on.

    `assumption` is what is changed, and `description` a clause that says how. `scaled` is a key of
    the limit state, with a factor on it.
    """

    name: str
    assumption: str
    description: str
    change: Callable[[str, Lognormals], tuple[Law, Lognormals] | None] | None = None
    scaled: tuple[str, float] | None = None


def scenarios(posterior: Posterior, limit: LimitState) -> xr.Dataset:
    """By scenario and group. A scenario that cannot be computed is NaN."""
    hierarchy, years = posterior.hierarchy, np.unique(limit.years)
    listed = (
        [] if posterior.backend == "bn-histogram" else [*_scenarios(hierarchy), *_of_limit(limit)]
    )
    found = np.full((len(listed), len(hierarchy.groups), len(years) + 2), np.nan)
    distinct = posterior.distinct_groups if listed else []
    for index, group in enumerate(distinct):
        population = posterior.weighted_new_core(group)
        ages = [*years, posterior.now(group)]
        for row, scenario in zip(found, listed, strict=True):
            own, unchanged = of_group(limit, group), (hierarchy.model.law, population)
            own = _scaled(own, *scenario.scaled) if scenario.scaled else own
            if changed := scenario.change(group, population) if scenario.change else unchanged:
                curve = quick_curve(changed[0], own, changed[1])
                where = index if len(distinct) > 1 else slice(None)
                row[where] = [*map(curve, ages), curve.age_at(limit.target)]
    both = ("scenario", "group")
    data: dict[str, Any] = {
        "probability": ((*both, "year"), found[..., :-2]),
        "now_probability": (both, found[..., -2]),
        "service_life": (both, found[..., -1]),
    }
    for key in ("assumption", "description"):
        data[key] = ("scenario", np.array([getattr(each, key) for each in listed], object))
    coords = {
        "scenario": pd.Index([each.name for each in listed], dtype="O"),
        "group": pd.Index(hierarchy.groups, dtype="O"),
        "year": years,
    }
    return xr.Dataset(data, coords, {"target": limit.target})


def _of_limit(limit: LimitState) -> Iterator[_Scenario]:
    """A cover that was measured is no assumption."""
    if not any(
        isinstance(c, MeasuredCover) for c in (limit.cover, *(limit.group_covers or {}).values())
    ):
        words = f"the cover is {1 - _THINNER:.0%} thinner"
        yield _Scenario("thinner cover", "the cover", words, scaled=("cover", _THINNER))
    for word, factor in (("halved", 0.5), ("doubled", 2.0)) if limit.threshold is not None else ():
        name, words = f"threshold {word}", f"the threshold is {word}"
        yield _Scenario(name, "the threshold", words, scaled=("threshold", factor))


def _scaled(limit: LimitState, key: str, factor: float) -> LimitState:
    value = getattr(limit, key)
    scaled = value.scaled(factor) if isinstance(value, Distribution) else value * factor
    return limit.model_copy(update={key: scaled})


def _scenarios(hierarchy: Hierarchy) -> Iterator[_Scenario]:
    """A model that already has ageing or build-up is shown without it.

    If cores of several ages have estimated the two, they are no assumptions.
    """
    law, fixed = hierarchy.model.law, hierarchy.model.fixed

    def has(role: Role) -> bool:
        return bool(name := law.name_of(role)) and fixed.get(name) != 0

    # The age of an accelerated test is not the one at which its Cs and D hold.
    estimated = {"ageing", "build_up"} & hierarchy.assumed.choices.keys()
    if law.is_apparent and not (hierarchy.terms.time_parameters or estimated):
        ageing = partial(_with_exponent, hierarchy, Role.AGEING)
        if has(Role.AGEING):
            words = "D stays as it is in the cores"
            yield _Scenario("no ageing", "ageing", words, partial(ageing, 0.0))
        else:
            words = "D falls with age as for Portland cement in fib Bulletin 34 (second-hand)"
            yield _Scenario("ageing", "ageing", words, partial(ageing, CEMENTS["portland"]))
        surface = partial(_with_exponent, hierarchy, Role.BUILD_UP)
        if has(Role.BUILD_UP):
            words = "the surface content stays as it is in the cores"
            yield _Scenario("no build-up", "build-up", words, partial(surface, 0.0))
        else:
            words = f"the surface content rises as the age to a power from 0 to {BUILD_UP.upper:g}"
            yield _Scenario("build-up", "build-up", words, partial(surface, BUILD_UP))
    priors = [hierarchy.nodes_named(f"{n}_log_sd")[0].prior for n in hierarchy.model.varying]
    if priors and all(isinstance(prior, HalfNormal | LogNormal | Normal) for prior in priors):
        for word, factor in (("halved", 0.5), ("doubled", 2.0)):
            words = f"the priors of the spread between cores are {word}"
            change = partial(_with_spreads, hierarchy, factor)
            yield _Scenario(f"spreads {word}", "the spread between cores", words, change)


def _with_spreads(
    hierarchy: Hierarchy, factor: float, group: str, population: Lognormals
) -> tuple[Law, Lognormals] | None:
    """Each state is reweighted by the ratio of the two priors. Their bounds stay as they are."""
    logs = np.zeros(len(population.weights))
    for name, log_sd in population.spread.items():
        prior = hierarchy.nodes_named(f"{name}_log_sd")[0].prior
        uncut = prior.model_copy(update={"lower": None, "upper": None})
        logs += uncut.scaled(factor).logpdf(log_sd) - uncut.logpdf(log_sd)
    weights = population.weights * np.exp(logs - logs.max())
    if effective(weights) < _FEWEST_EFFECTIVE:
        return None
    return hierarchy.model.law, replace(population, weights=weights / weights.sum())


def _with_exponent(
    hierarchy: Hierarchy,
    role: Role,
    exponent: float | Distribution,
    group: str,
    population: Lognormals,
) -> tuple[Law, Lognormals]:
    """The profile at the cores' central age stays as it was fitted."""
    age = central_age(hierarchy.readings, None if hierarchy.one_population else group)
    population = _as_apparent(hierarchy.model.law, population, age)
    value: Array = exponent
    if isinstance(exponent, Distribution):
        # States with like weights take exponents from all over its range, so the errors cancel.
        rank = np.argsort(np.argsort(population.weights, kind="stable"))
        values = exponent.quantile((np.arange(_EXPONENTS) + 0.5) / _EXPONENTS)
        value = values[(kronecker(len(rank), 3)[-1, rank] * _EXPONENTS).astype(int)]
    location = {**population.location, APPARENT.name_of(role): value}
    return APPARENT, replace(population, location=location)


def _as_apparent(law: Law, population: Lognormals, age: float) -> Lognormals:
    """The same population under the apparent law, with its reference at this age."""
    names = {
        own: name
        for name, argument in APPARENT.arguments.items()
        if argument.role and (own := law.name_of(argument.role))
    }
    location: dict[str, Array] = {n: a.default or 0.0 for n, a in APPARENT.arguments.items()}
    for own, name in names.items():
        factor = law.factor(own, age, population.location)
        if law.arguments[own].role == Role.COEFFICIENT:
            factor = factor / age  # its scaling has the age in it
        value = population.location[own]
        location[name] = value + np.log(factor) if own in population.spread else value * factor
    location[APPARENT.name_of(Role.REFERENCE_AGE)] = age
    spots = population.spots
    if spots is not None:
        spots = replace(spots, effects={names[n]: own for n, own in spots.effects.items()})
    spread = {names[name]: value for name, value in population.spread.items()}
    return Lognormals(population.weights, location, spread, spots)
