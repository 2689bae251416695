"""The tidy table: one figure a row, with its error over seeds and the fits that went wrong."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import stats

from ..running.cases import Answer

Row = dict[str, Any]

_MIN_WEIGHT = 1e-3  # so that an infinite value far from the median does not spoil its error

COLUMNS = [
    "suite", "source", "model", "fit", "quantity", "metric", "value", "error", "unit", "states",
    "scheme", "against", "condition", "cores", "depth_step_mm", "level", "seeds", "failed",
    "unconverged", "synthetic", "note", "entries", "unknowns",
]  # fmt: skip


def tally(answers: Sequence[Answer]) -> Row:
    """A fit that failed has no answer. An unconverged one has, and it counts in every figure."""
    return {
        "seeds": len(answers),
        "failed": sum(each.found is None for each in answers),
        "unconverged": sum(bool(each.found and each.found.get("fault")) for each in answers),
    }


def mean_of(values: Iterable[float]) -> Row:
    """With its standard error."""
    found = np.array([value for value in values if not math.isnan(value)])
    error = found.std(ddof=1) / len(found) ** 0.5 if len(found) > 1 else math.nan
    return {"value": found.mean() if len(found) else math.nan, "error": error}


def root_mean_square(values: Iterable[float]) -> Row:
    squares = mean_of(value**2 for value in values)
    root = squares["value"] ** 0.5
    return {"value": root, "error": squares["error"] / (2 * root) if root else 0.0}


def median_of(values: Iterable[float]) -> Row:
    """For values that may be infinite. The error is the sd of the median under resampling."""
    found = np.sort([value for value in values if not math.isnan(value)])
    if not len(found):
        return mean_of([])
    half = (len(found) + 1) / 2
    weights = np.diff(stats.beta.cdf(np.linspace(0, 1, len(found) + 1), half, half))
    near, weights = found[weights > _MIN_WEIGHT], weights[weights > _MIN_WEIGHT]
    with np.errstate(invalid="ignore"):
        spread = np.average((near - np.average(near, weights=weights)) ** 2, weights=weights)
        return {"value": np.median(found), "error": spread**0.5 if len(found) > 1 else math.nan}


def share_of(flags: Sequence[bool]) -> Row:
    """In %. The error is never zero: it takes one more success and one more failure."""
    if not flags:
        return mean_of([])
    smoothed = (sum(flags) + 1) / (len(flags) + 2)
    error = (smoothed * (1 - smoothed) / len(flags)) ** 0.5
    return {"value": 100 * float(np.mean(flags)), "error": 100 * error}
