"""The answer in plain words, and what it rests on."""

import math
from collections.abc import Iterator

import xarray as xr

from ..readings import ALL
from ..result import PriorForecast, Result, hierarchy_of
from ..result.result import forecasts_of
from ..support.units import MAX_YEARS
from . import forecasts, tables, text


def _percent(probability: float) -> str:
    if probability < 0.001:
        return "under 0.1%"
    if probability > 0.995:
        return "over 99%"
    return f"{probability:.1%}" if probability < 0.0995 else f"{probability:.0%}"


def _chance(point: xr.Dataset, prefix: str = "") -> str:
    value, *ends = (float(point[prefix + name]) for name in ("probability", "q05", "q95"))
    low, high = (_percent(value if math.isnan(end) else end) for end in ends)
    middle = _percent(value)
    return middle if low == high else f"{middle} (between {low} and {high})"


def _years(value: float) -> str:
    return f"{value:.{2 if value < 10 else 3}g}" if value < 100 else f"{value:,.0f}"


def _service_life(one: xr.Dataset) -> str:
    life, low, high = (float(one[f"service_life{end}"]) for end in ("", "_q05", "_q95"))
    target = f"{100 * one.attrs['target']:g}%"
    limit = f"{MAX_YEARS:,}"
    if life > MAX_YEARS:
        never = f"The probability does not reach {target} within {limit} years"
        return f"{never}, so it sets no service life."
    years = f"{_years(life)} years"
    if low <= MAX_YEARS:  # it is NaN for a fit that gives no band
        upper = f"over {limit}" if high > MAX_YEARS else _years(high)
        years += f" (between {_years(low)} and {upper})"
    if life < float(one["now"]):
        years += ", which had passed when the cores were taken"
    return f"The service life, until that probability reaches {target}, is {years}."


def answers(result: Result) -> Iterator[list[str]]:
    """A few sentences for each group."""
    if result.model.limit_state is None:
        yield ["There is no forecast yet.", *tables.advice(result)]
        return
    assessed, worst = result.reliability(), forecasts_of(result).worst
    for group, shown in tables.shown_groups({result.backend: result}).items():
        one = assessed.sel(group=group)
        name = "" if shown == ALL else f"{shown}: "
        now = f"now, after {_years(float(one['now']))} years of exposure"
        sentences = [
            f"{name}The probability that corrosion has started {now}, is {_chance(one, 'now_')}.",
            f"Counting from the start of exposure, it is: {_by_year(one)}.",
            _service_life(one),
        ]
        if spot := tables.spot_in_words(result):
            sentences.append(f"That is {spot}.")
        if group in worst:
            there = worst[group].assessed
            sentences.append(
                f"At the worst such spot, with {forecasts.spot(result, worst[group].at)}, the "
                f"probability now is {_chance(there, 'now_')}. {_service_life(there)}"
            )
        yield sentences


def design_answers(design: PriorForecast) -> Iterator[list[str]]:
    """A few sentences for each group of a model that has no cores."""
    assessed = design.reliability()
    for group in design.groups:
        one, name = assessed.sel(group=group), "" if group == ALL else f"{group}: "
        yield [
            f"{name}By the priors alone, the probability that corrosion has started is: "
            f"{_by_year(one)}.",
            _service_life(one),
        ]


def _by_year(one: xr.Dataset) -> str:
    return "; ".join(f"by year {y:g}, {_chance(one.sel(year=y))}" for y in one["year"].values)


def paragraphs(result: Result) -> list[str]:
    """The answer for each group: after the reasons not to rely on it, or before its verdict."""
    said = [*map(" ".join, answers(result)), *forecasts.most_telling(result)]
    return [*lines, *said] if (lines := opening(result)) else [*said, trust(result)]


def meaning(result: Result) -> str:
    if result.model.limit_state is None:
        return ""
    band = "" if result.backend == "bn-histogram" else " The ranges are 90 % intervals."
    return (
        f'{tables.limit_state(result)} A probability is for one spot like those cored, and "now" '
        f"is when the oldest cores were taken.{band}"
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
