"""Forecasts that reach too far, or that are computed too roughly."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...laws import Role
from ...model import Hierarchy, LimitState
from ...model.limit_state import of_group
from ...reliability import search_warnings
from ...support.errors import InputError
from ...support.statistics import PROBABILITY_AGREEMENT
from ..posterior import Posterior
from ..states import States
from .finding import Finding

_MAX_FORECAST_AGES = 5.0  # in multiples of the age of a group's oldest core


def far_ahead(hierarchy: Hierarchy, limit: LimitState) -> Iterator[Finding]:
    """A model error makes the band allow for that."""
    if hierarchy.model.law.name_of(Role.MODEL_ERROR) in hierarchy.names:
        return
    ages = hierarchy.readings.used.groupby("group")["age"].max()
    oldest = ages.max() if hierarchy.one_population else ages.min()
    if max(limit.years) > _MAX_FORECAST_AGES * oldest * (1 + 1e-9):
        yield Finding(
            f"The forecast runs to {max(limit.years):g} years, far beyond the cores' age of "
            f"{oldest:.3g}. Its band allows for the parameters, not for the law being wrong by "
            "then."
        )


def doubtful_search(posterior: Posterior, limit: LimitState) -> Iterator[Finding]:
    """Only a law with no formula for its time to initiation needs a search."""
    law = posterior.hierarchy.model.law
    if law.initiation:
        return
    for group in posterior.distinct_groups:
        if texts := list(search_warnings(law, of_group(limit, group), posterior.new_core(group))):
            for index, text in enumerate(texts):
                yield Finding(text, doubt=True, topic=f"search {index}")
            return


def too_few_states(posterior: Posterior, limit: LimitState) -> Iterator[Finding]:
    """`bn` chose its states for the limit state that it was fitted with, which may be another."""
    if not posterior.has_states:
        return
    hierarchy = posterior.hierarchy
    states = {group: posterior.states(group) for group in posterior.distinct_groups}
    try:
        found = [own.initiation(hierarchy, group, limit) for group, own in states.items()]
    except InputError:  # it was opened without the user's own law, and so has no forecast
        return
    if (worst := max(rows[1:].sum(axis=0).max() for rows in found)) > PROBABILITY_AGREEMENT:
        yield Finding(
            f"The numerical error of a probability of initiation may be {worst:.2g}. Fit again "
            "with this cover and threshold, and without --states: bn then adds the states needed."
        )
    elif posterior.band_is_of_states:
        yield from _rough_band(hierarchy, states, limit)


def _rough_band(
    hierarchy: Hierarchy, states: Mapping[str, States], limit: LimitState
) -> Iterator[Finding]:
    bands = np.array([own.band(hierarchy, group, limit) for group, own in states.items()])
    errors = bands[:, :, 1:, :-1].sum(axis=2)
    if errors.max() > PROBABILITY_AGREEMENT:
        group, end, year = np.unravel_index(errors.argmax(), errors.shape)
        where = f" in {list(states)[group]}" if len(states) > 1 else ""
        yield Finding(
            f"The {('lower', 'upper')[end]} end of the probability's band{where} at year "
            f"{np.unique(limit.years)[year]:g} may have a numerical error of {errors.max():.2g}. "
            "Read that end as rough. This does not affect the probability itself."
        )
