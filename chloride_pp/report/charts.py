"""Drawing a `Chart`."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..support.charts import Chart, Panel
from .style import FITS, OTHERS, panels_for, plain, plain_log_labels, shared_legend

_MARKERS = "os^DvP<X"
_KINDS: dict[str, dict[str, Any]] = {
    "line": {"marker": ""},
    "dashed": {"marker": "", "linestyle": "--"},
    "guide": {"marker": "", "linestyle": ":", "color": "black"},
    "marked": {"markersize": 3.5},
    "points": {"linestyle": "", "markersize": 4.5},
    "steps": {"marker": "", "drawstyle": "steps-mid"},
}


def draw(chart: Chart) -> Figure:
    """Without its title. Call it in the context of `STYLE`."""
    figure, all_axes = panels_for(len(chart.panels), chart.columns, chart.height)
    draw_on(chart, all_axes)
    return shared_legend(figure)


def draw_titled(chart: Chart) -> Figure:
    return add_title(chart, draw(chart))


def add_title(chart: Chart, figure: Figure) -> Figure:
    figure.suptitle(plain(chart.title, 200).replace(": ", "\n", 1))
    return figure


def draw_on(chart: Chart, all_axes: Sequence[Axes]) -> None:
    every = [each for panel in chart.panels for each in panel.series]
    several = len({each.label for each in every}) > 1
    coloured = (each.label for each in every if each.kind not in ("band", "guide"))
    colours, looks = cycle(OTHERS), dict[str, dict[str, Any]]()
    for label, marker in zip(dict.fromkeys(coloured), cycle(_MARKERS)):
        looks[label] = {"marker": marker} | (FITS.get(label) or {"color": next(colours)})
    for axes, panel in zip(all_axes, chart.panels, strict=True):
        for label, x, y, kind, error in panel.series:
            legend = plain(label, 120) if several and np.size(x) else None
            legend = None if legend in axes.get_legend_handles_labels()[1] else legend
            if kind == "band":
                axes.fill_between(x, *np.asarray(y), color="0.85", linewidth=0, label=legend)
                continue
            look = looks.get(label, {}) | _KINDS[kind]
            axes.plot(x, y, linewidth=1.3, label=legend, **look)
            if error is not None:
                axes.errorbar(x, y, error, fmt="none", color=look["color"], linewidth=0.7)
        _finish(axes, panel)


def _finish(axes: Axes, panel: Panel) -> None:
    own = panel.axes or {}
    axes.set(title=plain(panel.title, 80), xlabel=panel.xlabel, ylabel=panel.ylabel)
    lowest = (np.nanmin(np.asarray(each.y, float), initial=0) for each in panel.series)
    if "yscale" not in own and not any(lowest):
        axes.set_ylim(bottom=0)
    axes.set(**own)
    if axes.get_yscale() == "log":
        plain_log_labels(axes.yaxis)
    if "xticks" in own:
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    elif axes.get_xscale() == "log":
        plain_log_labels(axes.xaxis)
