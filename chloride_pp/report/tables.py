"""The tables of a report, as text that the terminal and the page both show."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..laws import Role
from ..laws.apparent import APPARENT
from ..laws.chloride import FICK
from ..model import Model
from ..readings import ALL, Readings
from ..result import Result, hierarchy_of, posterior_of
from ..support.units import CHLORIDE, LENGTH
from . import limits, text, timeline

Results = Mapping[str, Result]

_MAX_LISTED = 12  # readings left out, so that they do not fill the terminal
_MAX_SKIPPED, _MAX_TEXT = 5, 50  # likewise for other rows, and the characters of each
_STATISTICS = ["mean", "sd", "5 %", "median", "95 %"]


@dataclass(frozen=True)
class Table:
    """The first `labels` columns hold words, and the rest numbers."""

    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1


_PLACEMENTS = {
    "compound": "bn used compound nodes, whose states are whole sets of values of the unknowns.",
    "grid": "bn used the grid, which has one node for each unknown.",
}


def first_of(results: Results) -> Result:
    return next(iter(results.values()))


def hierarchical_fits(results: Results) -> Results:
    return {name: result for name, result in results.items() if name != "bn-histogram"}


def label(name: str, unit: str, group: str = ALL, depth_unit: str = "mm") -> str:
    shown = text.shown_unit(unit, depth_unit)[1]
    return name + ("" if group == ALL else f", {group}") + (f" ({shown})" if shown else "")


def shown_groups(results: Results) -> dict[str, str]:
    """The groups to list, with their labels. Where every fit has them alike, one stands for all."""
    groups = max((posterior_of(result).distinct_groups for result in results.values()), key=len)
    alike = len(groups) < len(first_of(results).groups)
    return {group: ALL if alike else group for group in groups}


def survey_size(readings: Readings) -> str:
    kind = "SYNTHETIC readings" if readings.synthetic else "readings"
    cores = "1 core" if len(readings.cores) == 1 else f"{len(readings.cores)} cores"
    return f"{len(readings.used)} {kind} of {cores}"


def is_ficks(model: Model) -> bool:
    """Whether its law is the apparent one with nothing that changes, as for a model error alone."""
    return model.law is APPARENT and all(model.fixed.get(name) == 0 for name in ("n", "m", "dx"))


def heading(result: Result) -> tuple[str, list[str]]:
    """A title, and lines about the readings."""
    readings, model = result.readings, result.model
    groups = f" in {len(result.groups)} groups" if len(result.groups) > 1 else ""
    law = FICK.name if is_ficks(model) else model.law.name
    line = f"{survey_size(readings)}{groups}, from {readings.name}. Law: {law}."
    if readings.measures == CHLORIDE:
        line += f" Convection: {model.data.convection or 'none'}."
    title = model.title or ", ".join([readings.name, *(model.data.where or {}).values()])
    if readings.synthetic:
        title += " (synthetic data)"
    return title, [f"{line} Seed: {result.seed}."]


def priors(result: Result) -> Table:
    if result.backend == "bn-histogram":
        units = result.summary()["unit"]
        rows = [[key, prior, units[key]] for key, prior in result.settings["priors"].items()]
        fixed = {
            str(name).removeprefix("fixed_"): float(value)
            for name, value in result.tree["cells_0"].data_vars.items()
            if str(name).removeprefix("fixed_") in result.model.law.arguments
        }
    else:
        hierarchy = hierarchy_of(result)
        named = {f"{n.name}[group]" if n.group else n.key: n for n in hierarchy.nodes}
        rows = [[name, str(node.prior), node.unit] for name, node in named.items()]
        fixed = {k: v for k, v in hierarchy.constants.items() if k not in hierarchy.names}
    law = result.model.law
    if law.name_of(Role.MODEL_ERROR) not in result.model.parameters:
        idle = (law.name_of(Role.MODEL_ERROR), law.name_of(Role.ERROR_AGE))
        fixed = {name: value for name, value in fixed.items() if name not in idle}
    unit = {name: result.model.unit(name, result.readings.unit) for name in fixed}
    known = [
        f"{name} = {value:.6g} {unit[name] if value else ''}".strip()
        for name, value in fixed.items()
        if value or not name.startswith("noise_")
    ]
    note = f"Fixed: {', '.join(known)}." if known else ""
    whose = "bn-histogram" if result.backend == "bn-histogram" else "the hierarchical model"
    return Table(f"Priors of {whose}", note, ["Unknown", "Prior", "Unit"], rows, labels=3)


def depth_of(row: Any, unit: str = "mm") -> str:
    depth, half = row.depth / LENGTH[unit], row.width / 2 / LENGTH[unit]
    return f"{depth - half:.4g} to {depth + half:.4g}" if half else f"{depth:.4g}"


def value_of(row: Any) -> str:
    sign = ""
    if row.censored:
        sign = ">" if row.above else "<"
    return "" if np.isnan(row.value) else f"{sign}{row.value:g}"


def left_out(readings: Readings, everything: bool) -> Table:
    table = readings.table[readings.table["left_out"] != ""]
    shown = table if everything else table.head(_MAX_LISTED)
    rows = [
        [row.core, row.left_out, str(row.row), depth_of(row, readings.depth_unit), value_of(row)]
        for row in shown.itertuples()
    ]
    note = f"The first {len(shown)}; the JSON has all." if len(shown) < len(table) else ""
    header = ["Core", "Reason", "Row", f"Depth ({readings.depth_unit})", "Reading"]
    return Table(f"Readings left out: {len(table)}", note, header, rows, labels=2)


def skipped(readings: Readings, everything: bool) -> Table:
    """The rows of the file that hold no reading."""
    rows = [[str(each.row), each.reason, each.text] for each in readings.skipped]
    title, note = f"Other rows left out: {len(rows)}", ""
    if not everything:
        if len(rows) > _MAX_SKIPPED:
            note = f"The first {_MAX_SKIPPED}; the JSON has all."
        rows = [[row, reason, _shortened(cells)] for row, reason, cells in rows[:_MAX_SKIPPED]]
    return Table(title, note, ["Row", "Reason", "Text"], rows, labels=3)


def _shortened(cells: str) -> str:
    return cells if len(cells) <= _MAX_TEXT else f"{cells[: _MAX_TEXT - 3]}..."


def not_used(readings: Readings, everything: bool) -> list[Table]:
    """All that the fit did not take from the file."""
    found = [left_out(readings, everything), skipped(readings, everything)]
    return [table for table in found if table.rows]


def is_unidentified(result: Result, name: str) -> bool:
    """Such numbers would be read as results, so tables and figures leave them out."""
    return (
        re.sub(r"(_median|_log_sd|_slope|_factor)?(\[.*)?$", "", name, count=1)
        in result.unidentified
    )


def _statistics(result: Result, name: str, row: pd.Series, group: str = ALL) -> list[str]:
    if is_unidentified(result, name):
        return [f"{label(name, '', group)}: not identifiable", *("-" for _ in _STATISTICS)]
    depth_unit = result.readings.depth_unit
    factor = text.shown_unit(row["unit"], depth_unit)[0]
    scale = min(row["sd"], row["q95"] - row["q05"]) * factor
    values = (row[s] * factor for s in ("mean", "sd", "q05", "q50", "q95"))
    heading = label(name, row["unit"], group, depth_unit)
    return [heading, *(text.rounded(value, scale) for value in values)]


def posterior(result: Result) -> Table:
    rows = [_statistics(result, key, row) for key, row in result.summary().iterrows()]
    if result.backend == "bn-histogram":
        return Table("Posterior of the parent nodes", "", ["Parent", *_STATISTICS], rows)
    title = "Posterior: how well the data pin down each unknown"
    columns, note = hierarchy_of(result).columns, ""
    if centres := [c.describe(c.covariate.reference or c.covariate.centre or 0.0) for c in columns]:
        note = f"The medians hold at {' and '.join(centres)}."
        if not all(column.is_text for column in columns):
            note += " A slope is the change in the parameter's logarithm."
    return Table(title, note, ["Unknown", *_STATISTICS], rows)


def population(result: Result) -> Table:
    shown = shown_groups({result.backend: result})
    rows = [
        _statistics(result, name, row, shown[group])
        for (group, name), row in result.population().iterrows()
        if group in shown
    ]
    return Table(
        "A new core: how much cores differ", which_spot(result), ["Parameter", *_STATISTICS], rows
    )


def spot_in_words(result: Result) -> str:
    """What a new core's covariates are taken to be, as a phrase; "" if there are none."""
    columns = hierarchy_of(result).columns
    given = [c.describe(c.covariate.at) for c in columns if c.covariate.at is not None]
    others = [c.name for c in columns if c.covariate.at is None and not c.covariate.zones]
    parts = [f"for a spot with {' and '.join(given)}"] if given else []
    if others:
        parts.append(f"averaged over the cores' own {' and '.join(others)}")
    if any(c.covariate.at is None and c.covariate.zones for c in columns):
        parts.append("averaged over the zones")
    return ", ".join(parts)


