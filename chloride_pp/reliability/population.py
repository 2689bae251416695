"""What a fit says about a new core: weighted states, each a distribution of the law's arguments."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from ..laws import Array
from ..model import Hierarchy
from ..support.statistics import LEVELS, moments


@dataclass(frozen=True, eq=False)
class Mixture(ABC):
    """The distribution of one parameter of a new core: one component per state."""

    weights: np.ndarray
    location: np.ndarray
    spread: np.ndarray

    @abstractmethod
    def below(self, value: float) -> np.ndarray:
        """Each component's probability of lying below a value."""

    @abstractmethod
    def moments(self) -> tuple[float, float]: ...

    @abstractmethod
    def quantile(self, level: float) -> float: ...

    def cdf(self, value: float) -> float:
        return float(self.weights @ self.below(value))

    def statistics(self) -> np.ndarray:
        return np.array([*self.moments(), *map(self.quantile, LEVELS)])

    def merged(self) -> Self:
        """The same distribution, with equal components added together."""
        inverse, unique = pd.factorize(self.location + 1j * self.spread)
        return type(self)(np.bincount(inverse, self.weights), unique.real, unique.imag)


class LognormalMixture(Mixture):
    """`location` and `spread` are the mean and sd of the logarithm."""

    def below(self, value: float) -> np.ndarray:
        return ndtr((np.log(value) - self.location) / self.spread)

    def raw_moment(self, order: int) -> np.ndarray:
        return np.exp(order * self.location + (order * self.spread) ** 2 / 2)

    def moments(self) -> tuple[float, float]:
        means = self.raw_moment(1)
        mean, between = moments(self.weights, means)
        within = self.weights @ (means**2 * np.expm1(self.spread**2))
        return mean, float(np.sqrt(between**2 + within))

    def influence(self, statistics: np.ndarray) -> np.ndarray:
        """How each of its `statistics` (rows) moves with each component's weight, but for sign."""
        mean, sd, quantiles = statistics[0], statistics[1], statistics[2:]
        first, second = self.raw_moment(1), self.raw_moment(2)
        scores = (np.log(quantiles)[:, None] - self.location) / self.spread
        densities = np.exp(-(scores**2) / 2) / self.spread @ self.weights / np.sqrt(2 * np.pi)
        below = ndtr(scores) * (quantiles / densities)[:, None]
        return np.vstack([first, (second - 2 * mean * first) / (2 * sd), below])

    def quantile(self, level: float) -> float:
        """The search runs on the probit of the level, which is nearly a straight line."""
        mean, between = moments(self.weights, self.location)
        # By Cantelli's inequality, the quantile lies within this reach of the mean.
        reach = np.sqrt((between**2 + self.weights @ self.spread**2) / min(level, 1 - level))

        def excess(x: float) -> float:
            return ndtri(min(max(self.cdf(np.exp(x)), 1e-300), 1 - 1e-16)) - ndtri(level)

        return float(np.exp(brentq(excess, mean - reach, mean + reach, xtol=1e-8)))


class CellMixture(Mixture):
    """`location` and `spread` are midpoints and widths. Moments use the midpoints."""

    def below(self, value: float) -> np.ndarray:
        return np.clip((value - self.location) / self.spread + 0.5, 0, 1)

    def moments(self) -> tuple[float, float]:
        return moments(self.weights, self.location)

    def quantile(self, level: float) -> float:
        low, high = (self.location - self.spread).min(), (self.location + self.spread).max()
        return brentq(lambda x: self.cdf(x) - level, low, high, xtol=1e-10 * (high - low))


@dataclass(frozen=True, eq=False)
class Population(ABC):
    """`location` holds a number or one value per state; those named in `spread` vary within it."""

    weights: np.ndarray
    location: Mapping[str, Array]
    spread: Mapping[str, Array]

    @abstractmethod
    def arguments(self, states: np.ndarray, normals: Mapping[str, np.ndarray]) -> dict[str, Array]:
        """The law's arguments in given states, from a standard normal for each that varies."""

    @abstractmethod
    def mixture(self, name: str) -> Mixture: ...


def _at(values: Mapping[str, Array], states: np.ndarray) -> dict[str, Array]:
    return {name: value[states] if np.ndim(value) else value for name, value in values.items()}


class Lognormals(Population):
    """States of the hierarchical model: the network's states, or MCMC draws."""

    @classmethod
    def of(cls, hierarchy: Hierarchy, values: Mapping[str, Array], weights: np.ndarray) -> Self:
        """From one group's values by name, each a number or one per state."""
        model = hierarchy.model
        location = {name: values[name] for name in model.law.arguments if name not in model.varying}
        spread = {}
        for name in model.varying:
            location[name], spread[name] = hierarchy.population(name, values)
        return cls(weights, location, spread)

    @classmethod
    def of_draws(cls, hierarchy: Hierarchy, group: str, by_key: Mapping[str, np.ndarray]) -> Self:
        """From equally weighted draws of every node."""
        flat = {key: np.ravel(draws) for key, draws in by_key.items()}
        count = len(next(iter(flat.values())))
        return cls.of(hierarchy, hierarchy.in_group(group, flat), np.full(count, 1 / count))

    def arguments(self, states: np.ndarray, normals: Mapping[str, np.ndarray]) -> dict[str, Array]:
        values = _at(self.location, states)
        for name, spread in _at(self.spread, states).items():
            values[name] = np.exp(values[name] + spread * normals[name])
        return values

    def mixture(self, name: str) -> LognormalMixture:
        return LognormalMixture(self.weights, self.location[name], self.spread[name])


@dataclass(frozen=True, eq=False)
class Cells(Population):
    """The parent cells of a histogram network, each uniform inside."""

    factors: Mapping[str, str]

    def arguments(self, states: np.ndarray, normals: Mapping[str, np.ndarray]) -> dict[str, Array]:
        values = _at(self.location, states)
        for name, width in self.spread.items():
            values[name] = values[name] + width * (ndtr(normals[name]) - 0.5)
        for factor, target in self.factors.items():
            values[target] = values[target] * values.pop(factor)
        return values

    def mixture(self, name: str) -> CellMixture:
        times = np.ones_like(self.weights)
        for factor, target in self.factors.items():
            if target == name:
                times = times * self.location[factor]
        return CellMixture(self.weights, self.location[name] * times, self.spread[name] * times)
