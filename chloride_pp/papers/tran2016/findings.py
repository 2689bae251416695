"""Tran et al. (2016), recomputed from 9,000 synthetic profiles as the paper describes.

The paper gives depths in cm, and so do the items and the charts. The code works in mm.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...inference.bn.histogram import Builder, Joint, Place
from ...laws import Role
from ...model import LogNormal, Model
from ...reliability.assessment import state_curves
from ...setup.sources import load_model
from ...support.charts import Panel, Series
from ..experiment import Experiment, best, depths_to, posteriors_of, readings_of
from ..findings import SEEDS, Findings, ratio_by_seed
from ..networks import cells_of
from ..truth import true_moments, true_probability
from .procedures import SCHEMES, STEPS, SURFACE_STATES, of_both_steps

_DEEPEST, _AGE = 120.0, 10.0  # the paper's depth (mm) and time (years) of inspection
_ONE_RANGE = (0.0, 8.0)  # the paper's range for all children, in kg/m³
_FEW_PROFILES, _SURVEYS = 15, 200  # the paper's small survey, and how often we repeat it
_INSPECTIONS = (1.0, 5.0, *np.arange(10.0, 101, 10))  # years, for Figures 13 and 14
_YEARS = np.arange(1.0, 101)  # for Figures 17 and 18
_ERROR = "Error (%)"


def tran2016_findings(seed: int) -> Findings:
    found = Findings("Tran et al. (2016), Figure {}, from synthetic profiles")
    model, seeds = load_model("tran2016"), range(seed, seed + SEEDS)
    # The paper's three kinds of children: 15 or 200 states on one range, or a range each.
    coarse = Experiment(model, seeds=seeds, child_states=15, child_range=_ONE_RANGE)
    fine = Experiment(model, seeds=seeds, child_states=SURFACE_STATES, child_range=_ONE_RANGE)
    ranged = Experiment(model, seeds=seeds)
    _setting(found, coarse, ranged)
    _one_depth(found, model, fine)
    _full_depth(found, coarse, fine, ranged)
    _inspection_times(found, ranged)
    _schemes(found, ranged)
    _initiation(found, model, fine, ranged)
    return found


def _lines(table: pd.DataFrame, label: str = "{}", scale: float = 1.0) -> list[Series]:
    """One line per column, against the index."""
    return [Series(label.format(c), table.index * scale, table[c], "marked") for c in table]


def _mean_by(errors: pd.DataFrame, *levels: str) -> pd.DataFrame:
    return errors.abs().groupby(list(levels)).mean()


def _setting(found: Findings, coarse: Experiment, ranged: Experiment) -> None:
    builder = Builder(ranged.model)
    prior = builder.prior()
    for step in STEPS:
        found.values[f"depths at a step of {step / 10:g} cm"] = len(depths_to(_DEEPEST, step))
    for name, edges in prior.edges.items():
        mean, sd = true_moments(ranged.model, name)
        inside = np.ptp(LogNormal(mean=mean, sd=sd).cdf(edges))
        found.values[f"true {name} within its range"] = 100 * inside

    def evidence(experiment: Experiment, depth: float, states: int | None = None) -> Series:
        place = Place(_AGE, depth)
        readings = readings_of(experiment, experiment.seeds[0], [depth], [_AGE])[place]
        child = Builder(experiment.model).child(place, prior, readings)
        child = replace(child, states=states or child.states)
        shares = 100 * child.histogram(readings)
        return Series(f"{depth / 10:g} cm", np.arange(child.states) + 1, shares, "steps")

    def histograms(title: str, *series: Series) -> Panel:
        return Panel(title, "State", "Evidence (%)", series)

    at_6_cm = np.asarray(evidence(coarse, 60).y)
    found.values["evidence at 6 cm in its likeliest of 15 states"] = at_6_cm.max()
    depths, labels = depths_to(_DEEPEST, 3), ("Depth (cm)", "Chloride (kg/m³)")
    samples = readings_of(ranged, ranged.seeds[0], depths, [_AGE])
    x, contents = np.array(depths) / 10, np.array(list(samples.values()))
    series = [Series("mean", x, contents.mean(axis=1))]
    for end in np.quantile(contents, [0.05, 0.95], axis=1):
        series.append(Series("5 % and 95 %", x, end, "dashed"))
    found.add_chart(6, "contents at 10 years", Panel("", *labels, series))
    panels = [histograms(f"{states} states", evidence(coarse, 60, states)) for states in (15, 200)]
    found.add_chart(9, "evidence at 6 cm, one range", *panels)
    children = [builder.child(place, prior, readings) for place, readings in samples.items()]
    lower = Series("lower end", x, [child.lower for child in children])
    upper = Series("upper end", x, [child.upper for child in children])
    ranges = Panel("Ranges", *labels, [lower, upper])
    found.add_chart(10, "a range per child", ranges, histograms("15 states", evidence(ranged, 60)))
    surface = evidence(ranged, 0)
    panels = [histograms(f"Step {s / 10:g} cm", surface, evidence(ranged, s)) for s in (3, 20)]
    found.add_chart(12, "neighbouring depths", *panels)


def _each_depth(experiment: Experiment) -> pd.DataFrame:
    tables = {depth / 10: experiment.errors([depth], [_AGE]) for depth in depths_to(_DEEPEST, 10)}
    return pd.concat(tables, names=["depth", "seed"]).abs()


def _one_depth(found: Findings, model: Model, fine: Experiment) -> None:
    errors, by_states = _each_depth(fine), pd.DataFrame()
    found.values |= {
        "one depth: error of mean Cs at the surface": errors.loc[0, "mean Cs"],
        "one depth: error of sd Cs at the surface": errors.loc[0, "sd Cs"],
        "one depth: largest error of mean Cs": errors["mean Cs"].groupby("seed").max(),
        "one depth: best depth for mean D": errors["mean D"].unstack("depth").idxmin(axis=1),
        "one depth: least error of sd D": errors["sd D"].groupby("seed").min(),
    }
    for states in (15, 50, 100, 200):
        one = Experiment(model, seeds=fine.seeds[:1], child_states=states, child_range=_ONE_RANGE)
        by_states[f"{states} states"] = _mean_by(_each_depth(one), "depth")["mean Cs"]
    found.add_chart(4, "one depth, mean Cs", Panel("", "Depth (cm)", _ERROR, _lines(by_states)))
    found.add_chart(5, "one depth", *_by_moment(_mean_by(errors, "depth"), "Depth (cm)"))


def _by_moment(table: pd.DataFrame, xlabel: str, scale: float = 1.0) -> list[Panel]:
    """Cs and D together, with a panel for the mean and one for the sd."""
    panels = []
    for moment in ("mean", "sd"):
        pair = pd.DataFrame({name: table[f"{moment} {name}"] for name in ("Cs", "D")})
        panels.append(Panel(moment, xlabel, _ERROR, _lines(pair, scale=scale)))
    return panels


def _full_depth(found: Findings, *experiments: Experiment) -> None:
    sweeps = [each.sweep(STEPS, [[_AGE]], _DEEPEST) for each in experiments]
    coarse, fine, ranged = (sweep.droplevel("scheme").abs() for sweep in sweeps)
    for step in STEPS:
        found.values[f"step {step / 10:g} cm: error of mean Cs"] = coarse.loc[step, "mean Cs"]
    close, apart = coarse.loc[3], coarse.loc[30]
    found.values |= {
        "step 0.3 cm: error of mean D": close["mean D"],
        "step 0.3 cm: error of sd D": close["sd D"],
        "step 3 cm: error of sd D": apart["sd D"],
        "error of sd Cs, step 0.3 cm over step 3 cm": ratio_by_seed(close["sd Cs"], apart["sd Cs"]),
        "200 states: best step for sd D": best(fine, "sd D", "step") / 10,
        "a range per child: best step for sd D": best(ranged, "sd D", "step") / 10,
        "200 states: best step for mean D": best(fine, "mean D", "step") / 10,
    }
    panels = _by_moment(_mean_by(coarse, "step"), "Step (cm)", scale=0.1)
    found.add_chart(8, "full depth, 15 states on one range", *panels)
    kinds = {"15 states": coarse, "200 states": fine, "15 states, a range per child": ranged}
    panels = []
    for statistic in ("mean D", "sd D"):
        table = pd.DataFrame({name: _mean_by(kinds[name], "step")[statistic] for name in kinds})
        panels.append(Panel(statistic, "Step (cm)", _ERROR, _lines(table, scale=0.1)))
    found.add_chart(11, "three kinds of children", *panels)


def _by_step(sweep: pd.DataFrame, name: str, x: Any, xlabel: str, **axes: Any) -> list[Panel]:
    """The errors in a parameter's mean and sd: a line for each step and `x` for each scheme."""
    panels = []
    for statistic in (f"mean {name}", f"sd {name}"):
        table = _mean_by(sweep, "scheme", "step")[statistic].unstack().set_axis(list(x))
        lines = _lines(table.rename(columns=lambda step: step / 10), "step {:g} cm")
        panels.append(Panel(statistic, xlabel, _ERROR, lines, axes))
    return panels


