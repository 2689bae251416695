"""The Python interface to forecasts: making one, testing it, and asking what more cores add."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, Unpack

from .analysis import held_out
from .analysis.check import Check, check_same_readings, ranked, scored
from .analysis.plan import Plan, check_costs, make_plan
from .inference.fit import chosen_fit, run
from .model import Hierarchy, Model
from .model.assumptions import changes_over_time, with_changes_over_time
from .report import outputs
from .report.outputs import Place
from .result import Result, hierarchy_of, load
from .result.prior_forecast import forecast_from_priors
from .result.result import has_cores, with_limit_state
from .setup.sources import Source, is_model, prepare, prepare_design
from .support import units
from .support.docstrings import with_options
from .support.errors import InputError, flag_of
from .support.files import check_outputs
from .support.option import check_options, only
from .support.options import (
    CheckOptions,
    FitOptions,
    ForecastOptions,
    Options,
    PlanOptions,
    PredictOptions,
    check_seed,
)
from .support.progress import Progress, silent

Checked: TypeAlias = Source | Result


@with_options
def predict(
    result: Place | Result | Model,
    *,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[PredictOptions],
) -> Any:
    """Forecast again from a fit, or from a model's priors alone.

    A fit is given another cover, threshold, horizon or spot without being fitted again. Only
    `ageing`, `build_up`, `exponent` and `model_error` change its model, and so fit its readings
    again.

    Parameters
    ----------
    result : Result, Model, str or PathLike
        A fit, or the file that it was saved to. Or else a design that has no cores: a model, a
        model file, or a bundled one such as "fib34/chloride".
    seed
    out : str or PathLike, optional
        A folder for the report, its tables and, for a fit, the saved result.
    figures
    progress
    **options

    Returns
    -------
    Result or PriorForecast
        The fit with its new limit state, or for a model the forecast from its priors. What is not
        given stays as it was.

    Examples
    --------
    >>> deeper = cp.predict(cp.fit("capra"), cover="45mm", years=[20, 50])
    >>> deeper.model.limit_state.cover, deeper.model.limit_state.years
    (45.0, (20.0, 50.0))
    """
    check_options(options, PredictOptions)
    check_seed(seed)
    kinds, backend = check_outputs(out, figures), options.get("backend") or "bn"
    if not isinstance(result, Result) and is_model(result):
        model, hierarchy = prepare_design(result, only(options, Options))
        progress("Integrating over the priors")
        design = forecast_from_priors(model, hierarchy, backend, seed)
        if out is not None:
            outputs.write_prior_forecast(design, out, kinds)
        return design
    assert not isinstance(result, Model)
    fit = result if isinstance(result, Result) else load(result)
    _check_backend(fit, backend)
    changed = with_limit_state(fit, options)
    if given := changes_over_time(options):
        _check_can_refit(fit, flag_of(given[0]))
        model = with_changes_over_time(changed.model, options)
        hierarchy = hierarchy_of(fit)
        hierarchy = replace(hierarchy, model=model, assumed=hierarchy.assumed.without(given))
        changed = run(hierarchy, fit.backend, fit.seed, progress)
    progress("Integrating the probability of initiation")
    if out is not None:
        outputs.write_result(changed, out, kinds)
    return changed


@with_options
def check(
    source: Checked | Sequence[Checked] | Mapping[str, Checked],
    *others: Checked,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[CheckOptions],
) -> Check:
    """Test how well a model predicts cores that it has not seen, or rank several fits by that.

    Each core is left out in turn, with all its readings, and is predicted from the others.

    Parameters
    ----------
    source : Result, str, PathLike, DataFrame or Model, or a list or a dict of them
        A fit, a saved one (.nc), or a source to fit first as `fit` would. Several must be of the
        same readings. A dict names them.
    *others : Result, str, PathLike, DataFrame or Model
        Further fits or sources, to rank beside the first.
    seed
    out : str or PathLike, optional
        A folder for check.html, check.json and the tables.
    figures
    progress
    **options

    Returns
    -------
    Check
        The elpd, coverage and bias, the prediction for each core and reading, and the ranking.

    Raises
    ------
    InputError
        If there are too few cores, or the fits are of different readings.

    Examples
    --------
    >>> load, cracks = cp.load_model("imounga2020"), cp.load_model("imounga2020/cracks")
    >>> len(cp.check({"load": load, "cracks": cracks}).ranking)
    2
    """
    check_options(options, CheckOptions)
    check_seed(seed)
    kinds, fitting = check_outputs(out, figures), only(options, FitOptions)
    backend, after = chosen_fit(fitting), options.get("hold_out_after")
    age = None if after is None else units.years(after, "--hold-out-after")
    named = _named(source, others)
    opened = {name: _opened(name, each, fitting, seed) for name, each in named.items()}
    check_same_readings({name: each.readings for name, each in opened.items()})
    checks = []
    for name, each in opened.items():
        whole = hierarchy_of(each) if isinstance(each, Result) else each
        own = each.backend if isinstance(each, Result) else backend
        if age is None:
            fit = each if isinstance(each, Result) else run(each, own, seed, progress, **fitting)
            unseen = held_out.each_core(fit, seed, progress)
        else:
            if isinstance(each, Result):
                _check_can_refit(each, "--hold-out-after")
            fit = run(held_out.younger(whole, age), own, seed, progress, **fitting)
            unseen = held_out.later_cores(whole, fit, seed, progress)
        checks.append(scored(name, fit, whole, unseen, age, seed))
    found = ranked(checks)
    if out is not None:
        progress("Writing the page")
        outputs.write_check(found, out, kinds)
    return found


@with_options
def plan(
    result: Place | Result,
    *,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Find what more cores are worth, for the choice between repairing now and waiting.

    It needs `repair_cost`, `damage_cost` and `core_cost`. Each candidate survey is simulated many
    times from the fit, and none is fitted.

    Parameters
    ----------
    result : Result, str or PathLike
        A `bn` or `mcmc` fit, or the file that it was saved to.
    seed
    out : str or PathLike, optional
        A folder for plan.html, plan.json and plan.csv.
    figures
    progress
    **options

    Returns
    -------
    Plan
        The value of perfect information and of each survey, and a recommendation.

    Examples
    --------
    >>> found = cp.plan(cp.fit("capra"), repair_cost=60, damage_cost=100, core_cost=1, cores=[2, 8])
    >>> bool((found.designs["evsi"] <= found.evpi).all())
    True
    """
    check_options(options, PlanOptions)
    check_seed(seed)
    check_costs(options)
    kinds = check_outputs(out, figures)
    fit = result if isinstance(result, Result) else load(result)
    if not has_cores(fit):
        raise InputError(
            "A plan simulates single cores, of which bn-histogram has no model. Fit again without "
            "--evidence histogram."
        )
    found = make_plan(
        with_limit_state(fit, only(options, ForecastOptions)), options, seed, progress
    )
    if out is not None:
        progress("Writing the page")
        outputs.write_plan(found, out, kinds)
    return found


