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
    """A parameter whose value is known.

    Parameters
    ----------
    value : float
        The value, in `unit`.
    unit : str, optional
        The unit in which the value is written, such as "mm2/year" for a coefficient or "d"
        for a time. Without it, that is the law's own: m²/s, years, or the readings' unit
        for a content.
    kind : str, optional
        Always "fixed". It names the kind in a model file.

    Examples
    --------
    >>> cp.Fixed(value=28, unit="d").value
    28.0
    """

    kind: Literal["fixed"] = "fixed"
    value: Number
    unit: str | None = None


class Shared(Description):
    """A parameter with one unknown value for all cores, or one for each group.

    It is an argument of the law, unless it `multiplies` or `replaces` something. One that
    acts on the age describes an accelerated test, so forecasts stay in natural time.

    Parameters
    ----------
    prior : Distribution
        What is believed of the value before the readings are seen, in `unit`.
    unit : str, optional
        The unit in which the prior is written, such as "mm2/year" for a coefficient or "d"
        for a time. Without it, that is the law's own: m²/s, years, or the readings' unit
        for a content.
    per_group : bool, optional
        Whether each group has a value of its own.
    multiplies : str, optional
        The name of a varying parameter on which this is a factor; or "age", if this is how
        many times faster than nature a test runs.
    replaces : str, optional
        "age", if this is the natural time that a group's test stands for.
    reference : str, optional
        The group in which it has no effect, if it multiplies or replaces.
    kind : str, optional
        Always "shared". It names the kind in a model file.

    Examples
    --------
    >>> prior = cp.LogNormal(median=1, log_sd=0.5)
    >>> load = cp.Shared(prior=prior, multiplies="D", per_group=True, reference="unloaded")
    >>> print(load.prior)
    lognormal(median 1, log-sd 0.5)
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
    """A parameter that differs from core to core, as a lognormal with unknown median and spread.

    Parameters
    ----------
    median : Distribution
        The prior of the median over cores, in `unit`.
    log_sd : Distribution
        The prior of the sd of the natural logarithm over cores. It needs an `upper` of at
        most 5.
    unit : str, optional
        The unit in which the median's prior is written, such as "mm2/year" for a
        coefficient or "d" for a time. Without it, that is the law's own: m²/s, years, or
        the readings' unit for a content.
    per_group : bool, optional
        Whether each group has a median of its own. The spread stays shared.
    kind : str, optional
        Always "varying". It names the kind in a model file.

    Examples
    --------
    >>> D = cp.Varying(
    ...     median=cp.LogNormal(median=30, log_sd=1.5),
    ...     log_sd=cp.HalfNormal(scale=0.75, upper=2),
    ...     unit="mm2/year",
    ... )
    >>> print(D.log_sd)
    half-normal(0.75), below 2
    """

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
