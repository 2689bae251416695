"""How often a fit names a column that has no effect, and how often it finds one that has.

    python benchmarks/false_alarms.py [--surveys 500] [--seed 0]

The surveys are synthetic, and each is fitted with the default model. Half of the idle columns hold
numbers, and half text.
"""

import argparse

import numpy as np
import pandas as pd

import chloride_pp as cp

from surveys import KINDS, MODEL, TRUTH

CASES = [(8, 2, 1), (8, 16, 1), (20, 2, 1), (20, 16, 1), (20, 2, 2), (20, 16, 2)]
"""Cores, idle columns, and the factor on D of every second core, which is cracked."""


def survey(cores: int, idle: int, factor: float, seed: int) -> pd.DataFrame:
    depths, noise = KINDS["noisy"]
    truth = TRUTH | noise | {"Cs_factor": 1, "D_factor": factor}
    plan = cp.Simulation(covariates={"condition": ("sound", "cracked")}, truth=truth)
    model = MODEL.model_copy(update={"simulation": plan})
    table = cp.simulate(
        model, cores=cores, depths=depths, age="20y", covariate="condition", seed=seed
    )
    rng, core = np.random.default_rng([seed, idle]), table["core"].factorize()[0]
    for number in range(idle // 2):
        table[f"idle number {number}"] = rng.lognormal(size=cores).round(2)[core]
        table[f"idle kind {number}"] = rng.choice(["north", "south", "east"], cores)[core]
    return table if factor != 1 else table.drop(columns="condition")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    print("cores | idle columns | factor | an idle column is named, % | the cracks are named, %")
    for case in CASES:
        seeds = range(given.seed, given.seed + given.surveys)
        said = [" ".join(cp.fit(survey(*case, seed), initial=0.015).warnings) for seed in seeds]
        shares = (np.mean([word in each for each in said]) for word in ('"idle ', '"condition"'))
        print(*case, *(f"{100 * share:.1f}" for share in shares), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
