"""Capra et al.: Hyvert's depth without binding, and the update of models/capra/model.toml."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from histograms import Network, lognormal
from scipy import stats

table = pd.read_csv(Path(__file__).parents[2] / "models/capra/depths.csv")


def front(days, fc, error, binding=85):
    """In mm, under 50 % of CO2 at 20 °C."""
    diffusivity = 6.44e-13 * (27.2 * np.exp(-0.032 * fc)) ** 2
    concentration = 0.5 * 101325 / (8.314462618 * 293.15)
    return 1000 * np.sqrt(2 * error * diffusivity * concentration * days * 86400 / binding)


def prior(name, mean, sd):
    spread = 1 + (sd / mean) ** 2
    return np.diff(
        stats.lognorm.cdf(network.edges[name], np.log(spread) ** 0.5, 0, mean / spread**0.5)
    )


rng, size = np.random.default_rng(0), 1_000_000
drawn = front(28, lognormal(rng, 58.3, 4.3 / 58.3, size), lognormal(rng, 1.1, 0.5 / 1.1, size), 1)
print(f"without binding, at 28 days: the prior's mean depth is {drawn.mean():.0f} mm,", end=" ")
print(f"and the depth at the priors' means {front(28, 58.3, 1.1, 1):.2f} mm")

network, edges = Network(16, fc=(40, 80, 50), error=(0, 6, 100)), np.linspace(0, 20, 21)
start = np.outer(prior("fc", 58.3, 4.3), prior("error", 1.1, 0.5))
for rule in ("likelihood", "Jeffrey's"):
    stages = {0: (joint := start)}
    for days, depths in table.groupby("age [d]")["carbonation [mm]"]:
        evidence = np.diff(stats.norm.cdf(edges, depths.mean(), depths.std()))
        child = network.table(partial(front, days), edges)
        if rule == "Jeffrey's":  # the sum over states of P(parents | state) times the evidence
            both = joint[..., None] * child
            given = both.sum(axis=(0, 1))
            joint = both[..., given > 0] / given[given > 0] @ evidence[given > 0]
        else:
            joint = joint * (child @ evidence)
        stages[days] = joint
    for days, joint in stages.items():
        fc, error = (network.moments(joint, name).round(3) for name in ("fc", "error"))
        print(f"{rule} rule, {days} days: mean and sd of strength {fc}, of model error {error}")
