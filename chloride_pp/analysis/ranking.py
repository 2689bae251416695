"""Structures in order of urgency."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..model import Model
from ..readings.table import Readings, Skipped
from ..result.advice import PROTECT, REPAIR, SOON
from ..support.display import Displayed
from ..support.errors import listed
from ..support.serialise import strict
from ..support.units import LONGEST_LIFE
from ..support.version import versions

Described = dict[str, tuple[Model, Readings]]
"""Each structure's model and readings, from which a report takes the user's units."""


@dataclass(frozen=True, eq=False)
class Ranking(Displayed):
    """The structures of one file, fitted one by one, in order of urgency.

    `fit` gives one with `each`. A structure is as urgent as its worst zone. The order is by the
    years left of the service life, and then by the probability that corrosion has started. One
    whose cores call for repair or protection counts as having as few years left as that implies.

    Attributes
    ----------
    title : str
        For the page.
    column : str
        The column that names the structures.
    structures : pandas.DataFrame
        A row for each that was fitted: its `rank`, `structure`, worst `group`, the worst `zone` in
        that ("" if it has none), the action of its `advice`, its number of `cores` and their
        `age`. For that zone: the probability `now` with `now_q05` and `now_q95`, and the same for
        `today`, or NaN without a date; the `service_life` with `service_life_q05` and
        `service_life_q95`, and the `years_left`, which count from today if there is a date; the
        calendar year that it was `exposed_since` and the age at which `repair_due`, or NaN. Last,
        the number of cores `over_threshold` at the steel; and whether it is `reliable`, having
        passed its checks with no doubts.
    fits : dict of str to dict
        By structure, what `Result.to_dict` gives, without the time taken and the versions.
    failures : dict of str to str
        Why each of the other structures has no answer.
    skipped : list
        The rows of the file that belong to no structure, each with its row, text and reason.
    warnings : list of str
        About the file and the run as a whole. Each fit has its own too.
    seed : int
        The seed of every fit.
    reused : int
        How many fits an earlier run had already made.

    Examples
    --------
    >>> model = cp.load_model("imounga2020")
    >>> ranking = cp.fit(model.data.file, each="load", cover=30, threshold=0.05, workers=1)
    >>> ranking.structures["structure"].iloc[-1]
    'unloaded'
    """

    title: str
    column: str
    structures: pd.DataFrame
    fits: dict[str, dict[str, Any]] = field(repr=False)
    failures: dict[str, str]
    skipped: list[Skipped]
    warnings: list[str]
    seed: int
    reused: int
    _described: Described = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether every structure was fitted, and passed its own checks."""
        return not self.failures and all(fit["diagnostics"]["ok"] for fit in self.fits.values())

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `chloride-pp fit --each --json` prints.

        Returns
        -------
        dict
            Plain data, with None for NaN and infinity. The manual lists its keys.

        Examples
        --------
        >>> file = cp.load_model("imounga2020").data.file
        >>> ranking = cp.fit(file, each="load", cover=30, threshold=0.05, where={"load": "static"})
        >>> [row["rank"] for row in ranking.to_dict()["structures"]]
        [1]
        """
        rows = self.structures.to_dict(orient="records")
        return strict(
            {
                "format": 1,
                "column": self.column,
                "structures": [row | {"fit": self.fits[row["structure"]]} for row in rows],
                "failures": [{"structure": k, "error": why} for k, why in self.failures.items()],
                "skipped": [{"row": r, "text": t, "reason": why} for r, t, why in self.skipped],
                "ok": self.ok,
                "seed": self.seed,
                "versions": versions(),
                "warnings": self.warnings,
            }
        )

    def __repr__(self) -> str:
        return f"<Ranking of {self.title}>\n{self.structures}"


def described_in(ranking: Ranking) -> Described:
    return ranking._described


def ranked(
    title: str,
    column: str,
    fits: dict[str, dict[str, Any]],
    failures: dict[str, str],
    skipped: Sequence[Skipped],
    warnings: Sequence[str],
    seed: int,
    reused: int,
    described: Described,
) -> Ranking:
    rows = [_row(name, fit, group) for name, fit in fits.items() for group in fit["groups"]]
    table = pd.DataFrame(rows)
    most = table["advice"].map({REPAIR: 0.0, PROTECT: SOON}).fillna(LONGEST_LIFE)
    keys = {
        "urgency": table["years_left"].clip(upper=most),
        "left": table["years_left"].clip(upper=LONGEST_LIFE),
        "started": -table["today"].fillna(table["now"]),
        "last": -table.pop("last"),
    }
    order = pd.DataFrame(keys).sort_values(list(keys), kind="stable").index
    table = table.loc[order].drop_duplicates("structure", ignore_index=True)
    table.insert(0, "rank", table.index + 1)
    warnings = list(warnings)
    if failures:
        warnings.insert(
            0, f"These could not be fitted, and have no rank: {listed(list(failures))}."
        )
    return Ranking(
        title, column, table, fits, failures, list(skipped), warnings, seed, reused, described
    )


def _row(name: str, fit: Mapping[str, Any], group: str) -> dict[str, Any]:
    since = fit["groups"][group]["exposed_since"]
    own = fit["groups"][group].get("worst", fit["groups"][group])
    today = own["reliability"]["today"] or {}
    now, life = own["reliability"]["now"], own["reliability"]["service_life"]
    has_band = own["reliability"]["q05"] is not None

    def number(value: float | None) -> float:
        return math.nan if value is None else value

    def years(value: float | None, exists: bool = True) -> float:
        """The JSON has null for a time that never comes."""
        return math.inf if value is None and exists else number(value)

    return {
        "structure": name,
        "group": group,
        "zone": own.get("name", ""),
        "advice": fit["advice"]["action"],
        "cores": fit["data"]["cores"],
        "age": now["years"],
        "now": now["probability"],
        "now_q05": number(now["q05"]),
        "now_q95": number(now["q95"]),
        "today": number(today.get("probability")),
        "today_q05": number(today.get("q05")),
        "today_q95": number(today.get("q95")),
        "service_life": years(life["years"]),
        "service_life_q05": years(life["q05"], has_band),
        "service_life_q95": years(life["q95"], has_band),
        "years_left": max(years(life["years"]) - (today or now)["years"], 0.0),
        "exposed_since": number(since),
        "repair_due": years(own["damage"]["limit"]["years"]) if "damage" in own else math.nan,
        "over_threshold": sum(core["over_threshold"] is True for core in fit["cores"]),
        "reliable": fit["diagnostics"]["ok"] and not (fit["doubts"] or fit["unidentified"]),
        "last": own["reliability"]["probability"][-1],
    }
