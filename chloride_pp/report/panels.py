"""One panel each. They take results by name, so that one fit and three are drawn alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..model import LimitState
from ..model.covers import core_covers
from ..model.density import signs_of
from ..model.limit_state import median_of, of_group
from ..readings import ALL, Readings
from ..result import hierarchy_of, posterior_of
from ..result.bands import core_band, new_core_band
from ..result.result import forecasts_of
from ..support.statistics import midpoints
from ..support.units import CHLORIDE
from . import text
from .style import FITS, OTHERS, plain, plain_log_labels, wrapped
from .tables import Results, first_of, label, shown_groups

RELIABILITY_LABELS = "Time since exposure began (years)", "Probability of initiation"

_MAX_MARKS = 500  # more readings than this are drawn as pixels, to keep a page small
_PRIOR: dict[str, Any] = {"color": "0.45", "linestyle": "--", "linewidth": 1.1}
_COVER: dict[str, Any] = {"color": "0.3", "linestyle": "--", "linewidth": 0.9}
_THRESHOLD: dict[str, Any] = {"color": OTHERS[3], "linestyle": ":", "linewidth": 1.2}
_DAMAGED: dict[str, Any] = {"color": OTHERS[3], "linestyle": "--", "linewidth": 1.1}
_PRIOR_REACH = 2.0  # widths of a posterior, by which its panel widens each way to show the prior


def _mark_synthetic(axes: Axes, results: Results, side: str) -> None:
    """For a panel that shows no readings, and so does not name them in its legend."""
    if first_of(results).readings.synthetic:
        x = 0.02 if side == "left" else 0.98
        axes.text(x, 0.98, "synthetic", ha=side, va="top", color="0.4", transform=axes.transAxes)


def _density_axes(axes: Axes, name: str) -> None:
    axes.set(xlabel=wrapped(name, 28), yticks=[])
    axes.autoscale(axis="y")
    axes.set_ylim(0, 1.06 * axes.get_ylim()[1])
    axes.spines["left"].set_visible(False)
    axes.locator_params(axis="x", nbins=3 if "in²" in name else 5)  # those numbers are long


def posterior(axes: Axes, results: Results, key: str, depth_unit: str = "mm") -> None:
    row = first_of(results).summary().loc[key]
    factor = text.shown_unit(row["unit"], depth_unit)[0]
    for name, result in results.items():
        curve = result.tree["summary"].to_dataset().sel(quantity=key).dropna("point")
        x, density = curve["x"].values * factor, curve["density"].values / factor
        if name == "mcmc":
            axes.fill_between(x, density, color=FITS[name]["color"], alpha=0.35, lw=0, label=name)
        else:
            axes.plot(x, density, label=name, **FITS[name])
    reach = 0.6 * (row["q95"] - row["q05"])
    low, high = (row["q05"] - reach) * factor, (row["q95"] + reach) * factor
    low, high = max(low, x[0]), min(high, x[-1])
    hierarchy = hierarchy_of(first_of(results))
    if hierarchy.updates and "bn-histogram" not in results:
        prior = next(node.prior for node in hierarchy.nodes if node.key == key)
        ends, width = prior.quantile([0.02, 0.98]) * factor, _PRIOR_REACH * (high - low)
        low, high = np.clip(ends[0], low - width, low), np.clip(ends[1], high, high + width)
        x = np.linspace(low, high, 200)
        axes.plot(x, np.exp(prior.logpdf(x / factor)) / factor, label="prior", **_PRIOR)
    axes.set_xlim(low, high)
    _density_axes(axes, label(key, row["unit"], ALL, depth_unit))
    _mark_synthetic(axes, results, "right")


def population(
    axes: Axes, results: Results, parameter: str, group: str, depth_unit: str = "mm"
) -> None:
    tables = {name: posterior_of(result).population_of(group) for name, result in results.items()}
    rows = {name: each.loc[parameter] for name, each in tables.items() if parameter in each.index}
    reach = 1.35 * max(row["q95"] for row in rows.values())
    edges, unit = np.linspace(reach * 1e-6, reach, 161), next(iter(rows.values()))["unit"]
    shown = edges * text.shown_unit(unit, depth_unit)[0]
    for name in rows:
        new_core = posterior_of(results[name]).new_core(group, smooth=True)
        mixture = new_core.mixture(parameter).merged()
        mass = np.diff([mixture.cdf(edge) for edge in edges])
        axes.plot(midpoints(shown), mass / np.diff(shown), label=name, **FITS[name])
    _density_axes(axes, label(parameter, unit, shown_groups(results).get(group, ALL), depth_unit))
    _mark_synthetic(axes, results, "right")


def _band(axes: Axes, name: str, x: np.ndarray, band: Sequence[np.ndarray] | np.ndarray) -> None:
    low, middle, high = band
    axes.plot(x, middle, label=name, linewidth=1.4, **FITS[name])
    axes.fill_between(x, low, high, color=FITS[name]["color"], alpha=0.1, linewidth=0)
    for edge in (low, high):
        axes.plot(x, edge, linewidth=0.5, **FITS[name])


def profile_columns(readings: Readings, owner: str) -> list[str]:
    """Contents are drawn against depth, one age at a time, and fronts against age."""
    return [owner, "age"] if readings.measures == CHLORIDE else [owner]


def profile_keys(readings: Readings, owner: str) -> list[tuple[Any, ...]]:
    """The profiles of each "group", or of each "core"."""
    unique = readings.used[profile_columns(readings, owner)].drop_duplicates()
    return list(unique.itertuples(index=False, name=None))


def profile_labels(readings: Readings, depth_unit: str = "mm") -> tuple[str, str]:
    if readings.measures == CHLORIDE:
        return f"Depth ({depth_unit})", label("Chloride", readings.unit)
    return "Age (years)", f"Carbonation depth ({depth_unit})"


def profile_title(key: tuple[Any, ...]) -> str:
    name, *ages = key
    parts = [f"after {text.age(age)}" for age in ages]
    return plain(", ".join(parts if name == ALL else [name, *parts]))


def profile(
    axes: Axes, readings: Readings, results: Results, owner: str, key: tuple[Any, ...]
) -> None:
    """The readings of a group or a core, with each fit's band; without fits, joined by core."""
    rows = readings.table
    for column, wanted in zip(profile_columns(readings, owner), key, strict=True):
        rows = rows[rows[column] == wanted]
    along = "depth" if readings.measures == CHLORIDE else "age"
    at, value, width = (rows[column].to_numpy() for column in (along, "value", "width"))
    out, signs = (rows["left_out"] != "").to_numpy(), signs_of(rows)
    used = "synthetic readings" if readings.synthetic else "readings"
    kinds: dict[str, tuple[np.ndarray, dict[str, Any]]] = {
        used: (~out & (signs == 0), {"marker": "."}),
        "below this limit": (~out & (signs > 0), {"marker": "v", "markerfacecolor": "none"}),
        "above this limit": (~out & (signs < 0), {"marker": "^", "markerfacecolor": "none"}),
        "left out": (out, {"marker": "x", "color": "0.4"}),
    }
    for name, (which, look) in kinds.items():
        if len(part := np.flatnonzero(which & ~np.isnan(value))):
            many = len(part) > _MAX_MARKS
            look = {"color": "k", "linestyle": "", "ms": 4, "rasterized": many, **look}
            axes.plot(at[part], value[part], zorder=3, label=name, **look)
            if len(slices := part[width[part] > 0][:_MAX_MARKS]):
                ends = (at[slices] + side * width[slices] for side in (-0.5, 0.5))
                axes.hlines(value[slices], *ends, color=look["color"], linewidth=0.5)
    if not results:
        for _, own in rows.groupby("core"):
            axes.plot(own.groupby(along)["value"].mean(), color="0.7", linewidth=0.6)
    reach = 1.15 * ((at + width / 2).max() or 1.0)
    if results and (limit := first_of(results).model.limit_state):
        cover = _cover_of(readings, limit, rows, owner)
        if along == "age":
            axes.axhline(cover, label="cover", **_COVER)
        elif limit.threshold is not None:
            axes.axhline(median_of(limit.threshold), label="threshold", **_THRESHOLD)
            axes.axvline(cover, label="cover", **_COVER)
            reach = max(reach, 1.08 * cover)
    x = reach * np.linspace(1e-4, 1, 40) ** (1 if along == "depth" else 2)
    where = (x, key[1]) if along == "depth" else (0.0, x)
    band = new_core_band if owner == "group" else core_band
    for name, result in results.items():
        _band(axes, name, x, band(result, key[0], *where))


