"""Simulation-based calibration (Talts et al. 2018), and the coverage of intervals.

If the truth is drawn from the priors, a right posterior leaves it at a uniform rank. The test and
its band compare the ranks' distribution function with binomial limits at all points at once, as
Säilynoja, Bürkner and Vehtari (2022) propose.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from scipy import stats

from ..running.cases import Answer, Case
from . import moments
from .plan import Answers, Plan
from .recovery import COVERAGES, ON_A_GRID, rank
from .rows import Row, mean_of, tally
from .subject import Design

FITS = ("bn", ON_A_GRID, "mcmc")
FALSE_ALARMS = 0.01
"""The chance that a right fit fails, over all of a model's unknowns."""

POINTS = np.arange(1, 50) / 50  # the ranks at which the distribution function is tested
_SIMULATIONS = 20_000  # enough to resolve FALSE_ALARMS when a model's unknowns share it


def prior_draws(plan: Plan, fit: str) -> list[Case]:
    return plan.cases(rank, plan.size.prior_draws, fit=fit)


def cases(plan: Plan) -> list[Case]:
    drawn = [case for fit in FITS for case in prior_draws(plan, fit)]
    return drawn + moments.baseline_cases(plan)


def ranks_of(answers: Sequence[Answer]) -> dict[str, np.ndarray]:
    found = [each.found["ranks"] for each in answers if each.found]
    return {key: np.array([each[key] for each in found]) for key in found[0]} if found else {}


def ranks_by_fit(plan: Plan, answers: Answers) -> dict[str, dict[str, np.ndarray]]:
    return {fit: ranks_of([answers[case.key] for case in prior_draws(plan, fit)]) for fit in FITS}


def counts_below(ranks: np.ndarray) -> np.ndarray:
    return (ranks[:, None] <= POINTS).sum(axis=0)


def _least_tail(counts: np.ndarray, size: int) -> np.ndarray:
    """The smallest binomial tail probability over `POINTS`, which is the last axis of `counts`."""
    possible = np.arange(size + 1)[:, None]
    at_most = stats.binom.cdf(possible, size, POINTS)
    at_least = stats.binom.sf(possible - 1, size, POINTS)
    return np.minimum(at_most, at_least)[counts, np.arange(len(POINTS))].min(axis=-1)


@cache
def _by_chance(size: int) -> np.ndarray:
    """That statistic for uniform ranks, sorted. It is a fixed table, the same for every seed."""
    bins = np.random.default_rng(0).multinomial(size, np.diff([0, *POINTS, 1]), _SIMULATIONS)
    return np.sort(_least_tail(bins.cumsum(axis=1)[:, :-1], size))


def p_value(ranks: np.ndarray) -> float:
    found = _least_tail(counts_below(ranks), len(ranks))
    return float(np.searchsorted(_by_chance(len(ranks)), found, "right") + 1) / (_SIMULATIONS + 1)


def band(size: int, unknowns: int) -> np.ndarray:
    """The lowest and highest `counts_below` with which an unknown passes."""
    tail = np.quantile(_by_chance(size), FALSE_ALARMS / unknowns)
    return np.array([stats.binom.ppf(tail, size, POINTS), stats.binom.isf(tail, size, POINTS)])


def rank_rows(answers: Sequence[Answer]) -> Iterator[Row]:
    about, ranks = tally(answers) | {"against": "truth"}, ranks_of(answers)
    values = {key: p_value(each) for key, each in ranks.items()}
    for key, value in values.items():
        error = (value * (1 - value) / _SIMULATIONS) ** 0.5
        yield about | {"quantity": key, "metric": "rank_p_value", "value": value, "error": error}
    passed = float(min(values.values()) > FALSE_ALARMS / len(values)) if values else None
    yield about | {"quantity": "unknowns", "metric": "calibrated", "value": passed}
    for share in COVERAGES:
        inside = {key: np.where(abs(own - 0.5) < share / 2, 100.0, 0) for key, own in ranks.items()}
        inside["unknowns"] = np.mean(list(inside.values()), axis=0) if ranks else np.empty(0)
        for key, flags in inside.items():
            place = {"quantity": key, "metric": "coverage", "level": share, "unit": "%"}
            yield about | place | mean_of(flags)


def rows(plan: Plan, answers: Answers) -> Iterator[Row]:
    for fit in FITS:
        head = {"fit": fit, "synthetic": True, "condition": "prior"}
        own = [answers[case.key] for case in prior_draws(plan, fit)]
        yield from (head | row for row in rank_rows(own))
    for fit in moments.fits_of(plan):
        own = moments.recovered(plan, answers, Design(), fit)
        about = tally(own) | {"fit": fit, "synthetic": True, "condition": moments.BASELINE}
        about |= {"against": "truth", "metric": "coverage", "unit": "%"}
        covers = [each.found["covers"] for each in own if each.found]
        for name in plan.subject.model.varying:
            for index, share in enumerate(COVERAGES):
                found = mean_of(100 * each[name][index] for each in covers if name in each)
                yield about | found | {"quantity": f"population.{name}", "level": share}
