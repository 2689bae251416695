"""Whether a model's parameters, histogram network and simulation suit its law."""

import math
import re
from collections.abc import Mapping

from ..laws import CONTENT, Role
from ..support.errors import choices
from .covariates import Covariate
from .histogram import Histogram
from .parameters import AGE, Fixed, Varying, acts_on, bounds
from .simulation import Simulation
from .terms import Terms

# The names that a fit gives to its own dimensions and variables.
_RESERVED = re.compile(
    r"age|chain|draw|core|group|reading|observed|nu|bias|(noise|data|bias)_.*|.*_(median|log_sd|z)"
)


def check_parameters(terms: Terms) -> None:
    for name in terms.parameters:
        _check_parameter(terms, name)
    for name, argument in terms.law.arguments.items():
        from_the_cores = argument.role == Role.REFERENCE_AGE
        if name not in terms.parameters and argument.default is None and not from_the_cores:
            raise ValueError(f"the law {terms.law.name} needs {name}. Add [parameters.{name}].")
    if len(terms.time_parameters) > 1:
        raise ValueError(f"{' and '.join(terms.time_parameters)} both act on the age. Keep one.")


def _check_parameter(terms: Terms, name: str) -> None:
    law, parameter, place = terms.law, terms.parameters[name], f"parameters.{name}"
    if not (name.isascii() and name.isidentifier()) or _RESERVED.fullmatch(name):
        raise ValueError(f"{place}: that name cannot be used. Choose a plain one, like alpha.")
    if target := acts_on(parameter):
        targets = [n for n in law.arguments if isinstance(terms.parameters.get(n), Varying)] + [AGE]
        if name in law.arguments:
            raise ValueError(
                f"{place}: an argument of the law is no factor. Drop multiplies or replaces."
            )
        if target not in targets:
            raise ValueError(
                f'{place}.multiplies: "{target}" does not vary by core. {choices(target, targets)}'
            )
    elif name not in law.arguments:
        raise ValueError(
            f"{place}: the law {law.name} has no such parameter. {choices(name, law.arguments)}"
        )
    argument = terms.argument(name)
    if not isinstance(parameter, Varying):
        value = parameter.value if isinstance(parameter, Fixed) else parameter.prior
        _check_range(terms, name, bounds(value), place)
    elif argument.lower > 0 or argument.upper < math.inf:
        raise ValueError(
            f"{place}: {name} must lie from {argument.lower:g} to {argument.upper:g}, and a "
            'lognormal over cores does not. Make it kind = "shared" or "fixed".'
        )


def _check_range(terms: Terms, name: str, written: tuple[float, float], place: str) -> None:
    argument, size = terms.argument(name), terms.unit_size(name)
    lower, upper = written[0] * size, written[1] * size
    if argument.positive and lower == upper == 0:
        raise ValueError(f"{place}: {name} is 0. Give a value above zero.")
    if lower < argument.lower or upper > argument.upper:
        given = f"is {lower:g}" if lower == upper else f"runs from {lower:g} to {upper:g}"
        unit = "" if argument.unit in ("", CONTENT) else f" {argument.unit}"
        raise ValueError(
            f"{place}: {name} {given}, but it must lie from {argument.lower:g} to "
            f"{argument.upper:g}{unit}. Change the value, or set lower and upper."
        )


def check_covariates(terms: Terms, covariates: Mapping[str, Covariate]) -> None:
    varying = [name for name, each in terms.parameters.items() if isinstance(each, Varying)]
    for column, covariate in covariates.items():
        if not varying:
            raise ValueError(
                f'the covariate "{column}" has nothing to act on. Let a parameter vary by core.'
            )
        for name in covariate.priors or ():
            if name not in varying:
                raise ValueError(
                    f'covariates.{column}.priors: "{name}" does not vary by core. '
                    f"{choices(name, varying)}"
                )
    taken = re.compile(rf"({'|'.join(varying)})_(slope|factor|effects)(_.*)?|covariate|level")
    for name in terms.parameters if covariates else ():
        if taken.fullmatch(name):
            raise ValueError(f"parameters.{name}: the covariates need that name. Choose another.")


def check_histogram(terms: Terms, histogram: Histogram) -> None:
    names = [*terms.law.arguments, *terms.neutral]
    known = {*terms.fixed, *histogram.parents, *histogram.fixed}
    known.add(terms.law.name_of(Role.REFERENCE_AGE))
    ranges = {("parents", name): parent.range for name, parent in histogram.parents.items()}
    ranges |= {("fixed", name): (value, value) for name, value in histogram.fixed.items()}
    for (table, name), written in ranges.items():
        place = f"histogram.{table}.{name}"
        if name not in names:
            raise ValueError(f"{place}: there is no such parameter. {choices(name, names)}")
        _check_range(terms, name, written, place)
    for name in names:
        if name in histogram.parents and name in histogram.fixed:
            raise ValueError(f"histogram: {name} is both a parent and fixed. Remove one.")
        if name not in known:
            raise ValueError(
                f"histogram: {name} is unknown in the model but has no node. "
                "Add it to histogram.parents, or give it a value in histogram.fixed."
            )


def check_simulation(terms: Terms, simulation: Simulation) -> None:
    for name, spread in simulation.by_core.items():
        place, valid = f"simulation.by_core.{name}", terms.law.arguments
        if name not in valid:
            raise ValueError(f"{place}: the law has no such parameter. {choices(name, valid)}")
        _check_range(terms, name, spread.support, place)
