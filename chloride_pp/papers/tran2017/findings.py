"""Tran et al. (2017): its simulations and Table 9 recomputed, and its campaign on a stand-in."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...laws.chloride import aged_coefficient
from ...model import Beta, LogNormal, Model
from ...setup.sources import load_model, prepare
from ...support.charts import Panel, Series
from ...support.statistics import midpoints
from ...support.units import DAYS_PER_YEAR
from ..experiment import Experiment, depths_to, posteriors_of
from ..findings import SEEDS, Findings, ratio_by_seed
from ..published import printed_numbers
from ..truth import true_moments, true_value
from .procedures import Iteration, age_factor, equivalent_time_errors, iterate, schemes

# The paper's numerical study (section 3).
_PROFILES, _DEEPEST, _STEP = 3000, 21.0, 3.0  # the last two in mm
_EARLY, _LATE = (100, 300, 600), (300, 600, 900)  # days of inspection
_CASE_1, _CASE_2 = (0.65, 0.07), (0.3, 0.05)  # mean and sd of n
# Its campaign (section 5).
_BATCHES = (1, 2, 3)
_SHOWN_DEPTHS = (10.5, 31.5)  # mm, in Figures 15 and 16
_D, _CONTENT = "D (1e-12 m²/s)", "Chloride (g/kg)"


def tran2017_findings(seed: int) -> Findings:
    found = Findings("Tran et al. (2017), Figure {}")
    _sensitivity(found, seed)
    _equivalent_time(found, seed)
    _age_factors(found)
    _campaign(found, seed)
    return found


def _with_age_factor(model: Model, mean: float, sd: float) -> Model:
    assert model.simulation is not None
    plan = model.simulation.model_copy(update={"by_core": {"n": Beta(mean=mean, sd=sd)}})
    return model.model_copy(update={"simulation": plan})


def _sensitivity(found: Findings, seed: int) -> None:
    model, values = load_model("tran2017/age-factor"), found.values
    size: dict[str, Any] = {"profiles": _PROFILES, "seeds": range(seed, seed + SEEDS)}
    second = Experiment(_with_age_factor(model, *_CASE_2), **size)
    cases = {
        "case 1": (Experiment(_with_age_factor(model, *_CASE_1), **size), _LATE),
        "case 2a": (second, _EARLY),
        "case 2b": (second, _LATE),
        "n fixed": (Experiment("tran2017/fixed-age-factor", **size), _EARLY),
    }
    errors = {
        name: experiment.sweep([_STEP], schemes(days), _DEEPEST).droplevel("step").abs()
        for name, (experiment, days) in cases.items()
    }
    mean_Cs = true_moments(load_model("tran2016"), "Cs")[0]
    values["mean Cs, from 2.95 kg/m³ at 2,300 kg/m³"] = mean_Cs / 2.3
    values["CoV of n in case 2"] = _CASE_2[1] / _CASE_2[0]
    by_seed = {name: table.groupby("seed").mean() for name, table in errors.items()}
    for name in ("mean D0", "sd D0"):
        for case, scheme in product(("case 1", "case 2b"), range(1, 6)):
            values[f"{case}, scheme {scheme}: error of {name}"] = errors[case].loc[scheme, name]
        for one, other in (("case 2a", "case 2b"), ("n fixed", "case 2a")):
            ratio = ratio_by_seed(by_seed[one][name], by_seed[other][name])
            values[f"error of {name}, {one} over {other}"] = ratio
    for s in (1, 5):
        values[f"case 2a, scheme {s}: error of mean D0"] = errors["case 2a"].loc[s, "mean D0"]

    def by_scheme(*names: str) -> list[Panel]:
        means, panels = {name: errors[name].groupby("scheme").mean() for name in names}, []
        for statistic in ("mean D0", "sd D0"):
            series = [Series(name, t.index, t[statistic], "marked") for name, t in means.items()]
            panels.append(Panel(statistic, "Scheme", "Error (%)", series, {"xticks": range(1, 6)}))
        return panels

    def posteriors(*names: str) -> Panel:
        mean, sd = true_moments(model, "D0")
        x, true = np.linspace(1, 25, 200), LogNormal(mean=mean * 1e12, sd=sd * 1e12)
        series = [Series("true", x, np.exp(true.logpdf(x)), "dashed")]
        for name in names:
            experiment, days = cases[name]
            joint = posteriors_of(experiment, depths_to(_DEEPEST, _STEP), schemes(days)[-1])[0]
            density = joint.marginal("D0") / np.diff(joint.edges["D0"] * 1e12)
            series.append(Series(name, joint.midpoints("D0") * 1e12, density, "steps"))
        return Panel("", "D0 (1e-12 m²/s)", "Density", series, {"xlim": (0, 25)})

    t = np.arange(30, 1001)
    ageing = [Series(f"n = {n}", t, aged_coefficient(t, D0=7, n=n, t0=30)) for n in (0.65, 0.3)]
    found.add_chart(4, "errors on synthetic profiles", *by_scheme("case 1", "case 2b"))
    found.add_chart(5, "ageing", Panel("", "Days", _D, ageing))
    found.add_chart(6, "scheme 5, on synthetic profiles", posteriors("case 1", "case 2b"))
    found.add_chart(7, "errors on synthetic profiles", *by_scheme("case 2a", "case 2b", "n fixed"))
    found.add_chart(8, "scheme 5, on synthetic profiles", posteriors("case 2a", "case 2b"))


def _equivalent_time(found: Findings, seed: int) -> None:
    errors = equivalent_time_errors(seeds=range(seed, seed + SEEDS // 2)).abs()
    mean = errors.groupby(["seed", "assumed"]).mean().unstack()
    for n in (0.3, 0.65, 0.7):
        ratio = ratio_by_seed(mean[n], mean[0.5])
        found.values[f"error of t_eq, n = {n:g} assumed over the true 0.5"] = ratio
    table = errors.groupby(["days", "assumed"]).mean().unstack()
    series = [Series(f"n = {n:g}", table.index, table[n], "marked") for n in table]
    panel = Panel("", "True equivalent time (days)", "Error of its mean (%)", series)
    found.add_chart(10, "synthetic profiles with n = 0.5", panel)


def _age_factors(found: Findings) -> None:
    """From the paper's own coefficients (Table 9) and equivalent times (Table 10)."""
    known, normal = printed_numbers("tran2017"), np.array([65, 207, 320])
    D = [known[f"mean D, normal, {day} days"] for day in normal]
    times = {i: np.array([known[f"iteration {i}: t_eq {b}"] for b in _BATCHES]) for i in (1, 2, 3)}
    integrals = times[1] * np.array([known[f"mean D, accelerated, batch {b}"] for b in _BATCHES])
    points = {0: (normal, np.array(D))}
    points |= {i: (np.r_[normal, t], np.r_[D, integrals / t]) for i, t in times.items()}
    n = {i: age_factor(*pair) for i, pair in points.items()}
    found.values |= {"n from the normal tests": n[0], "normal data: n": n[0]}
    found.values |= {f"iteration {i + 1}: n": each for i, each in n.items()}
    days, series = np.linspace(40, 1300, 200), []
    for i, name in enumerate(("normal tests", "all tests")):
        shape = points[i][0] ** -n[i]
        scale = shape @ points[i][1] / (shape @ shape)
        series.append(Series(f"{name}: n = {n[i]:.3f}", days, scale * days ** -n[i]))
    series.append(Series("Table 9", *points[1], "points"))
    found.add_chart(13, "the age factor", Panel("", "Days", _D, series))


