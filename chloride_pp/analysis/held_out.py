"""Cores that a fit has not seen: each left out in turn, or all that are older than some age."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from ..inference.bn.hierarchical import CoreLikelihood
from ..inference.fit import quick_draws
from ..laws import Array, Role
from ..model import Hierarchy, Model
from ..model.assumptions import EVERY_CORE, at_spot
from ..result import Result, hierarchy_of, posterior_of
from ..result.core_points import core_points
from ..setup.choices import chosen_again
from ..support.errors import InputError
from ..support.importance import MAX_PARETO_K, log_mean_by_bridge, smoothed_weights
from ..support.progress import Progress

# With many cores each moves the posterior little, so fewer draws do.
_MOST_DRAWS, _FEWEST_DRAWS, _DRAWS_IN_ALL = 4096, 512, 2**17
_REFIT_DRAWS = 2048
# Above this k the weights have no variance. Up to `MAX_PARETO_K` they still serve, but on real
# bridges they overstated a core's elpd by as much as 0.25.
_REFIT_K = 0.5
_MAX_REFITS = 20  # of the cores with the highest k
_MOST_ZONED_AGAIN = 100  # cores; one among more hardly bears on the zones
_LATER = "\n"  # ends the name of a core's later readings; no name from a file holds one


@dataclass(frozen=True, eq=False)
class Unseen:
    """One core of a `hierarchy`, with weighted draws of a posterior that lacks its readings.

    `elpd` is the log of the density that those give its readings. `method` is "reweighted",
    "refitted" or "held out". `sound` is false if the draws may not stand for that posterior.
    A spot that was read before has points of its `own` values, by name, which stand for the draws.
    """

    hierarchy: Hierarchy
    core: int
    draws: dict[str, np.ndarray]
    weights: np.ndarray
    elpd: float
    method: str
    pareto_k: float = np.nan
    sound: bool = True
    own: dict[str, Array] | None = None

    @property
    def name(self) -> str:
        return self.hierarchy.cores[self.core].removesuffix(_LATER)


@dataclass(frozen=True, eq=False)
class HeldOut:
    """`error` is that of summing out a core's own parameters, in its elpd."""

    cores: Iterator[Unseen] = field(repr=False)
    error: float


def each_core(result: Result, seed: int, progress: Progress) -> HeldOut:
    """Dividing the posterior by a core's likelihood gives the posterior without that core.

    Where Pareto's k says that such weights cannot be trusted, the fit is made again without it.
    So it is where the other cores alone would have led to other zones.
    """
    hierarchy, count = hierarchy_of(result), len(hierarchy_of(result).cores)
    if count < 2:
        raise InputError(
            f"{result.readings.name} has one core, so none is left to predict it from. A check "
            "needs at least two."
        )
    progress("check: leaving each core out")
    draws = posterior_of(result).some_draws(_draws_for(count))
    likelihood = CoreLikelihood(hierarchy, draws)
    logs = likelihood(draws, range(count))
    smoothed = [smoothed_weights(-own) for own in logs]
    ks = np.array([k for _, k in smoothed])
    may_refit = () if result.settings.get("own_draws") else np.argsort(-ks)[:_MAX_REFITS]

    def cores() -> Iterator[Unseen]:
        for core, (weights, k) in enumerate(smoothed):
            elpd = float(logsumexp(logs[core], b=weights))
            found = Unseen(
                hierarchy, core, draws, weights, elpd, "reweighted", k, k <= MAX_PARETO_K
            )
            if len(may_refit) and (zoned := _zoned_without(hierarchy, core)):
                progress(f"check: fitting again without a core (pass {core + 1} of {count})")
                found = _with_other_zones(zoned, core, result.backend, seed)
            elif k > _REFIT_K and core in may_refit:
                progress(f"check: fitting again without a core (pass {core + 1} of {count})")
                found = refitted(found)
            yield found

    def refitted(found: Unseen) -> Unseen:
        core, table = found.core, hierarchy.readings.table
        try:
            others = _only(hierarchy, (table["core"] != hierarchy.cores[core]).to_numpy())
        except InputError:  # as when it is the only core of a reference group
            return found
        again, sound = quick_draws(others, result.backend, seed, _REFIT_DRAWS)
        again = _with_priors(again, hierarchy, seed)
        own = likelihood(again, [core])[0]
        elpd, weights = log_mean_by_bridge(own, logs[core]), np.full(len(own), 1 / len(own))
        return Unseen(hierarchy, core, again, weights, elpd, "refitted", found.pareto_k, sound)

    return HeldOut(cores(), likelihood.error)


def _zoned_without(hierarchy: Hierarchy, core: int) -> Hierarchy | None:
    """All the cores, in the zones that the others show; None if those sort them as before."""
    if not hierarchy.assumed.seeks_zones or len(hierarchy.cores) > _MOST_ZONED_AGAIN:
        return None
    readings = hierarchy.readings
    others = replace(
        readings, table=readings.table[readings.table["core"] != hierarchy.cores[core]]
    )
    covariates = chosen_again(hierarchy, others).covariates
    if not (covariates or hierarchy.columns):
        return None
    zoned = Hierarchy(hierarchy.model.model_copy(update={"covariates": covariates}), readings)
    before, after = ([pd.factorize(c.values)[0] for c in h.columns] for h in (hierarchy, zoned))
    return None if np.array_equal(before, after) else zoned


