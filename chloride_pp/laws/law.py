"""What the rest of the package needs to know about a law."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from ..support.errors import InputError
from .special import Array

CONTENT = "content"
"""Stands for the unit of the readings, whatever that is."""

_SLICE_POINTS = 6  # Gauss's rule is then exact for a polynomial of degree 11


class Role(StrEnum):
    """What an argument stands for. Default priors and warnings go by this, and not by its name."""

    SURFACE = "surface content"
    INITIAL = "initial content"
    COEFFICIENT = "coefficient"
    EXPOSURE_AGE = "age at exposure"
    AGEING = "ageing exponent"
    BUILD_UP = "build-up exponent"
    TIME_EXPONENT = "power of time"
    REFERENCE_AGE = "reference age"
    CONVECTION = "depth of the convection zone"
    MODEL_ERROR = "model error"
    ERROR_AGE = "age after which the model error acts"


# The names that give a plain function's arguments their roles, the likeliest first.
_USUAL_NAMES = {
    Role.SURFACE: ["Cs", "(?i)c_?s"],
    Role.INITIAL: ["Ci", "(?i)c_?i"],
    Role.COEFFICIENT: ["D", r"D(_\w+|\w{1,3})", "d", "K"],
}


@dataclass(frozen=True)
class Argument:
    """A law's parameter: what it means, its unit, its valid range, and its value if left out.

    One that is `positive` may come close to zero, but cannot be fixed there.

    The default model of a data file knows what to do with an argument that has a `role` or a
    `default`. Any other needs a `usual_range`, over which its prior is uniform, or else
    `choose(ages, exposure_age)`, which fixes it from the cores' ages (both in years).

    One that is `assumed` takes its prior from a standard or from judgement. Nobody expects the
    readings to decide it.
    """

    meaning: str = ""
    unit: str = ""
    lower: float = -math.inf
    upper: float = math.inf
    default: float | None = None
    positive: bool = False
    role: Role | None = None
    usual_range: tuple[float, float] | None = None
    choose: Callable[[np.ndarray, float], float] | None = None
    assumed: bool = False


@dataclass(frozen=True)
class Scaling:
    """A `factor` on one `parameter`, which takes the age if `timed`, and `through` as keywords.

    A law depends on those only by way of its scalings. The back-ends use this to straighten the
    ridge between such unknowns; it never changes an answer.
    """

    parameter: str
    factor: Callable[..., Array]
    through: tuple[str, ...] = ()
    timed: bool = True


@dataclass(frozen=True)
class Inverse:
    """A law solved for one parameter: corrosion has started once `parameter * growth >= needed`.

    `needed(cover, threshold, **others)` is zero if corrosion starts at once, and infinite if it
    never does. `growth(age, **others)` rises with the age, from zero. `others` are the law's other
    arguments. A surface content that is not above the threshold must never bring corrosion. If a
    scaling makes that content rise with age, `needed` gets its value at the age in question.
    """

    parameter: str
    needed: Callable[..., Array]
    growth: Callable[..., Array]


@dataclass(frozen=True)
class Law:
    """A function `(depth, age, **parameters)` that gives the value of a reading without noise.

    Attributes
    ----------
    description, source
        What the law assumes, in sentences for a report; and who published it.
    initiation
        `initiation(cover, threshold, **parameters)` is the first age at which the function
        reaches the threshold at the cover. Without it, that age is searched for. For a carbonation
        front, the threshold is the cover itself.
    measures
        The kind of reading. None suits either.
    over_slice
        The function's mean over a slice, if that has a closed form.
    affine
        The arguments in which the function is a straight line, which speeds up tables.
    papers
        The papers from which we take the law, as keys of references.bib.
    inverse
        The law solved for one parameter, which speeds up forecasts.
    is_apparent
        Whether it is a case of the `apparent` law, so that a scenario can change its exponents.
    caution
        A warning that goes with every use of the law.
    """

    name: str
    function: Callable[..., Array]
    arguments: Mapping[str, Argument]
    description: str
    source: str = ""
    initiation: Callable[..., Array] | None = None
    measures: str | None = None
    scalings: tuple[Scaling, ...] = ()
    over_slice: Callable[..., Array] | None = None
    affine: tuple[str, ...] = ()
    papers: tuple[str, ...] = ()
    inverse: Inverse | None = None
    is_apparent: bool = False
    caution: str = ""

    def name_of(self, role: Role) -> str:
        """The argument that has a role, or "" if none has."""
        return next((name for name, each in self.arguments.items() if each.role == role), "")

    def factor(self, parameter: str, age: Array, values: Mapping[str, Array]) -> Array:
        """What a parameter's scaling multiplies it by; 1 if it has none."""
        for scaling in self.scalings:
            if scaling.parameter == parameter:
                ages = [age] if scaling.timed else []
                return scaling.factor(*ages, **{name: values[name] for name in scaling.through})
        return 1.0

    @property
    def has_default_model(self) -> bool:
        return bool(self.name_of(Role.COEFFICIENT)) and all(
            each.role or each.default is not None or each.usual_range or each.choose
            for each in self.arguments.values()
        )

    def averaged(self, depth: Array, width: Array, age: Array, **values: Array) -> Array:
        """The mean over a slice about `depth`, by Gauss's rule unless there is a closed form."""
        if self.over_slice:
            return self.over_slice(depth, width, age, **values)
        points = zip(*np.polynomial.legendre.leggauss(_SLICE_POINTS), strict=True)
        return sum(w / 2 * self.function(depth + x / 2 * width, age, **values) for x, w in points)

    @classmethod
    def from_function(
        cls, function: Callable[..., Array], defaults: Mapping[str, float | None] | None = None
    ) -> "Law":
        """A user's own law. Its arguments' `defaults` are those of its signature, unless given."""
        name = getattr(function, "__name__", "custom")
        if defaults is None:
            parameters = list(inspect.signature(function).parameters.values())[2:]
            defaults = {
                p.name: None if p.default is p.empty else float(p.default) for p in parameters
            }
        if not defaults:
            raise InputError(
                f"the law {name} has no parameters. Write it as {name}(depth, age, *, Cs, D)."
            )
        arguments = {key: Argument(default=value) for key, value in defaults.items()}
        for role, patterns in _USUAL_NAMES.items():
            named = (key for pattern in patterns for key in defaults if re.fullmatch(pattern, key))
            if key := next(named, ""):
                arguments[key] = replace(arguments[key], role=role)
        return cls(name, function, arguments, f"The law is {name}.")
