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

from .analysis.check import Check
from .analysis.comparison import Comparison, existing_fits
from .analysis.plan import Plan
from .analysis.ranking import Ranking
from .benchmarking import Benchmark
from .model import Hierarchy
from .papers.ledger import Ledger, charts_of
from .readings import Readings
from .report import check as check_report
from .report import design as design_report
from .report import diagrams, style
from .report import panels as drawn
from .report import plan as plan_report
from .report import ranking as ranking_report
from .report.benchmark.figures import all_charts
from .report.charts import add_title, draw_on
from .report.covariates import against_covariate
from .report.tables import Results, first_of, hierarchical_fits
from .result import PriorForecast, Result, hierarchy_of, posterior_of
from .setup.sources import Source, prepare
from .support import units
from .support.charts import Chart
from .support.errors import InputError, choices, need
from .support.files import figure_kinds, write_together

__all__ = [
    "chart", "chart_names", "covariate", "discretisation", "hierarchy", "network", "panels",
    "population", "posterior", "profiles", "reliability", "save",
]  # fmt: skip

Fits: TypeAlias = Comparison | Result | Iterable[Result]
Charted: TypeAlias = Ledger | Benchmark | Check | Plan | Ranking | PriorForecast

_OURS = "chloride_pp"  # marks a figure that `panels` made
_HEIGHT, _DIAGRAM_HEIGHT = 2.8, 1.9  # inches


def panels(count: int = 1, columns: int = 3, height: float = _HEIGHT) -> list[Axes]:
    """Make a new figure in the package's style, whose axes share one legend.

    Parameters
    ----------
    count : int, optional
        The number of axes.
    columns : int, optional
        The most axes in one row.
    height : float, optional
        The height of a row, in inches.

    Returns
    -------
    list of matplotlib.axes.Axes
        Row by row. Pass each as the `ax` of another function.

    Examples
    --------
    >>> result = cp.fit("capra")
    >>> left, right = cp.plots.panels(2)
    >>> cp.plots.profiles(result, ax=left) is left
    True
    """
    if min(count, columns) < 1 or not height > 0:
        raise InputError("A figure needs at least one panel and one column, and a height.")
    figure = pyplot.figure()  # outside the context, which would undo a notebook's own settings
    figure.set_gid(_OURS)
    with mpl.rc_context(style.STYLE):
        return style.panels_for(count, columns, height, figure)[1]


