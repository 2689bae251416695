"""Classical least squares of Fick's law, one profile at a time, as in ASTM C1556.

The law is linear in Cs and Ci, so only D is searched for, and no starting value is needed. All
profiles are searched at once.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..laws import Array
from ..laws.chloride import fick, fick_over_slice
from .density import signs_of

PARAMETERS = ("Cs", "Ci", "D")

_LOG_D = np.log(np.geomspace(1e-17, 1e-7, 61))  # m²/s: far beyond any concrete, on both sides
_HALVINGS = 24  # of the step between those values, which leaves D right to 1e-7
_AT_ONCE = 2**14  # readings times values of D: few enough to stay in the processor's cache
_NUDGE = 1e-4  # in log D, for a slope by central differences
_LEAST_FREEDOM = 0.5  # degrees, which weights make fractional; fewer give no standard error

# By our rule, D is identified if its standard error is under 1.5 on a log scale, and the fitted
# profile falls by 15 % of its highest value.
_MAX_LOG_ERROR, _MIN_FALL = 1.5, 0.15


class _Profiles:
    """An array's last axis runs over readings, sorted by profile, or over profiles.

    Neither Cs nor Ci can be negative.
    """

    def __init__(self, table: pd.DataFrame, index: np.ndarray, initial: float | None) -> None:
        order = np.argsort(index, kind="stable")
        self.index, self.initial = index[order], initial
        self.depth, self.width, self.age, self.value = (
            table[name].to_numpy(float)[order] for name in ("depth", "width", "age", "value")
        )
        self.signs = signs_of(table)[order]
        self.weights = table["weight"].to_numpy(float)[order] if "weight" in table else 1.0
        self.counted = self.signs == 0
        self.sizes = np.bincount(index)
        self.starts = self.sizes.cumsum() - self.sizes

    def sum(self, values: Array) -> np.ndarray:
        return np.add.reduceat(self.counted * self.weights * values, self.starts, axis=-1)

    def per_reading(self, values: np.ndarray) -> np.ndarray:
        return values.repeat(self.sizes, axis=-1)

    def shape(self, log_D: np.ndarray) -> np.ndarray:
        D = self.per_reading(np.exp(log_D))
        if self.width.any():
            return fick_over_slice(self.depth, self.width, self.age, Cs=1.0, D=D)
        return fick(self.depth, self.age, Cs=1.0, D=D)

    def solve(self, log_D: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The sum of squares at the best Cs and Ci, then those two."""
        shape = self.shape(log_D)
        Ci = np.full(log_D.shape, self.initial or 0.0)
        if self.initial is None:
            count = np.maximum(self.sum(1.0), 1)
            middle, level = self.sum(shape) / count, self.sum(self.value) / count
            apart = shape - self.per_reading(middle)
            slope = self.sum(apart * self.value) / (self.sum(apart**2) + 1e-24)
            Ci = np.maximum(level - np.maximum(slope, 0) * middle, 0)
        above = self.value - self.per_reading(Ci)
        rise = np.maximum(self.sum(shape * above) / (self.sum(shape**2) + 1e-24), 0)
        return self.sum((above - self.per_reading(rise) * shape) ** 2), Ci + rise, Ci

    def squares(self, trials: np.ndarray) -> np.ndarray:
        """The least sums of squares, for rows of log D."""
        rows = max(_AT_ONCE // len(self.index), 1)
        parts = (trials[first : first + rows] for first in range(0, len(trials), rows))
        return np.concatenate([self.solve(part)[0] for part in parts])

    def search(self) -> tuple[np.ndarray, np.ndarray]:
        """Each profile's best log D, and whether that is better than either end of the range."""
        squares = self.squares(np.outer(_LOG_D, np.ones(len(self.sizes))))
        best, least = _LOG_D[squares.argmin(axis=0)], squares.min(axis=0)
        step = _LOG_D[1] - _LOG_D[0]
        for _ in range(_HALVINGS):
            step /= 2
            trials = np.array([best - step, best + step])
            for trial, found in zip(trials, self.squares(trials), strict=True):
                best, least = np.where(found < least, trial, best), np.minimum(found, least)
        return best, least < np.minimum(squares[0], squares[-1]) - 1e-10 * self.sum(self.value**2)

    def places(self) -> np.ndarray:
        """How many different depths and ages count in each profile.

        Where one is above a limit, only the measured do: a range of curves can meet all the limits.
        """
        open_above = self.per_reading(np.logical_or.reduceat(self.signs < 0, self.starts))
        kept = np.where(open_above, self.signs == 0, self.counted)
        rows = np.array([self.index, self.depth, self.age])[:, kept]
        rows = rows[:, np.lexsort(rows)]
        first = np.diff(rows, prepend=-1).any(axis=0)
        return np.bincount(rows[0, first].astype(int), minlength=len(self.sizes))

    def fitted(self, log_D: np.ndarray, Cs: np.ndarray, Ci: np.ndarray) -> np.ndarray:
        return Ci[self.index] + (Cs - Ci)[self.index] * self.shape(log_D)

    def unit_errors(self, log_D: np.ndarray, rise: np.ndarray) -> np.ndarray:
        """The standard errors of Cs, log D and Ci for a scatter of 1, from the linearised law."""
        shape = self.shape(log_D)
        change = self.shape(log_D + _NUDGE) - self.shape(log_D - _NUDGE)
        slope = rise[self.index] * change / (2 * _NUDGE)
        columns = [shape, slope, 1 - shape] if self.initial is None else [shape, slope]
        normal = np.array([[self.sum(a * b) for a in columns] for b in columns]).T
        size = np.sqrt(np.diagonal(normal, axis1=1, axis2=2)) + 1e-150
        scaled = normal / size[:, None] / size[..., None]
        inverse = np.linalg.inv(scaled + 1e-12 * np.eye(len(columns)))
        return (np.sqrt(np.abs(np.diagonal(inverse, axis1=1, axis2=2))) / size).T


def fit_profiles(table: pd.DataFrame, by: Sequence[str], initial: float | None) -> pd.DataFrame:
    """One row for each profile of a tidy table. Ci is `initial`, or estimated if that is None.

    After the columns `by` come Cs, Ci and D (m²/s), their standard errors, `rmse` and `readings`.
    All estimates are NaN where the profile does not identify D. A censored reading counts only
    where the fit is on the other side of its limit, and then as a reading at the limit. A column
    `weight` multiplies each reading's squared error.
    """
    index = table.groupby(list(by), sort=False).ngroup().to_numpy()
    profiles = _Profiles(table, index, initial)
    for _ in range(5):
        log_D, inside = profiles.search()
        squares, Cs, Ci = profiles.solve(log_D)
        fitted = profiles.fitted(log_D, Cs, Ci)
        counted = (profiles.signs == 0) | (profiles.signs * (fitted - profiles.value) > 0)
        if (counted == profiles.counted).all():
            break
        profiles.counted = counted
    unknowns = 3 if initial is None else 2
    freedom = profiles.sum(1.0) - unknowns
    rmse = np.sqrt(squares / np.where(freedom > _LEAST_FREEDOM, freedom, np.nan))
    errors = rmse * profiles.unit_errors(log_D, Cs - Ci)
    lowest, highest = (end.reduceat(fitted, profiles.starts) for end in (np.minimum, np.maximum))
    vague = (errors[1] > _MAX_LOG_ERROR) | (lowest > (1 - _MIN_FALL) * highest)
    identified = inside & (profiles.places() >= unknowns) & ~vague
    D = np.exp(log_D)
    found = {
        "Cs": Cs,
        "Ci": Ci,
        "D": D,
        "Cs_se": errors[0],
        "Ci_se": errors[2] if initial is None else np.nan,
        "D_se": D * errors[1],
        "rmse": rmse,
    }
    firsts = np.unique(index, return_index=True)[1]
    return pd.DataFrame(
        {name: table[name].array[firsts] for name in by}
        | {name: np.where(identified, values, np.nan) for name, values in found.items()}
        | {"readings": profiles.sizes}
    )
