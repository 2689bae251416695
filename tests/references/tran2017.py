"""Tran et al. (2017): the network's errors in case 2a, and the age factor of iteration 3."""

from functools import cache, partial

import numpy as np
from histograms import Network, histogram, lognormal
from scipy.optimize import curve_fit
from scipy.special import erfc

SURVEYS, PROFILES = 20, 3000
TRUE_D0 = np.array([7e-12, 0.15 * 7e-12])  # Table 2: mean and sd
PARENTS = {"Cs": (0.001, 5.5, 50), "D0": (0.4e-12, 35e-12, 50)}  # Table 1

rng = np.random.default_rng(2017)


def content(depth, days, Cs, D0, n=0.3):
    """Eq. 7, with t0 and t_ex both 30 days. At n = 1 it is taken just short of its limit."""
    power = np.maximum(1 - n, 1e-6)
    seconds = 30 * 86400 * ((1 + days / 30) ** power - 1) / power
    return Cs * erfc(depth / 1000 / np.sqrt(4 * D0 * seconds))


@cache
def child(network, depth, days):
    """Its 30 states span what the parents allow."""
    law = partial(content, depth, days)
    edges = np.linspace(*network.reach(law), 31)
    return edges, network.table(law, edges)


def errors(network, scheme):
    """Of the mean and sd of D0, in %. The profiles are shared out between the scheme's days."""
    joint, size = 1, PROFILES // len(scheme)
    for days in scheme:
        drawn = {"Cs": lognormal(rng, 1.28, 0.2, size), "D0": lognormal(rng, 7e-12, 0.15, size)}
        if "n" in network.edges:
            drawn["n"] = rng.beta(0.3 * 83, 0.7 * 83, size)  # mean 0.3, sd 0.05
        for depth in range(0, 22, 3):
            edges, table = child(network, depth, days)
            joint = joint * (table @ histogram(content(depth, days, **drawn), edges))
    return 100 * (network.moments(joint, "D0") / TRUE_D0 - 1)


networks = {
    "age-factor": Network(8, **PARENTS, n=(0, 1, 30)),
    "fixed-age-factor": Network(8, **PARENTS),
}
for study, network in networks.items():
    for scheme in ([100], [100, 300, 600]):
        found = np.array([errors(network, scheme) for _ in range(SURVEYS)])
        print(f"{study}, {scheme} days:", found.mean(axis=0).round(1), end=" ")
        print("with an sd between surveys of", found.std(axis=0, ddof=1).round(1))

# Table 9, with each accelerated point moved to iteration 2's time (Table 10) at the same D·t.
later = np.array([899, 1036, 1253])
D = [18.82, 8.34, 8.70, *(np.array([1.02, 1.29, 1.46]) * [815, 939, 1069] / later)]
(_, n), _ = curve_fit(lambda t, size, n: size * t**-n, [65, 207, 320, *later], D, [300, 0.7])
print(f"iteration 3: n = {n:.3f}")
