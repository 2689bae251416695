"""The error of a reading."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Discriminator, Field, Strict, Tag, model_validator

from ..laws import Array
from ..support import units
from .distributions import Distribution, Number, Positive, Prior
from .parameters import NumberOrPrior, bounds, form
from .validation import Description

_Freedom = Annotated[
    Annotated[float, Strict(), Field(gt=0), Tag("<number>")]
    | Annotated[Prior, Tag("<distribution>")],
    Discriminator(form),
]


class NoiseCurve(Description):
    """A measurement error whose size depends on the content, as in Schoefs et al. (2023).

    Parameters
    ----------
    unit : str
        The unit of content in which the curve and all its numbers are written.
    coefficients : sequence of float
        Those of a polynomial in the content, the lowest power first.
    least : float
        The smallest value that the polynomial may take.
    up_to : float
        The content up to which the polynomial holds.
    beyond : float
        The curve's value at higher contents.
    factor : float or Distribution, optional
        What turns the curve into the scale of a Student-t: a number, or a prior to estimate
        it.

    Examples
    --------
    >>> curve = cp.NoiseCurve(unit="g/kg", coefficients=[0, 0.1], least=0.01, up_to=2, beyond=0.2)
    >>> curve.factor
    1.0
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
        """Give the curve's value at a content, without its `factor`.

        Parameters
        ----------
        content : float, array or tensor
            The content, in `unit`.
        unit : str
            The unit of the content and of the result. It may differ from the curve's own.

        Returns
        -------
        float, array or tensor
            The size of the error.

        Examples
        --------
        >>> curve = cp.NoiseCurve(unit="g/kg", coefficients=[0, 0.1], least=0.01, up_to=2, beyond=1)
        >>> round(curve.at(0.1, "% concrete"), 3)
        0.01
        """
        size = units.content_ratio(self.unit, unit, "The noise curve")
        content = content / size
        value: Array = 0.0
        for coefficient in reversed(self.coefficients):
            value = value * content + coefficient
        # Tensors allow no `if`, so each comparison stands for a branch.
        value = value + (self.least - value) * (value < self.least)
        return size * (self.beyond + (value - self.beyond) * (content <= self.up_to))


class Bias(Description):
    """What each operator adds to a reading, compared with one of them.

    Parameters
    ----------
    prior : Distribution
        The prior of each other operator's bias, in the readings' unit.
    reference : str, optional
        The operator whose bias is zero. Without it, the first in the file.

    Examples
    --------
    >>> cp.Noise(floor=0.01, bias=cp.Bias(prior=cp.Normal(mean=0, sd=0.02))).bias.prior.sd
    0.02
    """

    prior: Prior
    reference: str | None = None


class Noise(Description):
    """The measurement error of a reading, which is Student-t about the law's value.

    At a content C, its scale is the root of `floor² + (rel C)² + (curve.factor curve(C))²`.
    Give a number for what is known, and a prior for what is to be estimated.

    Parameters
    ----------
    floor : float or Distribution, optional
        The error at any content, in the readings' unit. It is needed unless there is a
        `curve`.
    rel : float or Distribution, optional
        The error as a share of the content: 0.05 is 5 %.
    nu : float or Distribution, optional
        The degrees of freedom. Fewer give outliers less weight, and `math.inf` makes the
        error normal.
    curve : NoiseCurve, optional
        A further error that depends on the content.
    bias : Bias, optional
        What each operator adds to a reading.

    Examples
    --------
    >>> cp.Noise(floor=cp.HalfNormal(scale=0.05), rel=0.1).nu
    4.0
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


def noise_terms(noise: Noise) -> dict[str, float | Distribution]:
    """Each number or prior of the noise, by its name in a posterior."""
    curve = {"noise_factor": noise.curve.factor} if noise.curve else {}
    return {"noise_floor": noise.floor, "noise_rel": noise.rel, **curve, "nu": noise.nu}


def noise_shapes(noise: Noise, content: Array, unit: str) -> dict[str, Array]:
    """The parts of the scale that follow the content, by the name of their factor."""
    shapes = {"noise_rel": content} if noise.rel != 0 else {}
    return shapes | ({"noise_factor": noise.curve.at(content, unit)} if noise.curve else {})


def squared_scale(noise: Noise, content: Array, values: Mapping[str, Array], unit: str) -> Array:
    """The square of a reading's Student-t scale, given `values` for the `noise_terms`."""
    total = values["noise_floor"] ** 2
    for name, shape in noise_shapes(noise, content, unit).items():
        total = total + (values[name] * shape) ** 2
    return total
