"""A plan's choices and sums in words."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from ..model.calendar import exposed_since
from ..result import Result, hierarchy_of, posterior_of
from ..support import units
from ..support.errors import listed


def recommendation(
    result: Result,
    best: Mapping[str, Any] | None,
    groups: pd.DataFrame,
    evpi: str,
    least_cost: float,
) -> str:
    if best is None:
        reason = "none of these surveys is worth its cost"
        if not groups["evpi"].any():
            reason = "nothing that cores could show would change that"
        elif groups["evpi"].sum() <= least_cost:
            reason = f"even perfect information is worth only {evpi}"
        return f"Drill no more, and {actions(groups)}: {reason}."
    cores = "1 more core" if best["cores"] == 1 else f"{best['cores']} more cores"
    parts = [f"Drill {cores} {when(result, best['year'])}", where(result, best)]
    if best["depths_mm"]:
        parts.append(f"read at {depths(result, best['depths_mm'])}")
    worth, cost = money(best["evsi"], best["error"]), money(best["cost"])
    return f"{', '.join(filter(None, parts))}: that is worth {worth} and costs {cost}."


def money(value: float, error: float = 0.0) -> str:
    """To the second digit of its error, or without one to its own third."""
    if not (scale := error or abs(value) / 10):
        return "0"
    decimals = 1 - math.floor(math.log10(scale))
    text = f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"
    return text if error or "." not in text else text.rstrip("0").rstrip(".")


def actions(groups: pd.DataFrame) -> str:
    """What is best without more cores."""
    repaired = list(groups.index[groups["action"] == "repair"])
    if not repaired:
        return "wait rather than repair"
    return "repair now" if len(repaired) == len(groups) else f"repair only {listed(repaired)}"


def when(result: Result, year: float) -> str:
    posterior = posterior_of(result)
    oldest = max(posterior.distinct_groups, key=posterior.now)
    assert result.model.limit_state is not None
    if math.isclose(year, posterior.present(result.model.limit_state, oldest)):
        return "now"
    began = exposed_since(posterior.hierarchy, oldest)
    return f"at year {year:.3g}" if began is None else f"in {math.floor(began + year)}"


def where(result: Result, design: Mapping[str, Any]) -> str:
    """Nothing, for a survey that has no groups or covariates."""
    hierarchy = hierarchy_of(result)
    if design["group"] is not None:
        return f"in {design['group']}"
    if at := hierarchy.describe(design["at"]):
        return f"where {at}"
    if len(posterior_of(result).distinct_groups) > 1:
        return "spread over the groups"
    return "spread like the cores so far" if hierarchy.columns else ""


def depths(result: Result, depths_mm: Sequence[float]) -> str:
    unit = result.readings.depth_unit
    numbers = [f"{depth / units.LENGTH[unit]:.3g}" for depth in depths_mm]
    steps = {round(b - a, 6) for a, b in pairwise(depths_mm)}
    if len(numbers) > 4 and len(steps) == 1:
        return f"{numbers[0]} to {numbers[-1]} {unit} in steps of {units.length(steps.pop(), unit)}"
    return f"{', '.join(numbers)} {unit}"
