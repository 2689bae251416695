"""How profiles that are fitted with Fick's law change with age.

The law is empirical. It is not a solution of the diffusion equation under a changing surface
content. Depth is in mm, times in years and D in m²/s.
"""

from collections.abc import Callable

import numpy as np

from ..support.units import CHLORIDE, MAX_YEARS
from .chloride import (
    HIGHEST_AGE_FACTOR,
    INITIAL,
    NEAR_ONE,
    SURFACE,
    THINNEST,
    coefficient,
    duration,
    fick,
    fick_initiation,
    fick_over_slice,
    needed_product,
)
from .law import Argument, Inverse, Law, Role, Scaling
from .special import Array

FROM_THE_START = 1e-9  # years; an age of exactly zero would have no logarithm
_SHALLOWEST = 1e-6  # mm below the convection zone, at which steel inside that zone is taken to lie
_MAX_LOG_AGE, _HALVINGS = 230.0, 24  # of the search for a time, which is then right to 3e-5


def with_model_error(
    growth: Callable[[Array], Array], age: Array, model_error: Array, t_error: Array
) -> Array:
    """`growth(age)`, which after the age `t_error` grows `model_error` times as fast."""
    if isinstance(model_error, float) and model_error == 1:
        return growth(age)
    excess = (model_error - 1) * (age > t_error)  # tensors allow no `if`
    return growth(age) * (1 + excess) - growth(t_error) * excess


def without_model_error(grown: Array, before: Array, model_error: Array) -> Array:
    """The reverse of `with_model_error`, given the growth `before` the error acts."""
    return np.where(grown > before, before + (grown - before) / model_error, grown)


def effective_age(
    age: Array, *, n: Array, t_ref: Array, model_error: Array = 1.0, t_error: Array = FROM_THE_START
) -> Array:
    """What D is multiplied by."""
    return with_model_error(
        lambda t: t_ref * (t / t_ref) ** (1 - n + NEAR_ONE), age, model_error, t_error
    )


def build_up(age: Array, *, m: Array, t_ref: Array) -> Array:
    """What the surface content is multiplied by."""
    return (age / t_ref) ** m


def _below(depth: Array, dx: Array) -> Array:
    return (depth - dx) * (depth > dx)


def apparent(
    depth: Array,
    age: Array,
    *,
    Cs: Array,
    D: Array,
    n: Array,
    t_ref: Array,
    m: Array = 0.0,
    dx: Array = 0.0,
    Ci: Array = 0.0,
    model_error: Array = 1.0,
    t_error: Array = FROM_THE_START,
) -> Array:
    """Fick's profile, with a surface content Cs (t / t_ref)^m and a coefficient D (t / t_ref)^-n.

    Depth counts from dx, and the content is that of the surface down to there.
    """
    time = effective_age(age, n=n, t_ref=t_ref, model_error=model_error, t_error=t_error)
    return fick(_below(depth, dx), time, Cs=Cs * build_up(age, m=m, t_ref=t_ref), D=D, Ci=Ci)


def apparent_over_slice(
    depth: Array,
    width: Array,
    age: Array,
    *,
    Cs: Array,
    D: Array,
    t_ref: Array,
    m: Array = 0.0,
    dx: Array = 0.0,
    Ci: Array = 0.0,
    **ageing: Array,
) -> Array:
    """The mean of `apparent` over a slice, part of which may lie above dx."""
    width = width + THINNEST * (width <= 0)
    top, bottom = (_below(depth + end * width, dx) for end in (-0.5, 0.5))
    surface = Cs * build_up(age, m=m, t_ref=t_ref)
    time = effective_age(age, t_ref=t_ref, **ageing)
    deeper = fick_over_slice((top + bottom) / 2, bottom - top, time, Cs=surface, D=D, Ci=Ci)
    return deeper + (surface - deeper) * (1 - (bottom - top) / width)


