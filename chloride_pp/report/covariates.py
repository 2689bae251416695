"""Each core's own parameter against a covariate, with what the fit makes of them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from ..model.columns import Column
from ..result import Result, hierarchy_of, posterior_of
from ..support.statistics import LEVELS, even_points
from . import text
from .style import FITS, OTHERS, plain, plain_log_labels, wrapped
from .tables import label

_POINTS = 4096  # each a draw, a core whose other values it takes, and a scatter
_STEPS = 25
_MAX_BARS = 100  # cores
_MARKERS = "os^DvP<X"


def against_covariate(
    axes: Axes, result: Result, parameter: str, column: Column, depth_unit: str = "mm"
) -> None:
    posterior, unit = posterior_of(result), result.model.unit(parameter, result.readings.unit)
    factor = text.shown_unit(unit, depth_unit)[0]
    if column.is_text:
        along, x = column.levels, np.array([column.levels.index(v) for v in column.values], float)
        x += 0.5 * (even_points(len(x), 1)[:, 0] - 0.5)  # so that the cores do not hide each other
    else:
        along, x = (
            np.linspace(column.values.min(), column.values.max(), _STEPS).tolist(),
            column.values,
        )
    median, new_core = (factor * np.exp(band) for band in _bands(result, parameter, column, along))
    look = {"color": FITS[result.backend]["color"], "linewidth": 0}
    parts: list[tuple[Any, Any]] = [(along, slice(None))]
    if column.is_text:
        parts = [([i - 0.35, i + 0.35], [i, i]) for i in range(len(along))]
    for where, own in parts:
        axes.fill_between(where, *new_core[::2, own], alpha=0.1, label="a new core (90 %)", **look)
        axes.fill_between(where, *median[::2, own], alpha=0.25, label="the median (90 %)", **look)
        axes.plot(where, median[1, own], color=look["color"], linewidth=1.4)

    low, middle, high = factor * np.exp(
        np.quantile(posterior.core_logs[parameter][0], LEVELS, axis=0)
    )
    kinds = _kinds(result, column)
    for number, kind in enumerate(dict.fromkeys(kinds)):
        rows, colour = kinds == kind, OTHERS[number % len(OTHERS)]
        marker = _MARKERS[number % len(_MARKERS)]
        axes.plot(
            x[rows], middle[rows], marker, color=colour, markersize=3.5, label=plain(kind, 60)
        )
        if len(x) <= _MAX_BARS:
            axes.vlines(x[rows], low[rows], high[rows], color=colour, linewidth=0.7)
    xlabel = column.name if column.is_text else label(column.name, column.covariate.unit or "")
    axes.set(
        yscale="log",
        xlabel=plain(xlabel),
        ylabel=plain(label(parameter, unit, depth_unit=depth_unit)),
    )
    if column.is_text:
        axes.set_xticks(range(len(along)), [wrapped(level, 13) for level in along])
    plain_log_labels(axes.yaxis)


def _kinds(result: Result, column: Column) -> np.ndarray:
    """What marks each core: its level of the first covariate of text, or else its group."""
    hierarchy = hierarchy_of(result)
    cores = "synthetic cores" if result.readings.synthetic else "cores"
    names = next((each.values for each in hierarchy.columns if each.is_text), None)
    if names is None and len(hierarchy.groups) > 1:
        names = np.array(hierarchy.groups)[hierarchy.group_of_core]
    if names is None or len(set(names)) > len(_MARKERS):
        return np.full(len(column.values), cores)
    return np.array([f"{cores}: {name}" for name in names])


def _bands(
    result: Result, parameter: str, column: Column, along: list[float] | list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Quantiles of the log at each value: of the median over spots, and of a new core.

    The other covariates and the groups are as among the cores.
    """
    hierarchy, draws = hierarchy_of(result), posterior_of(result).some_draws(_POINTS // 4)
    location, spread = hierarchy.population(parameter, hierarchy.per_core(draws))
    sizes = hierarchy.log_effects(parameter, hierarchy.in_group(hierarchy.groups[0], draws))
    own = {key: size[:, None] for key, size in sizes.items() if key in column.terms()}
    location = location - sum(size * hierarchy.design[key] for key, size in own.items())
    points = even_points(_POINTS, 3).T
    draw, core = (
        (row * size).astype(int) for row, size in zip(points, location.shape, strict=False)
    )
    scatter = location[draw, core] + spread[draw, core] * ndtri(points[2])
    medians, new_cores = [], []
    for value in along:
        terms = column.terms(value)
        shift = sum((size[:, 0] * terms[key][0] for key, size in own.items()), 0 * location[:, 0])
        medians.append(np.quantile(location.mean(axis=1) + shift, LEVELS))
        new_cores.append(np.quantile(scatter + shift[draw], LEVELS))
    return np.array(medians).T, np.array(new_cores).T
