"""Distributions for priors, covers and thresholds. Each can be cut to `lower` and `upper`."""

import math
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AllowInfNan, BeforeValidator, Field, Strict, model_validator

from . import families
from .validation import Description


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


Number = Annotated[float, Strict(), AllowInfNan(False), BeforeValidator(_plain)]
Positive = Annotated[Number, Field(gt=0)]


class Distribution(Description):
    """The base of all distributions: of a prior, a cover or a threshold.

    Use one of its kinds: `Normal`, `LogNormal`, `HalfNormal`, `Uniform` or `Beta`. Their
    numbers are in the unit of the quantity that they describe.

    Parameters
    ----------
    lower, upper : float, optional
        Cut the distribution at these values. What is left is scaled up to a probability of
        1.

    Examples
    --------
    >>> isinstance(cp.Normal(mean=50, sd=8), cp.Distribution)
    True
    """

    lower: Number | None = None
    upper: Number | None = None

    def _uncut(self) -> families.Family:
        """The distribution before `lower` and `upper` cut it."""
        raise ValueError(
            "it is only the base class. Use Normal, LogNormal or another of its kinds."
        )

    def _formula(self) -> str:
        raise NotImplementedError

    @model_validator(mode="after")
    def _valid(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError(f"lower ({self.lower:g}) must be below upper ({self.upper:g}).")
        if not _cut(self)[2] > 1e-9:
            raise ValueError("lower and upper cut off nearly all of the distribution. Widen them.")
        return self

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and highest possible values, after any cut."""
        return _support(self, _cut(self)[0])

    def logpdf(self, x: ArrayLike) -> np.ndarray:
        """Give the logarithm of the probability density.

        Parameters
        ----------
        x : float or array
            Values, in the unit of the quantity.

        Returns
        -------
        numpy.ndarray
            The log-density at each value; minus infinity outside the support.

        Examples
        --------
        >>> print(cp.Normal(mean=0, sd=1).logpdf(0).round(3))
        -0.919
        """
        base, _, mass = _cut(self)
        lower, upper = self.support
        x = np.asarray(x, dtype=float)
        inside = np.clip(x, lower, upper)
        return np.where(x == inside, base.logpdf(inside) - math.log(mass), -np.inf)

    def cdf(self, x: ArrayLike) -> np.ndarray:
        """Give the probability of lying at or below a value.

        Parameters
        ----------
        x : float or array
            Values, in the unit of the quantity.

        Returns
        -------
        numpy.ndarray
            A probability from 0 to 1 for each value.

        Examples
        --------
        >>> float(cp.Uniform(lower=40, upper=60).cdf(45))
        0.25
        """
        base, below, mass = _cut(self)
        inside = np.clip(np.asarray(x, dtype=float), *self.support)
        return np.clip((base.cdf(inside) - below) / mass, 0, 1)

    def quantile(self, p: ArrayLike) -> np.ndarray:
        """Give the value below which a share of the distribution lies.

        Parameters
        ----------
        p : float or array
            Probabilities from 0 to 1.

        Returns
        -------
        numpy.ndarray
            A value for each, in the unit of the quantity.

        Examples
        --------
        >>> cp.Normal(mean=50, sd=8).quantile([0.05, 0.95]).round(1).tolist()
        [36.8, 63.2]
        """
        base, below, mass = _cut(self)
        level = below + mass * np.asarray(p, dtype=float)
        level = np.where((level >= 0) & (level <= 1), level, np.nan)
        return np.clip(base.quantile(level), *self.support)

    def scaled(self, factor: float) -> Self:
        """Give the same distribution in another unit.

        Parameters
        ----------
        factor : float
            What every value is multiplied by, such as 25.4 from inches to mm.

        Returns
        -------
        Distribution
            A new distribution of the same kind.

        Examples
        --------
        >>> print(cp.Normal(mean=2, sd=0.5).scaled(25.4))
        normal(mean 50.8, sd 12.7)
        """
        sized = ("lower", "upper", "mean", "sd", "median", "scale")
        update = {k: v * factor for k in sized if (v := getattr(self, k, None)) is not None}
        return self.model_copy(update=update)

    def __str__(self) -> str:
        bounds = (("above", self.lower), ("below", self.upper))
        cuts = [f", {side} {bound:.4g}" for side, bound in bounds if bound is not None]
        return self._formula() + "".join(cuts)


def _support(distribution: Distribution, base: families.Family) -> tuple[float, float]:
    lower, upper = base.support
    if distribution.lower is not None:
        lower = max(lower, distribution.lower)
    if distribution.upper is not None:
        upper = min(upper, distribution.upper)
    return lower, upper


@lru_cache(maxsize=256)
def _cut(distribution: Distribution) -> tuple[families.Family, float, float]:
    """The uncut distribution, its mass below the support, and its mass inside."""
    base = distribution._uncut()
    below, through = base.cdf(np.clip(_support(distribution, base), *base.support))
    return base, float(below), float(through - below)


class _ByMoments(Distribution):
    mean: Number | None = None
    sd: Positive | None = None
    cov: Positive | None = None

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and sd before any cut, for a distribution that was given by them."""
        if self.mean is None or (self.sd is None) == (self.cov is None):
            raise ValueError("give the mean, and either sd or cov (sd / mean).")
        if self.sd is None and self.mean == 0:
            raise ValueError("cov needs a mean that is not zero. Give sd instead.")
        return self.mean, self.sd or abs(self.mean) * (self.cov or 0.0)

    @property
    def _has_moments(self) -> bool:
        return (self.mean, self.sd, self.cov) != (None, None, None)


class Normal(_ByMoments):
    """A normal distribution, by its `mean` and either `sd` or `cov`.

    Parameters
    ----------
    mean : float
        The mean before any cut, in the unit of the quantity.
    sd : float, optional
        The standard deviation before any cut, in the same unit.
    cov : float, optional
        The coefficient of variation, sd / mean, in place of `sd`.
    lower, upper : float, optional
        Cut the distribution at these values. What is left is scaled up to a probability of
        1.
    dist : str, optional
        Always "normal". It names the distribution in a model file.

    Examples
    --------
    >>> print(cp.Normal(mean=50, cov=0.16, lower=0))
    normal(mean 50, sd 8), above 0
    """

    dist: Literal["normal"] = "normal"

    def _uncut(self) -> families.Family:
        return families.Normal(*self.moments)

    def _formula(self) -> str:
        return "normal(mean {:.4g}, sd {:.4g})".format(*self.moments)


class LogNormal(_ByMoments):
    """A lognormal distribution, by `median` and `log_sd`, or by `mean` and `sd` or `cov`.

    Parameters
    ----------
    median : float, optional
        The median, in the unit of the quantity.
    log_sd : float, optional
        The sd of the natural logarithm. 90 % of the values lie within a factor exp(1.64
        log_sd) of the median.
    mean : float, optional
        The mean before any cut, in the unit of the quantity.
    sd : float, optional
        The standard deviation before any cut, in the same unit.
    cov : float, optional
        The coefficient of variation, sd / mean, in place of `sd`.
    lower, upper : float, optional
        Cut the distribution at these values. What is left is scaled up to a probability of
        1.
    dist : str, optional
        Always "lognormal". It names the distribution in a model file.

    Examples
    --------
    >>> print(cp.LogNormal(mean=0.05, sd=0.01))
    lognormal(median 0.04903, log-sd 0.198)
    """

    dist: Literal["lognormal"] = "lognormal"
    median: Positive | None = None
    log_sd: Positive | None = None

    @property
    def log_moments(self) -> tuple[float, float]:
        """The mean and sd of the natural logarithm, before any cut."""
        if self.median and self.log_sd and not self._has_moments:
            return math.log(self.median), self.log_sd
        if self.median or self.log_sd or not self._has_moments:
            raise ValueError("give median and log_sd, or else mean and either sd or cov.")
        mean, sd = self.moments
        if mean <= 0:
            raise ValueError(f"the mean is {mean:g}; a lognormal needs one above zero.")
        variance = math.log1p((sd / mean) ** 2)
        return math.log(mean) - variance / 2, math.sqrt(variance)

    def _uncut(self) -> families.Family:
        return families.LogNormal(families.Normal(*self.log_moments))

    def _formula(self) -> str:
        location, spread = self.log_moments
        return f"lognormal(median {math.exp(location):.4g}, log-sd {spread:.4g})"


class HalfNormal(Distribution):
    """The positive half of a normal about zero. It suits a spread, which may be small.

    Parameters
    ----------
    scale : float
        The sd of that normal, in the unit of the quantity.
    lower, upper : float, optional
        Cut the distribution at these values. What is left is scaled up to a probability of
        1.
    dist : str, optional
        Always "halfnormal". It names the distribution in a model file.

    Examples
    --------
    >>> cp.HalfNormal(scale=0.75, upper=2).support
    (0.0, 2.0)
    """

    dist: Literal["halfnormal"] = "halfnormal"
    scale: Positive

    def _uncut(self) -> families.Family:
        return families.HalfNormal(self.scale)

    def _formula(self) -> str:
        return f"half-normal({self.scale:.4g})"


class Uniform(_ByMoments):
    """A uniform distribution, by `lower` and `upper`, or by `mean` and `sd` or `cov`.

    Parameters
    ----------
    lower, upper : float, optional
        The ends, in the unit of the quantity. Beside a `mean` they cut the distribution.
    mean : float, optional
        The mean before any cut, in the unit of the quantity.
    sd : float, optional
        The standard deviation before any cut, in the same unit.
    cov : float, optional
        The coefficient of variation, sd / mean, in place of `sd`.
    dist : str, optional
        Always "uniform". It names the distribution in a model file.

    Examples
    --------
    >>> print(cp.Uniform(lower=0, upper=0.8))
    uniform(0 to 0.8)
    """

    dist: Literal["uniform"] = "uniform"

    def _uncut(self) -> families.Family:
        if self._has_moments:
            mean, sd = self.moments
            return families.Uniform(mean - math.sqrt(3) * sd, 2 * math.sqrt(3) * sd)
        if self.lower is None or self.upper is None:
            raise ValueError("give lower and upper, or else mean and either sd or cov.")
        return families.Uniform(self.lower, self.upper - self.lower)

    def __str__(self) -> str:
        return "uniform({:.4g} to {:.4g})".format(*self.support)


class Beta(_ByMoments):
    """A beta distribution between two bounds, by its `mean` and either `sd` or `cov`.

    Parameters
    ----------
    mean : float
        The mean, in the unit of the quantity.
    sd : float, optional
        The standard deviation, in the same unit.
    cov : float, optional
        The coefficient of variation, sd / mean, in place of `sd`.
    lower, upper : float, optional
        The bounds over which it is stretched: 0 and 1 unless given.
    dist : str, optional
        Always "beta". It names the distribution in a model file.

    Examples
    --------
    >>> cp.Beta(mean=0.6, sd=0.15, lower=0.2, upper=2).support
    (0.2, 2.0)
    """

    dist: Literal["beta"] = "beta"
    lower: Number = 0.0
    upper: Number = 1.0

    @property
    def shapes(self) -> tuple[float, float]:
        """The two shape parameters, usually called alpha and beta."""
        mean, sd = self.moments
        width = self.upper - self.lower
        share = (mean - self.lower) / width
        total = share * (1 - share) / (sd / width) ** 2 - 1
        if total <= 0:
            raise ValueError(
                f"no beta from {self.lower:g} to {self.upper:g} has mean {mean:g} and sd {sd:g}. "
                "Widen lower and upper, or reduce the sd."
            )
        return share * total, (1 - share) * total

    def _uncut(self) -> families.Family:
        return families.Beta(*self.shapes, families.Uniform(self.lower, self.upper - self.lower))

    def _formula(self) -> str:
        return "beta(mean {:.4g}, sd {:.4g})".format(*self.moments)


Prior = Annotated[Normal | LogNormal | HalfNormal | Uniform | Beta, Field(discriminator="dist")]
