"""Tran et al. (2017): its simulations and Table 9 recomputed, and its campaign on a stand-in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...model import Beta, LogNormal, Model
from ...model.sources import load_model, prepare
from ...support.charts import Chart, Panel, Series
from ...support.errors import NoHistogramError
from ...support.units import DAYS_PER_YEAR
from .. import tran2017 as paper
from ..experiment import Experiment, depths_to, true_moments
from ..published import Findings, printed_numbers

_SEEDS, _PROFILES = 10, 3000
_EARLY, _LATE = (100, 300, 600), (300, 600, 900)
_CASE_1, _CASE_2 = (0.65, 0.07), (0.3, 0.05)  # mean and sd of n
_DEEPEST, _STEP = 21.0, 3.0
_SHOWN_DEPTHS = (10.5, 31.5)
_D0 = "D0 (1e-12 m²/s)"


def findings(seed: int) -> Findings:
    parts = [_sensitivity(seed), _equivalent_time(seed), _age_factors(), _campaign(seed)]
    return Findings.joined(parts)


def _chart(number: int, title: str, panels: Sequence[Panel]) -> Chart:
    return Chart(f"figure-{number:02}", f"Tran et al. (2017), Figure {number}: {title}", panels)


def _with_age_factor(model: Model, mean: float, sd: float) -> Model:
    assert model.simulation is not None
    plan = model.simulation.model_copy(update={"by_core": {"n": Beta(mean=mean, sd=sd)}})
    return model.model_copy(update={"simulation": plan})


def _sensitivity(seed: int) -> Findings:
    model = load_model("tran2017/age-factor")
    size: dict[str, Any] = {"profiles": _PROFILES, "seeds": range(seed, seed + _SEEDS)}
    second = Experiment(_with_age_factor(model, *_CASE_2), **size)
    cases = {
        "case 1": (Experiment(_with_age_factor(model, *_CASE_1), **size), _LATE),
        "case 2a": (second, _EARLY),
        "case 2b": (second, _LATE),
        "n fixed": (Experiment("tran2017/fixed-age-factor", **size), _EARLY),
    }
    errors = {
        name: experiment.sweep([_STEP], paper.schemes(days), _DEEPEST).droplevel("step").abs()
        for name, (experiment, days) in cases.items()
    }
    values: dict[str, Any] = {
        "mean Cs, from 2.95 kg/m³ at 2,300 kg/m³": true_moments(load_model("tran2016"), "Cs")[0]
        / 2.3,
        "CoV of n in case 2": _CASE_2[1] / _CASE_2[0],
    }
    average = {name: table.groupby("seed").mean() for name, table in errors.items()}
    for statistic in ("mean D0", "sd D0"):
        for scheme in range(1, 6):
            for case in ("case 1", "case 2b"):
                values[f"{case}, scheme {scheme}: error of {statistic}"] = errors[case].loc[
                    scheme, statistic
                ]
        for one, other in (("case 2a", "case 2b"), ("n fixed", "case 2a")):
            values[f"error of {statistic}, {one} over {other}"] = (average[one] / average[other])[
                statistic
            ]
    values |= {
        f"case 2a, scheme {s}: error of mean D0": errors["case 2a"].loc[s, "mean D0"]
        for s in (1, 5)
    }

    def by_scheme(*names: str) -> list[Panel]:
        means = {name: errors[name].groupby("scheme").mean() for name in names}
        return [
            Panel(
                s,
                "Scheme",
                "Error (%)",
                [Series(n, t.index, t[s], "marked") for n, t in means.items()],
                {"xticks": range(1, 6)},
            )
            for s in ("mean D0", "sd D0")
        ]

    def posteriors(*names: str) -> list[Panel]:
        mean, sd = true_moments(model, "D0")
        x = np.linspace(1, 25, 200)
        series = [
            Series("true", x, np.exp(LogNormal(mean=mean * 1e12, sd=sd * 1e12).logpdf(x)), "dashed")
        ]
        for name in names:
            experiment, days = cases[name]
            joint = experiment._posteriors(depths_to(_DEEPEST, _STEP), paper.schemes(days)[-1])[0]
            density = joint.marginal("D0") / np.diff(joint.edges["D0"] * 1e12)
            series.append(Series(name, joint.midpoints("D0") * 1e12, density, "steps"))
        return [Panel("", _D0, "Density", series, {"xlim": (0, 25)})]

    days = np.arange(30, 1001)
    ageing = [
        Series(f"n = {n}", days, paper.aged_coefficient(days, D0=7, n=n, t0=30))
        for n in (0.65, 0.3)
    ]
    charts = [
        _chart(4, "errors on synthetic profiles", by_scheme("case 1", "case 2b")),
        _chart(5, "ageing", [Panel("", "Days", "D (1e-12 m²/s)", ageing)]),
        _chart(6, "scheme 5, on synthetic profiles", posteriors("case 1", "case 2b")),
        _chart(7, "errors on synthetic profiles", by_scheme("case 2a", "case 2b", "n fixed")),
        _chart(8, "scheme 5, on synthetic profiles", posteriors("case 2a", "case 2b")),
    ]
    return Findings(values, charts)


def _equivalent_time(seed: int) -> Findings:
    errors = paper.equivalent_time_errors(seeds=range(seed, seed + _SEEDS // 2)).abs()
    average = errors.groupby(["seed", "assumed"]).mean().unstack()
    values = {
        f"error of t_eq, n = {n:g} assumed over the true 0.5": average[n] / average[0.5]
        for n in (0.3, 0.65, 0.7)
    }
    table = errors.groupby(["days", "assumed"]).mean().unstack()
    series = [Series(f"n = {n:g}", table.index, table[n], "marked") for n in table]
    panel = Panel("", "True equivalent time (days)", "Error of its mean (%)", series)
    return Findings(values, [_chart(10, "synthetic profiles with n = 0.5", [panel])])


def _age_factors() -> Findings:
    """From the paper's own coefficients and equivalent times."""
    known = printed_numbers("tran2017")
    normal = np.array([65, 207, 320])
    D = [known[f"mean D, normal, {day} days"] for day in normal]
    times = {i: np.array([known[f"iteration {i}: t_eq {b}"] for b in (1, 2, 3)]) for i in (1, 2, 3)}
    integrals = times[1] * [known[f"mean D, accelerated, batch {b}"] for b in (1, 2, 3)]
    points = {0: (normal, np.array(D))}
    points |= {i: (np.r_[normal, t], np.r_[D, integrals / t]) for i, t in times.items()}
    n = {i: paper.age_factor(*pair) for i, pair in points.items()}
    values = {"n from the normal tests": n[0], "normal data: n": n[0]}
    values |= {f"iteration {i + 1}: n": each for i, each in n.items()}
    days, series = np.linspace(40, 1300, 200), []
    for i, name in ((0, "normal tests"), (1, "all tests")):
        shape = points[i][0] ** -n[i]
        series.append(
            Series(
                f"{name}: n = {n[i]:.3f}",
                days,
                shape @ points[i][1] / (shape @ shape) * days ** -n[i],
            )
        )
    series.append(Series("Table 9", *points[1], "points"))
    return Findings(
        values, [_chart(13, "the age factor", [Panel("", "Days", "D (1e-12 m²/s)", series)])]
    )


