"""How each of a model's parameters enters its law."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..laws import Argument, Array, Law, Role
from ..support import units
from .parameters import AGE, Fixed, Parameter, Shared, acts_on


@dataclass(frozen=True, eq=False)
class Terms:
    """A parameter is an argument of the law, a *factor* on one, or a *time parameter*.

    A time parameter multiplies or replaces the age, to describe an accelerated test.
    """

    law: Law
    parameters: Mapping[str, Parameter]

    @property
    def factors(self) -> dict[str, str]:
        """Each factor, with the parameter that it multiplies."""
        targets = {name: acts_on(parameter) for name, parameter in self.parameters.items()}
        return {name: target for name, target in targets.items() if target and target != AGE}

    @property
    def time_parameters(self) -> dict[str, Shared]:
        shared = {name: p for name, p in self.parameters.items() if isinstance(p, Shared)}
        return {name: parameter for name, parameter in shared.items() if acts_on(parameter) == AGE}

    @property
    def neutral(self) -> dict[str, float]:
        """The value at which each factor and time parameter has no effect."""
        times = {name: 0.0 if p.replaces else 1.0 for name, p in self.time_parameters.items()}
        return dict.fromkeys(self.factors, 1.0) | times

    def neutral_in(self, group: str) -> dict[str, float]:
        """The part of `neutral` that has this group as its reference."""
        references = {name: getattr(p, "reference", None) for name, p in self.parameters.items()}
        return {name: value for name, value in self.neutral.items() if references[name] == group}

    @property
    def fixed(self) -> dict[str, float]:
        """The law's known arguments, in the law's units."""
        values = {n: a.default for n, a in self.law.arguments.items() if n not in self.parameters}
        for name, parameter in self.parameters.items():
            if isinstance(parameter, Fixed):
                values[name] = parameter.value * self.unit_size(name)
        return {name: value for name, value in values.items() if value is not None}

    @property
    def known_initial(self) -> float | None:
        """The initial content, if the law has one and it is fixed."""
        return self.fixed.get(self.law.name_of(Role.INITIAL))

    def natural_age(self, age: Array, values: Mapping[str, Array]) -> Array:
        """The time under natural exposure that a test's age stands for."""
        for name, parameter in self.time_parameters.items():
            value = values[name]
            # Tensors allow no `if`. A replacement of zero means that the age stands as it is.
            age = value + age * (value <= 0) if parameter.replaces else value * age
        return age

    def argument(self, name: str) -> Argument:
        """The unit and valid range of any parameter."""
        is_a_time = getattr(self.parameters.get(name), "replaces", None)
        other = Argument(unit="y" if is_a_time else "", lower=0.0, positive=True)
        return self.law.arguments.get(name, other)

    def unit_size(self, name: str) -> float:
        """What turns the numbers written for a parameter into the law's unit."""
        written = self.parameters[name].unit if name in self.parameters else None
        if written is None:
            return 1.0
        table = units.CONVERTIBLE.get(self.argument(name).unit)
        if table is None:
            raise ValueError(
                f"parameters.{name}.unit: {name} has no unit to choose. Remove the key; contents "
                "are always in the readings' unit."
            )
        return units.size(written, table, f"parameters.{name}.unit")
