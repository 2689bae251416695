"""Recomputing the sources, and the table that results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..support import references
from ..support.charts import Chart
from ..support.display import Displayed
from ..support.errors import InputError, choices
from ..support.progress import Progress, silent
from ..support.serialise import strict
from ..support.version import __version__, versions
from .capra import findings as capra
from .imounga2020 import findings as imounga2020
from .published import Findings, published
from .schoefs2023 import findings as schoefs2023
from .tran2016 import findings as tran2016
from .tran2017 import findings as tran2017

VERDICTS = ("reproduced", "differs", "no-data")

_SEEDS_APART = 1000
_SOURCES: dict[str, Callable[[int], Findings]] = {
    "tran2016": tran2016.findings,
    "tran2017": tran2017.findings,
    "imounga2020": imounga2020.findings,
    "schoefs2023": schoefs2023.findings,
    "capra": capra.findings,
}


@dataclass(frozen=True, eq=False)
class Ledger(Displayed):
    """`rows` has one published number each."""

    rows: pd.DataFrame
    seed: int
    _charts: dict[str, Sequence[Chart]]

    @property
    def counts(self) -> pd.DataFrame:
        """How many rows of each source have each verdict."""
        table = pd.crosstab(self.rows["paper"], self.rows["verdict"])
        return table.reindex(index=list(self._charts), columns=VERDICTS, fill_value=0)

    def bibtex(self) -> str:
        """Entries for this package and for the papers."""
        return references.bibtex(self._charts, __version__)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        rows = self.rows.to_dict(orient="records")
        return strict({"format": 1, "rows": rows, "seed": self.seed, "versions": versions()})

    def __repr__(self) -> str:
        return f"<Ledger>\n{self.counts}"


def charts_of(ledger: Ledger) -> dict[str, Sequence[Chart]]:
    """The redrawn figures of each paper."""
    return ledger._charts


def recompute(papers: Sequence[str], seed: int, progress: Progress = silent) -> Ledger:
    """No papers means all of them."""
    for paper in papers:
        if paper not in _SOURCES:
            raise InputError(f'There is no paper "{paper}". {choices(paper, _SOURCES)}')
    rows, charts = [], {}
    for paper in dict.fromkeys(papers or _SOURCES):
        progress(f"Recomputing {paper}")
        found = _SOURCES[paper](seed * _SEEDS_APART)
        entries = list(published(paper))
        if stray := set(found.values) - {entry.item for entry in entries}:
            raise ValueError(f"{paper} computes items that it does not publish: {sorted(stray)}")
        for entry in entries:
            row = entry.row(found.values.get(entry.item), found.remarks.get(entry.item, ""))
            rows.append({"paper": paper} | row)
        charts[paper] = found.charts
    return Ledger(pd.DataFrame(rows).astype({"seeds": "Int64"}), seed, charts)
