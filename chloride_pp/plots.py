"""Figures. Each function draws on the Matplotlib axes `ax`, or on a new figure, and returns them.

`fits` is a `Comparison`, a `Result`, or results of different back-ends on the same readings.
Axes from `panels` share one legend below them; any others get a legend of their own.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .analysis.comparison import Comparison, existing_fits
from .benchmarking import Benchmark
from .model import Hierarchy
from .model.sources import Source, prepare
from .papers.ledger import Ledger, charts_of
from .readings import Readings
from .report import diagrams, style
from .report import panels as drawn
from .report.benchmark.figures import all_charts
from .report.charts import add_title, draw_on
from .report.tables import Results, first_of, hierarchical_fits
from .result import Result, hierarchy_of, posterior_of
from .support import units
from .support.charts import Chart
from .support.errors import InputError, choices, need
from .support.files import figure_kinds, write_together

__all__ = [
    "chart", "chart_names", "discretisation", "hierarchy", "network", "panels", "population",
    "posterior", "profiles", "reliability", "save",
]  # fmt: skip

Fits: TypeAlias = Comparison | Result | Iterable[Result]

_OURS = "chloride_pp"  # marks a figure that `panels` made
_HEIGHT, _DIAGRAM_HEIGHT = 2.8, 1.9  # inches


def panels(count: int = 1, columns: int = 3, height: float = _HEIGHT) -> list[Axes]:
    """A new figure of `count` axes in the package's style, in rows of `height` inches."""
    if min(count, columns) < 1 or not height > 0:
        raise InputError("A figure needs at least one panel and one column, and a height.")
    figure = pyplot.figure()  # outside the context, which would undo a notebook's own settings
    figure.set_gid(_OURS)
    with mpl.rc_context(style.STYLE):
        return style.panels_for(count, columns, height, figure)[1]


def save(figure: Axes | Sequence[Axes] | Figure, path: str | PathLike[str]) -> None:
    """Write the whole figure as PNG (300 dpi), SVG or PDF, by the file's ending."""
    (kind,) = figure_kinds(Path(path).suffix.removeprefix(".") or "(no ending)", str(path))
    whole = figure if isinstance(figure, Figure) else _figure_of(figure)
    write_together({Path(path): partial(style.write, whole, kind=kind)})


