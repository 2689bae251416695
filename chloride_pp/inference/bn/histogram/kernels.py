"""The compiled inner loop of the histogram network's tables.

Loading Numba takes half a second, so only large work imports this module. The loop has a plain
NumPy counterpart, which takes every other case and which the tests compare it with.
"""

import numpy as np

from ....support.compiler import compiled


@compiled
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
