"""For users of PyMC: a model to extend, and the way back from its draws to a forecast."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack

from .report import outputs
from .report.outputs import Place
from .result import Result, assemble
from .setup.sources import Source, prepare
from .support.docstrings import with_options
from .support.errors import InputError, choices
from .support.files import check_outputs
from .support.options import Options, check_seed

_FORMS = ("centred", "non-centred", "adapted")


@with_options
def pymc_model(
    source: Source,
    *,
    form: Literal["centred", "non-centred", "adapted"] = "adapted",
    seed: int = 0,
    **options: Unpack[Options],
) -> Any:
    """Build the PyMC model of a source, to extend or to sample yourself.

    All three forms have the posterior that `mcmc` samples, and name their unknowns as
    `Result.summary` does. The measured readings are the variable `observed`.

    Parameters
    ----------
    source
    form : {"centred", "non-centred", "adapted"}, optional
        The first two are the textbook hierarchy, whose data `pm.set_data` can resize. "centred"
        samples each core's parameters, and suits precise readings. "non-centred" samples their
        offsets from the median, and suits noisy ones. "adapted" takes each core's form from a
        rough fit of its readings, so it suits both, but is hard to read and to change.
    seed
    **options

    Returns
    -------
    pymc.Model
        The model. The manual's page on extending it lists its variables.

    Examples
    --------
    >>> model = cp.pymc_model("imounga2020", form="centred")
    >>> [variable.name for variable in model.free_RVs]
    ['Cs_median', 'Cs_log_sd', 'D_median', 'D_log_sd', 'alpha', 'noise_floor', 'Cs', 'D']
    """
    chosen = str(form).replace("centered", "centred")
    if chosen not in _FORMS:
        raise InputError(f'The model has no form "{form}". {choices(chosen, _FORMS)}')
    check_seed(seed)
    hierarchy = prepare(source, options, seed, follow=True)
    from .inference.mcmc import adapted_model, textbook_model

    if chosen == "adapted":
        return adapted_model(hierarchy)
    return textbook_model(hierarchy, centred=chosen == "centred")


@with_options
def from_draws(
    draws: Any,
    source: Source,
    *,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Turn draws that you sampled yourself into a result, with its forecast and report.

    The forecast is for a new core, whose parameters are lognormal with each draw's medians and
    log-sds. It knows nothing of a term that you added to the model, and a warning says so.

    Parameters
    ----------
    draws : arviz.InferenceData, xarray.DataTree, xarray.Dataset or dict
        What `pm.sample` or nutpie gives, or only its posterior, or arrays by name with the axes
        (chain, draw). It needs every unknown of the source's model and each core's parameters,
        in the units of `pymc_model`. Unnamed groups and cores are taken in that model's order.
    source
    seed
    out : str or PathLike, optional
        A folder for the report, its tables and the saved result.
    figures
    **options

    Returns
    -------
    Result
        An `mcmc` result, whose `diagnostics` check the convergence of your draws.

    Raises
    ------
    InputError
        If the draws lack an unknown, or are of other cores or readings than the source's.

    Examples
    --------
    >>> draws = cp.compare("imounga2020").fits["mcmc"].to_arviz()
    >>> forecast = cp.from_draws(draws, "imounga2020").reliability(years=[2])
    >>> print(forecast["probability"].sel(group="static", year=2).values.round(1))
    0.8
    """
    check_seed(seed)
    kinds = check_outputs(out, figures)
    hierarchy = prepare(source, options, seed, follow=True)
    from .inference.mcmc import outcome_of_draws

    began = time.perf_counter()
    outcome = outcome_of_draws(hierarchy, draws)
    outcome = replace(outcome, seconds={"total": time.perf_counter() - began})
    result = assemble(hierarchy, outcome, seed)
    if out is not None:
        outputs.write_result(result, out, kinds)
    return result
