"""What a posterior that lacks a core predicts for that core's readings."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..model import Hierarchy
from ..support.statistics import sorted_quantiles
from ..support.weighted import equally_weighted
from .held_out import Unseen

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
COVERAGES = (50, 90)  # % of the central bands

SIMULATED = 4096
"""Cores for each prediction. The level of a 5 % quantile is then right to 0.003."""


class Prediction(NamedTuple):
    """`readings` has a row for each, with its `QUANTILES` and the share predicted below it.

    `p_value` is the share of simulated cores that lie at least as far from the prediction.
    """

    readings: pd.DataFrame
    p_value: float


def predict_core(unseen: Unseen, rng: np.random.Generator) -> Prediction:
    hierarchy = unseen.hierarchy
    rows = np.flatnonzero(hierarchy.core_of_reading == unseen.core)
    used, signs = hierarchy.readings.used.iloc[rows], hierarchy.signs[rows]
    simulated = _simulated(hierarchy, unseen, rows, rng)
    order = np.argsort(simulated, axis=1)
    ordered = np.take_along_axis(simulated, order, axis=1)
    levels = np.array(list(QUANTILES.values()))
    quantiles = np.array([sorted_quantiles(row, levels) for row in ordered])
    below = (ordered <= used["value"].to_numpy()[:, None]).mean(axis=1)

    # A reading's distance is its normal score. A limit counts only if the prediction is past it.
    scores = ndtri((np.arange(SIMULATED) + 0.5) / SIMULATED)
    own = np.clip(ndtri(below), scores[0], scores[-1])
    own = np.where(signs * own > 0, 0.0, own)
    distances = np.bincount(order.ravel(), np.tile(scores**2, len(rows)))
    p_value = (np.sum(distances >= own @ own) + 1) / (SIMULATED + 1)
    columns = {
        "depth_mm": used["depth"].to_numpy(),
        "age_years": used["age"].to_numpy(),
        **{name: used[name].to_numpy() for name in ("value", "censored", "above")},
        **dict(zip(QUANTILES, quantiles.T, strict=True)),
        "share_below": below,
    }
    return Prediction(pd.DataFrame(columns), float(p_value))


def _simulated(
    hierarchy: Hierarchy, unseen: Unseen, rows: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Readings of new cores that have this one's group and covariates: (reading, new core).

    A spot that was read before keeps its own parameters.
    """
    chosen, used = equally_weighted(unseen.weights, SIMULATED), hierarchy.readings.used.iloc[rows]
    group = hierarchy.groups[hierarchy.group_of_core[unseen.core]]
    values = hierarchy.in_group(group, {key: each[chosen] for key, each in unseen.draws.items()})
    design = {label: term[unseen.core] for label, term in hierarchy.design.items()}
    values |= hierarchy.summed_effects(values, design)
    for name in hierarchy.model.varying:
        values[name] = np.exp(rng.normal(*hierarchy.population(name, values)))
    if unseen.own:
        values |= {k: np.resize(v, SIMULATED) if np.ndim(v) else v for k, v in unseen.own.items()}
    depth, age, width = (used[name].to_numpy()[:, None] for name in ("depth", "age", "width"))
    content = hierarchy.model.content(depth, age, values, width if width.any() else None)
    read_by = {name: own[rows, None] for name, own in hierarchy.read_by.items()}
    shape = (len(rows), SIMULATED)
    errors = (
        rng.standard_normal(shape)
        if hierarchy.normal_noise
        else rng.standard_t(values["nu"], shape)
    )
    scale = hierarchy.squared_scale(content, values) ** 0.5
    return content + hierarchy.bias(read_by, values) + scale * errors


def coverage(readings: pd.DataFrame, percent: int) -> float:
    """The share of the readings inside their central band.

    One that is only a limit counts by the chance of that, given its side of the limit.
    """
    low, high = (readings[f"q{50 + side * percent // 2:02}"] for side in (-1, 1))
    inside = readings["value"].between(low, high).astype(float)
    beyond = readings["share_below"].mask(readings["above"], 1 - readings["share_below"])
    tail = (1 - percent / 100) / 2
    chance = (beyond.clip(tail, 1 - tail) - tail) / beyond.clip(lower=tail)
    return float(inside.mask(readings["censored"], chance).mean())


def bias(readings: pd.DataFrame) -> float:
    """The median ratio of the predicted to the measured value.

    It leaves out limits, and readings that are predicted to be lost in the noise about zero.
    """
    clear = readings[~readings["censored"] & (readings["q25"] > 0)]
    measured = (clear["value"] / clear["q50"]).median()
    return np.inf if measured <= 0 else float(1 / measured)
