"""Tran et al. (2016), recomputed from 9,000 synthetic profiles as the paper describes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...inference.bn.histogram import Builder, Joint, Place
from ...model import LogNormal, Model
from ...model.sources import load_model
from ...reliability.assessment import state_curves
from ...support.charts import Chart, Panel, Series
from ..experiment import Experiment, best, depths_to, true_moments, true_probability
from ..networks import cells_of
from ..published import Findings
from .procedures import SCHEMES, STEPS, SURFACE_STATES

_SEEDS, _SMALL_SEEDS, _FEW_PROFILES = 10, 200, 15
_DEEPEST, _AGE = 120.0, 10.0
_ONE_RANGE = (0.0, 8.0)
_INSPECTIONS = (1.0, 5.0, *np.arange(10.0, 101, 10))
_YEARS = np.arange(1.0, 101)
_CHILDREN = ("15 states", "200 states", "15 states, a range per child")
_ERROR = "Error (%)"


def findings(seed: int) -> Findings:
    model, seeds = load_model("tran2016"), range(seed, seed + _SEEDS)
    coarse, fine = (
        Experiment(model, seeds=seeds, child_states=states, child_range=_ONE_RANGE)
        for states in (15, SURFACE_STATES)
    )
    own = Experiment(model, seeds=seeds)
    parts = [
        _setting(model, coarse, own),
        _one_depth(model, fine),
        _full_depth(dict(zip(_CHILDREN, (coarse, fine, own), strict=True))),
        _inspection_times(own),
        _schemes(own),
        _initiation(model, fine, own, seed),
    ]
    return Findings.joined(parts)


def _chart(number: int, title: str, panels: Sequence[Panel]) -> Chart:
    return Chart(
        f"figure-{number:02}",
        f"Tran et al. (2016), Figure {number}, from synthetic profiles: {title}",
        panels,
    )


def _lines(table: pd.DataFrame, label: str, scale: float = 1.0) -> list[Series]:
    """One line per column, against the index."""
    return [Series(label.format(c), table.index * scale, table[c], "marked") for c in table]


def _by(errors: pd.DataFrame, *levels: str) -> pd.DataFrame:
    return errors.abs().groupby(list(levels)).mean()


def _setting(model: Model, coarse: Experiment, own: Experiment) -> Findings:
    values: dict[str, Any] = {
        f"depths at a step of {s / 10:g} cm": len(depths_to(_DEEPEST, s)) for s in STEPS
    }
    builder = Builder(own.model)
    prior = builder.prior()
    for name, edges in prior.edges.items():
        mean, sd = true_moments(model, name)
        values[f"true {name} within its range"] = 100 * np.ptp(
            LogNormal(mean=mean, sd=sd).cdf(edges)
        )

    def evidence(experiment: Experiment, depth: float, states: int | None = None) -> Series:
        place = Place(_AGE, depth)
        readings = experiment._readings(experiment.seeds[0], [depth], [_AGE])[place]
        child = Builder(experiment.model).child(place, prior, readings)
        child = replace(child, states=states or child.states)
        return Series(
            f"{depth / 10:g} cm",
            np.arange(child.states) + 1,
            100 * child.histogram(readings),
            "steps",
        )

    def histograms(title: str, *series: Series) -> Panel:
        return Panel(title, "State", "Evidence (%)", series)

    shares = np.asarray(evidence(coarse, 60).y)
    values["evidence at 6 cm in its likeliest of 15 states"] = shares.max()
    depths = np.array(depths_to(_DEEPEST, 3))
    found = own._readings(own.seeds[0], list(depths), [_AGE])
    contents = np.array(list(found.values()))
    band = [Series("mean", depths / 10, contents.mean(axis=1))]
    band += [
        Series("5 % and 95 %", depths / 10, q, "dashed")
        for q in np.quantile(contents, [0.05, 0.95], axis=1)
    ]
    children = [builder.child(place, prior, readings) for place, readings in found.items()]
    ends = [
        Series(f"{end} end", depths / 10, [getattr(c, end) for c in children])
        for end in ("lower", "upper")
    ]
    axes = "Depth (cm)", "Chloride (kg/m³)"
    charts = [
        _chart(6, "contents at 10 years", [Panel("", *axes, band)]),
        _chart(
            9,
            "evidence at 6 cm, one range",
            [histograms(f"{n} states", evidence(coarse, 60, n)) for n in (15, 200)],
        ),
        _chart(
            10,
            "a range per child",
            [Panel("Ranges", *axes, ends), histograms("15 states", evidence(own, 60))],
        ),
        _chart(
            12,
            "neighbouring depths",
            [
                histograms(f"Step {s / 10:g} cm", evidence(own, 0), evidence(own, s))
                for s in (3, 20)
            ],
        ),
    ]
    return Findings(values, charts)


def _each_depth(experiment: Experiment) -> pd.DataFrame:
    tables = {depth / 10: experiment.errors([depth], [_AGE]) for depth in depths_to(_DEEPEST, 10)}
    return pd.concat(tables, names=["depth", "seed"]).abs()


def _one_depth(model: Model, fine: Experiment) -> Findings:
    errors = _each_depth(fine)
    values = {
        "one depth: error of mean Cs at the surface": errors.loc[0, "mean Cs"],
        "one depth: error of sd Cs at the surface": errors.loc[0, "sd Cs"],
        "one depth: largest error of mean Cs": errors["mean Cs"].groupby("seed").max(),
        "one depth: best depth for mean D": errors["mean D"].unstack("depth").idxmin(axis=1),
        "one depth: least error of sd D": errors["sd D"].groupby("seed").min(),
    }
    fewer = {
        states: Experiment(model, seeds=fine.seeds[:1], child_states=states, child_range=_ONE_RANGE)
        for states in (15, 50, 100, 200)
    }
    by_states = pd.DataFrame({n: _by(_each_depth(e), "depth")["mean Cs"] for n, e in fewer.items()})
    charts = [
        _chart(
            4,
            "one depth, mean Cs",
            [Panel("", "Depth (cm)", _ERROR, _lines(by_states, "{} states"))],
        ),
        _chart(5, "one depth", list(_both(_by(errors, "depth"), "Depth (cm)"))),
    ]
    return Findings(values, charts)


def _both(table: pd.DataFrame, xlabel: str, scale: float = 1.0) -> Iterator[Panel]:
    """Cs and D together, with a panel for the mean and one for the sd."""
    for moment in ("mean", "sd"):
        pair = pd.DataFrame({name: table[f"{moment} {name}"] for name in ("Cs", "D")})
        yield Panel(moment, xlabel, _ERROR, _lines(pair, "{}", scale))


def _full_depth(experiments: Mapping[str, Experiment]) -> Findings:
    sweeps = {name: e.sweep(STEPS, [[_AGE]], _DEEPEST) for name, e in experiments.items()}
    coarse, fine, own = (sweep.droplevel("scheme").abs() for sweep in sweeps.values())
    values = {f"step {s / 10:g} cm: error of mean Cs": coarse.loc[s, "mean Cs"] for s in STEPS}
    values |= {
        "step 0.3 cm: error of mean D": coarse.loc[3, "mean D"],
        "step 0.3 cm: error of sd D": coarse.loc[3, "sd D"],
        "step 3 cm: error of sd D": coarse.loc[30, "sd D"],
        "error of sd Cs, step 0.3 cm over step 3 cm": coarse.loc[3, "sd Cs"]
        / coarse.loc[30, "sd Cs"].mean(),
        "200 states: best step for sd D": best(fine, "sd D", "step") / 10,
        "a range per child: best step for sd D": best(own, "sd D", "step") / 10,
        "200 states: best step for mean D": best(fine, "mean D", "step") / 10,
    }
    panels = []
    for statistic in ("mean D", "sd D"):
        table = pd.DataFrame(
            {name: _by(sweep, "step")[statistic] for name, sweep in sweeps.items()}
        )
        panels.append(Panel(statistic, "Step (cm)", _ERROR, _lines(table, "{}", 0.1)))
    charts = [
        _chart(
            8,
            "full depth, 15 states on one range",
            list(_both(_by(coarse, "step"), "Step (cm)", 0.1)),
        ),
        _chart(11, "three kinds of children", panels),
    ]
    return Findings(values, charts)


def _by_step(
    sweep: pd.DataFrame, name: str, x: Sequence[float], xlabel: str, **axes: Any
) -> list[Panel]:
    panels = []
    for statistic in (f"mean {name}", f"sd {name}"):
        table = _by(sweep, "scheme", "step")[statistic].unstack().set_axis(list(x))
        lines = _lines(table.rename(columns=lambda step: step / 10), "step {:g} cm")
        panels.append(Panel(statistic, xlabel, _ERROR, lines, axes))
    return panels


def _zero_step(errors: pd.Series) -> np.ndarray:
    """By seed, the step at which a signed error that rises with the step passes zero."""
    rising = np.maximum.accumulate(errors.unstack("step").to_numpy(), axis=1)
    return np.array([np.interp(0, row, STEPS) for row in rising])


def _inspection_times(own: Experiment) -> Findings:
    sweep = own.sweep(STEPS, [[year] for year in _INSPECTIONS], _DEEPEST)
    years = dict(enumerate(_INSPECTIONS, start=1))
    at = {year: sweep.xs(number, level="scheme") for number, year in years.items()}
    values = {
        f"best time of inspection for {s}": best(sweep, s, "scheme").map(years)
        for s in ("mean D", "sd D")
    }
    late, early = (_zero_step(at[year]["sd D"]) for year in (50, 10))
    values["best step for sd D, at 50 years over that at 10"] = late / early
    early, late = (_by(at[year], "seed") for year in (1, 50))
    for statistic in ("mean Cs", "sd Cs"):
        values[f"error of {statistic}, at 1 year over that at 50"] = (early / late)[statistic]
    charts = [
        _chart(number, "time of inspection", _by_step(sweep, name, _INSPECTIONS, "Years"))
        for number, name in ((13, "D"), (14, "Cs"))
    ]
    return Findings(values, charts)


def _schemes(own: Experiment) -> Findings:
    sweep, numbers = own.sweep(STEPS, SCHEMES, _DEEPEST), range(1, len(SCHEMES) + 1)
    values = {}
    for statistic in sweep:
        claimed = 1 if statistic.endswith("Cs") else 3
        errors = _by(sweep, "seed", "scheme")[statistic].unstack()
        others = errors.mean().drop(claimed).idxmin()
        values[f"error of {statistic}, scheme {claimed} over the best other"] = (
            errors[claimed] / errors[others].mean()
        )
    ratio = _by(sweep.xs(4, level="scheme"), "seed") / _by(sweep.xs(1, level="scheme"), "seed")
    values |= {f"error of {s}, scheme 4 over scheme 1": ratio[s] for s in ("mean Cs", "sd Cs")}
    charts = [
        _chart(
            number, "Table 4's schemes", _by_step(sweep, name, numbers, "Scheme", xticks=numbers)
        )
        for number, name in ((15, "Cs"), (16, "D"))
    ]
    return Findings(values, charts)


def _initiation(model: Model, fine: Experiment, own: Experiment, seed: int) -> Findings:
    assert model.limit_state is not None
    builder, truth = Builder(model), true_probability(model, _YEARS)
    by_cell = state_curves(
        model.law, model.limit_state, cells_of(model, builder.prior(), builder.fixed), _YEARS
    )

    def curves(joints: Sequence[Joint]) -> np.ndarray:
        return np.array([joint.probability @ by_cell[joint.cells] for joint in joints])

    def worst(each: np.ndarray) -> np.ndarray:
        return np.abs(each - truth).max(axis=-1)

    def panel(title: str, series: Sequence[Series]) -> Panel:
        return Panel(
            title, "Years", "Probability of initiation", [Series("true", _YEARS, truth), *series]
        )

    one = {depth: curves(fine._posteriors([depth], [_AGE])) for depth in (0, 60, 120)}
    full = {step: curves(own._posteriors(depths_to(_DEEPEST, step), [_AGE])) for step in STEPS}
    low, high = truth < 0.5, (truth > 0.6) & (truth < 0.9)
    off = {step: np.abs(each - truth) for step, each in full.items()}

    small: dict[str, Any] = {"profiles": _FEW_PROFILES, "seeds": range(seed, seed + _SMALL_SEEDS)}
    surface = Experiment(model, child_states=SURFACE_STATES, child_range=_ONE_RANGE, **small)
    first = [joint.only("Cs") for joint in surface._posteriors([0], [_AGE])]
    few, depths = Experiment(model, **small), depths_to(_DEEPEST, 10)
    before, after = (curves(few._posteriors(depths, [_AGE], prior)) for prior in (None, first))
    values = {
        "error of probability, full depth over one depth": np.mean(
            [worst(c) for c in full.values()], axis=0
        )
        / np.mean([worst(c) for c in one.values()], axis=0),
        "error of probabilities below 0.5, step 3 cm over 0.3 cm": off[30][:, low].mean(1)
        / off[3][:, low].mean(1),
        "error of probabilities of 0.6 to 0.9, step 3 cm over 0.3 cm": off[30][:, high].mean(1)
        / off[3][:, high].mean(1),
        "15 profiles: mean error of probability, two steps over one": worst(after).mean()
        / worst(before).mean(),
        "15 profiles: surveys that two steps improve": 100 * np.mean(worst(after) < worst(before)),
    }
    large = [
        panel(
            "One depth",
            [Series(f"depth {d / 10:g} cm", _YEARS, c.mean(0), "dashed") for d, c in one.items()],
        ),
        panel(
            "Full depth",
            [Series(f"step {s / 10:g} cm", _YEARS, full[s].mean(0), "dashed") for s in (3, 10, 30)],
        ),
    ]
    spread = []
    for title, each in (("One step", before), ("Two steps", after)):
        bottom, middle, top = np.quantile(each, [0.05, 0.5, 0.95], axis=0)
        ends = [Series("5 % and 95 % of surveys", _YEARS, end, "dashed") for end in (bottom, top)]
        spread.append(panel(title, [Series("median survey", _YEARS, middle), *ends]))
    charts = [
        _chart(17, "9,000 profiles", large),
        _chart(18, f"{_SMALL_SEEDS} surveys of 15 profiles", spread),
    ]
    return Findings(values, charts)
