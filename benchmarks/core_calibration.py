"""Whether each core's own probability that corrosion has started is calibrated.

    python benchmarks/core_calibration.py [--backend bn|mcmc] [--surveys 200]

Each synthetic survey has 8 cores, whose true Cs, D, cover and threshold are known. The covers are
measured with an error. The survey is fitted with the default priors, as a user's file would be.
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import erfc, erfcinv

import chloride_pp as cp
from chloride_pp.support.units import MM2_PER_YEAR

CORES, AGE, DEPTHS = 8, 20.0, np.array([5.0, 12.0, 20.0, 30.0, 45.0])
COVER, COVER_ERROR, THRESHOLD = (45.0, 6.0), 2.0, (0.08, 0.1)  # the last as median and log-sd
EDGES = 0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1


def survey(rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """A table of readings, and each core's true time to initiation. No law of ours makes them."""
    Cs = 0.5 * np.exp(0.2 * rng.normal() + rng.uniform(0.1, 0.4) * rng.normal(size=CORES))
    D = 7e-13 * np.exp(0.3 * rng.normal() + rng.uniform(0.2, 0.6) * rng.normal(size=CORES))
    D, Ci, cover = D / MM2_PER_YEAR, rng.uniform(0.0, 0.03), rng.normal(*COVER, CORES)
    threshold = THRESHOLD[0] * np.exp(THRESHOLD[1] * rng.normal(size=CORES))
    content = Ci + (Cs[:, None] - Ci) * erfc(DEPTHS / (2 * np.sqrt(D[:, None] * AGE)))
    noise = np.hypot(0.008, 0.08 * content) * rng.standard_t(4, content.shape)
    table = {
        "core": np.repeat([f"synthetic-{i}" for i in range(CORES)], len(DEPTHS)),
        "cover [mm]": np.repeat(cover + rng.normal(0, COVER_ERROR, CORES), len(DEPTHS)),
        "age [y]": AGE,
        "depth [mm]": np.tile(DEPTHS, CORES),
        "chloride [% concrete]": (content + noise).ravel(),
    }
    score = erfcinv(np.minimum((threshold - Ci) / (Cs - Ci), 1 - 1e-9))
    return pd.DataFrame(table), (cover / (2 * score)) ** 2 / D


def outcomes(surveys: int, backend: str, **more: Any) -> pd.DataFrame:
    """A row for each core: its stated chance, whether it had started, and its life's interval."""
    options: dict[str, Any] = {
        "cover": cp.Normal(mean=COVER[0], sd=COVER[1]),
        "cover_error": COVER_ERROR,
        "threshold": cp.LogNormal(median=THRESHOLD[0], log_sd=THRESHOLD[1]),
        "years": [AGE],
    } | ({"draws": 1000, "chains": 2} if backend == "mcmc" else {})
    rows = []
    for seed in range(surveys):
        table, times = survey(np.random.default_rng(seed))
        cores = cp.fit(table, backend=backend, seed=seed, **options, **more).cores()
        low, _, high = cores["remaining_life"].values.T
        found = {"survey": seed, "chance": cores["now_probability"].values, "started": times <= AGE}
        # An end at zero holds more than its share, so only the others are judged.
        found["sooner"] = np.where(low > 0, times - AGE < low, np.nan)
        found["later"] = np.where(high > 0, times - AGE > high, np.nan)
        rows.append(pd.DataFrame(found))
    return pd.concat(rows)


def by_bin(found: pd.DataFrame) -> pd.DataFrame:
    """`errors` is how many standard errors the count is off, if the stated chances are right."""
    bins = pd.cut(found["chance"], EDGES, include_lowest=True)
    chance = found["chance"].clip(1e-3, 1 - 1e-3)  # the least that its points resolve
    grouped = found.assign(variance=chance * (1 - chance)).groupby(bins, observed=True)
    sums = grouped[["chance", "started", "variance"]].sum()
    table = grouped[["chance", "started"]].mean().assign(cores=grouped.size())
    return table.assign(errors=(sums["started"] - sums["chance"]) / sums["variance"] ** 0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="bn")
    parser.add_argument("--surveys", type=int, default=200)
    given = parser.parse_args()
    found = outcomes(given.surveys, given.backend)
    table = by_bin(found)
    print(f"{given.backend} on {given.surveys} synthetic surveys\n{table.round(3)}")
    sooner, later = 100 * found[["sooner", "later"]].mean()
    print(f"The true life is under its 5 % quantile at {sooner:.1f} % of cores.")
    print(f"It is over its 95 % quantile at {later:.1f} %.")
    raise SystemExit(bool(table["errors"].abs().max() > 3))


if __name__ == "__main__":
    main()
