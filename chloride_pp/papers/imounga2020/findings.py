"""Imounga et al. (2020), recomputed from the profiles of its Appendix A."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...inference.bn.histogram import steps
from ...model import Hierarchy
from ...model.sources import prepare
from ...support.charts import Chart, Panel, Series
from ...support.units import DAYS_PER_YEAR, DIFFUSIVITY
from .. import imounga2020 as paper
from ..published import Findings, printed_numbers

_SEEDS = 10
_SIZE = {"Cs": 1.0, "D": DIFFUSIVITY["mm2/day"], "alpha": 1.0}
_LABELS = {"Cs": "Cs (% concrete)", "D": "D (mm²/day)", "alpha": "alpha"}
_CONTENT = "Chloride (% concrete)"


def findings(seed: int) -> Findings:
    hierarchy = prepare("imounga2020", {}, seed)
    seeds = range(seed, seed + _SEEDS)
    return Findings.joined(
        [_identified(hierarchy), _profiles(hierarchy, seeds), _initiation(hierarchy, seeds)]
    )


def _chart(number: int, title: str, panels: Sequence[Panel], columns: int = 2) -> Chart:
    return Chart(
        f"figure-{number:02}", f"Imounga et al. (2020), Figure {number}: {title}", panels, columns
    )


def _as_printed(method: str, like: pd.DataFrame) -> pd.DataFrame:
    """Table 2 or Table 5, which the paper's later results take as their input."""
    known = printed_numbers("imounga2020")
    rows = [
        [known[f"{method}, {group}: {moment} {name}"] * _SIZE[name] for moment in ("mean", "sd")]
        for group, name in like.index
    ]
    return pd.DataFrame(rows, like.index, ["mean", "sd"])


def _identified(hierarchy: Hierarchy) -> Findings:
    values: dict[str, Any] = {}
    for method, table in (("least squares", paper.least_squares()), ("network", paper.two_steps())):
        for (group, name), row in table.iterrows():
            values |= {
                f"{method}, {group}: {m} {name}": row[m] / _SIZE[name] for m in ("mean", "sd")
            }
    for (group, depth), rows in hierarchy.readings.used.groupby(["group", "depth"]):
        found = (100 * rows["value"]).agg(min="min", max="max", mean="mean", sd="std")
        values |= {f"{group}, {depth:g} mm: {name}": value for name, value in found.items()}
    posteriors = {step.group: step.posterior for step in steps(hierarchy)}
    charts = []
    for number, (name, label) in enumerate(_LABELS.items(), start=6):
        series = [
            Series(group, joint.midpoints(name) / _SIZE[name], joint.marginal(name), "steps")
            if name in joint.edges
            else Series(group, [], [])
            for group, joint in posteriors.items()
        ]
        axes = {"xlim": (0, 0.7)} if name == "Cs" else None
        charts.append(
            _chart(number, f"posterior of {name}", [Panel("", label, "Probability", series, axes)])
        )
    return Findings(values, charts)


def _profiles(hierarchy: Hierarchy, seeds: Sequence[int]) -> Findings:
    used = hierarchy.readings.used
    depths, age = list(used["depth"].unique()), used["age"].iloc[0]
    ours = paper.two_steps()
    tables = {
        "Table 2": _as_printed("least squares", paper.least_squares()),
        "Table 5": _as_printed("network", ours),
        "our network": ours,
    }
    values = {}
    for name in ("Table 2", "Table 5"):
        joined = (
            used.join(paper.bands(tables[name], depths, age, seed=s), on=["group", "depth"])
            for s in seeds
        )
        values[f"readings within the 10 % and 90 % band of {name}"] = [
            100 * rows["value"].between(rows["q10"], rows["q90"]).mean() for rows in joined
        ]
    along = list(np.linspace(0, 40, 21))
    bands = {name: paper.bands(table, along, age, seed=seeds[0]) for name, table in tables.items()}
    children, drawn = (
        paper.children(),
        paper.contents(tables["Table 2"], depths, age, seed=seeds[0]),
    )
    panels, charts = [], []
    for number, (group, rows) in enumerate(used.groupby("group", sort=False), start=10):
        series = [
            Series(name, along, band.loc[group, q])
            for name, band in bands.items()
            for q in ("q10", "q90")
        ]
        series.append(Series("readings", rows["depth"], rows["value"], "points"))
        panels.append(Panel(group, "Depth (mm)", _CONTENT, series, {"ylim": (0, 0.45)}))
        each = []
        by_child = children[children["group"] == group].groupby("child", sort=False)
        for depth, (_, child) in zip(depths, by_child, strict=True):
            middles, edges = (child["lower"] + child["upper"]) / 2, np.r_[0, child["upper"]]
            simulated = np.histogram(drawn[group, depth], edges)[0] / len(drawn)
            shown = {
                "network": child["posterior"],
                "Table 2": simulated,
                "readings": child["evidence"],
            }
            series = [Series(name, middles, y, "steps") for name, y in shown.items()]
            each.append(Panel(f"{depth:g} mm", _CONTENT, "Probability", series, {"xlim": (0, 0.5)}))
        charts.append(_chart(number, f"the children, {group}", each))
    return Findings(values, [_chart(9, "10 % and 90 % bands", panels, 3), *charts])


def _initiation(hierarchy: Hierarchy, seeds: Sequence[int]) -> Findings:
    limit = hierarchy.model.limit_state
    assert limit is not None
    assert limit.threshold is not None
    ours, ends = paper.two_steps(), (limit.cover, limit.threshold)
    tables = {
        "Table 5": _as_printed("network", ours),
        "Table 2": _as_printed("least squares", paper.least_squares()),
    }
    times = {
        name: [paper.initiation_times(t, *ends, seed=s) for s in seeds]
        for name, t in tables.items()
    }
    finite = {name: [each[np.isfinite(each)] for each in runs] for name, runs in times.items()}
    values: dict[str, Any] = {}
    for group in hierarchy.groups:
        values[f"{group}: mean time to initiation"] = [t[group].mean() for t in finite["Table 5"]]
        values[f"{group}: sd of time to initiation"] = [t[group].std() for t in finite["Table 5"]]
        values[f"{group}: time to a probability of 0.6"] = [
            t[group].quantile(0.6) * DAYS_PER_YEAR for t in times["Table 5"]
        ]
        for name, runs in finite.items() if group != "unloaded" else ():
            values[f"{group}: years lost, from {name}"] = [
                t["unloaded"].mean() - t[group].mean() for t in runs
            ]
    edges = np.linspace(0, 10, 101)
    densities, curves = [], []
    own = paper.initiation_times(ours, *ends, seed=seeds[0])
    for title, drawn in (
        ("From the paper's Table 5", times["Table 5"][0]),
        ("From our network", own),
    ):
        shares = {group: np.histogram(drawn[group], edges)[0] / len(drawn) for group in drawn}
        series = [
            Series(g, (edges[1:] + edges[:-1]) / 2, s / np.diff(edges)) for g, s in shares.items()
        ]
        densities.append(Panel(title, "Time to initiation (years)", "Density", series))
        series = [Series(g, edges[1:] * DAYS_PER_YEAR, s.cumsum()) for g, s in shares.items()]
        curves.append(Panel(title, "Days", "Probability of initiation", series))
    charts = [
        _chart(13, "time to initiation", densities),
        _chart(14, "probability of initiation", curves),
    ]
    return Findings(values, charts)
