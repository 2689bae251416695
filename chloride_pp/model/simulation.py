"""The plan of a synthetic survey."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictInt

from ..support import units
from .distributions import Number, Positive, Prior
from .validation import Description, as_declared

Cores = Annotated[StrictInt, as_declared("cores")]


def _in_years(value: Any) -> Any:
    return units.years(value, "age") if isinstance(value, str) else value


class Batch(Description):
    """Cores that are drilled together. `age` is in years, or text with a unit."""

    cores: Cores
    age: Annotated[Positive, BeforeValidator(_in_years)]
    group: Annotated[str, Field(min_length=1)] | None = None


class Simulation(Description):
    """A synthetic survey: its layout, and known parameters.

    Either `cores` cores per group are each read at all `years`, or `batches` lists them. Every one
    of the `operators` reads every depth (mm). `truth` is keyed like a posterior ("D_median",
    "alpha[static]") and in the same units. `by_core` makes an argument of the law differ between
    cores although the model takes it to be shared.
    """

    cores: Cores | None = None
    depths: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], Field(min_length=1)] | None = None
    years: Annotated[tuple[Positive, ...], Field(min_length=1)] | None = None
    batches: Annotated[tuple[Batch, ...], Field(min_length=1)] | None = None
    operators: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    truth: dict[str, Number] = Field(default_factory=dict)
    by_core: dict[str, Prior] = Field(default_factory=dict)
