"""How far the forecast moves between the low and the high values of one unknown."""

from typing import NamedTuple

import numpy as np

from ...model import LimitState, Node
from ...model.limit_state import of_group
from ...reliability import Initiation, Lognormals
from ...support.errors import InputError
from ...support.units import MAX_YEARS
from ..posterior import Posterior

_TAIL = 0.1  # the share of the posterior that stands for its low values, and for its high ones
_DRAWS = 256  # from each tail

# The answer depends on an unknown if the service life moves by both this factor and these years,
# or a probability of initiation by this much. Where the readings fix an initial content, its two
# tails give lives within a factor of 1.2.
_LIFE_FACTOR, _LIFE_YEARS, _PROBABILITY = 1.5, 2.0, 0.25


class Swing(NamedTuple):
    """The forecast in the lowest and in the highest tenth of an unknown's posterior."""

    lives: np.ndarray
    probabilities: np.ndarray

    @property
    def is_large(self) -> bool:
        short, long = np.sort(np.minimum(self.lives, MAX_YEARS))
        if long > _LIFE_FACTOR * short and long - short > _LIFE_YEARS:
            return True
        return bool(np.ptp(self.probabilities, axis=0).max() > _PROBABILITY)


def decides_forecast(posterior: Posterior, node: Node, limit: LimitState) -> bool:
    """The other unknowns move with it, as they do in the posterior.

    So an unknown that only trades off against another does not count.
    """
    groups = posterior.distinct_groups if node.group is None else [node.group]
    try:
        return any(_swing(posterior, node.key, g, of_group(limit, g)).is_large for g in groups)
    except InputError:  # it was opened without the user's own law, and so has no forecast
        return False


def _swing(posterior: Posterior, key: str, group: str, limit: LimitState) -> Swing:
    hierarchy, order = posterior.hierarchy, np.argsort(posterior.draws[key], kind="stable")
    count = max(int(_TAIL * len(order)), 1)
    lives, probabilities = [], []
    for tail in (order[:count], order[-count:]):
        chosen = tail[:: max(count // _DRAWS, 1)]
        draws = {name: values[chosen] for name, values in posterior.draws.items()}
        population = Lognormals.of_draws(hierarchy, group, draws)
        initiation = Initiation(hierarchy.model.law, limit, population, closed_form=True)
        lives.append(float(initiation.time_at(limit.target)))
        probabilities.append(initiation.probability(np.array(limit.years)))
    return Swing(np.array(lives), np.array(probabilities))
