"""The tables of the discretisation suite."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...benchmarking.discretisation import WANTED
from ...benchmarking.errors import RESOLVED, WORST
from ...benchmarking.rungs import ADAPTIVE, COMPOUND
from ...benchmarking.unknowns import COMMON_ENTRIES, COMMON_SIZE, OWN_SIZE
from ..tables import Table
from .cells import apart, figure, mark_of, named, pivot

_POWERS = range(3, 8)  # of ten: the sizes of table that are shown, up to the order of bn's limit
_PLACEMENTS = {COMPOUND: "Compound", ADAPTIVE: "Grid"}
_COUNTED = "Of an equal-width or equal-probability grid, only the states that hold mass count."


def discretisation_tables(rows: pd.DataFrame, everything: bool) -> Iterator[Table]:
    rows, nested = apart(rows)
    if not rows.empty:
        rows = named(rows)
        yield from _convergence(rows)
        yield _by_size(rows)
        yield from _at_the_default(rows)
        if everything:
            yield from (_rungs(name, own) for name, own in rows.groupby("source", sort=False))
    if not nested.empty:
        yield from _by_unknowns(nested)


def _worst(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["quantity"] == WORST) & (rows["metric"] == WORST)]


def _count(value: Any) -> str:
    return "" if pd.isna(value) else f"{value:,.0f}" if value < 1e8 else f"{value:.1e}"


def _convergence(rows: pd.DataFrame) -> Iterator[Table]:
    def states(row: Any) -> str:
        return f"over {row.states}{mark_of(row)}" if math.isinf(row.value) else figure(row)

    def entries(row: Any) -> str:
        found = f"over {_count(row.entries)}" if math.isinf(row.value) else _count(row.value)
        return found + mark_of(row)

    by_scheme = rows.assign(column=rows["scheme"])
    yield pivot(
        f"States needed for {WANTED:g} %",
        "Per node, for every mean, sd, tail quantile and Wasserstein distance, or else to within "
        f"{RESOLVED} Monte Carlo errors of mcmc. compound counts the states of its common node, "
        "and adaptive is bn's grid. core-states are those of a core's own nodes, and parents are "
        "bn-histogram's: each is against its own refined limit.",
        by_scheme[rows["metric"] == "states_needed"],
        ["source"],
        states,
    )
    yield pivot(
        f"Size of the table needed for {WANTED:g} %",
        f"The entries of the joint table above the cores, with those states. {_COUNTED}",
        by_scheme[rows["metric"] == "entries_needed"],
        ["source"],
        entries,
    )
    yield pivot(
        "Observed order of convergence",
        "The worst Wasserstein distance falls as the states to this power, over the last four "
        "counts at which it is under 50 % and clear of the reference's noise.",
        by_scheme[rows["metric"] == "order"],
        ["source"],
    )


def _by_size(rows: pd.DataFrame) -> Table:
    worst, lines = _worst(rows[rows["against"] == "mcmc"]), []
    rungs = worst[worst["states"].notna() & worst["entries"].notna()]
    for (source, scheme), own in rungs.groupby(["source", "scheme"], sort=False):
        cells = []
        for power in _POWERS:
            least = 10 ** (power - 1) if power > _POWERS[0] else 0
            within = list(own[own["entries"].between(least, 10**power, "right")].itertuples())
            cells.append(f"{within[-1].value:.3g}{mark_of(within[-1])}" if within else "")
        floor = worst[(worst["source"] == source) & (worst["scheme"] == "floor")]["value"]
        lines.append([str(source), str(scheme), *cells, f"{floor.item():.2g}"])
    return Table(
        "Worst error against the size of the table (%)",
        "Against mcmc, for the finest network whose table has up to that many entries, and more "
        f"than in the column before. The floor is mcmc's own worst error. {_COUNTED}",
        ["Source", "Scheme", *(f"1e{power}" for power in _POWERS), "Floor"],
        lines,
        2,
    )


def _at_the_default(rows: pd.DataFrame) -> Iterator[Table]:
    worst = _worst(rows[rows["states"].isna()])
    names = _PLACEMENTS | {"floor": "Monte Carlo", "parents": "bn-histogram"}
    yield pivot(
        "Worst error at the default states (%)",
        "bn's two placements are measured against mcmc, whose own worst error is beside them, and "
        "bn-histogram against its refined limit.",
        worst.assign(column=worst["scheme"].map(names).fillna(worst["fit"])),
        ["source"],
    )
    covers = rows[rows["metric"] == "estimate_covers"]
    covers = covers[covers["states"].isna() | covers["states"].isin([4, 128])]
    states = covers["states"].astype(object).fillna("default").astype(str)
    yield pivot(
        "How often bn's estimate covers its error (%)",
        f"By placement and states. It covers if it reaches the error less {RESOLVED} Monte Carlo "
        "errors.",
        covers.assign(column=covers["scheme"].map(_PLACEMENTS).astype(str) + ", " + states),
        ["source"],
    )


def _rungs(source: str, rows: pd.DataFrame) -> Table:
    rows, lines = rows[(rows["fit"] == "bn") & (rows["against"] == "mcmc")], []
    for scheme, of_scheme in rows.groupby("scheme", sort=False):
        for states, own in of_scheme.groupby(of_scheme["states"].fillna(0)):
            by_metric = {row.metric: row for row in own.itertuples()}
            error, whole, covers = map(by_metric.get, (WORST, "whole_grid", "estimate_covers"))
            if error:
                sizes = _count(error.entries), _count(whole.value if whole else None)
                found = figure(error), figure(covers) if covers else ""
                lines.append([str(scheme), str(states or "default"), *sizes, *found])
    header = ["Scheme", "States", "Entries", "Whole grid", "Worst error (%)", "Covered (%)"]
    return Table(f"Every network against mcmc: {source}", _COUNTED, header, lines, 2)


def _by_unknowns(rows: pd.DataFrame) -> Iterator[Table]:
    def cell(row: Any) -> str:
        if math.isnan(row.value):
            return "refused" if pd.notna(row.scheme) else figure(row)
        return figure(row) + ("" if pd.isna(row.entries) else f" ({_count(row.entries)})")

    worst = _worst(rows)
    worst = worst.assign(column=worst["scheme"].map(_PLACEMENTS).fillna("Monte Carlo"))
    sizes = {
        OWN_SIZE: "at the size that bn chooses",
        COMMON_SIZE: f"within {COMMON_ENTRIES:,} entries",
    }
    for condition, words in sizes.items():
        yield pivot(
            f"Worst error against the number of unknowns, {words} (%)",
            "Nested models of one synthetic survey, against mcmc. In brackets are the entries of "
            "the table.",
            worst[worst["condition"].isna() | (worst["condition"] == condition)],
            ["unknowns"],
            cell,
        )
