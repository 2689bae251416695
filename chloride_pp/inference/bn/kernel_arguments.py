"""The hierarchical network's tables, as the plain arrays that `kernels.py` takes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...laws import Array
from ...model.density import log_constant
from ...support.units import content_ratio

if TYPE_CHECKING:
    from .hierarchical.tables import Tables


def arguments_of(tables: "Tables", narrowest: float) -> tuple[tuple[Any, ...], np.ndarray]:
    """The kernels' arguments, and the log of the constant that they leave out for each s.

    In state s, the content is `content[reading, row[s]] + level[s] * lift[reading]`. States
    that differ only in their noise share a row, and so do all if the law is linear in them.
    The noise curve is its least value, its range, its value beyond that, and then its coefficients.
    A core's node is its states' x and widths, what gives the `narrowest` sd at any x, and the mean
    and sd of its population.
    """
    values, noise, count = tables.values, tables.hierarchy.model.noise, tables.shape[0]
    unit = np.abs(tables.cores.readings[:, 2]).max() or 1.0  # keeps products within range

    def by_state(value: Array) -> np.ndarray:
        return np.ravel(value) + np.zeros(count)

    names, linear = tables.structure.in_the_law
    row, level = np.zeros(count, dtype=np.int64), np.zeros(count)
    with np.errstate(all="ignore"):
        if linear:
            both = tables.content(values | {linear: np.array([0.0, unit])}) / unit
            content, lift = both[:, :1], both[:, 1] - both[:, 0]
            level = by_state(values[linear]) / unit
        else:
            kinds = np.column_stack([level, *(by_state(values[name]) for name in names)])
            kinds, row = np.unique(kinds, axis=0, return_inverse=True)
            content = tables.content(values | dict(zip(names, kinds.T[1:], strict=True))) / unit
            row, lift = row.ravel() % content.shape[1], np.zeros(content.shape[::2])
    curve = np.empty(0)
    if (own := noise.curve) is not None:
        size = content_ratio(own.unit, tables.hierarchy.readings.unit, "The noise curve") / unit
        powers = size ** -np.arange(len(own.coefficients), dtype=float)
        curve = size * np.r_[own.least, own.up_to, own.beyond, (own.coefficients * powers)[::-1]]
    signs = tables.cores.readings[:, 4]
    readings = (tables.unbiased() / unit, signs, content, lift, curve)
    terms = (values["noise_floor"] / unit, values["noise_rel"], values.get("noise_factor", 0))
    shared = (row, level, *(by_state(term) ** 2 for term in terms), by_state(values["nu"]))
    nodes = []
    for (name, axis), size in zip(tables.axes.items(), tables.shape[1:], strict=True):
        location, spread = (each + np.zeros((count, size)) for each in tables.population(name))
        stretch = np.hstack([*axis.span[:2], narrowest * axis.span.length / axis.count])
        nodes.append((axis.x, axis.width_at(axis.x), stretch, location, spread))
    arrays = (tuple(map(np.ascontiguousarray, each)) for each in (readings, shared, *nodes))
    constant = (signs == 0).sum() * (log_constant(values["nu"]) - np.log(unit))
    return (tables.cores.starts, *arrays), by_state(constant)