def which_spot(result: Result) -> str:
    words = spot_in_words(result)
    return words and f"{words[0].upper()}{words[1:]}."


def limit_state(result: Result) -> str:
    readings, groups = result.readings, list(shown_groups({result.backend: result}))
    line = limits.in_one_line(result.model, readings.unit, readings.depth_unit, groups)
    return f"{line} {which_spot(result)}".strip()


def with_band(point: xr.Dataset) -> str:
    value = text.probability(float(point["probability"]))
    if point["q05"].isnull():
        return value
    low, high = (text.probability(float(point[end])) for end in ("q05", "q95"))
    return value if low == high else f"{value} ({low} to {high})"


def initiation(results: Results) -> Table:
    assessed = {name: result.reliability() for name, result in results.items()}
    main = "bn" if "bn" in results else next(iter(results))
    rows = []
    for group, shown in shown_groups(results).items():
        for year in assessed[main]["year"].values:
            points = {name: each.sel(group=group, year=year) for name, each in assessed.items()}
            beta = text.index(float(points[main]["beta"]))
            rows.append([shown, f"{year:g}", *map(with_band, points.values()), beta])
    band = "" if main == "bn-histogram" else " In brackets: the 90 % band."
    title = "Probability that corrosion has started at a new core"
    note = f"{limit_state(results[main])}{band} Beta is the reliability index."
    fits = [*results, f"beta ({main})"] if len(results) > 1 else ["Probability", "Beta"]
    return Table(title, note, ["Group", "Year", *fits], rows)


