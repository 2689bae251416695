"""Whether known slopes, factors and exponents of age are recovered from synthetic surveys.

    python benchmarks/recovery.py [--backend bn|mcmc] [--surveys 200] [--seed 0]

Each survey has 24 cores, of three ages. It is fitted as a user's file would be: with the default
priors, two covariates, and uniform priors on the two exponents.
"""

import argparse

import numpy as np
import pandas as pd

import chloride_pp as cp

from surveys import MODEL, TRUTH

EFFECTS = {
    "Cs_slope[elevation]": -0.2,
    "D_slope[elevation]": -0.1,
    "Cs_factor[condition=cracked]": 1.2,
    "D_factor[condition=cracked]": 3.0,
    "n": 0.4,
    "m": 0.15,
}
PLAN = cp.Simulation(
    depths=(3, 8, 15, 25, 35, 50),
    batches=tuple(cp.Batch(cores=8, age=age) for age in (3, 10, 25)),
    covariates={
        "elevation": cp.Uniform(lower=0, upper=5),
        "condition": ("sound",) * 2 + ("cracked",),
    },
    truth=TRUTH | EFFECTS | {"noise_floor": 0.005, "noise_rel": 0.05},
)
OPTIONS: dict = {
    "covariate": ["elevation", "condition"],
    "ageing": "uniform(0, 0.8)",
    "build_up": "uniform(0, 0.5)",
}
WANTED = 86, 94  # % of the 90 % intervals that hold the truth


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="bn")
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    model, summaries, failed = MODEL.model_copy(update={"simulation": PLAN}), [], 0
    length: dict = {"draws": 1000, "chains": 2} if given.backend == "mcmc" else {}
    for seed in range(given.seed, given.seed + given.surveys):
        survey = cp.simulate(model, seed=seed, **OPTIONS)
        result = cp.fit(survey, backend=given.backend, seed=seed, **OPTIONS, **length)
        summaries.append(result.summary().loc[list(EFFECTS)])
        failed += not result.ok
    print(f"{given.backend} on {given.surveys} synthetic surveys; {failed} missed a check")
    print("unknown | truth | mean estimate | posterior sd | sd of the estimates | covered, %")
    covered = []
    for key, own in pd.concat(summaries).groupby("quantity", sort=False):
        truth = EFFECTS[key]
        covered.append(100 * np.mean((own["q05"] <= truth) & (truth <= own["q95"])))
        figures = truth, own["q50"].mean(), own["sd"].mean(), own["q50"].std(), covered[-1]
        print(key, *(f"{figure:.3g}" for figure in figures), sep=" | ")
    print(f"All together: {np.mean(covered):.1f} %. Wanted: {WANTED[0]} to {WANTED[1]} %.")
    raise SystemExit(not all(WANTED[0] <= share <= WANTED[1] for share in covered))


if __name__ == "__main__":
    main()
