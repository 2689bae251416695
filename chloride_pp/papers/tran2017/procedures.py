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
from ...model.sources import Source, load_model, prepare
from ...support.errors import InputError, NoHistogramError
from ...support.options import Options
from ...support.units import DAYS_PER_YEAR
from ..experiment import Experiment, readings_of
from ..networks import cells_of, need_law, points_of, with_fixed

_TOLERANCE = 1e-3  # our choice: two values of n that differ by less count as the same
_OTHER_SEEDS = 2**31  # an offset that keeps the accelerated cores apart from the normal ones


def schemes(days: Sequence[float]) -> list[list[float]]:
    """Table 3's five schemes for three times of inspection, as lists of years."""
    first, second, third = (day / DAYS_PER_YEAR for day in days)
    return [[first], [second], [third], [first, second], [first, second, third]]


def age_factor(times: ArrayLike, coefficients: ArrayLike) -> float:
    """n of Eq. 6, by plain least squares on D (not on its logarithm). Any units will do."""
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
    """Section 4: the signed error of the mean equivalent time, in %, on synthetic profiles.

    Indexed by the assumed age factor, the true time in days, and the seed. `profiles` are drawn
    for each time of inspection.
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
    """The history of Figure 14. Round 0 is the update with the normal tests alone.

    `history` has a row per round, like Table 10: n, the mean and sd of Cs and D0 (m²/s), and each
    batch's mean equivalent time in years. `coefficients` is Table 9: the mean apparent D of each
    batch and age, at its time in each round. `converged` says whether the stopping rule was met.
    """

    history: pd.DataFrame
    coefficients: pd.DataFrame
    converged: bool
    warnings: tuple[str, ...]
    _model: Model
    _posteriors: tuple[Joint, ...]

    def contents(self, depth: float, years: ArrayLike, round: int = -1) -> np.ndarray:
        """Equally likely contents at a depth (mm), with a row per year: Figure 17."""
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
        """The band of Figures 15 and 16, with a row per year and a column per level."""
        band = np.quantile(self.contents(depth, years, round), levels, axis=1).T
        return pd.DataFrame(band, pd.Index(np.ravel(years), name="year"), list(levels))


def iterate(
    source: Source = "tran2017", *, most_rounds: int = 20, seed: int = 0, **options: Unpack[Options]
) -> Iteration:
    """Figure 14: the age factor and the equivalent times, each found from the other in turn.

    Least squares on the normal tests gives a first n. The network then gives the equivalent times,
    the accelerated profiles give D at those times, and all the D give a new n. It stops once two
    rounds' n differ by under 0.001. Histograms of few cores make each round jumpy, so n can also go
    in a circle; then it stops without converging.
    """
    hierarchy = prepare(source, options, seed)
    model = hierarchy.model
    t_eq, normal = _equivalent_time(model)
    batches = [group for group in hierarchy.groups if group != normal]
    if not batches:
        raise InputError(f'All cores are in the group "{normal}". Add the accelerated tests.')
    used, initial = hierarchy.readings.used, terms_of(model).known_initial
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
    builders = {group: Builder(model, group, keep_tables=True) for group in (normal, *batches)}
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
