"""The ledger's rows as tables for the terminal, and as Markdown."""

import math
from collections.abc import Iterator

import pandas as pd

from .tables import Table

RULE = (
    "A value is reproduced within the largest of half its last printed digit, 2 % of it, and three "
    "sds over seeds. A claim such as > 200 gets the same margin; one against 1.00 is our ratio for "
    "something that the paper says in words. * marks a value from a synthetic stand-in for "
    "unpublished readings, which says nothing about the published one."
)


def _number(value: float, digits: int) -> str:
    if not math.isfinite(value):
        return "-"
    if 1 <= abs(value) < 1e6:  # keep every digit before the point, and so avoid an exponent
        digits = max(digits, len(f"{abs(value):.0f}"))
    return f"{value:.{digits}g}".replace("e-0", "e-")


def sections(rows: pd.DataFrame) -> Iterator[tuple[Table, list[str]]]:
    """For each paper, a table and its numbered notes."""
    for paper, own in rows.groupby("paper", sort=False):
        numbers = {note: i for i, note in enumerate(filter(None, own["note"].unique()), start=1)}
        cells = []
        for row in own.itertuples():
            printed_digits = len(row.printed.partition("e")[0].lstrip("<>-0. ").replace(".", ""))
            digits = max(printed_digits + 1, 3) if row.relation == "equal" else 3
            item = f"{row.item} ({row.unit})" if row.unit else row.item
            verdict = f"{row.verdict} [{numbers[row.note]}]" if row.note else row.verdict
            computed = _number(row.computed, digits) + ("*" if row.synthetic else "")
            tolerance = "-" if row.verdict == "no-data" else _number(row.tolerance, 2)
            cells.append([item, row.source, verdict, row.printed, computed, tolerance])
        header = ["Item", "Source", "Verdict", "Published", "Computed", "Tolerance"]
        notes = [f"[{number}] {note}" for note, number in numbers.items()]
        yield Table(paper, "", header, cells, labels=3), notes


def counts(table: pd.DataFrame) -> Table:
    rows = [[paper, *map(str, row)] for paper, row in table.iterrows()]
    return Table("Verdicts", "", ["Paper", *table.columns], rows)


def markdown(rows: pd.DataFrame, verdicts: pd.DataFrame) -> str:
    def drawn(table: Table) -> str:
        rule = ["---" if i < table.labels else "---:" for i in range(len(table.header))]
        lines = ("| " + " | ".join(cells) + " |" for cells in (table.header, rule, *table.rows))
        return f"## {table.title}\n\n" + "\n".join(lines).replace("*", r"\*")

    parts = [drawn(counts(verdicts)), RULE.replace("*", r"\*")]
    for table, notes in sections(rows):
        parts += [drawn(table), *notes]
    return "\n\n".join(parts) + "\n"
