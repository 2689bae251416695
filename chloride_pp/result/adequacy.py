"""Warnings that an answer is weak, though the computation behind it is sound."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from ..laws import Role
from ..model import Distribution, Hierarchy, LimitState, Node
from ..model.generate import fitted, unbiased
from ..model.profile_fit import fit_profiles
from ..readings.screening import describe_readings
from ..support.errors import InputError, listed
from ..support.statistics import PROBABILITY_AGREEMENT
from ..support.units import CHLORIDE
from .posterior import Posterior
from .states import States

# These thresholds are our own judgement; the manual's table of warnings states each.
MAX_FORECAST_AGES = 5.0  # in multiples of the age of a group's oldest core
_MOSTLY_PRIOR = 0.7  # of the prior's mass, inside the posterior's 90 % interval
_AT_BOUND = 0.025  # of the prior's mass, holding 5 % of the posterior's
_FAR_TAIL = 0.001  # of the prior's mass, beyond the posterior's median
_MAX_RATIO = 10.0  # of the 95 % to the 5 % quantile of a coefficient that is identified
_CLEAR_OF_THE_BACKGROUND = 5.0  # scales of the noise, for all the deeper readings together
_FALSE_ALARMS = 0.05  # per survey


def _named(names: Iterable[str]) -> str:
    return listed(list(dict.fromkeys(names)), limit=8)


def profile_warnings(
    used: pd.DataFrame, fits: pd.DataFrame, initial: float | None
) -> Iterator[str]:
    """What least squares on each profile shows."""
    if initial and (below := int((used["value"] < initial).sum())) > len(used) / 2:
        yield (
            f"Most readings ({below} of {len(used)}) lie below the initial content of {initial:g}, "
            "which the law cannot go under. Lower it, or drop --initial to estimate it."
        )
    if len(flat := fits["core"][fits["D"].isna()]):
        yield (
            f"D is not identifiable from the profile of: {_named(flat)}. "
            "Such a profile is flat, or has too few readings where it falls."
        )


def review(posterior: Posterior) -> tuple[list[str], list[str]]:
    """Warnings about a fit, and the varying parameters that its readings do not identify."""
    if posterior.backend == "bn-histogram":
        return [], []
    hierarchy, summary = posterior.hierarchy, posterior.summary()
    warnings, unidentified = list[str](), list[str]()
    if hierarchy.readings.measures == CHLORIDE:
        used, initial = hierarchy.readings.used, hierarchy.terms.known_initial
        fits = fit_profiles(used, ["core"], initial)
        warnings += profile_warnings(used, fits, initial)
        name = hierarchy.model.law.name_of(Role.COEFFICIENT)
        ranges = summary.loc[[node.key for node in hierarchy.nodes_named(f"{name}_median")]]
        # Many cores may identify together what none does alone.
        vague = len(ranges) and (ranges["q95"] > _MAX_RATIO * ranges["q05"]).all()
        if vague and fits["D"].isna().all():
            unidentified.append(name)
    if hierarchy.model.varying and (count := len(hierarchy.cores)) <= 2:
        warnings.append(
            f"With {'one core' if count == 1 else 'two cores'}, the spread between cores comes "
            "from the prior and not from the readings. So does much of any forecast."
        )
    quantiles = dict(zip(summary.index, summary[["q05", "q50", "q95"]].to_numpy(), strict=True))
    for node in hierarchy.nodes:
        warnings += _against_prior(hierarchy, node, quantiles[node.key])
    medians = summary["q50"].to_dict()
    warnings += _one_step(posterior, medians)
    return [*warnings, *_unexplained(posterior, medians)], unidentified


def _against_prior(hierarchy: Hierarchy, node: Node, quantiles: np.ndarray) -> Iterator[str]:
    levels, (low, _, high) = node.prior.cdf(quantiles), quantiles
    lower, upper = node.prior.support
    near = 0.2 * (high - low)
    argument = hierarchy.model.law.arguments.get(node.name)
    may_be_small = node.is_scatter or (argument is not None and argument.role == Role.INITIAL)
    may_reach_bound = may_be_small or node.name == "nu" or node.governs is not None
    at_lower = low - lower < near and levels[0] < _AT_BOUND and not may_reach_bound
    at_upper = upper - high < near and levels[2] > 1 - _AT_BOUND
    # Scatters and an initial content often stay near their priors, and the answer is sound.
    decisive = node.name.endswith("_median") or node.name in hierarchy.terms.time_parameters
    decisive = decisive or (argument is not None and argument.role in (None, Role.EXPOSURE_AGE))
    if at_lower or at_upper:
        yield (
            f"The data push {node.key} against its prior's bound of "
            f"{lower if at_lower else upper:g}. The model may not suit these readings, or the "
            "bound may be too tight."
        )
    elif levels[1] > 1 - _FAR_TAIL or (levels[1] < _FAR_TAIL and not may_be_small):
        yield (
            f"{node.key} lies far out in the tail of its prior. Check the units of the readings, "
            "and the prior."
        )
    elif levels[2] - levels[0] > _MOSTLY_PRIOR and decisive:
        yield f"The readings say little about {node.key}: its posterior is mostly its prior."


def _core_medians(posterior: Posterior) -> dict[str, np.ndarray]:
    return {name: np.median(draws, axis=0) for name, draws in posterior.core_draws()[0].items()}


def _one_step(posterior: Posterior, medians: dict[str, float]) -> Iterator[str]:
    """Profiles that reach the background by their second reading, at the posterior medians.

    A far higher surface content then fits as well. That long, thin tail decides an sd, and both
    back-ends can miss it.
    """
    hierarchy, used = posterior.hierarchy, posterior.hierarchy.readings.used
    law = hierarchy.model.law
    surface, coefficient = law.name_of(Role.SURFACE), law.name_of(Role.COEFFICIENT)
    if not {surface, coefficient} <= set(hierarchy.model.varying):
        return
    values = hierarchy.per_core(medians) | posterior.core_draws()[1] | _core_medians(posterior)
    at = hierarchy.per_reading(values)
    background = at.get(law.name_of(Role.INITIAL), 0.0)
    squares = (fitted(hierarchy, at) - background) ** 2 / hierarchy.squared_scale(background, at)
    deeper = used["depth"] > used["depth"].groupby(hierarchy.core_of_reading).transform("min")
    evidence = (squares * ~used["censored"])[deeper].groupby(used["group"])
    for node in hierarchy.nodes_named(f"{surface}_median"):
        sums = evidence.sum().filter([node.group] if node.group else hierarchy.groups)
        if len(sums) and sums.sum() < _CLEAR_OF_THE_BACKGROUND**2:
            where = f" in {node.group}" if node.group else ""
            yield (
                f"Only the first reading of each profile{where} stands clear of the background, so "
                f"a far higher {surface} with a lower {coefficient} fits too. Quote quantiles of "
                f"{surface}, since its mean and sd are unsure. Thinner slices would settle it."
            )


def _unexplained(posterior: Posterior, medians: dict[str, float]) -> Iterator[str]:
    """Residuals at each core's posterior median, and cores far from their population."""
    hierarchy, used = posterior.hierarchy, posterior.hierarchy.readings.used
    own, anchors = posterior.core_draws()
    values = hierarchy.per_core(medians)
    cores = _core_medians(posterior)
    at = hierarchy.per_reading(values | anchors | cores)
    content = fitted(hierarchy, at)
    residual = (unbiased(hierarchy, at) - content) / hierarchy.squared_scale(content, at) ** 0.5
    residual = np.abs(np.where(used["censored"], np.minimum(residual, 0), residual))
    # Bonferroni's correction, for up to 100 readings; tails heavier than nu = 4 explain anything.
    chance = 2 * stdtr(np.maximum(at["nu"], 4), -residual)
    far = chance < _FALSE_ALARMS / min(len(used), 100)
    if far.any():
        names = describe_readings(used[far], hierarchy.readings.measures)
        yield (
            f"The model does not explain these readings: {_named(names)}. Its heavy tails give "
            "them little weight; check them against the laboratory's sheet."
        )
    odd = pd.Series(residual).groupby(hierarchy.core_of_reading).median().to_numpy() > 3
    odd = odd | (np.bincount(hierarchy.core_of_reading, far) > 1)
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
    return scores > -stdtrit(count - 2, _FALSE_ALARMS / 4 / count)