def _zero_step(errors: pd.Series) -> np.ndarray:
    """By seed, the step at which a signed error that rises with the step passes zero."""
    rising = np.maximum.accumulate(errors.unstack("step").to_numpy(), axis=1)
    return np.array([np.interp(0, row, STEPS) for row in rising])


def _inspection_times(found: Findings, ranged: Experiment) -> None:
    sweep = ranged.sweep(STEPS, [[year] for year in _INSPECTIONS], _DEEPEST)
    years, values = dict(enumerate(_INSPECTIONS, start=1)), found.values
    at = {year: sweep.xs(number, level="scheme") for number, year in years.items()}
    for name in ("mean D", "sd D"):
        values[f"best time of inspection for {name}"] = best(sweep, name, "scheme").map(years)
    ratio = ratio_by_seed(_zero_step(at[50]["sd D"]), _zero_step(at[10]["sd D"]))
    values["best step for sd D, at 50 years over that at 10"] = ratio
    early, late = _mean_by(at[1], "seed"), _mean_by(at[50], "seed")
    for name in ("mean Cs", "sd Cs"):
        ratio = ratio_by_seed(early[name], late[name])
        values[f"error of {name}, at 1 year over that at 50"] = ratio
    found.add_chart(13, "time of inspection", *_by_step(sweep, "D", _INSPECTIONS, "Years"))
    found.add_chart(14, "time of inspection", *_by_step(sweep, "Cs", _INSPECTIONS, "Years"))


