"""What covariates and the assumptions about age do on seven marine bridges, and `check` on them.

    python benchmarks/florida_options.py FOLDER [options] [check] [agreement]

FOLDER is as for florida.py. Without a part named, all three run. The limit state is a cover of
4 in and a threshold of 1.2 lb/yd³.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

import chloride_pp as cp
from chloride_pp.analysis.predictions import bias, coverage
from chloride_pp.inference.bn.hierarchical import CoreLikelihood
from chloride_pp.result import hierarchy_of, posterior_of

from agreement import HEADER, measure

LIMIT: dict[str, Any] = {"cover": "4in", "threshold": 1.2}
COVARIATES: dict[str, Any] = {"covariate": ["elevation", "condition"]}
OVER_TIME: list[dict[str, Any]] = [
    {"ageing": "portland"},
    {"ageing": "fly-ash"},
    {"build_up": "uniform(0, 0.3)"},
    {"model_error": 0.5},
]
YOUNG = "3y"  # only the cores of one bridge are younger
REPEATS = 5  # of each timing, since one run of under a second can be out by a factor of two


def _life(forecast: dict[str, Any]) -> str:
    years = forecast["reliability"]["service_life"]["years"]
    return "-" if years is None else f"{years:.3g}"


def options(table: pd.DataFrame) -> bool:
    names = [f"{key} {value}" for each in OVER_TIME for key, value in each.items()]
    print("Service life in years")
    print(
        "bridge | default | covariates | worst spot | sound", *names, "halved | doubled", sep=" | "
    )
    for bridge, cores in table.groupby("bridge"):
        default, fit = cp.fit(cores, **LIMIT).to_dict(), cp.fit(cores, **LIMIT, **COVARIATES)
        average = fit.to_dict()["groups"]["all"]
        sound = cp.predict(fit, at={"condition": "sound"}).to_dict()["groups"]["all"]
        over_time = [
            cp.fit(cores, **LIMIT, **each).to_dict()["groups"]["all"] for each in OVER_TIME
        ]
        spreads = [each["groups"]["all"] for each in default["scenarios"][-2:]]
        found = [default["groups"]["all"], average, average["worst"], sound, *over_time, *spreads]
        print(bridge, *map(_life, found), sep=" | ", flush=True)
    _splash_zone(table[(table["bridge"] == "SSK") & (table["elevation [ft]"] <= 6)])
    print(f"\nThe sound cores of all bridges, predicted from those under {YOUNG}")
    print("options | elpd | in the 90 % band | bias | the same at 24 to 55 mm")
    for each in [{}, *OVER_TIME]:
        checked = cp.check(table[table["condition"] == "sound"], hold_out_after=YOUNG, **each)
        deep = checked.readings[checked.readings["depth_mm"].between(24, 55)]
        print(
            f"{each} | {checked.elpd:.1f} | {checked.coverage['90']:.0%} | {checked.bias:.2f} | "
            f"{coverage(deep, 90):.0%}, {bias(deep):.2f}"
        )
    return True


def _splash_zone(cores: pd.DataFrame) -> None:
    pooled, fit = cp.fit(cores, **LIMIT), cp.fit(cores, **LIMIT, covariate="condition")
    spots = {level: cp.predict(fit, at={"condition": level}) for level in ("cracked", "sound")}
    print("\nSSK up to 6 ft", *pooled.warnings, sep="\n")
    for name, each in ({"pooled": pooled} | spots).items():
        print(name, _life(each.to_dict()["groups"]["all"]), sep=" | ")


def _fit_and_check(cores: pd.DataFrame, **options: Any) -> tuple[cp.Result, cp.Check, float]:
    """With the check's time over the fit's. Each check gets a new fit, with nothing cached."""
    ratios = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        fit = cp.fit(cores, **options)
        fitted = time.perf_counter()
        checked = cp.check(fit)
        ratios.append((time.perf_counter() - fitted) / (fitted - began))
    return fit, checked, float(np.median(ratios))


def _by_refitting(cores: pd.DataFrame, fit: cp.Result) -> np.ndarray:
    """Each core's elpd as a plain average over a whole fit of the same model without it."""
    hierarchy, found = hierarchy_of(fit), []
    model = fit.model.model_copy(update={"limit_state": None})
    for index, core in enumerate(hierarchy.cores):
        draws = posterior_of(cp.fit(model, data=cores[cores["core"].astype(str) != core])).draws
        logs = CoreLikelihood(hierarchy, draws)(draws, [index])[0]
        found.append(logsumexp(logs) - np.log(len(logs)))
    return np.array(found)


def check(table: pd.DataFrame) -> bool:
    print(
        "\nbridge | model | elpd | in the 90 % band | bias | refitted | against refitting: mean, "
        "worst | time in fits"
    )
    passed = True
    readings: dict[str, list[pd.DataFrame]] = {"default": [], "covariates": []}
    for bridge, cores in table.groupby("bridge"):
        checks = {}
        for name, given in (("default", {}), ("covariates", COVARIATES)):
            fit, checked, in_fits = _fit_and_check(cores, **given)
            apart = np.abs(checked.cores["elpd"] - _by_refitting(cores, fit))
            print(
                f"{bridge} | {name} | {checked.elpd:.1f} | {checked.coverage['90']:.0%} | "
                f"{checked.bias:.2f} | {(checked.cores['method'] == 'refitted').sum()} of "
                f"{len(apart)} | {apart.mean():.3f}, {apart.max():.3f} | {in_fits:.2f}",
                flush=True,
            )
            passed &= apart.mean() <= 0.1 and in_fits <= 3
            checks[name] = checked.cores["elpd"]
            readings[name].append(checked.readings)
        gain = checks["covariates"] - checks["default"]
        print(f"{bridge} | gain | {gain.sum():+.1f} ± {gain.std() * len(gain) ** 0.5:.1f}")
    for name, own in readings.items():
        print(f"All bridges, {name}: {coverage(pd.concat(own), 90):.1%} in the 90 % band")
    return passed and 0.85 <= coverage(pd.concat(readings["covariates"]), 90) <= 0.95


def agreement(table: pd.DataFrame) -> bool:
    print("", HEADER, sep="\n")
    compared = [measure(b, own, **LIMIT, **COVARIATES) for b, own in table.groupby("bridge")]
    return all(each.agrees and each.ok for each in compared)


def main() -> None:
    parts = {part.__name__: part for part in (options, check, agreement)}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        sys.exit(__doc__)
    table = pd.read_csv(Path(sys.argv[1]) / "profiles.csv")
    passed = [parts[name](table) for name in sys.argv[2:] or parts]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
