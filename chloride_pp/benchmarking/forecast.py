"""A fit's probability of initiation in a form that can be kept, and its error against another."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from ..model import Model
from ..model.limit_state import of_group
from ..reliability import TIMES, Initiation, Population
from ..running.cases import Found

PROBABILITIES = (0.5, 0.1, 1e-2, 1e-3, 1e-4)  # from the median time far into the tail

_MIN_PROBABILITY = 1e-7  # the quadrature resolves nothing smaller


def forecast(model: Model, group: str, population: Population) -> Found | None:
    """The whole curve, and the age at which it reaches each of `PROBABILITIES`."""
    if model.limit_state is None:
        return None
    found = Initiation(model.law, of_group(model.limit_state, group), population, closed_form=True)
    return {"curve": found.probability(TIMES), "lives": found.time_at(np.array(PROBABILITIES))}


def forecast_errors(found: Found, right: Found, level: float) -> dict[str, float] | None:
    """At the age at which the right probability is `level`; None if there is no such age.

    A ratio under 1 is unsafe, and so is a positive error in beta or in the service life. With
    `bounded`, the fit's probability is too small to resolve, and both are at least this unsafe.
    """
    index = PROBABILITIES.index(level)
    if not TIMES[0] <= (age := right["lives"][index]) <= TIMES[-1]:
        return None

    def beta(curve: list[float]) -> float:
        probits = ndtri(np.clip(curve, _MIN_PROBABILITY, 1 - _MIN_PROBABILITY))
        return -float(np.interp(math.log(age), np.log(TIMES), probits))

    ours, theirs = beta(found["curve"]), beta(right["curve"])
    return {
        "probability_ratio": float(ndtr(-ours) / ndtr(-theirs)),
        "beta_error": ours - theirs,
        "service_life_error": found["lives"][index] - age,
        "service_life": age,
        "bounded": math.isclose(ours, -ndtri(_MIN_PROBABILITY)),
    }
