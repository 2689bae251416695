"""What to do, and where: from the worst zone's forecast, and from each core's own answer."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..readings import ALL
from ..reliability.today import present
from ..support.errors import listed
from .at_steel import OVER
from .forecasts import Forecasts

REPAIR, PROTECT, UNSURE, ROUTINE = ACTIONS = ("repair", "protect", "unsure", "routine")
"""The most urgent first."""

SOON = 10.0
"""Years. Corrosion that starts within these calls for protection now."""


class Zone(NamedTuple):
    """A group, or with `spot` its worst kind of spot. `name` is "" for a whole structure."""

    name: str
    group: str
    forecast: xr.Dataset
    cores: list[str]
    spot: str = ""

    @property
    def group_name(self) -> str:
        """Its `group`, or "" if that is the whole structure."""
        return "" if self.name == self.spot else self.group

    @property
    def age(self) -> float:
        """That from which the years left count."""
        return float(self.forecast[present(self.forecast)])

    @property
    def started(self) -> float:
        return float(self.forecast[f"{present(self.forecast)}_probability"])

    @property
    def left(self) -> float:
        return max(float(self.forecast["service_life"]) - self.age, 0.0)

    @property
    def earliest_end(self) -> float:
        """Of its service life, by the band if it has one."""
        return float(np.fmin(self.forecast["service_life"], self.forecast["service_life_q05"]))

    @property
    def action(self) -> str:
        if self.left <= SOON:
            return PROTECT if self.left else REPAIR
        return UNSURE if self.earliest_end <= self.age + 1 else ROUTINE


class Advice(NamedTuple):
    """The most urgent `action` that any zone or core calls for, and `where`.

    `zones` has each group's worst, the most urgent first. `cores` has, by action, those cores
    whose own answer calls for more than the zone that they lie in. `sound` are those of the zones
    in whose group nothing calls for anything.
    """

    action: str
    where: str
    zones: list[Zone]
    cores: dict[str, list[str]]
    sound: list[Zone]


def zones_of(forecasts: Forecasts) -> list[Zone]:
    """The most urgent group first. A group's worst spot goes before its average."""
    hierarchy, groups = forecasts.posterior.hierarchy, forecasts.posterior.distinct_groups
    cores, listing = np.array(hierarchy.cores, object), []
    for index, group in enumerate(groups):
        name = group if group != ALL and len(groups) == len(hierarchy.groups) else ""
        own = cores[hierarchy.group_of_core == index] if name else cores
        listing.append([Zone(name, group, forecasts.assessed.sel(group=group), list(own))])
        if worst := forecasts.worst.get(group):
            spot = hierarchy.describe(worst.at)
            full = f"{name}, {spot}" if name else spot
            listing[-1].insert(0, Zone(full, group, worst.assessed, list(cores[worst.cores]), spot))
    listing.sort(key=lambda own: (own[0].left, -own[0].started))
    return [zone for own in listing for zone in own]


def advise(forecasts: Forecasts, in_doubt: bool) -> Advice:
    """An answer that is `in_doubt` supports no advice, but readings over the threshold still do."""
    every = zones_of(forecasts)
    leading = list({zone.group: zone for zone in reversed(every)}.values())[::-1]
    own = _of_cores(forecasts)
    for zone in every:
        own = own[~(own.index.isin(zone.cores) & (own >= ACTIONS.index(zone.action)))]
    cores = {action: list(own.index[own == rank]) for rank, action in enumerate(ACTIONS[:-1])}
    action = next(a for a in ACTIONS if cores.get(a) or any(z.action == a for z in leading))
    places = [zone.name or "the structure" for zone in leading if zone.action == action]
    if action == ROUTINE:
        places = ["the structure"]
    calling = {zone.group for zone in every if own.index.isin(zone.cores).any()}
    sound = [zone for zone in leading if zone.action == ROUTINE and zone.group not in calling]
    if in_doubt and not (forecasts.at_steel["verdict"] == OVER).any():
        return Advice(UNSURE, "the structure", leading, cores, [])
    where = "; ".join([*places, *_named(cores.get(action, []))])
    return Advice(action, where, leading, cores, sound)


def _of_cores(forecasts: Forecasts) -> pd.Series:
    """By core, the place in `ACTIONS` of what it calls for."""
    over = forecasts.at_steel["verdict"] == OVER
    left, started = np.full(len(over), math.inf), np.zeros(len(over))
    if forecasts.posterior.backend != "bn-histogram":
        answers = forecasts.cores
        left = answers["remaining_life"].sel(level=0.5).values
        started = np.fmax(answers["today_probability"].values, answers["now_probability"].values)
    conditions = [over | (left == 0), left <= SOON, started >= forecasts.limit.target]
    return pd.Series(np.select(conditions, [0, 1, 2], 3), over.index)


def _named(cores: list[str]) -> Iterable[str]:
    return [f"{'cores' if len(cores) > 1 else 'core'} {listed(cores)}"] if cores else []
