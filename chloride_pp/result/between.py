"""Values between a network's states, for the unknowns that a new core takes as they are.

A sum over a few states suits a smooth function. But whether corrosion has started is a step in a
shared unknown, such as an initial content near the threshold, and a whole state would fall on one
side of it. Scatter between cores smooths that step for the other nodes, which keep their states.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from ..model import Distribution, LogNormal
from ..support.statistics import even_points

_NEGLIGIBLE = 1e-13  # even a million such states hold under 1e-7
_POINTS = 2**17  # an eighth of a forecast's own points, so that each is used several times
_USUAL_ENTRIES, MAX_ENTRIES = 2**23, 2**25  # of the table of parts: 67 and 270 MB
_MIN_PARTS, _MAX_PARTS = 2, 8  # into which each state is cut

Points = tuple[dict[str, np.ndarray], np.ndarray]


def weighted_points(table: xr.DataArray, shared: Mapping[str, Distribution]) -> Points:
    """Each node's value at each point, and the points' weights. `shared` has those nodes' priors.

    A table too large to cut into parts keeps its states.
    """
    if shared and table.size * _MIN_PARTS ** len(shared) <= MAX_ENTRIES:
        return _between_states(table, shared)
    kept = np.flatnonzero(table.values > _NEGLIGIBLE)
    indices = np.unravel_index(kept, table.shape) if table.ndim else ()
    values = {str(dim): table[dim].values[i] for dim, i in zip(table.dims, indices, strict=True)}
    return values, table.values.ravel()[kept]


def _between_states(table: xr.DataArray, priors: Mapping[str, Distribution]) -> Points:
    """The nodes in `priors` take values throughout their states.

    Each state is cut into parts, weighted by a spline through the log-probability. A fixed
    quasi-random rule then picks parts by their weight, and a place inside each.
    """
    table = table.transpose(..., *priors)
    others, counts = table.shape[: -len(priors)], table.shape[-len(priors) :]
    rows = table.values.reshape(-1, *counts)
    masses = rows.reshape(len(rows), -1).sum(axis=1)
    order = np.argsort(-masses, kind="stable")[: np.count_nonzero(masses > _NEGLIGIBLE)]
    affordable = (_USUAL_ENTRIES / (len(order) * rows[0].size)) ** (1 / len(priors))
    parts = int(np.clip(affordable, _MIN_PARTS, _MAX_PARTS))
    totals = _parts(rows[order], parts).cumsum(axis=1)
    weights = np.where(totals[:, -1] > _NEGLIGIBLE, totals[:, -1], 0.0)

    # Neighbours in the rule have the same shared states and like weights, so their errors cancel.
    root = np.sqrt(weights)
    repeats = np.ceil(_POINTS * root / root.sum()).astype(int)
    state = np.repeat(np.arange(len(repeats)), repeats)
    pick, *inside = even_points(len(state), 1 + len(priors)).T
    target = pick * weights[state]
    part = sum(total[state] < target for total in totals.T)

    *cells, row = np.unravel_index(state, (*counts, len(order)))
    indices = np.unravel_index(order[row], others) if others else ()
    values = {str(dim): table[dim].values[i] for dim, i in zip(table.dims, indices, strict=False)}
    places = zip(cells, np.unravel_index(part, [parts] * len(priors)), inside, strict=True)
    for (name, prior), (cell, which, fraction) in zip(priors.items(), places, strict=True):
        values[name] = _value(table[name].values, prior, cell - 0.5 + (which + fraction) / parts)
    return values, weights[state] / repeats[state]


def _parts(rows: np.ndarray, parts: int) -> np.ndarray:
    """Probabilities with axes (state, part), with the row changing fastest among the states.

    Each row keeps its mass. The spline runs through the log of the depth below the peak, which
    straightens steep falls.
    """
    counts, own = rows.shape[1:], tuple(range(1, rows.ndim))
    heights = np.log(np.maximum(rows, 1e-300))
    depths = np.log(5.0 - heights + heights.max(axis=own, keepdims=True))
    for count in counts:
        middles = (np.arange(count * parts) + 0.5) / parts - 0.5
        spline = CubicSpline(np.arange(count), np.eye(count))(middles)
        depths = np.tensordot(depths, spline, axes=(1, 1))
    fine = np.exp(-np.exp(np.minimum(depths, 6.0, out=depths), out=depths), out=depths)
    fine *= rows.sum(axis=own, keepdims=True) / fine.sum(axis=own, keepdims=True)
    fine = fine.reshape(len(rows), *(size for count in counts for size in (count, parts)))
    fine = fine.transpose(*range(1, fine.ndim, 2), 0, *range(2, fine.ndim, 2))
    return fine.reshape(rows.size, -1)


def _value(states: np.ndarray, prior: Distribution, position: np.ndarray) -> np.ndarray:
    """At a position counted in states."""
    logarithmic = isinstance(prior, LogNormal)
    found = CubicSpline(np.arange(len(states)), np.log(states) if logarithmic else states)(position)
    lower, upper = prior.support
    # No nearer to a bound than this, since a law may not be defined on it.
    lower, upper = np.nextafter(lower, upper), np.nextafter(upper, lower)
    return np.clip(np.exp(found) if logarithmic else found, lower, upper)
