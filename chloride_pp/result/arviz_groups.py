"""A sampled fit as ArviZ takes it, with the variables that its tools and PyMC's look for."""

import json
from typing import Any

import xarray as xr

from ..model import Hierarchy
from ..model.adapted import core_coordinates
from ..model.free_variables import standardised
from ..support.arviz_import import import_arviz
from ..support.errors import InputError
from .layout import draws_by_key
from .posterior import Posterior
from .predictive import data_groups, log_likelihood_group, log_prior_group

READABLE = "_e12"
"""Ends the name of a diffusion coefficient in 1e-12 m²/s. ArviZ rounds one in m²/s to zero."""

_KEPT = ("sample_stats", "log_likelihood", "prior_predictive", "posterior_predictive")


def for_arviz(fit: Posterior, densities: bool) -> Any:
    tree, hierarchy = fit.tree, fit.hierarchy
    if fit.backend != "mcmc":
        raise InputError(f'A {fit.backend} fit has no chains. Fit with backend="mcmc".')
    draws = tree["posterior"].to_dataset()
    groups = {"posterior": _with_free_variables(hierarchy, _readable(draws))}
    groups |= {name: tree[name].to_dataset().copy() for name in _KEPT if name in tree}
    groups |= data_groups(hierarchy)  # afresh, since version 0.1.0 saved limits as observed values
    if "prior" in tree:
        groups["prior"] = _readable(tree["prior"].to_dataset())
    if densities:
        if json.loads(tree.attrs["settings"]).get("own_draws"):
            raise InputError(
                "The densities of your own draws depend on your own model. Get them from "
                "pm.stats.compute_log_prior and pm.stats.compute_log_likelihood."
            )
        groups["log_prior"] = log_prior_group(hierarchy, draws)
        groups["log_likelihood"] = log_likelihood_group(hierarchy, draws)
    arviz = import_arviz()
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xr.DataTree.from_dict(groups)


def _readable(draws: xr.Dataset) -> xr.Dataset:
    """Each diffusion coefficient, followed by its copy in 1e-12 m²/s."""
    found = {}
    for name, values in draws.data_vars.items():
        found[name] = values.copy()
        if values.attrs.get("units") == "m2/s":
            found[f"{name}{READABLE}"] = (1e12 * values).assign_attrs(units="1e-12 m2/s")
    return xr.Dataset(found)


def _with_free_variables(hierarchy: Hierarchy, draws: xr.Dataset) -> xr.Dataset:
    """Add what each form of the PyMC model samples in place of an unknown or a core's value."""
    found: dict[str, Any] = {}
    for name in hierarchy.names:
        prior, numbers = hierarchy.nodes_named(name)[0].prior, hierarchy.prior_numbers(name)
        if (free := standardised(prior, numbers, draws[name].values)) is not None:
            found[f"{name}_z"] = (draws[name].dims, free)
    if cores := {name: draws[name].values for name in hierarchy.model.varying}:
        coordinates = core_coordinates(hierarchy, draws_by_key(hierarchy, draws), cores)
        found |= {name: (("chain", "draw", "core"), each) for name, each in coordinates.items()}
    return draws.assign(found)
