"""The sentences, tables and figure of a check."""

import math

import numpy as np

from ..analysis.check import CLEAR, Check, survey_of
from ..readings.table import typical_peak
from ..support.charts import Chart, Panel, Series
from ..support.units import CHLORIDE
from . import tables, text
from .tables import Table

CAPTION = (
    "Left: the predicted median, with its 90 % band. Values too small for an axis are drawn at its "
    "end. Right: a curve above the diagonal means that too much was predicted."
)

_MAX_LISTED = 40  # cores in the terminal
_LOWEST = 1e-3  # of a typical core's highest reading: where the figure's logarithmic axes end
_MAX_BARS = 200  # with more readings, their bars would hide the points


def heading(check: Check) -> tuple[str, list[str]]:
    survey = survey_of(check)
    how = "Each core was predicted from the others."
    if check.hold_out_after is not None:
        how = (
            f"Readings after {text.age(check.hold_out_after)} were predicted from the earlier "
            "ones, which for a spot that was read before include its own."
        )
    title = f"Check of {survey.name}" + (" (synthetic data)" if survey.synthetic else "")
    return title, [f"{tables.survey_size(survey)}. {how} Fit: {check.backend}. Seed: {check.seed}."]


def sentences(check: Check) -> list[str]:
    """The verdict of the ranking, if there is one, and then the best fit's figures."""
    whose = f"For {check.name}, " if len(check.ranking) > 1 else "Here "
    figures = (
        f"{whose}{check.coverage['90']:.0%} of the readings lie in their 90 % band, and "
        f"{check.coverage['50']:.0%} in their 50 % band. The predictions are typically "
        f"{check.bias:.2f} times the measured values. The elpd is "
        f"{_plus_minus(check.elpd, check.elpd_se)}."
    )
    if len(check.ranking) == 1:
        return [figures]
    second = check.ranking.iloc[1]
    lead = f"an elpd of {_plus_minus(-second['difference'], second['difference_se'])}"
    if -second["difference"] > CLEAR * second["difference_se"]:
        return [f"{check.name} predicts best. It leads {second['name']} by {lead}.", figures]
    verdict = (
        f"These cores do not settle which fit predicts best. {check.name} leads {second['name']} "
        f"by {lead}, which is within {CLEAR:g} standard errors."
    )
    return [verdict, figures]


def _plus_minus(value: float, error: float) -> str:
    return f"{value + 0.0:.1f}" if math.isnan(error) else f"{value + 0.0:.1f} ± {error:.1f}"


def ranking(check: Check) -> Table:
    rows = [
        [
            row.name,
            _plus_minus(row.elpd, row.elpd_se),
            _plus_minus(row.difference, row.difference_se) if row.Index else "",
            f"{row.coverage_50:.0%}",
            f"{row.coverage_90:.0%}",
            f"{row.bias:.2f}",
        ]
        for row in check.ranking.itertuples()
    ]
    note = (
        "The elpd is the log of the density that was predicted for the readings: higher is better. "
        "The bias is predicted over measured. After ± comes the standard error."
    )
    header = ["Fit", "elpd", "From the best", "In the 50 % band", "In the 90 % band", "Bias"]
    if len(rows) == 1:  # a single fit has no best to differ from
        column = header.index("From the best")
        del header[column], rows[0][column]
    return Table("How well unseen cores are predicted", note, header, rows)


def cores(check: Check, everything: bool = False) -> Table:
    shown = check.cores.sort_values("p_value", kind="stable")
    shown = shown if everything else shown.head(_MAX_LISTED)
    rows = [
        [
            row.core,
            row.method,
            "yes" if row.predicted else "NO",
            text.probability(row.p_value),
            "-" if math.isnan(row.bias) else f"{row.bias:.2f}",
            f"{row.elpd:.1f}",
            f"{row.pareto_k:.2f}",
        ]
        for row in shown.itertuples()
    ]
    note = "The most surprising first. p is the chance of a core so far from its prediction."
    if len(shown) < len(check.cores):
        note += f" The first {len(shown)}; the JSON has all."
    title = f"Each core, by {check.name}" if len(check.ranking) > 1 else "Each core"
    header = ["Core", "Left out by", "Predicted", "p", "Bias", "elpd", "Pareto k"]
    return Table(title, note, header, rows, labels=3)


def chart(check: Check) -> Chart:
    survey = survey_of(check)
    title = "Readings against what was predicted without their core"
    title += " (synthetic)" if survey.synthetic else ""
    return Chart("check", title, [_against_predicted(check), _calibration(check)], 2, 3.6)


def _against_predicted(check: Check) -> Panel:
    survey, readings = survey_of(check), check.readings
    least = -np.inf
    if survey.measures == CHLORIDE:
        least = max(_LOWEST * typical_peak(survey), readings[["value", "q50"]].min(axis=None) / 2)
    value, low, middle, high = (
        readings[k].clip(lower=least) for k in ("value", "q05", "q50", "q95")
    )
    missed = readings["core"].isin(check.cores["core"][~check.cores["predicted"]])
    inside = readings["value"].between(readings["q05"], readings["q95"])
    kinds = {
        "in its 90 % band": inside & ~missed & ~readings["censored"],
        "outside it": ~inside & ~missed & ~readings["censored"],
        "of a core that is not predicted": missed & ~readings["censored"],
        "only a limit": readings["censored"],
    }
    series = []
    for label, rows in kinds.items():
        bars = np.array([middle - low, high - middle])[:, rows] if len(rows) <= _MAX_BARS else None
        series.append(Series(label, value[rows], middle[rows], "points", bars))
    ends = [min(value.min(), middle.min()), max(value.max(), middle.max())]
    series.append(Series("perfect", ends, ends, "guide"))
    axes = {"xscale": "log", "yscale": "log"} if survey.measures == CHLORIDE else {}
    labels = (tables.label(name, survey.unit) for name in ("Measured", "Predicted"))
    return Panel("", next(labels), next(labels), series, axes)


def _calibration(check: Check) -> Panel:
    """A limit is spread evenly over the shares that it allows."""
    readings, levels = check.readings, np.linspace(0, 1, 101)[:, None]
    share, limits = readings["share_below"].to_numpy(), readings["censored"].to_numpy()
    first = np.where(limits & ~readings["above"], 0.0, share)
    last = np.where(limits & readings["above"], 1.0, share)
    below = np.clip((levels - first + 1e-9) / (last - first + 1e-9), 0, 1).mean(axis=1)
    series = [
        Series("all readings", 100 * levels[:, 0], 100 * below),
        Series("perfect", [0, 100], [0, 100], "guide"),
    ]
    return Panel("", "Predicted quantile (%)", "Readings below it (%)", series)
