"""The coordinate x in which a node's states are placed."""

from dataclasses import dataclass

import numpy as np

from ....model import Distribution, LogNormal


@dataclass(frozen=True)
class Linear:
    """x is the value itself."""

    def x(self, value: np.ndarray) -> np.ndarray:
        return value

    def value(self, x: np.ndarray) -> np.ndarray:
        return x

    def slope(self, x: np.ndarray) -> np.ndarray:
        """Of the value in x."""
        return np.ones_like(x)


class Logarithmic(Linear):
    def x(self, value: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(value)

    def value(self, x: np.ndarray) -> np.ndarray:
        return np.exp(x)

    slope = value


@dataclass(frozen=True)
class Capped(Linear):
    """Linear from the lower bound, then ever finer towards a pole just past the upper bound.

    With few cores, most of a new core's variance comes from log-sds close to their upper bound.
    """

    lower: float
    pole: float

    def x(self, value: np.ndarray) -> np.ndarray:
        return -np.log1p((self.lower - value) / (self.pole - self.lower))

    def value(self, x: np.ndarray) -> np.ndarray:
        return self.lower - (self.pole - self.lower) * np.expm1(-x)

    def slope(self, x: np.ndarray) -> np.ndarray:
        return (self.pole - self.lower) * np.exp(-x)


LOGARITHMIC = Logarithmic()


def coordinate_of(prior: Distribution) -> Linear:
    lower, upper = prior.support
    if isinstance(prior, LogNormal):
        return LOGARITHMIC
    if np.isfinite(upper - lower):
        return Capped(lower, upper + 0.15 * (upper - lower))
    return Linear()
