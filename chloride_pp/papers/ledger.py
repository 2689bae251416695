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
from .capra.findings import capra_findings
from .findings import Findings
from .imounga2020.findings import imounga2020_findings
from .published import KINDS, VERDICTS, published
from .schoefs2023.findings import schoefs2023_findings
from .tran2016.findings import tran2016_findings
from .tran2017.findings import tran2017_findings

_SEEDS_APART = 1000  # more than any source uses, so that two ledgers share no seed
_SOURCES: dict[str, Callable[[int], Findings]] = {
    "tran2016": tran2016_findings,
    "tran2017": tran2017_findings,
    "imounga2020": imounga2020_findings,
    "schoefs2023": schoefs2023_findings,
    "capra": capra_findings,
}


@dataclass(frozen=True, eq=False)
class Ledger(Displayed):
    """The numbers that the papers publish, each beside ours and with a verdict.

    Attributes
    ----------
    rows : pandas.DataFrame
        One published number a row. `paper`, `item` and `source` say what it is and where it stands.
        `printed` is its text; `relation`, `published` and `published_upper` are that as numbers.
        `computed` is ours, with its `sd` over `seeds` where it is random. These and the `tolerance`
        are in `unit`. The `verdict` is reproduced, differs, inconclusive or no-data, and `note`
        explains it. `synthetic` marks a value from a synthetic stand-in for unpublished readings.
        The `kind` is result for an output of the paper's method, claim for a statement in words,
        and arithmetic for a summary of inputs or a textbook sum.
    seed : int
        The seed that `reproduce` was given.

    Examples
    --------
    >>> rows = cp.reproduce("capra").rows.set_index("item")
    >>> rows.loc["normal update: mean", ["printed", "verdict"]].tolist()
    ['36.6', 'reproduced']
    """

    rows: pd.DataFrame
    seed: int
    _charts: dict[str, list[Chart]]

    @property
    def counts_by_kind(self) -> pd.DataFrame:
        """How many rows of each paper and kind (a row) have each verdict (a column)."""
        table = pd.crosstab([self.rows["paper"], self.rows["kind"]], self.rows["verdict"])
        every = pd.MultiIndex.from_product([list(self._charts), KINDS], names=table.index.names)
        return table.reindex(index=every, columns=VERDICTS, fill_value=0)

    @property
    def counts(self) -> pd.DataFrame:
        """`counts_by_kind` summed for each paper. Quote those: here a plain sum counts in full."""
        return self.counts_by_kind.groupby("paper", sort=False).sum()

    def bibtex(self) -> str:
        """Give the references for this package and for the papers.

        Returns
        -------
        str
            BibTeX entries.

        Examples
        --------
        >>> "Capra" in cp.reproduce("capra").bibtex()
        True
        """
        return references.bibtex(self._charts, __version__)

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `--json` prints.

        Returns
        -------
        dict
            Plain data: the rows, the seed, and the versions of the software.

        Examples
        --------
        >>> list(cp.reproduce("capra").to_dict())
        ['format', 'rows', 'seed', 'versions']
        """
        rows = self.rows.to_dict(orient="records")
        return strict({"format": 1, "rows": rows, "seed": self.seed, "versions": versions()})

    def __repr__(self) -> str:
        return f"<Ledger>\n{self.counts_by_kind}"


def charts_of(ledger: Ledger) -> dict[str, list[Chart]]:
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
        charts[paper] = sorted(found.charts, key=lambda chart: chart.name)
    return Ledger(pd.DataFrame(rows).astype({"seeds": "Int64"}), seed, charts)
