"""The plan of a synthetic survey."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, StrictInt, Tag

from ..support import units
from .distributions import Distribution, Number, Positive, Prior
from .validation import Description, as_declared


def _form(value: Any) -> str:
    if isinstance(value, dict | Distribution):
        return "<distribution>"
    is_text = isinstance(value, list | tuple) and any(isinstance(each, str) for each in value)
    return "<levels>" if is_text else "<numbers>"


Cores = Annotated[StrictInt, as_declared("cores")]
_Values = Annotated[
    Annotated[tuple[Number, ...], Field(min_length=1), Tag("<numbers>")]
    | Annotated[tuple[str, ...], Tag("<levels>")]
    | Annotated[Prior, Tag("<distribution>")],
    Discriminator(_form),
]


def _in_years(value: Any) -> Any:
    return units.years(value, "age") if isinstance(value, str) else value


class Batch(Description):
    """Synthetic cores that are drilled together.

    Parameters
    ----------
    cores : int
        How many there are.
    age : float or str
        The time since exposure began: in years, or as text with a unit, such as "90d".
    group : str, optional
        The group that they belong to.

    Examples
    --------
    >>> cp.Batch(cores=6, age="6mo", group="normal").age
    0.5
    """

    cores: Cores
    age: Annotated[Positive, BeforeValidator(_in_years)]
    group: Annotated[str, Field(min_length=1)] | None = None


class Simulation(Description):
    """The plan of a synthetic survey: its layout, and the true values behind it.

    Either `cores` cores in each group are read at all `years`, or `batches` lists the cores.

    Parameters
    ----------
    cores : int, optional
        The cores in each group.
    depths : sequence of float, optional
        The depths that are read on each core, in mm.
    years : sequence of float, optional
        The times since exposure began, in years.
    batches : sequence of Batch, optional
        Cores by age and group.
    operators : sequence of str, optional
        The names of operators, each of whom reads every depth.
    truth : dict of str to float, optional
        True values, named as in a posterior ("D_median", "alpha[static]") and in its units.
        The others take the medians of their priors.
    by_core : dict of str to Distribution, optional
        Makes an argument of the law differ between cores, although the model takes it to be
        shared. It is in the unit in which that parameter is written.
    covariates : dict of str to Distribution or sequence, optional
        For each covariate: a distribution to draw each core's value from, or the numbers or
        levels that the cores take in turn. Without it, they are copied from the source's cores.

    Examples
    --------
    >>> plan = cp.Simulation(cores=8, depths=[5, 15, 25], years=[10], truth={"D_median": 1e-12})
    >>> plan.depths
    (5.0, 15.0, 25.0)
    """

    cores: Cores | None = None
    depths: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], Field(min_length=1)] | None = None
    years: Annotated[tuple[Positive, ...], Field(min_length=1)] | None = None
    batches: Annotated[tuple[Batch, ...], Field(min_length=1)] | None = None
    operators: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    truth: dict[str, Number] = Field(default_factory=dict)
    by_core: dict[str, Prior] = Field(default_factory=dict)
    covariates: dict[str, _Values] | None = None
