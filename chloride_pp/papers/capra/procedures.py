"""The source's procedures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, Unpack

import numpy as np
import pandas as pd
from scipy import stats

from ...inference.bn.histogram import Builder, Joint, Samples, samples_of
from ...model import Hierarchy, Normal, Uniform
from ...model.generate import draw_cores, draw_readings, fitted
from ...result import Result, hierarchy_of, posterior_of
from ...setup.sources import Source, prepare
from ...support.docstrings import with_options
from ...support.errors import InputError, NoHistogramError, choices
from ...support.options import Options
from ..networks import cells_of, points_of

_TINY = 1e-100  # stands for a mean reading that is not above zero, and so has no logarithm


def update_discrete(
    prior: Mapping[str, float], likelihood: Mapping[str, float]
) -> dict[str, float]:
    """Apply Bayes' rule to named causes.

    Parameters
    ----------
    prior : Mapping[str, float]
        The probability of each cause.
    likelihood : Mapping[str, float]
        The chance of the observation under each of the same causes.

    Returns
    -------
    dict
        The probability of each cause, given the observation.

    Examples
    --------
    >>> machines, red = {"M1": 0.25, "M2": 0.25, "M3": 0.5}, {"M1": 1, "M2": 0.5, "M3": 0.25}
    >>> cp.papers.capra.update_discrete(machines, red)
    {'M1': 0.5, 'M2': 0.25, 'M3': 0.25}
    """
    if set(prior) != set(likelihood):
        raise InputError("The prior and the likelihood must name the same causes.")
    joint = {name: prior[name] * likelihood[name] for name in prior}
    total = sum(joint.values())
    if not (0 < total < math.inf and min([*prior.values(), *likelihood.values()]) >= 0):
        raise InputError("Give chances of zero or more, under which the observation is possible.")
    return {name: value / total for name, value in joint.items()}


def update_normal(prior: Normal, observation: Normal) -> Normal:
    """Update a normal mean with one observation that has a normal error.

    Parameters
    ----------
    prior : Normal
        What is known of the mean beforehand. It must not be cut.
    observation : Normal
        The observed value as its mean, and the error as its sd, in the prior's unit. It must not be
        cut either.

    Returns
    -------
    Normal
        The posterior of the mean.

    Examples
    --------
    >>> prior, observation = cp.Normal(mean=40, sd=10), cp.Normal(mean=35, sd=7)
    >>> print("{:.1f} ± {:.1f}".format(*cp.papers.capra.update_normal(prior, observation).moments))
    36.6 ± 5.7
    """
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


@with_options
def simulate_prior(
    source: Source = "capra", *, draws: int = 400_000, seed: int = 0, **options: Unpack[Options]
) -> pd.DataFrame:
    """Draw the network's parents from their priors, with each child that they give.

    The parents are drawn over their priors' whole supports, not over their states. Without a
    source, it takes the capra study.

    Parameters
    ----------
    source
    draws : int, optional
        The number of draws. The slides take 400,000.
    seed
    **options

    Returns
    -------
    pandas.DataFrame
        A row for each draw. There is a column for each parent, in the law's unit, and one for each
        child, in the readings' unit.

    Examples
    --------
    >>> drawn = cp.papers.capra.simulate_prior(draws=10_000)
    >>> print(f"{drawn['fc'].mean():.0f} MPa")
    58 MPa
    """
    builder, samples = _network(prepare(source, options, seed))
    rng, values = np.random.default_rng(seed), {}
    for name in builder.prior().edges:
        parent, argument = builder.histogram.parents[name], builder.terms.argument(name)
        prior = parent.prior or Uniform(lower=parent.range[0], upper=parent.range[1])
        prior = prior.scaled(builder.terms.unit_size(name))
        low, high = prior.cdf([argument.lower, argument.upper])  # where the law holds
        values[name] = prior.quantile(rng.uniform(low, high, draws))
    return pd.DataFrame(values | {builder.name(p): builder.content(p, values) for p in samples})


@dataclass(frozen=True, eq=False)
class Stage:
    """What is known after the readings up to one age. `update` returns a list of these.

    Attributes
    ----------
    age : float
        In years; 0 is the prior.

    Examples
    --------
    >>> [round(stage.age * 365.25) for stage in cp.papers.capra.update()]
    [0, 28, 90]
    """

    age: float
    _builder: Builder
    _joint: Joint

    def summary(self) -> pd.DataFrame:
        """Give the mean and sd of each parent.

        Returns
        -------
        pandas.DataFrame
            A row for each parent, with the columns `mean` and `sd` in the law's unit.

        Examples
        --------
        >>> cp.papers.capra.update()[-1].summary().round(1)
               mean   sd
        fc     58.8  4.0
        error   1.0  0.3
        """
        moments = {name: self._joint.moments(name) for name in self._joint.edges}
        return pd.DataFrame(moments, index=["mean", "sd"]).T

    def histogram(self, name: str) -> pd.Series:
        """Give the probability of each state of a parent.

        Parameters
        ----------
        name : str
            A parent: a row of `summary`.

        Returns
        -------
        pandas.Series
            The probabilities, indexed by the midpoints of the states in the law's unit.

        Examples
        --------
        >>> prior = cp.papers.capra.update()[0]
        >>> print(f"{prior.histogram('fc').idxmax():.1f} MPa")
        58.0 MPa
        """
        if name not in self._joint.edges:
            raise InputError(f'There is no parent "{name}". {choices(name, self._joint.edges)}')
        return pd.Series(self._joint.marginal(name), self._joint.midpoints(name), name=name)

    def forecast(self, years: float, depth: float = 0.0) -> np.ndarray:
        """Give equally likely values of the law at an age.

        Parameters
        ----------
        years : float
            The age, in years.
        depth : float, optional
            In mm, for a chloride law. A carbonation law takes no notice of it.

        Returns
        -------
        numpy.ndarray
            Carbonation depths or contents, in the readings' unit and without noise.

        Examples
        --------
        >>> print(f"{cp.papers.capra.update()[-1].forecast(1.0).mean():.0f} mm")
        13 mm
        """
        model = self._builder.model
        values = points_of(cells_of(model, self._joint, self._builder.fixed))
        return model.content(depth, years, values)


@with_options
def update(
    source: Source = "capra",
    *,
    evidence: Literal["normal", "histogram"] = "normal",
    rule: Literal["likelihood", "jeffrey"] = "likelihood",
    in_turn: bool = True,
    seed: int = 0,
    **options: Unpack[Options],
) -> list[Stage]:
    """Update the network with each age's readings in turn.

    Without a source, it takes the capra study.

    Parameters
    ----------
    source
    evidence : {"normal", "histogram"}, optional
        What is entered at each child: a normal with the readings' mean and sd, like the observation
        in the slides' own example, or their histogram.
    rule : {"likelihood", "jeffrey"}, optional
        How it is entered. The likelihood rule multiplies it in, as a Bayesian network does. Under
        Jeffrey's rule the child takes it on as its own distribution, which is what the slides
        appear to do. That rule takes one child at a time, by age and then by depth, and each
        overrides much of what came before.
    in_turn : bool, optional
        Whether each stage starts from the joint posterior of the one before. If not, each starts
        from the prior and takes all the readings so far, which gives the same answer.
    seed
    **options

    Returns
    -------
    list of Stage
        The prior, and then one stage for each age.

    Examples
    --------
    >>> stages = cp.papers.capra.update()
    >>> [f"{stage.summary().loc['error', 'mean']:.2f}" for stage in stages]
    ['1.10', '1.12', '0.97']
    >>> stages = cp.papers.capra.update(rule="jeffrey")
    >>> [f"{stage.summary().loc['fc', 'sd']:.1f}" for stage in stages]
    ['4.3', '5.2', '4.8']
    """
    if evidence not in ("normal", "histogram"):
        raise InputError(f'Unknown evidence "{evidence}". Choose normal or histogram.')
    if rule not in ("likelihood", "jeffrey"):
        raise InputError(f'Unknown rule "{rule}". Choose likelihood or jeffrey.')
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
        if rule == "jeffrey":
            for name, shares in vectors.items():
                network = replace(network, prior=network.impose(name, shares))
            posterior = network.prior
        else:
            posterior = network.update(vectors)
        stages.append(Stage(age, builder, posterior))
    return stages


@dataclass(frozen=True, eq=False)
class GrowthCheck:
    """How fast the readings grow from their first age to their last, against the fit.

    Attributes
    ----------
    observed : float
        The exponent of time that joins the two mean readings.
    replicated : numpy.ndarray
        That exponent in each survey drawn from the fit.
    p_value : float
        Two-sided. A small one says that the law does not grow as the readings do.

    Examples
    --------
    >>> check = cp.papers.capra.growth_check(cp.fit("capra"))
    >>> print(f"{check.observed:.1f} in the readings, {check.replicated.mean():.1f} from the fit")
    0.2 in the readings, 0.5 from the fit
    """

    observed: float
    replicated: np.ndarray
    p_value: float


@with_options
def growth_check(result: Result, *, seed: int = 0) -> GrowthCheck:
    """Check whether a fit's law grows with time as the readings do.

    This is a posterior predictive check, with new cores in the same layout. A law that grows
    wrongly inflates the fitted noise, which would hide the misfit. So the p-value measures the
    shortfall in growth against its scatter between cores, like a paired t statistic.

    Parameters
    ----------
    result : Result
        A `bn` or `mcmc` fit, with two or more cores at its first age and at its last.
    seed

    Returns
    -------
    GrowthCheck
        The exponents of time, and the p-value.

    Examples
    --------
    >>> cp.papers.capra.growth_check(cp.fit("capra")).p_value < 0.05
    True
    """
    hierarchy, rng = hierarchy_of(result), np.random.default_rng(seed)
    ages, observed = (hierarchy.readings.used[name].to_numpy() for name in ("age", "value"))
    first, last = ages == ages.min(), ages == ages.max()
    cores = [len(set(hierarchy.core_of_reading[end])) for end in (first, last)]
    if ages.min() == ages.max() or min(cores) < 2:
        raise InputError("Growth needs two or more cores at a first age, and at a later one.")
    if hierarchy.above[first | last].any():
        raise InputError(
            "Growth is measured by mean depths, and a reading above a limit leaves a mean unknown. "
            "Leave out the ages that have one."
        )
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
