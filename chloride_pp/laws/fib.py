"""The two laws of fib Bulletin 34, the Model Code for Service Life Design (2006).

We have not seen the bulletin. The equations and constants are second-hand, from open programs that
transcribe it, chiefly Gang Li's rational-rc. Depth is in mm, times in years and D in m²/s.
"""

from functools import partial
from typing import Any

import numpy as np

from ..support.units import CARBONATION, CHLORIDE, DAYS_PER_YEAR, INVERSE_RESISTANCE
from .apparent import (
    CONVECTION_DEPTH,
    FROM_THE_START,
    MODEL_ERROR,
    apparent,
    apparent_initiation,
    apparent_over_slice,
    effective_age,
    needed_below,
)
from .chloride import INITIAL, SURFACE, coefficient, duration
from .law import Argument, Inverse, Law, Role, Scaling
from .special import Array, exp

SECOND_HAND = (
    "The equations and constants of fib Bulletin 34 are second-hand here, from open programs that "
    "transcribe it. Check them against the bulletin before you use them in a design."
)

AGEING_EXPONENTS = {"portland": (0.30, 0.12), "fly-ash": (0.60, 0.15), "slag": (0.45, 0.20)}
"""The mean and sd of a beta from 0 to 1: for CEM I, for 20 % fly ash or more, and for CEM III/B."""

T0 = 0.0767  # years, which is 28 days
_TEST_TEMPERATURE = 293.0  # K
_TEST_HUMIDITY = 0.65
_TEST_CURING = 7 / DAYS_PER_YEAR
_LEAST_SQUARE = 1e-200  # mm²; a root has no slope at zero


def temperature_factor(*, be: Array, T: Array) -> Array:
    """The bulletin's ke for chloride. Both arguments are in K."""
    return exp(be * (1 / _TEST_TEMPERATURE - 1 / T))


def _as_apparent(
    *, D_RCM: Array, a: Array, be: Array, T: Array, t0: Array = T0, **others: Array
) -> dict[str, Any]:
    return {"D": temperature_factor(be=be, T=T) * D_RCM, "n": a, "t_ref": t0, **others}


def fib_chloride(
    depth: Array,
    age: Array,
    *,
    Cs: Array,
    D_RCM: Array,
    a: Array,
    be: Array,
    T: Array,
    dx: Array = 0.0,
    Ci: Array = 0.0,
    t0: Array = T0,
    model_error: Array = 1.0,
    t_error: Array = FROM_THE_START,
) -> Array:
    """Fick's profile below the depth dx, with the apparent coefficient ke D_RCM (t0 / t)^a.

    That coefficient is an average since exposure began, and is multiplied by the age. The `ageing`
    law integrates an instantaneous one, so D_RCM is not its D0.
    """
    own = _as_apparent(D_RCM=D_RCM, a=a, be=be, T=T, t0=t0)
    return apparent(
        depth, age, Cs=Cs, dx=dx, Ci=Ci, model_error=model_error, t_error=t_error, **own
    )


def _over_slice(depth: Array, width: Array, age: Array, **values: Array) -> Array:
    return apparent_over_slice(depth, width, age, **_as_apparent(**values))


def _chloride_initiation(cover: Array, threshold: Array, **values: Array) -> Array:
    return apparent_initiation(cover, threshold, **_as_apparent(**values))


def _growth(
    age: Array,
    *,
    a: Array,
    be: Array,
    T: Array,
    t0: Array = T0,
    model_error: Array = 1.0,
    t_error: Array = FROM_THE_START,
    **_: Array,
) -> Array:
    """What D_RCM is multiplied by."""
    time = effective_age(age, n=a, t_ref=t0, model_error=model_error, t_error=t_error)
    return temperature_factor(be=be, T=T) * time


def weather_exponent(*, p_rain: Array, wet_share: Array, bw: Array) -> Array:
    """The bulletin's w. It is 0 for a sheltered surface."""
    wet = p_rain * wet_share
    return (wet + (wet <= 0)) ** bw / 2 * (wet > 0)  # tensors allow no `if`


