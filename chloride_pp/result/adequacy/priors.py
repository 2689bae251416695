"""Unknowns that their priors decide, or hold back."""

from collections.abc import Iterator

import numpy as np

from ...laws import Role
from ...model import Hierarchy, Node, Uniform
from ...model.assumptions import ROLES
from ..posterior import Posterior
from .finding import Finding, named
from .sensitivity import decides_forecast

_MOSTLY_PRIOR = 0.7  # of the prior's mass, inside the posterior's 90 % interval
_AT_BOUND = 0.025  # of the prior's mass, holding 5 % of the posterior's
_FAR_TAIL = 0.001  # of the prior's mass, beyond the posterior's median
_MAY_BE_ZERO = (Role.INITIAL, Role.CONVECTION, Role.BUILD_UP)
_MEASURED = (Role.SURFACE, Role.INITIAL, Role.COEFFICIENT)


def few_cores(hierarchy: Hierarchy) -> Iterator[Finding]:
    """Each median or effect takes up one core, and a spread needs at least two more."""
    if not hierarchy.model.varying:
        return
    count = len(hierarchy.cores)
    medians = max(len(hierarchy.nodes_named(f"{name}_median")) for name in hierarchy.model.varying)
    effects = max(len(hierarchy.effects(name)) for name in hierarchy.model.varying)
    if count - medians - effects >= 2:
        return
    taken = "for so many covariates" if effects else f"in {medians} groups"
    cores = {1: "one core", 2: "two cores"}.get(count, f"{count} cores {taken}")
    yield Finding(
        f"With {cores}, the spread between cores comes from the prior and not from the readings. "
        "So does much of any forecast.",
        doubt=hierarchy.model.limit_state is not None,
    )


def against_priors(posterior: Posterior) -> Iterator[Finding]:
    summary = posterior.summary()
    quantiles = dict(zip(summary.index, summary[["q05", "q50", "q95"]].to_numpy(), strict=True))
    assumed = []
    hierarchy = posterior.hierarchy
    chosen = {
        hierarchy.model.law.name_of(ROLES[o]) for o in ROLES.keys() & hierarchy.assumed.choices
    }
    error = hierarchy.model.law.name_of(Role.MODEL_ERROR)  # no reading is meant to bear on it
    for node in (node for node in hierarchy.nodes if node.name != error):
        low, _, high = node.prior.cdf(quantiles[node.key])
        if (node.name in chosen or _is_assumed(hierarchy, node)) and high - low > _MOSTLY_PRIOR:
            assumed.append(node.key)
        else:
            yield from _against_prior(posterior, node, quantiles[node.key])
    if assumed:
        yield Finding(
            f"The readings say little about {named(assumed)}. There the forecast rests on what "
            "was assumed, and not on these cores.",
            topic="assumed",
        )


def _is_assumed(hierarchy: Hierarchy, node: Node) -> bool:
    """Whether someone chose its prior, in the knowledge that the readings may not change it."""
    argument = hierarchy.model.law.arguments.get(node.name)
    if argument is None or not argument.assumed:
        return False
    return not (isinstance(node.prior, Uniform) and node.prior.support == argument.usual_range)


def _against_prior(posterior: Posterior, node: Node, quantiles: np.ndarray) -> Iterator[Finding]:
    hierarchy = posterior.hierarchy
    levels, (low, _, high) = node.prior.cdf(quantiles), quantiles
    lower, upper = node.prior.support
    near = 0.2 * (high - low)
    argument = hierarchy.model.law.arguments.get(node.name)
    may_be_small = node.is_scatter or (argument is not None and argument.role in _MAY_BE_ZERO)
    may_reach_bound = may_be_small or node.name == "nu" or node.governs is not None
    at_lower = low - lower < near and levels[0] < _AT_BOUND and not may_reach_bound
    at_upper = upper - high < near and levels[2] > 1 - _AT_BOUND
    # Scatters and an initial content often stay near their priors, and the answer is sound.
    decisive = node.name.endswith("_median") or node.name in hierarchy.terms.time_parameters
    decisive = decisive or (argument is not None and argument.role not in _MEASURED)
    sets_the_level = not (node.is_scatter or node.name == "nu" or node.operator is not None)
    if at_lower or at_upper:
        yield Finding(
            f"The data push {node.key} against its prior's bound of "
            f"{lower if at_lower else upper:g}. The model may not suit these readings, or the "
            "bound may be too tight.",
            doubt=sets_the_level,
        )
    elif levels[1] > 1 - _FAR_TAIL or (levels[1] < _FAR_TAIL and not may_be_small):
        yield Finding(
            f"{node.key} lies far out in the tail of its prior. Check the units of the readings, "
            "and the prior.",
            doubt=sets_the_level,
        )
    elif levels[2] - levels[0] > _MOSTLY_PRIOR and decisive:
        if (limit := hierarchy.model.limit_state) is None:
            doubt = node.name.endswith("_median")  # without a forecast, the medians are the answer
        else:
            doubt = decides_forecast(posterior, node, limit)
        text = f"The readings say little about {node.key}: its posterior is mostly its prior."
        yield Finding(text, doubt)
