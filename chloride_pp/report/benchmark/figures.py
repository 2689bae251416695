"""A benchmark's figures."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...benchmarking import nested
from ...benchmarking.benchmark import Benchmark
from ...benchmarking.calibration import POINTS, band, counts_below
from ...benchmarking.discretisation import WANTED
from ...benchmarking.errors import WORST
from ...benchmarking.moments import BASELINE
from ...benchmarking.reliability import BOUND
from ...benchmarking.rungs import ADAPTIVE, COMPOUND
from ...benchmarking.unknowns import COMMON_ENTRIES, COMMON_SIZE, OWN_SIZE
from ...support.charts import Chart, Panel, Series
from .cells import apart, named, networks, rows_of

_MAX_TICKS = 6  # more would overlap on a small panel
_METRICS = {
    "mean": "Means",
    "sd": "Sds",
    "q05": "5 % quantiles",
    "q95": "95 % quantiles",
    "wasserstein": "Wasserstein distances",
}
_SWEEPS = {
    "cores": ("cores", "Cores"),
    "depth-step": ("depth_step_mm", "Depth step (mm)"),
    "noise": ("level", "Noise, times the source's"),
}
_FORECASTS = {
    "probability_ratio": "Probability, as a ratio",
    "beta_error": "Error in the index",
    "service_life_error": "Error in service life (years)",
}
_PREDICTIONS = {
    "crps": ("CRPS (% of the content)", None),
    "coverage": ("In the 90 % band (%)", 90.0),
    "ratio": ("Predicted over true", 1.0),
}


def all_charts(benchmark: Benchmark) -> Iterator[Chart]:
    for suite in benchmark.settings["suites"]:
        yield from charts(benchmark, suite)


def charts(benchmark: Benchmark, suite: str) -> Iterator[Chart]:
    rows, of_nested = apart(rows_of(benchmark, suite))
    for number, (source, own) in enumerate(rows.groupby("model", sort=False), start=1):
        stem = f"{suite}-{number}-{re.sub(r'[^A-Za-z0-9]+', '-', source)[:40]}"
        if suite == "calibration":
            found = _ranks(stem, source, benchmark.ranks[source])
        else:
            draw = {"discretisation": _ladders, "moments": _moments, "reliability": _reliability}
            found = (draw | {"prediction": _prediction})[suite](stem, own)
        yield from (chart for chart in found if chart.panels)
    if of_nested["value"].notna().any():
        yield _unknowns(f"{suite}-0-{nested.NAME}", of_nested)


def _series(rows: pd.DataFrame, by: str, x: str) -> list[Series]:
    rows = rows[np.isfinite(rows["value"]) & rows[x].notna()]
    bars = rows["error"].where(np.isfinite(rows["error"]), 0.0)
    series = []
    for label, unsorted in rows.groupby(by, sort=False):
        own = unsorted.sort_values(x)
        series.append(Series(label, own[x].astype(float), own["value"], "marked", bars[own.index]))
    return series


def _log_ticks(series: list[Series]) -> dict[str, Any]:
    x = np.unique(np.concatenate([each.x for each in series]))
    if len(x) > _MAX_TICKS:
        x = 2.0 ** np.arange(np.ceil(np.log2(x[0])), np.floor(np.log2(x[-1])) + 1)
    return {"xscale": "log", "xticks": x, "xticklabels": [f"{value:.3g}" for value in x]}


def _ladders(stem: str, rows: pd.DataFrame) -> Iterator[Chart]:
    source = named(rows.assign(source=rows["model"]))["source"].iloc[0]
    rows = rows[rows["quantity"] == WORST]
    sampled = rows[rows["against"] == "mcmc"]
    grids = sampled[sampled["scheme"] != COMPOUND]  # whose states are not those of one unknown
    parts = [(title, grids[grids["metric"] == m], m) for m, title in _METRICS.items()]
    refined = rows[(rows["against"] != "mcmc") & (rows["metric"] == WORST)]
    refined = refined.replace({"scheme": {"parents": "bn-histogram"}})
    panels = []
    for title, own, metric in [*parts, ("All, against their refined limits", refined, "")]:
        if not (series := _series(own[own["value"] > 0], "scheme", "states")):
            continue
        floors = _floors(rows, metric)
        panels.append(_error_panel(title, "States per node", series, floors, _log_ticks(series)))
    title = (
        f"Discretisation error on {source}: grids against a long mcmc run, but for the last panel"
    )
    yield Chart(stem, title, panels, 3, 2.6)
    yield _sizes(f"{stem}-table-size", source, sampled)


def _floors(rows: pd.DataFrame, metric: str) -> pd.Series:
    return rows[(rows["scheme"] == "floor") & (rows["metric"] == metric)]["value"]


def _error_panel(
    title: str, xlabel: str, series: list[Series], floors: pd.Series, axes: dict[str, Any]
) -> Panel:
    """With the wanted error as a line, and the reference's own error as a band."""
    x = np.concatenate([each.x for each in series])
    values = np.concatenate([each.y for each in series])
    bottom, ends = min(values.min(), WANTED, *floors) / 2, [x.min(), x.max()]
    guides = [Series(f"{WANTED:g} %", ends, [WANTED, WANTED], "guide")]
    guides += [Series("Monte Carlo error", ends, [[bottom] * 2, [y] * 2], "band") for y in floors]
    limits = {"yscale": "log", "ylim": (bottom, 2 * max(values.max(), WANTED))}
    # An empty series keeps the colour of compound nodes from the grids, in every figure.
    every = [Series(COMPOUND, [], []), *series, *guides]
    return Panel(title, xlabel, "Worst error (%)", every, axes | limits)


