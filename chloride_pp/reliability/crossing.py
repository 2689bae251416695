"""The first age at which a law reaches the threshold, for many points at once.

Ages are searched on a log scale. Where the law has no value, it has not reached the threshold.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..laws import Array
from .points import Points, undefined
from .stretches import EARLIEST, LATEST, Stretch

_TOLERANCE = 3e-4  # relative, in a time
_WIDEST = 1e-100, 1e100  # years; a law can still cube these without overflow

_GOLDEN = (3 - 5**0.5) / 2  # the share of the longer side at which a peak is tried next
_CLIMBS = 30  # each narrows a peak's ages to 62 %, so these leave a millionth
_HEADROOM = 3.0  # times what a concave peak could still gain; a spike can gain more


def only_crossing(points: Points) -> np.ndarray:
    """For a law without peaks, which may overflow from some age on. The points are flat."""
    first, last = (np.broadcast_to(points.value(age), points.shape) for age in (EARLIEST, LATEST))
    early, late = first >= points.threshold, ~(last >= points.threshold)
    overflows = undefined(last) & ~undefined(first)

    def reached_or_overflowed(age: Array) -> np.ndarray:
        value = points.value(age)
        return (value >= points.threshold) | (overflows & undefined(value))

    passed = reached_or_overflowed if overflows.any() else points.reached
    times = _bisect(passed, math.log(EARLIEST), math.log(LATEST))
    if overflows.any():
        late &= ~(overflows & points.reached(times * (1 + 2 * _TOLERANCE)))
    if len(outside := np.flatnonzero(early | late)):
        times[outside] = _extreme_times(points[outside], early[outside])
    return times


def _extreme_times(points: Points, early: np.ndarray) -> np.ndarray:
    """Of points that cross before `EARLIEST` if they are `early`, and else after `LATEST`."""
    times = np.where(early, 0.0, np.inf)
    crosses = np.where(
        early, points.value(_WIDEST[0]) < points.threshold, points.reached(_WIDEST[1])
    )
    if len(found := np.flatnonzero(crosses)):
        ends = np.where(early[found], [[_WIDEST[0]], [EARLIEST]], [[LATEST], [_WIDEST[1]]])
        times[found] = _bisect(points[found].reached, *np.log(ends))
    return times


def first_crossing(points: Points, stretches: Sequence[Stretch]) -> np.ndarray:
    """For a law with peaks: zero before the stretches, and infinite after. The points are flat."""
    times = np.where(points.reached(EARLIEST), 0.0, np.inf)
    waiting = np.flatnonzero(times)
    rest = points[waiting]
    for stretch in stretches:
        near = np.flatnonzero(rest.level(stretch.guide) >= stretch.least)
        if not len(near):
            continue
        ends = _bracket(rest[near], stretch.ages)
        if (crossed := np.isfinite(ends[1])).any():
            found = near[crossed]
            times[waiting[found]] = _bisect(rest[found].reached, *ends[:, crossed])
            waiting = np.delete(waiting, found)
            rest = points[waiting]
    return times


def _bracket(points: Points, ages: np.ndarray) -> np.ndarray:
    """The log ages (two rows) that enclose each point's first crossing; infinite without one."""
    levels, logs = np.array([points.level(age) for age in ages]), np.log(ages)
    reached = levels >= 1
    first = np.where(reached.any(axis=0), reached.argmax(axis=0), len(ages))
    ends = np.append(logs, np.inf)[[np.maximum(first - 1, 0), first]]
    # A peak before that may pass the threshold between two ages.
    middle = levels[1:-1]
    before, point = np.nonzero((middle > levels[:-2]) & (middle >= levels[2:]))
    earlier = before + 1 < first[point]
    rows, point = before[earlier] + np.arange(3)[:, None], point[earlier]
    over = _climb(points[point], logs[rows], levels[rows, point])
    passes = np.isfinite(over)
    np.minimum.at(ends[0], point[passes], logs[rows[0, passes]])
    np.minimum.at(ends[1], point[passes], over[passes])
    return ends


def _climb(points: Points, logs: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """A log age at which a peak has reached the threshold, or infinity, by golden sections.

    Each point has three log ages (rows) with their levels, of which the middle one is the highest.
    """
    over, climbing = np.full(logs.shape[1], np.inf), np.arange(logs.shape[1])
    for _ in range(_CLIMBS):
        sides, drops = np.diff(logs, axis=0), levels[1] - levels[[0, 2]]
        gain = (drops / sides * sides[::-1]).max(axis=0)
        going = (levels[1] < 1) & (levels[1] + _HEADROOM * gain >= 1)
        if not going.any():
            break
        climbing, logs, levels, sides = (a[..., going] for a in (climbing, logs, levels, sides))
        later = sides[1] > sides[0]
        log = logs[1] + _GOLDEN * np.where(later, sides[1], -sides[0])
        level = points[climbing].level(np.exp(log))
        over[climbing[level >= 1]] = log[level >= 1]
        higher = level > levels[1]
        logs, levels = _narrowed(logs, log, later, higher), _narrowed(levels, level, later, higher)
    return over


def _narrowed(
    three: np.ndarray, new: np.ndarray, later: np.ndarray, higher: np.ndarray
) -> np.ndarray:
    """Put a new row before the middle one or `later`, and keep the three about the highest."""
    second, third = np.where(later, three[1], new), np.where(later, new, three[1])
    return np.where(later == higher, [second, third, three[2]], [three[0], second, third])


def _bisect(passed: Callable[[Array], np.ndarray], before: Array, after: Array) -> np.ndarray:
    """The age at which `passed` turns true, between two log ages.

    SciPy's `elementwise.find_root` takes three times as long on so many points.
    """
    middle, step = (before + after) / 2, (after - before) / 4
    for _ in range(math.ceil(math.log2(max(2 * np.max(step) / _TOLERANCE, 1)))):
        middle = middle + np.where(passed(np.exp(middle)), -step, step)
        step /= 2
    return np.exp(middle)
