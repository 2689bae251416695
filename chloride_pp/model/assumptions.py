"""The options that add an assumption to a model: covariates, ageing, build-up and model error."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from ..laws import Role
from ..laws.apparent import APPARENT
from ..laws.chloride import FICK
from ..laws.fib import AGEING_EXPONENTS, SECOND_HAND
from ..support.errors import InputError, flag_of, need
from .columns import matching
from .covariates import Covariate
from .description import Model
from .distributions import Beta, Distribution, LogNormal
from .histogram import Parent
from .parameters import Fixed, Shared
from .spelling import parse_amount
from .validation import validated

CEMENTS = {name: Beta(mean=mean, sd=sd) for name, (mean, sd) in AGEING_EXPONENTS.items()}
"""fib Bulletin 34's priors of the ageing exponent, second-hand."""

EVERY_CORE = "all"
"""As a value of `at`, it brings back the average over the cores' own values."""

_ROLES = {"ageing": Role.AGEING, "build_up": Role.BUILD_UP, "model_error": Role.MODEL_ERROR}
_MOST_CUT = 0.5  # of an exponent's distribution; with more outside its range, it is a slip
_EXPONENT_STATES = 16  # as a parent of the histogram network


def cautions(model: Model) -> list[str]:
    """That its law, or its prior of ageing, is second-hand."""
    if model.law.caution:
        return [model.law.caution]
    ageing = model.parameters.get(model.law.name_of(Role.AGEING))
    for cement, prior in CEMENTS.items():
        if isinstance(ageing, Shared) and ageing.prior == prior:
            return [f"The prior of ageing is fib's for {cement} cement. {SECOND_HAND}"]
    return []


def changes_over_time(options: Mapping[str, Any]) -> list[str]:
    """Those of ageing, build-up and model error that are given."""
    return [name for name in _ROLES if options.get(name) is not None]


def with_changes_over_time(model: Model, options: Mapping[str, Any]) -> Model:
    """Fick's law becomes the apparent one, with no change that was not asked for."""
    if not (given := changes_over_time(options)):
        return model
    law, parameters = model.law, dict(model.parameters)
    if law is FICK:
        law = APPARENT
        parameters[law.name_of(Role.AGEING)] = Fixed(value=0.0)
    histogram = model.histogram
    for option in given:
        if not (name := law.name_of(_ROLES[option])):
            raise InputError(
                f"{flag_of(option)} needs a {_ROLES[option]}, which the law {law.name} does not "
                f"have. Drop it, or for chloride use the law {APPARENT.name}."
            )
        if option == "model_error":
            value = LogNormal(median=1.0, log_sd=options[option]) if options[option] else 1.0
        else:
            value = _exponent(options[option], option)
        parameters[name] = _parameter(value)
        if histogram and isinstance(value, Distribution) and option != "ageing":
            histogram = None  # its table cannot hold yet more parents
        elif histogram:
            parents = {key: each for key, each in histogram.parents.items() if key != name}
            if isinstance(value, Distribution):
                parents[name] = Parent(states=_EXPONENT_STATES, range=value.support, prior=value)
            fixed = {key: each for key, each in histogram.fixed.items() if key != name}
            histogram = histogram.model_copy(update={"parents": parents, "fixed": fixed})
    changed = {"law": law, "parameters": parameters, "histogram": histogram}
    return validated(Model, dict(model) | changed, "With these options")


def _parameter(value: Any) -> Fixed | Shared:
    return Fixed(value=value) if isinstance(value, float) else Shared(prior=value)


def _exponent(given: Any, option: str) -> Any:
    """A number from 0 to 1, or a distribution that is cut to that range."""
    flag, named = flag_of(option), CEMENTS if option == "ageing" else {}
    need(given, str | Real | Distribution, f"a number, a distribution or text as {option}")

    def size(unit: str) -> float:
        if unit:
            raise InputError(f'{flag}: an exponent has no unit. Drop "{unit}".')
        return 1.0

    if isinstance(given, str):
        example = ", ".join([*named, '0.3 or "beta(0.3, 0.1)"'])
        cement = "-".join(given.lower().replace("_", " ").split())
        given = named.get(cement) or parse_amount(given, flag, size, example)
    if not isinstance(given, Distribution):
        if not 0 <= given <= 1:
            raise InputError(f"{flag} is {given:g}. Give an exponent from 0 to 1.")
        return float(given)
    lower, upper = given.support
    if lower >= 0 and upper <= 1:
        return given
    if isinstance(given, Beta) or given.cdf(1) - given.cdf(0) < 1 - _MOST_CUT - 1e-6:
        raise InputError(f"{flag} is {given}. Give a distribution that lies from 0 to 1.")
    return given.model_copy(update={"lower": max(lower, 0.0), "upper": min(upper, 1.0)})


def with_covariates(model: Model, names: str | Sequence[str] | None) -> Model:
    """Those that the model already has stay as they are. No histogram network can use them."""
    need(names, str | Sequence | None, "the name of a column as covariate, or a list of names")
    if not names:
        return model
    covariates = dict(model.covariates or {})
    for name in [names] if isinstance(names, str) else names:
        need(name, str, "the name of a column as covariate")
        covariates.setdefault(matching(name, list(covariates)) or name, Covariate())
    changed = {"covariates": covariates, "histogram": None}
    return validated(Model, dict(model) | changed, "--covariate")


def at_spot(model: Model, at: Mapping[str, Any] | None) -> Model:
    """With the values of its covariates at the spot to forecast for."""
    if at is None:
        return model
    need(at, Mapping, 'a mapping as at, such as {"elevation": 0.5}')
    covariates = dict(model.covariates or {})
    for given, value in at.items():
        plain = (name for name in covariates if matching(name, [str(given)]))
        if not (name := matching(str(given), list(covariates)) or next(plain, None)):
            known = f"Choose from: {', '.join(covariates)}. Or fit" if covariates else "Fit"
            raise InputError(
                f'--at: "{given}" is not a covariate of this model. {known} with --covariate '
                f'"{given}".'
            )
        keys = dict(covariates[name]) | {"at": None if value == EVERY_CORE else value}
        covariates[name] = validated(Covariate, keys, f"--at {given}")
    return model.model_copy(update={"covariates": covariates or None})
