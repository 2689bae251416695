"""A benchmark's figures."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...benchmarking.benchmark import Benchmark
from ...benchmarking.calibration import POINTS, band, counts_below
from ...benchmarking.discretisation import WANTED, WORST
from ...benchmarking.moments import BASELINE
from ...benchmarking.reliability import BOUND
from ...support.charts import Chart, Panel, Series
from .tables import named, rows_of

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


def all_charts(benchmark: Benchmark) -> Iterator[Chart]:
    for suite in benchmark.settings["suites"]:
        yield from charts(benchmark, suite)


def charts(benchmark: Benchmark, suite: str) -> Iterator[Chart]:
    rows = rows_of(benchmark, suite)
    for number, (source, own) in enumerate(rows.groupby("model", sort=False), start=1):
        stem = f"{suite}-{number}-{re.sub(r'[^A-Za-z0-9]+', '-', source)[:40]}"
        if suite == "calibration":
            found = _ranks(stem, source, benchmark.ranks[source])
        else:
            draw = {"discretisation": _ladders, "moments": _moments, "reliability": _reliability}
            found = draw[suite](stem, own)
        yield from (chart for chart in found if chart.panels)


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
    parts = [(title, sampled[sampled["metric"] == m], m) for m, title in _METRICS.items()]
    refined = rows[(rows["against"] != "mcmc") & (rows["metric"] == WORST)]
    refined = refined.replace({"scheme": {"parents": "bn-histogram"}})
    panels = []
    for title, own, metric in [*parts, ("All, against their refined limits", refined, "")]:
        if not (series := _series(own[own["value"] > 0], "scheme", "states")):
            continue
        axes = _log_ticks(series) | {"yscale": "log"}
        x = np.concatenate([each.x for each in series])
        values = np.concatenate([each.y for each in series])
        floor = rows[(rows["scheme"] == "floor") & (rows["metric"] == metric)]["value"]
        bottom = min(values.min(), WANTED, *floor) / 2
        ends = [x.min(), x.max()]
        series.append(Series(f"{WANTED:g} %", ends, [WANTED, WANTED], "guide"))
        for top in floor:
            series.append(Series("Monte Carlo error", ends, [[bottom, bottom], [top, top]], "band"))
        axes["ylim"] = bottom, 2 * max(values.max(), WANTED)
        panels.append(Panel(title, "States per node", "Worst error (%)", series, axes))
    title = f"Discretisation error on {source}: bn against a long mcmc run, but for the last panel"
    yield Chart(stem, title, panels, 3, 2.6)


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
    sampled = sampled[sampled["states"].isna() | sampled["states"].isin([3, 4, 6])]
    labels = ["bn" if pd.isna(states) else f"bn, {states} states" for states in sampled["states"]]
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
            series.append(Series(fit, POINTS, excess, "line" if fit == "bn" else "dashed"))
        panels.append(Panel(key[:40], "Rank of the truth", "Excess share", series))
    title = f"Ranks on {source}: synthetic surveys, with the truth drawn from the priors"
    yield Chart(stem, title, panels, 4 if len(panels) > 6 else 3, 2.0)
