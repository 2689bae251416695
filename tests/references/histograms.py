"""The papers' histogram network on dense arrays, for the scripts beside this file.

A histogram enters as a likelihood, so the joint is multiplied by `table @ histogram`.
"""

import itertools
import math

import numpy as np


class Network:
    """Each parent is given as (lower, upper, states). Tables take `points` a side of a cell."""

    def __init__(self, points, **parents):
        self.points = points
        self.edges = {name: np.linspace(a, b, n + 1) for name, (a, b, n) in parents.items()}
        self.shape = tuple(n for _, _, n in parents.values())

    def reach(self, law):
        """The least and the most that the law gives over the parents' ranges."""
        found = law(**dict(zip(self.edges, np.ix_(*self.edges.values()), strict=True)))
        return found.min(), found.max()

    def table(self, law, edges):
        """The probability of each of a child's states, along the last axis, in each cell."""
        counts = np.zeros((math.prod(self.shape), len(edges) - 1))
        cells, shares = np.arange(len(counts)), (np.arange(self.points) + 0.5) / self.points
        for point in itertools.product(shares, repeat=len(self.shape)):
            lines = (
                e[:-1] + s * np.diff(e) for e, s in zip(self.edges.values(), point, strict=True)
            )
            values = law(**dict(zip(self.edges, np.ix_(*lines), strict=True)))
            counts[cells, state(values, edges).ravel()] += 1
        return counts.reshape(*self.shape, -1) / self.points ** len(self.shape)

    def marginal(self, joint, name):
        axis = list(self.edges).index(name)
        return np.moveaxis(joint, axis, 0).reshape(self.shape[axis], -1).sum(axis=1) / joint.sum()

    def moments(self, joint, name):
        """Mean and sd, with each state at its middle."""
        edges, weights = self.edges[name], self.marginal(joint, name)
        middles = (edges[1:] + edges[:-1]) / 2
        mean = weights @ middles
        return np.array([mean, np.sqrt(weights @ (middles - mean) ** 2)])


def state(values, edges):
    """The end states take what lies beyond the edges."""
    count = len(edges) - 1
    return ((values - edges[0]) / (edges[-1] - edges[0]) * count).clip(0, count - 1).astype(int)


def histogram(values, edges):
    return np.bincount(state(values, edges), minlength=len(edges) - 1) / len(values)


def lognormal(rng, mean, cov, size):
    log_sd = np.sqrt(np.log1p(cov**2))
    return rng.lognormal(np.log(mean) - log_sd**2 / 2, log_sd, size)
