"""Chloride ingress. Depth is in mm, times in years and D in m²/s; contents are in any one unit."""

import numpy as np
from scipy.special import erfcinv

from ..support.units import CHLORIDE, MM2_PER_YEAR
from .law import CONTENT, Argument, Law, Scaling
from .special import Array, erfc, exp, expm1, log1p

# Added to 1 - n, so that the ageing law takes its limit at n = 1 rather than 0 / 0.
_NEAR_ONE = 1e-9
# Added to a slice's width (mm), so that a point is a slice too.
_THINNEST = 1e-3


def fick(depth: Array, age: Array, *, Cs: Array, D: Array, Ci: Array = 0.0) -> Array:
    """Chloride content under a constant surface content (Schoefs et al. 2023, Eq. 1)."""
    return Ci + (Cs - Ci) * erfc(depth / (2 * (D / MM2_PER_YEAR * age) ** 0.5))


def fick_over_slice(
    depth: Array, width: Array, age: Array, *, Cs: Array, D: Array, Ci: Array = 0.0
) -> Array:
    """The mean of `fick` over a slice whose middle is at `depth`."""
    reach, width = 2 * (D / MM2_PER_YEAR * age) ** 0.5, width + _THINNEST * (width <= 0)
    top, bottom = (_integrated_erfc((depth + end * width) / reach) for end in (-0.5, 0.5))
    return Ci + (Cs - Ci) * (reach / width * (top - bottom))


def _integrated_erfc(x: Array) -> Array:
    """The integral of erfc from x to infinity."""
    return exp(-(x**2)) / np.pi**0.5 - x * erfc(x)


def fick_initiation(
    cover: Array, threshold: Array, *, Cs: Array, D: Array, Ci: Array = 0.0
) -> Array:
    """Age at which `fick` reaches the threshold at the cover.

    It is 0 where the concrete starts at the threshold, and infinite where Cs stays below it.
    Imounga et al. (2020) print this as Eq. 3 with the exponent 2; inverting their Eq. 2 gives -2.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        front = erfcinv(np.divide(threshold - Ci, Cs - Ci))
        age = (cover / (2 * front)) ** 2 / (D / MM2_PER_YEAR)
    return np.where(Ci >= threshold, 0.0, np.where(Cs > threshold, age, np.inf))


def aged_coefficient(time: Array, *, D0: Array, n: Array, t0: Array) -> Array:
    """The diffusion coefficient of concrete that is `time` old (Tran et al. 2017, Eq. 6)."""
    return D0 * (time / t0) ** -n


def weighted_age(age: Array, *, n: Array, t0: Array, t_ex: Array) -> Array:
    """The integral of `aged_coefficient` / D0 over an exposure that began when it was t_ex old."""
    power = 1 - n + _NEAR_ONE
    return t_ex * (t0 / t_ex) ** n * expm1(power * log1p(age / t_ex)) / power


def ageing(
    depth: Array,
    age: Array,
    *,
    Cs: Array,
    D0: Array,
    n: Array,
    t0: Array,
    t_ex: Array,
    Ci: Array = 0.0,
) -> Array:
    """Chloride content when D falls with time: Nilsson and Carcassès (Tran et al. 2017, Eq. 7).

    D0 holds when the concrete is t0 old, and exposure began when it was t_ex old. The age factor n
    lies from 0 to 1. The paper's Ci is 0.
    """
    return fick(depth, weighted_age(age, n=n, t0=t0, t_ex=t_ex), Cs=Cs, D=D0, Ci=Ci)


def _ageing_over_slice(
    depth: Array, width: Array, age: Array, *, Cs: Array, D0: Array, Ci: Array = 0.0, **ages: Array
) -> Array:
    return fick_over_slice(depth, width, weighted_age(age, **ages), Cs=Cs, D=D0, Ci=Ci)


def ageing_initiation(
    cover: Array,
    threshold: Array,
    *,
    Cs: Array,
    D0: Array,
    n: Array,
    t0: Array,
    t_ex: Array,
    Ci: Array = 0.0,
) -> Array:
    """Age at which `ageing` reaches the threshold at the cover."""
    weighted, power = fick_initiation(cover, threshold, Cs=Cs, D=D0, Ci=Ci), 1 - n + _NEAR_ONE
    with np.errstate(over="ignore"):
        return t_ex * np.expm1(np.log1p(power * weighted / (t_ex * (t0 / t_ex) ** n)) / power)


_SURFACE = Argument(CONTENT, lower=0.0)
_INITIAL = Argument(CONTENT, lower=0.0, default=0.0)
_COEFFICIENT = Argument("m2/s", lower=0.0, positive=True)
_TIME = Argument("y", lower=0.0, positive=True)

FICK = Law(
    "fick",
    fick,
    {"Cs": _SURFACE, "D": _COEFFICIENT, "Ci": _INITIAL},
    fick_initiation,
    CHLORIDE,
    Scaling("D", lambda age: age),
    fick_over_slice,
    affine=("Cs", "Ci"),
)

AGEING = Law(
    "ageing",
    ageing,
    {
        "Cs": _SURFACE,
        "D0": _COEFFICIENT,
        "n": Argument(lower=0.0, upper=1.0),
        "t0": _TIME,
        "t_ex": _TIME,
        "Ci": _INITIAL,
    },
    ageing_initiation,
    CHLORIDE,
    Scaling("D0", weighted_age, ("n", "t0", "t_ex")),
    _ageing_over_slice,
    affine=("Cs", "Ci"),
    papers=("tran2017",),
)
