"""How often the default model takes up a column that has no effect, and one that has.

    python benchmarks/false_alarms.py [--surveys 200] [--seed 0]

The surveys are synthetic. The idle columns hold numbers and text in turn. It fails if over 8 % of
the surveys without any effect get zones.
"""

import argparse
import sys

import numpy as np
import pandas as pd

import chloride_pp as cp

from surveys import KINDS, MODEL, TRUTH

CASES = [(8, 5, 1), (20, 5, 1), (20, 16, 1), (20, 5, 2), (20, 5, 3)]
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
    for number in range(idle):
        numbers, kinds = rng.lognormal(size=cores).round(2), rng.choice(["N", "S", "E"], cores)
        table[f"idle {number}"] = (kinds if number % 2 else numbers)[core]
    return table if factor != 1 else table.drop(columns="condition")


def columns_taken_up(table: pd.DataFrame) -> str:
    covariates = (cp.fit(table).model.covariates or {}).values()
    return " ".join(name for each in covariates for zone in each.zones or () for name in zone.where)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    print("cores | idle columns | factor | an idle column is taken up, % | the cracks are, %")
    passed = True
    for case in CASES:
        seeds = range(given.seed, given.seed + given.surveys)
        taken = [columns_taken_up(survey(*case, seed)) for seed in seeds]
        shares = [sum(w in each for each in taken) / len(taken) for w in ("idle", "condition")]
        print(*case, *(f"{100 * share:.1f}" for share in shares), sep=" | ", flush=True)
        passed &= case[2] != 1 or shares[0] <= 0.08
    sys.exit(not passed)


if __name__ == "__main__":
    main()
