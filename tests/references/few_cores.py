"""The default model's posterior on the smallest synthetic surveys, by importance sampling.

Chains miss the flat profiles that decide the sd of D. So the shared unknowns are drawn, and each
core's Cs and D are summed over a grid that reaches far enough.
"""

import numpy as np
from scipy import stats
from scipy.special import erfc, ndtr

YEAR = 365.25 * 86400
REPEATS, NOISES, POPULATIONS = 6, 512, 128
SPREAD = stats.truncnorm(0, 2 / 0.75, scale=0.75)


def content(depth, years, Cs, D, Ci=0.0):
    return Ci + (Cs - Ci) * erfc(depth / 1000 / np.sqrt(4 * D * years * YEAR))


def survey(cores, depths):
    """The readings of `helpers.survey`, with a row for each core."""
    i, x = np.arange(cores)[:, None], np.array(depths)
    exact = content(x, 20, 0.4 + 0.05 * i, (6 + 2 * (3 * i % 4)) * 1e-13)
    return (exact + 0.012 * np.sin(7 * i + x)).round(4)


def populations(rng, median, log_sd, lowest, highest, step):
    """Drawn medians, their weights, a grid, and each population's probabilities on the grid."""
    logs = lowest + (highest - lowest) * (np.arange(POPULATIONS) + rng.random()) / POPULATIONS
    spreads = SPREAD.ppf((rng.permutation(POPULATIONS) + rng.random()) / POPULATIONS)
    grid = np.arange(lowest, highest, step) + step * rng.random()
    edges = np.r_[-np.inf, grid[1:] - step / 2, np.inf]
    cells = np.diff(ndtr((edges - logs[:, None]) / spreads[:, None]))
    return median * np.exp(logs), np.exp(-((logs / log_sd) ** 2) / 2), median * np.exp(grid), cells


def estimate(seed, cores, depths, years=()):
    """The sd of D_median, then the probability of 0.05 at 50 mm at each of the years."""
    rng, readings = np.random.default_rng(seed), survey(cores, depths)
    top = np.median(readings.max(axis=1))
    floors = stats.truncnorm(0.01, np.inf, scale=top / 10)
    u = stats.qmc.Sobol(3, seed=rng).random(NOISES)
    shares = (u**2).T  # of each prior: squaring favours small values, and the weights undo it
    noises = zip(
        stats.halfnorm.ppf(shares[0], scale=top / 5),
        floors.ppf(shares[1]),
        stats.halfnorm.ppf(shares[2], scale=0.3),
        u.prod(axis=1),
        strict=True,
    )
    sums = np.zeros(3 + len(years))
    for Ci, floor, rel, weight in noises:
        _, Cs_weights, Cs, Cs_cells = populations(rng, top, 1.5, -4, 4, 0.04)
        medians, D_weights, D, D_cells = populations(rng, 1e-12, 2, -7, 16, 0.08)
        means = np.array([content(x, 20, Cs[:, None], D, Ci) for x in depths])
        squares = floor**2 + (rel * means) ** 2
        weights = weight * np.outer(Cs_weights, D_weights)
        for values in readings:  # Student's t with 4 degrees of freedom
            tails = (4 * squares + (values[:, None, None] - means) ** 2).prod(axis=0)
            weights *= Cs_cells @ (squares.prod(axis=0) ** 2 / tails**2.5) @ D_cells.T
        started = [np.maximum(Ci, content(50, t, Cs[:, None], D, Ci)) >= 0.05 for t in years]
        terms = [1, medians, medians**2, *(Cs_cells @ each @ D_cells.T for each in started)]
        sums += [(weights * term).sum() for term in terms]
    mean, square, *probabilities = sums[1:] / sums[0]
    return np.sqrt(square - mean**2), *probabilities


def repeated(*arguments):
    found = np.array([estimate(seed, *arguments) for seed in range(REPEATS)])
    errors = found.std(axis=0, ddof=1) / REPEATS**0.5
    return [f"{x:.3g} ± {error:.1g}" for x, error in zip(found.mean(axis=0), errors, strict=True)]


for cores, depths in ((1, (5, 15, 25, 35)), (2, (5, 15, 25)), (3, (5, 15, 25))):
    print(f"sd of D_median, {cores} cores at {depths}:", *repeated(cores, depths))
years = (10, 25, 50, 100)
print(f"initiation at {years} years:", ", ".join(repeated(1, (5, 10, 15, 25, 35), years)[1:]))