def _with_other_zones(zoned: Hierarchy, core: int, backend: str, seed: int) -> Unseen:
    others = _only(zoned, (zoned.readings.table["core"] != zoned.cores[core]).to_numpy())
    draws, sound = quick_draws(others, backend, seed, _REFIT_DRAWS)
    draws = _with_priors(draws, zoned, seed)
    logs = CoreLikelihood(zoned, draws)(draws, [core])[0]
    return replace(_held_out(zoned, core, draws, logs), method="refitted", sound=sound)


def _held_out(hierarchy: Hierarchy, core: int, draws: dict[str, Array], logs: Array) -> Unseen:
    """From draws that owe nothing to the core, and its log-likelihood at each."""
    weights, k = np.full(len(logs), 1 / len(logs)), smoothed_weights(logs)[1]
    elpd = float(logsumexp(logs, b=weights))
    return Unseen(hierarchy, core, draws, weights, elpd, "held out", k, k <= MAX_PARETO_K)


def younger(hierarchy: Hierarchy, age: float) -> Hierarchy:
    """With the readings up to an age in years. A model error then acts from the last of those.

    What was chosen from the file is chosen again, from those readings alone.
    """
    readings = hierarchy.readings
    ages, limit = readings.used["age"], age * (1 + 1e-9)
    if not ages.min() <= limit < ages.max():
        span = " to ".join(dict.fromkeys(f"{end:.4g}" for end in (ages.min(), ages.max())))
        raise InputError(
            f"--hold-out-after: no core is {'older' if ages.max() <= limit else 'that young'}. The "
            f"cores of {readings.name} are {span} years old. Give an age between two of theirs, or "
            "drop the flag to leave each core out in turn."
        )
    rows = (readings.table["age"] <= limit).to_numpy()
    model = chosen_again(hierarchy, replace(readings, table=readings.table[rows]))
    if model.law.name_of(Role.MODEL_ERROR) in model.parameters:
        start = model.law.name_of(Role.ERROR_AGE)
        kept = {name: each for name, each in model.parameters.items() if name != start}
        model = model.model_copy(update={"parameters": kept})
    return _only(hierarchy, rows, model)


def later_cores(whole: Hierarchy, result: Result, seed: int, progress: Progress) -> HeldOut:
    """The readings of `whole` that `result` lacks.

    A spot that it has seen is predicted from its own earlier readings too, as its own forecast is.
    """
    progress("check: predicting the later cores")
    readings, table = whole.readings, whole.readings.table
    is_later = table["age"] > result.readings.used["age"].max()
    table = table.assign(core=table["core"].mask(is_later, table["core"] + _LATER))
    names = table["core"].unique()
    properties = readings.properties.reindex([name.removesuffix(_LATER) for name in names])
    renamed = replace(readings, table=table, properties=properties.set_axis(names))
    hierarchy = Hierarchy(result.model, renamed)
    later = [core for core, name in enumerate(hierarchy.cores) if name.endswith(_LATER)]
    draws = _with_priors(posterior_of(result).some_draws(_draws_for(len(later))), hierarchy, seed)
    likelihood = CoreLikelihood(hierarchy, draws)
    found = [
        _held_out(hierarchy, core, draws, logs)
        for core, logs in zip(later, likelihood(draws, later), strict=True)
    ]
    earlier = hierarchy_of(result).cores
    if not (again := [each for each in found if each.name in earlier]):
        return HeldOut(iter(found), likelihood.error)

    # The density of its later readings is that of all its readings over that of the earlier.
    both = Hierarchy(result.model, readings)
    of_all = CoreLikelihood(both, draws)
    logs = of_all(draws, [both.cores.index(each.name) for each in again])
    logs -= likelihood(draws, [hierarchy.cores.index(each.name) for each in again])
    points, spots = core_points(posterior_of(result)), {}
    for each, own in zip(again, logs, strict=True):
        place = earlier.index(each.name)
        values = {name: v[:, place] if np.ndim(v) else v for name, v in points.items()}
        spots[each.core] = replace(_held_out(hierarchy, each.core, draws, own), own=values)
    error = likelihood.error + of_all.error
    return HeldOut((spots.get(each.core, each) for each in found), error)


def _draws_for(cores: int) -> int:
    return 2 ** int(np.log2(np.clip(_DRAWS_IN_ALL / cores, _FEWEST_DRAWS, _MOST_DRAWS)))


def _only(hierarchy: Hierarchy, rows: np.ndarray, model: Model | None = None) -> Hierarchy:
    """The same model on some rows of the readings, with no forecast to make."""
    model, readings = model or hierarchy.model, hierarchy.readings
    if (bias := model.noise.bias) and bias.reference is None:  # it must stay the same operator
        bias = bias.model_copy(update={"reference": readings.operators[0]})
        model = model.model_copy(update={"noise": model.noise.model_copy(update={"bias": bias})})
    model = model.model_copy(update={"histogram": None, "limit_state": None})
    model = at_spot(model, dict.fromkeys(model.covariates or (), EVERY_CORE))
    return Hierarchy(model, replace(readings, table=readings.table[rows].reset_index(drop=True)))


def _with_priors(
    draws: dict[str, np.ndarray], hierarchy: Hierarchy, seed: int
) -> dict[str, np.ndarray]:
    """A group or a level that had no core left keeps its prior."""
    rng, count = np.random.default_rng([seed, 1]), len(next(iter(draws.values())))
    missing = (node for node in hierarchy.nodes if node.key not in draws)
    return draws | {node.key: node.prior.quantile(rng.random(count)) for node in missing}
