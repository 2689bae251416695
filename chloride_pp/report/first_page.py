"""What a client reads first: each zone's answer, what that rests on, and what to do next."""

from collections.abc import Iterator

from ..model.limit_state import damage_limit_of
from ..readings import ALL
from ..reliability.today import present
from ..result import Result, hierarchy_of
from ..result.advice import Zone, zones_of
from ..result.result import forecasts_of
from ..support.units import LONGEST_LIFE
from . import answer, cores, forecasts, limits, tables, text, timeline
from .tables import Table
from .timeline import estimate

_MAX_COVERS = 3  # that are spelt out in a sentence


def zones(result: Result) -> list[Zone]:
    return zones_of(forecasts_of(result))


def label(result: Result, zone: Zone, brief: bool = False) -> str:
    """For a table, or with `brief` for a legend; "" for a structure that is all one zone."""
    group = zone.group_name
    if zone.spot:
        kind = "worst zone" if hierarchy_of(result).is_zoned else "worst spot"
        kind += "" if brief else f" ({zone.spot})"
    elif zone.group in forecasts_of(result).worst:
        kind = "average spot"
    else:
        return group
    return f"{group}, {kind}" if group else kind[0].upper() + kind[1:]


def survey_line(result: Result) -> str:
    readings, line = result.readings, tables.survey_size(result.readings)
    if len(result.groups) > 1:
        line += f" in {len(result.groups)} zones"
    ages = readings.used.groupby("group")["age"].max()
    starts = {group: timeline.began(result, group) for group in result.groups}
    taken = sorted({timeline.calendar_year(s, ages[g]) for g, s in starts.items() if s is not None})
    several = (readings.used.groupby("group")["age"].min() <= ages - 1).any()
    when = f" in {' to '.join(dict.fromkeys([taken[0], taken[-1]]))}," if taken else ""
    when = f" up to {taken[-1]}," if taken and several else when
    span = " to ".join(dict.fromkeys(map(text.age, readings.used["age"].agg(["min", "max"]))))
    return f"{line}, taken{when} after {span} of exposure. From {readings.name}."


def headline(result: Result) -> list[str]:
    """The answer for the most urgent zone, and what the readings themselves show."""
    if result.model.limit_state is None:
        return next(answer.answers(result))
    worst, *others = zones(result)
    now, _, *rest = answer.of_zone(result, worst)
    lead = f"{worst.name} is the most urgent zone. " if others else ""
    if worst.spot:
        lead = f"{answer.worst_in_words(result, worst)} "
    elif spot := tables.spot_in_words(result):
        rest.insert(0, f"That is {spot}.")
    return [lead + now, " ".join(rest), *cores.sentences(result)]


def zone_table(result: Result) -> Iterator[Table]:
    if result.model.limit_state is None:
        return
    found, last = zones(result), max(result.model.limit_state.years)
    starts, rows = [timeline.began(result, zone.group) for zone in found], []
    dated = None not in starts

    def when(zone: Zone, start: float | None, name: str) -> str:
        age = estimate(zone.forecast, name)
        return timeline.calendar_years(start or 0, age) if dated else timeline.years(age)

    for zone, start in zip(found, starts, strict=True):
        one, row = zone.forecast, [label(result, zone) or "Whole structure"]
        row.append(timeline.chance(estimate(one, f"{present(one)}_probability"), brief=True))
        row.append(timeline.chance(estimate(one.sel(year=last), "probability"), brief=True))
        row.append(when(zone, start, "service_life"))
        row.append(timeline.years_left(estimate(one, "service_life"), zone.age))
        rows.append(row + ([when(zone, start, "repair_due")] if "repair_due" in one else []))
    ends = {timeline.calendar_year(start or 0, last) for start in starts}
    by = ends.pop() if dated and len(ends) == 1 and last <= LONGEST_LIFE else f"year {last:g}"
    header = ["Zone", f"Corrosion started {'today' if dated else 'now'}", f"Started by {by}"]
    header += ["Service life ends" if dated else "Service life (years)", "Years left"]
    if result.model.limit_state.propagation is not None:
        header.append("Repair due" if dated else "Repair due (age)")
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
    yield from answer.chosen(result)
    yield from forecasts.most_telling(result)
    yield "The cores are typical of the surface asked about, and its exposure stays as it has been."


def by_year(result: Result) -> Iterator[Table]:
    if (limit := result.model.limit_state) is None:
        return
    rows = []
    for zone in zones(result):
        began, name = timeline.began(result, zone.group), label(result, zone, brief=True)
        for year in zone.forecast["year"].values:
            point = zone.forecast.sel(year=year)
            keys = [key for key in ("probability", "damage") if key in point]
            cells = [timeline.chance(estimate(point, key), brief=True) for key in keys]
            rows.append([name or ALL, answer.year_in_words(year, began), *cells])
    header = ["Group", "Year of exposure", "Corrosion started"]
    header += [] if limit.propagation is None else ["Damaged"]
    note = tables.limit_state(result)
    if forecasts_of(result).worst:
        header[0], note = "Zone", note.removesuffix(tables.which_spot(result)).strip()
    yield Table("The forecast by year", note, header, rows)
