"""What the rest of the package needs to know about a law."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..support.errors import InputError
from .special import Array

CONTENT = "content"
"""Stands for the unit of the readings, whatever that is."""

_SLICE_POINTS = 6


@dataclass(frozen=True)
class Argument:
    """A law's parameter: its unit, its valid range, and its value when a model leaves it out.

    One that is `positive` may come close to zero, but cannot be fixed there.
    """

    unit: str = ""
    lower: float = -math.inf
    upper: float = math.inf
    default: float | None = None
    positive: bool = False


@dataclass(frozen=True)
class Scaling:
    """The law depends on `through`, and if `timed` on the age, only in `parameter * factor`.

    `factor` takes the age if it is `timed`, then `through` as keywords. The back-ends use this to
    straighten the ridge between those unknowns; it never changes an answer.
    """

    parameter: str
    factor: Callable[..., Array]
    through: tuple[str, ...] = ()
    timed: bool = True


@dataclass(frozen=True)
class Law:
    """A function `(depth, age, **parameters)` that gives the value of a reading without noise.

    `initiation(cover, threshold, **parameters)` is the age at which the function reaches the
    threshold at the cover. Without it, that age is found by bisection. `measures` is the kind of
    reading; None suits either. For a carbonation front, the threshold is the cover itself.
    The function is a straight line in each argument named in `affine`, which speeds up tables.
    `papers` are those from which we take it, as keys of references.bib.
    """

    name: str
    function: Callable[..., Array]
    arguments: Mapping[str, Argument]
    initiation: Callable[..., Array] | None = None
    measures: str | None = None
    scaling: Scaling | None = None
    over_slice: Callable[..., Array] | None = None
    affine: tuple[str, ...] = ()
    papers: tuple[str, ...] = ()

    def averaged(self, depth: Array, width: Array, age: Array, **values: Array) -> Array:
        """The mean over a slice about `depth`, by Gauss's rule unless there is a closed form."""
        if self.over_slice:
            return self.over_slice(depth, width, age, **values)
        points = zip(*np.polynomial.legendre.leggauss(_SLICE_POINTS), strict=True)
        return sum(w / 2 * self.function(depth + x / 2 * width, age, **values) for x, w in points)

    @classmethod
    def from_function(cls, function: Callable[..., Array]) -> "Law":
        """Take the parameters, and their defaults, from the function's signature."""
        name = getattr(function, "__name__", "custom")
        parameters = list(inspect.signature(function).parameters.values())[2:]
        if not parameters:
            raise InputError(
                f"the law {name} has no parameters. Write it as {name}(depth, age, *, Cs, D)."
            )
        arguments = {
            p.name: Argument(default=None if p.default is p.empty else float(p.default))
            for p in parameters
        }
        return cls(name, function, arguments)
