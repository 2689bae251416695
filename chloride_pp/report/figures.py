"""The figures of a report."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from ..model.columns import Column
from ..result import Result, hierarchy_of
from ..support.charts import Chart
from ..support.units import CHLORIDE, LENGTH
from . import charts, outlook, panels, tables, text
from .covariates import against_covariate
from .style import measure_less, panels_for, plain, shared_legend, ticks_in
from .tables import Results, first_of, hierarchical_fits, is_unidentified, shown_groups

# Chosen so that a report of a large survey stays readable, and quick to draw.
_MAX_PANELS = 12
_CORES_A_PAGE, _MAX_CORES = 36, 144


class Picture(NamedTuple):
    """`name` is the stem of its file. Call `draw` in the context of `STYLE`."""

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure]


def picture_of(chart: Chart, caption: str) -> Picture:
    return Picture(chart.name, chart.title, caption, partial(charts.draw, chart))


class Pictures:
    """Each method gives none where there is nothing to draw."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.hierarchical = hierarchical_fits(results)
        self.main = first_of(self.hierarchical or results)
        many = len(self.main.groups) > _MAX_PANELS
        self.cut = f" At most {_MAX_PANELS} groups are drawn." if many else ""

    def __iter__(self) -> Iterator[Picture]:
        for some in (
            self.outlook,
            self.reliability,
            self.covariates,
            self.posterior,
            self.population,
            self.cores,
        ):
            yield from some()

    def outlook(self) -> Iterator[Picture]:
        """For the first page of a single fit's report."""
        if self.main.model.limit_state and len(self.results) == 1:
            caption = "The share of the surface on which corrosion has started, with its 90 % band."
            yield Picture("outlook", "Outlook", caption, partial(outlook.draw, self.main))

    def reliability(self) -> Iterator[Picture]:
        if self.main.model.limit_state:
            band = " Shaded: the 90 % band of that probability." if self.hierarchical else ""
            caption = tables.limit_state(self.main) + band + self.cut
            draw = partial(_reliability, self.results)
            yield Picture("reliability", "When corrosion starts", caption, draw)

    def covariates(self) -> Iterator[Picture]:
        pairs = [
            (name, column)
            for column in hierarchy_of(self.main).columns
            for name in column.covariate.priors or ()
            if name not in self.main.unidentified
        ]
        if pairs:
            caption = (
                "Each core's median, with its 90 % interval. The bands take any other covariates, "
                "and the groups, as they are among the cores."
            )
            draw = partial(_covariates, self.main, pairs[: 2 * _MAX_PANELS])
            yield Picture("covariates", "The cores against each covariate", caption, draw)

    def posterior(self) -> Iterator[Picture]:
        caption = "Densities of the unknowns: how well the data pin each down." + self.cut
        draw = partial(_posteriors, self.hierarchical or self.results)
        yield Picture("posterior", "Posterior", caption, draw)

    def population(self) -> Iterator[Picture]:
        if set(self.main.population().index.get_level_values(1)) - set(self.main.unidentified):
            caption = "Densities at a core not yet drilled: how much cores differ." + self.cut
            yield Picture("population", "A new core", caption, partial(_populations, self.results))
        caption = "Median and 90 % predictive band for a reading from a new core."
        if "bn-histogram" in self.results:
            caption += " bn-histogram has no measurement noise."
        draw = partial(_surveys, self.results)
        yield Picture("profiles", "Profiles of the survey", caption + self.cut, draw)

    def cores(self) -> Iterator[Picture]:
        count = len(panels.profile_keys(self.main.readings, "core")) if self.hierarchical else 0
        caption = "Median and 90 % predictive band for another reading from the same core."
        if count > _MAX_CORES:
            caption += f" The first {_MAX_CORES} of {count}."
        for page, start in enumerate(range(0, min(count, _MAX_CORES), _CORES_A_PAGE), start=1):
            title = "Profiles of the cores" if page == 1 else "Profiles of the cores, continued"
            draw = partial(_cores, self.hierarchical, start)
            yield Picture(f"cores-{page}", title, caption, draw)


