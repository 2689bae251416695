"""What a sampler needs of a prior: its numbers, and a variable that is nowhere near 1e-12."""

import math
from collections.abc import Mapping

import numpy as np

from ..laws import Array, log
from .distributions import Beta, Distribution, HalfNormal, LogNormal, Normal, Uniform


def numbers_of(prior: Distribution) -> dict[str, float]:
    """All that defines a prior besides its kind. An open end is left out."""
    lower, upper = prior.support
    match prior:
        case Uniform():
            numbers = {}
        case HalfNormal():
            numbers = {"scale": prior.scale}
            lower = lower if prior.lower or prior.upper else -math.inf
        case LogNormal():
            numbers = dict(zip(("location", "scale"), prior.log_moments, strict=True))
            lower, upper = math.log(lower) if lower else -math.inf, math.log(upper)
        case Normal():
            numbers = dict(zip(("location", "scale"), prior.moments, strict=True))
        case Beta():
            numbers = dict(zip(("a", "b"), prior.shapes, strict=True))
        case _:
            raise TypeError(f"no PyMC form for {type(prior).__name__}")
    ends = {"lower": lower, "upper": upper}
    return numbers | {end: value for end, value in ends.items() if np.isfinite(value)}


def standardised(prior: Distribution, numbers: Mapping[str, Array], value: Array) -> Array | None:
    """The free variable `NAME_z` at a value, or None if the unknown is itself the free variable."""
    match prior:
        case Beta():
            return (value - numbers["lower"]) / (numbers["upper"] - numbers["lower"])
        case Normal():
            return (value - numbers["location"]) / numbers["scale"]
        case LogNormal() if "lower" in numbers or "upper" in numbers:
            return (log(value) - numbers["location"]) / numbers["scale"]
    return None