def _named(source: Any, others: Sequence[Checked]) -> dict[str, Checked]:
    """A file goes by its path as it was given, and anything else by its place."""
    named = dict(source) if isinstance(source, Mapping) else {}
    first = (
        []
        if isinstance(source, Mapping)
        else source
        if isinstance(source, list | tuple)
        else [source]
    )
    for each in (*first, *others):
        name = str(each) if isinstance(each, str | PathLike) else f"fit {len(named) + 1}"
        if name in named:
            raise InputError(f"{name} is named twice. Keep one.")
        named[name] = each
    if not named:
        raise InputError("There is nothing to check. Pass a fit, or a source to fit.")
    return {str(name): each for name, each in named.items()}


def _opened(name: str, source: Checked, options: Any, seed: int) -> Result | Hierarchy:
    if isinstance(source, str | PathLike) and Path(source).suffix.lower() == ".nc":
        source = load(source)
    if not isinstance(source, Result):
        return prepare(source, only(options, Options), seed, follow=True)
    if source.backend == "bn-histogram":
        raise InputError(
            f"{name} cannot be checked, since bn-histogram has no model of a single core's "
            "readings. Check a bn or mcmc fit. The benchmark's prediction suite scores all three."
        )
    _check_backend(source, options.get("backend"))
    if given := [option for option in options if option != "backend"]:
        raise InputError(
            f"{flag_of(given[0])} cannot change a fit that has been made. Drop it, or name the "
            "data file or the model in place of the fit."
        )
    return source


def _check_backend(fit: Result, backend: str | None) -> None:
    """bn is the default, so only a request for mcmc can be told from none."""
    if backend == "mcmc" and fit.backend != backend:
        raise InputError(f"This fit was made with {fit.backend}. Drop --backend, or fit again.")


def _check_can_refit(fit: Result, flag: str) -> None:
    if fit.settings.get("own_draws"):
        raise InputError(
            f"{flag} needs another fit, but these draws were sampled outside chloride_pp. Drop "
            "it, or sample that model yourself."
        )
