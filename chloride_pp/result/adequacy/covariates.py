"""Covariates that the cores cannot support, and columns that ought to be covariates."""

import shlex
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.special import fdtrc, ndtri

from ...laws import Role
from ...model import Hierarchy
from ...model.columns import MAX_LEVELS, as_levels, matching
from ..posterior import Posterior
from .finding import Finding, named

_FALSE_ALARMS = 0.05  # per survey, however many columns it has
_FEWEST_SPARE = 3  # degrees of freedom that a test must leave for the scatter
_MOST_LEVELS = 100  # of a column that is tested
_ALIKE = 0.8  # of a covariate's variance, explained by the rest: its error then doubles, and more
_FAR_OUTSIDE = 0.5  # of the cores' range; a straight line is in doubt beyond that
_OTHER_AGES = 1.5  # the oldest core over the youngest, from which ageing could show


def outside_range(hierarchy: Hierarchy) -> Iterator[Finding]:
    for column in hierarchy.columns:
        if column.is_text or (at := column.covariate.at) is None:
            continue
        low, high = column.values.min(), column.values.max()
        if (beyond := max(low - float(at), float(at) - high)) > 1e-9 * (high - low):
            yield Finding(
                f"The forecast is for {column.describe(at)}, outside the cores' range of {low:.4g} "
                f"to {high:.4g}. It extrapolates a straight line that no core has tested there.",
                doubt=bool(beyond > _FAR_OUTSIDE * (high - low)),
            )


def confounded(hierarchy: Hierarchy) -> Iterator[Finding]:
    """Covariates whose values follow from each other's, or from the groups."""
    blocks = {
        c.name: np.column_stack(list(t.values())) for c in hierarchy.columns if (t := c.terms())
    }
    if blocks and any(node.group and node.governs for node in hierarchy.nodes):
        blocks["the groups"] = _dummies(hierarchy.group_of_core)
    bases = {name: linalg.orth(block - block.mean(axis=0)) for name, block in blocks.items()}
    alike = []
    for name, own in bases.items():
        rest = [basis for other, basis in bases.items() if other != name and basis.size]
        if rest and own.size and linalg.norm(linalg.orth(np.hstack(rest)).T @ own, 2) ** 2 > _ALIKE:
            alike.append(name)
    if alike:
        which = " and ".join(alike) if len(alike) > 1 else f"{alike[0]} and the other covariates"
        yield Finding(
            f"The cores cannot tell the effects of {which} apart, since their values go together. "
            "The priors decide how the effect is shared out, and so any forecast for a combination "
            "that was not cored. Keep one of them, or take cores in which they differ."
        )


class _Candidate(NamedTuple):
    """Terms that the model lacks, with a row for each core that is `known`.

    `text` is the warning if they matter. It follows "The cores differ in D".
    """

    known: np.ndarray
    terms: np.ndarray
    text: str


def unused_columns(posterior: Posterior) -> Iterator[Finding]:
    """Each is tested against the cores' own parameters, given what the model already has.

    So are a bend in a covariate's effect, and an effect that depends on another covariate.

    The F tests share `_FALSE_ALARMS` by Bonferroni's rule. A column that is found joins the known
    terms, so that it can neither hide another nor lend it an effect.
    """
    hierarchy = posterior.hierarchy
    candidates = dict([*_unused(hierarchy), *_of_age(hierarchy), *_shapes(hierarchy)])
    if not hierarchy.model.varying or not candidates:
        return
    logs = {name: np.median(own, axis=0) for name, (own, _) in posterior.core_logs.items()}
    known = [_dummies(hierarchy.group_of_core), *(t[:, None] for t in hierarchy.design.values())]
    while True:
        chances = {
            (column, name): chance
            for column, candidate in candidates.items()
            for name, values in logs.items()
            if (chance := _f_test(values, np.hstack(known), candidate)) is not None
        }
        limit = _FALSE_ALARMS / max(len(chances), 1)
        if not chances or min(chances.values()) > limit:
            return
        column = min(chances, key=chances.__getitem__)[0]
        moved = " and ".join(name for name in logs if chances[column, name] <= limit)
        candidate = candidates.pop(column)
        yield Finding(f"The cores differ in {moved} {candidate.text}", topic=column)
        filled = np.tile(candidate.terms.mean(axis=0), (len(candidate.known), 1))
        filled[candidate.known] = candidate.terms
        known.append(filled)


