"""The slides of Capra et al., recomputed from the APPLET depths."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...inference.fit import run
from ...model import Normal
from ...model.sources import prepare
from ...support.charts import Chart, Panel, Series
from ...support.units import DAYS_PER_YEAR
from .. import capra as paper
from ..published import Findings

_SEEDS = 10
_NAMES = {"fc": "strength", "error": "model error"}
_DEPTH = "Carbonation depth (mm)"


def findings(seed: int) -> Findings:
    return Findings.joined([_textbook(), _updating(seed), _growth(seed)])


def _chart(name: str, title: str, panels: Sequence[Panel]) -> Chart:
    return Chart(name, f"Capra et al.: {title}", panels)


def _textbook() -> Findings:
    machines, red = {"M1": 0.25, "M2": 0.25, "M3": 0.5}, {"M1": 1.0, "M2": 0.5, "M3": 0.25}
    values = {"chance of a red part": sum(machines[name] * red[name] for name in machines)}
    values |= {
        f"a red part is from {m}": p for m, p in paper.update_discrete(machines, red).items()
    }
    laws = {"prior": Normal(mean=40, sd=10), "observation": Normal(mean=35, sd=7)}
    laws["posterior"] = paper.update_normal(*laws.values())
    values["normal update: mean"], values["normal update: sd"] = laws["posterior"].moments
    x = np.linspace(5, 75, 200)
    series = [Series(name, x, np.exp(law.logpdf(x))) for name, law in laws.items()]
    return Findings(
        values,
        [_chart("normal-update", "updating a normal", [Panel("", "Value", "Density", series)])],
    )


def _updating(seed: int) -> Findings:
    used = prepare("capra", {}, seed).readings.used
    values: dict[str, Any] = {}
    for age, rows in used.groupby("age"):
        mean, sd = rows["value"].mean(), rows["value"].std()
        found = {"mean": mean, "sd": sd, "CoV": 100 * sd / mean}
        values |= {f"depths at {age * DAYS_PER_YEAR:.0f} days: {k}": v for k, v in found.items()}
    priors = [paper.simulate_prior(seed=s).agg(["mean", "std"]) for s in range(seed, seed + _SEEDS)]
    values["CoV of the strength"] = [100 * p["fc"]["std"] / p["fc"]["mean"] for p in priors]
    for name, words in _NAMES.items():
        for moment, key in (("mean", "mean"), ("sd", "std")):
            values[f"simulated prior: {moment} {words}"] = [p[name][key] for p in priors]
    stages = {
        f"after {s.age * DAYS_PER_YEAR:.0f} days" if s.age else "prior": s for s in paper.update()
    }
    for label, stage in list(stages.items())[1:]:
        for name, row in stage.summary().iterrows():
            values |= {f"{label}: {moment} {_NAMES[name]}": value for moment, value in row.items()}

    days, growth = np.linspace(0, 11, 30) ** 2, []
    for label, stage in stages.items():
        depths = np.array([stage.forecast(day / DAYS_PER_YEAR) for day in days])
        growth += [
            Series(label, days, end, "dashed") for end in np.quantile(depths, [0.05, 0.95], axis=1)
        ]
        growth.append(Series(label, days, depths.mean(axis=1)))
    growth.append(Series("readings", used["age"] * DAYS_PER_YEAR, used["value"], "points"))
    edges, densities = np.linspace(0, 14, 43), []
    for age in used["age"].unique():
        series = [
            Series(
                label,
                (edges[1:] + edges[:-1]) / 2,
                np.histogram(s.forecast(age), edges, density=True)[0],
            )
            for label, s in stages.items()
        ]
        densities.append(Panel(f"At {age * DAYS_PER_YEAR:.0f} days", _DEPTH, "Density", series))
    parents = []
    for name, xlabel in (("fc", "Strength (MPa)"), ("error", "Model error")):
        histograms = {label: stage.histogram(name) for label, stage in stages.items()}
        series = [Series(label, h.index, h) for label, h in histograms.items()]
        parents.append(
            Panel("", xlabel, "Probability", series, {"xlim": (0, 3)} if name == "error" else None)
        )
    charts = [
        _chart("depth-over-time", "mean, 5 % and 95 %", [Panel("", "Days", _DEPTH, growth)]),
        _chart("depth-densities", "the depth after each update", densities),
        _chart("parameters", "the parameters after each update", parents),
    ]
    return Findings(values, charts)


def _growth(seed: int) -> Findings:
    """Not on the slides: the check of the square-root law."""
    panels, edges = [], np.linspace(-0.2, 1.0, 49)
    for title, source in (("Square root", "capra"), ("Free exponent", "capra/free-exponent")):
        check = paper.growth_check(run(prepare(source, {}, seed), "bn"), seed=seed)
        density = np.histogram(check.replicated, edges, density=True)[0]
        series = [
            Series("surveys drawn from the fit", (edges[1:] + edges[:-1]) / 2, density, "steps"),
            Series("readings", [check.observed] * 2, [0, density.max()], "dashed"),
        ]
        panels.append(
            Panel(
                f"{title}; paired test: p = {check.p_value:.2g}",
                "Exponent of time",
                "Density",
                series,
            )
        )
    return Findings(
        {}, [_chart("growth-check", "our predictive check of the law's growth", panels)]
    )
