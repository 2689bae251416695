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
    """A parameter as a node of the histogram network: a range cut into equal states.

    Parameters
    ----------
    states : int
        The number of states.
    range : (float, float)
        The lower and upper end, in the unit in which the parameter is written.
    prior : Distribution, optional
        The prior, in that unit. Without it, all states are equally likely.

    Examples
    --------
    >>> cp.Parent(states=50, range=(0, 1.2)).range
    (0.0, 1.2)
    """

    states: States
    range: Range
    prior: Prior | None = None


class ChildRange(Description):
    """The range of the histogram network's children at one depth.

    Parameters
    ----------
    depth : float
        The depth, in mm.
    range : (float, float)
        The lower and upper end, in the readings' unit.

    Examples
    --------
    >>> cp.Children(states=15, ranges=[cp.ChildRange(depth=5, range=(0, 0.6))]).ranges[0].depth
    5.0
    """

    depth: Number
    range: Range


class Children(Description):
    """The histogram network's nodes for the readings: one for each depth and age.

    A child's range is the one listed for its depth in `ranges`, or else `range`, or else its
    own. Its own runs from zero to the most that the parents allow there, or past the highest
    reading.

    Parameters
    ----------
    states : int
        The number of equal states of each child.
    range : (float, float), optional
        One range for all children, in the readings' unit.
    ranges : sequence of ChildRange, optional
        Ranges for particular depths.
    from_parents : bool, optional
        Whether a child's own range runs from the least to the most that the parents allow,
        as in the Tran papers.
    depths : sequence of float, optional
        Use only the readings at these depths, in mm.
    per_operator : bool, optional
        Whether each operator's readings get children of their own.
    smooth : bool, optional
        Whether to enter a Student-t curve fitted to a child's readings, in place of their
        histogram. The papers do not. It is for so few cores that the histograms contradict
        each other.

    Examples
    --------
    >>> cp.Children(states=15, depths=[5, 15]).depths
    (5.0, 15.0)
    """

    states: States
    range: Range | None = None
    ranges: tuple[ChildRange, ...] = ()
    from_parents: StrictBool = False
    depths: Annotated[tuple[Number, ...], Field(min_length=1)] | None = None
    per_operator: StrictBool = False
    smooth: StrictBool | None = None


class Histogram(Description):
    """The papers' network: parameters as parents, and histograms of the readings as evidence.

    Only the `bn-histogram` fit uses it.

    Parameters
    ----------
    parents : dict of str to Parent
        The node of each parameter, by name.
    children : Children
        The nodes of the readings.
    fixed : dict of str to float, optional
        Values for parameters that are unknown in the hierarchical model but are not parents
        here, each in the unit in which it is written.
    first_group : str, optional
        A group that is updated first, and whose posterior is the prior of every other
        group.
    carry : str, optional
        Whether that posterior is carried over as "marginals", one parent at a time, or as
        the "joint".
    points : int, optional
        The points on each side of a cell of the parents, over which a table averages the
        law.

    Examples
    --------
    >>> list(cp.load_model("tran2016").histogram.parents)
    ['Cs', 'D']
    """

    parents: Annotated[dict[str, Parent], Field(min_length=1)]
    children: Children
    fixed: dict[str, Number] = Field(default_factory=dict)
    first_group: str | None = None
    carry: Literal["marginals", "joint"] = "marginals"
    points: Annotated[StrictInt, Field(ge=1, le=64)] = 8
