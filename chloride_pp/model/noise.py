"""The error of a reading."""

from typing import Annotated, Self

from pydantic import Discriminator, Field, Strict, Tag, model_validator

from ..laws import Array, log
from ..support import units
from .distributions import Number, Positive, Prior
from .parameters import NumberOrPrior, bounds, form
from .validation import Description

_Freedom = Annotated[
    Annotated[float, Strict(), Field(gt=0), Tag("<number>")]
    | Annotated[Prior, Tag("<distribution>")],
    Discriminator(form),
]


def log_below_t4(score: Array) -> Array:
    """The log of Student's distribution function for nu = 4, where it has a closed form."""
    root = (4 + score**2) ** 0.5
    # 1 + score / root, written so that neither tail cancels.
    share = (4 / (root + abs(score)) + (abs(score) + score)) / root
    return 2 * log(share) + log((3 - share) / 4)


class NoiseCurve(Description):
    """An error that depends on the content C, both in `unit`.

    It is a polynomial in C (lowest power first) but at least `least`, up to C = `up_to`, and
    `beyond` from there on. `factor` turns it into a Student-t scale.
    """

    unit: str
    coefficients: Annotated[tuple[Number, ...], Field(min_length=1)]
    least: Positive
    up_to: Positive
    beyond: Positive
    factor: NumberOrPrior = 1.0

    @model_validator(mode="after")
    def _valid(self) -> Self:
        units.content_unit(self.unit, "unit")
        if bounds(self.factor)[0] < 0 or self.factor == 0:
            raise ValueError("factor must be above zero. Raise it, or set lower = 0 in it.")
        return self

    def at(self, content: Array, unit: str) -> Array:
        """The curve, without its factor. Comparisons stand for branches, so tensors work too."""
        size = units.content_ratio(self.unit, unit, "The noise curve")
        content = content / size
        value: Array = 0.0
        for coefficient in reversed(self.coefficients):
            value = value * content + coefficient
        value = value + (self.least - value) * (value < self.least)
        return size * (self.beyond + (value - self.beyond) * (content <= self.up_to))


class Bias(Description):
    """What each operator adds to a reading, beside the `reference` operator (or the first)."""

    prior: Prior
    reference: str | None = None


class Noise(Description):
    """Student-t error; `nu = inf` makes it normal.

    At a content C, its scale is the root of `floor² + (rel C)² + (curve.factor curve(C))²`.
    """

    floor: NumberOrPrior = 0.0
    rel: NumberOrPrior = 0.0
    nu: _Freedom = 4.0
    curve: NoiseCurve | None = None
    bias: Bias | None = None

    @model_validator(mode="after")
    def _valid(self) -> Self:
        for name in ("floor", "rel", "nu"):
            if bounds(getattr(self, name))[0] < 0:
                raise ValueError(f"{name} cannot be negative. Raise it, or set lower = 0 in it.")
        if self.floor == 0 and self.curve is None:
            raise ValueError("floor must be above zero, or deep readings would have no error.")
        return self
