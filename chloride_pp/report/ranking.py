"""The sentences, tables and figure of a ranking of structures."""

import math
import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..analysis.ranking import Ranking, described_in
from ..readings import ALL
from ..support.charts import Chart, Panel, Series
from ..support.errors import listed
from . import limits, text, timeline
from .tables import Table
from .timeline import Estimate

CAPTION = "In each structure's worst zone, with the 90 % band."

_IN_TERMINAL = 25  # structures
_MAX_NAMED = 12  # on the figure's axis


def _is_synthetic(ranking: Ranking) -> bool:
    return any(fit["data"]["synthetic"] for fit in ranking.fits.values())


def heading(ranking: Ranking) -> tuple[str, list[str]]:
    first, table = ranking.fits[ranking.structures["structure"][0]], ranking.structures
    title = f"{ranking.title}: {text.count(len(table), 'structure')} by urgency"
    where = shlex.quote(f"{ranking.column}={table['structure'][0]}")
    line = (
        f"Each structure was fitted on its own, and is as urgent as its worst zone. Its service "
        f"life ends when corrosion has started on {100 * first['limit_state']['target']:g}% of "
        f"that zone. For a whole report on one, fit it with --where {where} in place of --each."
    )
    return title + (" (synthetic data)" if _is_synthetic(ranking) else ""), [line]


def sentences(ranking: Ranking) -> Iterator[str]:
    table = ranking.structures
    first = table.iloc[0]
    chance, zone = timeline.chance(_started(first)), _zone(first)
    yield (
        f"The most urgent is {first['structure']}, where the probability that corrosion has "
        f"started is {chance}{zone and f', in its worst zone ({zone})'}."
    )
    kinds = {
        "The service life has ended at": table["years_left"] == 0,
        "Readings at the depth of the cover are over the threshold at": table["over_threshold"] > 0,
        "Do not rely on the answer, until its warnings are settled, for": ~table["reliable"],
    }
    for words, which in kinds.items():
        if which.any():
            names = listed(list(table["structure"][which]))
            yield f"{words} {which.sum()} of {len(table)}: {names}."


def _started(row: Any) -> Estimate:
    """Today, or without a date when its cores were taken."""
    if math.isnan(row.today):
        return Estimate(row.now, row.now_q05, row.now_q95)
    return Estimate(row.today, row.today_q05, row.today_q95)


def _zone(row: Any) -> str:
    return ", ".join(part for part in (row.group, row.zone) if part not in ("", ALL))


def _when(row: Any, age: Estimate, dated: bool) -> str:
    return timeline.calendar_years(row.exposed_since, age) if dated else timeline.years(age)


def structures(ranking: Ranking, everything: bool = False) -> Table:
    table, columns = ranking.structures, dict[str, list[str]]()
    shown = table if everything else table.head(_IN_TERMINAL)
    dated = table["exposed_since"].notna().all()
    zoned, outside = any(map(_zone, table.itertuples())), False
    for row in shown.itertuples():
        life = Estimate(row.service_life, row.service_life_q05, row.service_life_q95)
        cells = {
            "Rank": str(row.rank),
            "Structure": row.structure + ("" if row.reliable else " (!)"),
        }
        outside = outside or timeline.is_outside(life)
        if zoned:
            cells["Worst zone"] = _zone(row) or ALL
        cells["Advice"] = row.advice
        cells |= {"Cores": str(row.cores), "Over": str(row.over_threshold or "")}
        cells["Surveyed" if dated else "Age"] = _when(
            row, Estimate(row.age, math.nan, math.nan), dated
        )
        cells["Started today" if dated else "Started now"] = timeline.chance(_started(row), True)
        cells["Service life ends" if dated else "Service life (age)"] = _when(row, life, dated)
        cells["Years left"] = timeline.years_left(Estimate(row.years_left, math.nan, math.nan))
        if table["repair_due"].notna().all():
            due = _when(row, Estimate(row.repair_due, math.nan, math.nan), dated)
            cells["Repair due in" if dated else "Repair due (age)"] = due
        for name, cell in cells.items():
            columns.setdefault(name, []).append(cell)
    note = (
        'The ranges are 90 % intervals. "Over" counts the cores that are over the threshold at the '
        "depth of their cover. "
    )
    dates = {fit["limit_state"].get("today") for fit in ranking.fits.values()} - {None}
    if not dates:
        note += '"Now" and the years left count from each survey.'
    else:
        note += f"The years left count from today, {max(dates)}"
        note += "." if dated else ", or from the survey where that has no date."
    if outside:
        note += f" {timeline.OUTSIDE}"
    if table["repair_due"].notna().all():
        note += " The time from corrosion to damage is an assumption."
    if not table["reliable"].all():
        note += " (!) marks an answer that is in doubt."
    if len(shown) < len(table):
        note += f" The first {len(shown)}; the page and the JSON have all."
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table("Ranking", note, list(columns), rows, labels=3 + ("Worst zone" in columns))


