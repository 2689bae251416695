"""A benchmark's tables, as text for the terminal and the page."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...benchmarking.benchmark import Benchmark
from ...benchmarking.calibration import FALSE_ALARMS
from ...benchmarking.moments import BASELINE
from ...benchmarking.prediction import AGES, CRACKED
from ..tables import Table
from .cells import figure, named, networks, pivot, rows_of
from .discretisation_tables import discretisation_tables

_CASES = {
    "reference": "reference run",
    "networks": "ladder of states",
    "parents": "ladder of states",
    "both_placements": "synthetic survey",
    "recover": "synthetic survey",
    "predict": "synthetic survey",
    "rank": "draw from the priors",
}


def heading(benchmark: Benchmark) -> tuple[str, list[str]]:
    settings, cases, machine = benchmark.settings, benchmark.cases, benchmark.hardware
    seconds = benchmark.seconds["total"]
    size = "Full size." if settings["full"] else "A quick size, with few seeds: cite --full."
    where = "a Dask cluster, from " if cases["on"] == "dask" else ""
    return f"Benchmark: {', '.join(settings['suites'])}", [
        f"{size} Seed: {benchmark.seed}. {cases['total']} cases, of which {cases['reused']} were "
        f"already done, in {seconds:.0f} s on {where}{machine['cores']} cores of "
        f"{machine['processor']}, {machine['system']}.",
        f"Models: {', '.join(settings['sources'])}.",
        "bn has compound nodes, except where a grid is named.",
        "After ± comes the standard error over seeds. * marks a figure that rests on a fit that "
        "did not converge, or lacks one that failed.",
    ]


def _change(row: Any) -> str:
    """How a row's surveys differ from the source's own."""
    return {
        BASELINE: f"none ({row.cores} cores)",
        "cores": f"{row.cores} cores",
        "depth-step": f"step of {row.depth_step_mm:.3g} mm",
        "noise": f"noise × {row.level:.2g}",
        "outliers": f"{100 * row.level:g} % outliers",
    }.get(row.condition, f"peak, noise × {row.level:.2g}")


def _moments(rows: pd.DataFrame, everything: bool) -> Iterator[Table]:
    rows = rows.assign(column=rows["fit"])
    rows["change"] = [_change(row) for row in rows.itertuples()]
    labels = ["source", "quantity"]
    of = "of the mean and sd over cores, in % of the truth behind synthetic surveys"
    for metric, name in (("bias", "Bias"), ("rmse", "RMSE")):
        own = rows[(rows["metric"] == metric) & (rows["condition"] == BASELINE)]
        yield pivot(f"{name} {of}", "With each source's own layout.", own, labels)
    own = rows[(rows["metric"] == "rmse") & (rows["condition"] == "outliers")]
    note = "One reading in twenty is off by half of a core's highest reading."
    yield pivot("RMSE with outliers, in % (synthetic surveys)", note, own, labels)
    title = "Shift from --convection peak, in % of the truth (synthetic surveys)"
    note = "Against --convection none on the same profiles, which have three times the noise and "
    note += "no convection zone."
    yield pivot(title, note, rows[rows["metric"] == "shift"], labels)
    if not everything:
        return
    for source, own in rows.groupby("source", sort=False):
        own = own[own["metric"] == "bias"]
        own = pd.concat([part for _, part in own.groupby("quantity", sort=False)])
        yield pivot(f"Bias in %: {source} (synthetic surveys)", "", own, ["quantity", "change"])


def _reliability(rows: pd.DataFrame, everything: bool) -> Iterator[Table]:
    rows = rows.assign(column=[f"At {level:g}" for level in rows["level"]])
    truth = rows[rows["against"] == "truth"]
    sampled = named(rows[rows["against"] == "mcmc"])
    sampled["network"] = networks(sampled)
    if not everything:
        sampled = sampled[sampled["states"].isna() | (sampled["states"] == 4)]
    metrics = {
        "service_life_error": ("Error in service life, in years", "Positive is unsafe."),
        "beta_error": ("Error in the reliability index", "Positive is unsafe."),
        "probability_ratio": ("Probability of initiation, as a ratio", "Under 1 is unsafe."),
        "unsafe": ("Seeds with too long a service life, in %", ""),
        "most_unsafe": ("The most by which a service life is too long, in years", ""),
        "service_life": ("The right service life, in years", ""),
    }
    for metric in metrics if everything else ("service_life_error", "beta_error"):
        title, sign = metrics[metric]
        note = f"The median over seeds, where the right probability is as given. {sign}"
        for own, against, label in (
            (truth, "against the truth behind synthetic surveys", "fit"),
            (sampled, "bn, by placement and states, against a long mcmc run", "network"),
        ):
            shown = own[own["metric"] == metric]
            yield pivot(f"{title}: {against}", note if sign else "", shown, ["source", label])


def _calibration(rows: pd.DataFrame) -> Iterator[Table]:
    def cell(row: Any) -> str:
        if row.metric == "calibrated" and not math.isnan(row.value):
            return f"{'passes' if row.value else 'FAILS'} on {row.seeds - row.failed} draws"
        return figure(row)

    covers = [f"{100 * level:g} % interval" for level in rows["level"]]
    rows = rows.assign(column=pd.Series(covers, rows.index).where(rows["level"].notna(), "Ranks"))
    title = "Simulation-based calibration, and coverage of the unknowns in % (synthetic surveys)"
    note = "The truth is drawn from the priors. A right fit fails with a chance of "
    note += f"{FALSE_ALARMS:g}, and few draws reveal only a gross fault."
    yield pivot(title, note, rows[rows["quantity"] == "unknowns"], ["source", "fit"], cell)
    own = rows[rows["condition"] == BASELINE]
    own = own.assign(
        column=own["fit"],
        parameter=own["quantity"].str.removeprefix("population."),
        interval=own["column"].str.removesuffix(" interval"),
    )
    title = "Coverage of a new core, in % (synthetic surveys)"
    note = "The true share of cores inside each fit's central interval."
    yield pivot(title, note, own, ["source", "parameter", "interval"])


def _prediction(rows: pd.DataFrame, everything: bool) -> Iterator[Table]:
    rows = rows.assign(column=rows["fit"], model=rows["condition"].str.replace("-", " "))
    metrics = {
        "crps": (
            "Error of the prediction (CRPS), in % of the true content",
            "Lower is better; even the truth scores above 0, since cores differ. Where the model "
            f"lacks a covariate, every second core has {CRACKED:g} times the coefficient, as do "
            "the held-out ones.",
        ),
        "coverage": ("Held-out cores in the 90 % band, in %", ""),
        "ratio": ("Predicted over true content", "Of the medians. Under 1 is unsafe."),
    }
    for metric in metrics if everything else ("crps", "coverage"):
        title, note = metrics[metric]
        for quantity, times in AGES.items():
            own = rows[(rows["metric"] == metric) & (rows["quantity"] == quantity)]
            age = "the cores' age" if times == 1 else f"{times:g} times the cores' age"
            yield pivot(f"{title}, at {age} (synthetic surveys)", note, own, ["source", "model"])
            note = ""


def suite_tables(benchmark: Benchmark, suite: str, everything: bool = False) -> list[Table]:
    rows = rows_of(benchmark, suite)
    if rows.empty:
        return []
    tables = {
        "discretisation": lambda: discretisation_tables(rows, everything),
        "moments": lambda: _moments(rows, everything),
        "reliability": lambda: _reliability(rows, everything),
        "calibration": lambda: _calibration(rows),
        "prediction": lambda: _prediction(rows, everything),
    }
    return [table for table in tables[suite]() if table.rows]


def trouble(benchmark: Benchmark) -> Table:
    lines = []
    for row in benchmark.trouble.itertuples():
        source, case = row.model.replace("/", " / "), _CASES.get(row.case, row.case)
        lines.append([source, row.fit, case, f"{row.count} {row.outcome}", row.example])
    title = "Fits that failed or did not converge" + ("" if lines else ": none")
    return Table(title, "", ["Source", "Fit", "Case", "Count", "For example"], lines, 5)


def headline_tables(benchmark: Benchmark) -> list[Table]:
    tables = (suite_tables(benchmark, suite) for suite in benchmark.settings["suites"])
    return [*(table for some in tables for table in some), trouble(benchmark)]