def _cover_of(readings: Readings, limit: LimitState, rows: pd.DataFrame, owner: str) -> float:
    """A core's own, or else the median of its group's."""
    core, group = rows[["core", "group"]].iloc[0]
    own = core_covers(readings, limit.cover_column)[0] if owner == "core" else {}
    return own.get(core, median_of(of_group(limit, group).cover))


def reliability(axes: Axes, results: Results, group: str) -> None:
    """Every group gets the same limits, so that their panels can be compared."""
    assessed = {name: result.reliability() for name, result in results.items()}
    first = next(iter(assessed.values()))
    horizon, target = float(first["year"].max()), first.attrs["target"]
    highest = target
    for name, each in assessed.items():
        shown = each.sel(time=slice(1.1 * horizon))
        curves = shown[["curve_q05", "curve", "curve_q95"]].to_dataarray()
        highest = max(highest, float(curves.max()))
        _band(axes, name, shown["time"].values, curves.sel(group=group).values)
    beside = forecasts_of(first_of(results)) if len(results) == 1 else None
    others: dict[str, tuple[Any, dict[str, Any]]] = {}
    if beside and beside.prior is not None:
        others["the priors alone"] = beside.prior.sel(group=group), _PRIOR
    if beside and group in beside.worst:
        others["worst spot"] = beside.worst[group].assessed, {"color": OTHERS[1], "linestyle": "-."}
    if beside and "damage_curve" in beside.assessed:
        damaged = beside.assessed.sel(group=group)
        others["damaged"] = damaged.assign(curve=damaged["damage_curve"]), _DAMAGED
    for name, (one, look) in others.items():
        curve = one["curve"].sel(time=slice(1.1 * horizon))
        axes.plot(curve["time"], curve, label=name, **look)
    if beside:
        every = [worst.assessed for worst in beside.worst.values()]
        for one in every if beside.prior is None else [*every, beside.prior]:
            highest = max(highest, float(one["curve"].sel(time=slice(1.1 * horizon)).max()))
    axes.axhline(target, color="0.4", linewidth=0.8, linestyle=":", label=f"target {target:g}")
    axes.set(xlim=(0, horizon), ylim=(0, min(1.2 * highest, 1.02)))
    axes.set_title("" if shown_groups(results).get(group, ALL) == ALL else plain(group))
    _mark_synthetic(axes, results, "left")


def discretisation(axes: Axes, table: pd.DataFrame) -> None:
    """From `Comparison.discretisation`. The default states come last, apart from the curves."""
    kinds = ["means", "sds", "quantiles"]
    fits, floor = table[kinds].iloc[:-1], table[kinds].iloc[-1].max()
    x = np.arange(len(fits))
    for kind, colour, marker in zip(kinds, OTHERS, "os^", strict=False):
        look: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 4}
        axes.plot(x[:-1], fits[kind].iloc[:-1], label=kind, linewidth=1.3, **look)
        axes.plot(x[-1], fits[kind].iloc[-1], **look)
    bottom = min(fits.min(axis=None), floor) / 2
    axes.axhspan(bottom, floor, color="0.88", linewidth=0, label="worst Monte Carlo error")
    axes.set(yscale="log", ylim=(bottom, 2 * max(fits.max(axis=None), floor)))
    axes.set_xticks(x, [str(states) for states in fits.index])
    axes.set(xlabel="States per node", ylabel="Worst |bn − mcmc| (sds)")
    plain_log_labels(axes.yaxis)
