"""How well each fit predicts cores that it has not seen, now and later.

The surveys are synthetic. They come from the source's model, or from that model with a term that
the fit lacks. A prediction is scored against the true contents, without noise, since least squares
and the histogram network have no model of the noise.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from ..inference.least_squares import least_squares
from ..laws import Law, Role
from ..laws.chloride import FICK
from ..model import Covariate, Hierarchy, LogNormal, Model, Simulation
from ..model.assumptions import CEMENTS, with_changes_over_time
from ..model.survey import simulate_survey
from ..reliability import Lognormals, Population
from ..result import posterior_of
from ..running.cases import Case, Found
from ..support.errors import InputError
from ..support.statistics import even_points, fixed_shuffle, sorted_quantiles
from ..support.weighted import equally_weighted
from . import moments
from .plan import Answers, Plan
from .recovery import LSQ_PARAMETERS, fault_of, quick_fit, true_population
from .rows import Row, mean_of, tally
from .subject import Design, Subject

TRUE, NO_COVARIATE, NO_AGEING = "true", "lacks-covariate", "lacks-ageing"
WITH_THE_TERM = "bn (with the term)"
AGES = {"held-out cores": 1.0, "later ages": 5.0}
"""As multiples of the age of the oldest core."""

CRACKED = 2.0
"""The factor on the coefficient of every second core, where the model lacks a covariate."""

_UNITS = {"crps": "%", "coverage": "%", "ratio": ""}
_CORES = 4096  # that are held out, and that stand for a prediction
_REACHED = 0.05  # of the highest content; deeper down there is too little ingress to score


def _conditions(plan: Plan) -> Iterator[tuple[str, str]]:
    """Each condition with each fit. A term is only added to a model that can take it."""
    subject, model = plan.subject, plan.subject.model
    if not model.varying:
        return
    fits = moments.fits_of(plan)
    if subject.has_profiles and model.law is FICK and set(LSQ_PARAMETERS) <= set(model.varying):
        fits += ("lsq",)
    lacking = [] if model.covariates else [NO_COVARIATE]
    if model.law is FICK and not Hierarchy(model, subject.readings).terms.time_parameters:
        lacking.append(NO_AGEING)
    yield from ((TRUE, fit) for fit in fits)
    yield from ((condition, fit) for condition in lacking for fit in (*fits, WITH_THE_TERM))


def _cases(plan: Plan, condition: str, fit: str) -> list[Case]:
    return plan.cases(predict, plan.size.surveys, condition=condition, fit=fit)


def cases(plan: Plan) -> list[Case]:
    return [case for pair in _conditions(plan) for case in _cases(plan, *pair)]


def rows(plan: Plan, answers: Answers) -> Iterator[Row]:
    for condition, fit in _conditions(plan):
        own = [answers[case.key] for case in _cases(plan, condition, fit)]
        head = tally(own) | {"fit": fit, "condition": condition, "against": "truth"}
        head |= {"synthetic": True, "cores": len(plan.subject.readings.cores)}
        for quantity, level in AGES.items():
            for metric, unit in _UNITS.items():
                found = mean_of(each.found[quantity][metric] for each in own if each.found)
                yield (
                    head
                    | found
                    | {"quantity": quantity, "level": level, "metric": metric, "unit": unit}
                )


def predict(subject: Subject, seed: int, condition: str, fit: str) -> Found:
    """Fit one synthetic survey, and score its prediction at each of the `AGES`."""
    made = _true_model(subject, condition, seed)
    survey = simulate_survey(made, subject.layout(Design()), seed)
    right, group = Hierarchy(made, survey.readings), subject.group
    hierarchy = right if fit == WITH_THE_TERM else Hierarchy(subject.model, survey.readings)
    found: Found = {}
    if fit == "lsq":
        predicted: Population = _by_least_squares(hierarchy, group)
    else:
        result = quick_fit(hierarchy, fit.partition(" ")[0], seed)
        predicted, found["fault"] = (
            posterior_of(result).new_core(group, smooth=True),
            fault_of(result),
        )
    truth = true_population(right, group, survey.truth)
    used = survey.readings.used
    depths = np.unique(used["depth"][used["group"] == group])
    for quantity, level in AGES.items():
        age = level * right.oldest_age(group)
        held_out = _contents(made.law, truth, depths, age)
        middle = np.median(held_out, axis=1)
        reached = middle - (middle.min() if len(depths) > 1 else 0) >= _REACHED * middle.max()
        reached[middle.argmax()] = True
        ours = _contents(hierarchy.model.law, predicted, depths[reached], age)
        found[quantity] = scores(ours, held_out[reached])
    return found


def scores(predicted: np.ndarray, held_out: np.ndarray) -> dict[str, float]:
    """Both have a row of contents for each depth, in rising order.

    The CRPS is the mean distance from a prediction to a held-out core, less half of that between
    two predictions. It is given in % of the true median, and averaged over the depths.
    """
    crps, inside, logs = [], [], []
    for ours, true in zip(predicted, held_out, strict=True):
        low, middle, high = sorted_quantiles(ours, np.array([0.05, 0.5, 0.95]))
        crps.append((_distance(ours, true) - _distance(ours, ours) / 2) / np.median(true))
        inside.append(np.mean((low <= true) & (true <= high)))
        logs.append(np.log(max(middle, 1e-300) / np.median(true)))
    return {
        "crps": float(100 * np.mean(crps)),
        "coverage": float(100 * np.mean(inside)),
        "ratio": float(np.exp(np.mean(logs))),
    }


def _distance(ordered: np.ndarray, others: np.ndarray) -> float:
    """The mean of |x - y| over all pairs."""
    below, totals = np.searchsorted(ordered, others), np.append(0, ordered.cumsum())
    sums = others * (2 * below - len(ordered)) + totals[-1] - 2 * totals[below]
    return float(sums.mean() / len(ordered))


def _contents(law: Law, population: Population, depths: np.ndarray, age: float) -> np.ndarray:
    """At new cores, with a row for each depth, in rising order."""
    scores = ndtri(even_points(_CORES, len(population.random))).T
    normals = dict(zip(population.random, scores, strict=True))
    states = equally_weighted(population.weights, _CORES)[fixed_shuffle(_CORES)]
    values = population.arguments(states, normals)
    found = law.function(depths[:, None], age, **{name: values[name] for name in law.arguments})
    return np.sort(np.broadcast_to(found, (len(depths), _CORES)), axis=1)


def _true_model(subject: Subject, condition: str, seed: int) -> Model:
    """With a covariate, the held-out cores are the cracked ones. Ageing differs by survey."""
    model, truth, levels = subject.model, dict(subject.truth), None
    if condition == NO_COVARIATE:
        name = model.law.name_of(Role.COEFFICIENT)
        name = name if name in model.varying else model.varying[0]
        prior = LogNormal(median=1.0, log_sd=1.0)
        covariate = Covariate(priors={name: prior}, reference="sound", at="cracked")
        model = model.model_copy(update={"covariates": {"condition": covariate}})
        truth[f"{name}_factor"], levels = CRACKED, {"condition": ("sound", "cracked")}
    elif condition == NO_AGEING:
        model = with_changes_over_time(model, {"ageing": CEMENTS["portland"]})
        level = np.random.default_rng([seed, 3]).random()
        truth[model.law.name_of(Role.AGEING)] = float(CEMENTS["portland"].quantile(level))
    plan = Simulation.model_validate({"truth": truth, "covariates": levels})
    return model.model_copy(update={"simulation": plan})


def _by_least_squares(hierarchy: Hierarchy, group: str) -> Lognormals:
    """The usual practice: lognormals with the mean and sd of the logs of the cores' estimates."""
    cores = least_squares(hierarchy.readings, hierarchy.terms.known_initial).cores
    cores = cores[(cores["group"] == group) & (cores[list(LSQ_PARAMETERS)] > 0).all(axis=1)]
    if len(cores) < 2:
        raise InputError("Least squares identifies D on fewer than two cores.")
    logs, initial = np.log(cores[list(LSQ_PARAMETERS)]), FICK.name_of(Role.INITIAL)
    location = logs.mean().to_dict() | {initial: cores[initial].mean()}
    return Lognormals(np.ones(1), location, logs.std().to_dict())
