"""A warm cp.fit("imounga2020") against the same model written plainly in PyMC with nutpie.

    python benchmarks/speed_demo.py

The peer is non-centred, its better form here, and takes nutpie's default 4 chains of 1,000 draws.
It is timed with its compilation (warm caches), as a script would run it, and for sampling alone.
"""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd

import chloride_pp as cp

from timing import apart, timed

MM2_PER_DAY = 1e-6 / 86_400


def plain_model() -> Any:
    import pymc as pm

    table = pd.read_csv(cp.load_model("imounga2020").data.file)
    core = table["core"].factorize()[0]
    group = table.drop_duplicates("core")["load"].factorize()[0]
    with pm.Model() as model:
        Cs_median = pm.LogNormal("Cs_median", np.log(0.25), 1.0)
        D_median = pm.LogNormal("D_median", 0.0, 1.5)  # mm²/day
        Cs_log_sd = pm.TruncatedNormal("Cs_log_sd", 0, 0.5, lower=0, upper=2)
        D_log_sd = pm.TruncatedNormal("D_log_sd", 0, 0.75, lower=0, upper=2)
        alpha = pm.math.concatenate([[1.0], pm.LogNormal("alpha", 0.0, 0.75, shape=2)])
        noise = pm.HalfNormal("noise_floor", 0.05)
        Cs = Cs_median * pm.math.exp(Cs_log_sd * pm.Normal("Cs_z", shape=36))
        D = D_median * alpha[group] * pm.math.exp(D_log_sd * pm.Normal("D_z", shape=36))
        front = table["depth [mm]"].to_numpy() / (2 * pm.math.sqrt(D[core] * 388))
        readings = table["chloride [% concrete]"].to_numpy()
        pm.StudentT("y", nu=4, mu=Cs[core] * pm.math.erfc(front), sigma=noise, observed=readings)
    return model


def fit_alone() -> tuple[float, float, pd.DataFrame]:
    return timed(lambda: cp.fit("imounga2020").summary(), 7)


def main() -> None:
    _, megabytes, (cold, ours, summary) = apart(fit_alone)
    forecast = timed(lambda: cp.fit("imounga2020").reliability(), 3)[1]

    warnings.filterwarnings("ignore", message=".*BLAS")
    import nutpie

    def sample(compiled: Any) -> Any:
        return nutpie.sample(compiled, chains=4, seed=1, progress_bar=False)

    _, whole, _ = timed(lambda: sample(nutpie.compile_pymc_model(plain_model())), 3)
    compiled = nutpie.compile_pymc_model(plain_model())
    _, sampling, trace = timed(lambda: sample(compiled), 7)

    for name in ("Cs_median", "Cs_log_sd", "D_median", "D_log_sd", "noise_floor"):
        theirs = float(trace.posterior[name].mean()) * (MM2_PER_DAY if name == "D_median" else 1)
        if abs(theirs - summary.loc[name, "mean"]) > 0.15 * summary.loc[name, "sd"]:
            sys.exit(f"The two answers differ in {name}, so their times cannot be compared.")
    print(f"cp.fit                      {ours:6.2f} s, cold {cold:.1f} s, peak {megabytes:.0f} MB")
    print(f"cp.fit and its forecast     {forecast:6.2f} s")
    print(f"PyMC, compile and sample    {whole:6.2f} s, {whole / ours:.1f} times cp.fit")
    print(f"PyMC, sample alone          {sampling:6.2f} s, {sampling / ours:.1f} times cp.fit")


if __name__ == "__main__":
    main()
