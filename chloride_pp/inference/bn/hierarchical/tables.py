"""The network's two kinds of table: a core given its population, and readings given a core."""

import math

import numpy as np

from ....laws import Array
from ....model.density import add_log_kernel, log_below, log_constant
from ....model.hierarchy import Hierarchy, Values
from ....model.noise import noise_shapes
from .axes import Axis
from .network import CENSORED, CoreBatch, Structure

_STATES_BEYOND_RANGE = 5  # they hold five sds of a normal that is narrower than one state
_CACHED = 2**17
_READINGS_PER_LOG = 6


def core_table(axis: Axis, location: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """log P(core's state | population), with axes (core, population state, core's state).

    It is the normal's density times the state's width; the rest of the mass lies outside the
    range. A normal narrower than the states would fall between them, so it is widened to half a
    state and scaled to unit mass over the states, continued past the ends of the range.
    """
    span = axis.span
    x = span.x(
        (np.arange(-_STATES_BEYOND_RANGE, axis.count + _STATES_BEYOND_RANGE) + 0.5) / axis.count
    )
    nearest = np.clip(location, span.lower, span.upper)
    step = span.slope(nearest) / axis.count
    sd = np.maximum(spread, step / 2)
    table = (x[:, None, :] - location[:, None]) / sd[:, :, None]
    table *= table
    table *= -0.5
    table += np.log(span.slope(x) / axis.count)[:, None, :]
    table -= np.log(sd * np.sqrt(2 * np.pi))[:, :, None]
    narrow = (sd < step) & (nearest == location)
    table[narrow] -= np.log(np.exp(table[narrow]).sum(axis=-1, keepdims=True))
    return table[:, :, _STATES_BEYOND_RANGE:-_STATES_BEYOND_RANGE]


def scaled_to_peak(table: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """From logs: a table whose last axis runs from exp(`floor`) to 1, and the logs of its peaks."""
    peak = table.max(axis=-1, keepdims=True)
    table = table - peak
    return np.exp(np.maximum(table, floor, out=table), out=table), peak[..., 0]


def likelihoods(
    structure: Structure, batch: CoreBatch, values: Values, shape: tuple[int, ...], floor: float
) -> tuple[np.ndarray, np.ndarray]:
    """P(a core's readings | shared nodes, its states), scaled to its peaks.

    In `shape` the core is followed by the shared nodes, then by the core's own. The table's axes
    are (core, shared state, core's state).
    """
    hierarchy, shared = structure.hierarchy, len(shape) - 1 - len(structure.varying)
    if (
        structure.compiled
        and hierarchy.model.noise.nu == 4
        and len(noise_shapes(hierarchy.model.noise, 1.0, hierarchy.readings.unit)) < 2
        and not hierarchy.read_by
        and not batch.profiles[:, CENSORED].any()
    ):
        return _compiled_likelihoods(hierarchy, batch.profiles, values, shape, shared, floor)
    tables = np.empty((shape[0], math.prod(shape[1 : 1 + shared]), math.prod(shape[1 + shared :])))
    peaks = np.empty(tables.shape[:2])
    size = max(_CACHED // tables[0].size, 1)
    for part in (slice(start, start + size) for start in range(0, shape[0], size)):
        own = {**values} | {name: values[name][part] for name in structure.varying}
        count = len(tables[part])
        logs = _reading_table(hierarchy, batch.profiles[..., part], own, (count, *shape[1:]))
        tables[part], peaks[part] = scaled_to_peak(logs.reshape(tables[part].shape), floor)
    return tables, peaks


def _compiled_likelihoods(
    hierarchy: Hierarchy,
    profiles: np.ndarray,
    values: Values,
    shape: tuple[int, ...],
    shared: int,
    floor: float,
) -> tuple[np.ndarray, np.ndarray]:
    from ..kernels import t4_likelihoods

    cores, above, own = shape[0], shape[1 : 1 + shared], shape[1 + shared :]
    columns = profiles.transpose(1, 2, 0).reshape(-1, cores, len(profiles), *[1] * len(shape[1:]))
    depth, age, observed, width = columns[:4]
    values = {name: v[:, None] if np.ndim(v) else v for name, v in values.items()}
    unit = np.abs(observed).max() or 1.0  # keeps products of scales within range
    with np.errstate(all="ignore"):
        content = hierarchy.model.content(depth, age, values, width if width.any() else None)
        full = np.broadcast_shapes(np.shape(content), (*observed.shape[: 2 + shared], *own))
        content = np.broadcast_to(content, full)
        shapes = noise_shapes(hierarchy.model.noise, content, hierarchy.readings.unit)
        ((name, size),) = (shapes or {"noise_rel": content}).items()
        rows = np.arange(math.prod(full[2 : 2 + shared])).reshape(1, 1, *full[2 : 2 + shared])
        flat = (cores, len(profiles), rows.size, -1)
        content, size = (content / unit).reshape(flat), np.square(size / unit).reshape(flat)

    def by_state(array: Array) -> np.ndarray:
        return np.broadcast_to(array, (1, 1, *above, *[1] * len(own))).flatten()

    tables, peaks = t4_likelihoods(
        np.ascontiguousarray(observed.reshape(cores, -1) / unit),
        np.ascontiguousarray(content),
        np.ascontiguousarray(size),
        by_state(rows.reshape(*rows.shape, *[1] * len(own))),
        by_state((values["noise_floor"] / unit) ** 2),
        by_state(values[name] ** 2),
        math.exp(floor),
    )
    return tables, peaks + len(profiles) * (log_constant(4.0) - np.log(unit))


def _reading_table(
    hierarchy: Hierarchy, profiles: np.ndarray, values: Values, shape: tuple[int, ...]
) -> np.ndarray:
    """log P(a core's readings | its states and the shared nodes), broadcast to `shape`.

    `profiles` is a batch's. The core is the first axis of `shape`.
    """
    profiles = profiles.reshape(*profiles.shape, *[1] * (len(shape) - 1))
    table, nu = np.zeros(shape), values["nu"]

    def residual_and_scale(reading: np.ndarray) -> tuple[Array, Array]:
        depth, age, value, width, censored, *by = reading
        read_by = dict(zip(hierarchy.read_by, by, strict=True))
        content = hierarchy.model.content(depth, age, values, width if width.any() else None)
        residual = value - hierarchy.bias(read_by, values) - content
        scale = hierarchy.squared_scale(content, values)
        if not censored.any():
            return residual, scale
        cores = np.flatnonzero(censored)  # their probability stands in for the density
        table[cores] += log_below((residual / np.sqrt(scale))[cores], nu)
        return residual * (1 - censored), np.where(censored, 1.0, scale)

    with np.errstate(all="ignore"):
        for start in range(0, len(profiles), _READINGS_PER_LOG):
            some = profiles[start : start + _READINGS_PER_LOG]
            add_log_kernel(table, map(residual_and_scale, some), nu)
    table += (1 - profiles[:, CENSORED]).sum(axis=0) * log_constant(nu)
    # Where a law has no value, the readings are impossible.
    return np.fmax(table, -1e300, out=table)
