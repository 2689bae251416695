"""The truth behind an experiment's synthetic profiles, from a model's `[simulation]`."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..laws import Array
from ..model import Model, Shared, Simulation, Varying, terms_of
from ..reliability import Lognormals
from ..reliability.assessment import state_curves
from ..support.errors import InputError

_TRUE_CORES = 4096  # our choice: the draws of the parameters that are not integrated


def true_cores(model: Model, count: int, rng: np.random.Generator) -> dict[str, Array]:
    """The law's arguments at `count` synthetic cores, from the model's simulation."""
    plan, terms = model.simulation or Simulation(), terms_of(model)
    values: dict[str, Array] = model.fixed | terms.neutral
    for name in model.law.arguments:
        parameter = model.parameters.get(name)
        if name in plan.by_core:
            values[name] = plan.by_core[name].quantile(rng.random(count)) * terms.unit_size(name)
        elif isinstance(parameter, Varying):
            median, log_sd = (true_value(model, f"{name}_{part}") for part in ("median", "log_sd"))
            values[name] = median * np.exp(log_sd * rng.standard_normal(count))
        elif isinstance(parameter, Shared):
            values[name] = true_value(model, name)
    return {name: np.broadcast_to(value, count) for name, value in values.items()}


def true_moments(model: Model, name: str) -> tuple[float, float]:
    """Mean and sd over cores of a varying parameter, in the model's simulation."""
    median, log_sd = (true_value(model, f"{name}_{part}") for part in ("median", "log_sd"))
    mean = median * math.exp(log_sd**2 / 2)
    return mean, mean * math.sqrt(math.expm1(log_sd**2))


def true_value(model: Model, key: str) -> float:
    if model.simulation is None or key not in model.simulation.truth:
        raise InputError(f"The experiment needs the true {key}. Set it in [simulation.truth].")
    return model.simulation.truth[key]


def true_probability(model: Model, years: ArrayLike) -> np.ndarray:
    """The probability of initiation at each year, for the model's simulation and limit state."""
    assert model.limit_state is not None
    values = true_cores(model, _TRUE_CORES, np.random.default_rng(0))
    spread = {}
    for name in model.varying:  # these are integrated, and only those in `by_core` are drawn
        if name not in (model.simulation or Simulation()).by_core:
            values[name] = np.log(true_value(model, f"{name}_median"))
            spread[name] = true_value(model, f"{name}_log_sd")
    cores = Lognormals(np.full(_TRUE_CORES, 1 / _TRUE_CORES), values, spread)
    return state_curves(model.law, model.limit_state, cores, np.asarray(years, float)).mean(axis=0)
