"""The synthetic surveys on which bn and mcmc are compared."""

from pathlib import Path
from typing import Any

import chloride_pp as cp
from chloride_pp.setup.sources import resolve

SPREAD = cp.HalfNormal(scale=0.75, upper=2.0)
TOP = 0.5

MODEL = cp.Model(
    law="fick",  # type: ignore[arg-type]
    data=cp.Data(unit="% concrete"),
    parameters={
        "Cs": cp.Varying(median=cp.LogNormal(median=TOP, log_sd=1.5), log_sd=SPREAD),
        "D": cp.Varying(median=cp.LogNormal(median=1e-12, log_sd=2.0), log_sd=SPREAD),
        "Ci": cp.Shared(prior=cp.HalfNormal(scale=TOP / 5)),
    },
    noise=cp.Noise(
        floor=cp.HalfNormal(scale=TOP / 10, lower=TOP / 1000), rel=cp.HalfNormal(scale=0.3)
    ),
    limit_state=cp.LimitState(
        cover=cp.Normal(mean=50, sd=8), threshold=cp.LogNormal(mean=0.08, cov=0.25)
    ),
)
"""The plain default model, for readings that peak near 0.5 %."""

TRUTH = {"Cs_median": 0.5, "Cs_log_sd": 0.25, "D_median": 8e-13, "D_log_sd": 0.35, "Ci": 0.015}
KINDS = {
    "precise": (list(range(2, 63, 5)), {"noise_floor": 0.002, "noise_rel": 0.01}),
    "typical": (list(range(2, 63, 5)), {"noise_floor": 0.005, "noise_rel": 0.05}),
    "deep": (list(range(5, 186, 15)), {"noise_floor": 0.005, "noise_rel": 0.05}),
    "noisy": ([5, 15, 25, 35, 50], {"noise_floor": 0.02, "noise_rel": 0.15}),
}


def plain_model(source: Any, **options: Any) -> cp.Model:
    """The default model of a data file, before anything is chosen from it."""
    return resolve(source, options)[0]  # type: ignore[arg-type]


def write_survey(folder: Path, kind: str, cores: int, seed: int) -> Path:
    depths, noise = KINDS[kind]
    path = folder / f"{kind}-{cores}-{seed}.csv"
    cp.simulate(
        MODEL, cores=cores, depths=depths, age="20y", truth=TRUTH | noise, seed=seed, out=path
    )
    return path
