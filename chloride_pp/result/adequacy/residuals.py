"""Readings and cores that the fitted model does not explain."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from ...laws import Array, Role
from ...model import Hierarchy
from ...model.generate import fitted, misfit, unbiased
from ...readings.screening import describe_readings
from ...support.units import CHLORIDE
from ..posterior import Posterior
from .finding import Finding, named

_CLEAR_OF_THE_BACKGROUND = 5.0  # scales of the noise, for all the deeper readings together
_FALSE_ALARMS = 0.05  # per survey
_FAR = 3.0  # scales of the noise, for a median residual

# The noise, as a share of a typical core's highest fitted value. Real profiles come to 0.1 and real
# fronts to 0.2; with one front a core, the noise also takes up some of the spread between cores.
_NOISY_PROFILE, _NOISY_FRONT = 0.2, 0.5
_LIGHT_TAILS = 30.0  # degrees of freedom, from which an outlier has nearly its full weight
_GROSS_MEDIANS, _GROSS_SHARE = 8.0, 0.2  # of the median residual, and of that highest value


class _Residuals(NamedTuple):
    """For each reading: the law, the scale of the noise, and the distance from the law."""

    content: np.ndarray
    scale: np.ndarray
    distance: np.ndarray

    @property
    def scores(self) -> np.ndarray:
        return self.distance / self.scale


def _core_medians(posterior: Posterior) -> dict[str, np.ndarray]:
    return {name: np.median(draws, axis=0) for name, draws in posterior.core_draws()[0].items()}


def _at_medians(posterior: Posterior) -> dict[str, Array]:
    """Each unknown's posterior median, by reading."""
    hierarchy = posterior.hierarchy
    values = hierarchy.per_core(posterior.summary()["q50"].to_dict())
    return hierarchy.per_reading(values | posterior.core_draws()[1] | _core_medians(posterior))


def _residuals(hierarchy: Hierarchy, at: dict[str, Array]) -> _Residuals:
    content = fitted(hierarchy, at)
    distance = np.abs(misfit(hierarchy, unbiased(hierarchy, at) - content))
    scale = hierarchy.squared_scale(content, at) ** 0.5
    return _Residuals(*np.broadcast_arrays(content, scale, distance))


def noise_against_signal(posterior: Posterior) -> Iterator[Finding]:
    """A fit can explain anything as noise, and then no single reading looks odd."""
    hierarchy, at = posterior.hierarchy, _at_medians(posterior)
    readings, found = hierarchy.readings, _residuals(hierarchy, at)
    highest = pd.Series(found.content).groupby(hierarchy.core_of_reading).max().median()
    noise = pd.Series(found.scale).groupby(hierarchy.core_of_reading).median().median()
    gross = found.scores > _GROSS_MEDIANS * np.median(found.scores)
    gross &= found.distance > _GROSS_SHARE * highest
    if gross.any() and np.min(at["nu"]) >= _LIGHT_TAILS:
        names = describe_readings(readings.used[gross], readings)
        text = (
            f"The model does not explain gross outliers, and its normal noise lets them pull the "
            f"whole fit: {named(names)}. Check them, or set nu = 4 under [noise] in the model."
        )
    elif noise > highest * (_NOISY_PROFILE if readings.measures == CHLORIDE else _NOISY_FRONT):
        text = (
            f"The model does not explain much of the readings: the noise, {noise:.2g}, is large "
            f"beside a typical core's highest fitted value, {highest:.2g}. Look for wrong "
            "readings, mixed units, or cores that the law does not suit."
        )
    elif np.median(found.scores) > _FAR:
        text = (
            f"The model does not explain most readings: they lie over {_FAR:g} times its noise "
            "from the fit, so its bands are too narrow. Estimate the noise, or check the law."
        )
    else:
        return
    yield Finding(text, doubt=True, topic="noise")


def one_step(posterior: Posterior) -> Iterator[str]:
    """Profiles that reach the background by their second reading, at the posterior medians.

    A far higher surface content then fits as well. That long, thin tail decides an sd, and both
    back-ends can miss it.
    """
    hierarchy, used = posterior.hierarchy, posterior.hierarchy.readings.used
    law = hierarchy.model.law
    surface, coefficient = law.name_of(Role.SURFACE), law.name_of(Role.COEFFICIENT)
    if not {surface, coefficient} <= set(hierarchy.model.varying):
        return
    at = _at_medians(posterior)
    background = at.get(law.name_of(Role.INITIAL), 0.0)
    squares = (fitted(hierarchy, at) - background) ** 2 / hierarchy.squared_scale(background, at)
    deeper = used["depth"] > used["depth"].groupby(hierarchy.core_of_reading).transform("min")
    evidence = (squares * (~used["censored"] | used["above"]))[deeper].groupby(used["group"])
    for node in hierarchy.nodes_named(f"{surface}_median"):
        sums = evidence.sum().filter([node.group] if node.group else hierarchy.groups)
        if len(sums) and sums.sum() < _CLEAR_OF_THE_BACKGROUND**2:
            where = f" in {node.group}" if node.group else ""
            yield (
                f"Only the first reading of each profile{where} stands clear of the background, so "
                f"a far higher {surface} with a lower {coefficient} fits too. Quote quantiles of "
                f"{surface}, since its mean and sd are unsure. Thinner slices would settle it."
            )


def unexplained(posterior: Posterior) -> Iterator[str]:
    """Residuals at each core's posterior median, and cores far from their population."""
    hierarchy, used = posterior.hierarchy, posterior.hierarchy.readings.used
    at = _at_medians(posterior)
    residual = _residuals(hierarchy, at).scores
    # Bonferroni's correction, for up to 100 readings; tails heavier than nu = 4 explain anything.
    chance = 2 * stdtr(np.maximum(at["nu"], 4), -residual)
    far = chance < _FALSE_ALARMS / min(len(used), 100)
    if far.any():
        names = describe_readings(used[far], hierarchy.readings)
        weight = "Its heavy tails give them little weight; check"
        yield (
            f"The model does not explain these readings: {named(names)}. "
            f"{'Check' if hierarchy.normal_noise else weight} them against the laboratory's sheet."
        )
    odd = pd.Series(residual).groupby(hierarchy.core_of_reading).median().to_numpy() > _FAR
    odd = odd | (np.bincount(hierarchy.core_of_reading, far) > 1)
    for logs, location in posterior.core_logs.values():
        odd = odd | _apart(np.median(logs, axis=0) - location, logs.std(axis=0))
    if odd.any():
        yield (
            f"The model does not explain these cores, or they are unlike the rest: "
            f"{named(np.array(hierarchy.cores)[odd])}. Look for cracks or another exposure; "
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
