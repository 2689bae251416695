"""Compiled inner loops of both networks.

Loading Numba takes half a second, so only large work imports this module. Each loop has a plain
NumPy counterpart, which takes every other case and which the tests compare it with. That of
`t4_likelihoods` is `model/density.py`.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

_READINGS_PER_ROOT = 8  # they share a square root; a longer product could leave a float's range


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is no writable folder for the cache
        return numba.njit(**options)(function)


@_compiled
def count_states(
    intercept: np.ndarray,
    slope: np.ndarray,
    x: np.ndarray,
    line_of: np.ndarray,
    x_of: np.ndarray,
    states: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How many points of each cell fall in each state, as the data, indices and pointer of a CSR.

    A point's state is the whole part of `intercept + slope * x`, within 0 to `states` - 1. A cell
    pairs every entry of its row of `intercept` and `slope` with every one of its rising row of `x`.
    """
    cells, lines, last = len(line_of), intercept.shape[1], states - 1.0
    lowest, pointer = np.empty(cells, np.int32), np.zeros(cells + 1, np.int64)
    for cell in range(cells):
        a, b, own = intercept[line_of[cell]], slope[line_of[cell]], x[x_of[cell]]
        first, final, low, high = own[0], own[-1], np.int32(states), np.int32(0)
        for line in range(lines):
            one = np.int32(min(max(a[line] + b[line] * first, 0.0), last))
            other = np.int32(min(max(a[line] + b[line] * final, 0.0), last))
            low, high = min(low, min(one, other)), max(high, max(one, other))
        lowest[cell], pointer[cell + 1] = low, pointer[cell] + high - low + 1
    hits, indices = np.empty(pointer[-1]), np.empty(pointer[-1], np.int32)
    for cell in range(cells):
        a, b, own = intercept[line_of[cell]], slope[line_of[cell]], x[x_of[cell]]
        remaining = lines * len(own)
        for entry in range(pointer[cell], pointer[cell + 1]):
            state, above = lowest[cell] + entry - pointer[cell], 0
            if entry + 1 < pointer[cell + 1]:
                edge = state + 1.0
                for value in own:
                    for line in range(lines):
                        above += a[line] + b[line] * value >= edge
            hits[entry], indices[entry], remaining = remaining - above, state, above
    return hits, indices, pointer


@_compiled
def t4_likelihoods(
    observed: np.ndarray,
    content: np.ndarray,
    shape: np.ndarray,
    content_of: np.ndarray,
    floor: np.ndarray,
    weight: np.ndarray,
    least: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Products over readings of the Student-t density with nu = 4, without its constant.

    `observed` has axes (core, reading); `content` and `shape` (core, reading, row, core's state).
    Shared state n takes the row `content_of[n]`, and has the squared scale
    `floor[n] + weight[n] * shape`. Gives tables (core, n, core's state) that run from `least` to 1,
    and the logarithms of what they were divided by.
    """
    cores, readings, _, states = content.shape
    tables, peaks = np.empty((cores, len(floor), states)), np.zeros((cores, len(floor)))
    scales, sums = np.empty(states), np.empty(states)
    for core in range(cores):
        for n in range(len(floor)):
            table, row, constant, factor = tables[core, n], content_of[n], floor[n], weight[n]
            table[:], rescale = 1.0, 1.0
            for start in range(0, readings, _READINGS_PER_ROOT):
                scales[:], sums[:] = 1.0, 1.0
                for reading in range(start, min(start + _READINGS_PER_ROOT, readings)):
                    value = observed[core, reading]
                    centre, size = content[core, reading, row], shape[core, reading, row]
                    for state in range(states):
                        scale, residual = constant + factor * size[state], value - centre[state]
                        scales[state] *= scale
                        sums[state] *= scale + 0.25 * residual * residual
                for state in range(states):
                    inverse = 1.0 / sums[state]
                    density = (scales[state] * inverse) ** 2 * np.sqrt(inverse)
                    # Where a law has no value, the readings are impossible.
                    table[state] = table[state] * rescale * density if density > 0 else 0.0
                # Positive numbers sort like their bits, and a maximum of integers is vectorised.
                bits, top = table.view(np.int64), 0
                for state in range(states):
                    top = max(top, bits[state])
                peak = max(np.int64(top).view(np.float64), 1e-300)
                rescale = 1.0 / peak
                peaks[core, n] += np.log(peak)
            for state in range(states):
                table[state] = max(table[state] * rescale, least)
    return tables, peaks