def _schemes(found: Findings, ranged: Experiment) -> None:
    sweep, x = ranged.sweep(STEPS, SCHEMES, _DEEPEST), range(1, len(SCHEMES) + 1)
    for statistic in sweep:
        claimed = 1 if statistic.endswith("Cs") else 3  # the scheme that the paper finds best
        errors = _mean_by(sweep, "seed", "scheme")[statistic].unstack()
        rival = errors.mean().drop(claimed).idxmin()
        item = f"error of {statistic}, scheme {claimed} over the best other"
        found.values[item] = ratio_by_seed(errors[claimed], errors[rival])
    fourth, first = (_mean_by(sweep.xs(scheme, level="scheme"), "seed") for scheme in (4, 1))
    for name in ("mean Cs", "sd Cs"):
        ratio = ratio_by_seed(fourth[name], first[name])
        found.values[f"error of {name}, scheme 4 over scheme 1"] = ratio
    found.add_chart(15, "Table 4's schemes", *_by_step(sweep, "Cs", x, "Scheme", xticks=x))
    found.add_chart(16, "Table 4's schemes", *_by_step(sweep, "D", x, "Scheme", xticks=x))


def _initiation(found: Findings, model: Model, fine: Experiment, ranged: Experiment) -> None:
    assert model.limit_state is not None
    builder, truth, values = Builder(model), true_probability(model, _YEARS), found.values
    cells = cells_of(model, builder.prior(), builder.fixed)
    by_cell = state_curves(model.law, model.limit_state, cells, _YEARS)

    def curves(joints: Sequence[Joint]) -> np.ndarray:
        """From each parameter's own histogram, as section 5.2.1 says."""
        apart = (joint.as_marginals() for joint in joints)
        return np.array([joint.probability @ by_cell[joint.cells] for joint in apart])

    def worst(by_seed: np.ndarray) -> np.ndarray:
        return np.abs(by_seed - truth).max(axis=-1)

    def panel(title: str, *series: Series) -> Panel:
        true = Series("true", _YEARS, truth)
        return Panel(title, "Years", "Probability of initiation", [true, *series])

    one = {depth: curves(posteriors_of(fine, [depth], [_AGE])) for depth in (0, 60, 120)}
    full = {s: curves(posteriors_of(ranged, depths_to(_DEEPEST, s), [_AGE])) for s in STEPS}
    of_full, of_one = (np.mean([worst(c) for c in each.values()], axis=0) for each in (full, one))
    values["error of probability, full depth over one depth"] = ratio_by_seed(of_full, of_one)
    parts = {"below 0.5": truth < 0.5, "of 0.6 to 0.9": (truth > 0.6) & (truth < 0.9)}
    for words, years in parts.items():
        apart, close = (np.abs(full[step] - truth)[:, years].mean(1) for step in (30, 3))
        ratio = ratio_by_seed(apart, close)
        values[f"error of probabilities {words}, step 3 cm over 0.3 cm"] = ratio
    depths = [Series(f"depth {d / 10:g} cm", _YEARS, one[d].mean(0), "dashed") for d in one]
    steps = [Series(f"step {s / 10:g} cm", _YEARS, full[s].mean(0), "dashed") for s in (3, 10, 30)]
    found.add_chart(17, "9,000 profiles", panel("One depth", *depths), panel("Full depth", *steps))

    before, after = map(curves, _small_surveys(model, ranged.seeds[0]))
    ratio = ratio_by_seed(worst(after), worst(before))
    values["15 profiles: mean error of probability, two steps over one"] = ratio
    improved = worst(after) < worst(before)
    values["15 profiles: surveys that two steps improve"] = 100 * improved
    panels = []
    for title, each in (("One step", before), ("Two steps", after)):
        bottom, middle, top = np.quantile(each, [0.05, 0.5, 0.95], axis=0)
        ends = [Series("5 % and 95 % of surveys", _YEARS, end, "dashed") for end in (bottom, top)]
        panels.append(panel(title, Series("median survey", _YEARS, middle), *ends))
    found.add_chart(18, f"{_SURVEYS} surveys of 15 profiles", *panels)


def _small_surveys(model: Model, seed: int) -> tuple[list[Joint], list[Joint]]:
    """Each survey's posterior from one step, and from two."""
    size: dict[str, Any] = {"profiles": _FEW_PROFILES, "seeds": range(seed, seed + _SURVEYS)}
    surface = Experiment(model, child_states=SURFACE_STATES, child_range=_ONE_RANGE, **size)
    name = model.law.name_of(Role.SURFACE)
    first = [joint.only(name) for joint in posteriors_of(surface, [0], [_AGE])]
    full, depths = Experiment(model, **size), depths_to(_DEEPEST, 10)
    second = posteriors_of(full, depths, [_AGE], after=first)
    return posteriors_of(full, depths, [_AGE]), list(map(of_both_steps, first, second))
