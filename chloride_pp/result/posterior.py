"""A fit's posterior, in the forms that forecasts, bands and checks compute with."""

import json
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ..model import Hierarchy, LimitState
from ..model.calendar import age_today
from ..model.limit_state import of_group
from ..model.profile_fit import fit_profiles
from ..reliability import BAND_LEVELS, Lognormals, Population, assess, has_closed_form
from ..reliability.today import with_today
from ..setup.background import backgrounds, likely_content
from ..support.errors import InputError
from . import layout
from .states import States

BAND_DRAWS = 8192  # a 5 % quantile of this many has a level error of 0.002


@dataclass(frozen=True, eq=False)
class Posterior:
    """What the package itself reads of a `Result`, through `posterior_of`."""

    tree: xr.DataTree
    hierarchy: Hierarchy
    opened: dict[str, States] = field(default_factory=dict)
    """The `states` that have been used so far, by group. Each keeps its forecasts."""

    @property
    def backend(self) -> str:
        return str(self.tree.attrs["backend"])

    @cached_property
    def placement(self) -> str | None:
        """Of `bn`'s states. Format 1 does not say, since it had only the grid."""
        settings = json.loads(self.tree.attrs["settings"])
        return settings.get("placement", "grid") if self.backend == "bn" else None

    def summary(self, errors: bool = False) -> pd.DataFrame:
        return layout.statistics_of(self.tree["summary"].to_dataset(), errors)

    def population_of(self, group: str, errors: bool = False) -> pd.DataFrame:
        dataset = self.tree[f"population_{self.hierarchy.groups.index(group)}"].to_dataset()
        return layout.statistics_of(dataset, errors)

    def population(self, errors: bool = False) -> pd.DataFrame:
        tables = {group: self.population_of(group, errors) for group in self.hierarchy.groups}
        return pd.concat(tables, names=["group", "parameter"])

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """Least squares on each core, which the checks hold against the posterior."""
        readings, initial = self.hierarchy.readings, self.hierarchy.terms.known_initial
        if initial is None:
            initial = likely_content(readings, backgrounds(readings))
        return fit_profiles(readings.used, ["core"], initial)

    @property
    def distinct_groups(self) -> list[str]:
        """The groups, or only the first if a new core is alike in all of them."""
        alike = self.backend != "bn-histogram" and self.hierarchy.one_population
        return self.hierarchy.groups[: 1 if alike else None]

    @cached_property
    def draws(self) -> dict[str, np.ndarray]:
        """Equally weighted points of the hierarchical posterior, keyed like a summary."""
        if "posterior" not in self.tree:
            raise InputError(f"A {self.backend} fit has no draws. Use the bn or mcmc fit.")
        by_key = layout.draws_by_key(self.hierarchy, self.tree["posterior"].to_dataset())
        return {key: draws.ravel() for key, draws in by_key.items()}

    def some_draws(self, count: int) -> dict[str, np.ndarray]:
        """At most so many of `draws`. The first of `bn`'s points are even in themselves."""
        total = len(next(iter(self.draws.values())))
        kept = slice(count) if self.backend == "bn" else slice(None, None, math.ceil(total / count))
        return {key: draws[kept] for key, draws in self.draws.items()}

    def core_draws(self) -> tuple[dict[str, np.ndarray], dict[str, float]]:
        """Points of each core's own parameters, with axes (point, core).

        They hold with the shared unknowns in the second mapping at those values.
        """
        if not (varying := self.hierarchy.model.varying):
            return {}, {}
        node = self.tree["cores" if self.backend == "bn" else "posterior"]
        count = len(self.hierarchy.cores)
        own = {name: np.asarray(node[name]).reshape(-1, count) for name in varying}
        return own, {str(k): float(v) for k, v in node.attrs.items() if self.backend == "bn"}

    @cached_property
    def core_logs(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """By parameter: points of each core's own logarithm, and the median that it is drawn about.

        `bn`'s points are moved from its anchors to the posterior medians of those unknowns.
        """
        hierarchy, (own, anchors) = self.hierarchy, self.core_draws()
        values = hierarchy.per_core(self.summary()["q50"].to_dict())
        ages = hierarchy.readings.used.groupby(hierarchy.core_of_reading)["age"].first().to_numpy()
        found = {}
        for name, points in own.items():
            logs = np.log(points)
            if anchors and name in hierarchy.shifting.values():
                now, then = (hierarchy.shift(name, ages, at) for at in (values, values | anchors))
                logs = logs - (now - then)
            found[name] = logs, hierarchy.population(name, values)[0]
        return found

    def new_core(self, group: str, smooth: bool = False) -> Population:
        """The distribution of the law's arguments at a new core of one group.

        For `bn` it runs over the network's states, or with `smooth` over points between them.
        """
        index = self.hierarchy.groups.index(group)
        if self.backend == "bn-histogram":
            return layout.cells_population(self.hierarchy, self.tree[f"cells_{index}"].to_dataset())
        if self.placement == "compound" and not smooth:
            return self.states(group).new_core(self.hierarchy, group)
        if self.placement == "grid" and not smooth:
            joint = self.tree[f"joint_{index}"].to_dataset()
            return layout.joint_population(self.hierarchy, group, joint)
        return Lognormals.of_draws(self.hierarchy, group, self.draws)

    def weighted_new_core(self, group: str) -> Lognormals:
        """As `new_core`, over the compound nodes' states if the fit has them, or else its draws."""
        if self.has_states:
            return self.states(group).new_core(self.hierarchy, group)
        return Lognormals.of_draws(self.hierarchy, group, self.draws)

    def now(self, group: str) -> float:
        """The age of the oldest core that is like those of a group."""
        return self.hierarchy.oldest_age(group if len(self.distinct_groups) > 1 else None)

    @property
    def has_states(self) -> bool:
        """Whether the fit kept states of compound nodes, as `bn` does under both placements."""
        return "states_0" in self.tree

    @property
    def band_is_of_states(self) -> bool:
        """They give a band without steps. A grid whose states were given has its own band."""
        settings = json.loads(self.tree.attrs["settings"])
        return self.has_states and not (self.placement == "grid" and settings["states"])

    def states(self, group: str) -> States:
        if group not in self.opened:
            node = self.tree[f"states_{self.hierarchy.groups.index(group)}"]
            self.opened[group] = States.of(node.to_dataset())
        return self.opened[group]

    def assess(self, limit: LimitState) -> xr.Dataset:
        """Corrosion initiation at a new core of each group."""
        parts = [self.assess_group(limit, group) for group in self.distinct_groups]
        return by_group(parts, self.hierarchy.groups)

    def assess_group(self, limit: LimitState, group: str) -> xr.Dataset:
        """A result of format 1 keeps the rule, and so the very numbers, that it was saved with."""
        hierarchy, law = self.hierarchy, self.hierarchy.model.law
        limit = of_group(limit, group)
        population, current = self.new_core(group), self.tree.attrs["chloride_pp_format"] > 1
        draws: Population | None
        if self.band_is_of_states and has_closed_form(law, population):
            draws = self.states(group).new_core(hierarchy, group)
        else:
            draws = self._band_draws(group)
        sampled = self.backend == "mcmc"
        found = assess(law, limit, population, draws, sampled, self.now(group), current)
        if self.has_states:
            compound, *errors = self.states(group).initiation(hierarchy, group, limit)
            if self.placement == "grid":  # it is measured against the compound nodes
                errors.append(np.abs(found["probability"].values - compound))
            found["probability_error"].values = np.sum(errors, axis=0)
        if self.band_is_of_states:  # at these few ages, it can take far more states than a curve
            band = self.states(group).band(hierarchy, group, limit)
            for end, rows in zip(BAND_LEVELS, band, strict=True):
                found[end].values, found[f"now_{end}"].values = rows[0, :-1], rows[0, -1]
                found[f"{end}_error"].values = rows[1:, :-1].sum(axis=0)
        return with_today(found, age_today(hierarchy, limit, group))

    def present(self, limit: LimitState, group: str) -> float:
        """The age from which a group's years left count: today's, or without a date `now`."""
        return max(age_today(self.hierarchy, limit, group) or 0.0, self.now(group))

    def _band_draws(self, group: str) -> Population | None:
        if "posterior" not in self.tree:
            return None
        return Lognormals.of_draws(self.hierarchy, group, self.some_draws(BAND_DRAWS))


def by_group(parts: list[xr.Dataset], groups: list[str]) -> xr.Dataset:
    """The forecasts of the groups as one. A single forecast stands for them all."""
    parts = parts * (len(groups) // len(parts))
    stacked = {
        name: (("group", *first.dims), np.stack([part.variables[name].values for part in parts]))
        for name, first in parts[0].data_vars.items()
    }
    index = pd.Index(groups, name="group", dtype="O")
    return xr.Dataset(stacked, {**parts[0].coords, "group": index}, parts[0].attrs)
