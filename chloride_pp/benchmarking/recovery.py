"""Cases that make a synthetic survey, fit it, and set the answer beside the known truth."""

import math
from collections.abc import Mapping

import numpy as np

from ..inference.fit import run
from ..inference.least_squares import least_squares
from ..laws import Role
from ..laws.chloride import FICK
from ..model import Hierarchy, from_toml
from ..reliability import Lognormals
from ..result import Result, hierarchy_of, posterior_of
from ..running.cases import Found
from ..support.errors import InputError
from .forecast import forecast
from .rungs import ADAPTIVE, COMPOUND
from .subject import Design, Subject

NORMAL_ERRORS = "bn (normal errors)"
ON_A_GRID = "bn (grid)"
COVERAGES = (0.5, 0.9)  # the central intervals that are checked
# Least squares fits Fick's law, so it can recover these two of a model's parameters.
LSQ_PARAMETERS = (FICK.name_of(Role.SURFACE), FICK.name_of(Role.COEFFICIENT))


def recover(subject: Subject, seed: int, design: Design, fit: str) -> Found:
    """Relative errors in the mean and sd over cores; at the source's own design, more."""
    hierarchy, truth = subject.survey(design, seed)
    right = true_population(hierarchy, subject.group, truth)
    if fit == "lsq":
        return _by_least_squares(hierarchy, subject.group, right)
    if fit == NORMAL_ERRORS:
        model = hierarchy.model
        noise = model.noise.model_copy(update={"nu": math.inf})
        hierarchy = Hierarchy(model.model_copy(update={"noise": noise}), hierarchy.readings)
    result = quick_fit(hierarchy, fit.partition(" ")[0], seed)
    found: Found = {"errors": _errors(_moments(result, subject.group), right)}
    found["fault"] = fault_of(result)
    if design == Design():
        found["covers"] = _new_core_coverage(result, subject.group, right)
        found["forecast"] = forecast(
            result.model, subject.group, posterior_of(result).new_core(subject.group)
        )
    return found


def true_forecast(subject: Subject, seed: int) -> Found:
    hierarchy, truth = subject.survey(Design(), seed)
    return {
        "forecast": forecast(
            hierarchy.model, subject.group, true_population(hierarchy, subject.group, truth)
        )
    }


def rank(subject: Subject, seed: int, fit: str, fitted: str | None = None) -> Found:
    """Draw the truth from the priors, and find the posterior's mass below it.

    `fitted` is the model file to fit with, if that is not the one that made the readings.
    """
    rng = np.random.default_rng([seed, 2])
    nodes = Hierarchy(subject.model, subject.readings).nodes
    drawn = {node.key: float(node.prior.quantile(rng.random())) for node in nodes}
    hierarchy, truth = subject.survey(Design(), seed, drawn)
    if fitted is not None:
        hierarchy = Hierarchy(from_toml(fitted, "the fitted model"), hierarchy.readings)
    result = quick_fit(hierarchy, fit, seed)
    ranks = {
        key: (np.sum(draws < truth[key]) + rng.random()) / (len(draws) + 1)
        for key, draws in posterior_of(result).draws.items()
    }
    return {"ranks": ranks, "fault": fault_of(result)}


def true_population(hierarchy: Hierarchy, group: str, truth: Mapping[str, float]) -> Lognormals:
    return Lognormals.of_draws(hierarchy, group, {k: np.array([v]) for k, v in truth.items()})


def quick_fit(hierarchy: Hierarchy, fit: str, seed: int) -> Result:
    """One run of two chains keeps hundreds of fits affordable. One that fails its checks counts.

    With half these draws, the largest of a hundred R-hats often passes its limit by chance.
    """
    if fit == ON_A_GRID:
        return run(hierarchy, "bn", seed, placement="grid")
    return run(hierarchy, fit, seed, chains=2, draws=2000, target_accept=0.9)


def scheme_of(fit: str) -> str | None:
    """How a fit to a synthetic survey places the states of the hierarchical network."""
    return {"bn": COMPOUND, NORMAL_ERRORS: COMPOUND, ON_A_GRID: ADAPTIVE}.get(fit)


def fault_of(result: Result) -> str:
    return "" if result.diagnostics["ok"] else result.diagnostics["verdict"]


def _lognormal_moments(population: Lognormals, name: str) -> tuple[float, float]:
    """The medians, over equally weighted states, of the mean and the sd over cores."""
    mixture = population.mixture(name)
    means = mixture.raw_moment(1)
    return float(np.median(means)), float(np.median(means * np.expm1(mixture.spread**2) ** 0.5))


def _moments(result: Result, group: str) -> dict[str, tuple[float, float]]:
    if result.backend == "bn-histogram":
        table = result.population()
        return {n: (row["mean"], row["sd"]) for (g, n), row in table.iterrows() if g == group}
    population = Lognormals.of_draws(hierarchy_of(result), group, posterior_of(result).draws)
    return {name: _lognormal_moments(population, name) for name in result.model.varying}


def _errors(found: Mapping[str, tuple[float, float]], right: Lognormals) -> dict[str, float]:
    """In %. A true sd of zero has no relative error."""
    errors = {}
    for name, pair in found.items():
        truth = _lognormal_moments(right, name)
        for moment, value, true in zip(("mean", "sd"), pair, truth, strict=True):
            if true:
                errors[f"{moment} of {name}"] = 100 * (value / true - 1)
    return errors


def _by_least_squares(hierarchy: Hierarchy, group: str, right: Lognormals) -> Found:
    cores = least_squares(hierarchy.readings, hierarchy.terms.known_initial).cores
    cores = cores[cores["group"] == group]
    if (known := cores[FICK.name_of(Role.COEFFICIENT)].notna()).sum() < 2:
        raise InputError("Least squares identifies D on fewer than two cores.")
    names = [name for name in hierarchy.model.varying if name in LSQ_PARAMETERS]
    found = {name: (cores[name].mean(), cores[name].std()) for name in names}
    return {"errors": _errors(found, right), "left_out": 100 * (1 - known.mean())}


def _new_core_coverage(result: Result, group: str, right: Lognormals) -> dict[str, list[float]]:
    """The true share of cores inside the fit's central intervals for a new core."""
    population = posterior_of(result).new_core(group)
    covers: dict[str, list[float]] = {}
    for name in (name for name in result.model.varying if name in population.spread):
        mixture, true = population.mixture(name).merged(), right.mixture(name)
        covers[name] = []
        for share in COVERAGES:
            with np.errstate(divide="ignore"):
                low, high = (max(mixture.quantile((1 + side * share) / 2), 0) for side in (-1, 1))
                covers[name].append(true.cdf(high) - true.cdf(low))
    return covers
