"""The result of a fit."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..model import Data, Distribution, Hierarchy, LimitState, Model, to_toml, validated
from ..model.assumptions import at_spot
from ..model.calendar import exposed_since, on_the_calendar
from ..model.columns import check_spots
from ..model.limit_options import with_overrides
from ..readings import Readings
from ..support import references, units
from ..support.display import Displayed
from ..support.docstrings import with_options
from ..support.errors import InputError
from ..support.files import write_together
from ..support.options import Amount
from ..support.serialise import strict
from .adequacy import Finding, distinct, review
from .advice import Advice, advise
from .arviz_groups import for_arviz
from .cores import core_answers, core_list
from .documents import covariates_dict, data_dict, statistics_dict
from .forecasts import Forecasts
from .layout import write_tree
from .posterior import Posterior
from .spots import populations

_NO_LIMIT = (
    "This fit has no limit state. Give a cover and a threshold, for example --cover 50mm "
    "--threshold 0.05."
)


class Result(Displayed):
    """One fit: its posterior, its checks and its forecasts. `fit` and `load` give one.

    Attributes
    ----------
    tree : xarray.DataTree
        All that the fit knows, as it is saved. The manual's page on the saved result lists
        its groups.

    Examples
    --------
    >>> result = cp.fit("capra")
    >>> result.backend, result.ok, result.groups
    ('bn', True, ['all'])
    """

    tree: xr.DataTree

    def __init__(self, tree: xr.DataTree, hierarchy: Hierarchy) -> None:
        self.tree = tree
        self._posterior = Posterior(tree, hierarchy)
        self._forecasts: dict[tuple[LimitState, str | None], Forecasts] = {}

    @property
    def backend(self) -> str:
        """Which fit this is: "bn", "bn-histogram" or "mcmc"."""
        return self._posterior.backend

    @property
    def seed(self) -> int:
        """The seed with which it was run."""
        return int(self.tree.attrs["seed"])

    @property
    def model(self) -> Model:
        """The model that was fitted, with the options applied."""
        return hierarchy_of(self).model

    @property
    def readings(self) -> Readings:
        """The readings, including those that were left out."""
        return hierarchy_of(self).readings

    @property
    def groups(self) -> list[str]:
        """The names of the groups of cores; ["all"] if there are none."""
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
        """Where the readings, the fit or the forecast are weak. The `doubts` come first."""
        return [finding.text for finding in self._findings]

    @property
    def doubts(self) -> list[str]:
        """The warnings that a prior, a slip of units or a misfit may decide the answer."""
        return [finding.text for finding in self._findings if finding.doubt]

    @cached_property
    def _findings(self) -> list[Finding]:
        fresh = list(review(self._posterior))
        texts = {finding.text for finding in fresh}  # earlier versions saved some of these too
        saved = [Finding(text) for text in self._record("warnings") if text not in texts]
        return distinct([*saved, *fresh])

    @property
    def assumed(self) -> list[dict[str, str]]:
        """What was chosen from the file: `what`, `why`, and the flags to `undo` it."""
        return hierarchy_of(self).assumed.rows()

    @property
    def advice(self) -> dict[str, str] | None:
        """The `action` ("repair", "protect", "unsure" or "routine") and `where`; or None."""
        if self.model.limit_state is None:
            return None
        found = advice_of(self)
        return {"action": found.action, "where": found.where}

    @property
    def unidentified(self) -> list[str]:
        """The varying parameters whose posterior only reflects the prior and a loose bound."""
        return self._record("unidentified")

    @property
    def settings(self) -> dict[str, Any]:
        """The states or the sampler's settings that were used."""
        return self._record("settings")

    @property
    def versions(self) -> dict[str, str]:
        """The versions of this package, Python and the libraries that made the fit."""
        return self._record("versions")

    @property
    def seconds(self) -> dict[str, float]:
        """How long the fit took, in all ("total") and by stage."""
        return self._record("seconds")

    def _record(self, name: str) -> Any:
        return json.loads(self.tree.attrs[name])

    def summary(self, errors: bool = False) -> pd.DataFrame:
        """Give the posterior: how well the readings pin down each unknown.

        Parameters
        ----------
        errors : bool, optional
            Give each statistic's numerical error in its place: its estimate for
            `bn`, and the Monte Carlo error for `mcmc`.

        Returns
        -------
        pandas.DataFrame
            A row for each unknown, such as "D_median". The columns are mean, sd, q05, q50 and
            q95 (the 5 %, 50 % and 95 % quantiles), and their unit.

        Examples
        --------
        >>> summary = cp.fit("imounga2020").summary()
        >>> print(summary.loc["alpha[static]", "mean"].round(1))
        1.6
        """
        return self._posterior.summary(errors)

    def population(self, errors: bool = False) -> pd.DataFrame:
        """Give the parameters of a new core: how much cores differ, uncertainty included.

        Parameters
        ----------
        errors : bool, optional
            Give each statistic's numerical error in its place: its estimate for
            `bn`, and the Monte Carlo error for `mcmc`.

        Returns
        -------
        pandas.DataFrame
            A row for each group and varying parameter. The columns are mean, sd, q05, q50 and
            q95 (the 5 %, 50 % and 95 % quantiles), and their unit.

        Examples
        --------
        >>> population = cp.fit("imounga2020").population()
        >>> print(population.loc[("unloaded", "Cs"), "q50"].round(2))
        0.27
        """
        return self._posterior.population(errors)

    @with_options
    def reliability(
        self,
        cover: Amount | Sequence[str] | Mapping[str, Amount] | None = None,
        threshold: str | float | Distribution | None = None,
        years: Sequence[float] | None = None,
        target: float | None = None,
        *,
        unit: str | None = None,
        density: str | float | None = None,
        binder: str | float | None = None,
        at: Mapping[str, str | float] | None = None,
    ) -> xr.Dataset:
        """Forecast the start of corrosion at a new core of each group.

        What is not given is taken from the model's limit state. A threshold in another unit than
        the readings may need `unit`, `density` or `binder`.

        Parameters
        ----------
        cover
        threshold
        years
        target
        unit
        density
        binder
        at

        Returns
        -------
        xarray.Dataset
            By `group` and `year`: the `probability` that corrosion has started, its 90 % band
            `q05` and `q95`, and the reliability index `beta`. By `group`: the `service_life` in
            years, `now_probability` at the cores' age `now`, quantiles of the
            `time_to_initiation` in years, the probability `never`, and the whole `curve` along
            `time`. Names that end in `_q05` and `_q95` are bands, and `_error` marks a numerical
            error: the estimate of `bn`, or the Monte Carlo error of `mcmc`. If the limit state
            has a propagation, also the damaged share: `damage`, `now_damage` and `damage_curve`,
            and the age `repair_due` at which it reaches its limit. If the survey has a date,
            `today` is the age today, with `today_probability`; else they are NaN.

        Examples
        --------
        >>> forecast = cp.fit("imounga2020").reliability(years=[2])
        >>> print(forecast["probability"].sel(group="unloaded", year=2).values.round(2))
        0.46
        """
        given = {"cover": cover, "threshold": threshold, "years": years, "target": target}
        given |= {"unit": unit, "density": density, "binder": binder}
        result = self if at is None else _at_spot(self, at)
        return forecasts_of(result, given).assessed.copy(deep=True)

    def scenarios(self) -> xr.Dataset:
        """Forecast under a few other assumptions, each changed on its own.

        They are: ageing, a rising surface content, and the priors of the spreads between cores
        halved and doubled; a thinner cover; and the threshold halved and doubled. A model that is
        given one of the first two is shown without it. Each is there only where it suits the model.

        Returns
        -------
        xarray.Dataset
            By `scenario` and `group`: the `probability` at each `year`, the `now_probability`
            and the `service_life` in years. They are NaN where a prior conflicts so far with the
            readings that it needs a fit of its own. Each scenario has a `description`, and
            names the `assumption` that it changes.

        Examples
        --------
        >>> cp.fit("imounga2020").scenarios()["scenario"].values.tolist()[:5]
        ['ageing', 'build-up', 'spreads halved', 'spreads doubled', 'thinner cover']
        """
        return forecasts_of(self).scenarios.copy(deep=True)

    def cores(self) -> xr.Dataset:
        """Give each core's own answer: its parameters, and whether corrosion has started there.

        Returns
        -------
        xarray.Dataset
            By `core`: its `group`, its `age` in years, and the `value` of each `parameter` and
            `statistic`. With a limit state also: the `cover` in mm, the `now_probability` that
            corrosion has started, the `probability` by `year`, quantiles of the `remaining_life`
            in years, and whether the readings `at_steel` are "over" the threshold. If the survey
            has a date, those years count from today, and `today_probability` is not NaN. If the
            fit has zones, each core's `zone`.

        Examples
        --------
        >>> cores = cp.fit("imounga2020").cores()
        >>> cores["value"].sel(parameter="D", statistic="q50").shape
        (36,)
        """
        if self.model.limit_state is None:
            return core_answers(self._posterior, None)
        return forecasts_of(self).cores.copy(deep=True)

    def bibtex(self) -> str:
        """Give BibTeX entries for this package, and for the sources behind the fit.

        Returns
        -------
        str
            The entries, as for a .bib file.

        Examples
        --------
        >>> print(cp.fit("capra").bibtex())
        @misc{chloride_pp,
        ...
        """
        return references.bibtex(papers_behind(self), self.versions["chloride_pp"])

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `chloride-pp fit --json` prints.

        Returns
        -------
        dict
            Plain data, with None for NaN and infinity. The manual lists its keys.

        Examples
        --------
        >>> cp.fit("capra").to_dict()["data"]["cores"]
        10
        """
        forecasts = forecasts_of(self) if self.model.limit_state else None
        groups = {
            group: {
                "population": statistics_dict(self._posterior.population_of(group)),
                "exposed_since": exposed_since(hierarchy_of(self), group),
                **(forecasts.of_group(group) if forecasts else {"reliability": None}),
            }
            for group in self.groups
        }
        priors = {node.key: str(node.prior) for node in hierarchy_of(self).nodes}
        return strict(
            {
                "format": 1,
                "backend": self.backend,
                "advice": self.advice,
                "assumed": self.assumed,
                "posterior": statistics_dict(self.summary()),
                "errors": statistics_dict(self.summary(errors=True)),
                "priors": self.settings.get("priors", priors),
                "groups": groups,
                "cores": core_list(self.cores(), hierarchy_of(self)) if has_cores(self) else [],
                "scenarios": forecasts.scenario_list() if forecasts else [],
                "covariates": covariates_dict(self.model),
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
                "doubts": self.doubts,
            }
        )

    def to_arviz(self, densities: bool = False) -> Any:
        """Give the draws of an `mcmc` fit to ArviZ, for its plots and diagnostics.

        A diffusion coefficient such as `D_median` is in m²/s, which ArviZ's tables round to zero.
        Beside it is `D_median_e12`, in 1e-12 m²/s. The posterior also has the free variables of
        every form of `pymc_model`, so PyMC's functions accept it. A reading that is only a limit
        is NaN in `observed_data`, and its `limit` is in `constant_data`.

        Parameters
        ----------
        densities : bool, optional
            Add the groups that ArviZ needs for prior sensitivity and for cross-validation:
            `log_prior`, of the unknowns above the cores, and `log_likelihood`.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            Whichever the installed ArviZ uses. It has predictive draws only if the fit was asked
            to keep them.

        Examples
        --------
        >>> sampled = cp.compare("imounga2020").fits["mcmc"]
        >>> sampled.to_arviz().posterior["D"].dims
        ('chain', 'draw', 'core')
        """
        return for_arviz(self._posterior, densities)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result to one netCDF file, which `load` opens.

        Parameters
        ----------
        path : str or PathLike
            The file. An earlier one is replaced only once the new one is whole.

        Examples
        --------
        >>> cp.fit("capra").save("capra.nc")
        >>> cp.load("capra.nc").ok
        True
        """
        write_together({Path(path): partial(write_tree, self.tree)})

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self.tree, replace(hierarchy_of(self)))  # without what it has cached

    def __repr__(self) -> str:
        return f"<Result of {self.backend} on {self.readings.name}>\n{self.summary()}"


