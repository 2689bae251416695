"""The tables and sentences beside a forecast: its worst spot, its scenarios, and its priors'."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ..model import LimitState
from ..readings import ALL
from ..result import Result, hierarchy_of
from ..result.forecasts import Forecasts
from ..result.result import forecasts_of
from ..support.statistics import LEVELS
from ..support.units import LONGEST_LIFE
from . import cores, limits, tables, text
from .tables import Table
from .timeline import chance, estimate

_NOTABLE = 1.05  # a factor on the service life, well over the scenarios' own error
_SHORTEST = 0.1  # years; a ratio of shorter lives means nothing


def _forecasts(result: Result) -> Forecasts | None:
    return forecasts_of(result) if result.model.limit_state else None


def _groups(result: Result) -> dict[str, str]:
    return tables.shown_groups({result.backend: result})


def _row(one: xr.Dataset) -> list[str]:
    """The service life, and the probability at each year."""
    if math.isnan(life := float(one["service_life"])):
        return ["needs its own fit", *("-" for _ in one["year"])]
    return [text.duration(life), *map(text.probability, one["probability"].values)]


def _header(first: str, one: xr.Dataset) -> list[str]:
    return ["Group", first, "Service life (years)", *(f"P at {y:g} y" for y in one["year"].values)]


def worst_spots(result: Result) -> Iterator[Table]:
    if not (forecasts := _forecasts(result)) or not forecasts.worst:
        return
    rows, describe, years = [], hierarchy_of(result).describe, forecasts.assessed["year"].values
    for group, worst in forecasts.worst.items():
        rows.append([group, describe(worst.at), *_row(worst.assessed)])
        for spot in worst.spots[1:]:
            life = text.duration(spot.curve.age_at(forecasts.limit.target))
            chances = (text.probability(spot.curve(year)) for year in years)
            rows.append([group, describe(spot.at), life, *chances])
        rows.append([group, "Average over the cores", *_row(forecasts.assessed.sel(group=group))])
    if hierarchy_of(result).is_zoned:
        note = "The worst first. --at gives the whole forecast for any one."
        yield Table("Each zone", note, _header("Zone", forecasts.assessed), rows, labels=2)
    else:
        note = "The worst is of the cores' own values. --at forecasts for any other spot."
        header = _header("Spot", forecasts.assessed)
        yield Table("The worst spot, and the average", note, header, rows, labels=2)


def scenarios(result: Result) -> Iterator[Table]:
    if (
        not (forecasts := _forecasts(result))
        or not (found := forecasts.scenarios).sizes["scenario"]
    ):
        return
    rows, names = [], found["scenario"].values
    for group, shown in _groups(result).items():
        rows.append([shown, "as fitted", *_row(forecasts.assessed.sel(group=group))])
        rows += [[shown, name, *_row(found.sel(group=group, scenario=name))] for name in names]
    described = zip(names, found["description"].values, strict=True)
    notes = [f"{name.capitalize()}: {words}." for name, words in described]
    notes += [tables.which_spot(result)] if forecasts.worst else []
    title = "Scenarios: one assumption changed at a time"
    yield Table(title, " ".join(notes), _header("Scenario", found), rows, labels=2)


def most_telling(result: Result) -> Iterator[str]:
    """One sentence on which scenario moves a service life by the largest factor."""
    if (
        not (forecasts := _forecasts(result))
        or not (found := forecasts.scenarios).sizes["scenario"]
    ):
        return
    fitted, lives = forecasts.assessed["service_life"].values, found["service_life"].values
    ends = _SHORTEST, LONGEST_LIFE
    logs = np.log(np.clip(lives, *ends) / np.clip(fitted, *ends))
    moves = np.nan_to_num(np.abs(logs))
    if moves.max() < math.log(_NOTABLE):
        if (fitted > LONGEST_LIFE).all() and not np.isnan(lives).any():
            yield f"The service life stays near or over {LONGEST_LIFE} years in every scenario."
        elif not np.isnan(lives).any():
            yield f"No scenario moves the service life by more than {_NOTABLE - 1:.0%}."
        return
    row, column = np.unravel_index(moves.argmax(), moves.shape)
    shown = _groups(result).get(result.groups[column], ALL)
    where = "" if shown == ALL else f" of the group {shown}"
    life = "the average spot's life" if forecasts.worst else "the life"
    before, after = (text.years(float(each)) for each in (fitted[column], lives[row, column]))
    scenario = found.isel(scenario=row)
    yield (
        "Of the assumptions that were varied, the one that moves the service life most is "
        f"{scenario['assumption'].item()}: if {scenario['description'].item()}, {life}{where} goes "
        f"from {before} to {after} years."
    )


def prior_and_posterior(result: Result) -> Iterator[Table]:
    """For a model that was written apart from the readings that update it."""
    hierarchy = hierarchy_of(result)
    if not hierarchy.updates or result.backend == "bn-histogram":
        return
    summary, rows = result.summary(), []
    for node in (node for node in hierarchy.nodes if not tables.is_unidentified(result, node.key)):
        factor = text.shown_unit(node.unit)[0]
        both = (
            node.prior.quantile(LEVELS),
            summary.loc[node.key, ["q05", "q50", "q95"]].to_numpy(float),
        )
        rows.append(
            [tables.label(node.key, node.unit), *(_interval(factor * each) for each in both)]
        )
    note = "The median, with the 90 % interval."
    yield Table("Prior beside posterior", note, ["Unknown", "Prior", "Posterior"], rows)
    if (forecasts := _forecasts(result)) and forecasts.prior is not None:
        rows = [
            [shown, basis, *_row(each.sel(group=group))]
            for group, shown in _groups(result).items()
            for basis, each in (
                ("the priors alone", forecasts.prior),
                ("the cores too", forecasts.assessed),
            )
        ]
        header = _header("From", forecasts.assessed)
        yield Table("The forecast before and after the cores", "", header, rows, labels=2)


def _interval(quantiles: np.ndarray) -> str:
    low, middle, high = (
        text.rounded(q, min(np.ptp(quantiles), abs(quantiles[1]) or math.inf)) for q in quantiles
    )
    return f"{middle} ({low} to {high})"


def beside_the_forecast(result: Result) -> list[Table]:
    return [*worst_spots(result), *scenarios(result), *prior_and_posterior(result)]


def forecast_tables(result: Result) -> list[Table]:
    found = tables.forecast_tables({result.backend: result})
    return [*found, *damage(result), *cores.table(result), *beside_the_forecast(result)]


def damage(result: Result) -> Iterator[Table]:
    if (forecasts := _forecasts(result)) and forecasts.limit.propagation is not None:
        yield damage_table(forecasts.assessed, forecasts.limit, _groups(result))


def damage_table(assessed: xr.Dataset, limit: LimitState, groups: dict[str, str]) -> Table:
    rows = [
        [shown, f"{year:g}", chance(estimate(assessed.sel(group=group, year=year), "damage"), True)]
        for group, shown in groups.items()
        for year in assessed["year"].values
    ]
    note = f"If damage follows {limits.propagation(limit)} after corrosion starts, as you assume."
    return Table("Damaged share of the surface", note, ["Group", "Year", "Damaged"], rows)
