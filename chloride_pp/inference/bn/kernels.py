"""Compiled copies of the hierarchical network's inner loops, for cores of two parameters.

`kernel_arguments.py` describes their arguments. `hierarchical/tables.py` has the same tables in
plain NumPy. It takes every other case, and the tests compare the two.
"""

import math

import numpy as np

from ...support.compiler import compiled, inner

Arrays = tuple[np.ndarray, ...]

_READINGS_AT_ONCE = 8  # they share a root or a logarithm; a longer product could overflow
_LEAST_LOG = -190.0  # a product of three such entries and _SMALL is still a normal float
_SMALL = 1e-30  # a product over cores that falls below this moves into its logarithm


@inner
def _exp(values: np.ndarray, least: float) -> None:
    """In place, for values from `least` to 0. Unlike the library's, it is vectorised.

    It is right to 1e-10 down to -190, and to 1e-5 down to -690.
    """
    for k in range(len(values)):
        y, power = (values[k] if values[k] > least else least) / 1024, 1.0
        for order in range(9, 0, -1):
            power = 1.0 + power * y * (1 / order)
        for _ in range(10):
            power *= power
        values[k] = power


@inner
def _log(values: np.ndarray, spare: np.ndarray) -> None:
    """In place and vectorised, right to 1e-12: a float's exponent, and a series for the rest."""
    bits = values.view(np.int64)
    for k in range(len(values)):
        exponent = (bits[k] - 0x3FE6A09E667F3BCD) >> 52  # this leaves a rest from √½ to √2
        spare[k] = np.int32(exponent) * math.log(2.0)
        bits[k] -= exponent << 52
    for k in range(len(values)):
        y, series = (values[k] - 1) / (values[k] + 1), 0.0
        for order in range(13, 0, -2):
            series = series * y * y + 2 / order
        values[k] = spare[k] + y * series


@inner
def _multiply_in(readings: Arrays, shared: Arrays, reading: int, s: int, work: np.ndarray) -> None:
    """Take one reading into the rows of `work`: the products of scales, of sums and of chances."""
    observed, signs, content, lift, curve = readings
    row, level, floor, relative, factor, nu = shared
    value, base, rise = observed[reading, s], content[reading, row[s]], lift[reading]
    up, least, share, per_nu = level[s], floor[s], relative[s], 1 / nu[s]
    scales, sums, chances, more = work[0], work[1], work[2], work[3]
    sign = signs[reading]
    if not curve.size and sign == 0:
        for k in range(len(base)):
            centre = base[k] + up * rise[k]
            scale, residual = least + share * centre * centre, value - centre
            scales[k] *= scale
            sums[k] *= scale + per_nu * residual * residual
        return
    more[:] = 0.0
    if curve.size:  # as in `NoiseCurve.at`
        lowest, up_to, beyond, weight = curve[0], curve[1], curve[2], factor[s]
        for coefficient in curve[3:]:
            for k in range(len(base)):
                more[k] = more[k] * (base[k] + up * rise[k]) + coefficient
        for k in range(len(base)):
            size = max(more[k], lowest) if base[k] + up * rise[k] <= up_to else beyond
            more[k] = weight * size * size
    if sign == 0:
        for k in range(len(base)):
            centre = base[k] + up * rise[k]
            scale, residual = least + share * centre * centre + more[k], value - centre
            scales[k] *= scale
            sums[k] *= scale + per_nu * residual * residual
        return
    for k in range(len(base)):  # the closed form for nu = 4, as in `density.log_below`
        centre = base[k] + up * rise[k]
        scale, gap = least + share * centre * centre + more[k], sign * (value - centre)
        root = np.sqrt(4 * scale + gap * gap)
        part = (4 * scale / (root + abs(gap)) + (abs(gap) + gap)) / root
        chances[k] *= part * part * (3 - part) / 4


@inner
def _highest(values: np.ndarray) -> float:
    """Of numbers that are not negative. They sort like their bits, whose maximum is vectorised."""
    bits, top = values.view(np.int64), 0
    for k in range(len(bits)):
        top = max(top, bits[k])
    return max(np.int64(top).view(np.float64), 0.0)


@inner
def _likelihood(
    readings: Arrays, shared: Arrays, own: range, s: int, table: np.ndarray, work: np.ndarray
) -> float:
    """Fill `table` for one core's readings in the shared state s; give the log of its divisor."""
    nu, log_peak, rescale = shared[5][s], 0.0, 1.0
    scales, sums, chances = work[0], work[1], work[2]
    table[:] = 1.0
    for start in range(own.start, own.stop, _READINGS_AT_ONCE):
        for k in range(len(table)):
            scales[k], sums[k], chances[k] = 1.0, 1.0, rescale
        for reading in range(start, min(start + _READINGS_AT_ONCE, own.stop)):
            _multiply_in(readings, shared, reading, s, work)
        if nu == 4:
            for k in range(len(table)):
                inverse = 1.0 / sums[k]
                sums[k] = (scales[k] * inverse) ** 2 * np.sqrt(inverse)
        else:
            for k in range(len(table)):
                inverse = 1.0 / sums[k]
                ratio = scales[k] * inverse
                scales[k], sums[k] = ratio if ratio > 1e-300 else 1e-300, np.sqrt(inverse)
            log_best = math.log(_highest(scales))
            log_peak += nu / 2 * log_best
            _log(scales, work[3])
            for k in range(len(table)):
                scales[k] = nu / 2 * (scales[k] - log_best)
            _exp(scales, -690.0)
            for k in range(len(table)):
                sums[k] *= scales[k]
        for k in range(len(table)):
            density = sums[k] * chances[k]
            # Where a law has no value, the readings are impossible.
            table[k] = table[k] * density if density > 0 else 0.0
        peak = _highest(table)
        if peak < 1e-300 or peak == np.inf:
            table[:] = 1.0
            return -1e300
        rescale = 1.0 / peak
        log_peak += math.log(peak)
    least = math.exp(_LEAST_LOG)
    for k in range(len(table)):
        table[k] = max(table[k] * rescale, least)
    return log_peak


