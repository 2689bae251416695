"""Charts as plain data. `report/charts.py` draws them."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from numpy.typing import ArrayLike


class Series(NamedTuple):
    """Series with one label share a colour throughout a chart, and a fit has its usual one.

    `error` gives bars. A band's `y` has two rows, its lower and its upper edge. An empty series
    only reserves a colour.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    kind: Literal["line", "dashed", "guide", "marked", "points", "steps", "band"] = "line"
    error: ArrayLike | None = None


class Panel(NamedTuple):
    """`axes` holds further keywords of Matplotlib's `Axes.set`."""

    title: str
    xlabel: str
    ylabel: str
    series: Sequence[Series]
    axes: dict[str, Any] | None = None


class Chart(NamedTuple):
    name: str
    title: str
    panels: Sequence[Panel]
    columns: int = 2
    height: float = 3.0
