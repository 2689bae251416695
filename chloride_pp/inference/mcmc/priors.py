"""Priors as PyMC variables. The sampler gets a log, a logit or a score: nothing near 1e-12."""

from typing import Any

from ...laws import Array
from ...model import Beta, Distribution, HalfNormal, Hierarchy, LogNormal, Uniform
from ...model.free_variables import standardised
from ...model.hierarchy import Values
from .stack import pm, pt


def dimension(hierarchy: Hierarchy, name: str, model: Any) -> str | None:
    """That of an unknown, if it has one. It is added to the PyMC model if it is new."""
    if (dim := hierarchy.dimension(name)) and dim not in model.coords:
        model.add_coord(dim, [node.coordinate for node in hierarchy.nodes_named(name)])
    return dim


def with_effects(hierarchy: Hierarchy, values: Values, design: Values) -> dict[str, Array]:
    """With each core's summed effects, in place of the vectors of slopes and of factors."""
    effects = [node for node in hierarchy.nodes if node.label]
    each = {node.symbol: values[node.name][node.number] for node in effects}
    others = {k: v for k, v in values.items() if k not in {node.name for node in effects}}
    return others | hierarchy.summed_effects(each, design)


def variable(
    name: str,
    prior: Distribution,
    numbers: Values,
    guess: Array,
    dims: str | None,
    to_compile: bool,
) -> tuple[Array, Array]:
    """The variable, and its free variable's value at `guess`. `numbers` are from `numbers_of`."""
    ends = {end: numbers[end] for end in ("lower", "upper") if end in numbers}
    start = standardised(prior, numbers, guess)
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
            share = pm.Beta(f"{name}_z", numbers["a"], numbers["b"], dims=dims)
            value = ends["lower"] + (ends["upper"] - ends["lower"]) * share
        case _:
            location, scale = numbers["location"], numbers["scale"]
            logs = isinstance(prior, LogNormal)
            cuts = {end: (value - location) / scale for end, value in ends.items()}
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
