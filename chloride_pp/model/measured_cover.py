"""The distribution of the cover, from a survey of it.

    cover ~ Normal(mean, sd), cut at zero        reading ~ Normal(cover, error)

The mean and the sd are unknown. Their posterior is summed over states, whichever back-end fits the
cores, since chloride readings say nothing about it.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, StrictInt
from scipy.special import ndtr, ndtri

from ..laws import Array
from . import families
from .distributions import Distribution, Normal, Number, Positive

_SD_PRIOR = 0.25  # half-normal scale, as a share of the readings' mean; our choice, and wide
_SD_STATES = 2000  # on which the posterior of the sd is found
_SDS = 256  # equally likely ones, which then stand for it
_LEAST_SD = 1e-3  # as a share of the readings' mean; no cover is more even than this
_TABLE = 2001  # covers at which the distribution is tabulated
_NotNegative = Annotated[Number, Field(ge=0)]


class MeasuredCover(Distribution):
    """The cover at a new spot, as a survey with a cover meter shows it.

    The cover is taken to be normal over the surface. Its mean and sd are estimated from the
    readings, and what remains unknown of them widens a forecast's band. `cover_readings` makes one
    from a file. All lengths are in mm.

    Parameters
    ----------
    count : int
        The number of readings.
    mean, sd : float
        Their mean, and their sample standard deviation, which is 0 for a single reading.
    error : float, optional
        The standard deviation of the meter's error. That much of the scatter is not the cover's.
    prior : Normal, optional
        What was believed of the mean cover before the survey. Without it, nothing.
    lower, upper : float, optional
        Cut the distribution at these values.
    dist : str, optional
        Always "measured". It names the distribution in a model file.

    Examples
    --------
    >>> cover = cp.MeasuredCover(count=400, mean=50, sd=10, error=6)
    >>> cover.quantile([0.16, 0.84]).round().tolist()
    [42.0, 58.0]
    """

    dist: Literal["measured"] = "measured"
    count: Annotated[StrictInt, Field(ge=1)]
    mean: Positive
    sd: _NotNegative
    error: _NotNegative = 0.0
    prior: Normal | None = None

    def _uncut(self) -> families.Family:
        return posterior_of_cover(self)

    def _formula(self) -> str:
        readings = "1 reading" if self.count == 1 else f"{self.count} readings"
        return f"measured(mean {self.mean:.3g}, sd {self.sd:.2g}, {readings})"

    def scaled(self, factor: float) -> "MeasuredCover":
        """Give the same distribution in another unit.

        Parameters
        ----------
        factor : float
            What every length is multiplied by.

        Returns
        -------
        MeasuredCover
            A new distribution.

        Examples
        --------
        >>> cp.MeasuredCover(count=9, mean=2, sd=0.5, error=0.1).scaled(25.4).error
        2.54
        """
        others = {"error": self.error * factor, "prior": self.prior and self.prior.scaled(factor)}
        return super().scaled(factor).model_copy(update=others)


def measured(values: np.ndarray, error: float, prior: Normal | None = None) -> MeasuredCover:
    sd = float(values.std(ddof=1)) if len(values) > 1 else 0.0
    mean = float(values.mean())
    return MeasuredCover(count=len(values), mean=mean, sd=sd, error=error, prior=prior)


def updated(mean: Array, sd: Array, reading: Array, error: Array) -> tuple[Array, Array]:
    """The mean and sd of a normal prior after one reading with a normal error."""
    gain = sd**2 / (sd**2 + error**2)
    return mean + gain * (reading - mean), gain**0.5 * error


def above_zero(mean: Array, sd: Array, level: Array) -> Array:
    """The quantile of a normal that is cut at zero."""
    upper_tail = ndtr(mean / sd) * (1 - level)
    return np.maximum(mean - sd * ndtri(np.clip(upper_tail, 1e-300, 1 - 1e-16)), 1e-9)


def as_normal(distribution: Distribution) -> Normal:
    """With the same mean and sd, if it is of another kind."""
    if isinstance(distribution, Normal):
        return Normal(mean=distribution.moments[0], sd=distribution.moments[1])
    values = distribution.quantile((np.arange(_TABLE) + 0.5) / _TABLE)
    return Normal(mean=float(values.mean()), sd=float(values.std()))


@dataclass(frozen=True, eq=False)
class CoverPosterior(families.Family):
    """Equally likely `sds` of the cover. Given each, its mean is normal about one of `means`."""

    sds: np.ndarray
    means: np.ndarray
    mean_errors: np.ndarray

    def at(self, sd_level: Array, mean_level: Array) -> tuple[Array, Array]:
        """The mean and the sd of the cover, at two levels from 0 to 1."""
        state = np.minimum((sd_level * len(self.sds)).astype(int), len(self.sds) - 1)
        score = ndtri(np.clip(mean_level, 1e-9, 1 - 1e-9))
        return self.means[state] + self.mean_errors[state] * score, self.sds[state]

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        spread = np.hypot(self.sds, self.mean_errors)
        each = np.exp(-(((x[..., None] - self.means) / spread) ** 2) / 2) / spread
        with np.errstate(divide="ignore"):
            return np.log((each / ndtr(self.means / spread)).mean(axis=-1) / (2 * np.pi) ** 0.5)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        spread = np.hypot(self.sds, self.mean_errors)
        above = ndtr((self.means - np.asarray(x)[..., None]) / spread) / ndtr(self.means / spread)
        return 1 - above.mean(axis=-1)

    def quantile(self, p: np.ndarray) -> np.ndarray:
        return np.interp(ndtri(p), *self._table)

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """Normal scores, and the cover at each. They lie closest where the narrowest state is."""
        spread, centre = np.hypot(self.sds, self.mean_errors), float(np.median(self.means))
        ends = np.array([0.0, (self.means + 8 * spread).max()])
        low, high = np.arcsinh((ends - centre) / spread.min())
        covers = (centre + spread.min() * np.sinh(np.linspace(low, high, _TABLE))).clip(1e-9)
        scores, first = np.unique(ndtri(self.cdf(covers).clip(1e-15, 1 - 1e-15)), return_index=True)
        return scores, covers[first]


@lru_cache(maxsize=64)
def cover_posterior(
    count: int, mean: float, sd: float, error: float, prior: Normal | None
) -> CoverPosterior:
    scale = _SD_PRIOR * mean
    sds = np.geomspace(_LEAST_SD * mean, max(6 * scale, 3 * sd), _SD_STATES)
    variance = sds**2 + error**2  # of a reading
    logs = np.log(sds) - (sds / scale) ** 2 / 2  # a state is as wide as its sd is large
    logs -= (count - 1) / 2 * (np.log(variance) + sd**2 / variance)
    means, errors = np.full(_SD_STATES, mean), np.sqrt(variance / count)
    if prior is not None:
        apart = np.hypot(prior.moments[1], errors)
        logs -= np.log(apart) + ((mean - prior.moments[0]) / apart) ** 2 / 2
        means, errors = updated(*prior.moments, mean, errors)
    mass = np.exp(logs - logs.max())
    below = (mass.cumsum() - mass / 2) / mass.sum()
    levels = (np.arange(_SDS) + 0.5) / _SDS
    return CoverPosterior(*(np.interp(levels, below, each) for each in (sds, means, errors)))


def posterior_of_cover(cover: MeasuredCover) -> CoverPosterior:
    return cover_posterior(cover.count, cover.mean, cover.sd, cover.error, cover.prior)
