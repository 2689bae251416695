"""Placing the ranges of a large survey, on which every pass is dear.

A sample of the cores says roughly where the posterior lies. With many cores it is close to normal,
so Newton's method, on networks of three states a node, then finds its peak and its width. This only
places states: the answer is still the exact sum over them, and its checks are the same.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import stats

from ....model import Hierarchy
from .axes import Axis, Smooth, Span
from .cores import core_marginals, solve_cores
from .elimination import JointPosterior
from .network import Network, Structure
from .placement import review_axis
from .solution import Solution

_SAMPLED = 40
_MIN_IN_A_GROUP = 6
_CORE_PASSES, _CORE_STATES, _STENCIL_CORE_STATES = 6, 18, 10
_MAX_STEPS = 8
_STRETCH = 4.0  # a normal has no long tails to reach into
_IQR = 1.35  # of a standard normal
_LEVELS = np.array([2e-5, 0.25, 0.5, 0.75, 1 - 2e-5])

Spans = dict[str, Span]


def sample_of(hierarchy: Hierarchy) -> Hierarchy | None:
    """Cores spread evenly through each group; None if that would be a large part of the survey."""
    cores, kept = np.array(hierarchy.cores, dtype=object), list[str]()
    for index in range(len(hierarchy.groups)):
        own = cores[hierarchy.group_of_core == index]
        count = min(max(_SAMPLED * len(own) // len(cores), _MIN_IN_A_GROUP), len(own))
        kept += list(own[np.linspace(0, len(own) - 1, count).astype(int)])
    table = hierarchy.readings.table
    if len(kept) > len(cores) / 2 or hierarchy.model.noise.bias:  # a sample may miss an operator
        return None
    readings = replace(hierarchy.readings, table=table[table.core.isin(kept)])
    return Hierarchy(hierarchy.model, readings)


def from_sample(structure: Structure, sample: Solution) -> tuple[Spans, bool]:
    """Spans for the whole survey, and whether Newton's method settled on them."""
    axes = sample.network.axes
    spans = {node.key: axes[node.key].span for node in structure.nodes}
    quartiles = {
        key: Smooth(axes[key], sample.marginals[key]).quantile(_LEVELS[1:4]) for key in spans
    }
    cores = _place_cores(structure, {key: values[1:2] for key, values in quartiles.items()})
    low, centre, high = np.array([spans[key].coordinate.x(quartiles[key]) for key in spans]).T
    share = len(sample.cores) / len(structure.hierarchy.cores)
    found = _newton(structure, spans, cores, centre, (high - low) / _IQR * share**0.5)
    return (found or spans) | cores, found is not None


def _place_cores(structure: Structure, above: Mapping[str, np.ndarray]) -> Spans:
    """Zoom in on each core, with the nodes above it held at one value."""
    hierarchy, spans = structure.hierarchy, {}
    for name in structure.varying:
        x = np.empty((len(hierarchy.cores), len(_LEVELS)))
        for group, batches in structure.batches.items():
            for batch in batches:
                values = hierarchy.in_group(group, above)
                location, spread = structure.core_population(name, batch, values)
                x[batch.cores] = location + spread * stats.norm.ppf(_LEVELS)
        spans[name] = Span.around(x)
    for _ in range(_CORE_PASSES if spans else 0):
        axes = {name: Axis(span, _CORE_STATES) for name, span in spans.items()}
        tables = np.empty((len(hierarchy.cores), *[_CORE_STATES] * len(axes)))
        for group in structure.batches:
            solve_cores(Network(structure, axes), group, above, np.ones(1), tables)
        reviews = {
            name: review_axis(axis, core_marginals(tables, index))
            for index, (name, axis) in enumerate(axes.items())
        }
        spans = {name: each.span for name, each in reviews.items()}
        if all(each.moved < 0.05 and each.outside < 1e-3 for each in reviews.values()):
            break
    return spans


def _newton(
    structure: Structure, spans: Spans, cores: Spans, centre: np.ndarray, sd: np.ndarray
) -> Spans | None:
    """None if the posterior does not behave like a normal, cut at the priors' bounds."""
    lower, upper = np.array([span.support for span in spans.values()]).T
    for _ in range(_MAX_STEPS):
        centre = np.clip(centre, lower + 1.1 * sd, upper - 1.1 * sd)
        axes = {name: Axis(span, _STENCIL_CORE_STATES) for name, span in cores.items()}
        for key, x, step in zip(spans, centre[:, None, None], sd[:, None, None], strict=True):
            ends = {"lower": x - 1.5 * step, "upper": x + 1.5 * step}
            axes[key] = Axis(replace(spans[key], centre=x, width=1e3 * step, **ends), 3)
        slope, precision = _derivatives(JointPosterior(Network(structure, axes)))
        if not np.linalg.eigvalsh(precision).min() > 1e-4:
            return None
        covariance = np.linalg.inv(precision)
        ends_in_steps = ((bound - centre) / sd for bound in (lower, upper))
        x = _quantiles(covariance @ slope, covariance, *ends_in_steps)
        width = (x[:, 3] - x[:, 1]) / _IQR
        if np.abs(x[:, 2] / width).max() < 3 and np.abs(np.log(width)).max() < 1:
            x = np.clip(centre[:, None] + sd[:, None] * x, lower[:, None], upper[:, None])
            return {
                key: Span.around(row[None], span.coordinate, span.support, _STRETCH)
                for (key, span), row in zip(spans.items(), x, strict=True)
            }
        centre, sd = centre + sd * x[:, 2], sd * width
    return None


def _derivatives(posterior: JointPosterior) -> tuple[np.ndarray, np.ndarray]:
    """Slope and negative curvature of the log-posterior at the middle states, per state."""
    structure = posterior.network.structure
    size = len(structure.nodes)
    slope, precision = np.zeros(size), np.zeros((size, size))
    tables = {None: posterior.common} | {g: posterior.conditional(g) for g in structure.batches}
    for group, table in tables.items():
        if table is None:
            continue
        logs, nodes = np.log(table), structure.nodes_in(group)
        index = [structure.nodes.index(node) for node in nodes]
        for axis, i in enumerate(index):
            below, middle, above = np.moveaxis(logs, axis, -1)[(1,) * (len(nodes) - 1)]
            slope[i] += (above - below) / 2
            precision[i, i] += 2 * middle - above - below
            for other, j in enumerate(index[:axis]):
                plane = np.moveaxis(logs, (axis, other), (-2, -1))[(1,) * (len(nodes) - 2)]
                twist = (plane[0, 2] + plane[2, 0] - plane[0, 0] - plane[2, 2]) / 4
                precision[[i, j], [j, i]] += twist
    return slope, precision


def _quantiles(
    mean: np.ndarray, covariance: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """Rows of `_LEVELS` of a normal cut at bounds. A node that is cut pulls the others along."""
    sd = np.sqrt(np.diag(covariance))
    low, high = (lower - mean) / sd, (upper - mean) / sd
    pulls = (stats.truncnorm.mean(low, high) / sd) * (covariance - np.diag(sd**2))
    mean = mean + pulls.sum(axis=1)
    low, high = (lower - mean) / sd, (upper - mean) / sd
    x = stats.truncnorm.ppf(_LEVELS[:, None], low, high, mean, sd)
    near = 0.1 * (x[3] - x[1])
    x[0] = np.where(x[0] - near < lower, lower, x[0])
    x[-1] = np.where(x[-1] + near > upper, upper, x[-1])
    return x.T
