"""What the procedures share: changing a model's histogram network, and reading its posterior."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from scipy.special import ndtri

from ..inference.bn.histogram import Joint, Step, description, outcome_of
from ..laws import Array
from ..model import Hierarchy, Histogram, Model, terms_of, validated
from ..reliability import Cells
from ..result import Result, assemble
from ..support.errors import InputError
from ..support.statistics import even_points

ChildRange = tuple[float, float] | Literal["parents"]
"""One range for all children, or for each child what the parents allow there."""

_POINTS = 2**14  # our choice: enough for a smooth histogram, and 5 % and 95 % quantiles


def with_children(
    model: Model,
    depths: Sequence[float] | None = None,
    states: int | None = None,
    ends: ChildRange | None = None,
) -> Model:
    """The model with other children; None keeps its own choice."""
    histogram = description(model)
    children: dict[str, Any] = dict(histogram.children)
    if depths is not None:
        children["depths"] = tuple(depths)
    if states is not None:
        children["states"] = states
    if ends is not None:
        own = ends == "parents"
        children |= {"range": None if own else ends, "ranges": (), "from_parents": own}
    changed = validated(Histogram, dict(histogram) | {"children": children}, "The network")
    return model.model_copy(update={"histogram": changed})


def with_fixed(model: Model, **values: float) -> Model:
    """The model with some values known to its histogram network."""
    histogram = description(model)
    parents = {name: parent for name, parent in histogram.parents.items() if name not in values}
    update = {"parents": parents, "fixed": histogram.fixed | values}
    return model.model_copy(update={"histogram": histogram.model_copy(update=update)})


def result_of(hierarchy: Hierarchy, steps: Sequence[Step], seed: int, began: float) -> Result:
    outcome = outcome_of(hierarchy, steps)
    seconds = {"total": time.perf_counter() - began}
    return assemble(hierarchy, replace(outcome, seconds=seconds), seed)


def cells_of(model: Model, joint: Joint, fixed: Mapping[str, float]) -> Cells:
    states = zip(joint.edges, np.unravel_index(joint.cells, joint.shape), strict=True)
    location = {name: joint.midpoints(name)[state] for name, state in states}
    widths = {name: edges[1] - edges[0] for name, edges in joint.edges.items()}
    return Cells(joint.probability, {**fixed, **location}, widths, terms_of(model).factors)


def points_of(cells: Cells) -> dict[str, Array]:
    """The law's arguments at equally weighted points that stand for the cells."""
    pick, *inside = even_points(_POINTS, 1 + len(cells.spread)).T
    total = cells.weights.cumsum()
    normals = dict(zip(cells.spread, ndtri(inside), strict=True))
    return cells.arguments(np.searchsorted(total, pick * total[-1]), normals)


def need_law(model: Model, *names: str) -> None:
    if model.law.name not in names:
        raise InputError(
            f"This procedure needs the law {' or '.join(names)}, and the model has "
            f"{model.law.name}. Name the paper's study as the source, and pass your file as data."
        )
