"""The hierarchical model as a textbook writes it in PyMC, for users to read and to extend."""

from typing import Any

import numpy as np

from ...laws import Array
from ...model import Hierarchy, density
from ...model.hierarchy import Values
from .priors import dimension, variable, with_effects
from .stack import pm, pt, quiet
from .tensors import errors


def textbook_model(hierarchy: Hierarchy, centred: bool) -> Any:
    """The `pm.Model`. Every size follows from a `pm.Data`, so `pm.set_data` can change it."""
    censored = hierarchy.censored
    # A reading keeps its number, whichever of the two dimensions it is on.
    coords = {
        "core": hierarchy.cores,
        "group": hierarchy.groups,
        "reading": np.flatnonzero(~censored),
    }
    with quiet(), pm.Model(coords=coords) as model:
        group = pm.Data("group_index", hierarchy.group_of_core, dims="core")
        values: dict[str, Array] = dict(hierarchy.constants)
        values |= {name: _shared(hierarchy, name, model, group) for name in hierarchy.names}
        if hierarchy.design:
            model.add_coord("term", list(hierarchy.design))
            terms = np.column_stack(list(hierarchy.design.values()))
            design = pm.Data("design", terms, dims=("core", "term"))
            by_label = {label: design[:, i] for i, label in enumerate(hierarchy.design)}
            values = with_effects(hierarchy, values, by_label)
        for name in hierarchy.model.varying:
            location, spread = hierarchy.population(name, values)
            mu = pm.Deterministic(f"{name}_mu", pt.full(group.shape, location), dims="core")
            if centred:
                values[name] = pm.LogNormal(name, mu, spread, dims="core")
            else:
                offset = pm.Normal(f"{name}_offset", 0, 1, dims="core")
                values[name] = pm.Deterministic(name, pt.exp(mu + spread * offset), dims="core")

        centre, scale, value = _readings(hierarchy, values, ~censored, "")
        kind, shape = errors(nu := values["nu"])
        kind("observed", mu=centre, sigma=scale, observed=value, dims="reading", **shape)
        if censored.any():
            model.add_coord("limit_reading", np.flatnonzero(censored))
            centre, scale, limit = _readings(hierarchy, values, censored, "limit_")
            below = (~hierarchy.above[censored]).astype(int)
            below = pm.Data("limit_is_below", below, dims="limit_reading")
            score = (limit - centre) / scale
            odds = density.log_below(score, nu) - density.log_below(-score, nu)
            pm.Bernoulli("below_limit", logit_p=odds, observed=below, dims="limit_reading")
    return model


def _shared(hierarchy: Hierarchy, name: str, model: Any, group: Array) -> Array:
    """An unknown above the cores: a scalar, or if it differs by group its value at each core."""
    nodes = hierarchy.nodes_named(name)
    prior, numbers = nodes[0].prior, hierarchy.prior_numbers(name)
    dim = dimension(hierarchy, name, model)
    value, _ = variable(name, prior, numbers, prior.quantile(0.5), dim, to_compile=False)
    if (places := hierarchy.places(name)) is None:
        return value
    if len(nodes) in places:
        neutral = np.array([hierarchy.terms.neutral[name]])
        value = pt.concatenate([pt.atleast_1d(value), neutral])[places]
    return value[group]


def _readings(
    hierarchy: Hierarchy, values: Values, rows: np.ndarray, prefix: str
) -> tuple[Array, Array, Array]:
    """The centre and scale of the errors of some of the readings, and their values."""
    used, dim = hierarchy.readings.used, f"{prefix}reading"

    def data(name: str, column: Any) -> Array:
        return pm.Data(prefix + name, np.asarray(column)[rows], dims=dim)

    core = data("core_index", hierarchy.core_of_reading)
    depth, age, value = (data(name, used[name].astype(float)) for name in ("depth", "age", "value"))
    width = None if hierarchy.widths is None else data("width", hierarchy.widths)
    read_by = {name: data(f"has_{name}", own) for name, own in hierarchy.read_by.items()}
    own = {name: each[core] if getattr(each, "ndim", 0) else each for name, each in values.items()}
    content = hierarchy.model.content(depth, age, own, width)
    content = pm.Deterministic(f"{prefix}content", pt.full(depth.shape, content), dims=dim)
    centre = content + hierarchy.bias(read_by, own) if read_by else content
    return centre, pt.sqrt(hierarchy.squared_scale(content, own)), value
