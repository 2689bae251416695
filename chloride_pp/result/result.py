"""The result of a fit."""

import json
from collections.abc import Mapping, Sequence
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
from .adequacy import forecast_warnings
from .documents import data_dict, reliability_dict, statistics_dict
from .layout import statistics_of, write_tree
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
        return hierarchy_of(self).model

    @property
    def readings(self) -> Readings:
        return hierarchy_of(self).readings

    @property
    def groups(self) -> list[str]:
        return hierarchy_of(self).groups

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
        return [*self._record("warnings"), *forecast_warnings(self._posterior)]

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
        return self._posterior.summary(errors)

    def population(self, errors: bool = False) -> pd.DataFrame:
        """A new core, by group and parameter: how much cores differ, uncertainty included."""
        return self._posterior.population(errors)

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
        given |= {"unit": unit, "density": density, "binder": binder}
        limit = _model_with(self, given).limit_state
        assert limit is not None
        if limit not in self._assessed:
            self._assessed[limit] = self._posterior.assess(limit)
        return self._assessed[limit].copy(deep=True)

    def bibtex(self) -> str:
        """Entries for this package, and for the sources of the model, its law and the method."""
        return references.bibtex(papers_behind(self), self.versions["chloride_pp"])

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        assessed = self.reliability() if self.model.limit_state else None
        groups = {
            group: {
                "population": statistics_dict(
                    statistics_of(self.tree[f"population_{index}"].to_dataset(), False)
                ),
                "reliability": assessed and reliability_dict(assessed.sel(group=group)),
            }
            for index, group in enumerate(self.groups)
        }
        priors = {node.key: str(node.prior) for node in hierarchy_of(self).nodes}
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
        return Result, (self.tree, replace(hierarchy_of(self)))  # without what it has cached

    def __repr__(self) -> str:
        return f"<Result of {self.backend} on {self.readings.name}>\n{self.summary()}"


def posterior_of(result: Result) -> Posterior:
    return result._posterior


def hierarchy_of(result: Result) -> Hierarchy:
    return result._posterior.hierarchy


def papers_behind(result: Result) -> list[str]:
    """The keys in references.bib of a result's model, law and method."""
    return [*result.model.papers, *result.model.law.papers, *references.OF_FITS[result.backend]]


def with_limit_state(result: Result, options: Mapping[str, Any]) -> Result:
    """The same fit, with the `PredictOptions` that are not None in place of the model's own."""
    model, tree = _model_with(result, options), result.tree.copy()
    tree.attrs = tree.attrs | {"model": to_toml(model)}
    changed = Result(tree, replace(hierarchy_of(result), model=model))
    changed._assessed = result._assessed
    return changed


def _model_with(result: Result, options: Mapping[str, Any]) -> Model:
    model, basis = result.model, result.readings.unit
    mix = {key: options[key] for key in ("density", "binder") if options.get(key) is not None}
    data = validated(Data, dict(model.data) | mix, "The mix")
    if (unit := options.get("unit")) is not None:
        if not units.compatible(basis, units.content_unit(unit, "--unit")):
            raise InputError(f"The readings are in {basis}, not in {unit}. Drop --unit.")
        basis = max(basis, units.canonical(unit), key=len)  # "% concrete" says more than "%"
    content = with_overrides(model.limit_state, options, basis, data)
    if content is None:
        raise InputError(
            "This fit has no limit state. Give a cover and a threshold, for example "
            "--cover 50mm --threshold 0.05."
        )
    limit = validated(LimitState, content, "limit state")
    return model.model_copy(update={"data": data, "limit_state": limit})
