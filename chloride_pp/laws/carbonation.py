"""Depth of the carbonation front. The named laws are as on the slides of Capra et al.

Each law takes an age in years and a compressive strength `fc` in MPa, and gives a depth in mm. A
front has no depth of reading, so the first argument is ignored. The published laws grow as the
square root of time; another `exponent` turns the curve about its value at the age `t0`. A
`model_error` multiplies the growth of the square of the depth, after the age `t_error`.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ..support.units import CARBONATION, SECONDS_PER_YEAR
from .apparent import FROM_THE_START, MODEL_ERROR, with_model_error, without_model_error
from .law import Argument, Inverse, Law, Role, Scaling
from .special import Array, exp

STRONGEST = (2.1 * 0.06) ** -2
"""The strength, about 63 MPa, above which Petre-Lazar's depth is negative."""

_GAS_CONSTANT = 8.314462618  # J/(mol K)
_ATMOSPHERE = 101_325.0  # Pa


def _growth(age: Array, exponent: Array, t0: Array, model_error: Array, t_error: Array) -> Array:
    square = with_model_error(lambda t: (t / t0) ** (2 * exponent), age, model_error, t_error)
    return (t0 * square) ** 0.5


def root_time(
    depth: Array,
    age: Array,
    *,
    K: Array,
    exponent: Array = 0.5,
    t0: Array = 1.0,
    model_error: Array = 1.0,
    t_error: Array = FROM_THE_START,
) -> Array:
    """The plain square-root law, with K in mm per root year."""
    return K * _growth(age, exponent, t0, model_error, t_error)


def petre_lazar_rate(*, RH: Array, fc: Array) -> Array:
    """f(RH) k(fc), in mm per root year. The slides give no units; only cm and years fit."""
    humidity = -3.5833 * RH**2 + 3.4833 * RH + 0.2
    return 10 * humidity * 365**0.5 * (1 / (2.1 * fc**0.5) - 0.06)


def petre_lazar(
    depth: Array,
    age: Array,
    *,
    gamma: Array,
    RH: Array,
    fc: Array,
    exponent: Array = 0.5,
    t0: Array = 1.0,
    model_error: Array = 1.0,
    t_error: Array = FROM_THE_START,
) -> Array:
    """Petre-Lazar (2001). `gamma` is the exposure to CO2, and RH the humidity from 0 to 1."""
    return gamma * petre_lazar_rate(RH=RH, fc=fc) * _growth(age, exponent, t0, model_error, t_error)


def hyvert_diffusivity(*, fc: Array) -> Array:
    """The reference ratio of CO2's diffusivity to Q1, in m⁵/(mol s)."""
    return 6.44e-13 * (27.2 * exp(-0.032 * fc)) ** 2


def hyvert_lumped(
    depth: Array,
    age: Array,
    *,
    error: Array,
    fc: Array,
    co2: Array,
    binding: Array,
    T: Array = 293.15,
    exponent: Array = 0.5,
    t0: Array = 1.0,
    model_error: Array = 1.0,
    t_error: Array = FROM_THE_START,
) -> Array:
    """`hyvert`, with the one factor `binding` in place of the constants of the mix."""
    rate = 2 * error * hyvert_diffusivity(fc=fc) * co2 * _ATMOSPHERE / (_GAS_CONSTANT * T * binding)
    return (
        1000 * (rate * SECONDS_PER_YEAR) ** 0.5 * _growth(age, exponent, t0, model_error, t_error)
    )


def hyvert(
    depth: Array,
    age: Array,
    *,
    error: Array,
    fc: Array,
    co2: Array,
    beta: Array,
    n: Array,
    C2: Array,
    Q1: Array,
    phi_p: Array,
    T: Array = 293.15,
    exponent: Array = 0.5,
    t0: Array = 1.0,
    model_error: Array = 1.0,
    t_error: Array = FROM_THE_START,
) -> Array:
    """Hyvert et al. (2010). `error` multiplies the square of the depth.

    `co2` is the partial pressure in atmospheres and T the temperature in K. beta, n, C2, Q1 and
    phi_p describe the mix; C2 and Q1 share a unit, and beta is in its inverse.
    """
    bound = C2 * co2**n
    binding = (1 + beta * bound) * (phi_p * bound / (1 + n) + Q1) / Q1
    timing = {"exponent": exponent, "t0": t0, "model_error": model_error, "t_error": t_error}
    return hyvert_lumped(depth, age, error=error, fc=fc, co2=co2, binding=binding, T=T, **timing)