def posterior_of(result: Result) -> Posterior:
    return result._posterior


def forecasts_of(result: Result, options: Mapping[str, Any] | None = None) -> Forecasts:
    """Under the model's limit state, with the `options` that are not None in place of its own."""
    given = any(value is not None for value in (options or {}).values())
    hierarchy = _changed(result, options or {}) if given else hierarchy_of(result)
    if (limit := hierarchy.model.limit_state) is None:
        raise InputError(_NO_LIMIT)
    if (key := (limit, hierarchy.model.data.surveyed)) not in result._forecasts:
        posterior = result._posterior
        if given:  # covers can set the groups apart
            posterior = replace(posterior, hierarchy=hierarchy)
        result._forecasts[key] = Forecasts(posterior, limit)
    return result._forecasts[key]


def advice_of(result: Result) -> Advice:
    return advise(forecasts_of(result), bool(result.doubts or result.unidentified or not result.ok))


def has_cores(result: Result) -> bool:
    """The histogram network pools the cores, and so has no answer for any one."""
    return result.backend != "bn-histogram"


def findings_of(result: Result) -> list[Finding]:
    return result._findings


def hierarchy_of(result: Result) -> Hierarchy:
    return result._posterior.hierarchy


def papers_behind(result: Result) -> list[str]:
    """The keys in references.bib of a result's model, law and method."""
    return [*result.model.papers, *result.model.law.papers, *references.OF_FITS[result.backend]]


