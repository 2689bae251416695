"""How well a model predicts cores that it has not seen."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..model import Hierarchy
from ..readings import Readings
from ..result import Result
from ..result.adequacy.finding import named
from ..result.documents import data_dict
from ..support.display import Displayed
from ..support.errors import InputError
from ..support.serialise import strict
from . import predictions
from .held_out import HeldOut

CLEAR = 2.0
"""Standard errors by which two fits must differ before one is called the better."""

# The thresholds are our own judgement.
_FALSE_ALARMS, _MOST_CORES = 0.05, 100  # per survey; a larger one counts as one of this many
_LOW_COVERAGE, _BIASED = 0.8, 1.5
_FEW_CORES = 8  # with fewer, the standard error of the elpd is itself very unsure
_ROUGH_SUM = 0.1  # in a core's elpd


@dataclass(frozen=True, eq=False)
class Check(Displayed):
    """How well a fit predicts cores that it has not seen. `check` gives one.

    If several fits were checked, the figures are those of the best, and `ranking` has them all.

    Attributes
    ----------
    name : str
        What the fit is called: its file, or its key in a mapping of fits.
    backend : str
        "bn" or "mcmc".
    elpd, elpd_se : float
        The sum over cores of the log of the density that is predicted for a core's readings, and
        its standard error. Higher is better. Only differences on the same readings mean anything.
    coverage : dict of str to float
        Under "50" and "90", the share of the readings that lie in that central band.
    bias : float
        The median ratio of the predicted to the measured value. Under 1 is on the unsafe side.
    cores : pandas.DataFrame
        A row for each `core` that was predicted, with its `group`, `elpd` and `bias`. `p_value` is
        the chance of a core so far from the prediction, and `predicted` is false if that is too
        small. `method` says how it was left out, and `pareto_k` how uneven the weights were.
    readings : pandas.DataFrame
        A row for each reading that was predicted, with its `core`, `depth_mm`, `age_years` and
        `value`, whether it is `censored` and `above` its limit, the predicted quantiles `q05` to
        `q95`, and the `share_below` its value.
    ranking : pandas.DataFrame
        A row for each fit, the best first: its `name`, `elpd`, `elpd_se`, `coverage_50`,
        `coverage_90` and `bias`, its `difference` from the best, and that `difference_se`.
    hold_out_after : float or None
        The age in years after which cores were held out, or None if each was left out in turn.
    seed : int
        The seed with which it was run.
    ok : bool
        Whether every fit passed its own checks.
    warnings : list of str
        The cores that are not predicted, and where the check itself is weak.

    Examples
    --------
    >>> checked = cp.check("imounga2020")
    >>> len(checked.cores), 0.85 < checked.coverage["90"] < 0.95
    (36, True)
    """

    name: str
    backend: str
    elpd: float
    elpd_se: float
    coverage: dict[str, float]
    bias: float
    cores: pd.DataFrame
    readings: pd.DataFrame
    ranking: pd.DataFrame
    hold_out_after: float | None
    seed: int
    ok: bool
    warnings: list[str]
    _survey: Readings = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `chloride-pp check --json` prints.

        Returns
        -------
        dict
            Plain data, with None for NaN and infinity. The manual lists its keys.

        Examples
        --------
        >>> list(cp.check("capra").to_dict()["coverage"])
        ['50', '90']
        """
        plain = ("name", "backend", "elpd", "elpd_se", "coverage", "bias", "hold_out_after")
        document = {"format": 1} | {key: getattr(self, key) for key in plain}
        for key in ("ranking", "cores", "readings"):
            document[key] = getattr(self, key).to_dict(orient="records")
        document |= {"data": data_dict(self._survey), "seed": self.seed, "ok": self.ok}
        return strict(document | {"warnings": self.warnings})

    def __repr__(self) -> str:
        return f"<Check of {self.name}: elpd {self.elpd:.1f} ± {self.elpd_se:.1f}>"


def survey_of(check: Check) -> Readings:
    return check._survey


