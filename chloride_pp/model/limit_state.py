"""Corrosion starts when the content at the cover reaches the threshold, or a front the cover."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from ..readings.words.dates import order_of, to_date
from ..support import units
from ..support.docstrings import with_options
from ..support.errors import InputError
from ..support.options import OPTIONS
from .distributions import (
    Beta,
    Distribution,
    HalfNormal,
    LogNormal,
    Normal,
    Number,
    Positive,
    Uniform,
)
from .measured_cover import MeasuredCover
from .parameters import NumberOrPrior, form
from .spelling import parse_amount
from .validation import Description, as_declared

_Year = Annotated[Positive, Field(le=units.MAX_YEARS)]
_EXAMPLES = {"cover": '50mm or "normal(50mm, 8mm)"', "propagation": '6y or "uniform(4y, 10y)"'}


def with_unit(value: Any, place: str, table: Mapping[str, float], example: str) -> Any:
    """A number or a distribution in the inside unit of `table`, if it was written as text."""

    def size(unit: str) -> float:
        if not unit:
            raise InputError(f'{place}: "{value}" has no unit. Write, for example, {example}.')
        return units.size(unit, table, place)

    return parse_amount(value, place, size, example) if isinstance(value, str) else value


def cover_in_mm(value: Any) -> Any:
    return with_unit(value, "cover", units.LENGTH, _EXAMPLES["cover"])


def _in_years(value: Any) -> Any:
    return with_unit(value, "propagation", units.TIME, _EXAMPLES["propagation"])


def _as_date(value: Any) -> str | None:
    """As in 2019-06-30."""
    if value is None:
        return None
    try:
        return to_date(str(value), order_of([str(value)])).isoformat()
    except InputError:
        raise InputError(f'--today is "{value}". Write a date like 2019-06-30.') from None


def _positive(value: float | Distribution) -> float | Distribution:
    """Refuse a number that is not positive; cut a distribution at zero."""
    if isinstance(value, Distribution):
        if value.support[0] >= 0:
            return value
        if value.quantile(0.5) <= 0 or isinstance(value, Beta):
            raise ValueError("the distribution must lie above zero. Check its mean and lower.")
        return value.model_copy(update={"lower": 0.0})
    if value <= 0:
        raise ValueError(f"it is {value:g}. Give a value above zero.")
    return value


_Covers = Normal | LogNormal | HalfNormal | Uniform | Beta | MeasuredCover
_Cover = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[Annotated[_Covers, Field(discriminator="dist")], Tag("<distribution>")],
    Discriminator(form),
    BeforeValidator(cover_in_mm),
    AfterValidator(_positive),
]
_Duration = Annotated[NumberOrPrior, BeforeValidator(_in_years), AfterValidator(_positive)]


@with_options
class LimitState(Description):
    """When corrosion counts as started, and how far to forecast.

    It starts when the content at the cover reaches the threshold, or when a carbonation front
    reaches the cover. A distribution is cut at zero.

    Parameters
    ----------
    cover : float, str or Distribution
        The depth of the steel: in mm, or as text with a unit, such as "2in" or
        "normal(50mm, 8mm)".
    threshold : float or Distribution, optional
        The content at which corrosion starts, in the readings' unit. Carbonation has none.
    years
    target
    today
    group_covers : dict, optional
        The cover of each group that has another one than `cover`.
    cover_column
    cover_error : float, optional
        The standard deviation, in mm, of the error of the covers in that column.
    propagation
    damage_limit
    cover_shown_in, threshold_shown_in : str, optional
        The units in which a report gives those two, if they are not the file's own. They do not
        change the unit of the numbers here.

    Examples
    --------
    >>> cp.LimitState(cover="2in", threshold=0.05).cover
    50.8
    """

    cover: _Cover
    threshold: Annotated[NumberOrPrior, AfterValidator(_positive)] | None = None
    years: Annotated[tuple[_Year, ...], Field(min_length=1)] = OPTIONS["years"].otherwise
    target: Annotated[Number, as_declared("target")] = OPTIONS["target"].otherwise
    today: Annotated[str | None, BeforeValidator(_as_date)] = None
    group_covers: dict[str, _Cover] | None = None
    cover_column: str | None = None
    cover_error: Annotated[Number, Field(ge=0)] | None = None
    propagation: _Duration | None = None
    damage_limit: Annotated[Number, as_declared("damage_limit")] | None = None
    cover_shown_in: Literal["mm", "cm", "m", "in"] | None = None
    threshold_shown_in: str | None = None

    def __hash__(self) -> int:
        """Forecasts are kept by their limit state, and a dict has no hash."""
        return hash((self.cover, self.threshold, self.years, self.target))

    @model_validator(mode="after")
    def _valid(self) -> Self:
        if self.damage_limit is not None and self.propagation is None:
            raise ValueError(
                "--damage-limit needs the time from corrosion to damage. Pass it too, for example "
                "--propagation 6y."
            )
        if self.threshold_shown_in is not None:
            units.content_unit(self.threshold_shown_in, "threshold_shown_in")
        return self


def of_group(limit: LimitState, group: str) -> LimitState:
    """With that group's cover as the only one, which is how a forecast takes it."""
    if not limit.group_covers:
        return limit
    cover = limit.group_covers.get(group, limit.cover)
    return limit.model_copy(update={"cover": cover, "group_covers": None})


def median_of(amount: float | Distribution) -> float:
    return float(amount.quantile(0.5)) if isinstance(amount, Distribution) else amount


def damage_limit_of(limit: LimitState) -> float:
    return limit.damage_limit or OPTIONS["damage_limit"].otherwise
