"""Joint states of `bn`'s compound nodes: those on which a new core of one group depends."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import ndtr

from ..model import Hierarchy, LimitState
from ..model.limit_state import of_group
from ..reliability import Lognormals, band_of_states, by_state
from ..support.weighted import Blocks, weighted_quantiles

_MOST_BINS = 16  # for one unknown; they then hold 99 % of a normal's variance
_MARKED = 4096  # states that are enough to place the bins


@dataclass(frozen=True, eq=False)
class States:
    """The unknowns' values by symbol, each state's probability, and its block."""

    values: Mapping[str, np.ndarray]
    weights: np.ndarray
    blocks: Blocks
    _initiation: dict[LimitState, np.ndarray] = field(default_factory=dict, init=False)
    _bands: dict[LimitState, np.ndarray] = field(default_factory=dict, init=False)

    def to_dataset(self) -> xr.Dataset:
        columns = {"probability": self.weights, "block": self.blocks.number.astype(np.int8)}
        columns |= {"finer": self.blocks.finer} | {f"value_{k}": v for k, v in self.values.items()}
        return xr.Dataset({name: ("state", column) for name, column in columns.items()})

    @classmethod
    def of(cls, dataset: xr.Dataset) -> Self:
        """The reverse of `to_dataset`."""
        columns = {str(name): column.values for name, column in dataset.variables.items()}
        values = {k.removeprefix("value_"): v for k, v in columns.items() if k.startswith("value_")}
        return cls(values, columns["probability"], Blocks(columns["block"], columns["finer"]))

    def new_core(self, hierarchy: Hierarchy, group: str) -> Lognormals:
        return Lognormals.of(hierarchy, group, self.values, self.weights)

    def initiation(self, hierarchy: Hierarchy, group: str, limit: LimitState) -> np.ndarray:
        """At the limit state's years, in rising order: the probability, then its two errors."""
        if (limit := of_group(limit, group)) not in self._initiation:
            population, years = self.new_core(hierarchy, group), np.unique(limit.years)
            each = by_state(hierarchy.model.law, limit, population, years).T
            errors = self.blocks.errors(self.weights, each)
            self._initiation[limit] = np.vstack([each @ self.weights, errors])
        return self._initiation[limit]

    def band(self, hierarchy: Hierarchy, group: str, limit: LimitState) -> np.ndarray:
        """The same for each end of the probability's band. A last column is for the cores' age."""
        if (limit := of_group(limit, group)) not in self._bands:
            law, population = hierarchy.model.law, self.new_core(hierarchy, group)
            ages = np.append(np.unique(limit.years), hierarchy.now(group))
            self._bands[limit] = band_of_states(law, limit, population, self.blocks, ages)
        return self._bands[limit]

    def binned(self, entries: float) -> xr.Dataset:
        """As a table with an axis for each unknown. A bin stands at the mean of what it holds."""
        bins = min(int(entries ** (1 / max(len(self.values), 1))), _MOST_BINS)
        levels, some = ndtr(np.linspace(-3, 3, 2 * bins + 1)), len(self.weights) // _MARKED | 1
        cells, coords = np.zeros(len(self.weights), dtype=int), {}
        for name, values in self.values.items():
            marks = weighted_quantiles(self.weights[::some], values[::some], levels)
            own = (values > marks[2:-1:2, None]).sum(axis=0, dtype=np.int8).astype(int)
            mass, total = (np.bincount(own, self.weights * each, bins) for each in (1, values))
            coords[name] = np.divide(total, mass, out=marks[1::2], where=mass > 0)
            cells = cells * bins + own
        table = np.bincount(cells, self.weights, bins ** len(coords)).reshape([bins] * len(coords))
        return xr.Dataset({"probability": (list(coords), table)}, coords)
