"""What recomputing a source gives: its numbers, and its figures as plain data."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.charts import Chart, Panel

SEEDS = 10  # our choice: enough for the sd over seeds, on which a row's tolerance rests


@dataclass(eq=False)
class Findings:
    """Each part of a source's `findings` module adds to one of these.

    `caption` begins each chart's title, with {} for the figure's number. `values` has, for each
    published item, one number or one per seed, in the paper's unit. It may lack an item whose data
    are unpublished. `remarks` add to an item's note.
    """

    caption: str
    values: dict[str, Any] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    remarks: dict[str, str] = field(default_factory=dict)

    def add_chart(self, figure: int | str, title: str, *panels: Panel, columns: int = 2) -> None:
        """`figure` is its number in the paper, or a name if the source numbers none."""
        name = figure if isinstance(figure, str) else f"figure-{figure:02}"
        self.charts.append(Chart(name, f"{self.caption.format(figure)}: {title}", panels, columns))


def ratio_by_seed(top: ArrayLike, bottom: ArrayLike) -> np.ndarray:
    """A value for each seed, whose mean is the ratio of two means and whose sd is its noise.

    Plain ratios would blow up on a seed whose `bottom` is near zero. This is the delta method.
    """
    top, bottom = np.asarray(top, float), np.asarray(bottom, float)
    ratio = top.mean() / bottom.mean()
    return ratio + (top - ratio * bottom) / bottom.mean()
