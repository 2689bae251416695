"""Warnings that an answer is weak, though the computation behind it is sound."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from ..model import Distribution, Hierarchy, Node
from ..model.generate import fitted, unbiased
from ..model.profile_fit import fit_profiles
from ..support.errors import listed
from ..support.units import CHLORIDE

if TYPE_CHECKING:
    from .result import Result

FURTHEST_FORECAST = 5.0
"""In multiples of the age of a group's oldest core."""

_MOSTLY_PRIOR = 0.7  # of the prior's mass, inside the posterior's 90 % interval
_PILED = 0.025  # of the prior's mass, holding 5 % of the posterior's
_WIDEST = 10.0  # ratio of the 95 % to the 5 % quantile
_FALSE_ALARMS = 0.05  # per survey


def _named(names: Iterable[str]) -> str:
    return listed(list(dict.fromkeys(names)), most=8)


def profile_warnings(
    used: pd.DataFrame, fits: pd.DataFrame, initial: float | None
) -> Iterator[str]:
    """What least squares on each profile shows."""
    if initial and (below := int((used["value"] < initial).sum())) > len(used) / 2:
        yield (
            f"Most readings ({below} of {len(used)}) lie below the initial content of {initial:g}, "
            "which the law cannot go under. Lower it, or drop --initial to estimate it."
        )
    if fits["D"].isna().any():
        yield (
            f"D is not identifiable from the profile of: {_named(fits['core'][fits['D'].isna()])}. "
            "Such a profile is flat, or has too few readings where it falls."
        )


def review(result: "Result") -> tuple[list[str], list[str]]:
    """Warnings about a fit, and the varying parameters that its readings do not identify."""
    model, used, summary = result.model, result.readings.used, result.summary()
    if result.backend == "bn-histogram":
        return [], []
    warnings, unidentified = list[str](), list[str]()
    if model.law.measures == CHLORIDE and model.law.scaling:
        fits = fit_profiles(used, ["core"], model.fixed.get("Ci"))
        warnings += profile_warnings(used, fits, model.fixed.get("Ci"))
        name = model.law.scaling.parameter
        medians = summary.loc[
            [node.key for node in result._hierarchy.nodes_named(f"{name}_median")]
        ]
        # Many cores may identify together what none does alone.
        if (
            len(medians)
            and fits["D"].isna().all()
            and (medians["q95"] > _WIDEST * medians["q05"]).all()
        ):
            unidentified.append(name)
    return [*warnings, *_posterior_warnings(result)], unidentified


def _posterior_warnings(result: "Result") -> Iterator[str]:
    hierarchy, model = result._hierarchy, result.model
    if model.varying and (count := len(hierarchy.cores)) <= 2:
        yield (
            f"With {'one core' if count == 1 else 'two cores'}, the spread between cores comes "
            "from the prior and not from the readings. So does much of any forecast."
        )
    summary = result.summary()
    for node in hierarchy.nodes:
        yield from _against_prior(
            hierarchy, node, summary.loc[node.key, ["q05", "q50", "q95"]].to_numpy(float)
        )
    yield from _unexplained(result, summary["q50"].to_dict())


def _against_prior(hierarchy: Hierarchy, node: Node, quantiles: np.ndarray) -> Iterator[str]:
    levels, (low, _, high) = node.prior.cdf(quantiles), quantiles
    lower, upper = node.prior.support
    reach = 0.2 * (high - low)
    # A scatter or an initial content may well be near zero.
    zero_is_natural = node.is_scatter or node.name in ("Ci", "nu") or node.governs is not None
    at_lower = low - lower < reach and levels[0] < _PILED and not zero_is_natural
    at_upper = upper - high < reach and levels[2] > 1 - _PILED
    if at_lower or at_upper:
        yield (
            f"The data push {node.key} against its prior's bound of "
            f"{lower if at_lower else upper:g}. The model may not suit these readings, or the "
            "bound may be too tight."
        )
    elif levels[1] > 0.999 or (levels[1] < 0.001 and not node.is_scatter and node.name != "Ci"):
        yield (
            f"{node.key} lies far out in the tail of its prior. Check the units of the readings, "
            "and the prior."
        )
    elif levels[2] - levels[0] > _MOSTLY_PRIOR and (
        node.name.endswith("_median") or node.name in hierarchy.shifting
    ):
        yield f"The readings say little about {node.key}: its posterior is mostly its prior."


