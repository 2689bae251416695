"""Covariates that the cores cannot support, and columns that ought to be covariates."""

import shlex
from collections.abc import Iterator

import numpy as np
from scipy import linalg

from ...laws import Role
from ...model import Hierarchy
from ...setup.zones import changes_with_age, find_zones
from .finding import Finding

_ALIKE = 0.8  # of a covariate's variance, explained by the rest: its error then doubles, and more
_FAR_OUTSIDE = 0.5  # of the cores' range; a straight line is in doubt beyond that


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
        blocks["the groups"] = np.eye(len(hierarchy.groups))[hierarchy.group_of_core]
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


def unused_columns(hierarchy: Hierarchy) -> Iterator[Finding]:
    """Zones that the default model would have had, but that a flag or a model file kept out."""
    if hierarchy.assumed.seeks_zones or not hierarchy.model.varying:
        return
    if not (found := find_zones(hierarchy.readings, list(hierarchy.design.values()))):
        return
    used = [name for name in found.columns if name in (hierarchy.model.covariates or {})]
    for name in (name for name in found.columns if name not in used):
        yield Finding(
            f'The cores differ with the column "{name}", which the model does not use. So the '
            f"forecast mixes unlike spots. Fit again with --covariate {shlex.quote(name)}."
        )
    if used:
        yield Finding(
            f"The cores differ with {' and '.join(used)} in a way that the model's straight lines "
            "and separate factors do not follow. So the forecast may be off at some spots. Fit "
            "the data file without --covariate, which splits the cores into zones."
        )


def unused_ages(hierarchy: Hierarchy) -> Iterator[Finding]:
    """Likewise for a change with age."""
    model = hierarchy.model
    names = (model.law.name_of(role) for role in (Role.AGEING, Role.BUILD_UP))
    changes = any(name and model.fixed.get(name) != 0 for name in names)
    if not model.law.is_apparent or changes or hierarchy.terms.time_parameters:
        return
    if changes_with_age(hierarchy.readings):
        yield Finding(
            "The cores differ with their age, which the model does not allow for. Fit the data "
            "file alone, which estimates that; or give --ageing and --build-up a distribution.",
            doubt=model.limit_state is not None,
        )
