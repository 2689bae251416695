"""The probability of initiation at given points, with one parameter integrated exactly.

A point has a coordinate from 0 to 1 for each other quantity that is random within a state: the
kind of spot, the parameters that vary by core, the cover and the threshold.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache, partial, reduce

import numpy as np
from scipy.special import expit, ndtr, ndtri

from ..laws import Array, Law, Role
from ..model import Distribution, LimitState, MeasuredCover
from .covers import cover_in_states
from .points import Points
from .population import SPOT, Lognormals, Population
from .times import Times

# Looking the normal distribution up is several times as fast as `ndtr`. These steps keep it right
# to 1e-4, and to 0.1 % of a probability of 1e-4. It is 0 or 1 from 8.2 sds on.
_STEPS_PER_SD, _MIDDLE = 2000, 2**14
_NORMAL = ndtr((np.arange(-_MIDDLE, _MIDDLE) + 0.5) / _STEPS_PER_SD)
_NORMAL[[0, -1]] = 0.0, 1.0

_QUANTILES = 2**14  # kept of a cover or a threshold; a tail of 1e-4 then holds about 100
_RARELY_BELOW = 1e-6  # a hundredth of the smallest probability that must be accurate
_MIN_LEVEL = 1e-300  # keeps a normal score finite
_MAX_BUILD_UP = 1e100  # keeps a surface content finite, and above zero, at any age
_FEW_SPOTS = 8
_MIN_SPREAD = 1e-12  # keeps a division by a log-sd finite


def has_closed_form(law: Law, population: Population) -> bool:
    """Whether the law can be solved for a parameter that is lognormal over cores."""
    if law.inverse is None or not isinstance(population, Lognormals):
        return False
    return law.inverse.parameter in population.spread


@dataclass(frozen=True, eq=False)
class Integrand:
    """With `tails`, points are moved towards both tails of each quantity, and weighted back.

    With `cover_by_state`, each state has its own mean and sd of a measured cover. That is for a
    band; a sum over the states is more exact without.
    """

    law: Law
    limit: LimitState
    population: Population
    tails: bool = True
    cover_by_state: bool = False

    @property
    def solved(self) -> str:
        """The parameter that is integrated exactly, or "" if none can be."""
        inverse = self.law.inverse
        return inverse.parameter if inverse and has_closed_form(self.law, self.population) else ""

    @property
    def dimensions(self) -> int:
        random = sum(isinstance(v, Distribution) for v in (self.limit.cover, self.limit.threshold))
        return len(self.population.random) - bool(self.solved) + random

    def density(self, coordinates: np.ndarray) -> np.ndarray:
        """The weight that makes up for `tails`. Its mean over the cube is 1."""
        if not self.tails:
            return np.ones(coordinates.shape[1:])
        moved = coordinates[1:] if SPOT in self.population.random else coordinates
        return (6 * moved * (1 - moved)).prod(axis=0)

    def at(self, states: np.ndarray, coordinates: np.ndarray, weights: Array) -> "Terms":
        """`coordinates` has a row for each dimension, and its last axis runs along `states`."""
        rows = list(coordinates)
        spots = rows.pop(0) if SPOT in self.population.random else None
        cover, threshold = self.limit.cover, self.limit.threshold
        if self.cover_by_state and isinstance(cover, MeasuredCover):
            cover = cover_in_states(cover, states, _level(rows.pop(), self.tails))
        elif isinstance(cover, Distribution):
            cover = self._quantile(cover, rows.pop())
        below: Array = 0.0
        if isinstance(threshold, Distribution):
            row = rows.pop()
            if self._below_initial is not None:
                # A threshold under the initial content means corrosion at once. Points go above.
                below = self._below_initial[states]
                row = _coordinate(below + (1 - below) * _level(row, self.tails), self.tails)
            threshold = self._quantile(threshold, row)
        elif threshold is None:
            threshold = cover
        weights = np.broadcast_to(weights, coordinates.shape[1:])
        others = [name for name in self.population.spread if name != self.solved]
        levels = {name: _level(rows.pop(), self.tails) for name in others}
        if not self.solved:
            normals = {name: _score_above(level) for name, level in levels.items()}
            normals |= {} if spots is None else {SPOT: ndtri(spots)}
            values = self.population.arguments(states, normals)
            arguments = {name: values[name] for name in self.law.arguments}
            return Counts(self._times(Points(self.law, cover, threshold, arguments)), weights)
        assert isinstance(self.population, Lognormals)
        location, spread = self.population.at(states, spots)
        spread = {name: np.maximum(each, _MIN_SPREAD) for name, each in spread.items()}
        surface = self.law.name_of(Role.SURFACE)

        def integrals(build_up: Array) -> Integrals:
            arguments = {name: location[name] for name in self.law.arguments}
            arguments[self.solved], above = np.exp(location[self.solved]), 1.0
            if surface and surface not in spread:
                arguments[surface] = location[surface] * build_up
            for name, level in levels.items():
                centre = location[name]
                if name == surface:  # only above the threshold does it corrode, so points go there
                    centre = centre + np.log(build_up)
                    above = ndtr((centre - np.log(threshold)) / spread[name])
                    level = level * above
                arguments[name] = np.exp(centre + spread[name] * _score_above(level))
            return Integrals(
                self.law, cover, threshold, arguments, weights, spread[self.solved], above, below
            )

        if np.any(location.get(self.law.name_of(Role.BUILD_UP), 0.0)):
            return Rising(integrals, partial(self.law.factor, surface, values=location))
        return integrals(1.0)

    def proneness(self) -> np.ndarray:
        """A rough score of each state, from 0 to 1, that rises with its probabilities."""
        count, age = len(self.population.weights), max(self.limit.years)
        centre = self.at(np.arange(count), np.full((self.dimensions, count), 0.5), 1.0)
        centre = centre.at(age) if isinstance(centre, Rising) else centre
        assert isinstance(centre, Integrals)
        return centre.proneness(age)

    def _quantile(self, distribution: Distribution, coordinate: np.ndarray) -> Array:
        index = (coordinate * _QUANTILES).astype(np.intp)
        return _quantiles(distribution, self.tails).take(index, mode="clip")

    @cached_property
    def _times(self) -> Times:
        return Times(self.law, self.limit, self.population)

    @cached_property
    def _below_initial(self) -> np.ndarray | None:
        """Each state's chance of a threshold under the initial content, where that is of use."""
        name, threshold = self.law.name_of(Role.INITIAL), self.limit.threshold
        if not (self.solved and name and isinstance(threshold, Distribution)):
            return None
        initial = self.population.location[name]
        if name in self.population.spread or threshold.cdf(np.max(initial)) < _RARELY_BELOW:
            return None
        return np.broadcast_to(threshold.cdf(initial), self.population.weights.shape)


