"""The size of the default model error, from real series of natural carbonation.

    python benchmarks/carbonation_series.py FILE [--backend mcmc] [--sizes 0 0.25 0.5 0.75 1]

The data are those of Hule, Rathnarajan, Pillai, Gettu and Santhanam (2024), Mendeley Data, doi
10.17632/gkcf2z4ts5.1, and are not bundled. FILE has the columns "core", "exposure", "age (years)"
and "carbonation depth (mm)". Each exposure is fitted up to 3.5 years and up to 5.5, and each spot's
readings after 7 years are predicted from its own earlier ones. The root of time is
what cores of one age get. It fails unless the default holds 85 to 95 % of them in its 90 % band.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import pandas as pd

import chloride_pp as cp

AGE = "age (years)"
FITTED_UP_TO, PREDICTED_AFTER = (3.5, 5.5), 7.0


def predict(series: pd.DataFrame, up_to: float, **options: Any) -> tuple[float, pd.Series]:
    """The elpd of the late readings, and whether each lies in its band."""
    early = series[series[AGE] <= up_to]
    late = series[(series[AGE] > PREDICTED_AFTER) & series["core"].isin(early["core"])]
    checked = cp.check(pd.concat([early, late]), hold_out_after=f"{up_to}y", **options)
    readings = checked.readings
    return checked.elpd, readings["value"].between(readings["q05"], readings["q95"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--backend", default="bn")
    parser.add_argument("--sizes", type=float, nargs="*", default=[0, 0.25, 0.5, 0.75, 1])
    given = parser.parse_args()
    exposures = pd.read_csv(given.file).groupby("exposure")
    cases = [(name, series, up_to) for name, series in exposures for up_to in FITTED_UP_TO]
    models: dict[str, dict[str, Any]] = {}
    for words, exponent in (("root of time", 0.5), ("exponent estimated", None)):
        for size in given.sizes:
            models[f"{words}, error {size:g}"] = {"exponent": exponent, "model_error": size}
    models["the default"] = {}
    print("Each cell has the elpd, and the share of the readings in their 90 % band")
    print("model", *(f"{name}, to {up_to} y" for name, _, up_to in cases), "pooled", sep=" | ")
    for label, options in models.items():
        found = [predict(*case[1:], backend=given.backend, **options) for case in cases]
        held = pd.concat(inside for _, inside in found)
        cells = (f"{elpd:.1f}, {inside.mean():.0%}" for elpd, inside in found)
        pooled = f"{sum(elpd for elpd, _ in found):.1f}, {held.mean():.1%} of {len(held)}"
        print(label, *cells, pooled, sep=" | ", flush=True)
    sys.exit(not 0.85 <= held.mean() <= 0.95)


if __name__ == "__main__":
    main()
