"""Future surveys: one for each draw of the posterior, each boiled down to a few numbers.

A simulated core is summarised by what its readings alone say of its parameters. That is found by
weighing a fixed set of *trial* cores, which needs no fit and suits any law.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..laws import Array
from ..model import Hierarchy, LimitState
from ..model.limit_state import median_of, of_group
from ..reliability.sequences import kronecker
from ..support.compiler import compiled
from ..support.threads import in_order
from .candidates import Depths, Place, Spot

_TRIALS = 256  # they resolve two parameters to about a tenth of their sds
_WIDENING = 1.25  # of the trials' spread, so that they reach into the tails
_RAW_DEPTHS = 8  # at most so many of a core's readings also enter as they are


class Summaries(NamedTuple):
    """Means over some cores, with a row for each survey. `others` matter less than the `main`."""

    main: np.ndarray
    others: np.ndarray


class _Trials(NamedTuple):
    """`contents` and `precisions` are by (reading, trial), and `traits` by (trial, trait)."""

    contents: np.ndarray
    precisions: np.ndarray
    log_weights: np.ndarray
    traits: np.ndarray


@dataclass(frozen=True, eq=False)
class FutureSurveys:
    """`draws` has the unknowns by key, and `ages` each group's age when it is surveyed."""

    hierarchy: Hierarchy
    limit: LimitState
    draws: dict[str, np.ndarray]
    place: Place
    depths: Depths
    ages: dict[str, float]
    seed: int

    def summaries(self, counts: list[int]) -> Iterator[dict[str, Summaries]]:
        """For each of some rising numbers of cores: by group, for those groups that have any.

        A larger survey holds the smaller ones, and every candidate gets the same random numbers.
        So their values differ by less than their errors suggest.
        """
        spots = self.place.spots[: counts[-1]]
        trials = {group: self._trials(group) for group in dict.fromkeys(s.group for s in spots)}

        def summarised(number: int) -> Summaries:
            spot = spots[number]
            return self._summarised(self.readings(number), spot, trials[spot.group])

        totals: dict[str, tuple[int, Array, Array]] = {}
        for number, own in enumerate(in_order(summarised, range(len(spots)))):
            count, main, others = totals.get(spots[number].group, (0, 0.0, 0.0))
            totals[spots[number].group] = count + 1, main + own.main, others + own.others
            if number + 1 in counts:
                yield {g: Summaries(a / n, b / n) for g, (n, a, b) in totals.items()}

    def readings(self, number: int) -> np.ndarray:
        """Of each survey's core of that number, with axes (depth, draw)."""
        spot, rng = self.place.spots[number], np.random.default_rng([self.seed, number])
        hierarchy, count = self.hierarchy, len(next(iter(self.draws.values())))
        normals = rng.standard_normal((len(hierarchy.model.varying), count))
        values = self._values(spot.group, spot.design, self.draws, normals)
        content = self._content(spot.group, values, count)
        if hierarchy.normal_noise:
            errors = rng.standard_normal(content.shape)
        else:
            errors = rng.standard_t(values["nu"], content.shape)
        return content + hierarchy.squared_scale(content, values) ** 0.5 * errors

    def _values(
        self,
        group: str,
        design: dict[str, Array],
        draws: dict[str, np.ndarray],
        normals: np.ndarray,
    ) -> dict[str, Array]:
        """A new core is one of the structure itself, and of no accelerated test."""
        hierarchy, terms = self.hierarchy, self.hierarchy.terms
        values = hierarchy.in_group(group, draws)
        values |= {name: terms.neutral[name] for name in terms.time_parameters}
        values |= hierarchy.summed_effects(values, design)
        for name, normal in zip(hierarchy.model.varying, normals, strict=True):
            location, spread = hierarchy.population(name, values)
            values[name] = np.exp(location + spread * normal)
        return values

    def _content(self, group: str, values: dict[str, Array], count: int) -> np.ndarray:
        depths = np.array(self.depths or (0.0,))[:, None]
        content = self.hierarchy.model.content(depths, self.ages[group], values)
        return np.broadcast_to(content, (len(depths), count))

    def _trials(self, group: str) -> _Trials:
        hierarchy, model = self.hierarchy, self.hierarchy.model
        step = len(next(iter(self.draws.values()))) // _TRIALS | 1
        draws = {key: np.resize(each[::step], _TRIALS) for key, each in self.draws.items()}
        spots = [spot for spot in self.place.spots if spot.group == group][:_TRIALS]
        design = {key: np.array([each.design[key] for each in spots]) for key in hierarchy.design}
        normals = ndtri(kronecker(_TRIALS, len(model.varying) + 1)[1:])
        values = self._values(group, design, draws, _WIDENING * normals)
        contents = self._content(group, values, _TRIALS)
        scales = np.broadcast_to(hierarchy.squared_scale(contents, values), contents.shape)
        log_weights = -(_WIDENING**2 - 1) / 2 * (normals**2).sum(axis=0) - np.log(scales).sum(0) / 2

        limit = of_group(self.limit, group)
        cover = median_of(limit.cover)
        level = np.fmax(model.content(cover, max(limit.years), values), 0.0)
        level = np.minimum(level / median_of(limit.threshold or cover), 1e6)
        traits = [np.log(values[name]) for name in model.varying]
        traits += [level / (1 + level), level**4 / (1 + level**4)]
        traits += [values[n] for n in model.law.arguments if n in hierarchy.names]
        columns = np.column_stack([np.broadcast_to(each, _TRIALS) for each in traits])
        return _Trials(np.array(contents), 1 / scales, log_weights, columns)

    def _summarised(self, readings: np.ndarray, spot: Spot, trials: _Trials) -> Summaries:
        weights = np.empty((readings.shape[1], _TRIALS))
        shares = np.exp(trials.log_weights - trials.log_weights.max())
        _weigh(readings.T.copy(), trials.contents, trials.precisions, shares, weights)
        traits = weights @ trials.traits
        varying = len(self.hierarchy.model.varying)
        logs, risks, shared = np.hsplit(traits - traits.mean(axis=0), [varying, varying + 2])
        raw = readings[:: -(-len(readings) // _RAW_DEPTHS)].T
        low, middle, high = np.quantile(raw[:: len(raw) // _TRIALS], [0.1, 0.5, 0.9], axis=0)
        others = [shared, np.tanh((raw - middle) / (high - low))]
        others += [np.hstack([logs, risks]) * term for term in spot.design.values()]
        return Summaries(np.hstack([logs, logs**2, risks]), np.hstack(others))


@compiled
def _weigh(
    readings: np.ndarray,
    contents: np.ndarray,
    precisions: np.ndarray,
    shares: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Fill in each trial's weight for each core (rows), under Student's t with nu = 4.

    Whatever the model's own noise, that makes a summary which no outlier can spoil.
    """
    for core in range(len(readings)):
        row = weights[core]
        row[:] = 1.0
        for depth in range(len(contents)):
            reading, content, precision = readings[core, depth], contents[depth], precisions[depth]
            for trial in range(len(row)):
                row[trial] *= 1 + (reading - content[trial]) ** 2 * precision[trial] * 0.25
        least = np.inf
        for trial in range(len(row)):
            least = min(least, row[trial])
        for trial in range(len(row)):
            ratio = least / row[trial]
            row[trial] = shares[trial] * ratio * ratio * np.sqrt(ratio)
        row /= row.sum()