def _unused(hierarchy: Hierarchy) -> Iterator[tuple[str, _Candidate]]:
    """Not a column named like an argument of the law, which is the laboratory's own fit."""
    readings, model = hierarchy.readings, hierarchy.model
    for name, cells in readings.properties.reindex(hierarchy.cores).items():
        values, flag = cells.dropna(), f"--covariate {shlex.quote(str(name))}"
        if name in (model.covariates or {}) or matching(str(name), model.varying) or values.empty:
            continue
        if pd.api.types.is_numeric_dtype(values):
            terms = _rank_scores(values.to_numpy())
        else:
            numbers, levels = as_levels(values).factorize()
            if len(levels) > min(len(values) / 2, _MOST_LEVELS):  # it names cores, and sorts none
                continue
            terms = _dummies(numbers)
            if len(levels) > MAX_LEVELS:
                flag = f"--group {shlex.quote(str(name))}"
        first = "Fit"
        if len(values) < len(cells):
            first = f"Fill it in for {named(cells.index[cells.isna()])}, and fit"
        text = (
            f'with the column "{name}", which the model does not use. So the forecast mixes unlike '
            f"spots. {first} again with {flag}."
        )
        yield f"column {name}", _Candidate(cells.notna().to_numpy(), terms, text)


def _of_age(hierarchy: Hierarchy) -> Iterator[tuple[str, _Candidate]]:
    law = hierarchy.model.law
    ageing = law.name_of(Role.AGEING)
    if not law.is_apparent or hierarchy.terms.time_parameters:
        return
    ages = hierarchy.readings.used.groupby(hierarchy.core_of_reading)["age"].mean().to_numpy()
    has_ageing = ageing and hierarchy.model.fixed.get(ageing) != 0
    if not has_ageing and ages.max() > _OTHER_AGES * ages.min():
        text = (
            "with their age, which the model does not allow for. Fit again with --ageing or "
            "--build-up, and test that with check --hold-out-after."
        )
        yield "age of the cores", _Candidate(np.full(len(ages), True), np.log(ages)[:, None], text)


def _shapes(hierarchy: Hierarchy) -> Iterator[tuple[str, _Candidate]]:
    known, terms = np.full(len(hierarchy.cores), True), {}
    for column in hierarchy.columns:
        if column.is_text:
            terms[column.name] = _dummies(pd.factorize(column.values)[0])[:, 1:]
            continue
        terms[column.name] = scores = _rank_scores(column.values)
        text = (
            f"with {column.name} in a curve, and not in the straight line that the model fits. So "
            "the forecast may be off at some values. Add a column of zones or of its logarithm, "
            "and use that."
        )
        yield f"bend in {column.name}", _Candidate(known, scores, text)
    for one, other in combinations(terms, 2):
        products = (terms[one][:, :, None] * terms[other][:, None, :]).reshape(len(known), -1)
        text = (
            f"with {one} and {other} together, but the model gives each the same effect whatever "
            "the other is. So it may understate the worst spot. Fit those spots apart, with "
            "--where or --group."
        )
        yield f"{one} with {other}", _Candidate(known, products, text)


def _rank_scores(values: np.ndarray) -> np.ndarray:
    """As one column. With ranks, one far value cannot decide a test."""
    return ndtri((pd.Series(values).rank().to_numpy() - 0.5) / len(values))[:, None]


def _dummies(numbers: np.ndarray) -> np.ndarray:
    return np.eye(numbers.max() + 1)[numbers]


def _f_test(values: np.ndarray, known: np.ndarray, candidate: _Candidate) -> float | None:
    """The chance of so large a gain by luck; None if the candidate cannot be tested."""
    values, known = values[candidate.known], known[candidate.known]
    without, with_it = linalg.orth(known), linalg.orth(np.hstack([known, candidate.terms]))
    added, spare = with_it.shape[1] - without.shape[1], len(values) - with_it.shape[1]
    if added < 1 or spare < _FEWEST_SPARE:
        return None
    before, after = (
        ((values - basis @ (basis.T @ values)) ** 2).sum() for basis in (without, with_it)
    )
    return float(fdtrc(added, spare, max(before - after, 0) / added / (after / spare + 1e-300)))
