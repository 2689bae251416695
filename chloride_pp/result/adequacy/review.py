"""Which checks a fit gets, and in what order they are reported."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from ...model.assumptions import cautions
from ...readings import Readings
from ...setup.acceleration import is_modelled
from ...support.errors import InputError
from ...support.units import CHLORIDE
from ..posterior import Posterior
from . import (
    acceleration,
    background,
    censoring,
    covariates,
    forecast,
    limit_slips,
    priors,
    profiles,
    residuals,
    slips,
)
from .finding import Finding


def review_once(posterior: Posterior) -> tuple[list[str], list[str]]:
    """What is saved with a fit: lesser warnings that need its law, and what is not identified."""
    if posterior.backend == "bn-histogram":
        return [], []
    warnings = [*residuals.one_step(posterior), *residuals.unexplained(posterior)]
    return warnings, profiles.unidentified(posterior)


def review(posterior: Posterior) -> Iterator[Finding]:
    """The checks that are made afresh, so that they suit any limit state and any saved fit.

    Slips come first, since one slip can cause many of the other findings.
    """
    hierarchy = posterior.hierarchy
    readings, limit = hierarchy.readings, hierarchy.model.limit_state
    if limit is not None:
        yield from limit_slips.of_covers(readings, limit)
        yield from limit_slips.of_threshold(posterior, limit)
    accelerated = list(acceleration.taken_as_natural(hierarchy))
    yield from accelerated
    may_be_fast = bool(accelerated) or is_modelled(hierarchy.model)
    if readings.measures == CHLORIDE:
        yield from slips.of_profiles(readings, posterior.profiles, may_be_fast)
        yield from profiles.computed(readings)
    else:
        yield from slips.of_fronts(readings, may_be_fast)
    yield from censoring.mostly_limits(readings)
    yield from background.against_threshold(posterior)
    if posterior.backend != "bn-histogram":
        if readings.measures == CHLORIDE:
            yield from profiles.below_initial(readings.used, hierarchy.terms.known_initial)
            yield from profiles.flat_in_fit(posterior)
        yield from covariates.outside_range(hierarchy)
        yield from covariates.confounded(hierarchy)
        yield from covariates.unused_columns(hierarchy)
        yield from covariates.unused_ages(hierarchy)
        yield from priors.few_cores(hierarchy)
        yield from priors.against_priors(posterior)
        with suppress(InputError):  # it was opened without the user's own law
            yield from residuals.noise_against_signal(posterior)
    if limit is not None:
        with suppress(InputError):  # likewise
            yield from forecast.doubtful_search(posterior, limit)
        yield from forecast.far_ahead(hierarchy, limit)
        yield from forecast.too_few_states(posterior, limit)
    yield from map(Finding, cautions(hierarchy.model))


def least_squares_findings(
    readings: Readings, fits: pd.DataFrame, initial: float | None
) -> Iterator[Finding]:
    yield from slips.of_profiles(readings, fits, may_be_fast=False)
    yield from profiles.computed(readings)
    yield from profiles.below_initial(readings.used, initial)
    yield from profiles.flat(fits, doubt=fits["D"].isna().mean() > 0.5)
