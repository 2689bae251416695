"""The hierarchical model run forwards, in NumPy: cores, then readings."""

import numpy as np

from ..laws import Array
from .density import log_below, log_density
from .hierarchy import Hierarchy, Values


def draw_cores(hierarchy: Hierarchy, values: Values, rng: np.random.Generator) -> dict[str, Array]:
    """Each core's own parameters, given population values with a last axis over cores."""
    return {
        name: np.exp(rng.normal(*hierarchy.population(name, values)))
        for name in hierarchy.model.varying
    }


def draw_readings(
    hierarchy: Hierarchy, content: Array, values: Values, rng: np.random.Generator
) -> np.ndarray:
    """Add bias and noise to contents. Nothing is clipped, so a reading can be negative."""
    scale = hierarchy.squared_scale(content, values) ** 0.5
    centre = content + hierarchy.bias(hierarchy.read_by, values)
    shape = np.broadcast_shapes(np.shape(centre), np.shape(scale), np.shape(values["nu"]))
    if hierarchy.normal_noise:
        return centre + scale * rng.standard_normal(shape)
    return centre + scale * rng.standard_t(values["nu"], shape)


def fitted(hierarchy: Hierarchy, per_reading: Values) -> Array:
    """The law at the depth and age of each reading in use."""
    used = hierarchy.readings.used
    return hierarchy.model.content(
        used["depth"].to_numpy(), used["age"].to_numpy(), per_reading, hierarchy.widths
    )


def log_likelihood(hierarchy: Hierarchy, per_reading: Values) -> np.ndarray:
    """The log-density of each reading in use, or the log-probability of a censored one."""
    content = fitted(hierarchy, per_reading)
    residual = unbiased(hierarchy, per_reading) - content
    squared, nu = hierarchy.squared_scale(content, per_reading), per_reading["nu"]
    measured = log_density(residual, squared, nu)
    if not hierarchy.censored.any():
        return measured
    scores = hierarchy.signs * residual / squared**0.5
    return np.where(hierarchy.censored, log_below(scores, nu), measured)


def misfit(hierarchy: Hierarchy, residual: np.ndarray) -> np.ndarray:
    """The residuals, but zero where the law is on the same side of a limit as the reading."""
    return np.where(hierarchy.signs * residual > 0, 0.0, residual)


def unbiased(hierarchy: Hierarchy, per_reading: Values) -> Array:
    """The readings in use, less their operators' biases."""
    observed = hierarchy.readings.used["value"].to_numpy()
    return observed - hierarchy.bias(hierarchy.read_by, per_reading)
