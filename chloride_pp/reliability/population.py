"""What a fit says about a new core: weighted states, each a distribution of the law's arguments."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from ..laws import Array
from ..model import Hierarchy
from .mixtures import CellMixture, LognormalMixture, Mixture, SpotMixture
from .spots import Spots, design_of_spots

SPOT = "the spot"
"""Among a population's `random` inputs, the one that chooses the kind of spot."""


@dataclass(frozen=True, eq=False)
class Population(ABC):
    """`location` holds a number or one value per state; those named in `spread` vary within it."""

    weights: np.ndarray
    location: Mapping[str, Array]
    spread: Mapping[str, Array]

    @property
    def random(self) -> tuple[str, ...]:
        """What differs from core to core within a state."""
        return tuple(self.spread)

    @abstractmethod
    def arguments(self, states: np.ndarray, normals: Mapping[str, np.ndarray]) -> dict[str, Array]:
        """The law's arguments in given states, from a standard normal for each `random` input."""

    @abstractmethod
    def mixture(self, name: str) -> Mixture: ...


def _at(values: Mapping[str, Array], states: np.ndarray) -> dict[str, Array]:
    return {name: value[states] if np.ndim(value) else value for name, value in values.items()}


@dataclass(frozen=True, eq=False)
class Lognormals(Population):
    """States of the hierarchical model: the network's states, or MCMC draws.

    With `spots`, a new core is at one of several, each of which shifts the `location`.
    """

    spots: Spots | None = None

    @classmethod
    def of(
        cls, hierarchy: Hierarchy, group: str, values: Mapping[str, Array], weights: np.ndarray
    ) -> Self:
        """From the values of the group's unknowns by symbol, each a number or one per state."""
        model = hierarchy.model
        values = {**hierarchy.constants, **values, **hierarchy.terms.neutral_in(group)}
        location = {name: values[name] for name in model.law.arguments if name not in model.varying}
        spread = {}
        for name in model.varying:
            location[name], spread[name] = hierarchy.population(name, values)
        if not hierarchy.design:
            return cls(weights, location, spread)
        effects = {name: hierarchy.log_effects(name, values) for name in model.varying}
        spots = Spots.of(design_of_spots(hierarchy, group), effects, weights)
        found = cls(weights, location, spread, spots)
        return found if len(spots.shares) > 1 else found.at_spot(0)

    def at_spot(self, spot: int) -> Self:
        """With every new core at one of its `spots`."""
        assert self.spots
        location = self.location
        shifted = {n: location[n] + self.spots.offset(n, slice(None), spot) for n in self.spread}
        return type(self)(self.weights, {**location, **shifted}, self.spread)

    @classmethod
    def of_draws(cls, hierarchy: Hierarchy, group: str, by_key: Mapping[str, np.ndarray]) -> Self:
        """From equally weighted draws of every node."""
        flat = {key: np.ravel(draws) for key, draws in by_key.items()}
        count = len(next(iter(flat.values())))
        return cls.of(hierarchy, group, hierarchy.in_group(group, flat), np.full(count, 1 / count))

    @property
    def random(self) -> tuple[str, ...]:
        return (SPOT, *self.spread) if self.spots else tuple(self.spread)

    def at(self, states: np.ndarray, levels: Array) -> tuple[dict[str, Array], dict[str, Array]]:
        """The location and the spread in given states. `levels`, from 0 to 1, choose the spots."""
        location = _at(self.location, states)
        if self.spots:
            spots = self.spots.at(levels)
            location |= {n: location[n] + self.spots.offset(n, states, spots) for n in self.spread}
        return location, _at(self.spread, states)

    def arguments(self, states: np.ndarray, normals: Mapping[str, np.ndarray]) -> dict[str, Array]:
        values, spreads = self.at(states, ndtr(normals[SPOT]) if self.spots else None)
        for name, spread in spreads.items():
            values[name] = np.exp(values[name] + spread * normals[name])
        return values

    def mixture(self, name: str) -> LognormalMixture:
        parts = self.weights, self.location[name], self.spread[name]
        if self.spots is None:
            return LognormalMixture(*parts)
        return SpotMixture(*parts, *self.spots.in_each_state(name, len(self.weights)))


@dataclass(frozen=True, eq=False)
class Cells(Population):
    """The parent cells of a histogram network, each uniform inside."""

    factors: Mapping[str, str]

    def arguments(self, states: np.ndarray, normals: Mapping[str, np.ndarray]) -> dict[str, Array]:
        values = _at(self.location, states)
        for name, width in self.spread.items():
            values[name] = values[name] + width * (ndtr(normals[name]) - 0.5)
        for factor, target in self.factors.items():
            values[target] = values[target] * values.pop(factor)
        return values

    def mixture(self, name: str) -> CellMixture:
        times = np.ones_like(self.weights)
        for factor, target in self.factors.items():
            if target == name:
                times = times * self.location[factor]
        return CellMixture(self.weights, self.location[name] * times, self.spread[name] * times)
