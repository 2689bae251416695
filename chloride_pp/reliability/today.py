"""The forecast at today's age, for a survey that has a date."""

import numpy as np
import xarray as xr

from .curves import between_times

_ENDS = {"probability": "curve", "q05": "curve_q05", "q95": "curve_q95"}


def with_today(assessed: xr.Dataset, age: float | None) -> xr.Dataset:
    """One group's forecast, with `today` beside `now`. Without an `age`, they are NaN."""
    found = {"today": np.nan if age is None else age}
    for name, curve in _ENDS.items():
        now = float(assessed[f"now_{name}"])
        if age is None or age == float(assessed["now"]):
            found[f"today_{name}"] = np.nan if age is None else now
        else:
            found[f"today_{name}"] = float(
                np.maximum(between_times(assessed[curve].values, age), now)
            )
    return assessed.assign(found)


def present(assessed: xr.Dataset) -> str:
    """The variable from whose age the years left count: "today" with a date, or else "now"."""
    return "today" if "today" in assessed and assessed["today"].notnull().all() else "now"
