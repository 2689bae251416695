"""The choice that a survey informs: in each group, to repair or to wait."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..model import LimitState
from ..model.covers import group_named
from ..model.limit_state import of_group
from ..reliability import Lognormals
from ..reliability.band import in_each_draw
from ..result.posterior import Posterior
from ..support.errors import InputError, choices, listed, need
from . import information
from .future_surveys import Summaries


@dataclass(frozen=True, eq=False)
class Zone:
    """A group with its share of the surface, and its shares of the costs of `repair` and `damage`.

    For each draw, `started` has the share of the group's surface on which corrosion has started by
    the forecast's last year. `meanwhile` has that on which it starts during each delay.
    """

    area: float
    repair: float
    damage: float
    started: np.ndarray
    meanwhile: dict[float, np.ndarray]

    @property
    def saving(self) -> np.ndarray:
        """Of repairing now, against waiting."""
        return self.damage * self.started - self.repair

    def value_of(self, delay: float, summaries: Summaries) -> np.ndarray:
        """The terms of a survey's EVSI.

        A repair that waits for a later survey comes too late for what starts meanwhile. If that
        outweighs what is learnt, it is better to choose now, and the survey is worth nothing here.
        """
        later = self.saving - self.damage * self.meanwhile[delay]
        terms = information.of_survey(later, *summaries)
        terms = terms + later * (later.mean() > 0) - self.saving * (self.saving.mean() > 0)
        return terms if not delay or terms.mean() > 0 else np.zeros(len(terms))


@dataclass(frozen=True, eq=False)
class Decision:
    """The `draws` are equally weighted values of the unknowns, by key."""

    draws: dict[str, np.ndarray]
    zones: dict[str, Zone]

    @classmethod
    def of(
        cls,
        posterior: Posterior,
        limit: LimitState,
        costs: tuple[float, float],
        areas: Mapping[str, float] | None,
        delays: list[float],
        count: int,
    ) -> Self:
        """`costs` are those of repair and of damage, and `count` is the number of draws."""
        hierarchy, zones = posterior.hierarchy, {}
        total = len(next(iter(posterior.draws.values())))
        is_even = posterior.backend == "bn" and count <= total  # as its first points are
        chosen = np.arange(count) if is_even else np.arange(count) * total // count
        draws = {key: each[chosen] for key, each in posterior.draws.items()}
        for group, area in _shares(areas, posterior.distinct_groups).items():
            population = Lognormals.of_draws(hierarchy, group, draws)
            now = posterior.present(limit, group)
            ages = [max(limit.years), now, *(now + delay for delay in delays)]
            last, first, *then = in_each_draw(
                hierarchy.model.law, of_group(limit, group), population, ages
            )
            meanwhile = dict(zip(delays, np.array(then) - first, strict=True))
            zones[group] = Zone(area, area * costs[0], area * costs[1], last, meanwhile)
        return cls(draws, zones)

    def value_of(self, delay: float, by_group: dict[str, Summaries]) -> np.ndarray:
        """The terms of a survey's EVSI. Cores in one group say something of the others too."""
        pooled = Summaries(
            *(np.mean(each, axis=0) for each in zip(*by_group.values(), strict=True))
        )
        total = np.zeros(len(pooled.main))
        for group, zone in self.zones.items():
            own = by_group.get(group, pooled)
            if len(by_group) > 1 and group in by_group:
                own = Summaries(own.main, np.hstack([own.others, *pooled]))
            total += zone.value_of(delay, own)
        return total


def _shares(areas: Mapping[str, float] | None, groups: list[str]) -> dict[str, float]:
    if areas is None:
        return dict.fromkeys(groups, 1 / len(groups))
    need(areas, Mapping, 'a mapping as area, such as {"deck": 800, "splash": 120}')
    found = {}
    for name, area in areas.items():
        if (group := group_named(str(name), groups)) is None:
            raise InputError(f'--area: there is no group "{name}". {choices(name, groups)}')
        if not isinstance(area, int | float) or not 0 < area < np.inf:
            raise InputError(f"--area {name} is {area}. Give a number above 0.")
        found[group] = area
    if lacking := [group for group in groups if group not in found]:
        raise InputError(f"--area: give that of every group. Add {listed(lacking)}.")
    return {group: found[group] / sum(found.values()) for group in groups}
