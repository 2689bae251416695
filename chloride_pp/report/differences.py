"""The tables that set three fits side by side."""

import pandas as pd

from ..analysis.comparison import Comparison, existing_fits, fit_warnings
from ..readings import ALL
from ..result import Result
from ..support.statistics import AGREEMENT, MC_ERRORS, PROBABILITY_AGREEMENT
from . import tables, text
from .tables import Table, label


def _side_by_side(rows: list[pd.Series | None]) -> list[str]:
    present = [row for row in rows if row is not None]
    factor = text.shown_unit(present[-1]["unit"])[0]
    scale = min(present[-1]["sd"], present[-1]["q95"] - present[-1]["q05"]) * factor
    return [
        "-" if row is None else text.plus_minus(row["mean"] * factor, row["sd"] * factor, scale)
        for row in rows
    ]


def posterior(comparison: Comparison) -> Table:
    bn, mcmc = (existing_fits(comparison)[name].summary() for name in ("bn", "mcmc"))
    errors = existing_fits(comparison)["mcmc"].summary(errors=True)
    rows = []
    for key, reference in mcmc.iterrows():
        gap = (bn.loc[key, "mean"] - reference["mean"]) / reference["sd"]
        error = errors.loc[key, "mean"] / reference["sd"]
        pair = _side_by_side([bn.loc[key], reference])
        rows.append([label(key, reference["unit"]), *pair, f"{gap:+.3f}", f"{error:.3f}"])
    note = "Mean ± sd. The last two columns are for the mean, in posterior sds."
    header = ["Unknown", "bn", "mcmc", "bn − mcmc", "MC error"]
    return Table("Posterior: how well the data pin down each unknown", note, header, rows)


def parents(comparison: Comparison) -> Table:
    histogram, refined = comparison.fits["bn-histogram"], comparison.refined
    if histogram is None:
        return Table("", "", [], [])
    summaries = [result.summary() for result in (histogram, refined) if result is not None]
    rows = [
        [label(key, row["unit"]), *_side_by_side([summary.loc[key] for summary in summaries])]
        for key, row in summaries[0].iterrows()
    ]
    header = ["Parent", "bn-histogram"]
    note = "Mean ± sd."
    if refined is not None:
        header.append("refined")
        note += f" Refined: up to {refined.settings['refinement']} times as many parent states."
        if (moved := refined.diagnostics["last_move"]) is not None:
            note += f" The last halving moved no statistic by more than {moved:.2f} sd."
    return Table("Posterior of the histogram network's parents", note, header, rows)


def population(comparison: Comparison) -> Table:
    found = {name: result.population() for name, result in existing_fits(comparison).items()}
    rows = []
    for key, row in found["mcmc"].iterrows():
        each = [table.loc[key] if key in table.index else None for table in found.values()]
        rows.append([label(key[1], row["unit"], key[0]), *_side_by_side(each)])
    return Table("A new core: how much cores differ", "Mean ± sd.", ["Parameter", *found], rows)


def split(comparison: Comparison) -> Table:
    units = existing_fits(comparison)["mcmc"].population()["unit"]
    shown = comparison.differences.query("section != 'posterior'")
    shown = shown[shown["statistic"].isin(["mean", "sd", "probability"])]
    by_key = shown.set_index(["kind", "fit", "quantity", "statistic"])["difference"].to_dict()
    parts = [("discretisation", "bn-histogram"), ("evidence-rule", "bn-histogram")]
    rows = []
    for row in shown[shown["fit"] == "bn"].itertuples():
        if row.section == "population":
            unit = units[row.group, row.parameter]
            name = label(f"{row.statistic} of {row.parameter}", unit, row.group)
            factor = text.shown_unit(unit)[0]
            scale = row.sd * factor
        else:
            name = f"P at {row.year:g} y" + ("" if row.group == ALL else f", {row.group}")
            factor, scale = 1.0, 0.01
        values = [by_key.get((*part, row.quantity, row.statistic), float("nan")) for part in parts]
        cells = [text.rounded(value * factor, scale, "+") for value in (*values, row.difference)]
        rows.append([name, *cells, text.rounded(row.mc_error * factor, scale)])
    note = (
        "The first two columns add up to bn-histogram − mcmc: what its parents' states cost, and "
        "what remains because a histogram is a different statistical model. The third is bn − mcmc."
    )
    gaps = ["bn-histogram discretisation", "Evidence-rule gap", "bn discretisation"]
    return Table("Why the fits differ, for a new core", note, ["Quantity", *gaps, "MC error"], rows)


def comparison_tables(comparison: Comparison, everything: bool = False) -> list[Table]:
    results = existing_fits(comparison)
    found = [tables.priors(results["bn"])]
    if everything and "bn-histogram" in results:
        found.append(tables.priors(results["bn-histogram"]))
    found += [*tables.not_used(results["bn"].readings, everything), posterior(comparison)]
    found += [parents(comparison), population(comparison), *tables.forecast_tables(results)]
    return [table for table in (*found, split(comparison), tables.checks(results)) if table.rows]


def verdict(comparison: Comparison) -> str:
    mean, sd, quantile = AGREEMENT[:3]
    caveat = " Agreement does not settle the warnings at the top." if comparison.doubts else ""
    return (
        f"{comparison.verdict} Limits: means {mean:g} sd, quantiles {quantile:g} sd, sds {sd:.0%}, "
        f"probabilities {PROBABILITY_AGREEMENT:g}; or {MC_ERRORS} Monte Carlo (MC) errors."
        f"{caveat}"
    )


def network(comparison: Comparison) -> Result:
    """The `bn` fit, which stands for all three where only one can be shown."""
    return existing_fits(comparison)["bn"]


def opening(comparison: Comparison) -> list[str]:
    """Why not to rely on a weak answer, to go before any number. A sound one has no such lines."""
    if failed := [name for name, fit in existing_fits(comparison).items() if not fit.ok]:
        verdict = f"Do not rely on {' or '.join(failed)}: it failed its own checks. See Checks."
        return [verdict, *text.as_warnings(comparison.doubts)]
    return text.as_doubts(comparison.doubts)


def closing(comparison: Comparison) -> list[str]:
    lesser = text.as_warnings(fit_warnings(comparison), but=comparison.doubts)
    return [*lesser, *tables.advice(network(comparison)), verdict(comparison)]
