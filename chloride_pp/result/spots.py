"""A fit with covariates, at one kind of spot: the one that is asked for, or the cores' worst."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..model import Hierarchy, LimitState
from ..model.assumptions import at_spot
from ..model.calendar import age_today
from ..model.limit_state import of_group
from ..reliability import Lognormals, assess
from ..reliability.curves import Curve
from ..reliability.quick import quick_curve
from ..reliability.spots import design_of_spots
from ..reliability.today import with_today
from ..setup.zones import find_zones
from ..support.statistics import batch_error
from . import layout
from .core_points import core_points
from .posterior import Posterior

_DRAWS = 512  # that rank the spots; all spots share them, so their errors largely cancel


class Spot(NamedTuple):
    """The value of each covariate at a kind of spot, the numbers of its cores, and its forecast."""

    at: dict[str, Any]
    cores: np.ndarray
    curve: Curve


class Worst(NamedTuple):
    """The worst of the `spots` that were tried, with the whole forecast there.

    With `from_cores`, that is centred on the spot's own cores, and not on the covariates' effects.
    """

    at: dict[str, Any]
    cores: np.ndarray
    assessed: xr.Dataset
    spots: list[Spot]
    from_cores: bool = False


def populations(posterior: Posterior) -> dict[str, xr.Dataset]:
    """Each group's `population_N` afresh, for a fit whose spot has been changed."""
    hierarchy, found = posterior.hierarchy, {}
    for index, group in enumerate(hierarchy.groups):
        population, marginals = posterior.weighted_new_core(group), {}
        for name in hierarchy.model.varying:
            mixture = population.mixture(name)
            influence = mixture.influence(statistics := mixture.statistics())
            if posterior.has_states:
                errors = posterior.states(group).blocks.errors(mixture.weights, influence).sum(0)
            else:
                errors = batch_error(influence.T)
            unit = hierarchy.model.unit(name, hierarchy.readings.unit)
            marginals[name] = layout.Marginal(unit, statistics, errors)
        found[f"population_{index}"] = layout.summary_dataset(marginals)
    return found


def worst_spot(
    posterior: Posterior, limit: LimitState, group: str, life: float, answers: xr.Dataset
) -> Worst | None:
    """Of a group's cores' own values, those most likely to corrode by the end of its `life`.

    None if the forecast is for only one kind of spot anyway. `answers` are those of the cores.
    """
    hierarchy = posterior.hierarchy
    if not hierarchy.columns:
        return None
    draws = posterior.some_draws(_DRAWS)
    if Lognormals.of_draws(hierarchy, group, draws).spots is None:
        return None
    kinds, own = list(_kinds(hierarchy, group)), of_group(limit, group)
    zoned = hierarchy.is_zoned
    tried = kinds if zoned else _with_any(kinds, _extremes(hierarchy, group, draws))
    spots = []
    for cores in tried:
        there = _at_core(hierarchy, cores[0])
        curve = quick_curve(hierarchy.model.law, own, Lognormals.of_draws(there, group, draws))
        spots.append(Spot(_at(there), cores, curve))
    age = life if 0 < life < math.inf else max(limit.years)
    spots.sort(key=lambda spot: -spot.curve(age))
    if not zoned and all(column.covariate.at is None for column in hierarchy.columns):
        worse = _worse_cores(posterior, limit, group, spots[0], kinds, answers)
        if worse is not None:
            found = _like_cores(posterior, own, group, worse)
            return Worst(_at(_at_core(hierarchy, worse[0])), worse, found, [], True)
    there = _at_core(hierarchy, spots[0].cores[0])
    assessed = Posterior(posterior.tree, there).assess_group(limit, group)
    return Worst(spots[0].at, spots[0].cores, assessed, spots if zoned else [])


def _kinds(hierarchy: Hierarchy, group: str) -> Iterator[np.ndarray]:
    """The numbers of a group's cores, for each combination of their covariates."""
    cores = np.flatnonzero(hierarchy.group_of_core == hierarchy.groups.index(group))
    design = np.array(list(design_of_spots(hierarchy, group).values()))
    kind = np.unique(design, axis=1, return_inverse=True)[1].ravel()
    return (cores[kind == each] for each in range(kind.max() + 1))


def _with_any(kinds: list[np.ndarray], cores: np.ndarray) -> list[np.ndarray]:
    return [own for own in kinds if np.isin(own, cores).any()]


def _worse_cores(
    posterior: Posterior,
    limit: LimitState,
    group: str,
    worst: Spot,
    kinds: list[np.ndarray],
    answers: xr.Dataset,
) -> np.ndarray | None:
    """The cores of a spot that contradict the covariates' `worst` one, if any do.

    One core in ten is worse than a forecast by chance. So they count only if they have corroded
    where it says that hardly any has, or if the cores do not follow the covariates' straight lines.
    """
    hierarchy = posterior.hierarchy
    started, lives = answers["now_probability"].values, answers["remaining_life"].values[:, 1]
    cores = max(kinds, key=lambda own: (started[own].mean().round(2), -np.median(lives[own])))
    now, then = posterior.now(group), posterior.present(limit, group) + np.median(lives[cores])
    if started[cores].mean() >= 0.5 and worst.curve(now) < limit.target:
        return cores
    names = [column.name for column in hierarchy.columns]
    is_worse = worst.curve(then) < 0.5
    bent = is_worse and find_zones(hierarchy.readings, list(hierarchy.design.values()), names)
    return cores if bent else None


def _like_cores(
    posterior: Posterior, limit: LimitState, group: str, cores: np.ndarray
) -> xr.Dataset:
    """The forecast for new cores that scatter about the mean of these."""
    hierarchy, values = posterior.hierarchy, core_points(posterior)
    model = hierarchy.model
    location = {
        name: values[name][:, cores[0]] if np.ndim(values[name]) else values[name]
        for name in model.law.arguments
    }
    location |= {name: np.log(values[name][:, cores]).mean(axis=1) for name in model.varying}
    spread = {name: values[f"{name}_log_sd"][:, cores[0]] for name in model.varying}
    count = len(location[model.varying[0]])
    points = Lognormals(np.full(count, 1 / count), location, spread)
    found = assess(model.law, limit, points, points, True, posterior.now(group), True)
    return with_today(found, age_today(hierarchy, limit, group))


def _at(hierarchy: Hierarchy) -> dict[str, Any]:
    return {column.name: column.covariate.at for column in hierarchy.columns}


def _at_core(hierarchy: Hierarchy, core: int) -> Hierarchy:
    at = {c.name: c.values[core] for c in hierarchy.columns if c.covariate.at is None}
    return replace(hierarchy, model=at_spot(hierarchy.model, at))


def _extremes(hierarchy: Hierarchy, group: str, draws: dict[str, np.ndarray]) -> np.ndarray:
    """The cores whose values raise a parameter the most in some draw, or all of them together."""
    cores = np.flatnonzero(hierarchy.group_of_core == hierarchy.groups.index(group))
    values = {k: v[:, None] for k, v in hierarchy.in_group(group, draws).items() if np.ndim(v)}
    each = list(hierarchy.summed_effects(values, design_of_spots(hierarchy, group)).values())
    return cores[np.unique([effects.argmax(axis=1) for effects in (*each, np.sum(each, axis=0))])]
