"""A fit's forecast under its own limit state, with what is shown beside it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from ..model import LimitState
from ..model.calendar import today_of
from .at_steel import measured_at_steel
from .cores import core_answers
from .documents import damage_dict, reliability_dict
from .posterior import Posterior
from .prior import assess_priors
from .scenarios import scenarios
from .spots import Worst, worst_spot


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Each is computed when it is first asked for."""

    posterior: Posterior
    limit: LimitState

    @cached_property
    def assessed(self) -> xr.Dataset:
        return self.posterior.assess(self.limit)

    @cached_property
    def scenarios(self) -> xr.Dataset:
        return scenarios(self.posterior, self.limit)

    @cached_property
    def cores(self) -> xr.Dataset:
        return core_answers(self.posterior, self.limit)

    @cached_property
    def at_steel(self) -> pd.DataFrame:
        return measured_at_steel(self.posterior.hierarchy, self.limit)

    @cached_property
    def worst(self) -> dict[str, Worst]:
        """By group, where its forecast averages over several kinds of spot."""
        posterior, lives = self.posterior, self.assessed["service_life"].to_series().items()
        if not posterior.hierarchy.columns:
            return {}
        found = {g: worst_spot(posterior, self.limit, g, life, self.cores) for g, life in lives}
        return {group: worst for group, worst in found.items() if worst}

    @cached_property
    def prior(self) -> xr.Dataset | None:
        """The forecast before the readings, for a model that they update."""
        hierarchy = self.posterior.hierarchy
        shown = hierarchy.updates and self.posterior.backend != "bn-histogram"
        return assess_priors(hierarchy, self.limit) if shown else None

    def of_group(self, group: str) -> dict[str, Any]:
        """The keys of a group in the JSON."""
        assessed, date = self.assessed.sel(group=group), today_of(self.limit)
        found = {"reliability": reliability_dict(assessed, date), **damage_dict(assessed)}
        if worst := self.worst.get(group):
            found["worst"] = {"at": worst.at, "name": self.posterior.hierarchy.describe(worst.at)}
            found["worst"]["from_cores"] = worst.from_cores
            found["worst"]["reliability"] = reliability_dict(worst.assessed, date)
            found["worst"] |= damage_dict(worst.assessed)
        if self.prior is not None:
            found["prior"] = {"reliability": reliability_dict(self.prior.sel(group=group))}
        return found

    def scenario_list(self) -> list[dict[str, Any]]:
        found, groups = self.scenarios, self.posterior.hierarchy.groups
        return [
            {
                "name": name,
                "assumption": found["assumption"].values[row],
                "description": found["description"].values[row],
                "groups": {
                    group: {"reliability": self._scenario_dict(row, column)}
                    for column, group in enumerate(groups)
                },
            }
            for row, name in enumerate(found["scenario"].values)
        ]

    def _scenario_dict(self, row: int, column: int) -> dict[str, Any]:
        names = ("probability", "now_probability", "service_life")
        probability, now, life = (self.scenarios[name].values[row, column] for name in names)
        return {
            "years": np.unique(self.limit.years),
            "probability": probability,
            "beta": -ndtri(probability),
            "now": {"years": self.assessed["now"].values[column], "probability": now},
            "service_life": {"target": self.limit.target, "years": life},
        }
