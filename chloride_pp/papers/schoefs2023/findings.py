"""Schoefs et al. (2023): what follows from its printed numbers, and the rest on a stand-in."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

from ...laws.chloride import fick
from ...model import LogNormal, Model, Uniform
from ...setup.sources import load_model
from ...support.charts import Panel, Series
from ...support.statistics import midpoints
from .. import schoefs2023 as paper
from ..findings import Findings
from ..published import printed_numbers

_PERCENT = 0.01  # the synthetic bridge is in % of concrete, and most of the paper in g/g
_OPERATORS = ("TCD", "NU-P")
_PARAMETERS = {"Ci": 1.0, "Cs": 1.0, "D": 1e12}  # with the factor to Table 5's unit
# The paper's bridge: its covers (mm), threshold (% of concrete), age (years), and mix (kg/m³).
_COVER, _THRESHOLD, _AGE = Uniform(lower=22, upper=63), 0.072, 27
_CEMENT_SHARE = 375 / 2320
_EQ4_LIMIT = 0.0008  # g/g, as we infer it; the paper prints 0.008
_CONTENT = "Chloride (% concrete)"


def schoefs2023_findings(seed: int) -> Findings:
    found = Findings("Schoefs et al. (2023), Figure {}, on a synthetic bridge")
    _from_print(found)
    _errors(found, seed)
    _profiles(found, seed)
    return found


def _bridge(cores: int, operators: Sequence[str]) -> Model:
    """The bundled synthetic bridge, but with Ci varying between cores as in Table 5."""
    model, known = load_model("schoefs2023/published-noise"), printed_numbers("schoefs2023")
    assert model.simulation is not None
    Ci = LogNormal(mean=known["nominal: mean Ci"], sd=known["nominal: sd Ci"])
    update = {"cores": cores, "operators": tuple(operators), "by_core": {"Ci": Ci}}
    return model.model_copy(update={"simulation": model.simulation.model_copy(update=update)})


def _from_print(found: Findings) -> None:
    known = printed_numbers("schoefs2023")
    counts = {name: known[f"readings by {name}"] for name in (*_OPERATORS, "NU-G")}
    errors, sd = 2 * counts["TCD"], known["normal: sd"]
    t = stats.t(known["Student-t: nu"], scale=known["Student-t: scale"])
    others = sum(known[f"series 1, {name}: mean error"] for name in _OPERATORS)
    pooled = np.hypot(known["series 2, TCD: sd"], known["series 2, TCD: mean error"])
    found.values |= {
        "readings in all": sum(counts.values()),
        "positions in Figure 6's intervals": counts["TCD"],
        # The paper's software divides the normal's squares by one less than their number.
        "normal: log-likelihood": -errors / 2 * np.log(2 * np.pi * sd**2) - (errors - 1) / 2,
        "Student-t: log-likelihood": -errors * t.entropy(),
        "series 1, NU-G: mean error": -others,
        "series 2: sd of both operators' errors": pooled,
        "Eq. 4 as printed, at its limit": paper.error_sd(0.008, printed=True),
        "Eq. 4 as inferred, at its limit": paper.error_sd(_EQ4_LIMIT),
        "largest sd, as a share of the content": 100 * paper.error_sd(0.00081) / _EQ4_LIMIT,
        "mean Cs in the text": known["nominal: mean Cs"] * _PERCENT,
        "threshold per concrete": 0.004375 * _CEMENT_SHARE,
        "Hunkeler's least sd per concrete": 0.00008 * _CEMENT_SHARE,
        "Hunkeler's greatest sd per concrete": 0.0001 * _CEMENT_SHARE,
    }
    for name in _PARAMETERS:
        cov = known[f"nominal: sd {name}"] / known[f"nominal: mean {name}"]
        found.values[f"nominal: CoV of {name}"] = cov
        for operator in _OPERATORS:
            sd, mean = (100 + known[f"{operator}: change in {m} {name}"] for m in ("sd", "mean"))
            found.values[f"{operator}: change in CoV of {name}"] = 100 * (sd / mean - 1)
    nominal = known["probability of initiation, nominal"]
    for operator in _OPERATORS:
        ratio = known[f"probability of initiation, {operator}"] / nominal
        found.values[f"rise in that probability with {operator} alone"] = 100 * (ratio - 1)


def _errors(found: Findings, seed: int) -> None:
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
    values = found.values
    for label, errors in series.items():
        for (operator, column), value in paper.error_statistics(errors).stack().items():
            item = f"{label}, {operator}: {names[column]}"
            values.setdefault(item, value * _PERCENT)  # one follows from the printed numbers
    errors = series["series 2"]
    errors = errors.assign(nominal=errors["nominal"] * _PERCENT, error=errors["error"] * _PERCENT)
    fits = paper.error_distributions(errors["error"])
    normal, t = fits.loc["normal"], fits.loc["student-t"]
    values |= {"normal: mean": normal["location"], "normal: sd": normal["scale"]}
    values |= {f"Student-t: {name}": t[name] for name in ("location", "scale", "nu")}
    levels = paper.sd_by_level(errors[errors["nominal"] <= _EQ4_LIMIT])
    powers = np.polynomial.polynomial.polyfit(levels["nominal"], levels["sd"], 2)
    values |= {f"Eq. 4: coefficient of C^{power}": value for power, value in enumerate(powers)}
    values["Eq. 5: sd"] = errors["error"][errors["nominal"] > _EQ4_LIMIT].std()

    by_operator = [
        Series(name, rows["nominal"] * 1e4, rows["error"] * 1e4, "points")
        for name, rows in errors.groupby("operator")
    ]
    x, nominal = np.linspace(0, 1e-3, 200), "Nominal content (1e-4 g/g)"
    curves = [Series("synthetic errors", levels["nominal"] * 1e4, levels["sd"] * 1e4, "points")]
    for name in ("inferred", "printed"):
        sd = paper.error_sd(x, printed=name == "printed")
        curves.append(Series(f"Eqs 4-5 as {name}", x * 1e4, sd * 1e4))
    edges = np.linspace(-1e-4, 1e-4, 42)
    share = np.histogram(errors["error"], edges)[0] / len(errors) / np.diff(edges * 1e4)
    x = np.linspace(-1e-4, 1e-4, 300)
    densities = [Series("synthetic errors", midpoints(edges) * 1e4, share, "steps")]
    for name, fit in fits.iterrows():
        densities.append(Series(name, x * 1e4, stats.t.pdf(x, *fit.iloc[:3]) / 1e4))
    found.add_chart(5, "errors", Panel("", nominal, "Error (1e-4 g/g)", by_operator))
    found.add_chart(6, "sd of the error", Panel("", nominal, "sd (1e-4 g/g)", curves))
    found.add_chart(7, "normal and Student-t", Panel("", "Error (1e-4 g/g)", "Density", densities))


def _profiles(found: Findings, seed: int) -> None:
    bridge = _bridge(35, _OPERATORS)
    screened, fits = paper.screen(bridge, seed=seed), paper.operator_fits(bridge, seed=seed)
    table = paper.parameter_statistics(fits)
    unscreened = paper.parameter_statistics(paper.operator_fits(bridge, screen=False, seed=seed))
    values = found.values
    for (name, size), moment in product(_PARAMETERS.items(), ("mean", "sd")):
        values[f"nominal: {moment} {name}"] = table.loc[("nominal", name), moment] * size
        for operator in _OPERATORS:
            change = table.loc[(operator, name), f"{moment} %"]
            values[f"{operator}: change in {moment} {name}"] = change
    cores, is_kept = screened["core"].unique(), screened["left_out"] == ""
    for operator in _OPERATORS:
        kept = screened["core"][is_kept & (screened["operator"] == operator)]
        values[f"{operator}: profiles left out"] = len(cores) - kept.nunique()
        for name in ("D", "Cs"):
            ratio = table.loc[(operator, name), "mean"] / unscreened.loc[(operator, name), "mean"]
            values[f"{operator}: rise in mean {name} from screening"] = 100 * (ratio - 1)
    for operator, probability in paper.initiation(fits, _COVER, _THRESHOLD).items():
        values[f"probability of initiation, {operator}"] = probability

    nominal = fits.dropna(subset="D").query("operator == 'nominal'")
    Cs, Ci, D = (nominal[name].to_numpy()[:, None] for name in ("Cs", "Ci", "D"))
    contents = fick(_COVER.quantile(np.linspace(0, 1, 42)), _AGE, Cs=Cs, D=D, Ci=Ci)
    counts, edges = np.histogram(contents, 30)
    share = counts / counts.sum()
    series = [Series("nominal profiles", midpoints(edges), share, "steps")]
    series.append(Series("threshold", [_THRESHOLD, _THRESHOLD], [0, share.max()], "dashed"))
    found.add_chart(8, "at covers of 22 to 63 mm", Panel("", _CONTENT, "Share", series))
    found.add_chart(3, "two operators", *(_profile(screened, c, mark=False) for c in cores[:2]))
    # Four cores, from the one that loses the most readings towards those that lose the fewest.
    ranked = screened["core"][~is_kept].value_counts().index
    shown = ranked[:: max(len(ranked) // 4, 1)][:4]
    found.add_chart(4, "screening", *(_profile(screened, core, mark=True) for core in shown))


def _profile(screened: pd.DataFrame, core: str, mark: bool) -> Panel:
    rows = screened[screened["core"] == core]
    series = [Series(name, own["depth"], own["value"]) for name, own in rows.groupby("operator")]
    if mark:
        out = rows[rows["left_out"] != ""]
        series.append(Series("left out", out["depth"], out["value"], "points"))
    return Panel(core, "Depth (mm)", _CONTENT, series)
