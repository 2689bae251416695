"""Placing ranges by zooming: trim what is empty, and widen where an edge holds mass."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from .axes import STRETCH, Axis, Span, interpolate, log_heights
from .coordinates import LOGARITHMIC
from .cores import core_marginals
from .network import Structure
from .solution import Solution

TAIL = 2e-5
"""The posterior mass that a range may leave out at each end."""

# A range also covers all but TAIL / _TILT of a new core's second moment.
_TILT = 0.01
# Below this many cores, the far tail of their own values decides that moment too.
_TILTED_CORES = 8

# With one or two cores the log-sd can be near zero, which puts a spike in the median's posterior.
_FEW_CORES = {1: 0.3, 2: 1.0}

_LARGEST_LOG = 80.0


@dataclass(frozen=True, eq=False)
class Review:
    """A better span, where one is needed, and the mass estimated outside the present one.

    `moved` is the share of the rows that needed one.
    """

    span: Span
    outside: float
    moved: float

    @property
    def settled(self) -> bool:
        return not self.moved


def first_spans(structure: Structure) -> dict[str, Span]:
    """Each node over its prior, and each core over the prior of its population."""
    hierarchy = structure.hierarchy
    sizes = dict(zip(hierarchy.groups, np.bincount(hierarchy.group_of_core).tolist(), strict=True))
    spans = {}
    for node in structure.nodes:
        cores = len(hierarchy.cores) if node.group is None else sizes[node.group]
        spiked = node.governs and not node.is_scatter
        stretch = _FEW_CORES.get(cores, STRETCH) if spiked else STRETCH
        coordinate = LOGARITHMIC if node.name in hierarchy.terms.neutral else None
        spans[node.key] = Span.of_prior(node.prior, stretch, coordinate)
    for name in structure.varying:
        prior = hierarchy.nodes_named(f"{name}_median")[0].prior
        medians = prior.quantile([1e-3, 0.25, 0.5, 0.75, 0.999])
        x = np.log(medians) + np.array([-5, -1, 0, 1, 5]) * 0.3
        spans[name] = Span.around(np.tile(x, (len(hierarchy.cores), 1)))
    return spans


def review(solution: Solution, trim: bool = True, near_normal: bool = False) -> dict[str, Review]:
    """Without `trim`, ranges only grow, and any range that holds the mass is settled."""
    axes = solution.network.axes
    marginals = {
        key: (marginal + _TILT * solution.tilted.get(key, 0.0))[None]
        for key, marginal in solution.marginals.items()
    }
    for index, name in enumerate(solution.network.structure.varying):
        marginals[name] = core_marginals(solution.cores, index)
        if len(solution.cores) < _TILTED_CORES:
            tilted = marginals[name] * axes[name].values ** 2
            marginals[name] = marginals[name] + _TILT * tilted / tilted.sum(axis=1, keepdims=True)
    return {
        key: review_axis(axes[key], marginal, trim, near_normal and key in solution.marginals)
        for key, marginal in marginals.items()
    }


def review_axis(
    axis: Axis, probabilities: np.ndarray, trim: bool = True, near_normal: bool = False
) -> Review:
    span = axis.span
    total = _cumulative(axis, probabilities, near_normal)
    inside = np.searchsorted(_positions(total), [-1e-9, 1 - 1e-9])
    outside = np.maximum(total[:, inside[:1]], 1 - total[:, inside[1:]])

    # An end is trimmed less eagerly than it is widened, or coarse estimates would chase each other.
    low = np.minimum(np.maximum(_quantile(total, TAIL / 30), 0), _quantile(total, TAIL))
    high = np.maximum(np.minimum(_quantile(total, 1 - TAIL / 30), 1), _quantile(total, 1 - TAIL))

    # One state that holds all the mass locates the peak only to within its neighbours. If much lies
    # outside, the peak may be far away: keep both ends, so that the range grows.
    top = probabilities.argmax(axis=1)[:, None]
    around = np.concatenate([[0.0], axis.positions, [1.0]])
    grow = (outside > 0.2) | (not trim)
    low = np.minimum(low, np.where(grow, 0, around[top]))
    high = np.maximum(high, np.where(grow, 1, around[top + 2]))
    first, middle, third = (_quantile(total, level) for level in (0.25, 0.5, 0.75))
    least = 1 / (6 * axis.count)
    quartiles = np.hstack(
        [np.minimum(first, middle - least), middle, np.maximum(third, middle + least)]
    )

    margin = 0.02  # an end this close to a bound of the prior goes to the bound
    lower = np.where(span.x(low - margin) <= span.support[0], span.support[0], span.x(low))
    upper = np.where(span.x(high + margin) >= span.support[1], span.support[1], span.x(high))
    x = np.hstack([lower, span.x(quartiles), upper])
    if span.coordinate is LOGARITHMIC:
        x[:, [0, -1]] = np.clip(x[:, [0, -1]], -_LARGEST_LOG, _LARGEST_LOG)
    new = Span.around(x, span.coordinate, span.support, span.stretch)

    excess = new.position(span.upper) - new.position(span.lower)
    finer = span.slope(span.x(middle)) / new.slope(span.x(middle))
    settled = (outside < 10 * TAIL) & (((excess < 1.2) & (finer < 1.2)) | (not trim))
    return Review(span.where(settled, new), float(outside.max()), 1 - float(settled.mean()))


def _positions(rows: np.ndarray) -> np.ndarray:
    """From half a range below to half above; more thinly where there are many cores."""
    return np.linspace(-0.5, 1.5, 401 if len(rows) < 100 else 121)


def _cumulative(axis: Axis, probabilities: np.ndarray, near_normal: bool) -> np.ndarray:
    """Distribution functions at `_positions`.

    Beyond the end states the log-density goes straight on, but never upwards. For a tail that
    falls like a normal's, that overstates the mass outside. With few states it does so a
    hundredfold, so a posterior known to be `near_normal` keeps half of its curvature.
    """
    span, nodes = axis.span, axis.positions
    heights = log_heights(probabilities)
    positions = _positions(probabilities)
    middles = (positions[1:] + positions[:-1]) / 2
    curve = interpolate(PchipInterpolator, axis, heights, np.clip(middles, nodes[0], nodes[-1]))
    for end, inner in ((0, 1), (-1, -2)):
        fall = np.maximum(heights[:, [inner]] - heights[:, [end]], 0)
        beyond = np.maximum((middles - nodes[end]) / (nodes[end] - nodes[inner]), 0)
        curve -= fall * beyond
        if near_normal and axis.count > 2:
            before = heights[:, [2 * inner - end]] - heights[:, [inner]]
            curve -= np.clip(fall - before, 0, fall) / 2 * beyond * (beyond + 1) / 2
    reach = span.upper - span.lower
    x = span.x(middles)
    lowest = np.maximum(span.lower - reach, span.support[0])
    highest = np.minimum(span.upper + reach, span.support[1])
    allowed = (x > lowest) & (x < highest)
    mass = np.exp(curve - curve.max(axis=1, keepdims=True)) * allowed
    total = np.pad(mass.cumsum(axis=1), ((0, 0), (1, 0)))
    return total / total[:, -1:]


def _quantile(total: np.ndarray, level: float) -> np.ndarray:
    after = (total < level).sum(axis=1, keepdims=True)
    low, high = (np.take_along_axis(total, index, axis=1) for index in (after - 1, after))
    positions = _positions(total)
    return positions[after - 1] + (positions[1] - positions[0]) * (level - low) / (high - low)
