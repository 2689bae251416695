"""The source's procedures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Unpack

import numpy as np
import pandas as pd
from scipy import stats

from ...inference.bn.histogram import Builder, Joint, Samples, samples_of
from ...model import Hierarchy, Normal, Uniform, terms_of
from ...model.generate import draw_cores, draw_readings, fitted
from ...model.sources import Source, prepare
from ...result import Result, hierarchy_of, posterior_of
from ...support.errors import InputError, NoHistogramError, choices
from ...support.options import Options
from ..networks import cells_of, points_of

_TINY = 1e-100  # stands for a mean reading that is not above zero, and so has no logarithm


def update_discrete(
    prior: Mapping[str, float], likelihood: Mapping[str, float]
) -> dict[str, float]:
    """Bayes' rule over named causes, given the chance of the observation under each."""
    if set(prior) != set(likelihood):
        raise InputError("The prior and the likelihood must name the same causes.")
    joint = {name: prior[name] * likelihood[name] for name in prior}
    total = sum(joint.values())
    if not (0 < total < math.inf and min([*prior.values(), *likelihood.values()]) >= 0):
        raise InputError("Give chances of zero or more, under which the observation is possible.")
    return {name: value / total for name, value in joint.items()}


def update_normal(prior: Normal, observation: Normal) -> Normal:
    """The posterior of a normal mean, given one observation with a normal error."""
    if any(each.support != (-math.inf, math.inf) for each in (prior, observation)):
        raise InputError("This closed form holds only for normals that are not cut.")
    (mean, sd), (seen, error) = prior.moments, observation.moments
    share = sd**2 / (sd**2 + error**2)
    return Normal(mean=mean + share * (seen - mean), sd=error * math.sqrt(share))


def _network(hierarchy: Hierarchy) -> tuple[Builder, Samples]:
    if len(hierarchy.groups) > 1:
        raise InputError("This procedure takes one group of cores. Run it on each group's file.")
    samples = samples_of(hierarchy.model, hierarchy.readings.used)[0]
    if not samples:
        raise NoHistogramError("No two cores share an age, so there is no evidence to enter.")
    return Builder(hierarchy.model, hierarchy.groups[0], keep_tables=True), samples


def simulate_prior(
    source: Source = "capra", *, draws: int = 400_000, seed: int = 0, **options: Unpack[Options]
) -> pd.DataFrame:
    """Draws of the network's parents from their priors, and of each child that they give.

    The parents are drawn over their priors' whole supports, not over their states.
    """
    builder, samples = _network(prepare(source, options, seed))
    rng, model, values = np.random.default_rng(seed), builder.model, {}
    for name in builder.prior().edges:
        parent, argument = builder.histogram.parents[name], terms_of(model).argument(name)
        prior = parent.prior or Uniform(lower=parent.range[0], upper=parent.range[1])
        prior = prior.scaled(terms_of(model).unit_size(name))
        low, high = prior.cdf([argument.lower, argument.upper])  # where the law holds
        values[name] = prior.quantile(rng.uniform(low, high, draws))
    return pd.DataFrame(values | {builder.name(p): builder.content(p, values) for p in samples})


@dataclass(frozen=True, eq=False)
class Stage:
    """What is known after the readings up to `age`, in years; 0 is the prior."""

    age: float
    _builder: Builder
    _joint: Joint

    def summary(self) -> pd.DataFrame:
        """The mean and sd of each parent."""
        moments = {name: self._joint.moments(name) for name in self._joint.edges}
        return pd.DataFrame(moments, index=["mean", "sd"]).T

    def histogram(self, name: str) -> pd.Series:
        """A parent's probabilities, by the midpoints of its states."""
        if name not in self._joint.edges:
            raise InputError(f'There is no parent "{name}". {choices(name, self._joint.edges)}')
        return pd.Series(self._joint.marginal(name), self._joint.midpoints(name), name=name)

    def forecast(self, years: float, depth: float = 0.0) -> np.ndarray:
        """Equally likely values of the law at an age."""
        model = self._builder.model
        values = points_of(cells_of(model, self._joint, self._builder.fixed))
        return model.content(depth, years, values)


