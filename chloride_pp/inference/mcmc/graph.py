"""The hierarchical model as a PyMC graph in the adapted form, which `mcmc` compiles."""

from typing import Any

import numpy as np

from ...laws import Array
from ...model import Hierarchy, density
from ...model.adapted import Frames, site_data
from ...model.hierarchy import Values
from ...model.sites import estimate_sites
from .priors import dimension, variable, with_effects
from .stack import pm, pt, quiet
from .tensors import errors

Inputs = dict[str, np.ndarray]


def adapted_model(hierarchy: Hierarchy) -> Any:
    """The `pm.Model`. Variables are named as in a summary; the readings are `observed`.

    Readings below or above a limit are not among them, but in the potential `censored`.
    """
    return build_graph(hierarchy, graph_inputs(hierarchy), to_compile=False)[0]


def build_graph(hierarchy: Hierarchy, inputs: Inputs, to_compile: bool) -> tuple[Any, list[Array]]:
    """The model, and where each of its free variables starts.

    In a model `to_compile`, single numbers are `pm.Data` too, and the log-density is written
    for speed and lacks some constants.
    """
    readings = np.arange(len(hierarchy.readings.used))
    coords = {"core": hierarchy.cores, "group": hierarchy.groups, "reading": readings}
    with quiet(), pm.Model(coords=coords) as model:
        data = {
            name: pm.Data(f"data_{name}", array) if to_compile or array.ndim else pt.constant(array)
            for name, array in inputs.items()
        }
        values = {name: data.get(f"fixed_{name}", v) for name, v in hierarchy.constants.items()}
        guess, starts = dict(values), []
        for name in hierarchy.names:
            values[name], guess[name], start = _shared(hierarchy, name, model, data, to_compile)
            starts.append(start)
        design = {label: data[f"design_{i}"] for i, label in enumerate(hierarchy.design)}
        values, guess = (with_effects(hierarchy, each, design) for each in (values, guess))
        values |= _cores(hierarchy, values, guess, data, to_compile)
        starts += [pt.zeros_like(data["level"]) for _ in hierarchy.model.varying]
        values = {k: v[data["core"]] if getattr(v, "ndim", 0) else v for k, v in values.items()}
        content = hierarchy.model.content(data["depth"], data["age"], values, data.get("width"))
        read_by = {name: data[f"by_{name}"] for name in hierarchy.read_by}
        centre = content + hierarchy.bias(read_by, values)
        squared = hierarchy.squared_scale(content, values)
        _likelihood(centre, squared, values["nu"], data, to_compile)
    return model, starts


def _likelihood(centre: Array, squared: Array, nu: Array, data: Values, to_compile: bool) -> None:
    """`squared` is the square of the scale."""
    mu, variance, observed = centre, squared, data["value"]
    if "censored" in data:
        mu, variance = centre[data["measured"]], (squared * pt.ones_like(centre))[data["measured"]]
        observed = data["measured_value"]
    if to_compile and not density.is_normal(nu):  # unlike PyMC's, it has no root to differentiate
        constant = density.log_constant(pt.as_tensor(nu))
        pm.Potential("observed", density.add_log_kernel(constant, [(observed - mu, variance)], nu))
    else:
        (kind, shape), dims = errors(nu), None if "censored" in data else "reading"
        kind("observed", mu=mu, sigma=pt.sqrt(variance), observed=observed, dims=dims, **shape)
    if "censored" in data:
        score = ((data["value"] - centre) / pt.sqrt(squared))[data["censored"]]
        if "sign" in data:
            score = data["sign"] * score
        pm.Potential("censored", density.log_below(score, nu))


def graph_inputs(hierarchy: Hierarchy) -> Inputs:
    """Every number that the graph takes from the readings and the priors, single ones first."""
    sites, used = estimate_sites(hierarchy), hierarchy.readings.used
    inputs = {name: used[name].to_numpy(dtype=float) for name in ("depth", "age", "value")}
    if hierarchy.widths is not None:
        inputs["width"] = hierarchy.widths
    if hierarchy.censored.any():
        inputs["censored"] = np.flatnonzero(hierarchy.censored)
        inputs["measured"] = np.flatnonzero(~hierarchy.censored)
        inputs["measured_value"] = inputs["value"][inputs["measured"]]
    if hierarchy.above.any():
        inputs["sign"] = hierarchy.signs[hierarchy.censored]
    inputs["core"] = hierarchy.core_of_reading
    inputs |= site_data(hierarchy, sites)
    inputs |= {f"design_{i}": term for i, term in enumerate(hierarchy.design.values())}
    inputs |= {f"by_{name}": own for name, own in hierarchy.read_by.items()}
    for name in hierarchy.names:
        nodes = hierarchy.nodes_named(name)
        guess = np.array([sites.values[node.key] for node in nodes])
        inputs[f"guess_{name}"] = guess if hierarchy.dimension(name) else guess.reshape(())
        inputs |= {f"prior_{key}_{name}": v for key, v in hierarchy.prior_numbers(name).items()}
        if (places := hierarchy.places(name)) is not None:
            inputs[f"node_{name}"] = places[hierarchy.group_of_core]
    for name, value in hierarchy.constants.items():
        if value and name not in (*hierarchy.names, "nu"):  # zeros and nu simplify the graph
            inputs[f"fixed_{name}"] = np.array(value, float)
    return {name: inputs[name].copy() for name in sorted(inputs, key=lambda n: inputs[n].ndim)}


def _shared(
    hierarchy: Hierarchy, name: str, model: Any, data: Values, to_compile: bool
) -> tuple[Array, ...]:
    """A variable, its guess, and its free variable's start.

    The first two are scalars; or for a parameter with groups, its values by core; or the effects
    of the covariates.
    """
    nodes, guess = hierarchy.nodes_named(name), data[f"guess_{name}"]
    dim = dimension(hierarchy, name, model)
    numbers = {key: data[f"prior_{key}_{name}"] for key in hierarchy.prior_numbers(name)}
    value, start = variable(name, nodes[0].prior, numbers, guess, dim, to_compile)
    if f"node_{name}" in data:
        last = np.array([hierarchy.terms.neutral.get(name, np.nan)])
        rows = (pt.concatenate([pt.atleast_1d(each), last]) for each in (value, guess))
        value, guess = (row[data[f"node_{name}"]] for row in rows)
    return value, guess, start


def _cores(
    hierarchy: Hierarchy, values: Values, guess: Values, data: Values, to_compile: bool
) -> dict[str, Array]:
    """Each core's own parameters.

    z gets exactly the normal that makes a core's deviation Normal(0, log_sd), so the model itself
    is unchanged.
    """
    if not hierarchy.model.varying:
        return {}
    frames = Frames(hierarchy, values, guess, data)
    deviations: list[Array] = []
    own = {}
    for i, name in enumerate(hierarchy.model.varying):
        (centre, width), spread = frames.after(deviations), frames.spread[i]
        if to_compile:  # the same density, with a far shorter gradient
            deviations.append(centre + width * pm.Flat(f"{name}_z", dims="core"))
            score = deviations[i] / spread
            pm.Potential(f"{name}_density", pt.log(width / spread) - score**2 / 2)
        else:
            z = pm.Normal(f"{name}_z", -centre / width, spread / width, dims="core")
            deviations.append(centre + width * z)
        own[name] = pm.Deterministic(name, pt.exp(frames.location[i] + deviations[i]), dims="core")
    return own