def _score_above(level: np.ndarray) -> np.ndarray:
    """The standard normal that has this probability above it."""
    return -ndtri(np.clip(level, _MIN_LEVEL, 1 - 1e-16))


def _level(coordinate: np.ndarray, tails: bool) -> np.ndarray:
    """Korobov's cubic. It puts 0.6 % of the points in each tail of 1e-4."""
    return coordinate**2 * (3 - 2 * coordinate) if tails else coordinate


def _coordinate(level: np.ndarray, tails: bool) -> np.ndarray:
    """The inverse of `_level`."""
    return 0.5 - np.sin(np.arcsin(np.clip(1 - 2 * level, -1, 1)) / 3) if tails else level


@lru_cache(maxsize=8)
def _quantiles(distribution: Distribution, tails: bool) -> np.ndarray:
    return distribution.quantile(_level((np.arange(_QUANTILES) + 0.5) / _QUANTILES, tails))


@dataclass(frozen=True, eq=False)
class OverSpots(Integrand):
    """A sum over a few kinds of spot, which each have all the points.

    As a coordinate they would put steps in the integrand, and it would need far more points.
    """

    @classmethod
    def where_few(cls, integrand: Integrand) -> Integrand:
        spots = getattr(integrand.population, "spots", None)
        if not (integrand.solved and spots and len(spots.shares) <= _FEW_SPOTS):
            return integrand
        return cls(*(getattr(integrand, each.name) for each in fields(integrand)))

    @cached_property
    def _parts(self) -> list[tuple[float, Integrand]]:
        population, settings = self.population, (self.tails, self.cover_by_state)
        assert isinstance(population, Lognormals)
        assert population.spots
        return [
            (share, Integrand(self.law, self.limit, population.at_spot(spot), *settings))
            for spot, share in enumerate(population.spots.shares)
        ]

    @property
    def dimensions(self) -> int:
        return self._parts[0][1].dimensions

    def density(self, coordinates: np.ndarray) -> np.ndarray:
        return self._parts[0][1].density(coordinates)

    def at(self, states: np.ndarray, coordinates: np.ndarray, weights: Array) -> "Terms":
        terms = [part.at(states, coordinates, share * weights) for share, part in self._parts]
        return lambda age: reduce(np.add, (each(age) for each in terms))

    def proneness(self) -> np.ndarray:
        return self._parts[-1][1].proneness()  # the last spot is the worst