def _legend(figure: Figure, results: Results) -> Figure:
    """A back-end's name matters only beside another's."""
    for legend in shared_legend(figure).legends:
        for entry in legend.get_texts():
            if [entry.get_text()] == list(results):
                entry.set_text("fit")
    return figure


def _profiles(figure: Figure, results: Results) -> Figure:
    """With depths in the file's own unit."""
    readings = first_of(results).readings
    for axes in figure.axes if readings.depth_unit != "mm" else ():
        axis = axes.xaxis if readings.measures == CHLORIDE else axes.yaxis
        ticks_in(axis, LENGTH[readings.depth_unit])
    return _labelled(figure, panels.profile_labels(readings, readings.depth_unit), results)


def _labelled(figure: Figure, labels: tuple[str, str], results: Results) -> Figure:
    """One pair of labels for all panels."""
    measure_less(figure)
    figure.supxlabel(labels[0])
    figure.supylabel(labels[1])
    return _legend(figure, results)


def _covariates(result: Result, pairs: list[tuple[str, Column]]) -> Figure:
    figure, all_axes = panels_for(len(pairs), 2, 2.6)
    for axes, (parameter, column) in zip(all_axes, pairs, strict=True):
        against_covariate(axes, result, parameter, column, result.readings.depth_unit)
    return shared_legend(figure)


def _posteriors(results: Results) -> Figure:
    first = first_of(results)
    keys = [k for k in first.summary().index[: 3 * _MAX_PANELS] if not is_unidentified(first, k)]
    figure, all_axes = panels_for(len(keys), 4 if len(keys) > 6 else 3, 1.9)
    for axes, key in zip(all_axes, keys, strict=True):
        panels.posterior(axes, results, key, first.readings.depth_unit)
    return _legend(figure, results)


def _populations(results: Results) -> Figure:
    last = list(results.values())[-1]
    shown = last.population()
    shown = shown[shown.index.isin(shown_groups(results), "group")].head(2 * _MAX_PANELS)
    shown = shown.drop(last.unidentified, level="parameter")
    groups = shown.index.get_level_values("group").nunique()
    if groups > 1:
        shown = shown.sort_index(level="parameter", sort_remaining=False, kind="stable")
    figure, all_axes = panels_for(len(shown), min(groups, 4) if groups > 1 else 3, 2.0)
    for axes, (group, parameter) in zip(all_axes, shown.index, strict=True):
        panels.population(axes, results, parameter, group, last.readings.depth_unit)
    return _legend(figure, results)


def _surveys(results: Results) -> Figure:
    """One panel per group and age; where there are many, those with the most readings."""
    readings = first_of(results).readings
    sizes = readings.used.value_counts(panels.profile_columns(readings, "group"), sort=False)
    largest = set(sizes.nlargest(_MAX_PANELS).index)
    keys = [key for key in panels.profile_keys(readings, "group") if key in largest]
    figure, all_axes = panels_for(len(keys), 3, 2.8)
    for axes, key in zip(all_axes, keys, strict=True):
        panels.profile(axes, readings, results, "group", key)
        axes.set_title(panels.profile_title(key))
        if axes is not all_axes[0]:
            axes.sharey(all_axes[0])
    return _profiles(figure, results)


def _cores(results: Results, start: int) -> Figure:
    """One page of the profiles."""
    readings = first_of(results).readings
    keys = panels.profile_keys(readings, "core")
    repeated = len(keys) > len(readings.cores)
    columns = 6 if len(keys) > 12 else 2 if len(keys) == 4 else 3
    keys = keys[start : start + _CORES_A_PAGE]
    figure, all_axes = panels_for(len(keys), columns, 1.55 if columns == 6 else 2.2)
    for axes, key in zip(all_axes, keys, strict=True):
        panels.profile(axes, readings, results, "core", key)
        axes.set_title(plain(key[0], 20) + (f", {text.age(key[1])}" if repeated else ""))
        axes.locator_params(nbins=4)
    return _profiles(figure, results)


def _reliability(results: Results) -> Figure:
    groups = list(shown_groups(results))[:_MAX_PANELS]
    figure, all_axes = panels_for(len(groups), 3, 2.8)
    for axes, group in zip(all_axes, groups, strict=True):
        panels.reliability(axes, results, group)
    return _labelled(figure, panels.RELIABILITY_LABELS, results)
