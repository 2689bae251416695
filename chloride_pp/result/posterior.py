"""A fit's posterior, in the forms that forecasts, bands and checks compute with."""

import json
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ..model import Hierarchy, LimitState
from ..reliability import Lognormals, Population, assess, has_closed_form
from ..support.errors import InputError
from . import layout
from .states import States

BAND_DRAWS = 8192  # a 5 % quantile of this many has a level error of 0.002


@dataclass(frozen=True, eq=False)
class Posterior:
    """What the package itself reads of a `Result`, through `posterior_of`."""

    tree: xr.DataTree
    hierarchy: Hierarchy
    _initiation: dict[tuple[LimitState, str], np.ndarray] = field(default_factory=dict)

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

    def new_core(self, group: str, smooth: bool = False) -> Population:
        """The distribution of the law's arguments at a new core of one group.

        For `bn` it runs over the network's states, or with `smooth` over points between them.
        """
        index = self.hierarchy.groups.index(group)
        if self.backend == "bn-histogram":
            return layout.cells_population(self.hierarchy, self.tree[f"cells_{index}"].to_dataset())
        if self.placement == "compound" and not smooth:
            return self._states(group).new_core(self.hierarchy, group)
        if self.placement == "grid" and not smooth:
            joint = self.tree[f"joint_{index}"].to_dataset()
            return layout.joint_population(self.hierarchy, group, joint)
        return Lognormals.of_draws(self.hierarchy, group, self.draws)

    def _states(self, group: str) -> States:
        return States.of(self.tree[f"states_{self.hierarchy.groups.index(group)}"].to_dataset())

    def assess(self, limit: LimitState) -> xr.Dataset:
        """Corrosion initiation at a new core of each group."""
        hierarchy, distinct = self.hierarchy, self.distinct_groups
        ages = hierarchy.readings.used.groupby("group")["age"].max()
        parts = [
            self._assess(limit, g, ages[g] if len(distinct) > 1 else ages.max()) for g in distinct
        ]
        parts *= len(hierarchy.groups) // len(parts)
        stacked = {
            name: (
                ("group", *first.dims),
                np.stack([part.variables[name].values for part in parts]),
            )
            for name, first in parts[0].data_vars.items()
        }
        groups = pd.Index(hierarchy.groups, name="group", dtype="O")
        return xr.Dataset(stacked, {**parts[0].coords, "group": groups}, parts[0].attrs)

    def _assess(self, limit: LimitState, group: str, now: float) -> xr.Dataset:
        """A result of format 1 keeps the rule, and so the very numbers, that it was saved with."""
        law, current = self.hierarchy.model.law, self.tree.attrs["chloride_pp_format"] > 1
        population = self.new_core(group)
        # Compound nodes give a band without steps. With given states, it is the grid's own band.
        own = self.placement == "grid" and json.loads(self.tree.attrs["settings"])["states"]
        draws: Population | None
        if in_blocks := "states_0" in self.tree and has_closed_form(law, population) and not own:
            draws = self._states(group).new_core(self.hierarchy, group)
        else:
            draws = self._band_draws(group)
        sampled = self.backend == "mcmc"
        found = assess(law, limit, population, draws, sampled, now, current, in_blocks)
        if (rows := self.on_compound_states(limit, group)) is not None:
            compound, *errors = rows
            if self.placement == "grid":  # it is measured against the compound nodes
                errors.append(np.abs(found["probability"].values - compound))
            found["probability_error"].values = np.sum(errors, axis=0)
        return found

    def on_compound_states(self, limit: LimitState, group: str) -> np.ndarray | None:
        """`States.initiation`, if the fit has such states."""
        if "states_0" in self.tree and (limit, group) not in self._initiation:
            self._initiation[limit, group] = self._states(group).initiation(
                self.hierarchy, group, limit
            )
        return self._initiation.get((limit, group))

    def _band_draws(self, group: str) -> Population | None:
        if "posterior" not in self.tree:
            return None
        step = math.ceil(len(next(iter(self.draws.values()))) / BAND_DRAWS)
        thinned = {key: draws[::step] for key, draws in self.draws.items()}
        return Lognormals.of_draws(self.hierarchy, group, thinned)
