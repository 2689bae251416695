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
stages = {0: np.outer(prior("fc", 58.3, 4.3), prior("error", 1.1, 0.5))}
joint = stages[0]
for days, depths in table.groupby("age [d]")["carbonation [mm]"]:
    evidence = np.diff(stats.norm.cdf(edges, depths.mean(), depths.std()))
    stages[days] = joint = joint * (network.table(partial(front, days), edges) @ evidence)
for days, joint in stages.items():
    fc, error = (network.moments(joint, name)[0] for name in ("fc", "error"))
    print(f"after {days} days: mean strength {fc:.1f} MPa, mean model error {error:.3f}")
