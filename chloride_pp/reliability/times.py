"""The time to initiation for given values of a law's arguments."""

from collections.abc import Mapping

import numpy as np

from ..laws import Array, Law

# Ranges of age in years, and the halvings on a log scale that find a time in them to 0.03 %.
_USUAL, _HALVINGS = (1e-6, 1e9), 16
_WIDEST, _WIDE_HALVINGS = (1e-100, 1e100), 20  # a law can still cube these without overflow


def times_to_initiation(
    law: Law, cover: Array, threshold: Array, arguments: Mapping[str, Array]
) -> np.ndarray:
    """In years: zero if corrosion starts at once, and infinite if it never does."""
    if law.initiation:
        return law.initiation(cover, threshold, **arguments)
    times = _bisect(law, cover, threshold, arguments, _USUAL, _HALVINGS)
    with np.errstate(all="ignore"):
        at_first, at_last = (_reached(law, cover, threshold, arguments, age) for age in _WIDEST)
        outside = ((times == 0) & ~at_first) | (np.isinf(times) & at_last)
        if outside.any():

            def picked(value: Array) -> np.ndarray:
                return np.broadcast_to(value, times.shape)[outside]

            few = {name: picked(value) for name, value in arguments.items()}
            times[outside] = _bisect(
                law, picked(cover), picked(threshold), few, _WIDEST, _WIDE_HALVINGS
            )
    return times


def _reached(
    law: Law, cover: Array, threshold: Array, arguments: Mapping[str, Array], age: Array
) -> np.ndarray:
    return np.asarray(law.function(cover, np.asarray(age), **arguments) >= threshold)


def _bisect(
    law: Law,
    cover: Array,
    threshold: Array,
    arguments: Mapping[str, Array],
    ages: tuple[float, float],
    halvings: int,
) -> np.ndarray:
    """For a law that does not fall with age. A time outside `ages` comes out as zero or infinite.

    SciPy's `elementwise.find_root` takes three times as long on so many points.
    """

    def reached(log_age: Array) -> np.ndarray:
        return _reached(law, cover, threshold, arguments, np.exp(log_age))

    earliest, latest = np.log(ages)
    middle, step = (earliest + latest) / 2, (latest - earliest) / 4
    for _ in range(halvings):
        middle = middle + np.where(reached(middle), -step, step)
        step /= 2
    return np.where(reached(earliest), 0.0, np.where(reached(latest), np.exp(middle), np.inf))
