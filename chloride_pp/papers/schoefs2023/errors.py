"""Sections 3.3 and 4.1: the error of a reading, from operators who read the same powder."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, stats

from ...model import Distribution, Noise
from ...model.noise import noise_terms, squared_scale
from ...readings import Readings
from ...setup.sources import Source, load_model
from ...support.docstrings import with_options
from ...support.errors import InputError, choices
from ...support.options import Options
from .screening import all_readings

POSITION = ["core", "age", "depth"]


@with_options
def operator_errors(
    source: Source = "schoefs2023",
    *,
    operators: Sequence[str] | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Give each reading's error, against the mean over operators at its position (Eqs 2 and 3).

    A position is one depth of one core at one age. Only those that all the operators read are kept.
    With two operators an error is half their difference, which understates that of one reading.

    Without a source, it takes the synthetic bridge of the schoefs2023 study.

    Parameters
    ----------
    source
    operators : Sequence[str], optional
        Two or more operators to compare. Without them, all.
    seed
    **options

    Returns
    -------
    pandas.DataFrame
        The columns of the readings, with each one's `nominal` value (the mean over operators) and
        its `error`, in the readings' unit. `attrs["unit"]` names that unit, and `attrs["unpaired"]`
        counts the readings that were not kept.

    Examples
    --------
    >>> errors = cp.papers.schoefs2023.operator_errors()
    >>> print(f"{errors['error'].std():.3f} {errors.attrs['unit']}")
    0.006 % concrete
    """
    return errors_of(all_readings(source, seed, options), operators)


def errors_of(readings: Readings, operators: Sequence[str] | None = None) -> pd.DataFrame:
    chosen = list(dict.fromkeys(operators or readings.operators))
    for name in chosen:
        if name not in readings.operators:
            raise InputError(f'There is no operator "{name}". {choices(name, readings.operators)}')
    if len(chosen) < 2 or "" in chosen:
        raise InputError(
            f'{readings.name} needs an "operator" column that names one for every reading, and at '
            "least two in all."
        )
    used = readings.used[readings.used["operator"].isin(chosen)]
    table = used[used.groupby(POSITION)["operator"].transform("nunique") == len(chosen)]
    if table.empty:
        names = ", ".join(chosen)
        raise InputError(f"No position was read by all of {names}. Name fewer in `operators`.")
    means = table.groupby([*POSITION, "operator"])["value"].mean().groupby(POSITION).mean()
    table = table.drop(columns="left_out").join(means.rename("nominal"), on=POSITION)
    table = table.assign(error=table["value"] - table["nominal"]).reset_index(drop=True)
    table.attrs = {"unit": readings.unit, "unpaired": len(used) - len(table)}
    return table


def error_statistics(errors: pd.DataFrame) -> pd.DataFrame:
    """Summarise each operator's readings and errors (Tables 2 and 3).

    Parameters
    ----------
    errors : pandas.DataFrame
        What `operator_errors` returns.

    Returns
    -------
    pandas.DataFrame
        A row for each operator, in the readings' unit. `lowest` and `highest` are readings; `mean`,
        `sd`, `most_over`, `most_under` and `mean_absolute` are of the errors. We read the tables'
        "bias" as the mean absolute error.

    Examples
    --------
    >>> paper = cp.papers.schoefs2023
    >>> paper.error_statistics(paper.operator_errors())[["mean", "sd"]].round(3)
               mean     sd
    operator
    TCD       0.001  0.006
    NU-P     -0.001  0.006
    """
    return errors.groupby("operator", sort=False).agg(
        lowest=("value", "min"),
        highest=("value", "max"),
        mean=("error", "mean"),
        sd=("error", "std"),
        most_over=("error", "max"),
        most_under=("error", "min"),
        mean_absolute=("error", lambda error: error.abs().mean()),
    )


def sd_by_level(errors: pd.DataFrame, intervals: int = 6) -> pd.DataFrame:
    """Give the sd of the errors at each level of content (Figure 6).

    Parameters
    ----------
    errors : pandas.DataFrame
        What `operator_errors` returns.
    intervals : int, optional
        Into how many intervals of the nominal value, with equal counts, the errors are sorted. The
        paper takes six.

    Returns
    -------
    pandas.DataFrame
        A row for each interval: the mean `nominal` value and the errors' `sd`, in the readings'
        unit, and their `count`.

    Examples
    --------
    >>> paper = cp.papers.schoefs2023
    >>> paper.sd_by_level(paper.operator_errors(), 2).round(3)
              nominal     sd  count
    interval
    0           0.019  0.002    280
    1           0.078  0.009    280
    """
    if not 1 <= intervals <= len(errors) // 2:
        raise InputError(f"Give from 1 to {len(errors) // 2} intervals for these errors.")
    interval = pd.qcut(errors["nominal"].rank(method="first"), intervals, labels=False)
    return errors.groupby(interval.rename("interval")).agg(
        nominal=("nominal", "mean"), sd=("error", "std"), count=("error", "size")
    )


