"""The histogram network's answer, as described and with its parents refined."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....model import Hierarchy
from ....reliability.mixtures import CellMixture
from ....result import Marginal, Outcome, cells_dataset
from ....result.layout import cells_population
from ....support.progress import Progress, silent
from ....support.statistics import AGREEMENT, step_density
from .builder import description
from .steps import Step, steps

_SETTLED = 0.2
"""Refining stops when nothing moves by more than this share of the limits of agreement."""

_MAX_REFINED_CELLS = 2_000_000  # a tenth of what any network may have, since it is solved often
_MAX_REFINED_STATES = 3200  # six halvings of the default 50


def fit_histogram(hierarchy: Hierarchy, progress: Progress = silent) -> Outcome:
    progress("bn-histogram: updating")
    return outcome_of(hierarchy, list(steps(hierarchy)))


def fit_refined(hierarchy: Hierarchy, progress: Progress = silent) -> Outcome:
    """Halve each group's parent states until nothing moves, or the network reaches its limits.

    The diagnostics gain `last_move`, the most that a last halving changed a statistic, in sds, and
    `rough`, the parents for which that is a sizeable part of all the change so far.
    """
    done = list(steps(hierarchy))
    groups = {key: step.group for key, _, step in _parents(hierarchy, done)}
    start = now = {key: m.statistics for key, m in _marginals(hierarchy, done).items()}
    moves = {key: np.full(len(AGREEMENT), np.inf) for key in now}
    finished: set[str] = set()
    while True:
        moving = {groups[key] for key, move in moves.items() if (move > _SETTLED * AGREEMENT).any()}
        unfinished = moving - finished
        active = {step.group for step in done if step.group in unfinished and _can_be_refined(step)}
        if active and description(hierarchy.model).first_group:  # it gives the others their prior
            active = active | {done[0].group} if _can_be_refined(done[0]) else set()
        if not active:
            break
        progress(f"bn-histogram: refining the parents (pass {done[0].refinement.bit_length()})")
        finished = set(hierarchy.groups) - active
        done = list(steps(hierarchy, done, finished))
        before, now = now, {key: m.statistics for key, m in _marginals(hierarchy, done).items()}
        moves |= {key: _move(before[key], now[key]) for key in now if groups[key] in active}
    rough = [
        key
        for key, move in moves.items()
        if (move > np.maximum(AGREEMENT, _move(start[key], now[key]) / 4)).any()
    ]
    outcome = outcome_of(hierarchy, done)
    found = {"last_move": float(np.max(list(moves.values()))), "rough": rough}
    return replace(outcome, diagnostics=outcome.diagnostics | found)


def _can_be_refined(step: Step) -> bool:
    joint = step.posterior
    cells = len(joint.cells) * 2 ** len(joint.shape)
    return cells <= _MAX_REFINED_CELLS and 2 * max(joint.shape) <= _MAX_REFINED_STATES


def _move(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    return np.abs(after - before) / (after[1] + 1e-100)


def _parents(hierarchy: Hierarchy, done: Sequence[Step]) -> Iterator[tuple[str, str, Step]]:
    """Key, name and step of each parent. A key names its group, unless that is the first."""
    first = description(hierarchy.model).first_group
    for step in done:
        for name in step.posterior.edges:
            plain = len(done) == 1 or step.group == first
            yield name if plain else f"{name}[{step.group}]", name, step


def _marginals(hierarchy: Hierarchy, done: Sequence[Step]) -> dict[str, Marginal]:
    marginals = {}
    for key, name, step in _parents(hierarchy, done):
        edges, mass = step.posterior.edges[name], step.posterior.marginal(name)
        widths = np.diff(edges)
        marginals[key] = Marginal(
            hierarchy.model.unit(name, hierarchy.readings.unit),
            CellMixture(mass, edges[:-1] + widths / 2, widths).statistics(),
            density=step_density(edges, mass),
        )
    return marginals


def _priors(hierarchy: Hierarchy, done: Sequence[Step]) -> dict[str, str]:
    histogram, priors = description(hierarchy.model), {}
    for key, name, step in _parents(hierarchy, done):
        prior, edges = histogram.parents[name].prior, step.posterior.edges[name]
        shape = str(prior.scaled(hierarchy.terms.unit_size(name))) if prior else "uniform"
        if name in step.carried:
            shape = f"posterior of {histogram.first_group or 'step 1'} ({histogram.carry})"
        priors[key] = f"{shape}, {len(edges) - 1} states from {edges[0]:.4g} to {edges[-1]:.4g}"
    return priors


def _warnings(hierarchy: Hierarchy, done: Sequence[Step]) -> Iterator[str]:
    for key, name, step in _parents(hierarchy, done):
        mass = step.posterior.marginal(name)
        if mass[-1] > max(0.02, 1.5 / len(mass)):
            yield (
                f"The histogram of {key} has {mass[-1]:.0%} of its mass in its top state, so its "
                "range shapes the answer. Widen it in histogram.parents."
            )
    if beyond := sum(step.beyond_range for step in done):
        smooth = description(hierarchy.model).children.smooth
        fate = "" if smooth else ", and so put in its end state"
        yield f"Readings beyond their child's range{fate}: {beyond}."
    if below := int((hierarchy.signs > 0).sum()):
        yield f"Readings below a detection limit, and so put at half of it in a histogram: {below}."
    if above := int(hierarchy.above.sum()):
        yield (
            f"Readings above a limit, and so put at that limit in a histogram: {above}. This "
            "understates them, on the unsafe side. The bn and mcmc fits take them as they are."
        )
    if unshared := sum(step.unshared for step in done):
        yield (
            "Readings in no histogram, because no other core shares their depth and age: "
            f"{unshared} of {len(hierarchy.readings.used)}."
        )


def outcome_of(hierarchy: Hierarchy, done: Sequence[Step]) -> Outcome:
    model, unit = hierarchy.model, hierarchy.readings.unit
    population, datasets = {}, {}
    for step in done:
        joint = step.posterior
        cells = cells_dataset(joint.edges, joint.cells, joint.probability, step.fixed)
        datasets[f"cells_{hierarchy.groups.index(step.group)}"] = cells
        new_core = cells_population(hierarchy, cells)
        population[step.group] = {
            name: Marginal(model.unit(name, unit), new_core.mixture(name).merged().statistics())
            for name in model.varying
            if name in joint.edges
        }
    verdict = "Exact for its tables. Its spread follows the number of depths, not of cores."
    if description(model).children.smooth:
        verdict += " Its histograms are smoothed, which the papers' are not."
    diagnostics = {
        "ok": True,
        "verdict": verdict,
        "next_step": "Nothing to do.",
        "children": sum(len(step.evidence) for step in done),
        "readings_beyond_range": sum(step.beyond_range for step in done),
        "readings_unshared": sum(step.unshared for step in done),
    }
    settings = {
        "refinement": max(step.refinement for step in done),
        "priors": _priors(hierarchy, done),
    }
    posterior, warnings = _marginals(hierarchy, done), list(_warnings(hierarchy, done))
    return Outcome(
        "bn-histogram", posterior, population, datasets, diagnostics, settings, {}, warnings
    )