def _campaign(seed: int) -> Findings:
    try:
        found = paper.iterate(seed=seed)
    except NoHistogramError as error:
        return Findings(
            {}, [], {"iterations": f"On this seed's synthetic campaign it stops. {error}"}
        )
    history, values = found.history, {}
    for number, row in history.head(5).iterrows():
        column = f"iteration {number}" if number else "normal data"
        for moment in ("mean", "sd"):
            values[f"{column}: {moment} Cs"] = row[f"{moment} Cs"]
            values[f"{column}: {moment} D0"] = row[f"{moment} D0"] * 1e12
        for batch in (1, 2, 3) if number else ():
            values[f"{column}: t_eq {batch}"] = row[f"t_eq[accelerated-{batch}]"] * DAYS_PER_YEAR
    for row in found.coefficients.loc[1].itertuples():
        which = (
            f"{row.age * DAYS_PER_YEAR:.0f} days"
            if row.group == "normal"
            else f"batch {row.group[-1]}"
        )
        values[f"mean D, {row.group.partition('-')[0]}, {which}"] = row.D * 1e12
    if found.converged:
        values["iterations"] = len(history) - 1

    readings = prepare("tran2017", {}, seed).readings.used
    times = history.iloc[-1].rename(lambda name: name.removeprefix("t_eq[").removesuffix("]"))
    readings = readings.assign(years=readings["group"].map(times).fillna(readings["age"]))
    deep = readings[(readings["depth"] == _SHOWN_DEPTHS[1]) & (readings["group"] != "normal")]
    low, high = found.percentiles(_SHOWN_DEPTHS[1], deep["years"]).to_numpy().T
    values["accelerated readings at 31.5 mm within the band"] = (
        100 * deep["value"].between(low, high).mean()
    )
    remark = f"It ends at n = {history['n'].iloc[-1]:.2f}. {' '.join(found.warnings)}".strip()
    return Findings(values, _bands(found, readings), {"iterations": remark})


def _bands(found: paper.Iteration, readings: pd.DataFrame) -> list[Chart]:
    last = len(found.history) - 1
    rounds = {0: "normal tests alone", 1: "iteration 1", last: f"iteration {last}"}
    years = np.linspace(0.01, 1.1 * readings["years"].max(), 60)
    charts, densities = [], []
    for number, depth in enumerate(_SHOWN_DEPTHS, start=15):
        bands = {name: found.percentiles(depth, years, index) for index, name in rounds.items()}
        series = [
            Series(name, years * DAYS_PER_YEAR, band[q])
            for name, band in bands.items()
            for q in band
        ]
        here = readings[readings["depth"] == depth]
        for normal, rows in here.groupby(here["group"] == "normal"):
            series.append(
                Series(
                    "normal" if normal else "accelerated",
                    rows["years"] * DAYS_PER_YEAR,
                    rows["value"],
                    "points",
                )
            )
        panel = Panel("", "Days of natural exposure", "Chloride (g/kg)", series)
        charts.append(
            _chart(number, f"5 % and 95 % at {depth} mm, on a synthetic campaign", [panel])
        )
        series = []
        for index, name in rounds.items():
            density, edges = np.histogram(
                found.contents(depth, 1000 / DAYS_PER_YEAR, index), 30, density=True
            )
            series.append(Series(name, (edges[1:] + edges[:-1]) / 2, density, "steps"))
        densities.append(Panel(f"{depth} mm", "Chloride (g/kg)", "Density", series))
    return [*charts, _chart(17, "after 1,000 days, on a synthetic campaign", densities)]
