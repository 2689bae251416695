"""What a number format makes a cell say. Rounding is only for show, and is not applied."""

import operator
import re
from functools import lru_cache

from ....support import units
from ...grid import Exact

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_CONDITION = re.compile(r"\[([<>]=?|=)(-?[\d.]+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}


@lru_cache(maxsize=1024)
def changes_meaning(number_format: str) -> bool:
    return any(
        as_shown(Exact(number), number_format) != number for number in ("1", "1e-09", "1000000")
    )


def as_shown(number: str, number_format: str) -> str:
    """Excel stores 0.36 % as 0.0036, a core called 007 as 7, and may store >45 or 2 cm as numbers.

    A % in quotes, or after a backslash, _ or *, is decoration and scales nothing.
    """
    section = _section(float(number), number_format[:300])
    active = _LITERAL.sub("", section).replace("General", "0")
    words = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(section))
    words = (words + re.sub(r"[^<>≤≥]", "", active)).strip()
    if not re.search("[0#?]", active):  # it shows a text in place of the number
        return words if words[:1] in ("<", ">") else number
    if re.fullmatch("00+", active) and number.isdigit() and not words:
        return Exact(number.zfill(len(active)))
    sign = "".join(re.findall("[<>≤≥]", words)[:1])
    unit = words.strip("<>≤≥= ")
    if "%" in active:
        return Exact(f"{sign}{100 * float(number):.12g} %")
    is_a_unit = units.canonical(unit) in units.LENGTH | units.TIME
    return Exact(f"{sign}{number} {unit}" if is_a_unit else sign + number)


def _section(number: float, number_format: str) -> str:
    """The first part of a format whose condition holds, or that has none."""
    for section in number_format.split(";"):
        condition = _CONDITION.search(section)
        if not condition or _COMPARISONS[condition[1]](number, float(condition[2])):
            return section
    return "0"
