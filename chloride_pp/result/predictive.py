"""The readings, predictive draws and pointwise log-densities, as ArviZ groups."""

import numpy as np
import xarray as xr

from ..model import Hierarchy
from ..model.generate import draw_cores, draw_readings, fitted, log_likelihood
from .layout import draws_by_key, draws_dataset

_PRIOR_DRAWS = 1000  # enough to plot
_PER_READING = ("chain", "draw", "reading")


def data_groups(hierarchy: Hierarchy) -> dict[str, xr.Dataset]:
    """A reading that is only a limit has no observed value. Its `limit` is among the constants."""
    used, censored = hierarchy.readings.used, hierarchy.censored
    coords, values = {"reading": np.arange(len(used))}, used["value"].to_numpy()
    constants = {
        "depth": ("reading", used["depth"].to_numpy(), {"units": "mm"}),
        "age": ("reading", used["age"].to_numpy(), {"units": "y"}),
        "censored": ("reading", censored),
        # PyMC holds its data against these, and keeps whole numbers in 32 bits.
        "core_index": ("reading", hierarchy.core_of_reading.astype(np.int32)),
        "group_index": ("core", hierarchy.group_of_core.astype(np.int32)),
    }
    if censored.any():
        constants["limit"] = ("reading", np.where(censored, values, np.nan))
    if hierarchy.above.any():
        constants["above"] = ("reading", hierarchy.above)
    observed = np.where(censored, np.nan, values)
    return {
        "observed_data": xr.Dataset({"observed": ("reading", observed)}, coords),
        "constant_data": xr.Dataset(constants, coords | {"core": hierarchy.cores}),
    }


def predictive_groups(
    hierarchy: Hierarchy, posterior: xr.Dataset, rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    by_key = {n.key: n.prior.quantile(rng.random((1, _PRIOR_DRAWS))) for n in hierarchy.nodes}
    cores = draw_cores(hierarchy, hierarchy.per_core(by_key), rng)
    prior = draws_dataset(hierarchy, by_key, cores)
    groups = {"prior": prior}
    for name, draws in (("prior_predictive", prior), ("posterior_predictive", posterior)):
        values = _per_reading(hierarchy, draws)
        readings = draw_readings(hierarchy, fitted(hierarchy, values), values, rng)
        groups[name] = _like(draws, readings)
    return groups


def log_likelihood_group(hierarchy: Hierarchy, posterior: xr.Dataset) -> xr.Dataset:
    return _like(posterior, log_likelihood(hierarchy, _per_reading(hierarchy, posterior)))


def log_prior_group(hierarchy: Hierarchy, posterior: xr.Dataset) -> xr.Dataset:
    """Of the unknowns above the cores. How the cores scatter is the model, and not a prior."""
    draws = draws_by_key(hierarchy, posterior)
    logs = {node.key: node.prior.logpdf(draws[node.key]) for node in hierarchy.nodes}
    return draws_dataset(hierarchy, logs).drop_attrs()


def _per_reading(hierarchy: Hierarchy, draws: xr.Dataset) -> dict[str, np.ndarray]:
    cores = {name: draws[name].values for name in hierarchy.model.varying}
    return hierarchy.per_reading(hierarchy.per_core(draws_by_key(hierarchy, draws)) | cores)


def _like(draws: xr.Dataset, values: np.ndarray) -> xr.Dataset:
    readings = np.arange(values.shape[-1])
    coords = {"chain": draws["chain"], "draw": draws["draw"], "reading": readings}
    return xr.Dataset({"observed": (_PER_READING, values)}, coords)
