"""The source's procedures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from ...inference.bn.histogram import Builder, Joint, Place, description, samples_of
from ...laws.chloride import aged_coefficient
from ...model import Hierarchy, Model, terms_of
from ...model.profile_fit import fit_profiles
from ...setup.sources import Source, load_model, prepare
from ...support.docstrings import with_options
from ...support.errors import InputError, NoHistogramError
from ...support.options import Options
from ...support.units import DAYS_PER_YEAR
from ..experiment import Experiment, readings_of
from ..networks import cells_of, need_law, points_of, with_fixed

_TOLERANCE = 1e-3  # our choice: two values of n that differ by less count as the same
_OTHER_SEEDS = 2**31  # an offset that keeps the accelerated cores apart from the normal ones


def schemes(days: Sequence[float]) -> list[list[float]]:
    """List the five schemes of inspection for three times (Table 3).

    Parameters
    ----------
    days : Sequence[float]
        Three times of inspection, in days.

    Returns
    -------
    list of list of float
        In years, as `Experiment.sweep` takes them: each time alone, the first two, and all three.

    Examples
    --------
    >>> cp.papers.tran2017.schemes([365.25, 730.5, 1461])
    [[1.0], [2.0], [4.0], [1.0, 2.0], [1.0, 2.0, 4.0]]
    """
    first, second, third = (day / DAYS_PER_YEAR for day in days)
    return [[first], [second], [third], [first, second], [first, second, third]]


def age_factor(times: ArrayLike, coefficients: ArrayLike) -> float:
    """Fit the age factor n to diffusion coefficients at several times (Eq. 6).

    It uses plain least squares on D, and not on its logarithm.

    Parameters
    ----------
    times : array_like
        Two or more different times above zero, in any unit.
    coefficients : array_like
        One D above zero for each time, in any unit.

    Returns
    -------
    float
        The n with which D falls as time to the power of -n.

    Examples
    --------
    >>> round(cp.papers.tran2017.age_factor([100, 400, 1600], [8.0, 4.0, 2.0]), 3)
    0.5
    """
    t, D = np.asarray(times, dtype=float), np.asarray(coefficients, dtype=float)
    if t.shape != D.shape or len(np.unique(t)) < 2 or not ((t > 0) & (D > 0)).all():
        raise InputError("The age factor needs one D above zero for each of two or more times.")
    t, D = t / t.min(), D / D.max()

    def misfit(n: float) -> float:
        shape = aged_coefficient(t, D0=1.0, n=n, t0=1.0)
        return float(D @ D - (shape @ D) ** 2 / (shape @ shape))

    grid = np.linspace(-5, 5, 201)  # far wider than any real n; the search then stays in one step
    start = grid[np.argmin([misfit(n) for n in grid])]
    least = minimize_scalar(misfit, bounds=(start - 0.05, start + 0.05), options={"xatol": 1e-9})
    return float(least.x)


def _equivalent_time(model: Model) -> tuple[str, str]:
    """The name of the equivalent time, and the group of the normal tests."""
    need_law(model, "ageing")
    histogram = description(model)
    for name, parameter in terms_of(model).time_parameters.items():
        if parameter.replaces and parameter.reference and name in histogram.parents:
            return name, parameter.reference
    raise InputError(
        "The model needs a parent that replaces the age, with the normal tests as its reference "
        "group. Start from the tran2017 study."
    )


def equivalent_time_errors(
    source: Source = "tran2017/equivalent-time",
    *,
    assumed: Sequence[float] = (0.3, 0.5, 0.65, 0.7),
    days: Sequence[float] = tuple(range(300, 3001, 300)),
    normal_days: Sequence[float] = (100, 300, 600),
    depths: Sequence[float] = tuple(range(0, 31, 3)),
    profiles: int = 9000,
    seeds: Iterable[int] = range(5),
) -> pd.Series:
    """Measure the error in the equivalent time when the age factor is assumed (section 4).

    The equivalent time is the natural exposure that an accelerated test stands for. All the
    profiles are synthetic.

    Parameters
    ----------
    source : str, PathLike or Model, optional
        A bundled study, a model file or a model, with the ageing law, an equivalent time as a
        parent, and a truth in its `[simulation]`.
    assumed : Sequence[float], optional
        The age factors that the network assumes, each from 0 to 1.
    days : Sequence[float], optional
        The true equivalent times of the accelerated tests, in days.
    normal_days : Sequence[float], optional
        The times at which the normal tests are inspected, in days.
    depths : Sequence[float], optional
        The depths that are read, in mm.
    profiles : int, optional
        The profiles drawn for each time of inspection.
    seeds : Iterable[int], optional
        One seed for each repeat of the experiment.

    Returns
    -------
    pandas.Series
        The signed error of the mean equivalent time, in %. It is indexed by the `assumed` age
        factor, the true time in `days`, and the `seed`.

    Examples
    --------
    >>> errors = cp.papers.tran2017.equivalent_time_errors(
    ...     assumed=[0.3, 0.5], days=[1500], profiles=300, seeds=[0]
    ... )
    >>> errors.round().tolist()
    [-16.0, 16.0]
    """
    model = source if isinstance(source, Model) else load_model(source)
    t_eq, normal = _equivalent_time(model)
    if not all(0 <= n <= 1 for n in assumed):
        raise InputError("An assumed age factor must lie from 0 to 1.")
    times = [day / DAYS_PER_YEAR for day in normal_days]
    seeds = list(seeds)
    tests = Experiment(model, profiles=profiles * len(times), seeds=seeds)
    later = Experiment(model, profiles=profiles, seeds=[_OTHER_SEEDS + seed for seed in seeds])
    errors = {}
    for n in assumed:
        first, second = (Builder(with_fixed(model, n=n), g, keep_tables=True) for g in (normal, ""))
        for seed, other in zip(seeds, later.seeds, strict=True):
            prior = second.prior([first.update(readings_of(tests, seed, depths, times))])
            for day in days:
                found = readings_of(later, other, depths, [day / DAYS_PER_YEAR])
                # The network knows only that the test ran for some time, here a year.
                samples = {Place(1.0, place.depth): values for place, values in found.items()}
                mean = second.update(samples, [prior]).moments(t_eq)[0] * DAYS_PER_YEAR
                errors[n, day, seed] = 100 * (mean / day - 1)
    return pd.Series(errors, name="error").rename_axis(["assumed", "days", "seed"]).sort_index()


@dataclass(frozen=True, eq=False)
class Iteration:
    """The rounds of `iterate` (Figure 14). Round 0 is the update with the normal tests alone.

    Attributes
    ----------
    history : pandas.DataFrame
        A row for each round, like Table 10: `n`, the mean and sd of Cs (in the readings' unit) and
        of D0 (m²/s), and each batch's mean equivalent time in years.
    coefficients : pandas.DataFrame
        Table 9, indexed by round: the mean apparent `D` (m²/s) of each `group` and `age` (years),
        at the time in `years` that the round gives it.
    converged : bool
        Whether the stopping rule was met.
    warnings : tuple of str
        What to know before relying on it.

    Examples
    --------
    >>> iteration = cp.papers.tran2017.iterate(most_rounds=1)
    >>> iteration.converged, list(iteration.coefficients)
    (False, ['group', 'age', 'D', 'years'])
    """

    history: pd.DataFrame
    coefficients: pd.DataFrame
    converged: bool
    warnings: tuple[str, ...]
    _model: Model
    _posteriors: tuple[Joint, ...]

    def contents(self, depth: float, years: ArrayLike, round: int = -1) -> np.ndarray:
        """Give equally likely contents at one depth, from a round's posterior (Figure 17).

        Parameters
        ----------
        depth : float
            In mm.
        years : array_like
            The times of natural exposure, in years.
        round : int, optional
            A row of `history`. Without it, the last.

        Returns
        -------
        numpy.ndarray
            In the readings' unit, with a row for each year.

        Examples
        --------
        >>> iteration = cp.papers.tran2017.iterate(most_rounds=1)
        >>> iteration.contents(10.5, [1, 3]).mean(axis=1).round(2).tolist()
        [0.19, 0.31]
        """
        model = with_fixed(self._model, n=self.history["n"].iloc[round])
        fixed = Builder(model, _equivalent_time(model)[1]).fixed
        values = points_of(cells_of(model, self._posteriors[round], fixed))
        return model.content(depth, np.reshape(years, (-1, 1)), values)

    def percentiles(
        self,
        depth: float,
        years: ArrayLike,
        round: int = -1,
        levels: Sequence[float] = (0.05, 0.95),
    ) -> pd.DataFrame:
        """Give the band of the content at one depth over time (Figures 15 and 16).

        Parameters
        ----------
        depth : float
            In mm.
        years : array_like
            The times of natural exposure, in years.
        round : int, optional
            A row of `history`. Without it, the last.
        levels : Sequence[float], optional
            The probabilities of the percentiles, each from 0 to 1.

        Returns
        -------
        pandas.DataFrame
            In the readings' unit, with a row for each year and a column for each level.

        Examples
        --------
        >>> iteration = cp.papers.tran2017.iterate(most_rounds=1)
        >>> iteration.percentiles(10.5, [1, 3]).round(2)
              0.05  0.95
        year
        1     0.15  0.24
        3     0.26  0.37
        """
        band = np.quantile(self.contents(depth, years, round), levels, axis=1).T
        return pd.DataFrame(band, pd.Index(np.ravel(years), name="year"), list(levels))


@with_options
def iterate(
    source: Source = "tran2017", *, most_rounds: int = 20, seed: int = 0, **options: Unpack[Options]
) -> Iteration:
    """Find the age factor and the equivalent times, each from the other in turn (Figure 14).

    Least squares on the normal tests gives a first n. The network then gives the equivalent times,
    the accelerated profiles give D at those times, and all the D give a new n. It stops once two
    rounds' n differ by under 0.001. Plain histograms of few cores make each round jumpy, so n can
    also go in a circle; then it stops without converging.

    Without a source, it takes the synthetic campaign of the tran2017 study. That study smooths its
    histograms, which the paper does not.

    Parameters
    ----------
    source
    most_rounds : int, optional
        The rounds after which it stops, whether or not n has settled.
    seed
    **options

    Returns
    -------
    Iteration
        Every round. Read `converged` and `warnings` before relying on the last.

    Examples
    --------
    >>> iteration = cp.papers.tran2017.iterate(most_rounds=2)
    >>> iteration.history["n"].round(2).tolist()
    [0.13, 0.13, 0.12]
    """
    hierarchy = prepare(source, options, seed)
    model = hierarchy.model
    t_eq, normal = _equivalent_time(model)
    batches = [group for group in hierarchy.groups if group != normal]
    if not batches:
        raise InputError(f'All cores are in the group "{normal}". Add the accelerated tests.')
    used, initial = hierarchy.readings.used, hierarchy.terms.known_initial
    fits = fit_profiles(used, ["group", "age", "core"], initial)
    warnings = [
        f"Least squares finds no D for {core}, so it does not count towards n."
        for core in fits["core"][fits["D"].isna()]
    ]
    by_test = fits.dropna(subset="D").groupby(["group", "age"], sort=False, as_index=False)
    points = by_test["D"].mean()

    def fitted(table: pd.DataFrame) -> float:
        n = age_factor(table["years"], table["D"])
        if not 0 <= n <= 1:
            warnings.append(f"Least squares gives n = {n:.3g}; the nearer of 0 and 1 is used.")
        return float(np.clip(n, 0, 1))

    tables = [points[points["group"] == normal].assign(years=points["age"])]
    n = fitted(tables[0])
    posteriors = [_update(hierarchy, n, [])[0]]
    rows, again = [{"n": n}], list[bool]()  # for each earlier round, whether n has come back to it
    while not any(again) and len(rows) <= most_rounds:
        posterior, times = _update(hierarchy, n, batches)
        again = [abs(n - row["n"]) < _TOLERANCE for row in rows[1:]]
        rows.append({"n": n} | {f"{t_eq}[{batch}]": times[batch] for batch in batches})
        posteriors.append(posterior)
        # A profile fixes only D times its age, so a longer time means a smaller D.
        years = points["group"].map(times).fillna(points["age"])
        tables.append(points.assign(years=years, D=points["D"] * points["age"] / years))
        n = fitted(tables[-1])
    converged = any(again[-1:])
    if any(again) and not converged:
        circle = [row["n"] for row in rows[1 + again.index(True) :]]
        low, high = min(circle), max(circle)
        warnings.append(f"n does not settle: it circles from {low:.3f} to {high:.3f}.")
    elif not converged:
        warnings.append(f"n had not settled after {most_rounds} rounds. See the history.")
    for row, posterior in zip(rows, posteriors, strict=True):
        for name in posterior.edges:
            row[f"mean {name}"], row[f"sd {name}"] = posterior.moments(name)
    coefficients = pd.concat(tables, keys=range(len(tables)), names=["round", None]).droplevel(1)
    history = pd.DataFrame(rows).rename_axis("round")
    notes = tuple(dict.fromkeys([*hierarchy.readings.warnings, *warnings]))
    return Iteration(history, coefficients, converged, notes, model, tuple(posteriors))


def _update(hierarchy: Hierarchy, n: float, batches: list[str]) -> tuple[Joint, dict[str, float]]:
    """Figure 9's network with one equivalent time per batch: the other parents, and those times.

    Summing out each batch's time in turn is exact for the batch that comes last.
    """
    model, used = with_fixed(hierarchy.model, n=n), hierarchy.readings.used
    t_eq, normal = _equivalent_time(model)
    # An equivalent time replaces a batch's age. At one nominal age, batches can share their tables.
    used = used.assign(age=used["age"].where(used["group"] == normal, 1.0))
    builders = {group: Builder(model, group, keep_tables=True) for group in (normal, *batches)}
    for batch in batches:
        if builders[batch].fixed == builders[batches[0]].fixed:
            builders[batch] = builders[batches[0]]
    samples = {group: samples_of(model, used[used["group"] == group])[0] for group in builders}
    if empty := [group for group, found in samples.items() if not found]:
        raise NoHistogramError(f'No two cores of group "{empty[0]}" share a depth and an age.')
    posterior = start = builders[normal].update(samples[normal])
    times = {}
    for last in batches:
        posterior = start
        for batch in sorted(batches, key=lambda batch: batch == last):
            joint = builders[batch].update(samples[batch], [posterior])
            posterior = joint.without(t_eq)
        times[last] = joint.moments(t_eq)[0]
    return posterior, times
