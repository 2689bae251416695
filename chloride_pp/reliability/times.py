"""The time to initiation: the first age at which a law reaches the threshold at the cover."""

from collections.abc import Iterator

import numpy as np

from ..laws import Law
from ..model import LimitState
from ..support.weighted import equally_weighted
from .crossing import first_crossing, only_crossing
from .curves import TIMES
from .point_rule import make_rule
from .points import Points, undefined
from .population import Population
from .sequences import kronecker
from .stretches import FINE_AGES, stretches_for

_TRIAL_POINTS = 512
_TRIAL_WIDENING = 2.0  # the trial's points then reach 6 sds into each tail

_CHECKED_POINTS = 1024
_NOTABLE = 0.0025  # of those points: a quarter of the limit of agreement for a probability
_LATE = 1.001  # a time that is this many times too late is beyond the search's own tolerance


class Times:
    """Finds the times, in years, of points from one population and limit state.

    A time is zero if corrosion starts at once, and infinite if it never does.
    """

    def __init__(self, law: Law, limit: LimitState, population: Population) -> None:
        self._stretches = []
        if not law.initiation:
            # By the root of the weight, since rare states decide small probabilities.
            states = equally_weighted(np.sqrt(population.weights), _TRIAL_POINTS)
            self._stretches = stretches_for(
                _points(law, limit, population, states, _TRIAL_WIDENING)
            )

    def __call__(self, points: Points) -> np.ndarray:
        if closed_form := points.law.initiation:
            return closed_form(points.cover, points.threshold, **points.arguments)
        if self._stretches:
            return first_crossing(points.flat(), self._stretches).reshape(points.shape)
        return only_crossing(points.flat()).reshape(points.shape)


def _points(
    law: Law, limit: LimitState, population: Population, states: np.ndarray, widening: float
) -> Points:
    """One for each of the states."""
    rule = make_rule(population.random, limit.cover, limit.threshold, len(states), widening)
    return rule.at(law, population, states, np.arange(len(states)))


def search_warnings(law: Law, limit: LimitState, population: Population) -> Iterator[str]:
    """Where the search for a time is in doubt, by a check on other points and at other ages."""
    if law.initiation:
        return
    points = _points(
        law, limit, population, equally_weighted(population.weights, _CHECKED_POINTS), 1
    )
    times, horizon = Times(law, limit, population)(points), max(limit.years)

    without_value = np.array([undefined(points.value(age)) & (age < times) for age in TIMES])
    if (share := without_value.any(axis=0).mean()) > _NOTABLE:
        first, last = TIMES[without_value.any(axis=1)][[0, -1]]
        yield (
            f"At {share:.1%} of places, the law {law.name} has no value (NaN, or an overflow) at "
            f"some ages from {first:.3g} to {last:.5g} years, before corrosion has started. The "
            "forecast takes it to be under the threshold then, which may be unsafe. Give the law a "
            "value at every age."
        )

    # Ages at uneven places between the search's own, so that no period is in step with both.
    between = FINE_AGES[:-1] + np.diff(FINE_AGES) * kronecker(len(FINE_AGES) - 1, 1)[0]
    reached, missed = np.zeros(points.shape, dtype=bool), 0.0
    for age in np.union1d(between[between < horizon], limit.years):
        reached |= points.reached(age)
        missed = max(missed, float((reached & (times > _LATE * age)).mean()))
    if missed > _NOTABLE:
        yield (
            f"The law {law.name} has peaks that are too brief for the search to follow. The "
            f"probability of initiation is too low, at some ages by {missed:.2g} or more. Smooth "
            "the law, or use its upper envelope."
        )