def error_distributions(errors: ArrayLike) -> pd.DataFrame:
    """Fit a normal and a Student-t to errors by maximum likelihood (Table 4).

    Parameters
    ----------
    errors : array_like
        At least four different errors in any one unit, such as the `error` of `operator_errors`.

    Returns
    -------
    pandas.DataFrame
        The rows "normal" and "student-t", with `nu`, `location`, `scale` and `log_likelihood`. The
        location and scale are in the errors' unit. The Student-t's nu is sought from 0.2 to 1,000.

    Examples
    --------
    >>> paper = cp.papers.schoefs2023
    >>> fits = paper.error_distributions(paper.operator_errors()["error"])
    >>> fits["log_likelihood"].idxmax()
    'student-t'
    """
    values = np.asarray(errors, dtype=float)
    if values.ndim != 1 or len(np.unique(values)) < 4 or not np.isfinite(values).all():
        raise InputError('Give at least four different numbers, such as errors["error"].')
    centre = np.median(values)
    size = np.abs(values - centre).mean()  # optimisers stall on errors of 1e-5

    def misfit(x: np.ndarray) -> float:
        return -stats.t.logpdf((values - centre) / size, np.exp(x[2]), x[0], np.exp(x[1])).sum()

    bounds = [(None, None), (-12, 5), np.log([0.2, 1000])]  # location, log scale and log nu
    runs = [optimize.minimize(misfit, [0, -0.5, np.log(nu)], bounds=bounds) for nu in (1.5, 10)]
    location, log_scale, log_nu = min(runs, key=lambda run: run.fun).x
    fits = {
        "normal": (np.inf, values.mean(), values.std()),
        "student-t": (np.exp(log_nu), centre + size * location, size * np.exp(log_scale)),
    }
    rows = {name: (*fit, stats.t.logpdf(values, *fit).sum()) for name, fit in fits.items()}
    return pd.DataFrame(rows, index=["nu", "location", "scale", "log_likelihood"]).T


def noise(printed: bool = False) -> Noise:
    """Give the paper's error as the noise of any model (Eqs 4 and 5, with Table 4's nu).

    The scale is 0.243 of the equations' sd, as in Table 4.

    Parameters
    ----------
    printed : bool, optional
        Whether to take Eq. 4 as it is printed. If not, it is as we infer it: with -180.71 for
        80.71, and up to 0.0008 g/g.

    Returns
    -------
    Noise
        A noise without unknowns.

    Examples
    --------
    >>> noise = cp.papers.schoefs2023.noise()
    >>> noise.curve.factor, noise.curve.up_to
    (0.243, 0.0008)
    """
    return load_model(f"schoefs2023/{'printed' if printed else 'published'}-noise").noise


def error_sd(content: ArrayLike, unit: str = "g/g", printed: bool = False) -> np.ndarray:
    """Give the sd of a reading's error at each content (Eqs 4 and 5).

    Parameters
    ----------
    content : array_like
        The contents, in `unit`.
    unit : str, optional
        The unit of the contents, such as "% concrete". The paper's g/g is of concrete too.
    printed : bool, optional
        Whether to take Eq. 4 as it is printed. If not, it is as we infer it: with -180.71 for
        80.71, and up to 0.0008 g/g.

    Returns
    -------
    numpy.ndarray
        The sds, in `unit`. Each is at least 1e-5 g/g.

    Examples
    --------
    >>> cp.papers.schoefs2023.error_sd([0.04, 0.2], "% concrete").round(4).tolist()
    [0.0071, 0.012]
    """
    curve = noise(printed).curve
    assert curve is not None
    return curve.at(np.asarray(content, dtype=float), unit)


def exceedance(
    content: ArrayLike, threshold: float, unit: str = "g/g", error: Noise | None = None
) -> np.ndarray:
    """Give the chance that a reading reaches a threshold, at each true content.

    Parameters
    ----------
    content : array_like
        The true contents, in `unit`.
    threshold : float
        The content at which corrosion starts, in `unit`.
    unit : str, optional
        The unit of the contents, such as "% concrete". The paper's g/g is of concrete too.
    error : Noise, optional
        A noise without unknowns. Without it, the paper's: `noise()`.

    Returns
    -------
    numpy.ndarray
        One probability for each content.

    Examples
    --------
    >>> cp.papers.schoefs2023.exceedance([0.06, 0.07, 0.08], 0.07, "% concrete").round(2).tolist()
    [0.05, 0.5, 0.94]
    """
    error, true = error or noise(), np.asarray(content, dtype=float)
    terms = noise_terms(error)
    if error.bias or any(isinstance(term, Distribution) for term in terms.values()):
        raise InputError("The noise has unknowns. Give numbers, such as a fit's posterior means.")
    scale = np.sqrt(squared_scale(error, true, terms, unit))
    return stats.t.sf(threshold, terms["nu"], true, scale)


def detection(
    contents: ArrayLike, threshold: float, unit: str = "g/g", error: Noise | None = None
) -> dict[str, float]:
    """Give the probabilities of detection and of a false alarm, over a sample of true contents.

    Parameters
    ----------
    contents : array_like
        The true contents, in `unit`.
    threshold : float
        The content at which corrosion starts, in `unit`.
    unit : str, optional
        The unit of the contents, such as "% concrete". The paper's g/g is of concrete too.
    error : Noise, optional
        A noise without unknowns. Without it, the paper's: `noise()`.

    Returns
    -------
    dict
        The chance that a reading reaches the threshold where the content does (`detection`), and
        where it does not (`false_alarm`). Either is NaN if the sample has no such content.

    Examples
    --------
    >>> found = cp.papers.schoefs2023.detection([0.05, 0.06, 0.08, 0.1], 0.07, "% concrete")
    >>> {name: round(chance, 2) for name, chance in found.items()}
    {'detection': 0.96, 'false_alarm': 0.03}
    """
    true = np.ravel(np.asarray(contents, dtype=float))
    chance, above = pd.Series(exceedance(true, threshold, unit, error)), true >= threshold
    return {"detection": float(chance[above].mean()), "false_alarm": float(chance[~above].mean())}
