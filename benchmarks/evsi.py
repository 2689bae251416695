"""The EVSI of `plan`, against simulating future cores and really fitting them.

    python benchmarks/evsi.py [--florida FOLDER] [--surveys 160] [--cores 2,8,32,128]

Without FOLDER, the survey is synthetic. With it, two bridges of florida.py are used instead, one of
them with covariates. Repair costs nine tenths of the expected cost of waiting: an open choice.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import loky
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import chloride_pp as cp
from chloride_pp.analysis.candidates import places
from chloride_pp.analysis.decision import Decision
from chloride_pp.inference.fit import run
from chloride_pp.model import Hierarchy
from chloride_pp.model.generate import draw_cores, draw_readings, fitted
from chloride_pp.reliability.quick import quick_curve
from chloride_pp.result import hierarchy_of, posterior_of

from surveys import KINDS, MODEL, TRUTH

WITHIN = 0.1  # of the EVPI


def with_more_cores(
    hierarchy: Hierarchy, count: int, depths: tuple[float, ...], truth: dict[str, float], seed: int
) -> Hierarchy:
    """The survey so far, and synthetic cores that have the covariates of the plan's first place."""
    readings, names = hierarchy.readings, [f"new-{i}" for i in range(count)]
    like = []
    for spot in places(hierarchy, hierarchy.groups)[0].spots[:count]:
        same = [hierarchy.design[label] == term for label, term in spot.design.items()]
        like.append(hierarchy.cores[np.all(same, axis=0).argmax() if same else 0])
    rows = readings.used.iloc[[0] * (count * len(depths))].reset_index(drop=True)
    rows = rows.assign(core=np.repeat(names, len(depths)), depth=np.tile(depths, count), width=0.0)
    rows = rows.assign(age=hierarchy.oldest_age(None), censored=False, above=False)
    copied = readings.properties.reindex(like).set_axis(names)
    properties = pd.concat([readings.properties, copied])
    new = Hierarchy(hierarchy.model, replace(readings, table=rows, properties=properties))
    rng, values = np.random.default_rng([count, seed]), new.per_core(truth)
    values = new.per_reading(values | draw_cores(new, values, rng))
    rows = rows.assign(value=draw_readings(new, fitted(new, values), values, rng))
    table = pd.concat([readings.used, rows], ignore_index=True)
    model = hierarchy.model.model_copy(update={"limit_state": None})
    return Hierarchy(model, replace(readings, table=table, properties=properties))


def refitted_share(hierarchy: Hierarchy, *survey: Any) -> tuple[float, bool]:
    """By the last year, after a fit to the old and the new cores; and whether that fit is sound."""
    limit = hierarchy.model.limit_state
    assert limit is not None
    with threadpool_limits(1):
        result = run(with_more_cores(hierarchy, *survey), "bn")
    population = posterior_of(result).weighted_new_core(result.groups[0])
    return quick_curve(hierarchy.model.law, limit, population)(max(limit.years)), result.ok


def by_refitting(expected: np.ndarray, true: np.ndarray, every: np.ndarray) -> tuple[float, float]:
    """The EVSI and its error, from each survey's `expected` saving and its `true` one.

    Three terms whose means are known from `every` draw's saving serve as control variates.
    """
    gain = np.maximum(expected, 0) - max(every.mean(), 0)
    controls = [expected - every.mean(), true - every.mean()]
    controls.append(np.maximum(true, 0) - np.maximum(every, 0).mean())
    columns = np.column_stack([np.ones(len(gain)), *controls])
    weights, (squares,), *_ = np.linalg.lstsq(columns, gain)
    variance = squares / (len(gain) - 4) * np.linalg.inv(columns.T @ columns)[0, 0]
    return weights[0], variance**0.5


def measure(name: str, result: cp.Result, counts: list[int], surveys: int) -> bool:
    hierarchy, limit = replace(hierarchy_of(result)), result.model.limit_state
    assert limit is not None
    repair = 0.9 * result.reliability()["probability"].values[0, -1]
    now = hierarchy.oldest_age(None)
    plan = cp.plan(
        result, repair_cost=repair, damage_cost=1, core_cost=0, cores=counts, survey_years=[now]
    )
    decision = Decision.of(posterior_of(result), limit, (repair, 1), None, [0.0], 8192)
    (zone,), passed, last = decision.zones.values(), True, 0.0
    for design in plan.designs.head(len(counts)).itertuples():
        truths = ({key: each[i] for key, each in decision.draws.items()} for i in range(surveys))
        pool = loky.get_reusable_executor()
        futures = [
            pool.submit(refitted_share, hierarchy, design.cores, design.depths_mm, truth, seed)
            for seed, truth in enumerate(truths)
        ]
        shares, sound = np.array([future.result() for future in futures]).T
        evsi, error = by_refitting(shares - repair, zone.saving[:surveys], zone.saving)
        figures = 100 / plan.evpi * np.array([design.evsi, design.error, evsi, error])
        shown = "{:.1f} ± {:.1f} | {:.1f} ± {:.1f}".format(*figures)
        print(f"{name} | {design.cores} | {shown} | {surveys - sound.sum():.0f}", flush=True)
        passed &= abs(design.evsi - evsi) <= WITHIN * plan.evpi
        passed &= last - design.error <= design.evsi <= plan.evpi
        last = design.evsi
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--florida", type=Path)
    parser.add_argument("--surveys", type=int, default=160)
    parser.add_argument("--cores", default="2,8,32,128")
    given = parser.parse_args()
    if given.florida:
        file, limit = given.florida / "profiles.csv", dict[str, Any](cover="4in", threshold=1.2)
        covariates = ["elevation", "condition"]
        fits = {
            "BSB": cp.fit(file, where={"bridge": "BSB"}, **limit),
            "SSK, covariates": cp.fit(file, where={"bridge": "SSK"}, covariate=covariates, **limit),
        }
    else:
        depths, noise = KINDS["noisy"]
        survey = cp.simulate(MODEL, cores=5, depths=depths, age="20y", truth=TRUTH | noise)
        fits = {"synthetic, noisy": cp.fit(MODEL, data=survey, years=[30])}
    print("survey | more cores | plan, % of EVPI | refitted, % of EVPI | fits that missed a check")
    counts = [int(count) for count in given.cores.split(",")]
    passed = [measure(name, fit, counts, given.surveys) for name, fit in fits.items()]
    raise SystemExit(not all(passed))


if __name__ == "__main__":
    main()