def apparent_initiation(
    cover: Array,
    threshold: Array,
    *,
    Cs: Array,
    D: Array,
    n: Array,
    t_ref: Array,
    m: Array = 0.0,
    dx: Array = 0.0,
    Ci: Array = 0.0,
    model_error: Array = 1.0,
    t_error: Array = FROM_THE_START,
) -> Array:
    """Age at which `apparent` reaches the threshold at the cover."""
    if np.any(m):
        values = {"Cs": Cs, "D": D, "n": n, "t_ref": t_ref, "m": m, "dx": dx, "Ci": Ci}
        return _by_bisection(cover, threshold, **values, model_error=model_error, t_error=t_error)
    time = fick_initiation(_below(cover, dx), threshold, Cs=Cs, D=D, Ci=Ci)
    time = without_model_error(time, effective_age(t_error, n=n, t_ref=t_ref), model_error)
    with np.errstate(over="ignore"):
        return t_ref * (time / t_ref) ** (1 / (1 - n + NEAR_ONE))


def _by_bisection(cover: Array, threshold: Array, **values: Array) -> Array:
    """Once the content is above the initial one it only rises, so it crosses at most once."""

    def reached(log_age: Array) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.asarray(apparent(cover, np.exp(log_age), **values) >= threshold)

    log_age, step = np.zeros(()), _MAX_LOG_AGE / 2
    for _ in range(_HALVINGS):
        log_age, step = log_age + np.where(reached(log_age), -step, step), step / 2
    times = np.where(reached(_MAX_LOG_AGE), np.exp(log_age), np.inf)
    return np.where(values["Ci"] >= threshold, 0.0, times)


def needed_below(cover: Array, threshold: Array, *, dx: Array = 0.0, **others: Array) -> Array:
    """The product of D and the `effective_age` at which corrosion starts."""
    return needed_product(np.maximum(cover - dx, _SHALLOWEST), threshold, **others)


def _growth(age: Array, **values: Array) -> Array:
    """Up to the age t_error, one number serves every value of the model error."""
    names = _OF_THE_AGE if np.any(age > values.get("t_error", 0.0)) else _OF_THE_AGE[:2]
    return effective_age(age, **{name: values[name] for name in names if name in values})


_OF_THE_AGE = ("n", "t_ref", "model_error", "t_error")

CONVECTION_DEPTH = Argument(
    "Depth from which diffusion counts",
    "mm",
    lower=0.0,
    default=0.0,
    role=Role.CONVECTION,
    assumed=True,
)
MODEL_ERROR = {
    "model_error": Argument(
        "Factor on the growth of the squared depth of ingress after the age t_error",
        lower=0.0,
        default=1.0,
        positive=True,
        role=Role.MODEL_ERROR,
        assumed=True,
    ),
    "t_error": duration(
        "Age after which the model error acts; that of the oldest cores if it is left out",
        default=FROM_THE_START,
        role=Role.ERROR_AGE,
    ),
}

APPARENT = Law(
    "apparent",
    apparent,
    {
        "Cs": SURFACE,
        "D": coefficient("Apparent diffusion coefficient at the age t_ref"),
        "n": Argument(
            "Ageing exponent, by which the apparent D falls",
            lower=-1.0,
            upper=1.0,
            role=Role.AGEING,
            usual_range=(0.0, HIGHEST_AGE_FACTOR),
            assumed=True,
        ),
        "t_ref": duration(
            "Age at which Cs and D hold; central in the cores' ages if it is left out",
            upper=MAX_YEARS,
            role=Role.REFERENCE_AGE,
        ),
        "m": Argument(
            "Build-up exponent, by which the surface content rises",
            lower=0.0,
            upper=1.0,
            default=0.0,
            role=Role.BUILD_UP,
            assumed=True,
        ),
        "dx": CONVECTION_DEPTH,
        "Ci": INITIAL,
        **MODEL_ERROR,
    },
    description="At each age the profile is Fick's. Its apparent D falls as the age to the power "
    "n, and its surface content rises as the age to the power m. This describes how fitted "
    "profiles change; it is not a solution of the diffusion equation.",
    source="Empirical power laws of the age",
    initiation=apparent_initiation,
    measures=CHLORIDE,
    scalings=(Scaling("D", effective_age, _OF_THE_AGE), Scaling("Cs", build_up, ("m", "t_ref"))),
    over_slice=apparent_over_slice,
    affine=("Cs", "Ci"),
    inverse=Inverse("D", needed_below, _growth),
    is_apparent=True,
)
