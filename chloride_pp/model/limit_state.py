"""Corrosion starts when the content at the cover reaches the threshold, or a front the cover."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from ..readings import Hints
from ..support import units
from ..support.docstrings import with_options
from ..support.errors import InputError
from ..support.options import OPTIONS
from .distributions import Beta, Distribution, Number, Positive
from .parameters import NumberOrPrior
from .spelling import parse_amount
from .validation import Description, as_declared

_Year = Annotated[Positive, Field(le=units.MAX_YEARS)]


def _in_mm(value: Any) -> Any:
    def size(unit: str) -> float:
        if not unit:
            raise InputError(f'cover: "{value}" has no unit. Write, for example, 50mm.')
        return units.size(unit, units.LENGTH, "cover")

    example = '50mm or "normal(50mm, 8mm)"'
    return parse_amount(value, "cover", size, example) if isinstance(value, str) else value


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

    Examples
    --------
    >>> cp.LimitState(cover="2in", threshold=0.05).cover
    50.8
    """

    cover: Annotated[NumberOrPrior, BeforeValidator(_in_mm), AfterValidator(_positive)]
    threshold: Annotated[NumberOrPrior, AfterValidator(_positive)] | None = None
    years: Annotated[tuple[_Year, ...], Field(min_length=1)] = OPTIONS["years"].otherwise
    target: Annotated[Number, as_declared("target")] = OPTIONS["target"].otherwise


def with_overrides(
    limit: LimitState | None, options: Mapping[str, Any], unit: str, data: Hints
) -> dict[str, Any] | None:
    """The keys of a limit state, with those given in place of its own; None if there are none.

    A threshold written with a unit is converted to the readings' `unit`, by the mix in `data`.
    """

    def size(written: str) -> float:
        if not written:
            return 1.0
        written = units.content_unit(written, "--threshold")
        return units.content_ratio(written, unit, "--threshold", data.density, data.binder)

    given = {key: options[key] for key in LimitState.model_fields if options.get(key) is not None}
    content = dict(limit or {}) | given
    front = unit == "mm"
    if front and content.get("threshold") is not None:
        raise InputError(
            "Carbonation has no threshold: corrosion starts when the front reaches the cover. "
            "Drop the threshold."
        )
    if isinstance(text := content.get("threshold"), str):
        example = '0.05, "0.4 % binder" or "lognormal(0.05, 0.01)"'
        content["threshold"] = parse_amount(text, "--threshold", size, example)
    needed = {"--cover": "50mm"} | ({} if front else {"--threshold": "0.05"})
    if missing := [flag for flag in needed if content and content.get(flag[2:]) is None]:
        example = " ".join(" ".join(pair) for pair in needed.items())
        raise InputError(f"A forecast needs {' and '.join(missing)} too, for example {example}.")
    return content or None
