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
from chloride_pp.analysis.candidates import Spot, places
from chloride_pp.analysis.decision import Decision
from chloride_pp.analysis.future_surveys import FutureSurveys
from chloride_pp.inference.fit import run
from chloride_pp.model import Hierarchy
from chloride_pp.reliability.quick import quick_curve
from chloride_pp.result import hierarchy_of, posterior_of

from surveys import KINDS, MODEL, TRUTH

WITHIN = 0.1  # of the EVPI


def with_more_cores(
    hierarchy: Hierarchy, spots: list[Spot], depths: tuple[float, ...], values: np.ndarray
) -> Hierarchy:
    """The survey so far, and a synthetic core at each spot. `values` are by (core, depth)."""
    readings, names = hierarchy.readings, [f"new-{i}" for i in range(len(spots))]
    like = []
    for spot in spots:
        same = [hierarchy.design[label] == term for label, term in spot.design.items()]
        like.append(hierarchy.cores[np.all(same, axis=0).argmax() if same else 0])
    rows = readings.used.iloc[[0] * values.size].assign(
        core=np.repeat(names, len(depths)),
        depth=np.tile(depths, len(names)),
        width=0.0,
        age=hierarchy.oldest_age(None),
        value=values.ravel(),
        censored=False,
        above=False,
    )
    table = pd.concat([readings.used, rows], ignore_index=True)
    properties = pd.concat([readings.properties, readings.properties.reindex(like).set_axis(names)])
    model = hierarchy.model.model_copy(update={"limit_state": None})
    return Hierarchy(model, replace(readings, table=table, properties=properties))


def refitted_share(hierarchy: Hierarchy, *survey: Any) -> tuple[float, bool]:
    """By the last year, after a fit to the old and the new cores; and whether that fit is sound.

    The surface stays that of the old cores. Left alone, a fit would average over the new spots too.
    """
    limit = hierarchy.model.limit_state
    assert limit is not None
    with threadpool_limits(1):
        result = run(with_more_cores(hierarchy, *survey), "bn")
    for label, term in hierarchy.design.items():
        assert np.allclose(hierarchy_of(result).design[label][: len(term)], term)
    group = result.groups[0]
    population = posterior_of(result).states(group).new_core(hierarchy, group)
    return quick_curve(hierarchy.model.law, limit, population)(max(limit.years)), result.ok


def on_its_own(expected: np.ndarray, true: np.ndarray, every: np.ndarray) -> tuple[float, float]:
    """The EVSI and its error, from each refit's `expected` saving and its survey's `true` one.

    Three terms whose means are known from `every` draw's saving serve as control variates.
    """
    gain = np.maximum(expected, 0) - max(every.mean(), 0)
    controls = [expected - every.mean(), true - every.mean()]
    controls.append(np.maximum(true, 0) - np.maximum(every, 0).mean())
    columns = np.column_stack([np.ones(len(gain)), *controls])
    weights, (squares,), *_ = np.linalg.lstsq(columns, gain)
    variance = squares / (len(gain) - 4) * np.linalg.inv(columns.T @ columns)[0, 0]
    return weights[0], variance**0.5


def missed(expected: np.ndarray, repairs: np.ndarray) -> tuple[float, float]:
    """What the refits' choices gain over those of the plan, which `repairs` or not; with its error.

    That is the difference of the two EVSIs, and being paired it is far surer than either.
    """
    gains = np.maximum(expected, 0) - expected * repairs
    return gains.mean(), gains.std(ddof=1) / len(gains) ** 0.5


def measure(name: str, result: cp.Result, counts: list[int], surveys: int) -> bool:
    """The surveys that are refitted are the first of those that the plan simulates."""
    hierarchy, limit = replace(hierarchy_of(result)), result.model.limit_state
    assert limit is not None
    repair, now = (
        0.9 * result.reliability()["probability"].values[0, -1],
        hierarchy.oldest_age(None),
    )
    plan = cp.plan(
        result, repair_cost=repair, damage_cost=1, core_cost=0, cores=counts, survey_years=[now]
    )
    decision = Decision.of(posterior_of(result), limit, (repair, 1), None, [0.0], 8192)
    ((group, zone),) = decision.zones.items()
    place, depths = places(hierarchy, [group])[0], plan.designs["depths_mm"][0]
    future = FutureSurveys(hierarchy, limit, decision.draws, place, depths, {group: now}, 0)
    values = np.array([future.readings(core)[:, :surveys] for core in range(max(counts))])
    passed, last, pool = True, 0.0, loky.get_reusable_executor()
    for design, summaries in zip(plan.designs.itertuples(), future.summaries(counts), strict=False):
        changed = decision.value_of(0.0, summaries)[:surveys] != 0
        spots = place.spots[: design.cores]
        fits = [
            pool.submit(refitted_share, hierarchy, spots, depths, values[: design.cores, :, index])
            for index in range(surveys)
        ]
        shares, sound = np.array([fit.result() for fit in fits]).T
        alone = on_its_own(shares - repair, zone.saving[:surveys], zone.saving)
        gap = missed(shares - repair, changed != (zone.saving.mean() > 0))
        figures = 100 / plan.evpi * np.array([[design.evsi, design.error], alone, gap])
        shown = " | ".join(f"{value:.1f} ± {error:.1f}" for value, error in figures)
        print(f"{name} | {design.cores} | {shown} | {surveys - sound.sum():.0f}", flush=True)
        passed &= gap[0] <= WITHIN * plan.evpi
        passed &= abs(alone[0] - design.evsi - gap[0]) <= 3 * np.hypot(alone[1], design.error)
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
        limit |= {"model_error": 0, "convection": "peak"}
        covariates = ["elevation", "condition"]
        fits = {
            "BSB": cp.fit(file, where={"bridge": "BSB"}, covariate="none", **limit),
            "SSK, covariates": cp.fit(file, where={"bridge": "SSK"}, covariate=covariates, **limit),
        }
    else:
        depths, noise = KINDS["noisy"]
        survey = cp.simulate(MODEL, cores=5, depths=depths, age="20y", truth=TRUTH | noise)
        fits = {"synthetic, noisy": cp.fit(MODEL, data=survey, years=[30])}
    print("survey | more cores | in % of EVPI: plan | refitted | paired gap | fits not sound")
    counts = [int(count) for count in given.cores.split(",")]
    passed = [measure(name, fit, counts, given.surveys) for name, fit in fits.items()]
    raise SystemExit(not all(passed))


if __name__ == "__main__":
    main()
