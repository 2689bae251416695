"""The ledger's rows as tables for the terminal, and as Markdown."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from .tables import Table

RULE = (
    "A result is an output of the paper's method, a claim is a statement in words, and arithmetic "
    "is a summary of inputs or a textbook sum. A number is reproduced within the largest of half "
    "its last printed digit, 2 % of it, and three sds over seeds. It is inconclusive if those sds "
    "come to over a quarter of it. A claim or a bound gets no such allowance: our value must be on "
    "its right side. It is inconclusive within three standard errors of the line, which is the "
    "margin shown. A claim against 1.00 is our ratio for what the paper says. * marks a value from "
    "a synthetic stand-in for unpublished readings, which says nothing about the published one."
)

_KINDS = {"result": "results", "claim": "claims", "arithmetic": "arithmetic"}


def _number(value: float, digits: int) -> str:
    if not math.isfinite(value):
        return "-"
    if 1 <= abs(value) < 1e6:  # keep every digit before the point, and so avoid an exponent
        digits = max(digits, len(f"{abs(value):.0f}"))
    return f"{value:.{digits}g}".replace("e-0", "e-")


def sections(rows: pd.DataFrame) -> Iterator[tuple[str, list[Table], list[str]]]:
    """For each paper: its name, a table for each kind of row, and their numbered notes."""
    header = ["Item", "Source", "Verdict", "Published", "Computed", "Margin"]
    for paper, own in rows.groupby("paper", sort=False):
        by_kind = {title: own[own["kind"] == kind] for kind, title in _KINDS.items()}
        notes = pd.concat(by_kind.values())["note"].unique()
        numbers = {note: i for i, note in enumerate(filter(None, notes), start=1)}
        tables = []
        for title, some in by_kind.items():
            if cells := [_cells(row, numbers) for row in some.itertuples()]:
                tables.append(Table(f"{paper}: {title}", "", header, cells, labels=3))
        yield str(paper), tables, [f"[{number}] {note}" for note, number in numbers.items()]


def _cells(row: Any, numbers: dict[str, int]) -> list[str]:
    printed_digits = len(row.printed.partition("e")[0].lstrip("<>-0. ").replace(".", ""))
    digits = max(printed_digits + 1, 3) if row.relation == "equal" else 3
    item = f"{row.item} ({row.unit})" if row.unit else row.item
    verdict = f"{row.verdict} [{numbers[row.note]}]" if row.note else row.verdict
    computed = _number(row.computed, digits) + ("*" if row.synthetic else "")
    tolerance = "-" if row.verdict == "no-data" else _number(row.tolerance, 2)
    return [item, row.source, verdict, row.printed, computed, tolerance]


def counts(by_kind: pd.DataFrame) -> Table:
    """Results come first. Where there are several papers, each kind ends with their total."""
    verdicts, rows = ["reproduced", "differs", "inconclusive", "no-data"], []
    for kind, title in _KINDS.items():
        own = by_kind.xs(kind, level="kind")[verdicts]
        if len(own) > 1:
            own.loc["all"] = own.sum()
        rows += [[title, paper, *map(str, row)] for paper, row in own.iterrows()]
    return Table("Verdicts", "", ["Kind", "Paper", *verdicts], rows, labels=2)


def markdown(rows: pd.DataFrame, by_kind: pd.DataFrame) -> str:
    def drawn(table: Table) -> str:
        rule = ["---" if i < table.labels else "---:" for i in range(len(table.header))]
        lines = ("| " + " | ".join(cells) + " |" for cells in (table.header, rule, *table.rows))
        return f"## {table.title}\n\n" + "\n".join(lines).replace("*", r"\*")

    parts = [drawn(counts(by_kind)), RULE.replace("*", r"\*")]
    for paper, tables, notes in sections(rows):
        parts += [f"## {paper}", *(f"#{drawn(table)}" for table in tables)]
        parts += [f"### {paper}: notes", *notes]
    return "\n\n".join(parts) + "\n"
