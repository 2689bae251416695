"""Between years of exposure and the calendar."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from ..readings.words.dates import year_of
from ..support.errors import InputError
from ..support.units import CARBONATION
from .hierarchy import Hierarchy
from .limit_state import LimitState

_FIRST_YEAR, _LAST_YEAR = 1800, 2500  # a number between these is a calendar year, and no age
_SLACK = 1.5  # years: two dates and an age may each have been rounded to a whole year


def exposed_since(hierarchy: Hierarchy, group: str) -> float | None:
    """When a group's exposure began, as in 1992.5; None if no date says.

    A date that the user gives is that of the latest survey, and so of the oldest cores. It holds
    for each group's oldest, as in one survey of parts that were built at different times, unless
    the file's dates set them apart.
    """
    data, readings = hierarchy.model.data, hierarchy.readings
    converted = readings.measures == CARBONATION and data.co2 not in (None, "none")
    if hierarchy.terms.time_parameters or converted:  # a test's years are on no calendar
        return None
    used, sampled, now = readings.used, readings.sampled, hierarchy.now(group)
    if data.surveyed is None and not sampled:
        return None
    own = used if hierarchy.one_population else used[used["group"] == group]
    dated = [sampled[core] for core in own["core"][own["age"] == now] if core in sampled]
    if data.surveyed is None:
        return max(dated) - now if dated else None
    earlier = max(sampled.values()) - max(dated) if dated else 0.0
    return year_of(data.surveyed, data.dates) - earlier - now


def starts_of(hierarchy: Hierarchy) -> dict[str, float]:
    """`exposed_since`, for each group that has a date."""
    found = {group: exposed_since(hierarchy, group) for group in hierarchy.groups}
    return {group: start for group, start in found.items() if start is not None}


def today_of(limit: LimitState) -> str:
    """The date that was recorded, or else this day's."""
    return limit.today or date.today().isoformat()


def age_today(hierarchy: Hierarchy, limit: LimitState, group: str) -> float | None:
    """A group's years of exposure today, and no fewer than its cores'; None without a date."""
    if (start := exposed_since(hierarchy, group)) is None:
        return None
    return max(year_of(today_of(limit)) - start, hierarchy.now(group))


def as_ages(years: Iterable[float], starts: Collection[float], flag: str) -> list[float]:
    """A calendar year becomes the whole years of exposure that end in it, from each start."""
    ages = []
    for year in years:
        if not _FIRST_YEAR <= year <= _LAST_YEAR:
            ages.append(year)
        elif not starts:
            raise InputError(
                f"{flag} has {year:g}, which looks like a calendar year, but no date is known. "
                "Count from the start of exposure, or for cores give their date with --surveyed."
            )
        elif year <= max(starts):
            raise InputError(
                f"{flag} has {year:g}, but exposure only began in {math.floor(max(starts))}. Give "
                "a later year."
            )
        else:
            ages += sorted({year - math.floor(start) for start in starts})
    return ages


def on_the_calendar(hierarchy: Hierarchy, options: Mapping[str, Any]) -> Hierarchy:
    """With its dates checked, any calendar years in the options as ages, and today recorded."""
    starts, model = starts_of(hierarchy), hierarchy.model
    _check_exposed(hierarchy, starts.values())
    if (limit := model.limit_state) is None:
        return hierarchy
    if options.get("today") is not None:
        _check_today(hierarchy, starts, today_of(limit))
    changed: dict[str, Any] = {"today": today_of(limit) if starts else None}
    if options.get("years") is not None:
        changed["years"] = tuple(as_ages(limit.years, starts.values(), "--years"))
    if (dated := limit.model_copy(update=changed)) == limit:
        return hierarchy
    return replace(hierarchy, model=model.model_copy(update={"limit_state": dated}))


def _check_exposed(hierarchy: Hierarchy, starts: Collection[float]) -> None:
    data = hierarchy.model.data
    if data.exposed is None or not starts:
        return
    given = year_of(data.exposed, data.dates)
    start = max(starts, key=lambda each: abs(each - given))
    if abs(start - given) > _SLACK:
        source = f"--surveyed {data.surveyed}" if data.surveyed else "the file's dates"
        raise InputError(
            f"--exposed is {data.exposed}, but by {source} and the cores' ages, exposure began in "
            f"{math.floor(start)}. Correct the one that is wrong, or drop --exposed."
        )


def _check_today(hierarchy: Hierarchy, starts: Mapping[str, float], today: str) -> None:
    if not starts:
        raise InputError("--today needs the date of the survey. Pass --surveyed too, or drop it.")
    surveyed = math.floor(max(start + hierarchy.now(g) for g, start in starts.items()) + 1e-9)
    if year_of(today) < surveyed:
        raise InputError(
            f"--today is {today}, before the cores were taken in {surveyed}. Give a later date."
        )
