"""A source's published values, and the verdict on each."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.sources import BUNDLED
from ..support.units import NUMBER

# Our tolerances: a share of the published value, and a number of sds over seeds.
RELATIVE, SDS = 0.02, 3

_VALUE = re.compile(rf"(?:([<>]) )?({NUMBER})(?: to ({NUMBER}))?(?: (.+))?")


@dataclass(frozen=True)
class Published:
    """One number as printed: "0.27 %", a claim such as "> 200 %", or a range, "40 to 50 y".

    `note` always goes with the row, and `reason` only if it differs.
    """

    item: str
    printed: str
    source: str
    unpublished: bool = False
    note: str = ""
    reason: str = ""

    def row(self, computed: ArrayLike | None, remark: str = "") -> dict[str, Any]:
        match = _VALUE.fullmatch(self.printed)
        if match is None or (computed is None and not self.unpublished):
            raise ValueError(f"{self.item} is malformed, or was not computed")
        sign, first, last, unit = match.groups()
        runs = np.ravel(np.asarray(np.nan if computed is None else computed, dtype=float))
        value, sd = runs.mean(), runs.std(ddof=1) if len(runs) > 1 else 0.0
        low, high = float(first), float(last or first)
        digit = 10.0 ** int(Decimal(first).as_tuple().exponent)
        tolerance = max(digit / 2, RELATIVE * max(abs(low), abs(high)), SDS * sd)
        # A margin for rounding keeps a difference of exactly half a digit inside.
        reach = tolerance * (1 + 1e-9)
        close = (sign == "<" or value >= low - reach) and (sign == ">" or value <= high + reach)
        verdict = "no-data" if self.unpublished else "reproduced" if close else "differs"
        synthetic = self.unpublished and bool(np.isfinite(value))
        if verdict == "reproduced" and sign and (value < low) != (sign == "<"):
            remark += "Our value is on the other side of the claim, but within the tolerance."
        notes = [self.reason if verdict == "differs" else "", self.note, remark]
        return {
            "item": self.item,
            "source": self.source,
            "printed": self.printed.removesuffix(f" {unit}"),
            "relation": {"<": "below", ">": "above"}.get(sign, "between" if last else "equal"),
            "published": low,
            "published_upper": high if last else None,
            "unit": unit or "",
            "computed": value,
            "sd": sd if len(runs) > 1 else None,
            "seeds": len(runs) if len(runs) > 1 else None,
            "tolerance": tolerance,
            "verdict": verdict,
            "synthetic": synthetic,
            "note": " ".join(filter(None, notes)),
        }


def published(paper: str) -> Iterator[Published]:
    """From the study's published.toml: blocks that share a source and notes, each with values."""
    with (BUNDLED / paper / "published.toml").open("rb") as file:
        blocks = tomllib.load(file)["block"]
    for block in blocks:
        values = block.pop("values")
        yield from (Published(item, printed, **block) for item, printed in values.items())


def printed_numbers(paper: str) -> dict[str, float]:
    """Published values by item, for the results that a paper derives from its own tables."""
    matches = {entry.item: _VALUE.fullmatch(entry.printed) for entry in published(paper)}
    return {item: float(match[2]) for item, match in matches.items() if match}