def lifetimes(results: Results) -> Table:
    assessed = {name: result.reliability() for name, result in results.items()}
    rows, several = [], len(results) > 1
    for group, shown in shown_groups(results).items():
        for name, each in assessed.items():
            one = each.sel(group=group)
            life = timeline.years(timeline.estimate(one, "service_life"), shown=text.duration)
            times = map(text.duration, one["time_to_initiation"].values)
            labels = [shown, name] if several else [shown]
            rows.append([*labels, life, *times, text.probability(float(one["never"]))])
    target = next(iter(assessed.values())).attrs["target"]
    note = f"The service life ends when the probability reaches {target:g}."
    note += " The percentages are of the time to initiation."
    lives = (each.sel(group=g) for each in assessed.values() for g in shown_groups(results))
    if any(timeline.is_outside(timeline.estimate(one, "service_life")) for one in lives):
        note += f" {timeline.OUTSIDE}"
    labels = ["Group", "Fit"] if several else ["Group"]
    header = [*labels, "Service life", "5 %", "median", "95 %", "P(never)"]
    return Table("Service life and time to initiation, in years", note, header, rows, len(labels))


def without_lone_group(table: Table) -> Table:
    """A survey that has no groups needs no column for them."""
    if table.header[0] != "Group" or any(row[0] != ALL for row in table.rows):
        return table
    rows = [row[1:] for row in table.rows]
    return replace(table, header=table.header[1:], rows=rows, labels=max(table.labels - 1, 0))


def checks(results: Results) -> Table:
    rows = []
    for name, result in results.items():
        found = result.diagnostics
        verdict = found["verdict"] if found["ok"] else f"{found['verdict']} {found['next_step']}"
        rows.append([name, verdict, f"{result.seconds['total']:.1f}"])
    placements = (posterior_of(result).placement for result in results.values())
    note = " ".join(_PLACEMENTS[each] for each in placements if each)
    return Table("Checks", note, ["Fit", "Verdict", "Seconds"], rows, labels=2)


def forecast_tables(results: Results) -> list[Table]:
    has_limit = first_of(results).model.limit_state is not None
    return [initiation(results), lifetimes(results)] if has_limit else []


def advice(result: Result) -> list[str]:
    if result.model.limit_state:
        return []
    flags = "--cover"
    if result.readings.measures == CHLORIDE:
        flags += " and --threshold (in the readings' unit)"
    return [f"For the probability of corrosion, pass {flags}, to fit or to predict."]
