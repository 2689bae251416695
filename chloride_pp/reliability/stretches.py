"""The ages at which to look for a law's first crossing, chosen from a few trial points.

Only trial points can be followed through all of `FINE_AGES`. They show whether the law has peaks,
at which ages, and how sharp. A *level* is the law's value as a share of the threshold.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..support.units import MAX_YEARS
from .points import Points, undefined

# Ages are 2 % apart, but at most `_STEP` years until `_SEASONS_UNTIL`. That follows the seasons,
# and does not fall in step with them. Ages beyond the reported curves are 25 % apart.
_RATIO, _STEP, _SEASONS_UNTIL, _OUTER_RATIO = 1.02, 0.0937, 300.0, 1.25


def _spaced(first: float, end: float, ratio: float) -> np.ndarray:
    return np.exp(np.arange(math.log(first), math.log(end), math.log(ratio)))


EARLIEST, LATEST = 1e-6, 1e9
FINE_AGES = np.concatenate(
    [
        _spaced(EARLIEST, 0.01, _OUTER_RATIO),
        _spaced(0.01, _STEP / (_RATIO - 1), _RATIO),
        np.arange(_STEP / (_RATIO - 1), _SEASONS_UNTIL, _STEP),
        _spaced(_SEASONS_UNTIL, MAX_YEARS, _RATIO),
        _spaced(MAX_YEARS, LATEST, _OUTER_RATIO),
        [LATEST],
    ]
)

_AGES_AT_ONCE = 64  # the trial points at so many ages stay in the processor's cache
_HIGHEST = 10.0  # level; what a law does further above the threshold cannot matter
_ROUNDING = 1e-6  # a fall in level that is no more than this makes no peak
_SMALL_SWING = 1e-3  # in level; a smaller rise or fall gets fewer ages, in proportion
_AGES_PER_SWING = 3  # for each rise to a peak, and each fall from one
_NEARBY = 33  # fine ages that share the sharpest change among them, for points between the trial's
_AGES_PER_DECADE = 0.5  # where the law has no peaks
_SHORTEST_STRETCH = 4  # ages


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some consecutive ages. A point under the level `least` at the age `guide` can skip them."""

    ages: np.ndarray
    guide: float
    least: float


def stretches_for(trial: Points) -> list[Stretch]:
    """From `EARLIEST` to `LATEST`; or none if the law has no peaks, and so crosses only once.

    Neighbours share two ages, so that each age is inside one stretch, where it can show a peak.
    """
    levels = np.empty((len(FINE_AGES), *trial.shape), np.float32)
    missing = np.empty(levels.shape, bool)
    for first in range(0, len(FINE_AGES), _AGES_AT_ONCE):
        rows = slice(first, first + _AGES_AT_ONCE)
        values = trial.value(FINE_AGES[rows, None])
        levels[rows], missing[rows] = (
            np.minimum(trial.as_level(values), _HIGHEST),
            undefined(values),
        )
    # A law that overflows from some age on has no peak there. `only_crossing` allows for that.
    overflowed = np.logical_and.accumulate(missing[::-1])[::-1] & ~missing[0]
    if not _has_peaks(np.where(overflowed, _HIGHEST, levels)):
        return []
    chosen = _resolving(levels)
    size = max(math.isqrt(len(chosen)), _SHORTEST_STRETCH)
    pieces = [chosen[first : first + size + 2] for first in range(0, len(chosen) - 2, size)]
    guides, shares = zip(*(_guide(levels[own[0] : own[-1] + 1]) for own in pieces), strict=True)
    # Other points may be worse than the trial's. So take the worst of three stretches, and twice.
    least = (1 - maximum_filter1d(shares, 3)) ** 2
    return [
        Stretch(FINE_AGES[own], FINE_AGES[own[0] + guide], level)
        for own, guide, level in zip(pieces, guides, least, strict=True)
    ]


def _has_peaks(levels: np.ndarray) -> bool:
    """Whether any point (column) rises and later falls."""
    falling = levels[:, (levels[1:] < levels[:-1]).any(axis=0)]
    before, after = np.minimum.accumulate(falling), np.minimum.accumulate(falling[::-1])[::-1]
    return bool((falling > np.maximum(before, after) + _ROUNDING).any())


def _resolving(levels: np.ndarray) -> np.ndarray:
    """Indices of fine ages that put several on each *swing*: a point's unbroken rise or fall."""
    needed = np.zeros(len(levels) - 1)  # ages, for each step from one fine age to the next
    for own in np.ascontiguousarray(levels.T):
        steps = np.flatnonzero(changes := np.diff(own))
        if len(steps):
            changes = changes[steps]
            swing = np.append(0, np.cumsum(np.diff(changes > 0)))
            sizes = np.maximum(np.abs(np.bincount(swing, changes)), _SMALL_SWING)
            if changes[-1] > 0:  # the last rise leads to no peak
                sizes[-1] = np.inf
            shares = np.abs(changes) / sizes[swing]
            needed[steps] = np.maximum(needed[steps], _AGES_PER_SWING * shares)
    needed = maximum_filter1d(needed, _NEARBY) + _AGES_PER_DECADE * np.diff(np.log10(FINE_AGES))
    count = np.floor(np.append(0, np.minimum(needed, 1).cumsum()))
    return np.union1d(np.unique(count, return_index=True)[1], len(levels) - 1)


def _guide(levels: np.ndarray) -> tuple[int, float]:
    """The age (row) at which the points are nearest to their highest, and the worst shortfall.

    A shortfall is a share of the point's highest level, or of the threshold if that is higher.
    """
    # A peak between two fine ages is above them by a part of the steps on either side of it.
    middle, before, after = levels[1:-1], levels[:-2], levels[2:]
    excess = (middle >= np.maximum(before, after)) * (middle - np.minimum(before, after)) / 4
    highest = np.maximum(levels.max(axis=0), (middle + excess).max(axis=0))
    shortfalls = ((highest - levels) / np.maximum(highest, 1)).max(axis=1)
    return int(shortfalls.argmin()), float(shortfalls.min())
