"""The families of distributions, on SciPy's special functions.

A frozen distribution of `scipy.stats` takes a millisecond to make, and each call to it costs more
than the arithmetic on a thousand values.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class Family(ABC):
    """`logpdf` and `cdf` take values within the `support`, and `quantile` levels from 0 to 1."""

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def logpdf(self, x: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def cdf(self, x: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def quantile(self, p: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Normal(Family):
    mean: float
    sd: float

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return -(((x - self.mean) / self.sd) ** 2) / 2 - _LOG_ROOT_TWO_PI - np.log(self.sd)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return special.ndtr((x - self.mean) / self.sd)

    def quantile(self, p: np.ndarray) -> np.ndarray:
        return self.mean + self.sd * special.ndtri(p)


@dataclass(frozen=True)
class LogNormal(Family):
    logarithm: Normal

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            log = np.log(x)
            return np.where(x > 0, self.logarithm.logpdf(log) - log, -np.inf)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return self.logarithm.cdf(np.log(x))

    def quantile(self, p: np.ndarray) -> np.ndarray:
        return np.exp(self.logarithm.quantile(p))


@dataclass(frozen=True)
class HalfNormal(Family):
    scale: float

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return Normal(0.0, self.scale).logpdf(x) + math.log(2)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return special.erf(x / self.scale / math.sqrt(2))

    def quantile(self, p: np.ndarray) -> np.ndarray:
        return self.scale * special.ndtri((1 + p) / 2)


@dataclass(frozen=True)
class Uniform(Family):
    lower: float
    width: float

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.lower + self.width

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return np.full(np.shape(x), -np.log(self.width))

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return np.minimum((x - self.lower) / self.width, 1)

    def quantile(self, p: np.ndarray) -> np.ndarray:
        return self.lower + self.width * p


@dataclass(frozen=True)
class Beta(Family):
    """With the shapes `a` and `b`, stretched over a `span`."""

    a: float
    b: float
    span: Uniform

    @property
    def support(self) -> tuple[float, float]:
        return self.span.support

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        share = self.span.cdf(x)
        shape = special.xlogy(self.a - 1, share) + special.xlog1py(self.b - 1, -share)
        return shape - special.betaln(self.a, self.b) + self.span.logpdf(x)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return special.betainc(self.a, self.b, self.span.cdf(x))

    def quantile(self, p: np.ndarray) -> np.ndarray:
        return self.span.quantile(special.betaincinv(self.a, self.b, p))
