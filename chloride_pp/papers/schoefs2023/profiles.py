"""Sections 4.2 and 5: what relying on one operator does to Fick's parameters and the diagnosis."""

from typing import Unpack

import numpy as np
import pandas as pd

from ...laws.chloride import fick
from ...model import Distribution, LimitState, validated
from ...model.profile_fit import PARAMETERS, fit_profiles
from ...setup.sources import Source
from ...support import units
from ...support.docstrings import with_options
from ...support.errors import InputError
from ...support.options import Options
from ...support.statistics import even_points
from .errors import POSITION, errors_of
from .screening import all_readings, screened

NOMINAL = "nominal"
_POINTS = 4096  # our choice: the pairs of a random cover and threshold to average over


@with_options
def operator_fits(
    source: Source = "schoefs2023",
    *,
    screen: bool = True,
    largest_change: float | None = None,
    least_range: float | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Fit Fick's law to each core by least squares, for each operator and for their mean.

    The profile of the mean over operators is called "nominal".

    Without a source, it takes the synthetic bridge of the schoefs2023 study.

    Parameters
    ----------
    source
    screen : bool, optional
        Whether each profile is first screened by itself, as the function `screen` does. One that is
        left out then has no row.
    largest_change : float, optional
        A profile goes if two neighbours differ by more than this, in the readings' unit. Without
        it, 0.001 g/g.
    least_range : float, optional
        A profile goes if it spans less than this, in the readings' unit. Without it, 0.00012 g/g.
    seed
    **options

    Returns
    -------
    pandas.DataFrame
        A row for each `operator`, `core` and `age` (years). It has `Cs` and `Ci` in the readings'
        unit, `D` in m²/s, their standard errors, the `rmse` and the number of `readings`. The
        estimates are NaN where a profile does not identify D.

    Examples
    --------
    >>> cp.papers.schoefs2023.operator_fits()["operator"].unique().tolist()
    ['nominal', 'TCD', 'NU-P']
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
    """Summarise each operator's Cs, Ci and D over cores, beside the nominal ones (Table 5).

    Parameters
    ----------
    fits : pandas.DataFrame
        What `operator_fits` returns.

    Returns
    -------
    pandas.DataFrame
        A row for each operator and parameter. `mean` and `sd` are in the unit of `fits`, and `cov`
        is the sd over the mean. `mean %`, `sd %` and `cov %` are their differences from the
        nominal, in % (Eq. 6).

    Examples
    --------
    >>> paper = cp.papers.schoefs2023
    >>> table = paper.parameter_statistics(paper.operator_fits())
    >>> print(f"{table.loc[('nominal', 'Cs'), 'mean']:.2f} % of concrete")
    0.15 % of concrete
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
    """Give the share of each operator's profiles that reach the threshold at the cover (Table 6).

    The paper's Eq. 7 prints the inequality reversed.

    Parameters
    ----------
    fits : pandas.DataFrame
        What `operator_fits` returns.
    cover : str, float or Distribution
        The depth of the steel: in mm, or as text with its unit.
    threshold : float or Distribution
        The content at which corrosion starts, in the unit of Cs.
    age : str, optional
        The time of exposure with its unit, such as "50y". Without it, each core's own age.

    Returns
    -------
    pandas.Series
        The probability of initiation, by operator.

    Examples
    --------
    >>> paper = cp.papers.schoefs2023
    >>> paper.initiation(paper.operator_fits(), "30mm", 0.072).round(2).to_dict()
    {'nominal': 0.21, 'TCD': 0.21, 'NU-P': 0.19}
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
