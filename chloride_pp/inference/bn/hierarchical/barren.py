"""Barren nodes: those on which no reading depends, as a model error that acts after them all.

Such a node sums to 1 whatever the others' states are. So it is left out of the sum, and joins the
result with its prior as its posterior.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.special import ndtr, softmax

from ....laws import Role
from ....model import Fixed, Hierarchy, Node
from ....reliability.sequences import kronecker
from ....result import Marginal
from ....result.layout import DENSITY_POINTS
from ....support.statistics import LEVELS, STATISTICS, moments

GRID_STATES = 17
_FINE_STATES = 4001  # for its statistics


def pruned(hierarchy: Hierarchy) -> tuple[Hierarchy, list[Node]]:
    """The model without its barren nodes, and those nodes."""
    model = hierarchy.model
    name, start = (model.law.name_of(role) for role in (Role.MODEL_ERROR, Role.ERROR_AGE))
    nodes = hierarchy.nodes_named(name) if name in hierarchy.names else []
    acts_later = hierarchy.constants.get(start, 0.0) >= hierarchy.oldest_age(None)
    if not acts_later or hierarchy.terms.time_parameters or len(nodes) in (0, len(hierarchy.nodes)):
        return hierarchy, []
    parameters = model.parameters | {name: Fixed(value=1.0)}
    return replace(hierarchy, model=model.model_copy(update={"parameters": parameters})), nodes


def values_beside(node: Node, count: int) -> np.ndarray:
    """One for each of some joint states or points. Any run of them is even over its prior."""
    return node.prior.quantile(kronecker(count, 4)[-1])  # a forecast's own points take the others


def with_axes(joint: xr.Dataset, nodes: Sequence[Node]) -> xr.Dataset:
    """A grid's joint table, with an axis for each of the barren `nodes`."""
    for node in nodes:
        weights, values = _states(node, GRID_STATES, 4.0)
        joint = joint * xr.DataArray(weights, {node.symbol: values})
    return joint


def marginal(node: Node) -> Marginal:
    statistics = [*moments(*_states(node, _FINE_STATES, 8.0)), *node.prior.quantile(LEVELS)]
    values = _states(node, DENSITY_POINTS, 3.5)[1]
    density = values, np.exp(node.prior.logpdf(values))
    return Marginal(node.unit, np.array(statistics), np.zeros(len(STATISTICS)), density)


def _states(node: Node, count: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Probabilities and values, at even steps of the normal score out to the `reach`."""
    scores = np.linspace(-reach, reach, count)
    return softmax(-(scores**2) / 2), node.prior.quantile(ndtr(scores))