def fib_carbonation(
    depth: Array,
    age: Array,
    *,
    R: Array,
    kt: Array,
    eps: Array,
    CO2: Array,
    RH: Array,
    curing: Array,
    bc: Array,
    p_rain: Array = 0.0,
    wet_share: Array = 0.0,
    bw: Array = 0.446,
    t0: Array = T0,
) -> Array:
    """The depth of the front: sqrt(2 ke kc (kt R + eps) CO2 t) (t0 / t)^w.

    R and eps are in (mm²/year)/(kg/m³), and CO2 in kg/m³. A negative square counts as zero.
    """
    ke = ((1 - RH**5) / (1 - _TEST_HUMIDITY**5)) ** 2.5
    kc = (curing / _TEST_CURING) ** bc
    square = 2 * ke * kc * (kt * R + eps) * CO2 * t0
    w = weather_exponent(p_rain=p_rain, wet_share=wet_share, bw=bw)
    return (square * (square > 0) + _LEAST_SQUARE) ** 0.5 * (age / t0) ** (0.5 - w)


def _carbonation_initiation(cover: Array, threshold: Array, **values: Array) -> Array:
    t0, weather = values["t0"], {name: values[name] for name in ("p_rain", "wet_share", "bw")}
    with np.errstate(divide="ignore", over="ignore"):
        ratio = cover / fib_carbonation(0.0, t0, **values)
        return t0 * ratio ** np.divide(1, 0.5 - weather_exponent(**weather))


_assumed = partial(Argument, assumed=True)
_share = partial(_assumed, lower=0.0, upper=1.0)
_SOURCE = "fib Bulletin 34 (2006), second-hand"

FIB_CHLORIDE = Law(
    "fib-chloride",
    fib_chloride,
    {
        "Cs": SURFACE,
        "D_RCM": coefficient("Coefficient of the rapid migration test at the age t0"),
        "a": _share("Ageing exponent", role=Role.AGEING),
        "be": _assumed("Sensitivity to temperature", "K"),
        "T": _assumed("Temperature of the concrete", "K", lower=200.0, upper=400.0),
        "dx": CONVECTION_DEPTH,
        "Ci": INITIAL,
        "t0": duration("Age of the migration test", default=T0),
        **MODEL_ERROR,
    },
    description="Below the depth dx, where the content is Cs, the profile is Fick's. Its apparent "
    "D is that of a migration test, corrected for temperature, and falls as a power of the age.",
    source=_SOURCE,
    initiation=_chloride_initiation,
    measures=CHLORIDE,
    scalings=(Scaling("D_RCM", _growth, ("a", "be", "T", "t0", *MODEL_ERROR)),),
    over_slice=_over_slice,
    affine=("Cs", "Ci"),
    papers=("fib34",),
    inverse=Inverse("D_RCM", needed_below, _growth),
    is_apparent=True,
    caution=SECOND_HAND,
)

FIB_CARBONATION = Law(
    "fib-carbonation",
    fib_carbonation,
    {
        "R": Argument(
            "Inverse resistance in the accelerated test", INVERSE_RESISTANCE, role=Role.COEFFICIENT
        ),
        "kt": _assumed("Factor from the accelerated test to natural exposure"),
        "eps": _assumed("Error of the accelerated test", INVERSE_RESISTANCE),
        "CO2": _assumed("CO2 in the air", "kg/m3"),
        "RH": _share("Relative humidity"),
        "curing": duration("Length of curing", assumed=True),
        "bc": _assumed("Exponent of curing"),
        "p_rain": _share("Probability of driving rain; 0 if sheltered", default=0.0),
        "wet_share": _share("Share of days with rain", default=0.0),
        "bw": _assumed("Exponent of the weather", lower=0.0, default=0.446),
        "t0": duration("Age at which rain has no effect", default=T0),
    },
    description="The carbonation front advances as the root of time, and more slowly where rain "
    "wets the surface. Its rate follows from an accelerated test, the humidity and the curing.",
    source=_SOURCE,
    initiation=_carbonation_initiation,
    measures=CARBONATION,
    papers=("fib34",),
    caution=SECOND_HAND,
)