def with_limit_state(result: Result, options: Mapping[str, Any]) -> Result:
    """The same fit, with the `ForecastOptions` that are not None in place of the model's own.

    It is a new forecast, so today is this day unless it is given.
    """
    if options.get("at") is not None:
        result = _at_spot(result, options["at"])
    hierarchy, tree = _changed(result, options, afresh=True), result.tree.copy()
    tree.attrs = tree.attrs | {"model": to_toml(hierarchy.model)}
    changed = Result(tree, hierarchy)
    changed._forecasts = result._forecasts
    changed._posterior.opened.update(result._posterior.opened)
    return changed


def _at_spot(result: Result, at: Mapping[str, Any]) -> Result:
    """The same fit, with its new core at other values of the covariates."""
    hierarchy = replace(hierarchy_of(result), model=at_spot(result.model, at, result.readings))
    check_spots(hierarchy.columns)
    if not hierarchy.columns:
        return result
    tree = result.tree.copy()
    tree.attrs = tree.attrs | {"model": to_toml(hierarchy.model)}
    for name, dataset in populations(Posterior(tree, hierarchy)).items():
        tree[name] = xr.DataTree(dataset)
    return Result(tree, hierarchy)


def _changed(result: Result, options: Mapping[str, Any], afresh: bool = False) -> Hierarchy:
    model, basis = result.model, result.readings.unit
    given = {k: options[k] for k in ("density", "binder", "surveyed") if options.get(k) is not None}
    data = validated(Data, dict(model.data) | given, "With these options")
    for name in ("density", "binder") if data.to_unit else ():
        if getattr(model.data, name) not in (None, getattr(data, name)):
            raise InputError(
                f"The readings were converted to {data.to_unit} with another --{name}, so a new "
                "one would change them. Fit the file again with it."
            )
    if (unit := options.get("unit")) is not None:
        if not units.compatible(basis, units.content_unit(unit, "--unit")):
            raise InputError(f"The readings are in {basis}, not in {unit}. Drop --unit.")
        basis = max(basis, units.canonical(unit), key=len)  # "% concrete" says more than "%"
    content = with_overrides(model.limit_state, options, basis, data, result.readings, model.data)
    if content is None:
        raise InputError(_NO_LIMIT)
    if afresh and options.get("today") is None:
        content["today"] = None
    limit = validated(LimitState, content, "limit state")
    title = options.get("title") or model.title
    model = model.model_copy(update={"data": data, "limit_state": limit, "title": title})
    return on_the_calendar(replace(hierarchy_of(result), model=model), options)
