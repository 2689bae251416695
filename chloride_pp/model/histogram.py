"""The states and ranges of the histogram network."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StrictBool, StrictInt

from .distributions import Number, Prior
from .validation import Description


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError(
            f"write the range as [lower, upper]; {pair[0]:g} is not below {pair[1]:g}."
        )
    return pair


Range = Annotated[tuple[Number, Number], AfterValidator(_rising)]
States = Annotated[StrictInt, Field(ge=2, le=10_000)]


class Parent(Description):
    """Equal states over a range, in the parameter's unit. The prior is uniform unless given."""

    states: States
    range: Range
    prior: Prior | None = None


class ChildRange(Description):
    """The range of the children at one depth (mm)."""

    depth: Number
    range: Range


class Children(Description):
    """One child per depth and age, or with `per_operator` per operator too.

    `depths` (mm) keeps only those. A child's range is the one listed for its depth in `ranges`, or
    else `range`, or else its own. That runs from zero to the most that the parents allow there, or
    past the highest reading; with `from_parents`, from the least to the most that they allow.
    """

    states: States
    range: Range | None = None
    ranges: tuple[ChildRange, ...] = ()
    from_parents: StrictBool = False
    depths: Annotated[tuple[Number, ...], Field(min_length=1)] | None = None
    per_operator: StrictBool = False


class Histogram(Description):
    """The papers' network: parameters as parents, histograms of the readings as evidence.

    `fixed` gives values to parameters that are unknown in the hierarchical model but are not
    parents here. The posterior of `first_group` is the prior of every other group, carried as
    marginals or as the joint. Tables average the law over `points` points a side of each cell.
    """

    parents: Annotated[dict[str, Parent], Field(min_length=1)]
    children: Children
    fixed: dict[str, Number] = Field(default_factory=dict)
    first_group: str | None = None
    carry: Literal["marginals", "joint"] = "marginals"
    points: Annotated[StrictInt, Field(ge=1, le=64)] = 8
