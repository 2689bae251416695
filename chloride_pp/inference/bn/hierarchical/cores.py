"""Each core's own posterior. It places the cores' states, and is saved for their own answers."""

from collections.abc import Mapping

import numpy as np

from ....model import Distribution
from ....model.scores import at_scores, score_of_mean_square
from ....support.spans import Span
from ....support.threads import in_order
from ....support.weighted import thinned
from .compound import summed_to
from .elimination import tasks_of
from .network import Network, Parents
from .structure import Cores, Structure
from .tables import Tables

# A core's posterior is averaged over some states of its parents: this many, divided by the cores.
# With many cores the parents hardly vary. With few, the noise may be large enough to explain a flat
# profile, and rare states give D a long tail.
_CONDITIONS, _FEWEST = 1024, 4
_FEW_CORES = 8  # below this, the far tail of their own values decides the sd of a new core
_TILTED = 0.01  # the weight of that tail in their ranges


def first_spans(structure: Structure) -> dict[str, Span]:
    """Each core over the prior of its population's median, and 1.5 more in the log each way."""
    spans = {}
    for name in structure.varying:
        x = _logs_at(_prior_of_median(structure, name), [-3.1, -0.67, 0, 0.67, 3.1])
        x += np.array([-1.5, -0.3, 0, 0.3, 1.5])
        spans[name] = Span.around(np.tile(x, (len(structure.hierarchy.cores), 1)))
    return spans


def _reach(structure: Structure, name: str) -> np.ndarray:
    """For each core, the log up to which its range must run to meet its population's far states."""
    prior = _prior_of_median(structure, name)
    end = _logs_at(prior, [score_of_mean_square(prior) + 3])[0]
    sparse = np.array([structure.is_sparse(group) for group in structure.cores])
    return np.where(sparse, end, -np.inf)[structure.hierarchy.group_of_core]


def _prior_of_median(structure: Structure, name: str) -> Distribution:
    return structure.hierarchy.nodes_named(f"{name}_median")[0].prior


def _logs_at(prior: Distribution, scores: list[float]) -> np.ndarray:
    return np.log(at_scores(prior, np.array(scores))[0])


def core_posteriors(
    network: Network, joints: Mapping[str, np.ndarray], effort: int = _CONDITIONS
) -> np.ndarray:
    """With axes (core, its nodes...). `joints` weighs the states of each group's parents."""
    structure, cores = network.structure, len(network.structure.hierarchy.cores)
    count = max(effort // max(cores, 2), _FEWEST)
    if not network.cores:
        return np.ones(cores)
    tasks = []
    for group, joint in joints.items():
        parents = network.parents(group)
        kept, factors = thinned(joint.ravel(), count)
        weights = joint.ravel()[kept] * factors
        values = parents.at(structure, np.unravel_index(kept, parents.shape))
        shape = (len(kept), *[1] * len(structure.varying))
        chosen = Parents({key: value[:, None] for key, value in values.items()}, shape)
        for rows, some in tasks_of(network, group, chosen):
            tasks.append((group, some, chosen.rows(rows), weights[rows] / weights.sum()))

    def solved(task: tuple[str, Cores, Parents, np.ndarray]) -> np.ndarray:
        return Tables(network, *task[:3]).own_posteriors(task[3])

    found = np.zeros((cores, *network.core_shape))
    for task, tables in zip(tasks, in_order(solved, tasks), strict=True):
        found[task[1].numbers] += tables
    return found


def better_spans(
    network: Network, tables: np.ndarray, trim: bool = True
) -> dict[str, tuple[Span, float]]:
    """For each parameter: spans that suit the cores' posteriors, and the mass beyond these axes."""
    found = {}
    for index, (name, axis) in enumerate(network.cores.items()):
        marginals = summed_to(tables, 1 + index)
        if few := len(tables) < _FEW_CORES:
            tilted = marginals * (marginals > 1e-20) * axis.values**2  # less is a table's floor
            marginals = marginals + _TILTED * tilted / (tilted.sum(axis=1, keepdims=True) + 1e-300)
        # A sample leaves the other cores as they are.
        reached = np.flatnonzero(marginals.any(axis=1))
        span, outside = axis.rows(reached).span.refitted(
            marginals[reached], int(few), trim, _reach(network.structure, name)[reached]
        )
        rows = np.array(axis.span)
        rows[:, reached] = span
        found[name] = Span(*rows), outside
    return found
