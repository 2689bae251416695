"""The distribution of one parameter of a new core, with one component for each state."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from ..support.statistics import LEVELS, moments


@dataclass(frozen=True, eq=False)
class Mixture(ABC):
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
        return self._below_log(np.log(value))

    def _below_log(self, log: float) -> np.ndarray:
        return ndtr((log - self.location) / self.spread)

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
        below = [self.below(q) * q / (self.weights @ self._density_of_log(q)) for q in quantiles]
        return np.vstack([first, (second - 2 * mean * first) / (2 * sd), *below])

    def _density_of_log(self, value: float) -> np.ndarray:
        """Each component's density of the logarithm."""
        return _normal((np.log(value) - self.location) / self.spread) / self.spread

    def _log_moments(self) -> tuple[float, float]:
        """The mean and the variance of the logarithm."""
        mean, between = moments(self.weights, self.location)
        return mean, between**2 + self.weights @ self.spread**2

    def quantile(self, level: float) -> float:
        """The search runs on the probit of the level, which is nearly a straight line."""
        mean, variance = self._log_moments()
        # By Cantelli's inequality, the quantile lies within this reach of the mean.
        reach = np.sqrt(variance / min(level, 1 - level))

        def excess(log: float) -> float:
            share = self.weights @ self._below_log(log)
            return ndtri(min(max(share, 1e-300), 1 - 1e-16)) - ndtri(level)

        return float(np.exp(brentq(excess, mean - reach, mean + reach, xtol=1e-8)))


@dataclass(frozen=True, eq=False)
class SpotMixture(LognormalMixture):
    """Each component is a mixture itself, over spots with these `shares`.

    `offsets` are added to its `location`, and have the axes (component, spot).
    """

    offsets: np.ndarray
    shares: np.ndarray

    def _scores(self, log: float) -> np.ndarray:
        return ((log - self.location)[:, None] - self.offsets) / self.spread[:, None]

    def _below_log(self, log: float) -> np.ndarray:
        return ndtr(self._scores(log)) @ self.shares

    def _density_of_log(self, value: float) -> np.ndarray:
        return _normal(self._scores(np.log(value))) @ self.shares / self.spread

    def spot_moment(self, order: int) -> np.ndarray:
        """What the offsets multiply each component's raw moment by."""
        return np.exp(order * self.offsets) @ self.shares

    def raw_moment(self, order: int) -> np.ndarray:
        return super().raw_moment(order) * self.spot_moment(order)

    def moments(self) -> tuple[float, float]:
        mean, square = (float(self.weights @ self.raw_moment(order)) for order in (1, 2))
        return mean, max(square - mean**2, 0.0) ** 0.5

    def _log_moments(self) -> tuple[float, float]:
        locations = self.location[:, None] + self.offsets
        mean = self.weights @ locations @ self.shares
        return mean, self.weights @ ((locations - mean) ** 2 @ self.shares + self.spread**2)

    def merged(self) -> Self:
        return self


def _normal(scores: np.ndarray) -> np.ndarray:
    return np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)


class CellMixture(Mixture):
    """`location` and `spread` are midpoints and widths. Moments use the midpoints."""

    def below(self, value: float) -> np.ndarray:
        return np.clip((value - self.location) / self.spread + 0.5, 0, 1)

    def moments(self) -> tuple[float, float]:
        return moments(self.weights, self.location)

    def quantile(self, level: float) -> float:
        low, high = (self.location - self.spread).min(), (self.location + self.spread).max()
        return brentq(lambda x: self.cdf(x) - level, low, high, xtol=1e-10 * (high - low))