def forecast_warnings(posterior: Posterior) -> Iterator[str]:
    hierarchy, model = posterior.hierarchy, posterior.hierarchy.model
    limit, used = model.limit_state, hierarchy.readings.used
    if limit is None:
        return
    ages = used.groupby("group")["age"].max()
    oldest = ages.max() if hierarchy.one_population else ages.min()
    if max(limit.years) > MAX_FORECAST_AGES * oldest * (1 + 1e-9):
        yield (
            f"The forecast runs to {max(limit.years):g} years, far beyond the cores' age of "
            f"{oldest:.3g}. Its band allows for the parameters, not for the law being wrong by "
            "then."
        )
    yield from _too_few_states(posterior, limit)
    surface = model.law.name_of(Role.SURFACE)
    if limit.threshold is None or surface not in model.varying:
        return
    threshold = limit.threshold
    middle = float(threshold.quantile(0.5)) if isinstance(threshold, Distribution) else threshold
    if posterior.backend == "bn-histogram":
        highest = posterior.population().query("parameter == @surface")["q95"].max()
    else:
        highest = np.quantile(np.median(posterior.core_draws()[0][surface], axis=0), 0.95)
    if middle > highest:
        yield (
            f"The threshold of {middle:.3g} {hierarchy.readings.unit} is above nearly every "
            "surface content, so corrosion hardly ever starts. If it is per binder and the "
            'readings are per concrete, say so: --threshold "0.4 % binder" --binder 350 '
            "--density 2300, with your own numbers."
        )


def _too_few_states(posterior: Posterior, limit: LimitState) -> Iterator[str]:
    """`bn` chose its states for the limit state that it was fitted with, which may be another."""
    if not posterior.has_states:
        return
    hierarchy = posterior.hierarchy
    states = {group: posterior.states(group) for group in posterior.distinct_groups}
    try:
        found = [own.initiation(hierarchy, group, limit) for group, own in states.items()]
    except InputError:  # it was opened without the user's own law, and so has no forecast
        return
    if (worst := max(rows[1:].sum(axis=0).max() for rows in found)) > PROBABILITY_AGREEMENT:
        yield (
            f"The numerical error of a probability of initiation may be {worst:.2g}. Fit again "
            "with this cover and threshold, and without --states: bn then adds the states needed."
        )
    elif posterior.band_is_of_states:
        yield from _rough_band(hierarchy, states, limit)


def _rough_band(
    hierarchy: Hierarchy, states: Mapping[str, States], limit: LimitState
) -> Iterator[str]:
    bands = np.array([own.band(hierarchy, group, limit) for group, own in states.items()])
    errors = bands[:, :, 1:, :-1].sum(axis=2)
    if errors.max() > PROBABILITY_AGREEMENT:
        group, end, year = np.unravel_index(errors.argmax(), errors.shape)
        where = f" in {list(states)[group]}" if len(states) > 1 else ""
        yield (
            f"The {('lower', 'upper')[end]} end of the probability's band{where} at year "
            f"{np.unique(limit.years)[year]:g} may have a numerical error of {errors.max():.2g}. "
            "Read that end as rough. This does not affect the probability itself."
        )
