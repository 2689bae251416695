"""A source's published values, and the verdict on each."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..setup.sources import BUNDLED
from ..support.units import NUMBER

KINDS = ("result", "claim", "arithmetic")
"""An output of the paper's method, a statement in words, and a summary of inputs or a plain sum."""

VERDICTS = ("reproduced", "differs", "no-data", "inconclusive")

# Our choices. A number's tolerance is a share of it, or so many sds over seeds. Where those sds
# come to over a quarter of the number, a match says too little.
RELATIVE, SDS, TOO_WIDE = 0.02, 3, 0.25

_VALUE = re.compile(rf"(?:([<>]) )?({NUMBER})(?: to ({NUMBER}))?(?: (.+))?")


@dataclass(frozen=True)
class Published:
    """One number as printed: "0.27 %", a bound such as "> 200 %", or a range, "40 to 50 y".

    `note` always goes with the row, `reason` only if it differs, and `doubt` only if it is
    inconclusive.
    """

    item: str
    printed: str
    source: str
    kind: str
    unpublished: bool = False
    note: str = ""
    reason: str = ""
    doubt: str = "Our noise over seeds is too wide to tell."

    def row(self, computed: ArrayLike | None, remark: str = "") -> dict[str, Any]:
        match = _VALUE.fullmatch(self.printed)
        if match is None or self.kind not in KINDS or (computed is None and not self.unpublished):
            raise ValueError(f"{self.item} is malformed, or was not computed")
        sign, first, last, unit = match.groups()
        runs = np.ravel(np.asarray(np.nan if computed is None else computed, dtype=float))
        value, sd = runs.mean(), runs.std(ddof=1) if len(runs) > 1 else 0.0
        low, high = float(first), float(last or first)
        if sign or last or self.kind == "claim":
            tolerance = SDS * sd / len(runs) ** 0.5
            verdict = _on_statement(value, tolerance, sign, low, high)
        else:
            verdict, tolerance = _on_number(value, sd, first)
        verdict = "no-data" if self.unpublished else verdict
        explanation = {"differs": self.reason, "inconclusive": self.doubt}.get(verdict, "")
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
            "synthetic": self.unpublished and bool(np.isfinite(value)),
            "note": " ".join(filter(None, [explanation, self.note, remark])),
            "kind": self.kind,
        }


def _on_number(value: float, sd: float, printed: str) -> tuple[str, float]:
    """The verdict and the tolerance. A paper's simulation is one run, so it has our sd too."""
    size, digit = abs(float(printed)), 10.0 ** int(Decimal(printed).as_tuple().exponent)
    rounding = max(digit / 2, RELATIVE * size)
    tolerance = max(rounding, SDS * sd)
    # A margin for rounding keeps a difference of exactly half a digit inside.
    if not abs(value - float(printed)) <= tolerance * (1 + 1e-9):
        return "differs", tolerance
    return "inconclusive" if tolerance > max(rounding, TOO_WIDE * size) else "reproduced", tolerance


def _on_statement(value: float, noise: float, sign: str | None, low: float, high: float) -> str:
    """A statement has no tolerance: our value must be on its right side, by more than our noise."""
    inside = {"<": high - value, ">": value - low}.get(sign or "", min(value - low, high - value))
    if abs(inside) < noise:
        return "inconclusive"
    holds = inside > 0 if sign else inside >= 0
    return "reproduced" if holds else "differs"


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
