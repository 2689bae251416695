"""The result of a fit."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..model import Data, Distribution, Hierarchy, LimitState, Model, to_toml, validated
from ..model.limit_state import with_overrides
from ..readings import Readings
from ..support import references, units
from ..support.display import Displayed
from ..support.errors import InputError
from ..support.files import write_together
from ..support.serialise import strict
from ..support.statistics import STATISTICS
from .adequacy import forecast_warnings
from .documents import data_dict, reliability_dict, statistics_dict
from .layout import write_tree
from .posterior import Posterior

_ARVIZ = (
    "posterior", "sample_stats", "observed_data", "constant_data", "log_likelihood", "prior",
    "prior_predictive", "posterior_predictive",
)  # fmt: skip


class Result(Displayed):
    """One fit: `bn`, `bn-histogram` or `mcmc`. All that it knows is in `tree`."""

    tree: xr.DataTree

    def __init__(self, tree: xr.DataTree, hierarchy: Hierarchy) -> None:
        self.tree = tree
        self._hierarchy = hierarchy
        self._posterior = Posterior(tree, hierarchy)
        self._assessed: dict[LimitState, xr.Dataset] = {}

    @property
    def backend(self) -> str:
        return self._posterior.backend

    @property
    def seed(self) -> int:
        return int(self.tree.attrs["seed"])

    @property
    def model(self) -> Model:
        return self._hierarchy.model

    @property
    def readings(self) -> Readings:
        return self._hierarchy.readings

    @property
    def groups(self) -> list[str]:
        return self._hierarchy.groups

    @property
    def ok(self) -> bool:
        """Whether the computation passed its own checks."""
        return bool(self.diagnostics["ok"])

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The computation's own checks: `ok`, a `verdict`, a `next_step`, and the figures."""
        return self._record("diagnostics")

    @property
    def warnings(self) -> list[str]:
        """Where the readings, the fit or the forecast are weak."""
        return [*self._record("warnings"), *forecast_warnings(self)]

    @property
    def unidentified(self) -> list[str]:
        """The varying parameters whose posterior only reflects the prior and a loose bound."""
        return self._record("unidentified")

    @property
    def settings(self) -> dict[str, Any]:
        return self._record("settings")

    @property
    def versions(self) -> dict[str, str]:
        return self._record("versions")

    @property
    def seconds(self) -> dict[str, float]:
        return self._record("seconds")

    def _record(self, name: str) -> Any:
        return json.loads(self.tree.attrs[name])

    def summary(self, errors: bool = False) -> pd.DataFrame:
        """The posterior: how well the data pin down each unknown.

        With `errors`, each statistic's numerical error instead: from refining for `bn`, and the
        Monte Carlo error for `mcmc`.
        """
        return self._table("summary", errors)

    def population(self, errors: bool = False) -> pd.DataFrame:
        """A new core, by group and parameter: how much cores differ, uncertainty included."""
        tables = {g: self._table(f"population_{i}", errors) for i, g in enumerate(self.groups)}
        return pd.concat(tables, names=["group", "parameter"])

    def _table(self, name: str, errors: bool) -> pd.DataFrame:
        dataset = self.tree[name].to_dataset()
        table = pd.DataFrame(
            dataset["error" if errors else "value"].values,
            index=pd.Index(dataset["quantity"].values, name="quantity"),
            columns=list(STATISTICS),
        )
        return table.assign(unit=dataset["unit"].values)

    def reliability(
        self,
        cover: str | float | Distribution | None = None,
        threshold: str | float | Distribution | None = None,
        years: Sequence[float] | None = None,
        target: float | None = None,
        *,
        unit: str | None = None,
        density: str | float | None = None,
        binder: str | float | None = None,
    ) -> xr.Dataset:
        """Corrosion initiation at a new core of each group. Arguments default to the model's.

        `cover` is text with a unit, or a number or distribution in mm. `threshold` is in the
        readings' unit, or text with its own unit; converting that may need the readings' `unit` in
        full, or the `density` and `binder` content in kg/m³. Text may name a distribution, as in
        "normal(50mm, 8mm)". `years` count from the start of exposure.
        """
        given = {"cover": cover, "threshold": threshold, "years": years, "target": target}
        limit = self._model_with(given, unit, density, binder).limit_state
        assert limit is not None
        if limit not in self._assessed:
            self._assessed[limit] = self._posterior.assess(limit)
        return self._assessed[limit].copy(deep=True)

    def _model_with(
        self,
        limit: dict[str, Any],
        unit: str | None,
        density: str | float | None,
        binder: str | float | None,
    ) -> Model:
        """With those keys of its limit state that are not None."""
        mix = {"density": density, "binder": binder}
        data = validated(
            Data, dict(self.model.data) | {k: v for k, v in mix.items() if v is not None}, "The mix"
        )
        basis = self.readings.unit
        if unit is not None:
            if not units.compatible(basis, units.content_unit(unit, "--unit")):
                raise InputError(f"The readings are in {basis}, not in {unit}. Drop --unit.")
            basis = max(basis, units.canonical(unit), key=len)
        content = with_overrides(self.model.limit_state, limit, basis, data)
        if content is None:
            raise InputError(
                "This fit has no limit state. Give a cover and a threshold, for example "
                "--cover 50mm --threshold 0.05."
            )
        changed = validated(LimitState, content, "limit state")
        return self.model.model_copy(update={"data": data, "limit_state": changed})

    def _with_model(self, model: Model) -> "Result":
        tree = self.tree.copy()
        tree.attrs = tree.attrs | {"model": to_toml(model)}
        changed = Result(tree, replace(self._hierarchy, model=model))
        changed._assessed = self._assessed
        return changed

    @property
    def _sources(self) -> list[str]:
        model = self.model
        return [*model.papers, *model.law.papers, *references.OF_FITS[self.backend]]

    def bibtex(self) -> str:
        """Entries for this package, and for the sources of the model, its law and the method."""
        return references.bibtex(self._sources, self.versions["chloride_pp"])

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        assessed = self.reliability() if self.model.limit_state else None
        groups = {
            group: {
                "population": statistics_dict(self._table(f"population_{index}", False)),
                "reliability": assessed and reliability_dict(assessed.sel(group=group)),
            }
            for index, group in enumerate(self.groups)
        }
        priors = {node.key: str(node.prior) for node in self._hierarchy.nodes}
        return strict(
            {
                "format": 1,
                "backend": self.backend,
                "posterior": statistics_dict(self.summary()),
                "errors": statistics_dict(self.summary(errors=True)),
                "priors": self.settings.get("priors", priors),
                "groups": groups,
                "limit_state": self.model.limit_state
                and self.model.limit_state.model_dump(exclude_none=True),
                "data": data_dict(self.readings),
                "diagnostics": self.diagnostics,
                "unidentified": self.unidentified,
                "seed": self.seed,
                "settings": self.settings,
                "versions": self.versions,
                "seconds": self.seconds,
                "warnings": self.warnings,
            }
        )

    def to_arviz(self) -> Any:
        """The draws of an `mcmc` fit, in the container that the installed ArviZ uses."""
        if self.backend != "mcmc":
            raise InputError(f'A {self.backend} fit has no chains. Fit with backend="mcmc".')
        import arviz

        groups = {name: self.tree[name].to_dataset().copy() for name in _ARVIZ if name in self.tree}
        if arviz.__version__.startswith("0."):
            return arviz.InferenceData(**groups)
        return xr.DataTree.from_dict(groups)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one netCDF file. An earlier file is replaced only once the new one is whole."""
        write_together({Path(path): partial(write_tree, self.tree)})

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self.tree, replace(self._hierarchy))  # without what it has cached

    def __repr__(self) -> str:
        return f"<Result of {self.backend} on {self.readings.name}>\n{self.summary()}"
