"""The slides of Capra et al., recomputed from the APPLET depths."""

import numpy as np
import pandas as pd

from ...inference.fit import run
from ...model import Normal
from ...model.sources import prepare
from ...support.charts import Panel, Series
from ...support.statistics import midpoints
from ...support.units import DAYS_PER_YEAR
from ..findings import SEEDS, Findings
from .procedures import Stage, growth_check, simulate_prior, update, update_discrete, update_normal

_NAMES = {"fc": "strength", "error": "model error"}
_DEPTH = "Carbonation depth (mm)"


def capra_findings(seed: int) -> Findings:
    found, used = Findings("Capra et al."), prepare("capra", {}, seed).readings.used
    stages = {f"after {_days(stage.age)}" if stage.age else "prior": stage for stage in update()}
    _textbook(found)
    _moments(found, used, stages, seed)
    _updating(found, used, stages)
    _growth(found, seed)
    return found


def _days(years: float) -> str:
    return f"{years * DAYS_PER_YEAR:.0f} days"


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


def _moments(found: Findings, used: pd.DataFrame, stages: dict[str, Stage], seed: int) -> None:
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
    for label, stage in list(stages.items())[1:]:
        for (name, moment), value in stage.summary().stack().items():
            values[f"{label}: {moment} {_NAMES[name]}"] = value


def _updating(found: Findings, used: pd.DataFrame, stages: dict[str, Stage]) -> None:
    days, series = np.linspace(0, 11, 30) ** 2, []
    for label, stage in stages.items():
        depths = np.array([stage.forecast(day / DAYS_PER_YEAR) for day in days])
        ends = np.quantile(depths, [0.05, 0.95], axis=1)
        series += [Series(label, days, end, "dashed") for end in ends]
        series.append(Series(label, days, depths.mean(axis=1)))
    series.append(Series("readings", used["age"] * DAYS_PER_YEAR, used["value"], "points"))
    found.add_chart("depth-over-time", "mean, 5 % and 95 %", Panel("", "Days", _DEPTH, series))

    edges, panels = np.linspace(0, 14, 43), []
    for age in used["age"].unique():
        series = []
        for label, stage in stages.items():
            density = np.histogram(stage.forecast(age), edges, density=True)[0]
            series.append(Series(label, midpoints(edges), density))
        panels.append(Panel(f"At {_days(age)}", _DEPTH, "Density", series))
    found.add_chart("depth-densities", "the depth after each update", *panels)

    def parent(name: str, xlabel: str, **axes: tuple[float, float]) -> Panel:
        histograms = {label: stage.histogram(name) for label, stage in stages.items()}
        series = [Series(label, each.index, each) for label, each in histograms.items()]
        return Panel("", xlabel, "Probability", series, axes)

    panels = [parent("fc", "Strength (MPa)"), parent("error", "Model error", xlim=(0, 3))]
    found.add_chart("parameters", "the parameters after each update", *panels)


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