def save(figure: Axes | Sequence[Axes] | Figure, path: str | PathLike[str]) -> None:
    """Write a whole figure as PNG (300 dpi), SVG or PDF.

    Parameters
    ----------
    figure : matplotlib.figure.Figure, matplotlib.axes.Axes or a list of axes
        A figure, or what another function here returns.
    path : str or PathLike
        The file. Its ending chooses the format: .png, .svg or .pdf.

    Examples
    --------
    >>> from pathlib import Path
    >>> cp.plots.save(cp.plots.hierarchy("capra"), "model.svg")
    >>> Path("model.svg").exists()
    True
    """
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
    """Draw a group's readings, with each fit's median and 90 % band for a new core.

    If the fit has a limit state, lines mark its cover and its threshold.

    Parameters
    ----------
    fits : Comparison, Result, Iterable[Result] or Readings
        One fit, or fits of different back-ends to the same readings. Readings are drawn alone.
    group : str, optional
        The group to draw. It is needed only where there are several to choose from.
    core : str, optional
        In place of a group: draw this core's readings, and the band for another reading from it.
        `bn-histogram` has no such band.
    age : str or float, optional
        In years, or as text with a unit. Where there are several ages, the nearest is drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Without it, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Contents against depth in mm, or carbonation depths against age in years.

    Examples
    --------
    >>> ax = cp.plots.profiles(cp.read("imounga2020"), group="unloaded")
    >>> ax.get_title(), ax.get_xlabel()
    ('unloaded, after 388 days', 'Depth (mm)')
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
    """Draw the posterior density of one unknown, in each fit that has it.

    Parameters
    ----------
    fits : Comparison, Result or Iterable[Result]
        One fit, or fits of different back-ends to the same readings.
        Beside other fits, `bn-histogram` is left out: its parents are not their unknowns.
    quantity : str
        A row of `Result.summary`, such as "D_median".
    ax : matplotlib.axes.Axes, optional
        Where to draw. Without it, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its x label gives the unit.

    Examples
    --------
    >>> cp.plots.posterior(cp.fit("capra"), "noise_floor").get_xlabel()
    'noise_floor (mm)'
    """
    results = _results(fits)
    if len(results) > 1:  # its parents are not the hierarchical model's unknowns, even by one name
        results = hierarchical_fits(results)
    _one("quantity", quantity, list(first_of(results).summary().index))
    return _with_legend(_draw(ax, drawn.posterior, results, quantity))


def population(
    fits: Fits, parameter: str, *, group: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the density of a parameter at a new core, which shows how much cores differ.

    Parameters
    ----------
    fits : Comparison, Result or Iterable[Result]
        One fit, or fits of different back-ends to the same readings.
    parameter : str
        A parameter in `Result.population`, such as "D".
    group : str, optional
        The group to draw. It is needed only where there are several to choose from.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Without it, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its x label gives the unit.

    Examples
    --------
    >>> result = cp.fit("imounga2020", evidence="histogram")
    >>> cp.plots.population(result, "D", group="unloaded").get_xlabel()
    'D, unloaded (1e-12 m²/s)'
    """
    results = _results(fits)
    group = _group(results, group)
    names = (name for each in results.values() for name in each.population().loc[group].index)
    _one("parameter", parameter, dict.fromkeys(names))
    return _with_legend(_draw(ax, drawn.population, results, parameter, group))