def scored(
    name: str, result: Result, whole: Hierarchy, held_out: HeldOut, after: float | None, seed: int
) -> Check:
    """`result` is the fit behind `held_out`, and `whole` has all of the readings."""
    rng = np.random.default_rng(seed)
    rows, tables, rough = [], [], []
    for unseen in held_out.cores:
        core, hierarchy = unseen.name, unseen.hierarchy
        table, p_value = predictions.predict_core(unseen, rng)
        table.insert(0, "core", core)
        tables.append(table)
        group = hierarchy.groups[hierarchy.group_of_core[unseen.core]]
        rows.append(
            {"core": core, "group": group, "elpd": unseen.elpd, "bias": predictions.bias(table)}
            | {"p_value": p_value, "method": unseen.method, "pareto_k": unseen.pareto_k}
        )
        if not unseen.sound:
            rough.append(core)
    cores, readings = pd.DataFrame(rows), pd.concat(tables, ignore_index=True)
    cores.insert(5, "predicted", cores["p_value"] > _FALSE_ALARMS / min(len(cores), _MOST_CORES))
    coverage = {
        str(share): predictions.coverage(readings, share) for share in predictions.COVERAGES
    }
    check = Check(
        name, result.backend, float(cores["elpd"].sum()), _error_of_sum(cores["elpd"]), coverage,
        predictions.bias(readings), cores, readings, pd.DataFrame(), after, seed, result.ok, [],
        whole.readings,
    )  # fmt: skip
    warnings = [*_of_the_model(check), *_of_the_check(check, result, rough, held_out.error)]
    return replace(check, warnings=warnings)


def _error_of_sum(values: pd.Series) -> float:
    return float(values.std() * math.sqrt(len(values)))


def _of_the_model(check: Check) -> Iterator[str]:
    if len(missed := check.cores["core"][~check.cores["predicted"]]):
        yield (
            f"The model does not predict these cores from the others: {named(missed)}. Look for "
            "what sets them apart, such as cracks or their exposure, and add it with --covariate."
        )
    advice = "--covariate" if check.hold_out_after is None else "a larger --model-error"
    if check.coverage["90"] < _LOW_COVERAGE:
        yield (
            f"Only {check.coverage['90']:.0%} of the readings lie in their 90 % band, so the "
            f"model's forecasts may be too sure. Try {advice}."
        )
    if check.bias > _BIASED or check.bias < 1 / _BIASED:
        side = "safe" if check.bias > 1 else "unsafe"
        yield f"The model predicts {check.bias:.2g} times what was measured, on the {side} side."


def _of_the_check(check: Check, result: Result, rough: list[str], error: float) -> Iterator[str]:
    if not result.ok:
        found = result.diagnostics
        yield f"The fit failed its own checks. {found['verdict']} {found['next_step']}"
    if result.settings.get("own_draws"):
        yield (
            "These draws were sampled outside chloride_pp. The check takes them for draws of the "
            "source's own model, and cannot fit again without a core."
        )
    if rough:
        yield f"Few draws decide the elpd of these cores, so read it as rough: {named(rough)}."
    if error > _ROUGH_SUM:
        yield f"The elpd of a core may have a numerical error of {error:.2g}."
    if (count := len(check.cores)) < _FEW_CORES:
        cores = "one core" if count == 1 else f"{count} cores"
        yield f"These figures rest on {cores}, so chance plays a large part in them."


def check_same_readings(surveys: Mapping[str, Readings]) -> None:
    """A density can only be held against another of the same readings, in the same unit."""

    def content(readings: Readings) -> tuple[list[Any], np.ndarray]:
        used = readings.used.sort_values(["core", "age", "depth", "value"])
        numbers = used[["age", "depth", "width", "value", "censored"]].to_numpy(float)
        return used["core"].tolist(), numbers

    (first, (cores, numbers)), *others = ((name, content(each)) for name, each in surveys.items())
    for name, (own_cores, own) in others:
        if own_cores != cores or not np.allclose(own, numbers, rtol=1e-9, atol=0):
            raise InputError(
                f"{first} and {name} are not fits of the same readings, so they cannot be ranked. "
                "Fit both to one file, with the same unit and the same --convection."
            )


def ranked(checks: list[Check]) -> Check:
    """The best of them, with the ranking of all. Each difference is summed core by core."""
    checks = sorted(checks, key=lambda check: -check.elpd)
    best, rows, warnings = checks[0], [], list[str]()
    for check in checks:
        apart = check.cores.set_index("core")["elpd"] - best.cores.set_index("core")["elpd"]
        row = {"name": check.name, "elpd": check.elpd, "elpd_se": check.elpd_se}
        row |= {"difference": apart.sum(), "difference_se": _error_of_sum(apart)}
        row |= {f"coverage_{share}": value for share, value in check.coverage.items()}
        rows.append(row | {"bias": check.bias})
        for text in check.warnings:
            in_all = all(text in other.warnings for other in checks)
            warnings.append(text if in_all else f"{check.name}: {text}")
    ok = all(check.ok for check in checks)
    return replace(best, ranking=pd.DataFrame(rows), ok=ok, warnings=list(dict.fromkeys(warnings)))
