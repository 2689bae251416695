"""What zones, covariates and the assumptions about age do on seven marine bridges; and `check`.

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
from surveys import plain_model

LIMIT: dict[str, Any] = {"cover": "4in", "threshold": 1.2}
COVARIATES: dict[str, Any] = {"covariate": ["elevation", "condition"]}
OVER_TIME: list[dict[str, Any]] = [
    {"ageing": "portland"},
    {"ageing": "fly-ash"},
    {"build_up": "uniform(0, 0.3)"},
    {"model_error": 0},
]
YOUNG = "3y"  # only the cores of one bridge are younger
REPEATS = 3  # of each timing, since one run of under a second can be out by a factor of two


def _life(forecast: dict[str, Any]) -> str:
    years = forecast["reliability"]["service_life"]["years"]
    return "-" if years is None else f"{years:.3g}"


def _worst(result: cp.Result) -> dict[str, Any]:
    group = result.to_dict()["groups"]["all"]
    return group.get("worst", group)


def options(table: pd.DataFrame) -> bool:
    names = [f"{key} {value}" for each in OVER_TIME for key, value in each.items()]
    print("Service life in years: of the worst zone or spot, but for the average")
    print("bridge | default | average | no zones | covariates", *names, "advice | zone", sep=" | ")
    for bridge, cores in table.groupby("bridge"):
        default, others = cp.fit(cores, **LIMIT), [{"covariate": "none"}, COVARIATES, *OVER_TIME]
        found = [_worst(default), default.to_dict()["groups"]["all"]]
        found += [_worst(cp.fit(cores, **LIMIT, **each)) for each in others]
        print(
            bridge, *map(_life, found), default.advice, found[0].get("name"), sep=" | ", flush=True
        )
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


def _fit_and_check(source: Any, **options: Any) -> tuple[cp.Result, cp.Check, float]:
    """With the check's time over the fit's. Each check gets a new fit, with nothing cached."""
    ratios = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        fit = cp.fit(source, **options)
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
    """The plain model has the same readings as the default, and no other choice from the file."""
    print(
        "\nbridge | model | elpd | gain | in the 90 % band | bias | refitted | against refitting: "
        "mean, worst | time in fits"
    )
    passed, checks = True, dict[str, list[cp.Check]]()
    for bridge, cores in table.groupby("bridge"):
        plain = {"source": plain_model(cores), "data": cores}
        models = {"plain": plain, "default": {}, "covariates": COVARIATES}
        for name, given in models.items():
            fit, checked, in_fits = _fit_and_check(**{"source": cores} | given)
            checks.setdefault(name, []).append(checked)
            gain, error = checked.cores["elpd"] - checks["plain"][-1].cores["elpd"], "-"
            if name != "default":  # whose zones are chosen again without each core
                apart = np.abs(checked.cores["elpd"] - _by_refitting(cores, fit))
                passed, error = (
                    passed and apart.mean() <= 0.1,
                    f"{apart.mean():.3f}, {apart.max():.3f}",
                )
            print(
                f"{bridge} | {name} | {checked.elpd:.1f} | {_with_error(gain)} | "
                f"{checked.coverage['90']:.0%} | {checked.bias:.2f} | "
                f"{(checked.cores['method'] == 'refitted').sum()} of {len(gain)} | {error} | "
                f"{in_fits:.2f}",
                flush=True,
            )
    elpds = {name: pd.concat(c.cores["elpd"] for c in own) for name, own in checks.items()}
    held = {name: coverage(pd.concat(c.readings for c in own), 90) for name, own in checks.items()}
    for name, own in elpds.items():
        gain = _with_error(own - elpds["plain"])
        print(f"All bridges | {name} | {own.sum():.1f} | {gain} | {held[name]:.1%}")
    is_better = elpds["default"].sum() > elpds["plain"].sum()
    return passed and is_better and 0.85 <= held["default"] <= 0.95


def _with_error(terms: pd.Series) -> str:
    return f"{terms.sum():+.1f} ± {terms.std() * len(terms) ** 0.5:.1f}"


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