def reliability(fits: Fits, *, group: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the probability that corrosion has started over time, with its 90 % band.

    Parameters
    ----------
    fits : Comparison, Result or Iterable[Result]
        One fit, or fits of different back-ends to the same readings.
        Each needs a limit state. `cp.predict` sets or changes it.
    group : str, optional
        The group to draw. It is needed only where there are several to choose from.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Without it, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Time is in years since exposure began.

    Examples
    --------
    >>> result = cp.predict(cp.fit("capra"), years=[5, 20])
    >>> print(*cp.plots.reliability(result).get_xlim())
    0.0 20.0
    """
    results = _results(fits)
    group = _group(results, group)
    for result in results.values():
        result.reliability()  # without a limit state it refuses, before any figure is made
    xlabel, ylabel = drawn.RELIABILITY_LABELS
    return _with_legend(_draw(ax, drawn.reliability, results, group, xlabel=xlabel, ylabel=ylabel))


def covariate(result: Result, parameter: str, name: str, *, ax: Axes | None = None) -> Axes:
    """Draw each core's own parameter against a covariate, with the fitted bands.

    Parameters
    ----------
    result : Result
        A `bn` or `mcmc` fit that has covariates.
    parameter : str
        A parameter that varies by core, such as "D".
    name : str
        One of the fit's covariates.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Without it, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The parameter is on a logarithmic scale.

    Examples
    --------
    >>> cp.plots.covariate(cp.fit("imounga2020/cracks"), "D", "cracks").get_xlabel()
    'cracks'
    """
    need(result, Result, "what cp.fit gives")
    if not (columns := {column.name: column for column in hierarchy_of(result).columns}):
        raise InputError("This fit has no covariates. Fit it with --covariate.")
    column = columns[_one("covariate", name, columns)]
    _one("parameter", parameter, result.model.varying)
    return _with_legend(_draw(ax, against_covariate, result, parameter, column))


def discretisation(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw how `bn` approaches `mcmc` as its nodes get more states.

    Parameters
    ----------
    table : pandas.DataFrame
        What `Comparison.discretisation` returns.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Without it, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The worst difference, in sds, against the states of a node.

    Examples
    --------
    >>> table = cp.compare("imounga2020").discretisation([3])
    >>> [label.get_text() for label in cp.plots.discretisation(table).get_xticklabels()]
    ['3', 'default']
    """
    if not isinstance(table, pd.DataFrame) or "default" not in table.index[-2:-1]:
        raise InputError("Pass the table that comparison.discretisation() gives.")
    return _with_legend(_draw(ax, drawn.discretisation, table))


def network(
    source: Source | Result | Comparison, *, group: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the papers' histogram network for one group.

    Parameters
    ----------
    source : str, PathLike, DataFrame, Model, Result or Comparison
        What `cp.fit` takes as its source, or a fit.
    group : str, optional
        The group to draw. Without it, the last, which has all the parents.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Without it, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The parents are above, and the children below.

    Examples
    --------
    >>> cp.plots.network("imounga2020", group="unloaded").get_title()
    'Histogram network: unloaded'
    """
    found = _hierarchy(source)
    group = _one("group", found.groups[-1] if group is None else group, found.groups)
    return _draw(ax, diagrams.network, found, group, height=_DIAGRAM_HEIGHT)


def hierarchy(source: Source | Result | Comparison, *, ax: Axes | None = None) -> Axes:
    """Draw the model that `bn` and `mcmc` solve.

    Parameters
    ----------
    source : str, PathLike, DataFrame, Model, Result or Comparison
        What `cp.fit` takes as its source, or a fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Without it, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        A frame repeats what is in it, and evidence is grey.

    Examples
    --------
    >>> cp.plots.hierarchy("imounga2020").get_title()
    'Hierarchical model'
    """
    return _draw(ax, diagrams.hierarchical, _hierarchy(source), height=_DIAGRAM_HEIGHT)


def chart_names(found: Charted) -> list[str]:
    """List the figures of a ledger, a benchmark, a check, a plan, a ranking or a design.

    Parameters
    ----------
    found : Ledger, Benchmark, Check, Plan, Ranking or PriorForecast
        What `cp.reproduce`, `cp.benchmark`, `cp.check` or `cp.plan` returns; or `cp.fit` with
        `each`; or `cp.predict` for a model.

    Returns
    -------
    list of str
        The names of the figures' files, without their endings.

    Examples
    --------
    >>> cp.plots.chart_names(cp.reproduce("capra"))[:2]
    ['capra/depth-densities', 'capra/depth-over-time']
    """
    return list(_charts(found))


def chart(found: Charted, name: str, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw one figure of a ledger, a benchmark, a check, a plan, a ranking or a design.

    Parameters
    ----------
    found : Ledger, Benchmark, Check, Plan, Ranking or PriorForecast
        What `cp.reproduce`, `cp.benchmark`, `cp.check` or `cp.plan` returns; or `cp.fit` with
        `each`; or `cp.predict` for a model.
    name : str
        One of `chart_names`.
    ax : Sequence[matplotlib.axes.Axes], optional
        One axes for each of the figure's panels. Without them, a new figure with a title.

    Returns
    -------
    list of matplotlib.axes.Axes
        One for each panel.

    Examples
    --------
    >>> [ax.get_title() for ax in cp.plots.chart(cp.reproduce("capra"), "capra/depth-over-time")]
    ['Likelihood rule', "Jeffrey's rule"]
    """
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


def _charts(found: Charted) -> dict[str, Chart]:
    if isinstance(found, Benchmark):
        return {each.name: each for each in all_charts(found)}
    if isinstance(found, Ledger):
        return {f"{paper}/{c.name}": c for paper, own in charts_of(found).items() for c in own}
    if isinstance(found, Check):
        return {"check": check_report.chart(found)}
    if isinstance(found, Plan):
        return {"plan": plan_report.chart(found)}
    if isinstance(found, Ranking):
        return {"ranking": ranking_report.chart(found)}
    if isinstance(found, PriorForecast):
        return {"reliability": design_report.chart(found)}
    raise InputError(
        "Pass what cp.reproduce, cp.benchmark, cp.check or cp.plan gives, a ranking, or a "
        "design's forecast."
    )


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
    return prepare(source, {}, 0, follow=True)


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
