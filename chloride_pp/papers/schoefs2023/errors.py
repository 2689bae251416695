"""Sections 3.3 and 4.1: the error of a reading, from operators who read the same powder."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, stats

from ...model import Distribution, Noise
from ...model.noise import noise_terms, squared_scale
from ...model.sources import Source, load_model
from ...readings import Readings
from ...support.errors import InputError, choices
from ...support.options import Options
from .screening import all_readings

POSITION = ["core", "age", "depth"]


def operator_errors(
    source: Source = "schoefs2023",
    *,
    operators: Sequence[str] | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Eqs 2 and 3: each reading's `nominal` value (the mean over operators) and its `error`.

    Only positions that all the `operators` read are kept; `attrs["unpaired"]` counts the other
    readings. With two operators an error is half their difference, which understates that of one
    reading.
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
    """Tables 2 and 3, with a row per operator. We read their "bias" as the mean absolute error."""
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
    """Figure 6: the mean `nominal` value and the errors' `sd`, in intervals with equal counts."""
    if not 1 <= intervals <= len(errors) // 2:
        raise InputError(f"Give from 1 to {len(errors) // 2} intervals for these errors.")
    interval = pd.qcut(errors["nominal"].rank(method="first"), intervals, labels=False)
    return errors.groupby(interval.rename("interval")).agg(
        nominal=("nominal", "mean"), sd=("error", "std"), count=("error", "size")
    )


def error_distributions(errors: ArrayLike) -> pd.DataFrame:
    """Table 4: a normal and a Student-t by maximum likelihood; nu is sought from 0.2 to 1,000."""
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
    """Eqs 4 and 5 with Table 4's nu, as the noise of any model.

    The scale is 0.243 of the equations' sd, as in Table 4. Unless `printed`, Eq. 4 is as we infer
    it: -180.71 for 80.71, up to 0.0008 g/g.
    """
    return load_model(f"schoefs2023/{'printed' if printed else 'published'}-noise").noise


def error_sd(content: ArrayLike, unit: str = "g/g", printed: bool = False) -> np.ndarray:
    """Eqs 4 and 5, and at least 1e-5 g/g."""
    curve = noise(printed).curve
    assert curve is not None
    return curve.at(np.asarray(content, dtype=float), unit)


def exceedance(
    content: ArrayLike, threshold: float, unit: str = "g/g", error: Noise | None = None
) -> np.ndarray:
    """The chance that a reading reaches the threshold, at each true content.

    `error` is a noise without unknowns, and the paper's by default.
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
    """The probabilities of `detection` and of `false_alarm`, over a sample of true contents.

    They are the chance that a reading reaches the threshold where the content does, and where it
    does not. Either is NaN if the sample has no such content.
    """
    true = np.ravel(np.asarray(contents, dtype=float))
    chance, above = pd.Series(exceedance(true, threshold, unit, error)), true >= threshold
    return {"detection": float(chance[above].mean()), "false_alarm": float(chance[~above].mean())}
