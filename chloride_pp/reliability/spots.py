"""The kinds of spot over which a forecast averages, in a model with covariates.

They are the cores' own values, except that a covariate's `at` stands in for all of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..laws import Array
from ..model import Hierarchy
from .sequences import kronecker

_MOST_IN_A_STATE = 24  # of a mixture; with more spots, each state takes a sample of them


def design_of_spots(hierarchy: Hierarchy, group: str) -> dict[str, np.ndarray]:
    """Like `Hierarchy.design`, with one spot for each core of a group."""
    own = hierarchy.group_of_core == hierarchy.groups.index(group)
    terms = (column.terms(column.covariate.at) for column in hierarchy.columns)
    return {label: term[own] for each in terms for label, term in each.items()}


@dataclass(frozen=True, eq=False)
class Spots:
    """`shares` is by spot. `design` has each spot's value of each term, by label.

    `effects` is by parameter and then by label, and has each state's slope or log-factor.
    """

    shares: np.ndarray
    design: Mapping[str, np.ndarray]
    effects: Mapping[str, Mapping[str, np.ndarray]]

    @classmethod
    def of(
        cls,
        design: Mapping[str, np.ndarray],
        effects: Mapping[str, Mapping[str, Array]],
        weights: np.ndarray,
    ) -> Self:
        """Each distinct spot once. Like ones are neighbours, so that an even sample is accurate."""
        by_state = {
            name: {
                label: np.broadcast_to(size, weights.shape).ravel() for label, size in own.items()
            }
            for name, own in effects.items()
        }
        rows, counts = np.unique(np.array(list(design.values())), axis=1, return_counts=True)
        terms = dict(zip(design, rows, strict=True))
        pairs = (pair for own in by_state.values() for pair in own.items())
        typical = sum((weights.ravel() @ size * terms[label] for label, size in pairs), 0 * counts)
        order = np.argsort(typical, kind="stable")
        return cls(counts[order] / counts.sum(), {k: v[order] for k, v in terms.items()}, by_state)

    def at(self, levels: np.ndarray) -> np.ndarray:
        """The spot at each level from 0 to 1."""
        return np.searchsorted(self.shares.cumsum()[:-1], levels)

    def offset(self, name: str, states: Array, spots: Array) -> Array:
        """What is added to the log of a parameter, for pairs of a state and a spot."""
        sizes = self.effects.get(name, {}).items()
        return sum(size[states] * self.design[label][spots] for label, size in sizes)

    def in_each_state(self, name: str, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The offsets with axes (state, spot), and the share of each column."""
        states, shares = np.arange(count)[:, None], self.shares
        spots = np.arange(len(shares))
        if len(shares) > _MOST_IN_A_STATE:
            shares = np.full(_MOST_IN_A_STATE, 1 / _MOST_IN_A_STATE)
            spots = self.at((np.arange(len(shares)) + kronecker(count, 1).T) / len(shares))
        return np.broadcast_to(self.offset(name, states, spots), (count, len(shares))), shares
