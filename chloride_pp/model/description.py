"""The model description, from which both back-ends are compiled."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, PlainSerializer, PlainValidator, model_validator

from ..laws import CONTENT, Argument, Array, Law, find_law
from ..readings import Hints, parse_convection
from ..support import units
from ..support.display import Displayed
from ..support.errors import choices
from ..support.references import PAPERS
from .histogram import Histogram
from .limit_state import LimitState
from .noise import Noise
from .parameters import AGE, Fixed, Parameter, Shared, Varying, bounds
from .simulation import Simulation
from .validation import Description

_RESERVED = re.compile(
    r"age|chain|draw|core|group|reading|observed|nu|bias|(noise|data|bias)_.*|.*_(median|log_sd|z)"
)


def _as_law(value: Any) -> Law:
    if isinstance(value, Law):
        return value
    return Law.from_function(value) if callable(value) else find_law(str(value))


def _known_paper(name: str) -> str:
    if name not in PAPERS:
        raise ValueError(
            f'there is no paper "{name}". {choices(name, PAPERS)} Any other goes in citation.'
        )
    return name


class Data(Hints, Description):
    """Where the readings are, relative to the model file, and how to read them."""

    file: str | None = None
    convection: str | None = None

    @property
    def content_unit(self) -> str:
        """The unit of the readings once they are read, and so of the priors."""
        return units.canonical(self.to_unit or self.unit or "")

    @model_validator(mode="after")
    def _valid_zone(self) -> Self:
        if self.convection is not None:
            parse_convection(self.convection, "convection")
        return self


class Model(Description, Displayed):
    """A law, its parameters with their priors, the noise, and what to do with them."""

    title: str | None = None
    citation: str | None = None
    papers: tuple[Annotated[str, AfterValidator(_known_paper)], ...] = ()
    law: Annotated[Law, PlainValidator(_as_law), PlainSerializer(lambda law: law.name)]
    data: Data = Data()
    parameters: dict[str, Parameter]
    noise: Noise
    histogram: Histogram | None = None
    limit_state: LimitState | None = None
    simulation: Simulation | None = None

    def __repr__(self) -> str:
        return f"<Model of the {self.law.name} law, with {', '.join(self.parameters)}>"

    @property
    def content_unit(self) -> str:
        return "mm" if self.law.measures == units.CARBONATION else self.data.content_unit

    @property
    def varying(self) -> list[str]:
        """The parameters that vary by core, in the law's order."""
        return [n for n in self.law.arguments if isinstance(self.parameters.get(n), Varying)]

    @property
    def _factors(self) -> dict[str, str]:
        """Each factor, with the parameter that it multiplies."""
        shared = {n: p for n, p in self.parameters.items() if isinstance(p, Shared)}
        return {n: p.multiplies for n, p in shared.items() if p.multiplies and p.multiplies != AGE}

    @property
    def _clocks(self) -> dict[str, Shared]:
        """The parameters that multiply or replace the age."""
        return {
            name: parameter
            for name, parameter in self.parameters.items()
            if isinstance(parameter, Shared) and parameter._acts_on == AGE
        }

    @property
    def _neutral(self) -> dict[str, float]:
        """The value at which each factor and clock has no effect."""
        clocks = {name: 0.0 if clock.replaces else 1.0 for name, clock in self._clocks.items()}
        return dict.fromkeys(self._factors, 1.0) | clocks

    def _references(self, group: str) -> dict[str, float]:
        """The factors and clocks that have no effect in a group, with their values there."""
        return {
            name: value
            for name, value in self._neutral.items()
            if getattr(self.parameters[name], "reference", None) == group
        }

    @property
    def fixed(self) -> dict[str, float]:
        """The law's known arguments, in the law's units."""
        values = {n: a.default for n, a in self.law.arguments.items() if n not in self.parameters}
        for name, parameter in self.parameters.items():
            if isinstance(parameter, Fixed):
                values[name] = parameter.value * self._unit_size(name)
        return {name: value for name, value in values.items() if value is not None}

    def _natural_age(self, age: Array, values: Mapping[str, Array]) -> Array:
        """The time under natural exposure that a test's age stands for."""
        for name, clock in self._clocks.items():
            value = values[name]
            age = value + age * (value <= 0) if clock.replaces else value * age
        return age

    def content(
        self, depth: Array, age: Array, values: Mapping[str, Array], width: Array = None
    ) -> Array:
        """The law, for a reading at a test's age: at a point, or over a slice of some `width`."""
        arguments = {name: values[name] for name in self.law.arguments}
        age = self._natural_age(age, values)
        if width is None:
            return self.law.function(depth, age, **arguments)
        return self.law.averaged(depth, width, age, **arguments)

    def _argument(self, name: str) -> Argument:
        unit = "y" if name in self._clocks and self._clocks[name].replaces else ""
        return self.law.arguments.get(name, Argument(unit, lower=0.0, positive=True))

    def unit(self, name: str, content: str) -> str:
        """The unit in which a parameter is reported, given that of the readings."""
        unit = self._argument(name).unit
        return content if unit == CONTENT else unit

    def _unit_size(self, name: str) -> float:
        """What turns the numbers written for a parameter into the law's unit."""
        written = self.parameters[name].unit if name in self.parameters else None
        if written is None:
            return 1.0
        table = units.CONVERTIBLE.get(self._argument(name).unit)
        if table is None:
            raise ValueError(
                f"parameters.{name}.unit: {name} has no unit to choose. Remove the key; contents "
                "are always in the readings' unit."
            )
        return units.size(written, table, f"parameters.{name}.unit")

    @model_validator(mode="after")
    def _valid(self) -> Self:
        for name in self.parameters:
            self._check_parameter(name)
        for name, argument in self.law.arguments.items():
            if name not in self.parameters and argument.default is None:
                raise ValueError(f"the law {self.law.name} needs {name}. Add [parameters.{name}].")
        if len(self._clocks) > 1:
            raise ValueError(f"{' and '.join(self._clocks)} both act on the age. Keep one.")
        if self.histogram:
            self._check_histogram(self.histogram)
        for name, spread in self.simulation.by_core.items() if self.simulation else ():
            place = f"simulation.by_core.{name}"
            if name not in self.law.arguments:
                raise ValueError(
                    f"{place}: the law has no such parameter. {choices(name, self.law.arguments)}"
                )
            self._check_range(name, spread.support, place)
        return self

    def _check_parameter(self, name: str) -> None:
        parameter, place = self.parameters[name], f"parameters.{name}"
        if not (name.isascii() and name.isidentifier()) or _RESERVED.fullmatch(name):
            raise ValueError(f"{place}: that name cannot be used. Choose a plain one, like alpha.")
        if isinstance(parameter, Shared) and (target := parameter._acts_on):
            if name in self.law.arguments:
                raise ValueError(
                    f"{place}: an argument of the law is no factor. Drop multiplies or replaces."
                )
            if target not in (*self.varying, AGE):
                raise ValueError(
                    f'{place}.multiplies: "{target}" does not vary by core. '
                    f"{choices(target, [*self.varying, AGE])}"
                )
        elif name not in self.law.arguments:
            raise ValueError(
                f"{place}: the law {self.law.name} has no such parameter. "
                f"{choices(name, self.law.arguments)}"
            )
        if isinstance(parameter, Varying):
            argument = self._argument(name)
            if argument.lower > 0 or argument.upper < float("inf"):
                raise ValueError(
                    f"{place}: {name} must lie from {argument.lower:g} to {argument.upper:g}, and "
                    'a lognormal over cores does not. Make it kind = "shared" or "fixed".'
                )
        else:
            value = parameter.value if isinstance(parameter, Fixed) else parameter.prior
            self._check_range(name, bounds(value), place)

    def _check_range(self, name: str, written: tuple[float, float], place: str) -> None:
        argument, size = self._argument(name), self._unit_size(name)
        lower, upper = written[0] * size, written[1] * size
        if argument.positive and lower == upper == 0:
            raise ValueError(f"{place}: {name} is 0. Give a value above zero.")
        if lower < argument.lower or upper > argument.upper:
            given = f"is {lower:g}" if lower == upper else f"runs from {lower:g} to {upper:g}"
            raise ValueError(
                f"{place}: {name} {given}, but it must lie from {argument.lower:g} to "
                f"{argument.upper:g}{f' {argument.unit}' * (argument.unit not in ('', CONTENT))}. "
                "Change the value, or set lower and upper."
            )

    def _check_histogram(self, histogram: Histogram) -> None:
        names = [*self.law.arguments, *self._neutral]
        ranges = {("parents", name): parent.range for name, parent in histogram.parents.items()}
        ranges |= {("fixed", name): (value, value) for name, value in histogram.fixed.items()}
        for (table, name), written in ranges.items():
            place = f"histogram.{table}.{name}"
            if name not in names:
                raise ValueError(f"{place}: there is no such parameter. {choices(name, names)}")
            self._check_range(name, written, place)
        for name in names:
            if name in histogram.parents and name in histogram.fixed:
                raise ValueError(f"histogram: {name} is both a parent and fixed. Remove one.")
            if not any(name in known for known in (histogram.parents, histogram.fixed, self.fixed)):
                raise ValueError(
                    f"histogram: {name} is unknown in the model but has no node. "
                    "Add it to histogram.parents, or give it a value in histogram.fixed."
                )
