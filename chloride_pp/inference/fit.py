"""Fitting one model with one back-end."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..model import Hierarchy
from ..model.assumptions import ROLES
from ..result import Result, assemble
from ..support.errors import InputError, flag_of
from ..support.options import OPTIONS
from ..support.progress import Progress, silent
from .bn.hierarchical import fit_network, rough_points
from .bn.histogram import fit_histogram


def chosen_fit(options: Mapping[str, Any]) -> str:
    """bn, bn-histogram or mcmc, from the `FitOptions`. Options that it ignores are refused."""
    fit = options.get("backend") or OPTIONS["backend"].default
    if options.get("evidence") == "histogram":
        if fit == "mcmc":
            raise InputError("Histogram evidence needs the discrete network. Drop --backend mcmc.")
        fit = "bn-histogram"
    for name, value in options.items():
        if (owner := OPTIONS[name].section) in ("bn", "mcmc") and owner != fit and value:
            raise InputError(
                f"{flag_of(name)} belongs to the {owner} fit, and this one is {fit}. "
                "Drop it, or change --backend or --evidence."
            )
    return fit


def run(
    hierarchy: Hierarchy, fit: str, seed: int = 0, progress: Progress = silent, **options: Any
) -> Result:
    """A back-end gets those of the `options` that are in its own section, and not None."""
    began = time.perf_counter()
    own = {k: v for k, v in options.items() if OPTIONS[k].section == fit and v is not None}
    if fit == "bn-histogram":
        hierarchy = for_histogram(hierarchy)
        outcome = fit_histogram(hierarchy, progress)
    elif fit == "bn":
        outcome = fit_network(hierarchy, progress, **own)
    else:
        progress("mcmc: loading PyMC")
        from .mcmc import fit_mcmc

        outcome = fit_mcmc(hierarchy, seed, progress, **own)
    seconds = {"total": time.perf_counter() - began} | outcome.seconds
    return assemble(hierarchy, replace(outcome, seconds=seconds), seed)


def for_histogram(hierarchy: Hierarchy) -> Hierarchy:
    """The papers' network pools the cores, and keeps its own fixed values for what was chosen."""
    if hierarchy.model.histogram is None:
        return hierarchy
    model = hierarchy.model.model_copy(update={"covariates": None})
    assumed = hierarchy.assumed.without(["covariate", "initial", *ROLES])
    return replace(hierarchy, model=model, assumed=assumed)


def quick_draws(
    hierarchy: Hierarchy, backend: str, seed: int, count: int
) -> tuple[dict[str, np.ndarray], bool]:
    """Equally weighted values of the unknowns by key, and whether they look sound."""
    if backend == "bn":
        return rough_points(hierarchy, count), True
    from .mcmc import rough_draws

    return rough_draws(hierarchy, seed, count)
