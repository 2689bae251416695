"""Sections 4.2 and 5: what relying on one operator does to Fick's parameters and the diagnosis."""

from typing import Unpack

import numpy as np
import pandas as pd

from ...laws.chloride import fick
from ...model import Distribution, LimitState, validated
from ...model.profile_fit import PARAMETERS, fit_profiles
from ...model.sources import Source
from ...support import units
from ...support.errors import InputError
from ...support.options import Options
from ...support.statistics import even_points
from .errors import POSITION, errors_of
from .screening import all_readings, screened

NOMINAL = "nominal"
_POINTS = 4096  # our choice: the pairs of a random cover and threshold to average over


def operator_fits(
    source: Source = "schoefs2023",
    *,
    screen: bool = True,
    largest_change: float | None = None,
    least_range: float | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Cs, Ci and D (m²/s) of each core by least squares, per operator and "nominal".

    The nominal profile is the mean over operators. Each profile is screened by itself first, and
    one that is left out has no row. A row is NaN where its profile does not identify D.
    """
    readings = all_readings(source, seed, options)
    if NOMINAL in readings.operators:
        raise InputError(f'"{NOMINAL}" stands for the mean over operators. Rename that operator.')
    errors = errors_of(readings).drop_duplicates(POSITION)
    nominal = errors.assign(operator=NOMINAL, value=errors["nominal"], left_out="")
    table = pd.concat([nominal[readings.used.columns], readings.used], ignore_index=True)
    if screen:
        table = screened(table, readings.unit, largest_change, least_range)
    fits = fit_profiles(table[table["left_out"] == ""], ["operator", "core", "age"], None)
    if NOMINAL not in set(fits.dropna(subset="D")["operator"]):
        raise InputError("No nominal profile could be fitted. See `screen` for the reasons.")
    return fits


def parameter_statistics(fits: pd.DataFrame) -> pd.DataFrame:
    """Table 5, with a row per operator and parameter.

    It has the mean, sd and cov over cores, and each one's difference from the nominal in % (Eq. 6).
    """
    long = fits.melt("operator", list(PARAMETERS), "parameter")
    table = long.groupby(["operator", "parameter"], sort=False)["value"].agg(mean="mean", sd="std")
    table["cov"] = table["sd"] / table["mean"]
    relative = 100 * (table.div(table.loc[NOMINAL], level="parameter") - 1)
    return table.join(relative.add_suffix(" %")).loc[fits["operator"].unique()]


def initiation(
    fits: pd.DataFrame,
    cover: str | float | Distribution,
    threshold: float | Distribution,
    age: str | None = None,
) -> pd.Series:
    """Table 6: by operator, the share of fitted profiles that reach the threshold at the cover.

    It is taken at each core's own age, unless one is given. Eq. 7 prints the inequality reversed.
    """
    limit = validated(LimitState, {"cover": cover, "threshold": threshold}, "The limit state")
    depth, level = (
        value.quantile(u) if isinstance(value, Distribution) else value
        for value, u in zip((limit.cover, limit.threshold), even_points(_POINTS, 2).T, strict=True)
    )
    fits = fits.dropna(subset="D")
    Cs, Ci, D, ages = (fits[name].to_numpy()[:, None] for name in (*PARAMETERS, "age"))
    years = ages if age is None else units.years(age, "age")
    reached = np.mean(fick(depth, years, Cs=Cs, D=D, Ci=Ci) >= level, axis=1)
    operators = fits["operator"].to_numpy()
    return pd.Series(reached, name="probability").groupby(operators, sort=False).mean()
