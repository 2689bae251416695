"""From the options to the keys of a limit state."""

from collections.abc import Mapping
from typing import Any

from ..readings import Hints, Readings
from ..support import units
from ..support.errors import InputError
from .covers import cover_keys
from .distributions import Distribution
from .limit_state import LimitState
from .spelling import parse_amount

_PLAIN = ("threshold", "years", "target", "today", "propagation", "damage_limit")


def with_overrides(
    limit: LimitState | None,
    options: Mapping[str, Any],
    unit: str,
    data: Hints,
    readings: Readings | None,
    earlier: Hints,
) -> dict[str, Any] | None:
    """The keys of a limit state, with those given in place of its own; None if there are none.

    A threshold written with a unit is converted to the readings' `unit`, by the mix in `data`.
    So is the limit state's own, which was converted by the `earlier` mix.
    """
    given = {key: options[key] for key in _PLAIN if options.get(key) is not None}
    content, front = dict(limit or {}) | given, unit == "mm"
    if front and content.get("threshold") is not None:
        raise InputError(
            "Carbonation has no threshold: corrosion starts when the front reaches the cover. "
            "Drop the threshold."
        )
    if "threshold" in given:
        content |= _threshold_keys(given["threshold"], unit, data)
    elif limit and limit.threshold is not None and (written := limit.threshold_shown_in):
        content["threshold"] = _remixed(limit.threshold, written, unit, earlier, data)
    content |= cover_keys(limit, options, data, readings, is_wanted=bool(content) or front)
    needed = {"--cover": "50mm"} | ({} if front else {"--threshold": "0.05"})
    if missing := [flag for flag in needed if content and content.get(flag[2:]) is None]:
        example = " ".join(" ".join(pair) for pair in needed.items())
        raise InputError(f"A forecast needs {' and '.join(missing)} too, for example {example}.")
    return content or None


def _remixed(
    threshold: float | Distribution, written: str, unit: str, earlier: Hints, data: Hints
) -> float | Distribution:
    if (earlier.density, earlier.binder) == (data.density, data.binder):
        return threshold
    if units.compatible(written, unit):
        return threshold
    old, new = (
        units.content_ratio(written, unit, "The threshold", mix.density, mix.binder)
        for mix in (earlier, data)
    )
    if isinstance(threshold, Distribution):
        return threshold.scaled(new / old)
    return threshold * new / old


def _threshold_keys(given: Any, unit: str, data: Hints) -> dict[str, Any]:
    keys = {"threshold": given, "threshold_shown_in": None}

    def size(written: str) -> float:
        if not written:
            return 1.0
        written = units.content_unit(written, "--threshold")
        keys["threshold_shown_in"] = None if written == unit else written
        return units.content_ratio(written, unit, "--threshold", data.density, data.binder)

    if isinstance(given, str):
        example = '0.05, "0.4 % binder" or "lognormal(0.05, 0.01)"'
        keys["threshold"] = parse_amount(given, "--threshold", size, example)
    return keys
