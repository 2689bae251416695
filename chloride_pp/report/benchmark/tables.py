"""A benchmark's tables, as text for the terminal and the page."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from ...benchmarking.benchmark import Benchmark
from ...benchmarking.calibration import FALSE_ALARMS
from ...benchmarking.discretisation import RESOLVED, WANTED, WORST
from ...benchmarking.moments import BASELINE
from ...benchmarking.reliability import BOUND
from ..tables import Table

_CASES = {
    "reference": "reference run",
    "networks": "ladder of states",
    "parents": "ladder of states",
    "recover": "synthetic survey",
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
        "After ± comes the standard error over seeds. * marks a figure that rests on a fit that "
        "did not converge, or lacks one that failed.",
    ]


def _mark(row: Any) -> str:
    return "*" if row.failed or row.unconverged else ""


def figure(row: Any) -> str:
    """A value with its error, to the error's second digit."""
    mark = _mark(row)
    if math.isnan(row.value):
        return f"-{mark}"
    if math.isinf(row.value):
        return f"never{mark}" if row.value > 0 else f"-inf{mark}"
    if row.note == BOUND:
        return f"{'>' if row.metric == 'beta_error' else '<'} {row.value:.2g}{mark}"
    if not 0 < row.error < math.inf:
        return f"{row.value:.3g}{mark}" if abs(row.value) < 1000 else f"{row.value:.0f}{mark}"
    finest = 0.0 if row.metric == "probability_ratio" else 0.003  # only a ratio needs more decimals
    scale = max(row.error, abs(row.value) / 30, finest)
    if (decimals := max(1 - math.floor(math.log10(scale)), 0)) > 4 or scale > 1e5:
        return f"{row.value:.1e}{mark}"
    if decimals and scale * 10**decimals >= 30:  # from a leading 3 up, one digit of it is enough
        decimals -= 1
    return f"{round(row.value, decimals) + 0.0:.{decimals}f} ± {row.error:.{decimals}f}{mark}"


def _pivot(
    title: str,
    note: str,
    rows: pd.DataFrame,
    labels: Sequence[str],
    cell: Callable[[Any], str] = figure,
) -> Table:
    """One line for each value of the columns `labels`, and one column for each `column`."""
    columns = list(rows["column"].unique())
    lines = []
    for key, own in rows.groupby(list(labels), sort=False):
        cells = {row.column: cell(row) for row in own.itertuples()}
        lines.append([*map(str, key), *(cells.get(column, "") for column in columns)])
    header = [label.capitalize() for label in labels] + columns
    return Table(title, note, header, lines, len(labels))


def rows_of(benchmark: Benchmark, suite: str) -> pd.DataFrame:
    """A source goes by the name of its model only where the run has several of its models."""
    rows = benchmark.rows[benchmark.rows["suite"] == suite]
    alone = rows.groupby("source")["model"].transform("nunique") == 1
    return rows.assign(source=rows["source"].where(alone, rows["model"]))


def named(rows: pd.DataFrame) -> pd.DataFrame:
    """With synthetic readings called so in the source's name."""
    suffix = rows["synthetic"].map({True: " (synthetic)", False: ""}).astype(str)
    return rows.assign(source=rows["source"] + suffix)


def _discretisation(rows: pd.DataFrame) -> Iterator[Table]:
    rows = named(rows)

    def needed(row: Any) -> str:
        return f"over {row.states}{_mark(row)}" if math.isinf(row.value) else figure(row)

    by_scheme = rows.assign(column=rows["scheme"])
    yield _pivot(
        f"States needed for {WANTED:g} %",
        "Per node, for every mean, sd, tail quantile and Wasserstein distance, or else to within "
        f"{RESOLVED} Monte Carlo errors of mcmc. core-states are those of a core's own nodes, and "
        "parents are bn-histogram's: each is against its own refined limit.",
        by_scheme[rows["metric"] == "states_needed"],
        ["source"],
        needed,
    )
    yield _pivot(
        "Observed order of convergence",
        "The worst Wasserstein distance falls as the states to this power, over the last four "
        "counts at which it is under 50 % and clear of the reference's noise.",
        by_scheme[rows["metric"] == "order"],
        ["source"],
    )
    worst = rows[(rows["quantity"] == WORST) & (rows["metric"] == WORST) & rows["states"].isna()]
    names = {"bn": "bn", "mcmc": "Monte Carlo", "bn-histogram": "bn-histogram"}
    covers = rows[rows["metric"] == "estimate_covers"]
    covers = covers[covers["states"].isna() | (covers["states"] == 4)]
    which = covers["states"].isna().map({True: "bn covers", False: "Covers at 4 states"})
    yield _pivot(
        "At the default states: worst error, and how often bn's estimate covers it (%)",
        "bn is measured against mcmc, whose own worst error is beside it, and bn-histogram against "
        f"its refined limit. An estimate covers if it reaches the error less {RESOLVED} Monte "
        "Carlo errors.",
        pd.concat([worst.assign(column=worst["fit"].map(names)), covers.assign(column=which)]),
        ["source"],
    )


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
        yield _pivot(f"{name} {of}", "With each source's own layout.", own, labels)
    own = rows[(rows["metric"] == "rmse") & (rows["condition"] == "outliers")]
    note = "One reading in twenty is off by half of a core's highest reading."
    yield _pivot("RMSE with outliers, in % (synthetic surveys)", note, own, labels)
    title = "Shift from --convection peak, in % of the truth (synthetic surveys)"
    note = "Against --convection none on the same profiles, which have three times the noise and "
    note += "no convection zone."
    yield _pivot(title, note, rows[rows["metric"] == "shift"], labels)
    if not everything:
        return
    for source, own in rows.groupby("source", sort=False):
        own = own[own["metric"] == "bias"]
        own = pd.concat([part for _, part in own.groupby("quantity", sort=False)])
        yield _pivot(f"Bias in %: {source} (synthetic surveys)", "", own, ["quantity", "change"])


def _reliability(rows: pd.DataFrame, everything: bool) -> Iterator[Table]:
    rows = rows.assign(column=[f"At {level:g}" for level in rows["level"]])
    truth = rows[rows["against"] == "truth"]
    sampled = named(rows[rows["against"] == "mcmc"])
    sampled["states"] = sampled["states"].astype(object).fillna("default")
    if not everything:
        sampled = sampled[sampled["states"].isin(["default", 4])]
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
            (sampled, "bn against a long mcmc run", "states"),
        ):
            shown = own[own["metric"] == metric]
            yield _pivot(f"{title}: {against}", note if sign else "", shown, ["source", label])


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
    yield _pivot(title, note, rows[rows["quantity"] == "unknowns"], ["source", "fit"], cell)
    own = rows[rows["condition"] == BASELINE]
    own = own.assign(
        column=own["fit"],
        parameter=own["quantity"].str.removeprefix("population."),
        interval=own["column"].str.removesuffix(" interval"),
    )
    title = "Coverage of a new core, in % (synthetic surveys)"
    note = "The true share of cores inside each fit's central interval."
    yield _pivot(title, note, own, ["source", "parameter", "interval"])


def suite_tables(benchmark: Benchmark, suite: str, everything: bool = False) -> list[Table]:
    rows = rows_of(benchmark, suite)
    if rows.empty:
        return []
    tables = {
        "discretisation": lambda: _discretisation(rows),
        "moments": lambda: _moments(rows, everything),
        "reliability": lambda: _reliability(rows, everything),
        "calibration": lambda: _calibration(rows),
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
