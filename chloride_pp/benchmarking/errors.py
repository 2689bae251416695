"""A network's errors, in % of the reference's value, or of its sd where that is larger."""

from collections import defaultdict

import numpy as np

from ..running.cases import Found
from ..support.statistics import STATISTICS

METRICS = ("mean", "sd", "q05", "q95", "wasserstein")
WORST = "worst"
"""Stands for the quantity, or the metric, with the largest error."""

RESOLVED = 4
"""Monte Carlo errors within which a difference is not told from none; 3 is met by chance, among
the dozens of statistics of a fit."""

_TINY = 1e-300  # keeps a division by zero away

Errors = dict[tuple[str, str], float]
"""By quantity and metric."""


def _scales(reference: Found, key: str) -> np.ndarray:
    """What counts as an error of 1 % in each statistic."""
    values = np.abs(reference["statistics"][key])
    sd = values[STATISTICS.index("sd")]
    return np.maximum(values, max(sd, _TINY)) / 100


def percent(reference: Found, differences: Found, distances: Found) -> Errors:
    errors: Errors = {}
    for key, row in differences.items():
        scales = _scales(reference, key)
        for metric, error in zip(STATISTICS, row / scales, strict=True):
            if metric in METRICS:
                errors[key, metric] = error
        if key in distances:
            errors[key, "wasserstein"] = distances[key] / scales[0]
    return errors


def errors_of(reference: Found, rung: Found) -> Errors:
    def apart(name: str) -> Found:
        return {k: np.abs(np.subtract(row, reference[name][k])) for k, row in rung[name].items()}

    distances = {key: row.mean() for key, row in apart("quantiles").items()}
    return percent(reference, apart("statistics"), distances)


def floor_of(reference: Found) -> Errors:
    """The Monte Carlo error of a reference; nothing for one that is not sampled."""
    return percent(reference, reference.get("errors", {}), reference.get("floor", {}))


def covered_share(reference: Found, rung: Found) -> float:
    """The % of statistics whose estimate reaches their error, less the reference's noise."""
    floor, errors = floor_of(reference), errors_of(reference, rung)
    estimates = percent(reference, rung["estimate"], {}).items()
    return 100 * float(np.mean([errors[k] <= size + RESOLVED * floor[k] for k, size in estimates]))


def with_worst(errors: Errors) -> Errors:
    worst: Errors = defaultdict(float)
    for (_, metric), value in errors.items():
        for key in ((WORST, metric), (WORST, WORST)):
            worst[key] = max(worst[key], value)
    return errors | worst
