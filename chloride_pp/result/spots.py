"""A fit with covariates, at one kind of spot: the one that is asked for, or the cores' worst."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..model import Hierarchy, LimitState
from ..model.assumptions import at_spot
from ..model.limit_state import of_group
from ..reliability import Lognormals
from ..reliability.quick import quick_curve
from ..reliability.spots import design_of_spots
from ..support.statistics import batch_error
from . import layout
from .posterior import Posterior

_DRAWS = 512  # that rank the spots; all spots share them, so their errors largely cancel


class Worst(NamedTuple):
    """The value of each covariate at a spot, and the forecast there."""

    at: dict[str, Any]
    assessed: xr.Dataset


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


def worst_spot(posterior: Posterior, limit: LimitState, group: str, life: float) -> Worst | None:
    """Of a group's cores' own values, those most likely to corrode by the end of its `life`.

    None if the forecast is for only one kind of spot anyway.
    """
    hierarchy = posterior.hierarchy
    if not hierarchy.columns:
        return None
    draws = posterior.some_draws(_DRAWS)
    if Lognormals.of_draws(hierarchy, group, draws).spots is None:
        return None
    age = life if 0 < life < math.inf else max(limit.years)

    def probability(core: int) -> float:
        population = Lognormals.of_draws(_at_core(hierarchy, core), group, draws)
        return quick_curve(hierarchy.model.law, of_group(limit, group), population)(age)

    there = _at_core(hierarchy, max(_extremes(hierarchy, group, draws), key=probability))
    at = {column.name: column.covariate.at for column in there.columns}
    return Worst(at, Posterior(posterior.tree, there).assess_group(limit, group))


def _at_core(hierarchy: Hierarchy, core: int) -> Hierarchy:
    at = {c.name: c.values[core] for c in hierarchy.columns if c.covariate.at is None}
    return replace(hierarchy, model=at_spot(hierarchy.model, at))


def _extremes(hierarchy: Hierarchy, group: str, draws: dict[str, np.ndarray]) -> np.ndarray:
    """The cores whose values raise a parameter the most in some draw, or all of them together."""
    cores = np.flatnonzero(hierarchy.group_of_core == hierarchy.groups.index(group))
    values = {k: v[:, None] for k, v in hierarchy.in_group(group, draws).items() if np.ndim(v)}
    each = list(hierarchy.summed_effects(values, design_of_spots(hierarchy, group)).values())
    return cores[np.unique([effects.argmax(axis=1) for effects in (*each, np.sum(each, axis=0))])]
