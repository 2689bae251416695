"""A forecast from the priors alone."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from ..model import Hierarchy, Model
from ..model.assumptions import cautions
from ..support import references
from ..support.display import Displayed
from ..support.serialise import strict
from ..support.statistics import PROBABILITY_AGREEMENT
from ..support.version import __version__
from .documents import damage_dict, reliability_dict
from .prior import assess_priors


@dataclass(frozen=True, eq=False)
class PriorForecast(Displayed):
    """When corrosion starts, by a model's priors alone. `predict` gives one for a model.

    Attributes
    ----------
    model : Model
        The model, with the options applied.
    backend : str
        "bn" if the priors were summed over fixed states, and "mcmc" if they were sampled.
    seed : int
        The seed of those samples.
    diagnostics : dict
        The computation's own check: `ok`, a `verdict` and a `next_step`.
    warnings : list of str
        What to know before relying on it. The `doubts` come first.
    doubts : list of str
        The warning that the model names readings, which this forecast does not use.

    Examples
    --------
    >>> design = cp.predict("fib34/chloride", ageing="fly-ash")
    >>> design.ok, design.groups
    (True, ['all'])
    """

    model: Model
    backend: str
    seed: int
    diagnostics: dict[str, Any]
    warnings: list[str]
    doubts: list[str]
    _assessed: xr.Dataset = field(repr=False)
    _priors: dict[str, str] = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether the computation passed its own check."""
        return bool(self.diagnostics["ok"])

    @property
    def groups(self) -> list[str]:
        """The names of the groups; ["all"] if there are none."""
        return list(self._assessed["group"].values)

    def reliability(self) -> xr.Dataset:
        """Give the forecast, as `Result.reliability` does.

        Returns
        -------
        xarray.Dataset
            It has the same variables. Those of "now" are NaN, since no cores were taken.

        Examples
        --------
        >>> forecast = cp.predict("fib34/chloride").reliability()
        >>> print(forecast["probability"].sel(group="all", year=100).values.round(2))
        0.86
        """
        return self._assessed.copy(deep=True)

    def bibtex(self) -> str:
        """Give BibTeX entries for this package, and for the sources behind the model.

        Returns
        -------
        str
            The entries, as for a .bib file.

        Examples
        --------
        >>> "@book{fib34" in cp.predict("fib34/chloride").bibtex()
        True
        """
        return references.bibtex([*self.model.papers, *self.model.law.papers], __version__)

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `chloride-pp predict --json` prints for a model.

        Returns
        -------
        dict
            Plain data, with None for NaN and infinity. The manual lists its keys.

        Examples
        --------
        >>> cp.predict("fib34/chloride").to_dict()["data"] is None
        True
        """
        assert self.model.limit_state is not None
        groups = {
            group: {"reliability": reliability_dict(one), **damage_dict(one)}
            for group in self.groups
            for one in [self._assessed.sel(group=group)]
        }
        return strict(
            {
                "format": 1,
                "groups": groups,
                "assumed": [],
                "advice": None,
                "scenarios": [],
                "priors": self._priors,
                "limit_state": self.model.limit_state.model_dump(exclude_none=True),
                "data": None,
                "diagnostics": self.diagnostics,
                "warnings": self.warnings,
                "doubts": self.doubts,
            }
        )

    def __repr__(self) -> str:
        return f"<Forecast from the priors of the {self.model.law.name} law>"


def forecast_from_priors(
    model: Model, hierarchy: Hierarchy, backend: str, seed: int
) -> PriorForecast:
    """`hierarchy` joins the model to its groups. No reading in it is used."""
    assert model.limit_state is not None
    rng = np.random.default_rng(seed) if backend == "mcmc" else None
    assessed = assess_priors(hierarchy, model.limit_state, rng)
    for name in (name for name in assessed if str(name).startswith("now")):
        assessed[name] = assessed[name] * np.nan
    error = float(assessed["probability_error"].max())
    ok = error <= PROBABILITY_AGREEMENT
    diagnostics = {
        "ok": ok,
        "verdict": f"{'Converged' if ok else 'Not converged'}: the numerical error of a "
        f"probability is estimated at up to {error:.1g}.",
        "next_step": "Nothing to do." if ok else "Read the probabilities as that rough.",
    }
    doubts = []
    if model.data.file:
        doubts.append(
            f"The model names the readings {hierarchy.readings.name}, but this forecast does not "
            "use them. To update the priors with them, run fit in place of predict."
        )
    priors = {node.key: str(node.prior) for node in hierarchy.nodes}
    warnings = [*doubts, *cautions(model)]
    return PriorForecast(model, backend, seed, diagnostics, warnings, doubts, assessed, priors)
