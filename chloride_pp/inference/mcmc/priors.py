"""Priors as PyMC variables. The sampler gets a log, a logit or a score: nothing near 1e-12."""

import math

import numpy as np

from ...laws import Array
from ...model import Beta, Distribution, HalfNormal, LogNormal, Normal, Uniform
from ...model.hierarchy import Values
from .stack import pm, pt


def numbers_of(prior: Distribution) -> dict[str, float]:
    """All that `variable` takes from a prior besides its kind. An open end is left out."""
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


def variable(
    name: str,
    prior: Distribution,
    numbers: Values,
    guess: Array,
    dims: str | None,
    to_compile: bool,
) -> tuple[Array, Array]:
    """The variable, and the value of its free variable at `guess`."""
    ends = {end: numbers[end] for end in ("lower", "upper") if end in numbers}
    match prior:
        case Uniform():
            return pm.Uniform(name, **ends, dims=dims), guess
        case HalfNormal() if ends:
            return _normal(name, numbers["scale"], ends, guess, dims, to_compile)
        case HalfNormal():
            return pm.HalfNormal(name, numbers["scale"], dims=dims), guess
        case LogNormal() if not ends:
            return pm.LogNormal(name, numbers["location"], numbers["scale"], dims=dims), guess
        case Beta():
            width = ends["upper"] - ends["lower"]
            share = pm.Beta(f"{name}_z", numbers["a"], numbers["b"], dims=dims)
            value, start = ends["lower"] + width * share, (guess - ends["lower"]) / width
        case _:
            location, scale = numbers["location"], numbers["scale"]
            logs = isinstance(prior, LogNormal)
            cuts = {end: (value - location) / scale for end, value in ends.items()}
            start = ((pt.log(guess) if logs else guess) - location) / scale
            score, start = _normal(f"{name}_z", 1.0, cuts, start, dims, to_compile)
            value = pt.exp(location + scale * score) if logs else location + scale * score
    return pm.Deterministic(name, value, dims=dims), start


def _normal(
    name: str, scale: Array, ends: Values, guess: Array, dims: str | None, to_compile: bool
) -> tuple[Array, Array]:
    """A normal about zero, cut at `ends`."""
    if not ends:
        return pm.Normal(name, 0, scale, dims=dims), guess
    if not to_compile:
        return pm.TruncatedNormal(name, 0, scale, **ends, dims=dims), guess
    # The same but for its constant, which PyTensor is slow to compile and cannot cache.
    free = pm.Flat(f"{name}_free", dims=dims)
    if len(ends) == 2:
        lower, upper = ends["lower"], ends["upper"]
        value = lower + (upper - lower) * pt.sigmoid(free)
        slope, start = free - 2 * pt.softplus(free), pt.log((guess - lower) / (upper - guess))
    else:
        end, side = (ends["lower"], 1) if "lower" in ends else (ends["upper"], -1)
        value, slope, start = end + side * pt.exp(free), free, pt.log(side * (guess - end))
    pm.Potential(f"{name}_density", slope - (value / scale) ** 2 / 2)
    return pm.Deterministic(name, value, dims=dims), start
