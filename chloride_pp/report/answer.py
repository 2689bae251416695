"""The answer in plain words, and what it rests on."""

import math
from collections.abc import Iterator

import xarray as xr

from ..readings import ALL
from ..result import Result, hierarchy_of
from . import tables


def _percent(probability: float) -> str:
    if probability < 0.001:
        return "under 0.1%"
    return (
        "over 99%" if probability > 0.995 else f"{100 * probability:.{int(probability < 0.0995)}f}%"
    )


def _chance(value: xr.DataArray, low: xr.DataArray, high: xr.DataArray) -> str:
    middle, *ends = (
        _percent(float(each)) for each in (value, low.fillna(value), high.fillna(value))
    )
    return middle if ends[0] == ends[1] else f"{middle} (between {ends[0]} and {ends[1]})"


def _years(value: float) -> str:
    return f"{value:.{2 if value < 10 else 3}g}" if value < 100 else f"{value:,.0f}"


def _service_life(one: xr.Dataset) -> str:
    life, low, high = (float(one[f"service_life{end}"]) for end in ("", "_q05", "_q95"))
    target = f"{100 * one.attrs['target']:g}%"
    if life > 10_000:
        return (
            f"The probability does not reach {target} within 10,000 years, so it sets no service "
            "life."
        )
    band = ""
    if not math.isnan(low) and low <= 10_000:
        band = f" (between {_years(low)} and {'over 10,000' if high > 10_000 else _years(high)})"
    past = ", which had passed when the cores were taken" * (life < float(one["now"]))
    return (
        f"The service life, until that probability reaches {target}, is {_years(life)} "
        f"years{band}{past}."
    )


def answers(result: Result) -> Iterator[list[str]]:
    """A few sentences for each group."""
    if result.model.limit_state is None:
        yield ["There is no forecast yet.", *tables.advice(result)]
        return
    assessed = result.reliability()
    for group, shown in tables.shown_groups({result.backend: result}).items():
        one = assessed.sel(group=group)
        now = _years(float(one["now"]))
        later = [
            f"by year {year:g}, "
            f"{_chance(*(one[name].sel(year=year) for name in ('probability', 'q05', 'q95')))}"
            for year in one["year"].values
        ]
        chance = _chance(one["now_probability"], one["now_q05"], one["now_q95"])
        yield [
            ("" if shown == ALL else f"{shown}: ")
            + f"The probability that corrosion has started now, after {now} years of exposure, is "
            f"{chance}.",
            f"Counting from the start of exposure, it is: {'; '.join(later)}.",
            _service_life(one),
        ]


def paragraphs(result: Result) -> list[str]:
    """The answer for each group, and then whether to trust it."""
    return [*map(" ".join, answers(result)), trust(result)]


def meaning(result: Result) -> str:
    if result.model.limit_state is None:
        return ""
    band = " The ranges are 90 % intervals." * (result.backend != "bn-histogram")
    return (
        f'{tables.limit_state(result)} A probability is for one spot like those cored, and "now" '
        f"is when the oldest cores were taken.{band}"
    )


def trust(result: Result) -> str:
    found, count = result.diagnostics, len(result.warnings)
    if not found["ok"]:
        return f"Do not rely on this fit. {found['verdict']} {found['next_step']}"
    if result.unidentified:
        return (
            f"Do not rely on this fit: the readings do not identify {result.unidentified[0]}, so "
            "any forecast rests on its prior."
        )
    if result.backend == "bn-histogram":
        return (
            "This is the papers' histogram rule, whose spread does not reflect the number of "
            "cores. For a decision, use the default fit."
        )
    if count:
        return (
            "The computation passed its checks, but read "
            f"{'the warning' if count == 1 else f'the {count} warnings'} before you rely on it."
        )
    return (
        "The fit can be trusted as far as its assumptions hold: the computation passed its "
        "checks, and nothing in the readings speaks against the model."
    )


def assumptions(result: Result) -> Iterator[str]:
    model, readings = result.model, result.readings
    yield model.law.description
    yield (
        "The cores are an independent sample of the concrete asked about, whose exposure stays "
        "as it has been. Cracks are not modelled."
    )
    if result.backend != "bn-histogram":
        if model.varying:
            yield (
                f"From core to core, {' and '.join(model.varying)} vary as independent lognormals."
            )
        tails = (
            "normal"
            if hierarchy_of(result).normal_noise
            else "Student-t, so that an outlier has little weight"
        )
        yield f"The error of a reading is {tails}."
    if model.data.convection not in (None, "none"):
        zone = "each profile's peak" if model.data.convection == "peak" else model.data.convection
        yield f"Readings shallower than {zone} are left out, as being in the convection zone."
    yield from readings.understood