def _campaign(found: Findings, seed: int) -> None:
    iteration = iterate(seed=seed)
    history, values = iteration.history, found.values
    for number, row in history.head(5).iterrows():
        column = f"iteration {number}" if number else "normal data"
        for moment in ("mean", "sd"):
            values[f"{column}: {moment} Cs"] = row[f"{moment} Cs"]
            values[f"{column}: {moment} D0"] = row[f"{moment} D0"] * 1e12
        if number:
            for batch in _BATCHES:
                years = row[f"t_eq[accelerated-{batch}]"]
                values[f"{column}: t_eq {batch}"] = years * DAYS_PER_YEAR
    for row in iteration.coefficients.loc[1].itertuples():
        kind, _, number = row.group.partition("-")
        which = f"{row.age * DAYS_PER_YEAR:.0f} days" if kind == "normal" else f"batch {number}"
        values[f"mean D, {kind}, {which}"] = row.D * 1e12
    if iteration.converged:
        values["iterations"] = len(history) - 1
    true = true_value(load_model("tran2017"), "n")
    ending = f"It ends at n = {history['n'].iloc[-1]:.2f}, where the truth is {true}."
    found.remarks["iterations"] = " ".join([ending, *iteration.warnings])

    readings = prepare("tran2017", {}, seed).readings.used
    times = history.iloc[-1].rename(lambda name: name.removeprefix("t_eq[").removesuffix("]"))
    readings = readings.assign(years=readings["group"].map(times).fillna(readings["age"]))
    deep = readings[(readings["depth"] == _SHOWN_DEPTHS[1]) & (readings["group"] != "normal")]
    low, high = iteration.percentiles(_SHOWN_DEPTHS[1], deep["years"]).to_numpy().T
    inside = deep["value"].between(low, high)
    values["accelerated readings at 31.5 mm within the band"] = 100 * inside.mean()
    _bands(found, iteration, readings)


def _bands(found: Findings, iteration: Iteration, readings: pd.DataFrame) -> None:
    last, densities = len(iteration.history) - 1, []
    rounds = {0: "normal tests alone", 1: "iteration 1", last: f"iteration {last}"}
    years = np.linspace(0.01, 1.1 * readings["years"].max(), 60)
    for number, depth in enumerate(_SHOWN_DEPTHS, start=15):
        series, histograms = [], []
        for index, name in rounds.items():
            band = iteration.percentiles(depth, years, index)
            series += [Series(name, years * DAYS_PER_YEAR, band[level]) for level in band]
            contents = iteration.contents(depth, 1000 / DAYS_PER_YEAR, index)
            density, edges = np.histogram(contents, 30, density=True)
            histograms.append(Series(name, midpoints(edges), density, "steps"))
        here = readings[readings["depth"] == depth]
        for name, rows in here.groupby(here["group"].str.partition("-")[0]):
            series.append(Series(name, rows["years"] * DAYS_PER_YEAR, rows["value"], "points"))
        panel = Panel("", "Days of natural exposure", _CONTENT, series)
        found.add_chart(number, f"5 % and 95 % at {depth} mm, on a synthetic campaign", panel)
        densities.append(Panel(f"{depth} mm", _CONTENT, "Density", histograms))
    found.add_chart(17, "after 1,000 days, on a synthetic campaign", *densities)
