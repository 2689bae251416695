"""The one figure of a report's first page: every zone's forecast, on one pair of axes."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..result import Result
from . import timeline
from .first_page import label, zones
from .style import FITS, OTHERS, panels_for, plain

_MAX_ZONES = 8
_MAX_BANDS = 3  # more would hide each other


def draw(result: Result) -> Figure:
    limit, every = result.model.limit_state, zones(result)
    found = every[:_MAX_ZONES]
    assert limit is not None
    figure, (axes,) = panels_for(1, 1, 1.5)
    figure.set_figwidth(7.4)
    began = [timeline.began(result, zone.group) for zone in found]
    dated, horizon = None not in began, max(*limit.years, *(zone.age for zone in found))
    starts = [(start or 0.0) if dated else 0.0 for start in began]
    colours, highest = [FITS["bn"]["color"], *OTHERS[1:]], limit.target
    for zone, start, colour in zip(found, starts, colours, strict=False):
        one = zone.forecast.sel(time=slice(1.1 * horizon))
        years = start + one["time"].values
        axes.plot(years, one["curve"], color=colour, label=_label(label(result, zone, True)))
        highest = np.nanmax([highest, one["curve"].max()])
        if len(found) <= _MAX_BANDS:
            ends = one["curve_q05"], one["curve_q95"]
            axes.fill_between(years, *ends, color=colour, alpha=0.13, linewidth=0)
            highest = np.nanmax([highest, one["curve_q95"].max()])
            if "damage_curve" in one:
                axes.plot(years, one["damage_curve"], color=colour, linestyle="--", linewidth=1)
    if limit.propagation is not None and len(found) <= _MAX_BANDS:
        axes.plot([], [], color="0.3", linestyle="--", linewidth=1, label="damaged")
    end = f"end of service life, {100 * limit.target:g}%"
    axes.axhline(limit.target, color="0.3", linewidth=0.9, linestyle=":", label=end)
    pairs = list(zip(found, starts, strict=True))
    surveys = {round(start + float(zone.forecast["now"]), 1) for zone, start in pairs}
    axes.vlines(list(surveys), 0, 1.02, color="0.55", linewidth=0.9, label="cores taken")
    if dated and (today := starts[0] + found[0].age) > max(surveys) + 0.5:
        axes.axvline(today, color="0.1", linewidth=0.9, label="today")
    axes.set(xlim=(min(starts), max(starts) + horizon), ylim=(0, min(1.15 * highest, 1.02)))
    axes.set(xlabel="Year" if dated else "Years of exposure", ylabel="Share of the surface")
    axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10], integer=dated))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0 if highest > 0.08 else 1))
    if result.readings.synthetic:
        axes.text(0.01, 0.98, "synthetic", va="top", color="0.4", transform=axes.transAxes)
    cut = f"The {_MAX_ZONES} most urgent" if len(every) > _MAX_ZONES else None
    figure.legend(loc="outside right center", title=cut)
    return figure


def _label(name: str) -> str:
    """Matplotlib leaves one that starts with an underscore out of its legend."""
    return f" {plain(name, 24)}" if name.startswith("_") else plain(name or "corrosion started", 24)
