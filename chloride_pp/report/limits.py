"""The cover, the threshold and the propagation in words, in the units that the user gave."""

from ..model import Distribution, LimitState, MeasuredCover, Model, terms_of
from ..model.limit_state import of_group
from ..support import units
from ..support.errors import InputError
from . import text


def amount(value: float | Distribution, size: float = 1.0) -> str:
    """In a unit of this `size`."""
    return str(value.scaled(1 / size)) if isinstance(value, Distribution) else f"{value / size:.4g}"


def cover_unit(limit: LimitState | None, depth_unit: str) -> str:
    return (limit and limit.cover_shown_in) or depth_unit


def _with_unit(value: float | Distribution, size: float, unit: str) -> str:
    """As in "50 mm", or "about 50 mm (90 % from 37 to 63)"."""
    if not isinstance(value, Distribution):
        return f"{amount(value, size)} {unit}".strip()
    low, middle, high = (f"{each:.3g}" for each in value.quantile([0.05, 0.5, 0.95]) / size)
    return f"about {f'{middle} {unit}'.strip()} (90 % from {low} to {high})"


def cover(limit: LimitState, depth_unit: str, group: str = "") -> str:
    value, unit = of_group(limit, group).cover, cover_unit(limit, depth_unit)
    words = _with_unit(value, units.LENGTH[unit], unit)
    if isinstance(value, MeasuredCover):
        words = f"{words.removesuffix(')')}, by {text.count(value.count, 'reading')})"
    return words


def covers(limit: LimitState, depth_unit: str, groups: list[str]) -> str:
    """Each group's, if they differ."""
    if not limit.group_covers:
        return cover(limit, depth_unit)
    return "; ".join(f"{cover(limit, depth_unit, group)} for {group}" for group in groups)


def threshold(model: Model, content_unit: str) -> str:
    """As it was given, and then in the readings' unit if that is another."""
    limit, data = model.limit_state, model.data
    assert limit is not None
    assert limit.threshold is not None
    words = _with_unit(limit.threshold, 1.0, text.shown_unit(content_unit)[1])
    if not (given := limit.threshold_shown_in) or units.compatible(given, content_unit):
        return words
    basis = max(content_unit, data.content_unit, key=len)
    try:
        size = units.content_ratio(given, basis, "", data.density, data.binder)
    except InputError:  # the readings' basis was stated for that one forecast only
        return words
    return f"{_with_unit(limit.threshold, size, text.shown_unit(given)[1])}, or {words}"


def propagation(limit: LimitState) -> str:
    assert limit.propagation is not None
    return _with_unit(limit.propagation, 1.0, "years")


def in_one_line(model: Model, content_unit: str, depth_unit: str, groups: list[str]) -> str:
    limit = model.limit_state
    assert limit is not None
    end = "reached by the front"
    if limit.threshold is not None:
        end = f"threshold {threshold(model, content_unit)}"
    natural = " Years of natural exposure." if terms_of(model).time_parameters else ""
    return f"Cover {covers(limit, depth_unit, groups)}; {end}.{natural}"