def _timing(
    exponent: Array = 0.5,
    t0: Array = 1.0,
    model_error: Array = 1.0,
    t_error: Array = FROM_THE_START,
    **_: Array,
) -> tuple[Array, Array, Array, Array]:
    """Of a law's arguments, those that `_growth` takes."""
    return exponent, t0, model_error, t_error


def _cover_ratio(function: Callable[..., Array], cover: Array, values: dict[str, Array]) -> Array:
    """The cover over the depth at the age t0, without any model error."""
    depth = function(0.0, values.get("t0", 1.0), **values | {"model_error": 1.0})
    with np.errstate(divide="ignore"):
        return np.divide(cover, np.maximum(depth, 0.0))


def _inverse(function: Callable[..., Array], parameter: str, power: int) -> Inverse:
    """For a law in which the depth to this `power` is proportional to the parameter."""

    def needed(cover: Array, threshold: Array, **others: Array) -> Array:
        return _cover_ratio(function, cover, others | {parameter: 1.0}) ** power

    def growth(age: Array, **others: Array) -> Array:
        return (_growth(age, *_timing(**others)) / others.get("t0", 1.0) ** 0.5) ** power

    return Inverse(parameter, needed, growth)


def _law(
    name: str,
    function: Callable[..., Array],
    source: str,
    rate: str,
    own: Mapping[str, Argument],
    scalings: tuple[Scaling, ...] = (),
    power: int = 1,
) -> Law:
    """The depth to the `power` is proportional to the first of the law's `own` arguments."""

    def initiation(cover: Array, threshold: Array, **values: Array) -> Array:
        """Age at which the front reaches the cover."""
        exponent, t0, model_error, t_error = _timing(**values)
        with np.errstate(over="ignore"):
            square = _cover_ratio(function, cover, values) ** 2
            square = without_model_error(square, (t_error / t0) ** (2 * exponent), model_error)
            return t0 * square ** (0.5 / exponent)

    arguments = {
        **own,
        "exponent": _positive("Power of time", upper=1.0, default=0.5, role=Role.TIME_EXPONENT),
        "t0": _positive("Age at which the exponent has no effect", "y", default=1.0),
        **MODEL_ERROR,
    }
    words = f"The carbonation front advances as a power of time, at a rate {rate}."
    papers = () if function is root_time else ("capra",)
    return Law(
        name,
        function,
        arguments,
        words,
        source,
        initiation,
        CARBONATION,
        scalings,
        papers=papers,
        inverse=_inverse(function, next(iter(own)), power),
    )


_positive = partial(Argument, lower=0.0, positive=True)
_RATE = {
    "K": _positive(
        "Carbonation depth over the root of the age, at t0", "mm/√y", role=Role.COEFFICIENT
    )
}
_PETRE_LAZAR = {
    "gamma": _positive("Exposure to CO2"),
    "RH": Argument("Relative humidity", lower=0.0, upper=1.0),
    "fc": _positive("Compressive strength", "MPa", upper=STRONGEST),
}
_HYVERT = {
    "error": _positive("Model error, a factor on the square of the depth"),
    "fc": _positive("Compressive strength", "MPa"),
    "co2": _positive("Partial pressure of CO2", "atm", upper=1.0),
    "T": Argument("Temperature", "K", lower=200.0, upper=400.0, default=293.15),
}
_MIX = {name: Argument("Constant of the mix", lower=0.0) for name in ("beta", "n", "C2")} | {
    "Q1": _positive("Constant of the mix, in the unit of C2"),
    "phi_p": Argument("Constant of the mix", lower=0.0, upper=1.0),
}
_LUMPED = {"binding": _positive("Divides the square of the depth, in place of the mix's constants")}
_BY_RATE = (Scaling("gamma", petre_lazar_rate, ("RH", "fc"), timed=False),)
_BY_STRENGTH = (Scaling("error", hyvert_diffusivity, ("fc",), timed=False),)

CARBONATION_LAWS = (
    _law("root-time", root_time, "The square-root law", "K that is fitted directly", _RATE),
    _law(
        "petre-lazar",
        petre_lazar,
        "Petre-Lazar (2001)",
        "set by strength and humidity",
        _PETRE_LAZAR,
        _BY_RATE,
    ),
    _law(
        "hyvert",
        hyvert,
        "Hyvert et al. (2010)",
        "set by strength, the pressure of CO2 and the constants of the mix",
        _HYVERT | _MIX,
        _BY_STRENGTH,
        power=2,
    ),
    _law(
        "hyvert-lumped",
        hyvert_lumped,
        "Hyvert et al. (2010)",
        "set by strength, the pressure of CO2 and one factor for the mix",
        _HYVERT | _LUMPED,
        _BY_STRENGTH,
        power=2,
    ),
)
