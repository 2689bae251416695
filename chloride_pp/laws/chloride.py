"""Chloride ingress. Depth is in mm, times in years and D in m²/s; contents are in any one unit."""

from functools import partial

import numpy as np
from scipy.special import erfcinv

from ..support.units import CHLORIDE, MM2_PER_YEAR
from .law import CONTENT, Argument, Inverse, Law, Role, Scaling
from .special import Array, erfc, exp, expm1, log1p

# Added to 1 - n, so that the ageing law takes its limit at n = 1 rather than 0 / 0.
NEAR_ONE = 1e-9
# Added to a slice's width (mm), so that a point is a slice too.
THINNEST = 1e-3
HIGHEST_AGE_FACTOR = 0.8  # of the default prior: our choice, above the 0.65 of Tran et al. (2017)


def fick(depth: Array, age: Array, *, Cs: Array, D: Array, Ci: Array = 0.0) -> Array:
    """Chloride content under a constant surface content (Schoefs et al. 2023, Eq. 1)."""
    return Ci + (Cs - Ci) * erfc(depth / (2 * (D / MM2_PER_YEAR * age) ** 0.5))


def fick_over_slice(
    depth: Array, width: Array, age: Array, *, Cs: Array, D: Array, Ci: Array = 0.0
) -> Array:
    """The mean of `fick` over a slice whose middle is at `depth`."""
    reach, width = 2 * (D / MM2_PER_YEAR * age) ** 0.5, width + THINNEST * (width <= 0)
    top, bottom = (_integrated_erfc((depth + end * width) / reach) for end in (-0.5, 0.5))
    return Ci + (Cs - Ci) * (reach / width * (top - bottom))


def _integrated_erfc(x: Array) -> Array:
    """The integral of erfc from x to infinity."""
    return exp(-(x**2)) / np.pi**0.5 - x * erfc(x)


def needed_product(
    cover: Array, threshold: Array, *, Cs: Array, Ci: Array = 0.0, **_: Array
) -> Array:
    """The product of D and the age at which `fick` reaches the threshold at the cover."""
    with np.errstate(divide="ignore", invalid="ignore"):
        front = erfcinv(np.divide(threshold - Ci, Cs - Ci))
        product = (cover / (2 * front)) ** 2 * MM2_PER_YEAR
    return np.where(Ci >= threshold, 0.0, np.where(Cs > threshold, product, np.inf))


def fick_initiation(
    cover: Array, threshold: Array, *, Cs: Array, D: Array, Ci: Array = 0.0
) -> Array:
    """Age at which `fick` reaches the threshold at the cover.

    It is 0 where the concrete starts at the threshold, and infinite where Cs stays below it.
    Imounga et al. (2020) print this as Eq. 3 with the exponent 2; inverting their Eq. 2 gives -2.
    """
    needed = needed_product(cover, threshold, Cs=Cs, Ci=Ci)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(needed > 0, needed / D, 0.0)


def aged_coefficient(time: Array, *, D0: Array, n: Array, t0: Array) -> Array:
    """Give the diffusion coefficient of concrete at an age (Tran et al. 2017, Eq. 6).

    Parameters
    ----------
    time : float or array
        The age of the concrete, in any unit.
    D0 : float or array
        The coefficient when the concrete is `t0` old, in any unit.
    n : float or array
        The age factor, from 0 to 1.
    t0 : float or array
        The reference age, in the unit of `time`.

    Returns
    -------
    float or array
        The coefficient at that instant, in the unit of `D0`.

    Examples
    --------
    >>> cp.papers.tran2017.aged_coefficient(120, D0=7.0, n=0.5, t0=30)
    3.5
    """
    return D0 * (time / t0) ** -n


def weighted_age(age: Array, *, n: Array, t0: Array, t_ex: Array) -> Array:
    """The integral of `aged_coefficient` / D0 over an exposure that began when it was t_ex old."""
    power = 1 - n + NEAR_ONE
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
    weighted, power = fick_initiation(cover, threshold, Cs=Cs, D=D0, Ci=Ci), 1 - n + NEAR_ONE
    with np.errstate(over="ignore"):
        return t_ex * np.expm1(np.log1p(power * weighted / (t_ex * (t0 / t_ex) ** n)) / power)


def _ageing_growth(age: Array, *, n: Array, t0: Array, t_ex: Array, **_: Array) -> Array:
    return weighted_age(age, n=n, t0=t0, t_ex=t_ex)


def _central_age(ages: np.ndarray, exposure_age: float) -> float:
    """The t0 at which D0 is near the cores' apparent D, whatever n is within its usual range.

    `weighted_age` is proportional to t0 ** n. This t0 makes it equal at two values of n, half a
    unit apart, on average over the cores.
    """
    middle = HIGHEST_AGE_FACTOR / 2
    less, more = (
        weighted_age(ages, n=middle + s, t0=1.0, t_ex=exposure_age) for s in (-0.25, 0.25)
    )
    return float(np.exp(np.log(less / more).mean() / 0.5))


SURFACE = Argument("Surface content", CONTENT, lower=0.0, role=Role.SURFACE)
INITIAL = Argument("Content before exposure", CONTENT, lower=0.0, default=0.0, role=Role.INITIAL)
coefficient = partial(Argument, unit="m2/s", lower=0.0, positive=True, role=Role.COEFFICIENT)
duration = partial(Argument, unit="y", lower=0.0, positive=True)

FICK = Law(
    "fick",
    fick,
    {"Cs": SURFACE, "D": coefficient("Apparent diffusion coefficient"), "Ci": INITIAL},
    description="Chloride diffuses inwards from a constant surface content, with a D that does not "
    "change with time. Where concrete tightens as it ages, that overstates later ingress.",
    source="Fick's second law",
    initiation=fick_initiation,
    measures=CHLORIDE,
    scalings=(Scaling("D", lambda age: age),),
    over_slice=fick_over_slice,
    affine=("Cs", "Ci"),
    inverse=Inverse("D", needed_product, lambda age, **_: age),
    is_apparent=True,
)

AGEING = Law(
    "ageing",
    ageing,
    {
        "Cs": SURFACE,
        "D0": coefficient("Diffusion coefficient when the concrete is t0 old"),
        "n": Argument(
            "Age factor",
            lower=0.0,
            upper=1.0,
            role=Role.AGEING,
            usual_range=(0.0, HIGHEST_AGE_FACTOR),
        ),
        "t0": duration("Age of the concrete at which D0 holds", choose=_central_age),
        "t_ex": duration("Age of the concrete when exposure began", role=Role.EXPOSURE_AGE),
        "Ci": INITIAL,
    },
    description="Chloride diffuses inwards from a constant surface content, and D falls as a power "
    "of the concrete's age.",
    source="Nilsson and Carcassès, as given by Tran et al. (2017)",
    initiation=ageing_initiation,
    measures=CHLORIDE,
    scalings=(Scaling("D0", weighted_age, ("n", "t0", "t_ex")),),
    over_slice=_ageing_over_slice,
    affine=("Cs", "Ci"),
    papers=("tran2017",),
    inverse=Inverse("D0", needed_product, _ageing_growth),
)