def update(
    source: Source = "capra",
    *,
    evidence: Literal["normal", "histogram"] = "normal",
    in_turn: bool = True,
    seed: int = 0,
    **options: Unpack[Options],
) -> list[Stage]:
    """The prior, and the network after each age's readings.

    Each stage starts from the joint posterior of the one before. Without `in_turn` each starts
    from the prior and takes all the readings so far at once, which gives the same answer. The
    evidence is a normal with the readings' mean and sd, like the observation in the slides' own
    example, or their histogram.
    """
    if evidence not in ("normal", "histogram"):
        raise InputError(f'Unknown evidence "{evidence}". Choose normal or histogram.')
    builder, samples = _network(prepare(source, options, seed))
    stages = [Stage(0.0, builder, builder.prior())]
    for age in sorted({place.age for place in samples}):
        start = stages[-1] if in_turn else stages[0]
        new = {place: values for place, values in samples.items() if start.age < place.age <= age}
        network, vectors = builder.network(start._joint, new)
        for (name, child), values in zip(network.children.items(), new.values(), strict=True):
            if evidence == "normal" and (sd := values.std(ddof=1)) > 0:
                edges = np.linspace(child.lower, child.upper, child.states + 1)
                vectors[name] = np.diff(stats.norm.cdf(edges, values.mean(), sd))
        stages.append(Stage(age, builder, network.update(vectors)))
    return stages


@dataclass(frozen=True, eq=False)
class GrowthCheck:
    """How fast the readings grow from their first age to their last, against the fit.

    `observed` is the exponent of time that joins the two mean readings, and `replicated` holds that
    of each survey drawn from the fit. A small `p_value` (two-sided) says that the law does not grow
    as the readings do.
    """

    observed: float
    replicated: np.ndarray
    p_value: float


def growth_check(result: Result, *, seed: int = 0) -> GrowthCheck:
    """A posterior predictive check of a `bn` or `mcmc` fit, with new cores in the same layout.

    A law that grows wrongly inflates the fitted noise, which would hide the misfit. So the p-value
    measures the shortfall in growth against its scatter between cores, like a paired t statistic.
    """
    hierarchy, rng = hierarchy_of(result), np.random.default_rng(seed)
    ages, observed = (hierarchy.readings.used[name].to_numpy() for name in ("age", "value"))
    first, last = ages == ages.min(), ages == ages.max()
    cores = [len(set(hierarchy.core_of_reading[end])) for end in (first, last)]
    if ages.min() == ages.max() or min(cores) < 2:
        raise InputError("Growth needs two or more cores at a first age, and at a later one.")
    values = hierarchy.per_core(posterior_of(result).draws)
    values = hierarchy.per_reading(values | draw_cores(hierarchy, values, rng))
    content = fitted(hierarchy, values)
    replicated = draw_readings(hierarchy, content, values, rng)
    in_core = np.eye(len(hierarchy.cores))[hierarchy.core_of_reading]

    def means(readings: np.ndarray) -> list[np.ndarray]:
        return [readings[..., end].mean(axis=-1, keepdims=True) for end in (first, last)]

    def exponent(readings: np.ndarray) -> np.ndarray:
        early, late = np.log(np.maximum(means(readings), _TINY))[..., 0]
        return (late - early) / np.log(ages.max() / ages.min())

    def shortfall(readings: np.ndarray) -> np.ndarray:
        expected, (early, late) = means(content), means(readings)
        weights = last / last.sum() - expected[1] / expected[0] * first / first.sum()
        scatter = (weights * (readings - first * early - last * late)) @ in_core
        return (weights * readings).sum(axis=-1) / np.linalg.norm(scatter, axis=-1)

    below, count = np.count_nonzero(shortfall(replicated) <= shortfall(observed)), len(replicated)
    p_value = min(2 * (min(below, count - below) + 1) / (count + 1), 1.0)
    return GrowthCheck(float(exponent(observed)), exponent(replicated), float(p_value))