@dataclass(frozen=True, eq=False)
class Counts:
    """For any law: each point has its whole weight from its time to initiation on."""

    times: np.ndarray
    weights: np.ndarray

    def __call__(self, age: float) -> np.ndarray:
        return self.weights * (self.times <= age)


class Integrals:
    """Each point's weight, times the probability that the solved parameter is large enough.

    That parameter is at its median in `arguments`, and has the log-sd `spread`. `above` is the
    probability of the range of surface contents that the point stands for. `below` is that of
    the thresholds left out because corrosion starts at once with them.
    """

    def __init__(
        self,
        law: Law,
        cover: Array,
        threshold: Array,
        arguments: dict[str, Array],
        weights: np.ndarray,
        spread: Array,
        above: Array,
        below: Array,
    ) -> None:
        assert law.inverse
        self._growth, self._others = law.inverse.growth, dict(arguments)
        median = self._others.pop(law.inverse.parameter)
        needed = law.inverse.needed(cover, threshold, **self._others)
        at_once, later = needed == 0, (needed > 0) & (needed < np.inf)
        share = np.where(at_once, 1.0, below)
        self._at_once = weights * share if share.any() else None
        self._weights = weights * (above * later * (1 - below))
        self._scale = _STEPS_PER_SD / spread
        margin = np.log(median / np.where(later, needed, median))
        self._offset = np.broadcast_to(margin * self._scale + _MIDDLE, weights.shape)

    def __call__(self, age: float) -> np.ndarray:
        steps = self._steps(age)
        terms = _NORMAL.take(steps.clip(0, len(_NORMAL) - 1, out=steps).astype(np.intp))
        terms *= self._weights
        if self._at_once is not None:
            terms += self._at_once
        return terms

    def proneness(self, age: float) -> np.ndarray:
        """Like a probability, but scaled so that the points differ whatever the age."""
        margin = (self._steps(age) - _MIDDLE + _STEPS_PER_SD) / self._scale  # at one sd above
        score = self._weights * expit((margin - margin.mean()) / (margin.std() or 1.0))
        return score if self._at_once is None else score + self._at_once

    def _steps(self, age: float) -> np.ndarray:
        with np.errstate(divide="ignore", over="ignore"):
            growth = self._growth(np.float64(age), **self._others)
            return self._offset + np.log(growth) * self._scale


@dataclass(frozen=True, eq=False)
class Rising:
    """For a surface content that rises with age: `Integrals` afresh, by its factor at each age."""

    integrals: Callable[[Array], Integrals]
    build_up: Callable[[Array], Array]

    def at(self, age: float) -> Integrals:
        with np.errstate(over="ignore"):
            factor = self.build_up(np.float64(age))
        return self.integrals(np.clip(factor, 1 / _MAX_BUILD_UP, _MAX_BUILD_UP))

    def __call__(self, age: float) -> np.ndarray:
        return self.at(age)(age)


Terms = Callable[[float], np.ndarray]
"""Each point's part of the probability at an age."""
