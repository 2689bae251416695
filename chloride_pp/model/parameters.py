"""The three kinds of parameter."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, StrictBool, Tag, model_validator

from .distributions import Distribution, Number, Prior
from .validation import Description

AGE = "age"


def form(value: Any) -> str:
    return "<distribution>" if isinstance(value, dict | Distribution) else "<number>"


def bounds(value: float | Distribution) -> tuple[float, float]:
    return value.support if isinstance(value, Distribution) else (value, value)


class Fixed(Description):
    """A known value."""

    kind: Literal["fixed"] = "fixed"
    value: Number
    unit: str | None = None


class Shared(Description):
    """One unknown value for all cores, or one per group.

    It is an argument of the law, unless it `multiplies` a varying parameter or the age, or
    `replaces` the age. Then it has no effect in the `reference` group. The age stands for how fast
    a test ran: forecasts are always in natural time.
    """

    kind: Literal["shared"] = "shared"
    prior: Prior
    unit: str | None = None
    per_group: StrictBool = False
    multiplies: str | None = None
    replaces: Literal["age"] | None = None
    reference: str | None = None

    @model_validator(mode="after")
    def _valid(self) -> Self:
        if self.multiplies and self.replaces:
            raise ValueError("it cannot both multiply and replace. Keep one of the two keys.")
        if self.reference is not None and not acts_on(self):
            raise ValueError("a reference group needs multiplies or replaces. Add one, or drop it.")
        if acts_on(self) and self.prior.support[0] < 0:
            raise ValueError("it must be positive. Use a lognormal prior, or set lower = 0.")
        return self


class Varying(Description):
    """Lognormal over cores, with priors on the median (optionally one per group) and log-sd."""

    kind: Literal["varying"] = "varying"
    median: Prior
    log_sd: Prior
    unit: str | None = None
    per_group: StrictBool = False

    @model_validator(mode="after")
    def _valid(self) -> Self:
        for name, prior in (("median", self.median), ("log_sd", self.log_sd)):
            if prior.support[0] < 0:
                raise ValueError(f"the prior of {name} reaches below zero. Set lower = 0 in it.")
        if self.log_sd.support[1] > 5:
            raise ValueError(
                "the prior of log_sd needs an upper bound of at most 5, or a new core's variance "
                "can be infinite. Set, for example, upper = 2.0 in it."
            )
        return self


Parameter = Annotated[Fixed | Shared | Varying, Field(discriminator="kind")]


def acts_on(parameter: Fixed | Shared | Varying) -> str | None:
    """What a parameter multiplies or replaces; None for an argument of the law."""
    return (parameter.multiplies or parameter.replaces) if isinstance(parameter, Shared) else None


NumberOrPrior = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[Prior, Tag("<distribution>")],
    Discriminator(form),
]
