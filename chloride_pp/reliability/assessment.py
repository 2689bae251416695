"""Probability of initiation, reliability index, time to initiation and service life."""

import numpy as np
import xarray as xr
from scipy.special import ndtri

from ..laws import Law
from ..model import LimitState
from ..support.statistics import LEVELS, batch_error, quantile_error
from ..support.threads import in_order
from ..support.units import MAX_YEARS
from .initiation import POINTS, rule_for
from .population import Population

TIMES = np.geomspace(0.01, MAX_YEARS, 301)
"""The ages, in years, at which whole curves are given."""

_BAND = {"q05": 0.05, "q95": 0.95}
_BAND_POINTS = 2048  # the fewest for one draw's curve; its noise then hardly widens the band
_CHUNK = 2**17  # points worked on at a time: 1 MB an array, which stays in the processor's cache


class Initiation:
    """The distribution of the time to initiation at a new core, in years."""

    def __init__(self, law: Law, limit: LimitState, population: Population) -> None:
        self.states, self.times, self.weights = _predictive(law, limit, population)
        order = np.argsort(self.times)
        self._ordered = self.times[order]
        self._total = np.concatenate([[0.0], np.cumsum(self.weights[order])])
        self._total /= self._total[-1]

    def probability(self, ages: np.ndarray) -> np.ndarray:
        return self._total[np.searchsorted(self._ordered, ages, side="right")]

    def time_at(self, level: float | np.ndarray) -> np.ndarray:
        """Infinite where the probability never gets there."""
        return self._ordered[np.searchsorted(self._total[1:], level)]


def assess(
    law: Law,
    limit: LimitState,
    population: Population,
    draws: Population | None = None,
    sampled: bool = False,
    now: float = 0.0,
) -> xr.Dataset:
    """The reliability of a new core.

    The probability is summed over all of `population`. Its band comes from `draws`, equally
    weighted states of the same posterior, and is NaN without them. With `sampled`, both are MCMC
    draws in order, and the result has Monte Carlo errors. `now` is the age of the cores.
    """
    years = np.array(sorted(set(limit.years)))
    found = Initiation(law, limit, population)
    probability, time_at = found.probability, found.time_at
    states, times, weights = found.states, found.times, found.weights
    data = {
        "probability": ("year", probability(years)),
        "beta": ("year", -ndtri(probability(years))),
        "now": ((), now),
        "now_probability": ((), probability(np.array(now))),
        "curve": ("time", probability(TIMES)),
        "never": ((), min(weights[np.isinf(times)].sum(), 1.0)),
        "time_to_initiation": ("level", time_at(LEVELS)),
        "service_life": ((), time_at(limit.target)),
        "probability_error": ("year", np.zeros(len(years))),
    }
    if sampled:
        shares = [np.bincount(states, weights * (times <= year)) for year in years]
        per_draw = np.array(shares).T * len(population.weights)
        data["probability_error"] = ("year", batch_error(per_draw))
    ages = np.union1d([*years, now or years[0]], TIMES)
    no_band = np.full((2, len(ages)), np.nan)
    curves = no_band if draws is None else state_curves(law, limit, draws, ages)
    at_years = curves[:, np.searchsorted(ages, years)]
    band = dict(zip(_BAND, np.quantile(curves, list(_BAND.values()), axis=0), strict=True))
    for (name, level), opposite in zip(_BAND.items(), reversed(_BAND), strict=True):
        data[name] = ("year", band[name][np.searchsorted(ages, years)])
        data[f"now_{name}"] = ((), band[name][np.searchsorted(ages, now)])
        data[f"curve_{name}"] = ("time", band[name][np.searchsorted(ages, TIMES)])
        data[f"service_life_{name}"] = ((), _crossing(ages, band[opposite], limit.target))
        errors = [_band_error(column, level) if sampled else 0.0 for column in at_years.T]
        data[f"{name}_error"] = ("year", np.array(errors))
    coords = {"year": years, "time": TIMES, "level": LEVELS}
    return xr.Dataset(data, coords, attrs={"target": limit.target})


def _predictive(
    law: Law, limit: LimitState, population: Population
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """State, time to initiation and weight of each point. Every state enters at its own weight.

    Points are shared out by the root of the weight, since rare states decide small probabilities.
    """
    rule = rule_for(population, limit)
    share = np.sqrt(population.weights)
    counts = np.ceil(POINTS * share / share.sum()).astype(int)
    states = np.repeat(np.arange(len(counts)), counts)
    points = np.arange(len(states)) % POINTS

    def chunk(start: int) -> np.ndarray:
        part = slice(start, start + _CHUNK)
        return rule.times(law, population, states[part], points[part])

    times = np.concatenate(list(in_order(chunk, range(0, len(states), _CHUNK))))
    weights = rule.weights[points] * population.weights[states] / counts[states]
    return states, times, weights / weights.sum()


def state_curves(law: Law, limit: LimitState, draws: Population, ages: np.ndarray) -> np.ndarray:
    """The probability of initiation in each state (rows) at each age (columns)."""
    rule, count = rule_for(draws, limit), len(draws.weights)
    each = max(_BAND_POINTS, POINTS >> (count - 1).bit_length())
    rows, width = max(_CHUNK // each, 1), len(ages) + 1

    def chunk(start: int) -> np.ndarray:
        states = np.arange(start, min(start + rows, count))[:, None]
        points = (states * each + np.arange(each)) % POINTS
        bins = np.searchsorted(ages, rule.times(law, draws, states, points))
        bins += (states - start) * width
        mass = np.bincount(bins.ravel(), rule.weights[points].ravel(), len(states) * width)
        total = mass.reshape(-1, width).cumsum(axis=1)
        return total[:, :-1] / total[:, -1:]

    return np.concatenate(list(in_order(chunk, range(0, count, rows))))


def _crossing(ages: np.ndarray, curve: np.ndarray, target: float) -> float:
    """The age at which a rising curve reaches the target; infinite if that is beyond `ages`."""
    if np.isnan(curve[-1]):
        return np.nan
    after = int(np.searchsorted(curve, target))
    if after in (0, len(ages)):
        return np.inf if after else 0.0
    around = slice(after - 1, after + 1)
    probits = ndtri(np.clip(curve[around], 1e-15, 1 - 1e-15))
    return float(np.exp(np.interp(ndtri(target), probits, np.log(ages[around]))))


def _band_error(probabilities: np.ndarray, level: float) -> float:
    def quantile(at: float) -> float:
        return float(np.quantile(probabilities, at))

    return quantile_error(quantile, level, float(batch_error(probabilities <= quantile(level))))
