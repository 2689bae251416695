"""The answer in plain words, and what it rests on."""

from collections.abc import Iterator

import xarray as xr

from ..laws.chloride import FICK
from ..readings import ALL
from ..reliability.today import present
from ..result import PriorForecast, Result, hierarchy_of
from ..result.advice import Zone, zones_of
from ..result.result import forecasts_of
from ..support.units import LONGEST_LIFE
from . import cores, forecasts, tables, text, timeline
from .tables import Table
from .timeline import chance, estimate


def _reached(one: xr.Dataset, name: str, began: float | None) -> str:
    """How an age stands to the present and to the calendar, as the end of a sentence."""
    age, now = float(one[name]), float(one[present(one)])
    if age < now:
        if began is None:
            return ", which had passed when the cores were taken"
        return f", which passed in {timeline.calendar_year(began, age)}"
    if age > LONGEST_LIFE or not now >= 0:  # a design has no survey
        return ""
    year = "" if began is None else f", to {timeline.calendar_year(began, age)}"
    since = "" if began is None else " from today"
    return f", which leaves {text.years(age - now)} years{since}{year}"


def _service_life(one: xr.Dataset, began: float | None) -> str:
    life = estimate(one, "service_life")
    years = timeline.years(life, " years")
    why = f" {timeline.OUTSIDE}" if timeline.is_outside(life) else ""
    return (
        f"The service life, until that probability reaches {100 * one.attrs['target']:g}%, is "
        f"{years}{_reached(one, 'service_life', began)}.{why}"
    )


def _damage(one: xr.Dataset, began: float | None) -> Iterator[str]:
    if "repair_due" in one:
        years = timeline.years(estimate(one, "repair_due"), " years")
        yield (
            f"With the assumed time from corrosion to damage, {100 * one.attrs['damage_limit']:g}% "
            f"of the surface is damaged, and repair is due, after {years}"
            f"{_reached(one, 'repair_due', began)}."
        )


def year_in_words(age: float, began: float | None) -> str:
    return f"{age:g}" if began is None else f"{age:g} ({int(began + age)})"


def _by_year(one: xr.Dataset, began: float | None) -> str:
    return "; ".join(
        f"by year {year_in_words(y, began)}, {chance(estimate(one.sel(year=y), 'probability'))}"
        for y in one["year"].values
    )


def _age(years: float) -> str:
    return f"{years:.{2 if years < 10 else 3}g} years of exposure"


def _started(one: xr.Dataset, began: float | None, date: str) -> str:
    age, now = float(one["now"]), chance(estimate(one, "now_probability"))
    if began is None:
        return f"The probability that corrosion has started now, after {_age(age)}, is {now}."
    today = (
        f"The probability that corrosion has started today, on {date}, after "
        f"{_age(float(one['today']))}, is {chance(estimate(one, 'today_probability'))}."
    )
    if (year := timeline.calendar_year(began, age)) == date[:4]:
        return today
    return f"{today} When the cores were taken, in {year}, it was {now}."


def of_zone(result: Result, zone: Zone) -> list[str]:
    """Sentences on the present, on the years asked for, on the service life, and on any damage."""
    one, began = zone.forecast, timeline.began(result, zone.group)
    return [
        _started(one, began, timeline.today(result)),
        f"Counting from the start of exposure, it is: {_by_year(one, began)}.",
        _service_life(one, began),
        *_damage(one, began),
    ]


def worst_in_words(result: Result, zone: Zone) -> str:
    """Names a group's worst spot."""
    group = f" of {zone.group}" if zone.group_name else ""
    own = cores.named(zone.cores, 6)
    if hierarchy_of(result).is_zoned:
        return f"The worst zone{group} is that with {zone.spot} ({own})."
    words = f"The worst spot{group} is that with {zone.spot}"
    if forecasts_of(result).worst[zone.group].from_cores:
        return f"{words}, going by its own {own}, which the covariates do not explain."
    return f"{words}."


def answers(result: Result) -> Iterator[list[str]]:
    """A few sentences for each zone, the most urgent first."""
    if result.model.limit_state is None:
        yield ["There is no forecast yet.", *tables.advice(result)]
        return
    for zone in zones_of(forecasts_of(result)):
        first, by_year, *rest = of_zone(result, zone)
        spot, name = tables.spot_in_words(result), f"{zone.name}: " if zone.name else ""
        if zone.spot:
            yield [worst_in_words(result, zone), first, by_year, *rest]
        elif zone.group in forecasts_of(result).worst:
            yield [f"{name}{spot[0].upper()}{spot[1:]}, t{first[1:]}", *rest]
        else:
            yield [name + first, by_year, *rest, *([f"That is {spot}."] if spot else [])]


