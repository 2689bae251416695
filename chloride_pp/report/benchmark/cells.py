"""From a benchmark's rows to the cells of a table."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from ...benchmarking.benchmark import Benchmark
from ...benchmarking.reliability import BOUND
from ...benchmarking.rungs import ADAPTIVE
from ..tables import Table


def mark_of(row: Any) -> str:
    return "*" if row.failed or row.unconverged else ""


def figure(row: Any) -> str:
    """A value with its error, to the error's second digit."""
    mark = mark_of(row)
    if math.isnan(row.value):
        return f"-{mark}"
    if math.isinf(row.value):
        return f"never{mark}" if row.value > 0 else f"-inf{mark}"
    if row.note == BOUND:
        return f"{'>' if row.metric == 'beta_error' else '<'} {row.value:.2g}{mark}"
    if not 0 < row.error < math.inf:
        return f"{row.value:.3g}{mark}" if abs(row.value) < 1000 else f"{row.value:.0f}{mark}"
    finest = 0.0 if row.metric == "probability_ratio" else 0.003  # only a ratio needs more decimals
    scale = max(row.error, abs(row.value) / 30, finest)
    if (decimals := max(1 - math.floor(math.log10(scale)), 0)) > 4 or scale > 1e5:
        return f"{row.value:.1e}{mark}"
    if decimals and scale * 10**decimals >= 30:  # from a leading 3 up, one digit of it is enough
        decimals -= 1
    return f"{round(row.value, decimals) + 0.0:.{decimals}f} ± {row.error:.{decimals}f}{mark}"


def pivot(
    title: str,
    note: str,
    rows: pd.DataFrame,
    labels: Sequence[str],
    cell: Callable[[Any], str] = figure,
) -> Table:
    """One line for each value of the columns `labels`, and one column for each `column`."""
    columns = list(rows["column"].unique())
    lines = []
    for key, own in rows.groupby(list(labels), sort=False):
        cells = {row.column: cell(row) for row in own.itertuples()}
        lines.append([*map(str, key), *(cells.get(column, "") for column in columns)])
    header = [label.capitalize() for label in labels] + columns
    return Table(title, note, header, lines, len(labels))


def rows_of(benchmark: Benchmark, suite: str) -> pd.DataFrame:
    """A source goes by the name of its model only where the run has several of its models."""
    rows = benchmark.rows[benchmark.rows["suite"] == suite]
    alone = rows.groupby("source")["model"].transform("nunique") == 1
    return rows.assign(source=rows["source"].where(alone, rows["model"]))


def apart(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of the sources, and those of the nested models."""
    is_nested = rows["unknowns"].notna()
    return rows[~is_nested], rows[is_nested]


def networks(rows: pd.DataFrame) -> list[str]:
    """Each row's placement, with its states unless bn chose them."""
    placements = rows["scheme"].replace({ADAPTIVE: "grid"})
    pairs = zip(placements, rows["states"], strict=True)
    return [name if pd.isna(states) else f"{name}, {states}" for name, states in pairs]


def named(rows: pd.DataFrame) -> pd.DataFrame:
    """With synthetic readings called so in the source's name."""
    suffix = rows["synthetic"].map({True: " (synthetic)", False: ""}).astype(str)
    return rows.assign(source=rows["source"] + suffix)
