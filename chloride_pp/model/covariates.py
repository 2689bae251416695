"""A column of the data file that shifts each core's parameters, as a model describes it."""

import math
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from .distributions import LogNormal, Normal, Number
from .validation import Description

_Effect = Annotated[Normal | LogNormal, Field(discriminator="dist")]


def _number_or_text(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"it is {value!r}. Give a number, or the name of a level as text.")
    return float(value)


Condition = tuple[float, float] | tuple[str, ...]
"""A range of numbers, above the first and up to the second; or some levels of a text."""


class Zone(Description):
    """A level of a covariate, for the cores whose columns meet all the conditions in `where`."""

    name: Annotated[str, Field(min_length=1)]
    where: dict[str, Condition] = Field(default_factory=dict)


class Covariate(Description):
    """A property of the cores, such as their elevation, that acts on the varying parameters.

    A column of numbers gives each parameter a slope: the change in its logarithm for one unit of
    the column. A column of text gives it a factor for each level but one. What is left out here
    is filled in from the cores.

    Parameters
    ----------
    priors : dict of str to Distribution, optional
        For each parameter that it acts on: a `Normal` for the slope, or a `LogNormal` for each
        factor. Without it, it acts on all that vary. A slope is then normal with an sd of 1 for
        each sd of the column, and a factor lognormal with median 1 and log-sd 1.
    centre : float, optional
        For numbers, the value at which the medians hold. Without it, the mean over the cores.
    reference : str, optional
        For text, the level at which the medians hold. Without it, the commonest. If it is given
        for a column of numbers, they are taken as levels.
    unit : str, optional
        The unit of the column, in which the priors, `centre` and `at` are written. Readings whose
        column has another unit are refused.
    at : float or str, optional
        The value at the spot to forecast for. Without it, the forecast averages over the cores'
        own values.
    zones : sequence of dict, optional
        Makes the levels from columns of the file. Each zone has a `name`, and under `where` a
        range or some levels for each column. A core is in the first zone whose conditions it
        meets, so the last has none.

    Examples
    --------
    >>> height = cp.Covariate(priors={"Cs": cp.Normal(mean=-0.2, sd=0.2)}, unit="m", at=0.5)
    >>> print(height.priors["Cs"])
    normal(mean -0.2, sd 0.2)
    """

    priors: Annotated[dict[str, _Effect], Field(min_length=1)] | None = None
    centre: Number | None = None
    reference: str | None = None
    unit: str | None = None
    at: Annotated[Number | str | None, BeforeValidator(_number_or_text)] = None
    zones: Annotated[tuple[Zone, ...], Field(min_length=2)] | None = None

    @model_validator(mode="after")
    def _valid(self) -> Self:
        if self.centre is not None and self.reference is not None:
            raise ValueError("centre is for numbers, and reference for text. Keep one of the two.")
        if self.zones and self.zones[-1].where:
            raise ValueError("the last of the zones takes every core that is left. Drop its where.")
        for name, prior in (self.priors or {}).items():
            if prior.lower is not None or prior.upper is not None:
                raise ValueError(f"the prior of {name} cannot be cut. Drop its lower and upper.")
        return self
