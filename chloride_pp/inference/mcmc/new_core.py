"""A new core's statistics, and its median's, from MCMC draws, with their Monte Carlo errors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import softmax

from ...model import Hierarchy, LogNormal, Node
from ...reliability import Lognormals
from ...reliability.mixtures import SpotMixture
from ...result import Marginal
from ...support.statistics import LEVELS, batch_error, quantile_error

_FEW_CORES = 50  # with more, the log-sd has no long tail left to integrate
_LOG_SDS = 500  # points of that integral


def new_core(
    hierarchy: Hierarchy,
    group: str,
    name: str,
    by_key: Mapping[str, np.ndarray],
    cores: np.ndarray | None,
) -> Marginal:
    """Given the draws of each of the `cores`' own values, the long tail is integrated."""
    mixture = Lognormals.of_draws(hierarchy, group, by_key).mixture(name)
    found = None if cores is None else _conditional_moments(hierarchy, group, name, by_key, cores)
    if found and isinstance(mixture, SpotMixture):
        found = found[0] * mixture.spot_moment(1), found[1] * mixture.spot_moment(2)
    first, second = found or (mixture.raw_moment(1), mixture.raw_moment(2))
    moments, errors = _mean_and_sd(first, second)
    quantiles = [mixture.quantile(level) for level in LEVELS]
    for level, value in zip(LEVELS, quantiles, strict=True):
        level_error = float(batch_error(mixture.below(value)))
        errors.append(quantile_error(mixture.quantile, level, level_error))
    unit = hierarchy.model.unit(name, hierarchy.readings.unit)
    return Marginal(unit, np.array([*moments, *quantiles]), np.array(errors))


def with_tail(
    hierarchy: Hierarchy,
    node: Node,
    plain: Marginal,
    by_key: Mapping[str, np.ndarray],
    cores: Mapping[str, np.ndarray],
) -> Marginal:
    """A node's marginal. If it is a median, its mean and sd have their tail integrated."""
    if node.governs is None or node.name != f"{node.governs}_median":
        return plain
    group = node.group or hierarchy.groups[0]
    name = node.governs
    found = _conditional_moments(hierarchy, group, name, by_key, cores[name], of_median=True)
    if found is None:
        return plain
    moments, errors = _mean_and_sd(*found)
    return replace(
        plain,
        statistics=np.r_[moments, plain.statistics[2:]],
        errors=np.r_[errors, plain.errors[2:]],
    )


def _mean_and_sd(first: np.ndarray, second: np.ndarray) -> tuple[list[float], list[Any]]:
    """From each draw's first two moments; then their Monte Carlo errors."""
    mean = first.mean()
    sd = np.sqrt(second.mean() - mean**2)
    return [mean, sd], [batch_error(first), batch_error(second - 2 * mean * first) / (2 * sd)]


def _conditional_moments(
    hierarchy: Hierarchy,
    group: str,
    name: str,
    by_key: Mapping[str, np.ndarray],
    cores: np.ndarray,
    of_median: bool = False,
) -> tuple[np.ndarray, np.ndarray] | None:
    """Per draw, the first two moments of a new core or its median, given only the cores' values.

    With few cores, most of the variance comes from log-sds so large that a chain hardly ever
    visits them: a plain average is too low, and its error estimate too small. Given the cores' own
    values, that tail can be integrated instead (Rao-Blackwell), if the median's prior is lognormal.
    """
    nodes = {node.name: node for node in hierarchy.nodes_in(group)}
    median, log_sd = nodes[f"{name}_median"], nodes[f"{name}_log_sd"]
    prior, count = median.prior, len(hierarchy.cores)
    if count > _FEW_CORES or not isinstance(prior, LogNormal) or prior.support != (0, np.inf):
        return None
    flat = {key: draws.ravel() for key, draws in by_key.items()}
    residuals = np.log(cores).reshape(-1, count)
    residuals -= hierarchy.population(name, hierarchy.per_core(flat))[0]
    own = (hierarchy.group_of_core == hierarchy.groups.index(group)) | (median.group is None)
    offset = residuals[:, own].mean(axis=1, keepdims=True)
    squares = ((residuals - offset * own) ** 2).sum(axis=1, keepdims=True)
    # The median is measured from its value in each draw.
    prior_mean, prior_sd = prior.log_moments
    prior_offset = prior_mean - np.log(flat[median.key])[:, None]
    location = Lognormals.of_draws(hierarchy, group, flat).location[name][:, None]
    location = np.log(flat[median.key])[:, None] if of_median else location

    lower, upper = log_sd.prior.support
    edges = np.geomspace(max(lower, 1e-3 * flat[log_sd.key].mean()), upper, _LOG_SDS + 1)
    sd = np.sqrt(edges[1:] * edges[:-1])
    measured = sd**2 / own.sum()
    total = measured + prior_sd**2
    base = log_sd.prior.logpdf(sd) + (2 - count) * np.log(sd) - np.log(total) / 2
    variance = (0.0 if of_median else sd**2) + measured * prior_sd**2 / total
    moments = np.empty((2, len(offset)))
    for start in range(0, len(offset), 1000):
        rows = slice(start, start + 1000)
        gap = offset[rows] - prior_offset[rows]
        weights = softmax(base - squares[rows] / (2 * sd**2) - gap**2 / (2 * total), axis=1)
        centre = location[rows] + prior_offset[rows] + gap * prior_sd**2 / total
        for order in (1, 2):
            powers = np.exp(order * centre + order**2 * variance / 2)
            moments[order - 1, rows] = (weights * powers).sum(axis=1)
    return moments[0], moments[1]
