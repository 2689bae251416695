"""Probability of initiation, reliability index, time to initiation and service life."""

import numpy as np
import xarray as xr
from scipy.special import ndtri

from ..laws import Law
from ..model import LimitState
from ..support.statistics import LEVELS, batch_error, quantile_error, sorted_quantiles
from .counted import Counted, state_curves
from .curves import BAND_LEVELS, TIMES, Band
from .damage import with_damage
from .integrand import has_closed_form
from .integrated import Integrated
from .population import Population

__all__ = ["Initiation", "assess", "state_curves"]


def _rule(
    law: Law, limit: LimitState, population: Population, closed_form: bool
) -> Counted | Integrated:
    if closed_form and has_closed_form(law, population):
        return Integrated(law, limit, population)
    return Counted(law, limit, population)


class Initiation:
    """The distribution of the time to initiation at a new core, in years.

    With `closed_form`, one parameter is integrated exactly where the law and population allow it.
    """

    def __init__(
        self, law: Law, limit: LimitState, population: Population, closed_form: bool = False
    ) -> None:
        self._rule = _rule(law, limit, population, closed_form)

    def probability(self, ages: np.ndarray) -> np.ndarray:
        return self._rule.probability(ages)

    def time_at(self, level: float | np.ndarray) -> np.ndarray:
        """Infinite where the probability never gets there."""
        return self._rule.time_at(level)


def assess(
    law: Law,
    limit: LimitState,
    population: Population,
    draws: Population | None = None,
    sampled: bool = False,
    now: float = 0.0,
    closed_form: bool = False,
) -> xr.Dataset:
    """The reliability of a new core.

    The probability is summed over all of `population`. Its band comes from `draws` of the same
    posterior, and is NaN without them. With `sampled`, both are MCMC draws in order, and the result
    has Monte Carlo errors. `now` is the age of the cores. With `closed_form`, one parameter is
    integrated exactly where the law and population allow it; only then may draws differ in weight.
    """
    years = np.array(sorted(set(limit.years)))
    ages = np.append(years, now)
    rule = _rule(law, limit, population, closed_form)
    probability = rule.probability(ages)
    data = {
        "probability": ("year", probability[:-1]),
        "beta": ("year", -ndtri(probability[:-1])),
        "now": ((), now),
        "now_probability": ((), probability[-1]),
        "curve": ("time", rule.probability(TIMES)),
        "never": ((), rule.never()),
        "time_to_initiation": ("level", rule.time_at(LEVELS)),
        "service_life": ((), rule.time_at(limit.target)),
        "probability_error": ("year", np.zeros(len(years))),
    }
    if sampled:
        data["probability_error"] = ("year", batch_error(rule.by_draw(years)))
    band = _no_band(len(ages)) if draws is None else rule.band(draws, ages, every_draw=sampled)
    for end, (name, level) in enumerate(BAND_LEVELS.items()):
        data[name] = ("year", band.at_ages[end, :-1])
        data[f"now_{name}"] = ((), band.at_ages[end, -1])
        data[f"curve_{name}"] = ("time", band.curves[end])
        data[f"service_life_{name}"] = ((), band.lives[end])
        errors = [_band_error(p, level) if sampled else 0.0 for p in band.by_draw.T[:-1]]
        data[f"{name}_error"] = ("year", np.array(errors))
    coords = {"year": years, "time": TIMES, "level": LEVELS}
    assessed = xr.Dataset(data, coords, attrs={"target": limit.target})
    return assessed if limit.propagation is None else with_damage(assessed, limit)


def _no_band(ages: int) -> Band:
    shapes = (2, len(TIMES)), (2, ages), 2, (2, ages)
    return Band(*(np.full(shape, np.nan) for shape in shapes))


def _band_error(probabilities: np.ndarray, level: float) -> float:
    ordered = np.sort(probabilities)

    def quantile(at: float) -> float:
        return float(sorted_quantiles(ordered, at))

    # Many draws may share the quantile's value, such as 0 or 1, so each side of it is counted.
    end = quantile(level)
    sides = np.column_stack([probabilities <= end, probabilities >= end])
    return quantile_error(quantile, level, float(batch_error(sides).max()))
