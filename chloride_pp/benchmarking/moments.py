"""Bias and RMSE of the mean and the sd over cores, against the truth behind synthetic surveys."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .cases import Case
from .plan import Answers, Plan
from .recovery import NORMAL_ERRORS, recover
from .rows import Row, mean_of, root_mean_square, tally
from .subject import Design

FITS = ("bn", "mcmc", "bn-histogram")
BASELINE = "baseline"

_NOISY, _OUTLIERS = 3.0, 0.05


class Condition(NamedTuple):
    """`level` is the factor on the baseline, or the share of outliers."""

    name: str
    level: float
    design: Design
    fits: tuple[str, ...]


def fits_of(plan: Plan) -> tuple[str, ...]:
    return FITS if plan.subject.model.histogram else FITS[:-1]


def conditions(plan: Plan) -> Iterator[Condition]:
    """One thing changes at a time. `mcmc` is left out where it would only repeat `bn`."""
    subject, size = plan.subject, plan.size
    classical = subject.has_profiles and {"Cs", "D"} & set(subject.model.varying)
    every = (*fits_of(plan), *["lsq"] * bool(classical))
    quick = tuple(fit for fit in every if fit != "mcmc")
    yield Condition(BASELINE, 1.0, Design(), every)
    every = every if size.sampled else quick
    for factor in size.cores:
        yield Condition("cores", factor, Design(cores=factor), every if factor <= 3 else quick)
    for factor in (0.5, 2.0) if subject.has_profiles else ():
        yield Condition("depth-step", factor, Design(step=factor), every)
    for factor in (1 / _NOISY, _NOISY):
        yield Condition("noise", factor, Design(noise=factor), every)
    yield Condition("outliers", _OUTLIERS, Design(outliers=_OUTLIERS), (*quick, NORMAL_ERRORS))
    if subject.has_profiles:
        yield Condition("convection-peak", _NOISY, Design(noise=_NOISY, convection="peak"), quick)


def recoveries(plan: Plan, design: Design, fit: str) -> list[Case]:
    return plan.cases(recover, plan.size.surveys, design=design, fit=fit)


def cases(plan: Plan) -> list[Case]:
    return [
        case
        for each in conditions(plan)
        for fit in each.fits
        for case in recoveries(plan, each.design, fit)
    ]


def rows(plan: Plan, answers: Answers) -> Iterator[Row]:
    subject = plan.subject
    quantities = [f"{what} of {name}" for name in subject.model.varying for what in ("mean", "sd")]

    def errors(design: Design, fit: str, quantity: str) -> np.ndarray:
        found = (answers[case.key].found for case in recoveries(plan, design, fit))
        return np.array(
            [each["errors"].get(quantity, np.nan) if each else np.nan for each in found]
        )

    for name, level, design, fits in conditions(plan):
        head: Row = {"condition": name, "level": level, "against": "truth", "synthetic": True}
        head |= {"cores": len(subject.layout(design).cores), "unit": "%"}
        if subject.has_profiles:
            head["depth_step_mm"] = np.diff(subject.depths(design))[0]
        for fit in fits:
            own = [answers[case.key] for case in recoveries(plan, design, fit)]
            about = head | tally(own) | {"fit": fit}
            for quantity in (q for q in quantities if fit != "lsq" or q.split()[-1] in ("Cs", "D")):
                found, place = errors(design, fit, quantity), about | {"quantity": quantity}
                yield place | mean_of(found) | {"metric": "bias"}
                yield place | root_mean_square(found) | {"metric": "rmse"}
                if design.convection != "none":  # the same surveys, with every reading kept
                    shifts = found - errors(Design(noise=design.noise), fit, quantity)
                    yield (
                        place | mean_of(shifts) | {"metric": "shift", "against": "convection none"}
                    )
            if fit == "lsq":
                shares = mean_of(each.found["left_out"] for each in own if each.found)
                yield about | shares | {"quantity": "cores", "metric": "not_identified"}
