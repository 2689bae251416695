"""Each core's own answer: its parameters, and when corrosion starts where it was taken."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..laws import Array
from ..model import Distribution, Hierarchy, LimitState, MeasuredCover
from ..model.calendar import age_today
from ..model.covers import core_covers
from ..model.limit_state import of_group
from ..model.measured_cover import above_zero, as_normal, updated
from ..reliability import Lognormals
from ..reliability.covers import moments_in_states
from ..reliability.points import Points
from ..reliability.sequences import kronecker
from ..reliability.times import Times
from ..support.statistics import LEVELS, STATISTICS, batch_error
from .at_steel import OVER, UNDER, measured_at_steel
from .core_points import core_points
from .posterior import Posterior

_QUANTILES = STATISTICS[2:]


def core_answers(posterior: Posterior, limit: LimitState | None) -> xr.Dataset:
    """As `Result.cores` gives them."""
    hierarchy, model = posterior.hierarchy, posterior.hierarchy.model
    ages = hierarchy.readings.used.groupby(hierarchy.core_of_reading)["age"].max().to_numpy()
    values = core_points(posterior)
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    statistics = np.zeros((len(ages), len(model.varying), len(STATISTICS)))
    for index, name in enumerate(model.varying):
        own = values[name]
        statistics[:, index] = np.vstack([own.mean(0), own.std(0), np.quantile(own, LEVELS, 0)]).T
    data: dict[str, Any] = {
        "group": ("core", np.array(hierarchy.groups, object)[hierarchy.group_of_core]),
        "age": ("core", ages),
        "value": (("core", "parameter", "statistic"), statistics),
    }
    coords: dict[str, Any] = {
        "core": pd.Index(hierarchy.cores, dtype="O"),
        "parameter": pd.Index(model.varying, dtype="O"),
        "statistic": list(STATISTICS),
    }
    for column in (column for column in hierarchy.columns if column.covariate.zones):
        data["zone"] = ("core", column.values)
    if limit is None:
        return xr.Dataset(data, coords)

    covers, is_own = _covers(hierarchy, limit, shape[0])
    times = _times(posterior, limit, values, covers)
    started = times <= hierarchy.terms.natural_age(ages, values)
    dated = [age_today(hierarchy, limit, group) or np.nan for group in hierarchy.groups]
    today = np.array(dated)[hierarchy.group_of_core]
    left = np.maximum(times - hierarchy.terms.natural_age(np.fmax(today, ages), values), 0.0)
    years, at_steel = np.unique(limit.years), measured_at_steel(hierarchy, limit)
    data |= {
        "cover": ("core", covers.mean(axis=0).round(9)),
        "cover_sd": ("core", covers.std(axis=0).round(9)),
        "own_cover": ("core", is_own),
        "now_probability": ("core", started.mean(axis=0)),
        "now_error": ("core", batch_error(started)),
        "today_probability": ("core", np.where(np.isnan(today), np.nan, (left == 0).mean(axis=0))),
        "probability": (("core", "year"), np.array([(times <= y).mean(axis=0) for y in years]).T),
        "remaining_life": (("core", "level"), np.quantile(left, LEVELS, 0, method="nearest").T),
        "reading_at_steel": ("core", at_steel["reading"].to_numpy()),
        "at_steel": ("core", at_steel["verdict"].to_numpy(object)),
    }
    return xr.Dataset(data, coords | {"year": years, "level": LEVELS})


def _covers(hierarchy: Hierarchy, limit: LimitState, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Points of the cover with axes (point, core), and whether each core's was measured.

    A measured one updates what is known of its group's, by as much as the meter's error allows.
    """
    own = core_covers(hierarchy.readings, limit.cover_column)[0].reindex(hierarchy.cores).to_numpy()
    levels, error = kronecker(count, 2)[1][:, None], limit.cover_error
    covers = np.tile(own, (count, 1))
    for index, group in enumerate(hierarchy.groups):
        cover, members = of_group(limit, group).cover, hierarchy.group_of_core == index
        usual = cover.quantile(levels) if isinstance(cover, Distribution) else cover
        covers[:, members & np.isnan(own)] = usual
        if error and (read := members & ~np.isnan(own)).any():
            covers[:, read] = above_zero(*_after_reading(cover, own[read], error, count), levels)
    return covers, ~np.isnan(own)


def _after_reading(
    cover: float | Distribution, readings: np.ndarray, error: float, count: int
) -> tuple[Array, Array]:
    """The mean and sd of each core's cover. A nominal one says nothing of how far that may be."""
    if isinstance(cover, MeasuredCover):
        return updated(*moments_in_states(cover, np.arange(count)[:, None]), readings, error)
    if isinstance(cover, Distribution):
        return updated(*as_normal(cover).moments, readings, error)
    return readings, error


def _times(
    posterior: Posterior, limit: LimitState, values: dict[str, Array], covers: np.ndarray
) -> np.ndarray:
    """The time to initiation in years, with axes (point, core)."""
    hierarchy, law = posterior.hierarchy, posterior.hierarchy.model.law
    threshold: Array = covers if limit.threshold is None else limit.threshold
    if isinstance(threshold, Distribution):
        threshold = threshold.quantile(kronecker(len(covers), 3)[2][:, None])
    times = np.empty(covers.shape)
    for index, group in enumerate(hierarchy.groups):
        members = hierarchy.group_of_core == index
        cover, own_threshold, *arguments = (
            np.broadcast_to(each, covers.shape)[:, members] if np.ndim(each) else each
            for each in (covers, threshold, *(values[name] for name in law.arguments))
        )
        population = Lognormals.of_draws(hierarchy, group, posterior.draws)
        points = Points(law, cover, own_threshold, dict(zip(law.arguments, arguments, strict=True)))
        times[:, members] = Times(law, of_group(limit, group), population)(points)
    return times


def core_list(answers: xr.Dataset, hierarchy: Hierarchy) -> list[dict[str, Any]]:
    """The key `cores` of the JSON."""
    columns = {str(name): each.values for name, each in answers.variables.items()}
    units = [hierarchy.model.unit(name, hierarchy.readings.unit) for name in columns["parameter"]]
    rows = []
    for index, core in enumerate(columns["core"]):
        own = {name: columns[str(name)][index] for name in answers.data_vars}
        row = {"core": core, "group": own["group"], "age_years": own["age"]}
        row["zone"] = own.get("zone")
        for name, statistics, unit in zip(columns["parameter"], own["value"], units, strict=True):
            row.setdefault(name, dict(zip(STATISTICS, statistics, strict=True)) | {"unit": unit})
        rows.append(row | (_forecast_keys(own) if "year" in columns else {"now": None}))
    return rows


def _forecast_keys(own: dict[Any, Any]) -> dict[str, Any]:
    return {
        "now": own["now_probability"],
        "now_error": own["now_error"],
        "today": own["today_probability"],
        "probability": own["probability"],
        "remaining_life": dict(zip(_QUANTILES, own["remaining_life"], strict=True)),
        "cover_mm": {"mean": own["cover"], "sd": own["cover_sd"], "own": own["own_cover"]},
        "reading_at_steel": own["reading_at_steel"],
        "over_threshold": {OVER: True, UNDER: False}.get(own["at_steel"]),
    }