def chosen(result: Result) -> Iterator[str]:
    """In one line, what was chosen from the file; and which survey a given date is of."""
    if result.assumed:
        yield f"Chosen from the file: {'; '.join(row['what'] for row in result.assumed)}."
    ages, surveyed = result.readings.used.groupby("group")["age"], result.model.data.surveyed
    if surveyed and (ages.max() - ages.min() >= 1).any():
        yield (
            f"The cores are of several ages. {surveyed} is taken as the date of the latest survey, "
            "which is that of the oldest cores."
        )


def choices(assumed: list[dict[str, str]]) -> Iterator[Table]:
    if rows := [[row["what"], row["why"], row["undo"]] for row in assumed]:
        yield Table("Chosen from the file", "", ["What", "Why", "To undo it"], rows, labels=3)


def design_answers(design: PriorForecast) -> Iterator[list[str]]:
    """A few sentences for each group of a model that has no cores."""
    assessed = design.reliability()
    for group in design.groups:
        one, name = assessed.sel(group=group), "" if group == ALL else f"{group}: "
        yield [
            f"{name}By the priors alone, the probability that corrosion has started is: "
            f"{_by_year(one, None)}.",
            _service_life(one, None),
            *_damage(one, None),
        ]


def paragraphs(result: Result) -> list[str]:
    """The answer for each group: after the reasons not to rely on it, or before its verdict."""
    said = [*map(" ".join, answers(result)), *cores.sentences(result)]
    said += [*chosen(result), *forecasts.most_telling(result)]
    return [*lines, *said] if (lines := opening(result)) else [*said, trust(result)]


def meaning(result: Result) -> str:
    band = "" if result.backend == "bn-histogram" else " The ranges are 90 % intervals."
    zones = zones_of(forecasts_of(result))
    when = '"Now" is when the oldest cores were taken, and the years left count from then.'
    if any(present(zone.forecast) == "today" for zone in zones):
        when = f"The years left count from today, {timeline.today(result)}."
    if any(timeline.is_outside(estimate(zone.forecast, "service_life")) for zone in zones):
        band += f" {timeline.OUTSIDE}"
    return (
        "A probability is for one spot like those cored, and so is also the share of the surface. "
        f"{when}{band}"
    )


def opening(result: Result) -> list[str]:
    """Why not to rely on a weak answer, to go before any number. A sound one has no such lines."""
    if failure := _failure(result):
        return [failure, *text.as_warnings(result.doubts)]
    return text.as_doubts(result.doubts)


def _failure(result: Result) -> str | None:
    found = result.diagnostics
    if not found["ok"]:
        return f"Do not rely on this fit. {found['verdict']} {found['next_step']}"
    if result.unidentified:
        return (
            f"Do not rely on this fit: the readings do not identify {result.unidentified[0]}, so "
            "any forecast rests on its prior."
        )
    return None


def trust(result: Result) -> str:
    count = len(result.warnings)
    if failure := _failure(result):
        return failure
    if result.doubts:
        return (
            "Do not rely on this answer yet. The computation passed its checks, but the readings "
            "may not be what decides it: see the top."
        )
    if result.backend == "bn-histogram":
        return (
            "This is the papers' histogram rule, whose spread does not reflect the number of "
            "cores. For a decision, use the default fit."
        )
    if count:
        warnings = "the warning" if count == 1 else f"the {count} warnings"
        return f"The computation passed its checks, but read {warnings} before you rely on it."
    return (
        "The fit can be trusted as far as its assumptions hold: the computation passed its "
        "checks, the readings decide the answer, and nothing in them speaks against the model."
    )


def assumptions(result: Result) -> Iterator[str]:
    model, readings = result.model, result.readings
    yield (FICK if tables.is_ficks(model) else model.law).description
    yield (
        "The cores are an independent sample of the concrete asked about, whose exposure stays "
        "as it has been. Cracks are not modelled, except as a covariate or a group."
    )
    if model.covariates and not hierarchy_of(result).is_zoned:
        yield (
            f"The covariates ({', '.join(model.covariates)}) act on the logarithms, each on its "
            "own, and a number acts in a straight line."
        )
    if result.backend != "bn-histogram":
        if varying := " and ".join(model.varying):
            yield f"From core to core, {varying} vary as independent lognormals."
        if hierarchy_of(result).normal_noise:
            yield "The error of a reading is normal."
        else:
            yield "The error of a reading is Student-t, so that an outlier has little weight."
    if model.data.convection not in (None, "none", "auto"):
        zone = "each profile's peak" if model.data.convection == "peak" else model.data.convection
        yield f"Readings shallower than {zone} are left out, as being in the convection zone."
    yield from (f"Chosen from the file: {row['what']}." for row in result.assumed)
    yield from readings.understood