def profiles(
    fits: Fits | Readings,
    *,
    group: str | None = None,
    core: str | None = None,
    age: str | float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A group's readings, with each fit's median and 90 % band for a new core.

    With `core`, that core's readings and the band for another reading from it. Where there are
    several ages, `age` (years, or text with a unit) picks the nearest.
    """
    results = {} if isinstance(fits, Readings) else _results(fits)
    readings = fits if isinstance(fits, Readings) else first_of(results).readings
    if core is None:
        owner, name = "group", _one("group", group, readings.groups)
    elif group is not None:
        raise InputError("Give a group or a core, not both.")
    else:
        owner, name = "core", _one("core", core, readings.cores)
        results = hierarchical_fits(results)
    keys = [key for key in drawn.profile_keys(readings, owner) if key[0] == name]
    if len(keys) > 1:
        if age is None:
            ages = ", ".join(f"{key[1]:.3g}" for key in keys)
            raise InputError(f"There are readings after {ages} years. Pass one of them as age.")
        years = units.years(age, "age") if isinstance(age, str) else age
        keys.sort(key=lambda key: abs(key[1] - years))
    xlabel, ylabel = drawn.profile_labels(readings)
    title = drawn.profile_title(keys[0])
    data = readings, results, owner, keys[0]
    return _with_legend(_draw(ax, drawn.profile, *data, xlabel=xlabel, ylabel=ylabel, title=title))


def posterior(fits: Fits, quantity: str, *, ax: Axes | None = None) -> Axes:
    """The density of a row of `summary()`, in each fit that has it."""
    results = _results(fits)
    if len(results) > 1:  # its parents are not the hierarchical model's unknowns, even by one name
        results = hierarchical_fits(results)
    _one("quantity", quantity, list(first_of(results).summary().index))
    return _with_legend(_draw(ax, drawn.posterior, results, quantity))


def population(
    fits: Fits, parameter: str, *, group: str | None = None, ax: Axes | None = None
) -> Axes:
    """The density of a parameter at a new core."""
    results = _results(fits)
    group = _group(results, group)
    names = (name for each in results.values() for name in each.population().loc[group].index)
    _one("parameter", parameter, dict.fromkeys(names))
    return _with_legend(_draw(ax, drawn.population, results, parameter, group))


def reliability(fits: Fits, *, group: str | None = None, ax: Axes | None = None) -> Axes:
    """The probability of initiation over time, with its 90 % band. `cp.predict` changes it."""
    results = _results(fits)
    group = _group(results, group)
    for result in results.values():
        result.reliability()  # without a limit state it refuses, before any figure is made
    xlabel, ylabel = drawn.RELIABILITY_LABELS
    return _with_legend(_draw(ax, drawn.reliability, results, group, xlabel=xlabel, ylabel=ylabel))


def discretisation(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The table from `Comparison.discretisation`."""
    if not isinstance(table, pd.DataFrame) or "default" not in table.index[-2:-1]:
        raise InputError("Pass the table that comparison.discretisation() gives.")
    return _with_legend(_draw(ax, drawn.discretisation, table))


def network(
    source: Source | Result | Comparison, *, group: str | None = None, ax: Axes | None = None
) -> Axes:
    """The papers' network, for one group: by default the last, which has all the parents."""
    found = _hierarchy(source)
    group = _one("group", found.groups[-1] if group is None else group, found.groups)
    return _draw(ax, diagrams.network, found, group, height=_DIAGRAM_HEIGHT)


def hierarchy(source: Source | Result | Comparison, *, ax: Axes | None = None) -> Axes:
    """The model that `bn` and `mcmc` solve. A frame repeats what is in it; evidence is grey."""
    return _draw(ax, diagrams.hierarchical, _hierarchy(source), height=_DIAGRAM_HEIGHT)


def chart_names(found: Ledger | Benchmark) -> list[str]:
    """The figures of a ledger or a benchmark, by the names of their files."""
    return list(_charts(found))


def chart(found: Ledger | Benchmark, name: str, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """One of `chart_names`. It takes and returns one axes for each of its panels."""
    charts = _charts(found)
    chosen = charts[_one("chart", name, charts)]
    count = len(chosen.panels)
    if ax is not None and (isinstance(ax, Axes) or len(ax) != count):
        raise InputError(f"{name} needs a list of {count} axes. Pass that, or none.")
    all_axes = panels(count, chosen.columns, chosen.height) if ax is None else list(ax)
    with mpl.rc_context(style.STYLE):
        draw_on(chosen, all_axes)
        if ax is None:
            add_title(chosen, _figure_of(all_axes))
    _with_legend(all_axes[0])
    return all_axes


def _charts(found: Ledger | Benchmark) -> dict[str, Chart]:
    if isinstance(found, Benchmark):
        return {each.name: each for each in all_charts(found)}
    if isinstance(found, Ledger):
        return {f"{paper}/{c.name}": c for paper, own in charts_of(found).items() for c in own}
    raise InputError("Pass what cp.reproduce or cp.benchmark gives.")


def _results(fits: Fits) -> Results:
    if isinstance(fits, Comparison):
        return existing_fits(fits)
    given = list(fits) if isinstance(fits, Iterable) else [fits]
    if not given or not all(isinstance(each, Result) for each in given):
        raise InputError("Pass what cp.fit or cp.compare gives, or a list of results.")
    results = {each.backend: each for each in given}
    used = [each.readings.used[["core", "group", "value"]].to_numpy().tolist() for each in given]
    if len(results) < len(given) or any(each != used[0] for each in used):
        raise InputError(
            "A colour stands for a back-end, so fits on one panel must be of different back-ends, "
            "on the same readings. Draw these on separate panels."
        )
    return results


def _hierarchy(source: Source | Result | Comparison) -> Hierarchy:
    if isinstance(source, Comparison | Result):
        return hierarchy_of(first_of(_results(source)))
    return prepare(source, {}, 0)


def _group(results: Results, group: str | None) -> str:
    distinct = max((posterior_of(each).distinct_groups for each in results.values()), key=len)
    return _one("group", group, distinct if group is None else first_of(results).groups)


def _one(what: str, given: str | None, valid: Collection[str]) -> str:
    if given is None and len(valid) > 1:
        raise InputError(f"Say which {what} to draw. Choose from: {', '.join(valid)}.")
    if given is not None and given not in valid:
        raise InputError(f'There is no {what} "{given}". {choices(str(given), valid)}')
    return next(iter(valid)) if given is None else given


def _draw(
    ax: Axes | None, draw: Callable[..., None], *data: Any, height: float = _HEIGHT, **labels: Any
) -> Axes:
    """Call `draw(ax, *data)` in the package's style, on new axes if none are given."""
    need(ax, Axes | None, "one Matplotlib axes as ax, or none")
    ax = ax or panels(height=height)[0]
    with mpl.rc_context(style.STYLE):
        draw(ax, *data)
        ax.set(**labels)
    return ax


def _figure_of(axes: Axes | Sequence[Axes]) -> Figure:
    first = np.ravel(np.array(axes, dtype=object))[0]
    need(first, Axes, "a Matplotlib figure, or the axes that a plot returns")
    return first.figure.figure


def _with_legend(axes: Axes) -> Axes:
    with mpl.rc_context(style.STYLE):
        if (figure := _figure_of(axes)).get_gid() == _OURS:
            style.shared_legend(figure)
        elif axes.get_legend_handles_labels()[0]:
            axes.legend()
    return axes
