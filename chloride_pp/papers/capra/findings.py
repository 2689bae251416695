"""The slides of Capra et al., recomputed from the APPLET depths."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ...inference.fit import run
from ...model import Normal
from ...setup.sources import prepare
from ...support.charts import Panel, Series
from ...support.statistics import midpoints
from ...support.units import DAYS_PER_YEAR
from ..findings import SEEDS, Findings
from .procedures import Stage, growth_check, simulate_prior, update, update_discrete, update_normal

_NAMES = {"fc": "strength", "error": "model error"}
_DEPTH = "Carbonation depth (mm)"

_Stages = dict[str, Stage]


def capra_findings(seed: int) -> Findings:
    found, used = Findings("Capra et al."), prepare("capra", {}, seed).readings.used
    by_rule = {"Likelihood rule": update(), "Jeffrey's rule": update(rule="jeffrey")}
    stages = {rule: {_label(stage): stage for stage in each} for rule, each in by_rule.items()}
    _textbook(found)
    _inputs(found, used, seed)
    _posteriors(found, stages["Likelihood rule"], "")
    _posteriors(found, stages["Jeffrey's rule"], ", by Jeffrey's rule")
    _figures(found, used, stages)
    _growth(found, seed)
    return found


def _days(years: float) -> str:
    return f"{years * DAYS_PER_YEAR:.0f} days"


def _label(stage: Stage) -> str:
    return f"after {_days(stage.age)}" if stage.age else "prior"


def _textbook(found: Findings) -> None:
    """The slides' two examples of Bayes' rule."""
    machines, red = {"M1": 0.25, "M2": 0.25, "M3": 0.5}, {"M1": 1.0, "M2": 0.5, "M3": 0.25}
    found.values["chance of a red part"] = sum(machines[name] * red[name] for name in machines)
    for name, chance in update_discrete(machines, red).items():
        found.values[f"a red part is from {name}"] = chance
    laws = {"prior": Normal(mean=40, sd=10), "observation": Normal(mean=35, sd=7)}
    laws["posterior"] = update_normal(*laws.values())
    mean, sd = laws["posterior"].moments
    found.values |= {"normal update: mean": mean, "normal update: sd": sd}
    x = np.linspace(5, 75, 200)
    series = [Series(name, x, np.exp(law.logpdf(x))) for name, law in laws.items()]
    found.add_chart("normal-update", "updating a normal", Panel("", "Value", "Density", series))


def _inputs(found: Findings, used: pd.DataFrame, seed: int) -> None:
    values = found.values
    for age, rows in used.groupby("age"):
        mean, sd = rows["value"].mean(), rows["value"].std()
        for name, value in {"mean": mean, "sd": sd, "CoV": 100 * sd / mean}.items():
            values[f"depths at {_days(age)}: {name}"] = value
    priors = [simulate_prior(seed=s).agg(["mean", "std"]) for s in range(seed, seed + SEEDS)]
    values["CoV of the strength"] = [100 * p["fc"]["std"] / p["fc"]["mean"] for p in priors]
    for name, words in _NAMES.items():
        values[f"simulated prior: mean {words}"] = [prior[name]["mean"] for prior in priors]
        values[f"simulated prior: sd {words}"] = [prior[name]["std"] for prior in priors]


def _posteriors(found: Findings, stages: _Stages, rule: str) -> None:
    """`rule` ends each item's name."""
    for before, label in pairwise(stages):
        for (name, moment), value in stages[label].summary().stack().items():
            found.values[f"{label}: {moment} {_NAMES[name]}{rule}"] = value
        # The depth grows as the root of time, so its CoV is the same at every age.
        earlier, later = (stats.variation(stages[each].forecast(1.0)) for each in (before, label))
        found.values[f"{label}: CoV of the depth over that before{rule}"] = later / earlier


def _figures(found: Findings, used: pd.DataFrame, by_rule: dict[str, _Stages]) -> None:
    over_time, densities, parameters = [], [], []
    for rule, stages in by_rule.items():
        over_time.append(_over_time(rule, stages, used))
        densities += [_depth_density(rule, stages, age) for age in used["age"].unique()]
        parameters.append(_parent(rule, stages, "fc", "Strength (MPa)"))
        parameters.append(_parent(rule, stages, "error", "Model error", xlim=(0, 3)))
    found.add_chart("depth-over-time", "mean, 5 % and 95 %", *over_time)
    found.add_chart("depth-densities", "the depth after each update", *densities)
    found.add_chart("parameters", "the parameters after each update", *parameters)


def _over_time(rule: str, stages: _Stages, used: pd.DataFrame) -> Panel:
    days, series = np.linspace(0, 11, 30) ** 2, []
    for label, stage in stages.items():
        depths = np.array([stage.forecast(day / DAYS_PER_YEAR) for day in days])
        ends = np.quantile(depths, [0.05, 0.95], axis=1)
        series += [Series(label, days, end, "dashed") for end in ends]
        series.append(Series(label, days, depths.mean(axis=1)))
    series.append(Series("readings", used["age"] * DAYS_PER_YEAR, used["value"], "points"))
    return Panel(rule, "Days", _DEPTH, series, {"ylim": (0, 16)})


def _depth_density(rule: str, stages: _Stages, age: float) -> Panel:
    edges, series = np.linspace(0, 16, 49), []
    for label, stage in stages.items():
        depths = stage.forecast(age)
        density = np.histogram(depths, edges)[0] / len(depths) / np.diff(edges)
        series.append(Series(label, midpoints(edges), density))
    return Panel(f"{rule}, at {_days(age)}", _DEPTH, "Density", series)


def _parent(rule: str, stages: _Stages, name: str, xlabel: str, **axes: Any) -> Panel:
    histograms = {label: stage.histogram(name) for label, stage in stages.items()}
    series = [Series(label, each.index, each) for label, each in histograms.items()]
    return Panel(rule, xlabel, "Probability", series, axes)


def _growth(found: Findings, seed: int) -> None:
    """Not on the slides: the check of the square-root law."""
    panels, edges = [], np.linspace(-0.2, 1.0, 49)
    for law, source in (("Square root", "capra"), ("Free exponent", "capra/free-exponent")):
        check = growth_check(run(prepare(source, {}, seed), "bn", placement="grid"), seed=seed)
        density = np.histogram(check.replicated, edges, density=True)[0]
        drawn = Series("surveys drawn from the fit", midpoints(edges), density, "steps")
        seen = Series("readings", [check.observed, check.observed], [0, density.max()], "dashed")
        title = f"{law}; paired test: p = {check.p_value:.2g}"
        panels.append(Panel(title, "Exponent of time", "Density", [drawn, seen]))
    found.add_chart("growth-check", "our predictive check of the law's growth", *panels)
