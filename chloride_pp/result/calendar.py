"""From years of exposure to calendar years."""

from ..readings.words.dates import year_of
from .posterior import Posterior


def exposed_since(posterior: Posterior, group: str) -> float | None:
    """When a group's exposure began, as in 1992.5; None if no date says.

    A date that the user gives is that of the oldest cores. It holds for each group's oldest, as in
    one survey of parts that were built at different times, unless the file's dates set them apart.
    """
    hierarchy, data = posterior.hierarchy, posterior.hierarchy.model.data
    if hierarchy.terms.time_parameters:  # the years of an accelerated test are on no calendar
        return None
    used, sampled = hierarchy.readings.used, hierarchy.readings.sampled
    now = posterior.now(group)
    own = used if len(posterior.distinct_groups) == 1 else used[used["group"] == group]
    dated = [sampled[core] for core in own["core"][own["age"] == now] if core in sampled]
    if data.surveyed is None:
        return max(dated) - now if dated else None
    earlier = max(sampled.values()) - max(dated) if dated else 0.0
    return year_of(data.surveyed, data.dates) - earlier - now