@inner
def _core_table(node: Arrays, core: int, s: int, table: np.ndarray, logs: np.ndarray) -> None:
    """Fill `table` with the rows of P(a core's state | population), and `logs` with their peaks."""
    x, widths, stretch, location, spread = node
    own, width = x[core], widths[core]
    centre, reach, narrowest = stretch[core]
    means, sds = location[min(core, len(location) - 1), s], spread[s]
    inverses = logs[1]
    for a in range(len(means)):
        mean, row = means[a], table[a * len(own) :]
        nearest = min(max(mean, own[0]), own[-1])
        inverse = 1 / max(sds[a], narrowest * np.sqrt(reach**2 + (nearest - centre) ** 2))
        beyond = 0.5 * ((mean - nearest) * inverse) ** 2
        logs[0, a], inverses[a] = -beyond, inverse
        for u in range(len(own)):
            row[u] = beyond - 0.5 * ((own[u] - mean) * inverse) ** 2
    _exp(table, _LEAST_LOG)
    for a in range(len(means)):
        row, inverse = table[a * len(own) :], inverses[a] * (2 * np.pi) ** -0.5
        for u in range(len(own)):
            row[u] *= width[u] * inverse


@inner
def _multiply(product: np.ndarray, logs: np.ndarray, s: int, factors: np.ndarray) -> None:
    """Take one core into row s of the running `product`, whose small entries move into `logs`."""
    running, moved, small = product[s], logs[s], 0
    for k in range(len(factors)):
        running[k] *= factors[k]
        small += running[k] < _SMALL
    for k in range(len(factors) if small else 0):
        if running[k] < _SMALL:
            moved[k] += math.log(running[k])
            running[k] = 1.0


@compiled
def sum_out(
    starts: np.ndarray, readings: Arrays, shared: Arrays, first: Arrays, second: Arrays, same: bool
) -> tuple[np.ndarray, np.ndarray]:
    """P(the cores' readings | s, a, b), as a logarithm and a factor that is still to join it.

    With `same`, the populations' states do not depend on s.
    """
    count, rows, columns = len(shared[0]), first[4].shape[1], second[4].shape[1]
    nu, nv = first[0].shape[1], second[0].shape[1]
    total, product = np.zeros((count, rows * columns)), np.ones((count, rows * columns))
    by_row, by_column = np.zeros((count, rows)), np.zeros((count, columns))
    table, work, both = np.empty(nu * nv), np.empty((4, nu * nv)), np.empty(rows * columns)
    one, other = np.empty(rows * nu), np.empty(columns * nv)
    one_logs, other_logs = np.empty((2, rows)), np.empty((2, columns))
    left, middle, right = one.reshape(rows, nu), table.reshape(nu, nv), other.reshape(columns, nv).T
    half, whole = np.empty((rows, nv)), both.reshape(rows, columns)
    for core in range(len(starts) - 1):
        for s in range(count):
            own = range(starts[core], starts[core + 1])
            log_peak = _likelihood(readings, shared, own, s, table, work)
            if s == 0 or not same:
                _core_table(first, core, s, one, one_logs)
                _core_table(second, core, s, other, other_logs)
            np.dot(left, middle, half)
            np.dot(half, right, whole)
            _multiply(product, total, s, both)
            for a in range(rows):
                by_row[s, a] += log_peak + one_logs[0, a]
            for b in range(columns):
                by_column[s, b] += other_logs[0, b]
    for s in range(count):
        for a in range(rows):
            for b in range(columns):
                total[s, a * columns + b] += by_row[s, a] + by_column[s, b]
    return total, product


@compiled
def own_posteriors(
    starts: np.ndarray,
    readings: Arrays,
    shared: Arrays,
    first: Arrays,
    second: Arrays,
    weights: np.ndarray,
) -> np.ndarray:
    """Each core's P(u, v | its readings, s), averaged over s. A population has one state."""
    nu, nv = first[0].shape[1], second[0].shape[1]
    found = np.zeros((len(starts) - 1, nu * nv))
    table, work = np.empty(nu * nv), np.empty((4, nu * nv))
    one, other, logs, sums = np.empty(nu), np.empty(nv), np.empty((2, 1)), np.empty(nv)
    square = table.reshape(nu, nv)
    for core in range(len(found)):
        for s in range(len(weights)):
            _likelihood(readings, shared, range(starts[core], starts[core + 1]), s, table, work)
            _core_table(first, core, s, one, logs)
            _core_table(second, core, s, other, logs)
            sums[:] = 0.0
            for u in range(nu):
                for v in range(nv):
                    square[u, v] *= one[u] * other[v]
                    sums[v] += square[u, v]
            share = weights[s] / sums.sum()
            for k in range(len(table)):
                found[core, k] += share * table[k]
    return found
