"""The statistics of a run's draws, and which of its sds are still rough."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model import Hierarchy
from ...result import Marginal
from ...support.statistics import AGREEMENT, MC_ERRORS, STATISTICS, of_draws, step_density
from .diagnostics import sampling_errors
from .new_core import new_core, with_tail

_SD = STATISTICS.index("sd")

MAX_SD_ERROR = float(AGREEMENT[_SD]) / MC_ERRORS
"""Of the sd itself. A rank-based ESS cannot see a long tail, but this error grows with it."""


@dataclass(frozen=True, eq=False)
class Summary:
    """`by_key` holds each node's draws, and `cores` those of each parameter that varies by core.

    Long tails are integrated over the model's own priors, so only for draws that are `of_model`.
    """

    hierarchy: Hierarchy
    by_key: Mapping[str, np.ndarray]
    cores: Mapping[str, np.ndarray]
    of_model: bool = True

    @cached_property
    def posterior(self) -> dict[str, Marginal]:
        errors = sampling_errors(self.by_key)
        marginals = {}
        for node in self.hierarchy.nodes:
            draws = self.by_key[node.key]
            found = Marginal(node.unit, of_draws(draws), errors[node.key], _density(draws))
            if self.of_model:
                found = with_tail(self.hierarchy, node, found, self.by_key, self.cores)
            marginals[node.key] = found
        return marginals

    @cached_property
    def population(self) -> dict[str, dict[str, Marginal]]:
        """Keyed by group, then by parameter."""
        return {
            group: {
                name: new_core(
                    self.hierarchy, group, name, self.by_key, draws if self.of_model else None
                )
                for name, draws in self.cores.items()
            }
            for group in self.hierarchy.groups
        }

    @property
    def rough(self) -> dict[str, float]:
        """Each sd's relative Monte Carlo error, where that is above the limit."""
        named = dict(self.posterior)
        for group, marginals in self.population.items():
            where = f" in {group}" if len(self.population) > 1 else ""
            named |= {f"a new core's {name}{where}": each for name, each in marginals.items()}
        return {
            name: float(each.errors[_SD] / each.statistics[_SD])
            for name, each in named.items()
            if each.errors[_SD] > MAX_SD_ERROR * each.statistics[_SD] > 0
        }

    @property
    def warnings(self) -> list[str]:
        if not (rough := self.rough):
            return []
        worst = max(rough, key=rough.__getitem__)
        others = f", the roughest of {len(rough)}," if len(rough) > 1 else ""
        return [
            f"mcmc's sd of {worst}{others} has a Monte Carlo error of {100 * rough[worst]:.1f} %. "
            "With a long tail it can be further off than that. Quote the quantiles instead, or "
            "raise --draws."
        ]


def _density(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A histogram as steps; unlike a kernel estimate, it is not biased at a bound."""
    counts, edges = np.histogram(draws, 40, tuple(np.quantile(draws, [0, 0.998])))
    return step_density(edges, counts / draws.size)
