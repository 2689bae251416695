"""The answer in plain words, and what it rests on."""

from collections.abc import Iterator

import xarray as xr

from ..readings import ALL
from ..result import PriorForecast, Result, hierarchy_of
from ..result.result import forecasts_of
from ..support.units import LONGEST_LIFE
from . import cores, forecasts, tables, text, timeline
from .timeline import chance, estimate


def _reached(one: xr.Dataset, name: str, began: float | None) -> str:
    """How an age stands to the survey and to the calendar, as the end of a sentence."""
    age, now = float(one[name]), float(one["now"])
    if age < now:
        if began is None:
            return ", which had passed when the cores were taken"
        return f", which passed in {timeline.calendar_year(began, age)}"
    if age > LONGEST_LIFE or not now >= 0:  # a design has no survey
        return ""
    year = "" if began is None else f", to {timeline.calendar_year(began, age)}"
    return f", which leaves {text.years(age - now)} years{year}"


def _service_life(one: xr.Dataset, began: float | None) -> str:
    years = timeline.years(estimate(one, "service_life"), " years")
    return (
        f"The service life, until that probability reaches {100 * one.attrs['target']:g}%, is "
        f"{years}{_reached(one, 'service_life', began)}."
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


def of_group(one: xr.Dataset, began: float | None) -> list[str]:
    """Sentences on now, on the years asked for, on the service life, and on any damage."""
    age = float(one["now"])
    year = "" if began is None else f" in {timeline.calendar_year(began, age)},"
    now = f"now,{year} after {age:.{2 if age < 10 else 3}g} years of exposure"
    return [
        f"The probability that corrosion has started {now}, is "
        f"{chance(estimate(one, 'now_probability'))}.",
        f"Counting from the start of exposure, it is: {_by_year(one, began)}.",
        _service_life(one, began),
        *_damage(one, began),
    ]


def answers(result: Result) -> Iterator[list[str]]:
    """A few sentences for each group."""
    if result.model.limit_state is None:
        yield ["There is no forecast yet.", *tables.advice(result)]
        return
    assessed, worst = result.reliability(), forecasts_of(result).worst
    for group, shown in tables.shown_groups({result.backend: result}).items():
        began = timeline.began(result, group)
        first, *sentences = of_group(assessed.sel(group=group), began)
        if spot := tables.spot_in_words(result):
            sentences.append(f"That is {spot}.")
        if group in worst:
            there = worst[group].assessed
            sentences.append(
                f"At the worst such spot, with {forecasts.spot(result, worst[group].at)}, the "
                f"probability now is {chance(estimate(there, 'now_probability'))}. "
                f"{_service_life(there, began)}"
            )
        yield [first if shown == ALL else f"{shown}: {first}", *sentences]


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
    said += forecasts.most_telling(result)
    return [*lines, *said] if (lines := opening(result)) else [*said, trust(result)]


def meaning(result: Result) -> str:
    band = "" if result.backend == "bn-histogram" else " The ranges are 90 % intervals."
    return (
        f"A probability is for one spot like those cored, and so is also the share of the surface."
        f' "Now" is when the oldest cores were taken, and the years left count from '
        f"then.{band}"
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
    yield model.law.description
    yield (
        "The cores are an independent sample of the concrete asked about, whose exposure stays "
        "as it has been. Cracks are not modelled, except as a covariate or a group."
    )
    if model.covariates:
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
    if model.data.convection not in (None, "none"):
        zone = "each profile's peak" if model.data.convection == "peak" else model.data.convection
        yield f"Readings shallower than {zone} are left out, as being in the convection zone."
    yield from readings.understood
