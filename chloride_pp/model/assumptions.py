"""The options that add an assumption to a model: covariates, changes with age, model error."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from ..laws import Role
from ..laws.apparent import APPARENT
from ..laws.chloride import FICK
from ..laws.fib import AGEING_EXPONENTS, SECOND_HAND
from ..readings import Readings
from ..readings.properties import name_and_unit
from ..support.errors import InputError, flag_of, need
from .columns import columns_of_zones, matching, zone_at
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

ROLES = {
    "ageing": Role.AGEING,
    "build_up": Role.BUILD_UP,
    "exponent": Role.TIME_EXPONENT,
    "model_error": Role.MODEL_ERROR,
}
"""The options of how the ingress changes with age, each with the argument that it sets."""

_NO_COVARIATE = "none"
_MOST_CUT = 0.5  # of an exponent's distribution; with more outside its range, it is a slip
_IN_FICKS_LAW = {"ageing": 0.0, "build_up": 0.0, "model_error": 1.0}
_AS_PARENTS, _EXPONENT_STATES = ("ageing", "exponent"), 16  # of the histogram network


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
    """Those of the `ROLES` that are given."""
    return [name for name in ROLES if options.get(name) is not None]


def with_changes_over_time(model: Model, options: Mapping[str, Any]) -> Model:
    """Fick's law becomes the apparent one, with no change that was not asked for."""
    if not (given := changes_over_time(options)):
        return model
    law, parameters = model.law, dict(model.parameters)
    values = {option: _value(options[option], option) for option in given}
    if law is FICK:
        if all(value == _IN_FICKS_LAW.get(option) for option, value in values.items()):
            return model
        law = APPARENT
        parameters[law.name_of(Role.AGEING)] = Fixed(value=0.0)
    histogram = model.histogram
    for option in given:
        value: Any = values[option]
        if not (name := law.name_of(ROLES[option])):
            if value == _IN_FICKS_LAW.get(option) and option != "ageing":
                continue  # it is asked to do without what it lacks
            raise InputError(
                f"{flag_of(option)} needs a {ROLES[option]}, which the law {model.law.name} does "
                f"not have. Drop it. The law {APPARENT.name} of chloride takes --ageing and "
                "--build-up, and the law root-time of carbonation takes --exponent."
            )
        parameters[name] = _parameter(value)
        if histogram and isinstance(value, Distribution) and option not in _AS_PARENTS:
            histogram = None  # its table cannot hold yet more parents
        elif histogram:
            parents = {key: each for key, each in histogram.parents.items() if key != name}
            if isinstance(value, Distribution):
                prior: Any = value
                parents[name] = Parent(states=_EXPONENT_STATES, range=value.support, prior=prior)
            fixed = {key: each for key, each in histogram.fixed.items() if key != name}
            histogram = histogram.model_copy(update={"parents": parents, "fixed": fixed})
    changed = {"law": law, "parameters": parameters, "histogram": histogram}
    return validated(Model, dict(model) | changed, "With these options")


def _value(given: Any, option: str) -> Any:
    if option == "model_error":
        return LogNormal(median=1.0, log_sd=given) if given else 1.0
    return _exponent(given, option)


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
    names = [names] if isinstance(names, str) else names
    for name in names:
        need(name, str, "the name of a column as covariate")
    if _NO_COVARIATE in (name.lower() for name in names):
        if len(names) > 1:
            raise InputError(f"--covariate {_NO_COVARIATE} cannot go with a column. Keep one.")
        return model.model_copy(update={"covariates": None})
    covariates = dict(model.covariates or {})
    for name in names:
        covariates.setdefault(matching(name, list(covariates)) or name, Covariate())
    changed = {"covariates": covariates, "histogram": None}
    return validated(Model, dict(model) | changed, "--covariate")


def at_spot(model: Model, at: Mapping[str, Any] | None, readings: Readings | None = None) -> Model:
    """With the values of its covariates at the spot to forecast for.

    With the `readings`, a zone may be given by the values of the columns that make it.
    """
    if at is None:
        return model
    need(at, Mapping, 'a mapping as at, such as {"elevation": 0.5}')
    covariates = dict(model.covariates or {})
    for given, value in (_as_zones(model, at, readings) if readings else at).items():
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


def _as_zones(model: Model, at: Mapping[str, Any], readings: Readings) -> dict[str, Any]:
    found, covariates = dict(at), model.covariates or {}
    for name, zones in ((name, each.zones) for name, each in covariates.items() if each.zones):
        headings, names = columns_of_zones(zones), [EVERY_CORE, *(zone.name for zone in zones)]
        own = {
            heading: key
            for heading in headings
            for key, value in at.items()
            if matching(heading, [name_and_unit(str(key))[0]])
            and not (matching(str(key), [name]) and matching(str(value), names))
        }
        if own:
            others = [other for other in covariates if other != name]
            found = {k: v for k, v in found.items() if k not in own.values() or matching(k, others)}
            found[name] = zone_at(zones, {h: at[key] for h, key in own.items()}, readings)
    return found
