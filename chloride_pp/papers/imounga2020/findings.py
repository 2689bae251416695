"""Imounga et al. (2020), recomputed from the profiles of its Appendix A."""

import numpy as np
import pandas as pd

from ...inference.bn.histogram import steps
from ...model import Hierarchy
from ...setup.sources import prepare
from ...support.charts import Panel, Series
from ...support.statistics import midpoints
from ...support.units import DAYS_PER_YEAR, DIFFUSIVITY
from ..findings import SEEDS, Findings
from ..published import printed_numbers
from .procedures import bands, children, contents, initiation_times, least_squares, two_steps

_UNIT_SIZE = {"Cs": 1.0, "D": DIFFUSIVITY["mm2/day"], "alpha": 1.0}  # the paper's units in ours
_LABELS = {"Cs": "Cs (% concrete)", "D": "D (mm²/day)", "alpha": "alpha"}
_CONTENT = "Chloride (% concrete)"

_Moments = dict[str, pd.DataFrame]


def imounga2020_findings(seed: int) -> Findings:
    found = Findings("Imounga et al. (2020), Figure {}")
    hierarchy, seeds = prepare("imounga2020", {}, seed), range(seed, seed + SEEDS)
    ours = {"least squares": least_squares(), "network": two_steps()}
    tables = {
        "Table 2": _as_printed("least squares", ours["least squares"]),
        "Table 5": _as_printed("network", ours["network"]),
        "our network": ours["network"],
    }
    _identified(found, hierarchy, ours)
    _bands(found, hierarchy.readings.used, tables, seeds)
    _children(found, hierarchy.readings.used, tables["Table 2"], seed)
    _initiation(found, hierarchy, tables, seeds)
    return found


def _as_printed(method: str, like: pd.DataFrame) -> pd.DataFrame:
    """Table 2 or Table 5, which the paper's later results take as their input."""
    known = printed_numbers("imounga2020")
    rows = [
        [known[f"{method}, {group}: {m} {name}"] * _UNIT_SIZE[name] for m in ("mean", "sd")]
        for group, name in like.index
    ]
    return pd.DataFrame(rows, like.index, ["mean", "sd"])


def _identified(found: Findings, hierarchy: Hierarchy, ours: _Moments) -> None:
    for method, table in ours.items():
        for (group, name, moment), value in table[["mean", "sd"]].stack().items():
            found.values[f"{method}, {group}: {moment} {name}"] = value / _UNIT_SIZE[name]
    alpha = ours["network"]["mean"].xs("alpha", level=1)
    found.values["mean alpha, cyclic over static"] = alpha["cyclic"] / alpha["static"]
    for (group, depth), rows in hierarchy.readings.used.groupby(["group", "depth"]):
        summary = (100 * rows["value"]).agg(min="min", max="max", mean="mean", sd="std")
        found.values |= {f"{group}, {depth:g} mm: {name}": value for name, value in summary.items()}
    posteriors = {step.group: step.posterior for step in steps(hierarchy)}
    for number, (name, label) in enumerate(_LABELS.items(), start=6):
        series = [
            Series(group, joint.midpoints(name) / _UNIT_SIZE[name], joint.marginal(name), "steps")
            if name in joint.edges
            else Series(group, [], [])
            for group, joint in posteriors.items()
        ]
        panel = Panel("", label, "Probability", series, {"xlim": (0, 0.7)} if name == "Cs" else {})
        found.add_chart(number, f"posterior of {name}", panel)


def _bands(found: Findings, used: pd.DataFrame, tables: _Moments, seeds: range) -> None:
    depths, age = list(used["depth"].unique()), used["age"].iloc[0]
    for name in ("Table 2", "Table 5"):
        shares = []
        for seed in seeds:
            rows = used.join(bands(tables[name], depths, age, seed=seed), on=["group", "depth"])
            shares.append(100 * rows["value"].between(rows["q10"], rows["q90"]).mean())
        found.values[f"readings within the 10 % and 90 % band of {name}"] = shares
    x, panels = list(np.linspace(0, 40, 21)), []
    drawn = {name: bands(table, x, age, seed=seeds[0]) for name, table in tables.items()}
    for group, rows in used.groupby("group", sort=False):
        series = [Series(n, x, drawn[n].loc[group, q]) for n in drawn for q in ("q10", "q90")]
        series.append(Series("readings", rows["depth"], rows["value"], "points"))
        panels.append(Panel(group, "Depth (mm)", _CONTENT, series, {"ylim": (0, 0.45)}))
    found.add_chart(9, "10 % and 90 % bands", *panels, columns=3)


def _children(found: Findings, used: pd.DataFrame, table_2: pd.DataFrame, seed: int) -> None:
    depths, axes = list(used["depth"].unique()), {"xlim": (0, 0.5)}
    drawn = contents(table_2, depths, used["age"].iloc[0], seed=seed)
    for number, (group, rows) in enumerate(children().groupby("group", sort=False), start=10):
        panels = []
        for depth, (_, child) in zip(depths, rows.groupby("child", sort=False), strict=True):
            x, edges = (child["lower"] + child["upper"]) / 2, np.r_[0, child["upper"]]
            share = np.histogram(drawn[group, depth], edges)[0] / len(drawn)
            shown = {"network": child["posterior"], "Table 2": share, "readings": child["evidence"]}
            series = [Series(name, x, y, "steps") for name, y in shown.items()]
            panels.append(Panel(f"{depth:g} mm", _CONTENT, "Probability", series, axes))
        found.add_chart(number, f"the children, {group}", *panels)


def _initiation(found: Findings, hierarchy: Hierarchy, tables: _Moments, seeds: range) -> None:
    limit, values = hierarchy.model.limit_state, found.values
    assert limit is not None
    assert limit.threshold is not None
    ends, printed = (limit.cover, limit.threshold), ("Table 5", "Table 2")
    times = {n: [initiation_times(tables[n], *ends, seed=s) for s in seeds] for n in printed}
    finite = {name: [each[np.isfinite(each)] for each in runs] for name, runs in times.items()}
    for group in hierarchy.groups:
        values[f"{group}: mean time to initiation"] = [t[group].mean() for t in finite["Table 5"]]
        values[f"{group}: sd of time to initiation"] = [t[group].std() for t in finite["Table 5"]]
        days = [t[group].quantile(0.6) * DAYS_PER_YEAR for t in times["Table 5"]]
        values[f"{group}: time to a probability of 0.6"] = days
        if group != "unloaded":
            for name, runs in finite.items():
                lost = [t["unloaded"].mean() - t[group].mean() for t in runs]
                values[f"{group}: years lost, from {name}"] = lost

    edges, densities, curves = np.linspace(0, 10, 101), [], []
    theirs = times["Table 5"][0]
    ours = initiation_times(tables["our network"], *ends, seed=seeds[0])
    for title, drawn in (("From the paper's Table 5", theirs), ("From our network", ours)):
        shares = {group: np.histogram(drawn[group], edges)[0] / len(drawn) for group in drawn}
        series = [Series(g, midpoints(edges), s / np.diff(edges)) for g, s in shares.items()]
        densities.append(Panel(title, "Time to initiation (years)", "Density", series))
        series = [Series(g, edges[1:] * DAYS_PER_YEAR, s.cumsum()) for g, s in shares.items()]
        curves.append(Panel(title, "Days", "Probability of initiation", series))
    found.add_chart(13, "time to initiation", *densities)
    found.add_chart(14, "probability of initiation", *curves)