def _unexplained(result: "Result", medians: dict[str, float]) -> Iterator[str]:
    """Residuals at each core's posterior median, and cores far from their population."""
    hierarchy, used = result._hierarchy, result.readings.used
    own, anchors = result._posterior.core_draws()
    values = hierarchy.per_core(medians)
    cores = {name: np.median(draws, axis=0) for name, draws in own.items()}
    at = hierarchy.per_reading(values | anchors | cores)
    content = fitted(hierarchy, at)
    residual = (unbiased(hierarchy, at) - content) / hierarchy.squared_scale(content, at) ** 0.5
    residual = np.abs(np.where(used["censored"], np.minimum(residual, 0), residual))
    far = used[
        2 * stats.t.sf(residual, np.maximum(at["nu"], 4)) < _FALSE_ALARMS / min(len(used), 100)
    ]
    if len(far):
        place = "{depth:g} mm" if result.readings.measures == CHLORIDE else "{age:.3g} years"
        names = (
            f"{r.core} at {place.format(**r._asdict())} ({r.value:g})" for r in far.itertuples()
        )
        yield (
            f"The model does not explain these readings: {_named(names)}. Its heavy tails give "
            "them little weight; check them against the laboratory's sheet."
        )
    odd = pd.Series(residual).groupby(hierarchy.core_of_reading).median().to_numpy() > 3
    odd = odd | (far["core"].value_counts().reindex(hierarchy.cores).to_numpy() > 1)
    for name, value in cores.items():
        location = hierarchy.population(name, values)[0]
        if anchors and hierarchy.scaling and name == hierarchy.scaling.parameter:
            ages = used.groupby(hierarchy.core_of_reading)["age"].first().to_numpy()
            location = (
                location + hierarchy.shift(ages, values) - hierarchy.shift(ages, values | anchors)
            )
        odd = odd | _apart(np.log(value) - location, np.log(own[name]).std(axis=0))
    if odd.any():
        yield (
            f"The model does not explain these cores, or they are unlike the rest: "
            f"{_named(np.array(hierarchy.cores)[odd])}. Look for cracks or another exposure; "
            "--group can set such cores apart."
        )


def _apart(deviations: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Grubbs's test of each core against the others, since one odd core inflates the log-sd."""
    count = len(deviations)
    if count < 6:
        return np.zeros(count, dtype=bool)
    gaps = deviations - deviations.mean()
    others = np.maximum(gaps @ gaps - gaps**2 * count / (count - 1), 0) / (count - 2)
    scores = np.abs(gaps) / np.sqrt((others + errors**2) * (count - 1) / count)
    return scores > stats.t.isf(_FALSE_ALARMS / 4 / count, count - 2)


def forecast_warnings(result: "Result") -> Iterator[str]:
    limit, used = result.model.limit_state, result.readings.used
    if limit is None:
        return
    ages = used.groupby("group")["age"].max()
    oldest = ages.max() if result._hierarchy.one_population else ages.min()
    if max(limit.years) > FURTHEST_FORECAST * oldest * (1 + 1e-9):
        yield (
            f"The forecast runs to {max(limit.years):g} years, far beyond the cores' age of "
            f"{oldest:.3g}. Its band allows for the parameters, not for the law being wrong by "
            "then."
        )
    if limit.threshold is None or "Cs" not in result.model.varying:
        return
    threshold = limit.threshold
    middle = float(threshold.quantile(0.5)) if isinstance(threshold, Distribution) else threshold
    if result.backend == "bn-histogram":
        highest = result.population()["q95"].filter(like="Cs").max()
    else:
        highest = np.quantile(np.median(result._posterior.core_draws()[0]["Cs"], axis=0), 0.95)
    if middle > highest:
        yield (
            f"The threshold of {middle:.3g} {result.readings.unit} is above nearly every surface "
            "content, so corrosion hardly ever starts. If it is per binder and the readings are "
            'per concrete, say so: --threshold "0.4 % binder" --binder 350 --density 2300, with '
            "your own numbers."
        )
