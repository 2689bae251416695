"""Bias and RMSE of the mean and the sd over cores, against the truth behind synthetic surveys."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..running.cases import Answer, Case
from .plan import Answers, Plan
from .recovery import LSQ_PARAMETERS, NORMAL_ERRORS, recover
from .rows import Row, mean_of, root_mean_square, tally
from .subject import Design

FITS = ("bn", "mcmc", "bn-histogram")
BASELINE = "baseline"

# Our choices, large enough for an effect to show; the tables' notes state the first two.
_NOISY, _OUTLIERS = 3.0, 0.05  # a factor on the noise, and a share of the readings
_DEPTH_STEPS = (0.5, 2.0)  # factors on the step
_MAX_SAMPLED_CORES = 3  # a factor on the cores, beyond which mcmc takes too long


class Condition(NamedTuple):
    """`level` is the factor on the baseline, or the share of outliers."""

    name: str
    level: float
    design: Design
    fits: tuple[str, ...]


def fits_of(plan: Plan) -> tuple[str, ...]:
    model = plan.subject.model
    return FITS if model.histogram and not model.covariates else FITS[:-1]


def conditions(plan: Plan) -> Iterator[Condition]:
    """One thing changes at a time. `mcmc` is left out where it would only repeat `bn`."""
    subject, size = plan.subject, plan.size
    every = fits_of(plan)
    if subject.has_profiles and set(LSQ_PARAMETERS) & set(subject.model.varying):
        every += ("lsq",)
    quick = tuple(fit for fit in every if fit != "mcmc")
    yield Condition(BASELINE, 1.0, Design(), every)
    every = every if size.sampled else quick
    for factor in size.cores:
        fits = every if factor <= _MAX_SAMPLED_CORES else quick
        yield Condition("cores", factor, Design(cores=factor), fits)
    if subject.has_profiles:
        yield from (Condition("depth-step", f, Design(step=f), every) for f in _DEPTH_STEPS)
    for factor in (1 / _NOISY, _NOISY):
        yield Condition("noise", factor, Design(noise=factor), every)
    yield Condition("outliers", _OUTLIERS, Design(outliers=_OUTLIERS), (*quick, NORMAL_ERRORS))
    if subject.has_profiles:
        yield Condition("convection-peak", _NOISY, Design(noise=_NOISY, convection="peak"), quick)


def recoveries(plan: Plan, design: Design, fit: str) -> list[Case]:
    return plan.cases(recover, plan.size.surveys, design=design, fit=fit)


def recovered(plan: Plan, answers: Answers, design: Design, fit: str) -> list[Answer]:
    return [answers[case.key] for case in recoveries(plan, design, fit)]


def baseline_cases(plan: Plan) -> list[Case]:
    return [case for fit in fits_of(plan) for case in recoveries(plan, Design(), fit)]


def cases(plan: Plan) -> list[Case]:
    pairs = ((each.design, fit) for each in conditions(plan) for fit in each.fits)
    return [case for design, fit in pairs for case in recoveries(plan, design, fit)]


def rows(plan: Plan, answers: Answers) -> Iterator[Row]:
    subject = plan.subject

    def errors(design: Design, fit: str, quantity: str) -> np.ndarray:
        found = [answer.found for answer in recovered(plan, answers, design, fit)]
        return np.array([f["errors"].get(quantity, np.nan) if f else np.nan for f in found])

    for name, level, design, fits in conditions(plan):
        head: Row = {"condition": name, "level": level, "against": "truth", "synthetic": True}
        head |= {"cores": len(subject.layout(design).cores), "unit": "%"}
        if subject.has_profiles:
            head["depth_step_mm"] = np.diff(subject.depths(design))[0]
        for fit in fits:
            own = recovered(plan, answers, design, fit)
            about = head | tally(own) | {"fit": fit}
            fitted = [p for p in subject.model.varying if fit != "lsq" or p in LSQ_PARAMETERS]
            for quantity in (f"{moment} of {p}" for p in fitted for moment in ("mean", "sd")):
                found, place = errors(design, fit, quantity), about | {"quantity": quantity}
                yield place | mean_of(found) | {"metric": "bias"}
                yield place | root_mean_square(found) | {"metric": "rmse"}
                if design.convection != "none":  # the same surveys, with every reading kept
                    shift = mean_of(found - errors(Design(noise=design.noise), fit, quantity))
                    yield place | shift | {"metric": "shift", "against": "convection none"}
            if fit == "lsq":
                shares = mean_of(each.found["left_out"] for each in own if each.found)
                yield about | shares | {"quantity": "cores", "metric": "not_identified"}
