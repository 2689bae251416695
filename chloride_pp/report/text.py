"""Numbers, units and users' names as they are shown."""

import math
import re
from collections.abc import Container, Iterable, Sequence

from ..support.errors import listed
from ..support.units import DAYS_PER_YEAR, DIFFUSIVITY, LONGEST_LIFE

WARNING = "Warning: "

_MIN_PROBABILITY, _MAX_INDEX = 1e-6, 4.75  # the least that is shown, and its reliability index
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: str) -> str:
    """Users' text without the characters that steer a terminal or break a figure."""
    return _CONTROL.sub(" ", text)


def shown_unit(unit: str, depth_unit: str = "mm") -> tuple[float, str]:
    """The factor and the label with which a quantity is shown."""
    if unit == "m2/s" and depth_unit == "in":
        return 1 / DIFFUSIVITY["in2/year"], "in²/year"
    if unit == "m2/s":
        return 1e12, "1e-12 m²/s"
    return 1.0, unit.replace("m3", "m³").replace("yd3", "yd³")


def rounded(value: float, scale: float, sign: str = "") -> str:
    """A value, to the third significant digit of `scale`."""
    if not math.isfinite(value):
        return "-"
    if not (math.isfinite(scale) and scale > 0):
        return f"{value:{sign}.3g}"
    decimals = 2 - math.floor(math.log10(scale))
    if decimals > 7 or abs(value) >= 1e7:
        return f"{value:{sign}.3g}"
    decimals = max(decimals, 0)
    return f"{round(value, decimals) + 0.0:{sign}.{decimals}f}"


def plus_minus(mean: float, sd: float, scale: float) -> str:
    return f"{rounded(mean, scale)} ± {rounded(sd, scale)}"


def probability(value: float) -> str:
    """Values beyond what the quadrature resolves are shown as bounds."""
    if value < _MIN_PROBABILITY:
        return "<1e-6"
    if value > 0.9995:
        return ">0.999"
    if value < 0.001:
        return f"{value:.1e}".replace("e-0", "e-")
    return f"{value:.4f}" if value < 0.01 else f"{value:.3f}"


def index(beta: float) -> str:
    if abs(beta) <= _MAX_INDEX:
        return f"{beta:.2f}"
    return f">{_MAX_INDEX}" if beta > 0 else f"<-{_MAX_INDEX}"


def duration(value: float) -> str:
    """In years, for a table in which fits or scenarios are compared."""
    return f"over {LONGEST_LIFE}" if value > LONGEST_LIFE else f"{value:.3g}"


def years(value: float) -> str:
    """For a client, to whom a tenth of a year in twenty would claim too much."""
    if value > LONGEST_LIFE:
        return f"over {LONGEST_LIFE}"
    if 0 < value < 0.01:
        return "under 0.01"
    return f"{value:.2g}" if value < 10 else f"{value:.0f}"


def joined(words: Sequence[str], limit: int = 12) -> str:
    """As in "A, B and C"."""
    if not 1 < len(words) <= limit:
        return listed(words, limit)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def age(years: float) -> str:
    return f"{years:.3g} years" if years >= 2 else f"{years * DAYS_PER_YEAR:.3g} days"


def as_warnings(messages: Iterable[str], but: Container[str] = ()) -> list[str]:
    return [WARNING + message for message in messages if message not in but]


def as_doubts(doubts: Sequence[str]) -> list[str]:
    """The lines with which a weak answer opens."""
    if not doubts:
        return []
    these = "this warning" if len(doubts) == 1 else f"these {len(doubts)} warnings"
    return [f"Do not rely on this answer until you have settled {these}.", *as_warnings(doubts)]
