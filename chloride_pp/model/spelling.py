"""A cover or a threshold as it is typed: "50mm", "0.4 % binder", "normal(50mm, 8mm)"."""

import re
from collections.abc import Callable
from typing import Any

from ..support.errors import InputError, choices
from ..support.units import NUMBER
from .distributions import Beta, Distribution, LogNormal, Normal, Uniform
from .validation import validated

_KINDS: dict[str, tuple[type[Distribution], tuple[str, ...]]] = {
    "normal": (Normal, ("mean", "sd")),
    "lognormal": (LogNormal, ("mean", "sd")),
    "uniform": (Uniform, ("lower", "upper")),
    "beta": (Beta, ("mean", "sd", "lower", "upper")),
}
_WITHOUT_UNIT = ("cov", "log_sd")


def parse_amount(
    text: str, place: str, size: Callable[[str], float], example: str
) -> float | Distribution:
    """`size` gives what one of a unit measures; it gets "" where none is written.

    In a distribution, a unit after the bracket or on any one number holds for those without.
    """

    def number(part: str) -> tuple[float, str]:
        match = re.fullmatch(rf"\s*({NUMBER})\s*([^\d\s.,±()][^,()]*)?", part)
        if not match:
            raise InputError(f'{place}: "{text}" is not understood. Write, for example, {example}.')
        return float(match[1]), (match[2] or "").strip()

    call = re.fullmatch(r"\s*([A-Za-z-]+)\s*\((.*)\)\s*(.*)", text)
    if not call:
        value, unit = number(text)
        return value * size(unit)
    name = call[1].lower().replace("-", "")
    if name not in _KINDS:
        raise InputError(f'{place}: unknown distribution "{call[1]}". {choices(name, _KINDS)}')
    kind, order = _KINDS[name]
    given = {}
    for position, part in enumerate(call[2].split(",")):
        key, _, written = part.rpartition("=")
        key = key.strip() or (order[position] if position < len(order) else "")
        if not key or key in given:
            raise InputError(
                f'{place}: "{text}" has too many numbers. Write {name}({", ".join(order)}), with '
                "decimal points."
            )
        given[key] = number(written)
    on_numbers = (unit for key, (_, unit) in given.items() if unit and key not in _WITHOUT_UNIT)
    common = call[3].strip() or next(on_numbers, "")
    keys: dict[str, Any] = {}
    for key, (value, unit) in given.items():
        share = 0.01 if unit == "%" else 1
        keys[key] = value * (share if key in _WITHOUT_UNIT else size(unit or common))
    return validated(kind, keys, place)