def _powers_of_ten(axis: str, values: pd.Series) -> dict[str, Any]:
    low, high = np.log10([values.min(), values.max()])
    powers = np.arange(np.floor(low), np.ceil(high) + 1, dtype=int)[:: 1 if high - low < 4 else 2]
    labels = [f"1e{power}" for power in powers]
    return {f"{axis}scale": "log", f"{axis}ticks": 10.0**powers, f"{axis}ticklabels": labels}


def _sizes(name: str, source: str, rows: pd.DataFrame) -> Chart:
    panels = []
    for metric, title in (_METRICS | {WORST: "All"}).items():
        own = rows[(rows["metric"] == metric) & (rows["value"] > 0)]
        if not (series := _series(own[own["states"].notna()], "scheme", "entries")):
            continue
        chosen = own[own["states"].isna() & own["entries"].notna()]
        x, y = chosen["entries"].astype(float), chosen["value"]
        series.append(Series("bn's own choices", x, y, "points"))
        axes = _powers_of_ten("x", own["entries"])
        panels.append(
            _error_panel(title, "Entries of the table", series, _floors(rows, metric), axes)
        )
    counted = "against a long mcmc run; the two equal grids count only states that hold mass"
    return Chart(
        name, f"Error against the size of the table on {source}: {counted}", panels, 3, 2.6
    )


def _unknowns(name: str, rows: pd.DataFrame) -> Chart:
    rows = rows[(rows["quantity"] == WORST) & (rows["metric"] == WORST)]
    rows = rows.replace({"scheme": {ADAPTIVE: "grid"}})
    floor, own = rows[rows["scheme"] == "floor"], rows[rows["condition"] == OWN_SIZE]
    bottom, top = rows["value"].min() / 2, rows["value"].max() * 2
    x, limits = floor["unknowns"].astype(float), [np.full(len(floor), bottom), floor["value"]]
    noise = Series("Monte Carlo error", x, limits, "band")
    refused, faulty = own[own["failed"] > 0], own[own["unconverged"] > 0]
    at = refused["unknowns"].astype(float)
    marks = [
        Series("fails its check", faulty["unknowns"].astype(float), faulty["value"], "points"),
        Series("refused, so no answer", at, np.full(len(at), top / 1.3), "points"),
    ]
    ticks = {"xticks": np.unique(rows["unknowns"].astype(int))}
    axes, xlabel = ticks | {"yscale": "log", "ylim": (bottom, top)}, "Unknowns above the cores"
    chosen = [*_series(own, "scheme", "unknowns"), *marks, noise]
    sizes = _series(own.assign(value=own["entries"].astype(float) / 1e6), "scheme", "unknowns")
    common = [*_series(rows[rows["condition"] == COMMON_SIZE], "scheme", "unknowns"), noise]
    panels = [
        Panel("At the size that bn chooses", xlabel, "Worst error (%)", chosen, axes),
        Panel("That size", xlabel, "Entries (millions)", sizes, ticks | {"yscale": "log"}),
        Panel(f"Within {COMMON_ENTRIES:,} entries", xlabel, "Worst error (%)", common, axes),
    ]
    title = "Error against the number of unknowns: nested models of one synthetic survey"
    return Chart(name, f"{title}, against a long mcmc run", panels, 3, 2.8)


