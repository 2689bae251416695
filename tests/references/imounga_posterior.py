"""The posterior of models/imounga2020/model.toml, from 160,000 NUTS draws of a plain PyMC model."""

from pathlib import Path

import numpy as np
import nutpie
import pandas as pd
import pymc as pm
from scipy.special import erfc

GROUPS = ["unloaded", "static", "cyclic"]
MM2_PER_DAY = 1e-6 / 86400
NAMES = ["Cs_median", "Cs_log_sd", "D_median", "D_log_sd", "alpha", "noise_floor"]


def estimate(x, statistic):
    """With its Monte Carlo error, from 40 batches of consecutive draws."""
    error = statistic(x.reshape(40, -1), axis=1).std(ddof=1) / 40**0.5
    return f"{statistic(x):.4g} ± {error:.1g}"


table = pd.read_csv(Path(__file__).parents[2] / "models/imounga2020/profiles.csv")
core, cores = table["core"].factorize()
group = table.drop_duplicates("core")["load"].map(GROUPS.index).to_numpy()
depth, days, value = table.iloc[:, 2:].to_numpy(float).T

with pm.Model(check_bounds=False) as model:
    Cs_median = pm.LogNormal("Cs_median", np.log(0.25), 1)
    Cs_log_sd = pm.TruncatedNormal("Cs_log_sd", 0, 0.5, lower=0, upper=2)
    D_median = pm.LogNormal("D_median", 0, 1.5)
    D_log_sd = pm.TruncatedNormal("D_log_sd", 0, 0.75, lower=0, upper=2)
    alpha = pm.math.concatenate([np.ones(1), pm.LogNormal("alpha", 0, 0.75, shape=2)])
    floor = pm.HalfNormal("noise_floor", 0.05)
    Cs = pm.math.exp(pm.Normal("log_Cs", pm.math.log(Cs_median), Cs_log_sd, shape=len(cores)))
    D = D_median * alpha[group] * pm.math.exp(D_log_sd * pm.Normal("D_z", shape=len(cores)))
    content = Cs[core] * pm.math.erfc(depth / pm.math.sqrt(4 * D[core] * days))
    pm.StudentT("reading", nu=4, mu=content, sigma=floor, observed=value)

compiled = nutpie.compile_pymc_model(model, var_names=NAMES)
trace = nutpie.sample(
    compiled, chains=4, draws=40_000, tune=1000, target_accept=0.9, seed=0, progress_bar=False
)
draws = {name: trace["posterior"][name].values for name in NAMES}
draws["alpha[static]"], draws["alpha[cyclic]"] = np.moveaxis(draws.pop("alpha"), -1, 0)
print("divergences:", int(trace["sample_stats"]["diverging"].sum()))
for name, x in draws.items():
    size = MM2_PER_DAY if name == "D_median" else 1
    print(f"{name}: mean {estimate(size * x, np.mean)}, sd {estimate(size * x, np.std)}")

# Ten new cores for each draw, with a cover of 40 mm and a uniform threshold.
rng, shape = np.random.default_rng(0), (10, *draws["Cs_median"].shape)
Cs = draws["Cs_median"] * np.exp(draws["Cs_log_sd"] * rng.standard_normal(shape))
D = draws["D_median"] * np.exp(draws["D_log_sd"] * rng.standard_normal(shape))
threshold = 0.0688 * (1 + 0.19 * 3**0.5 * rng.uniform(-1, 1, shape))
for name in GROUPS:
    reached = Cs * erfc(40 / np.sqrt(4 * D * draws.get(f"alpha[{name}]", 1) * 2 * 365.25))
    started = (reached >= threshold).mean(axis=0)
    print(f"initiation at two years, {name}: {estimate(started, np.mean)}")
