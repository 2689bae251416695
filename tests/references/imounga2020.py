"""Imounga et al. (2020): counts of readings, the network's two steps, and times to initiation."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from histograms import Network, histogram, lognormal
from scipy.special import erfc, erfcinv

table = pd.read_csv(Path(__file__).parents[2] / "models/imounga2020/profiles.csv")
table.columns = ["core", "load", "depth", "days", "value"]

print("readings above 0.3:", (table["value"] > 0.3).sum())
shallow = table.query("load == 'unloaded' and depth == 5")["value"]
print("unloaded at 5 mm, in 8 states up to 0.5:", np.histogram(shallow, 8, (0, 0.5))[0])


def content(depth, days, Cs, D, alpha=1):
    return Cs * erfc(depth / np.sqrt(4 * alpha * D * days))


def update(network, joint, load):
    edges = np.linspace(0, 2, 61)
    for place, values in table[table["load"] == load].groupby(["depth", "days"])["value"]:
        evidence = histogram(values.to_numpy(), edges)
        joint = joint * (network.table(partial(content, *place), edges) @ evidence)
    return joint


# Tables 3 and 4, with D in mm²/day. The marginals of step 1 are the priors of step 2.
parents = {"Cs": (0, 2, 50), "D": (0, 4, 50)}
first, second = Network(8, **parents), Network(8, **parents, alpha=(1, 6, 50))
unloaded = update(first, 1, "unloaded")
prior = np.outer(first.marginal(unloaded, "Cs"), first.marginal(unloaded, "D"))
static = update(second, prior[..., None], "static")
print("unloaded, mean and sd of D:", first.moments(unloaded, "D").round(3))
print("static, mean and sd of alpha:", second.moments(static, "alpha").round(2))

# Table 5 as independent lognormals, a cover of 40 mm, and a uniform threshold.
rng, size = np.random.default_rng(0), (80, 50_000)
for load, Cs, D, alpha in (
    ("static", (0.27, 0.06), (0.94, 0.57), (1.73, 0.15)),
    ("cyclic", (0.28, 0.06), (0.95, 0.58), (1.77, 0.12)),
):
    Cs, D, alpha = (lognormal(rng, mean, sd / mean, size) for mean, sd in (Cs, D, alpha))
    share = 0.0688 * (1 + 0.19 * 3**0.5 * rng.uniform(-1, 1, size)) / Cs
    days = np.where(share < 1, (40 / 2 / erfcinv(share)) ** 2 / (alpha * D), np.inf)
    # The time has no finite mean, as Cs can lie just above the threshold. This is a typical run's.
    mean = np.median(days.mean(axis=1, where=np.isfinite(days))) / 365.25
    quantile = np.quantile(days, 0.6)
    print(f"{load}: mean time to initiation {mean:.2f} years; {quantile:.0f} days to reach 0.6")
