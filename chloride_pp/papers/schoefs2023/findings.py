"""Schoefs et al. (2023): what follows from its printed numbers, and the rest on a stand-in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ...laws.chloride import fick
from ...model import LogNormal, Model, Uniform
from ...model.sources import load_model
from ...support.charts import Chart, Panel, Series
from .. import schoefs2023 as paper
from ..published import Findings, printed_numbers

_PERCENT = 0.01
"""The synthetic bridge is in % of concrete, and most of the paper in g/g."""

_OPERATORS = ("TCD", "NU-P")
_PARAMETERS = {"Ci": 1.0, "Cs": 1.0, "D": 1e12}
_COVER, _THRESHOLD = Uniform(lower=22, upper=63), 0.072
_CEMENT_SHARE = 375 / 2320
_INTERVALS = 6


def findings(seed: int) -> Findings:
    return Findings.joined([_from_print(), _errors(seed), _profiles(seed)])


def _chart(number: int, title: str, panels: Sequence[Panel]) -> Chart:
    return Chart(
        f"figure-{number:02}",
        f"Schoefs et al. (2023), Figure {number}, on a synthetic bridge: {title}",
        panels,
    )


def _bridge(cores: int, operators: Sequence[str]) -> Model:
    """The bundled synthetic bridge, but with Ci varying between cores as in Table 5."""
    model, known = load_model("schoefs2023/published-noise"), printed_numbers("schoefs2023")
    assert model.simulation is not None
    Ci = LogNormal(mean=known["nominal: mean Ci"], sd=known["nominal: sd Ci"])
    update = {"cores": cores, "operators": tuple(operators), "by_core": {"Ci": Ci}}
    return model.model_copy(update={"simulation": model.simulation.model_copy(update=update)})


def _from_print() -> Findings:
    known = printed_numbers("schoefs2023")
    counts = {name: known[f"readings by {name}"] for name in (*_OPERATORS, "NU-G")}
    errors, sd = 2 * counts["TCD"], known["normal: sd"]
    t = stats.t(known["Student-t: nu"], scale=known["Student-t: scale"])
    values = {
        "readings in all": sum(counts.values()),
        "positions in Figure 6's intervals": counts["TCD"],
        # The paper's software divides the normal's squares by one less than their number.
        "normal: log-likelihood": -errors / 2 * np.log(2 * np.pi * sd**2) - (errors - 1) / 2,
        "Student-t: log-likelihood": -errors * t.entropy(),
        "series 1, NU-G: mean error": -sum(
            known[f"series 1, {name}: mean error"] for name in _OPERATORS
        ),
        "series 2: sd of both operators' errors": np.hypot(
            known["series 2, TCD: sd"], known["series 2, TCD: mean error"]
        ),
        "Eq. 4 as printed, at its limit": paper.error_sd(0.008, printed=True),
        "Eq. 4 as inferred, at its limit": paper.error_sd(0.0008),
        "largest sd, as a share of the content": 100 * paper.error_sd(0.00081) / 0.0008,
        "mean Cs in the text": known["nominal: mean Cs"] * _PERCENT,
        "threshold per concrete": 0.004375 * _CEMENT_SHARE,
        "Hunkeler's least sd per concrete": 0.00008 * _CEMENT_SHARE,
        "Hunkeler's greatest sd per concrete": 0.0001 * _CEMENT_SHARE,
    }
    for name in _PARAMETERS:
        values[f"nominal: CoV of {name}"] = (
            known[f"nominal: sd {name}"] / known[f"nominal: mean {name}"]
        )
        for operator in _OPERATORS:
            sd, mean = (100 + known[f"{operator}: change in {m} {name}"] for m in ("sd", "mean"))
            values[f"{operator}: change in CoV of {name}"] = 100 * (sd / mean - 1)
    for operator in _OPERATORS:
        ratio = (
            known[f"probability of initiation, {operator}"]
            / known["probability of initiation, nominal"]
        )
        values[f"rise in that probability with {operator} alone"] = 100 * (ratio - 1)
    return Findings(values, [])


def _errors(seed: int) -> Findings:
    series = {
        "series 1": paper.operator_errors(_bridge(5, (*_OPERATORS, "NU-G")), seed=seed),
        "series 2": paper.operator_errors(_bridge(35, _OPERATORS), seed=seed),
    }
    names = {
        "lowest": "lowest reading",
        "highest": "highest reading",
        "mean": "mean error",
        "sd": "sd",
        "most_over": "most over",
        "most_under": "most under",
        "mean_absolute": "bias",
    }
    values: dict[str, Any] = {}
    for label, errors in series.items():
        for operator, row in paper.error_statistics(errors).iterrows():
            values |= {
                f"{label}, {operator}: {names[key]}": value * _PERCENT for key, value in row.items()
            }
    del values["series 1, NU-G: mean error"]  # the other two operators' printed means give it
    errors = series["series 2"]
    errors = errors.assign(nominal=errors["nominal"] * _PERCENT, error=errors["error"] * _PERCENT)
    fits = paper.error_distributions(errors["error"])
    normal, t = fits.loc["normal"], fits.loc["student-t"]
    values |= {"normal: mean": normal["location"], "normal: sd": normal["scale"]}
    values |= {f"Student-t: {name}": t[name] for name in ("location", "scale", "nu")}
    levels = paper.sd_by_level(errors[errors["nominal"] <= 0.0008], _INTERVALS)
    powers = np.polynomial.polynomial.polyfit(levels["nominal"], levels["sd"], 2)
    values |= {f"Eq. 4: coefficient of C^{power}": value for power, value in enumerate(powers)}
    values["Eq. 5: sd"] = errors["error"][errors["nominal"] > 0.0008].std()

    by_operator = [
        Series(name, rows["nominal"] * 1e4, rows["error"] * 1e4, "points")
        for name, rows in errors.groupby("operator")
    ]
    x, nominal = np.linspace(0, 1e-3, 200), "Nominal content (1e-4 g/g)"
    curves = [Series("synthetic errors", levels["nominal"] * 1e4, levels["sd"] * 1e4, "points")]
    curves += [
        Series(f"Eqs 4-5 as {name}", x * 1e4, paper.error_sd(x, printed=name == "printed") * 1e4)
        for name in ("inferred", "printed")
    ]
    edges = np.linspace(-1e-4, 1e-4, 42)
    share = np.histogram(errors["error"], edges)[0] / len(errors) / np.diff(edges * 1e4)
    x = np.linspace(-1e-4, 1e-4, 300)
    densities = [Series("synthetic errors", (edges[1:] + edges[:-1]) / 2 * 1e4, share, "steps")]
    densities += [
        Series(name, x * 1e4, stats.t.pdf(x, *fit.iloc[:3]) / 1e4) for name, fit in fits.iterrows()
    ]
    charts = [
        _chart(5, "errors", [Panel("", nominal, "Error (1e-4 g/g)", by_operator)]),
        _chart(6, "sd of the error", [Panel("", nominal, "sd (1e-4 g/g)", curves)]),
        _chart(7, "normal and Student-t", [Panel("", "Error (1e-4 g/g)", "Density", densities)]),
    ]
    return Findings(values, charts)


def _profiles(seed: int) -> Findings:
    bridge = _bridge(35, _OPERATORS)
    screened, fits = paper.screen(bridge, seed=seed), paper.operator_fits(bridge, seed=seed)
    table = paper.parameter_statistics(fits)
    unscreened = paper.parameter_statistics(paper.operator_fits(bridge, screen=False, seed=seed))
    values: dict[str, Any] = {}
    for name, size in _PARAMETERS.items():
        for moment in ("mean", "sd"):
            values[f"nominal: {moment} {name}"] = table.loc[("nominal", name), moment] * size
            values |= {
                f"{o}: change in {moment} {name}": table.loc[(o, name), f"{moment} %"]
                for o in _OPERATORS
            }
    kept = screened[screened["left_out"] == ""]
    for operator in _OPERATORS:
        own = kept[kept["operator"] == operator]
        values[f"{operator}: profiles left out"] = (
            screened["core"].nunique() - own["core"].nunique()
        )
        for name in ("D", "Cs"):
            ratio = table.loc[(operator, name), "mean"] / unscreened.loc[(operator, name), "mean"]
            values[f"{operator}: rise in mean {name} from screening"] = 100 * (ratio - 1)
    for operator, probability in paper.initiation(fits, _COVER, _THRESHOLD).items():
        values[f"probability of initiation, {operator}"] = probability

    Cs, Ci, D = (
        fits.dropna(subset="D").query("operator == 'nominal'")[n].to_numpy()[:, None]
        for n in ("Cs", "Ci", "D")
    )
    contents = fick(_COVER.quantile(np.linspace(0, 1, 42)), 27, Cs=Cs, D=D, Ci=Ci)
    counts, edges = np.histogram(contents, 30)
    share = counts / counts.sum()
    series = [Series("nominal profiles", (edges[1:] + edges[:-1]) / 2, share, "steps")]
    series.append(Series("threshold", [_THRESHOLD] * 2, [0, share.max()], "dashed"))
    most = screened[screened["left_out"] != ""]["core"].value_counts().index
    charts = [
        _chart(
            3,
            "two operators",
            [_profile(screened, core, False) for core in screened["core"].unique()[:2]],
        ),
        _chart(
            4,
            "screening",
            [_profile(screened, core, True) for core in most[:: max(len(most) // 4, 1)][:4]],
        ),
        _chart(
            8, "at covers of 22 to 63 mm", [Panel("", "Chloride (% concrete)", "Share", series)]
        ),
    ]
    return Findings(values, charts)


def _profile(screened: pd.DataFrame, core: str, mark: bool) -> Panel:
    rows = screened[screened["core"] == core]
    series = [Series(name, own["depth"], own["value"]) for name, own in rows.groupby("operator")]
    if mark:
        out = rows[rows["left_out"] != ""]
        series.append(Series("left out", out["depth"], out["value"], "points"))
    return Panel(core, "Depth (mm)", "Chloride (% concrete)", series)
