"""A rough Gaussian picture of what each core's readings say, from a few steps of EM.

It chooses the sampler's coordinates and starting point. Any picture gives the same posterior; a
good one gives it faster.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..laws import Array
from .generate import fitted, log_likelihood, misfit, unbiased
from .hierarchy import Hierarchy, Node

_SWEEPS = 12  # of EM; the picture need only be rough
_NUDGE = 1e-5  # relative, for slopes by forward differences
# The steps that a node tries, in normal scores of its prior.
_MOVES = np.concatenate([[0.0], np.geomspace(0.003, 1.5, 9), -np.geomspace(0.003, 1.5, 9)])
# The weight of the site of a core that is only known to be above its limits. Such a core does not
# narrow as the noise falls, so a full site makes a funnel. With none, a limit is so steep a wall
# that the sampler diverges. This mixed best without divergences on synthetic carbonation surveys.
_UNBOUNDED = 0.01


@dataclass(frozen=True, eq=False)
class Sites:
    """Each core's log-likelihood is about `potential · u - u · precision · u / 2`.

    u holds the logarithms of its varying parameters. That holds at the node `values`; `coupling`
    is the slope of the potential in each shared argument of the law, and `level` the content at
    which the noise matters most. The first axis runs over cores.
    """

    values: dict[str, float]
    precision: np.ndarray
    potential: np.ndarray
    coupling: dict[str, np.ndarray]
    level: np.ndarray


def estimate_sites(hierarchy: Hierarchy) -> Sites:
    with np.errstate(all="ignore"):
        search = _Search(hierarchy)
        for blur in _blurs(hierarchy):
            search.blur = blur
            for _ in range(3):
                search.move_cores()
            points = search.sigma_points()
            for node in hierarchy.nodes:
                search.move_node(node, points)
        search.move_cores()
        sites = search.sites()
    unbounded = np.bincount(hierarchy.core_of_reading, ~hierarchy.above) == 0
    for each in (sites.precision, sites.potential, *sites.coupling.values()):
        each[unbounded] *= _UNBOUNDED
    return sites


def _blurs(hierarchy: Hierarchy) -> np.ndarray:
    """The noise that is added in each sweep.

    Under a small noise with heavy tails, a core gets stuck on a profile that fits only a few of its
    readings. A noise that is estimated starts large and falls. A known one is made to do the same.
    """
    if any(name.startswith("noise_") for name in hierarchy.names):
        return np.zeros(_SWEEPS)
    top = hierarchy.readings.used["value"].abs().max()
    return np.r_[top * np.geomspace(0.1, 1e-4, _SWEEPS), np.zeros(_SWEEPS // 3)]


class _Search:
    """Nodes are held as normal scores of their priors, so that no move leaves a support."""

    blur = 0.0

    def __init__(self, hierarchy: Hierarchy) -> None:
        self.hierarchy = hierarchy
        self.varying = hierarchy.model.varying
        self.scores = dict.fromkeys((node.key for node in hierarchy.nodes), 0.0)
        self.values = {node.key: float(node.prior.quantile(0.5)) for node in hierarchy.nodes}
        self.u = location = self._population()[0]
        best = np.full(len(location), -np.inf)
        for offset in itertools.product(np.linspace(-5, 5, 15), repeat=len(self.varying)):
            trial = location + offset
            score = self._per_core(self._log_likelihood(trial)) - np.dot(offset, offset) / 8
            self.u = np.where((score > best)[:, None], trial, self.u)
            best = np.fmax(score, best)

    def _population(self) -> tuple[np.ndarray, np.ndarray]:
        """Mean and sd of u, with axes (core, parameter)."""
        values = self.hierarchy.per_core(self.values)
        pairs = [self.hierarchy.population(name, values) for name in self.varying]
        both: np.ndarray = np.array(pairs).reshape(-1, 2, len(self.hierarchy.cores))
        return both[:, 0].T, both[:, 1].T

    def _arguments(
        self, u: np.ndarray, changed: dict[str, Array] | None = None
    ) -> dict[str, Array]:
        values = self.hierarchy.per_core(self.values | (changed or {}))
        own = {name: np.exp(u[..., index]) for index, name in enumerate(self.varying)}
        if self.blur:
            values["noise_floor"] = np.hypot(values["noise_floor"], self.blur)
        return self.hierarchy.per_reading(values | own)

    def _log_likelihood(self, u: np.ndarray) -> np.ndarray:
        return log_likelihood(self.hierarchy, self._arguments(u))

    def _per_core(self, per_reading: np.ndarray) -> np.ndarray:
        total = np.zeros((len(self.u), *per_reading.shape[1:]))
        np.add.at(total, self.hierarchy.core_of_reading, per_reading)
        return total

    def _slopes(self, arguments: dict[str, Array], names: list[str]) -> np.ndarray:
        """Of the law in the logarithm of each argument, with axes (reading, argument)."""
        content = fitted(self.hierarchy, arguments)
        slopes = np.empty((len(self.hierarchy.core_of_reading), len(names)))
        for index, name in enumerate(names):
            nudged = arguments | {name: arguments[name] * (1 + _NUDGE)}
            slopes[:, index] = (fitted(self.hierarchy, nudged) - content) / _NUDGE
        return np.nan_to_num(slopes)

    def sites(self, damping: float = 0.75) -> Sites:
        """By iteratively reweighted least squares.

        Its weights overstate the curvature of a heavy-tailed likelihood, hence the damping.
        """
        hierarchy, arguments = self.hierarchy, self._arguments(self.u)
        content = fitted(hierarchy, arguments)
        residual = misfit(hierarchy, np.nan_to_num(unbiased(hierarchy, arguments) - content))
        scale, nu = hierarchy.squared_scale(content, arguments), arguments["nu"]
        weight = np.nan_to_num(damping * (1 + 1 / nu) / (scale + residual**2 / nu))
        weight = weight * np.where(hierarchy.censored & (residual == 0), 0.1, 1.0)
        slopes = self._slopes(arguments, self.varying)
        weighted = slopes * weight[:, None]
        precision = self._per_core(weighted[:, :, None] * slopes[:, None, :])
        potential = self._per_core(weighted * residual[:, None])
        potential += np.einsum("cij,cj->ci", precision, self.u)
        coupling = {}
        shared = set(hierarchy.names) & set(hierarchy.model.law.arguments)
        for name in sorted(shared - set(hierarchy.shifting)):
            slope = np.nan_to_num(self._slopes(arguments, [name])[:, 0] / arguments[name])
            coupling[name] = -self._per_core(weighted * slope[:, None])
        influence = (weighted * slopes).sum(axis=1) + 1e-100
        level = self._per_core(influence * np.nan_to_num(content)) / self._per_core(influence)
        return Sites(dict(self.values), precision, potential, coupling, level)

    def _conditional(self) -> tuple[np.ndarray, np.ndarray]:
        """Mean and covariance of each core's u, given its site and the population."""
        sites, (location, spread) = self.sites(damping=1.0), self._population()
        prior = np.eye(len(self.varying)) / spread[:, None] ** 2
        covariance = np.linalg.inv(sites.precision + prior)
        mean = np.einsum("cij,cj->ci", covariance, sites.potential + location / spread**2)
        return mean, covariance

    def move_cores(self) -> None:
        location, spread = self._population()

        def density(u: np.ndarray) -> np.ndarray:
            prior = -(((u - location) / spread) ** 2).sum(axis=1) / 2
            return self._per_core(self._log_likelihood(u)) + prior

        start, best = self.u, density(self.u)
        step = np.clip(self._conditional()[0] - start, -2, 2)
        for share in (1.0, 0.4, 0.1):
            score = density(start + share * step)
            self.u = np.where((score > best)[:, None], start + share * step, self.u)
            best = np.fmax(score, best)

    def sigma_points(self) -> np.ndarray:
        """Points with each core's mean and covariance, with axes (point, core, parameter)."""
        if not self.varying:
            return self.u[None]
        root = np.linalg.cholesky(self._conditional()[1] * len(self.varying)).transpose(2, 0, 1)
        return self.u + np.concatenate([root, -root])

    def move_node(self, node: Node, points: np.ndarray) -> None:
        scores = np.clip(self.scores[node.key] + _MOVES, -6, 6)
        values = node.prior.quantile(ndtr(scores))
        changed = {node.key: values[:, None]}
        if node.governs is None:
            terms = log_likelihood(self.hierarchy, self._arguments(points, changed))
        else:
            per_core = self.hierarchy.per_core(self.values | changed)
            location, spread = self.hierarchy.population(node.governs, per_core)
            u = points[..., self.varying.index(node.governs)]
            terms = -(((u - location) / spread) ** 2) / 2 - np.log(spread)
        density = terms.sum(axis=-1).mean(axis=-1) - scores**2 / 2
        best = np.argmax(np.nan_to_num(density, nan=-np.inf))
        self.scores[node.key], self.values[node.key] = scores[best], float(values[best])
