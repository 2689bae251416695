"""The one look of every figure."""

import math
import textwrap
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from .text import printable

# Okabe and Ito's colours, with line styles that also tell the fits apart in grey.
FITS: dict[str, dict[str, Any]] = {
    "bn-histogram": {"color": "#009E73", "linestyle": "-."},
    "bn": {"color": "#0072B2", "linestyle": "-"},
    "mcmc": {"color": "#D55E00", "linestyle": "--"},
    "lsq": {"color": "#CC79A7", "linestyle": ":"},
}
OTHERS = ("#332288", "#E69F00", "#88CCEE", "#AA4499", "#999933", "#777777", "#661100", "#000000")
"""For whatever is not a fit; mostly from Paul Tol's palettes for colour-blind readers."""

STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={list(OTHERS)})",
    "figure.labelsize": 9,
    "figure.titlesize": 10,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse Matplotlib's default, Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "chloride_pp",
}

_UNDATED: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
}


def plain(words: str, max_length: int = 44) -> str:
    """Users' text as a label: cut short, and never taken for mathematics."""
    words = printable(words)
    if len(words) > max_length:
        words = words[: max_length - 1] + "…"
    return words.replace("$", r"\$")


def wrapped(words: str, width: int, lines: int = 4) -> str:
    """As `plain`, on a few lines, for a name such as a zone's whose end tells it from others."""
    rows = textwrap.wrap(printable(words), width, max_lines=lines, placeholder="…")
    return "\n".join(map(plain, rows))


def panels_for(
    count: int, columns: int, height: float, figure: Figure | None = None
) -> tuple[Figure, list[Axes]]:
    """Rows of `height` inches, on a new figure or on an empty one."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = figure or Figure()
    legend_height = 0.4 if columns == 1 else 0.0  # a narrow figure's legend takes more rows
    figure.set_size_inches(min(9.6, 6.0 * columns), rows * height + 0.5 + legend_height)
    figure.set_layout_engine("constrained", wspace=0.05, hspace=0.06)
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for unused in axes[count:]:
        unused.remove()
    return figure, list(axes[:count])


def measure_less(figure: Figure) -> None:
    """Spare the layout most of its work, for finished panels without labels on their axes.

    It then measures the x ticks of each row's last panel, and each column's longest y ticks.
    """
    last: dict[range, Axes] = {}
    columns: dict[range, list[Axes]] = {}
    for axes in figure.axes:
        if place := axes.get_subplotspec():
            last[place.rowspan] = axes
            columns.setdefault(place.colspan, []).append(axes)
    widest = [max(column, key=_y_label_length) for column in columns.values()]
    for axes in figure.axes:
        for artist in (*axes.spines.values(), *axes.lines, *axes.collections):
            artist.set_in_layout(False)
        axes.xaxis.set_in_layout(axes in last.values())
        axes.yaxis.set_in_layout(axes in widest)
        # Unless these have a place, Matplotlib measures every tick's label to find them one.
        axes.xaxis.set_label_coords(0.5, 0)
        axes.yaxis.set_label_coords(0, 0.5)
        axes.set_title(axes.get_title(), y=1.0)


def _y_label_length(axes: Axes) -> float:
    """In digits, of which a decimal point takes half the room."""
    low, high = axes.get_ylim()
    ticks = axes.get_yticks().tolist()
    labels = zip(ticks, axes.yaxis.get_major_formatter().format_ticks(ticks), strict=True)
    shown = (label for tick, label in labels if low <= tick <= high)
    return max((len(label) - label.count(".") / 2 for label in shown), default=0)


def shared_legend(figure: Figure) -> Figure:
    """One legend for all panels, below them and so clear of the data. It replaces any earlier."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legends.clear()
    if entries:
        fitting = int(figure.get_figwidth() / (0.55 + 0.06 * max(map(len, entries))))
        columns = math.ceil(len(entries) / math.ceil(len(entries) / max(fitting, 1)))
        place = "outside upper center" if figure.get_supxlabel() else "outside lower center"
        figure.legend(list(entries.values()), list(entries), loc=place, ncols=columns)  # type: ignore[call-overload]
    return figure


def plain_log_labels(axis: Axis) -> None:
    """0.1, 1 and 10 on a logarithmic axis, and 2 and 5 too where it is short."""
    low, high = axis.get_view_interval()
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def ticks_in(axis: Axis, size: float) -> None:
    """Round numbers of a unit that measures `size` of the data's own."""
    low, high = axis.get_view_interval()
    ticks = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low / size, high / size)
    shown = [tick for tick in ticks if low <= tick * size <= high]
    axis.set_ticks([tick * size for tick in shown], [f"{tick:g}" for tick in shown])


def write_once(figure: Figure, target: Path | BinaryIO, kind: str, dpi: int = 300) -> None:
    """Like `write`, for a figure from `panels_for` that is not used again.

    Matplotlib draws a figure twice if it has a layout engine, so the layout is done here.
    """
    with mpl.rc_context(STYLE | {"savefig.format": kind}):
        figure.set_dpi(dpi)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
    write(figure, target, kind, dpi)


def write(figure: Figure, target: Path | BinaryIO, kind: str, dpi: int = 300) -> None:
    """As png, svg or pdf, with no date in it."""
    with mpl.rc_context(STYLE):
        figure.savefig(target, format=kind, dpi=dpi, metadata=_UNDATED[kind])