def _moments(stem: str, rows: pd.DataFrame) -> Iterator[Chart]:
    for metric, name in (("bias", "Bias"), ("rmse", "RMSE")):
        panels, own = [], rows[rows["metric"] == metric]
        sweeps = [sweep for sweep in _SWEEPS if sweep in set(own["condition"])]
        for quantity, part in own.groupby("quantity", sort=False):
            for sweep in sweeps:
                x, label = _SWEEPS[sweep]
                series = _series(part[part["condition"].isin([BASELINE, sweep])], "fit", x)
                axes = _log_ticks(series) if series else {}
                if series and metric == "bias":
                    series.append(Series("no bias", axes["xticks"][[0, -1]], [0, 0], "guide"))
                panels.append(Panel(quantity, label, f"{name} (%)", series, axes))
        title = f"{name} on {rows['model'].iloc[0]}: synthetic surveys, against their known truth"
        yield Chart(f"{stem}-{metric}", title, panels, len(sweeps), 2.1)


def _reliability(stem: str, rows: pd.DataFrame) -> Iterator[Chart]:
    rows = rows[rows["note"] != BOUND]
    sampled = rows[rows["against"] == "mcmc"]
    sampled = sampled[sampled["states"].isna() | sampled["states"].isin([3, 4, 6, 128])]
    labels = ["bn" if name == COMPOUND else name for name in networks(sampled)]
    labels = [f"{label} states" if label[-1].isdigit() else label for label in labels]
    readings = "synthetic" if sampled["synthetic"].any() else "its own"
    panels = []
    for title, own in (
        ("Against the truth (synthetic surveys)", rows[rows["against"] == "truth"]),
        (f"Against mcmc ({readings} readings)", sampled.assign(fit=labels)),
    ):
        for metric, label in _FORECASTS.items():
            if not (series := _series(own[own["metric"] == metric], "fit", "level")):
                continue
            ratio = metric == "probability_ratio"
            no_error = 1.0 if ratio else 0.0
            values = np.concatenate([[no_error], *(each.y for each in series)])
            values = np.log(values) if ratio else values
            margin = 0.2 * np.ptp(values) or 0.1
            low, high = values.min() - margin, values.max() + margin
            axes = _log_ticks(series) | {"ylim": np.exp([low, high]) if ratio else (low, high)}
            axes |= {"yscale": "log" if ratio and high - low > 2 else "linear"}
            ends = np.take(axes["xticks"], [0, -1])
            bottom, top = (np.exp(low), no_error) if ratio else (no_error, high)
            series.append(Series("unsafe side", ends, [[bottom, bottom], [top, top]], "band"))
            panels.append(Panel(title, "Right probability of initiation", label, series, axes))
    title = f"Reliability on {rows['model'].iloc[0]}: the median error over seeds"
    yield Chart(stem, f"{title}, where a fit's probability is over 1e-7", panels, 3, 2.6)


def _prediction(stem: str, rows: pd.DataFrame) -> Iterator[Chart]:
    conditions, fits = list(rows["condition"].unique()), list(rows["fit"].unique())
    place = rows["condition"].map(conditions.index) + 0.1 * (
        rows["fit"].map(fits.index) - len(fits) / 2 + 0.5
    )
    rows, ends = rows.assign(place=place), [-0.5, len(conditions) - 0.5]
    names = [name.replace("-", "\n") for name in conditions]
    axes = {"xticks": range(len(conditions)), "xticklabels": names, "xlim": ends}
    panels = []
    for quantity, own in rows.groupby("quantity", sort=False):
        for metric, (label, right) in _PREDICTIONS.items():
            series = _series(own[own["metric"] == metric], "fit", "place")
            series = [Series(*each[:3], "points", each.error) for each in series]
            series += [Series("right", ends, [right, right], "guide")] if right else []
            panels.append(Panel(quantity.capitalize(), "The model", label, series, axes))
    title = f"Prediction on {rows['model'].iloc[0]}: synthetic surveys, against their true contents"
    yield Chart(stem, title, panels, 3, 2.6)


def _ranks(stem: str, source: str, ranks: dict[str, dict[str, np.ndarray]]) -> Iterator[Chart]:
    panels = []
    keys = list(dict.fromkeys(key for own in ranks.values() for key in own))
    for key in keys:
        found = {fit: own[key] for fit, own in ranks.items() if key in own}
        size = max(map(len, found.values()))
        limits = band(size, len(keys)) / size - POINTS
        series = [Series("a right fit stays inside", POINTS, limits, "band")]
        for fit, own in found.items():
            excess = counts_below(own) / len(own) - POINTS
            series.append(Series(fit, POINTS, excess, "dashed" if fit == "mcmc" else "line"))
        panels.append(Panel(key[:40], "Rank of the truth", "Excess share", series))
    title = f"Ranks on {source}: synthetic surveys, with the truth drawn from the priors"
    yield Chart(stem, title, panels, 4 if len(panels) > 6 else 3, 2.0)