def failures(ranking: Ranking) -> Table:
    rows = [list(each) for each in ranking.failures.items()]
    return Table("Structures that could not be fitted", "", ["Structure", "Why"], rows, labels=2)


def limit_states(ranking: Ranking) -> Table:
    whose: dict[str, list[str]] = {}
    for name, (model, readings) in described_in(ranking).items():
        line = limits.in_one_line(model, readings.unit, readings.depth_unit, readings.groups)
        if model.limit_state and model.limit_state.propagation is not None:
            line += f" Damage is assumed to follow after {limits.propagation(model.limit_state)}."
        whose.setdefault(line, []).append(name)
    return Table("Cover and threshold", "", ["Structure", "Taken as"], _rows(ranking, whose), 2)


def _rows(ranking: Ranking, whose: dict[str, list[str]]) -> list[list[str]]:
    """What several structures share is listed once."""
    count = len(ranking.fits)
    return [["all" if len(own) == count > 1 else listed(own, 30), k] for k, own in whose.items()]


def warnings(ranking: Ranking, only_doubts: bool = False) -> Table:
    whose: dict[str, list[str]] = {}
    for name in ranking.structures["structure"]:
        fit, found = ranking.fits[name], ranking.fits[name]["diagnostics"]
        failed = [] if found["ok"] else [f"{found['verdict']} {found['next_step']}"]
        for warning in [*failed, *fit["doubts" if only_doubts else "warnings"]]:
            whose.setdefault(warning, []).append(name)
    rows = _rows(ranking, whose)
    title = "Doubts about single structures" if only_doubts else "Each structure's warnings"
    return Table(
        title, "", ["Structure", "Warning"], rows[: _IN_TERMINAL if only_doubts else None], 2
    )


def skipped(ranking: Ranking) -> Table:
    rows = [[str(each.row), each.reason, each.text] for each in ranking.skipped]
    return Table(f"Rows of the file left out: {len(rows)}", "", ["Row", "Reason", "Text"], rows, 3)


def chart(ranking: Ranking) -> Chart:
    table = ranking.structures
    started, low, high = np.transpose([_started(row) for row in table.itertuples()])
    bars = np.array([started - low, high - started]).clip(0)
    axes: dict[str, Any] = {"xlim": (0.5, len(table) + 0.5), "ylim": (-2, 102)}
    if named := len(table) <= _MAX_NAMED:
        from .style import plain

        longest = 64 // len(table)
        axes |= {
            "xticks": table["rank"],
            "xticklabels": [plain(n, longest) for n in table["structure"]],
        }
    series = [Series("now", table["rank"], 100 * started, "points", 100 * np.nan_to_num(bars))]
    panel = Panel("", "" if named else "Rank", "Corrosion started (%)", series, axes)
    synthetic = " (synthetic)" if _is_synthetic(ranking) else ""
    return Chart(
        "ranking", f"The probability that corrosion has started{synthetic}", [panel], 1, 2.2
    )
