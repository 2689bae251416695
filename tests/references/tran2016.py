"""Tran et al. (2016): the network's errors of identification, and the true probabilities."""

from functools import partial

import numpy as np
from histograms import Network, histogram, lognormal
from scipy.special import erfc

YEAR = 365.25 * 86400
TRUTH = {"Cs": (2.95, 0.20), "D": (1.33e-12, 0.15)}  # Table 1: mean and CoV
SURVEYS = 20

rng = np.random.default_rng(2016)
network = Network(8, Cs=(0.5, 8, 50), D=(6e-13, 3e-12, 50))


def content(depth, years, Cs, D):
    return Cs * erfc(depth / 1000 / np.sqrt(4 * D * years * YEAR))


def cores(count):
    return {name: lognormal(rng, *moments, count) for name, moments in TRUTH.items()}


def errors(depths, states):
    """Of the mean and sd of Cs and of D, in %, from 9,000 profiles at 10 years."""
    drawn, edges, joint = cores(9000), np.linspace(0, 8, states + 1), 1
    for depth in depths:
        law = partial(content, depth, 10)
        joint = joint * (network.table(law, edges) @ histogram(law(**drawn), edges))
    ratios = [network.moments(joint, name) / [m, m * cov] for name, (m, cov) in TRUTH.items()]
    return 100 * (np.ravel(ratios) - 1)


for depths, states in (([0], 200), ([120], 200), (range(0, 121, 30), 15), (range(0, 121, 3), 15)):
    found = np.array([errors(depths, states) for _ in range(SURVEYS)])
    print(f"{depths} mm, {states} states:", found.mean(axis=0).round(1), end=" ")
    print("with an sd between surveys of", found.std(axis=0, ddof=1).round(1))

# Section 5.2.1: a cover of 60 mm, and a uniform threshold, which is integrated exactly.
drawn, half = cores(10_000_000), 0.2 * 3**0.5
for years in (20, 30, 40, 50, 100):
    started = ((content(60, years, **drawn) - 0.9 + half) / (2 * half)).clip(0, 1)
    error = started.std() / len(started) ** 0.5
    print(f"initiation at {years} years: {started.mean():.4g} ± {error:.1g}")
