"""What a client reads first: each zone's answer, what that rests on, and what to do next."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import xarray as xr

from ..model import Distribution, MeasuredCover
from ..model.covers import core_covers
from ..model.limit_state import damage_limit_of, of_group
from ..readings import ALL
from ..result import Result
from ..result.at_steel import OVER, SHORT
from ..result.result import forecasts_of
from ..support.units import LONGEST_LIFE
from . import answer, cores, forecasts, limits, tables, text, timeline
from .tables import Table
from .timeline import estimate

_SOON = 10.0  # years; a service life that ends within these calls for a plan now
_MAX_COVERS, _MAX_CORES = 3, 4  # that are spelt out in a sentence


class Zone(NamedTuple):
    """A group, or its worst spot. `name` is "" for a structure that is all one zone."""

    name: str
    group: str
    forecast: xr.Dataset
    began: float | None
    is_a_spot: bool = False

    @property
    def now(self) -> float:
        return float(self.forecast["now"])

    @property
    def left(self) -> float:
        return max(float(self.forecast["service_life"]) - self.now, 0.0)


def zones(result: Result) -> list[Zone]:
    """The most urgent group first, and each followed by its worst spot."""
    found, listing = forecasts_of(result), []
    for group, shown in tables.shown_groups({result.backend: result}).items():
        one, name = found.assessed.sel(group=group), "" if shown == ALL else shown
        listing.append([Zone(name, group, one, timeline.began(result, group))])
        if worst := found.worst.get(group):
            spot = f"{name}, worst spot" if name else "Worst spot"
            spot += f" ({forecasts.spot(result, worst.at)})"
            listing[-1].append(Zone(spot, group, worst.assessed, listing[-1][0].began, True))
    listing.sort(key=lambda own: (own[0].left, -float(own[0].forecast["now_probability"])))
    return [zone for own in listing for zone in own]


def survey_line(result: Result) -> str:
    readings, line = result.readings, tables.survey_size(result.readings)
    if len(result.groups) > 1:
        line += f" in {len(result.groups)} zones"
    ages = readings.used.groupby("group")["age"].max()
    starts = {group: timeline.began(result, group) for group in result.groups}
    taken = sorted({timeline.calendar_year(s, ages[g]) for g, s in starts.items() if s is not None})
    when = f" in {' to '.join(dict.fromkeys([taken[0], taken[-1]]))}," if taken else ""
    span = " to ".join(dict.fromkeys(map(text.age, readings.used["age"].agg(["min", "max"]))))
    return f"{line}, taken{when} after {span} of exposure. From {readings.name}."


def headline(result: Result) -> list[str]:
    """The answer for the most urgent zone, and what the readings themselves show."""
    if result.model.limit_state is None:
        return next(answer.answers(result))
    worst, *others = (zone for zone in zones(result) if not zone.is_a_spot)
    now, _, *rest = answer.of_group(worst.forecast, worst.began)
    lead = f"{worst.name} is the most urgent zone. " if others else ""
    if spot := tables.spot_in_words(result):
        rest.insert(0, f"That is {spot}.")
    return [lead + now, " ".join(rest), *cores.sentences(result)]


def zone_table(result: Result) -> Iterator[Table]:
    if result.model.limit_state is None:
        return
    found, last = zones(result), max(result.model.limit_state.years)
    dated, rows = all(zone.began is not None for zone in found), []

    def when(zone: Zone, name: str) -> str:
        age = estimate(zone.forecast, name)
        return timeline.calendar_years(zone.began or 0, age) if dated else timeline.years(age)

    for zone in found:
        one = zone.forecast
        row = [zone.name or ("Average spot" if len(found) > 1 else "Whole structure")]
        row.append(timeline.chance(estimate(one, "now_probability"), brief=True))
        row.append(timeline.chance(estimate(one.sel(year=last), "probability"), brief=True))
        row.append(when(zone, "service_life"))
        row.append(timeline.years_left(estimate(one, "service_life"), zone.now))
        rows.append(row + ([when(zone, "repair_due")] if "repair_due" in one else []))
    ends = {timeline.calendar_year(zone.began or 0, last) for zone in found}
    by = ends.pop() if dated and len(ends) == 1 and last <= LONGEST_LIFE else f"year {last:g}"
    header = ["Zone", "Corrosion started now", f"Started by {by}"]
    header += ["Service life ends" if dated else "Service life (years)", "Years left"]
    if result.model.limit_state.propagation is not None:
        header.append("Repair due" if dated else "Repair due (year)")
    yield Table("", answer.meaning(result), header, rows)


def assumptions(result: Result) -> Iterator[str]:
    """Those that matter most."""
    if (limit := result.model.limit_state) is None:
        return
    readings, groups = result.readings, list(tables.shown_groups({result.backend: result}))
    if limit.threshold is not None:
        threshold = limits.threshold(result.model, readings.unit)
        yield f"Corrosion starts at a chloride content of {threshold}. That is an assumption."
    if limit.group_covers and len(groups) > _MAX_COVERS:
        yield "Each zone has its own cover, which the forecast by year lists."
    else:
        yield f"The cover is {limits.covers(limit, readings.depth_unit, groups)}."
    if limit.propagation is not None:
        yield (
            f"Damage follows {limits.propagation(limit)} after corrosion starts, and repair is due "
            f"when {100 * damage_limit_of(limit):g}% of the surface is damaged. That time is an "
            "assumption; the cores say nothing about it."
        )
    yield from forecasts.most_telling(result)
    yield "The cores are typical of the surface asked about, and its exposure stays as it has been."


def next_steps(result: Result) -> Iterator[str]:
    if answer.opening(result):
        yield "Settle the warnings at the top first. What follows holds only if the answer stands."
    if (limit := result.model.limit_state) is None:
        return
    if over := cores.at_steel(result, OVER):
        yield f"Inspect the steel at {cores.named(over, _MAX_CORES)}, directly or with a half-cell."
    if short := cores.at_steel(result, SHORT):
        yield f"Sample down to the steel beside {cores.named(short, _MAX_CORES)}."
    yield from _by_urgency(zones(result))
    covers = [of_group(limit, group).cover for group in result.groups]
    if not any(isinstance(each, MeasuredCover) for each in covers):
        own = core_covers(result.readings, limit.cover_column)[0]
        why = "Its spread is assumed here." if isinstance(covers[0], Distribution) else ""
        why = why or "It is taken as even here, but thin spots corrode first."
        yield f"Survey the cover with a meter{', beyond the cores' if len(own) else ''}. {why}"


def _by_urgency(found: list[Zone]) -> Iterator[str]:
    def called(some: list[Zone]) -> str:
        whole = "the average spot" if len(found) > 1 else "the structure"
        names = ["the worst spots" if z.is_a_spot else z.name or whole for z in some]
        return text.joined(list(dict.fromkeys(names)), 6)

    ended = [zone for zone in found if not zone.left]
    soon = [zone for zone in found if 0 < zone.left <= _SOON]
    later = [zone for zone in found if zone.left > _SOON]
    if ended:
        yield f"Plan repair or protection now for {called(ended)}: the service life has ended."
    if soon:
        yield f"Plan protection for {called(soon)}: the service life ends within {_SOON:g} years."
    if later:
        first = min(later, key=lambda zone: _earliest_end(zone) - zone.now)
        end = min(_earliest_end(first), LONGEST_LIFE)
        if end <= first.now + 1:
            yield f"For {called(later)}, the cores cannot rule out that the service life has ended."
        else:
            by = f"year {text.years(end)}"
            by = by if first.began is None else timeline.calendar_year(first.began, end)
            yield f"For {called(later)}, keep to routine inspection, and core again before {by}."
    ends = [estimate(zone.forecast, "service_life") for zone in found]
    if any(life.low < z.now + _SOON < life.high for z, life in zip(found, ends, strict=True)):
        yield "More cores could change this advice. Weigh their cost first, with chloride-pp plan."


def _earliest_end(zone: Zone) -> float:
    life = estimate(zone.forecast, "service_life")
    return life.value if math.isnan(life.low) else life.low


def by_year(result: Result) -> Iterator[Table]:
    if (limit := result.model.limit_state) is None:
        return
    rows = []
    for zone in (zone for zone in zones(result) if not zone.is_a_spot):
        for year in zone.forecast["year"].values:
            point = zone.forecast.sel(year=year)
            names = [name for name in ("probability", "damage") if name in point]
            cells = [timeline.chance(estimate(point, name), brief=True) for name in names]
            rows.append([zone.name or ALL, answer.year_in_words(year, zone.began), *cells])
    header = ["Group", "Year of exposure", "Corrosion started"]
    header += [] if limit.propagation is None else ["Damaged"]
    yield Table("The forecast by year", tables.limit_state(result), header, rows)
