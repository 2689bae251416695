"""The text of cells as numbers, ranges and units."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from ...support import units
from ...support.errors import InputError
from ..grid import Exact
from .stated_units import content_unit_in

_MISSING = {
    "", "-", "--", "---", "/", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "k.a.", "n.m.",
    "missing", "lost", "broken", "no sample", "no data", "not measured", "not tested",
    "not sampled", "not analysed", "not analyzed", "not available",
}  # fmt: skip
_NOT_DETECTED = re.compile(
    r"n\.? ?[dn]\.?|b\.?d\.?l\.?|not detected|below( the)? detection( limit)?|traces?"
    r"|< ?(lod|loq|dl|mdl|ld|lq|ng|bg|nwg|rl)"
)
_DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3})+(?![\d/])|\d[\d.,]*(?<![.,])|\d+\.|[.,]\d+)"
_NUMBER = rf"(?:(?:[1-9]\d*[ -])?\d+/\d+|{_DIGITS}(?:[.,]\d+)?\.?(?:e[-+]?\d+)?)"
_UNIT = r'(?:(?:[^\W\d_]|[%‰"])[^<>]*?)?'
_QUANTITY = re.compile(
    rf"(?P<limit>[<>]=?|[≤≥])? ?(?P<first>[-+]?{_NUMBER}) ?(?P<first_unit>[a-z\"]{{0,6}}?)"
    rf" ?(?:-|to|à|a|bis|\.\.\.?) ?(?P<second>{_NUMBER}) ?(?P<unit>{_UNIT})"
)
_SINGLE = re.compile(rf"(?P<limit>[<>]=?|[≤≥])? ?(?P<first>[-+]?{_NUMBER}) ?(?P<unit>{_UNIT})")
_REST_OF_RANGE = re.compile(r"(to|à|a|bis) ?[.,]?\d|[a-z\"]{1,6} ?(-|to|à|a|bis) ?[.,]?\d")
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")
_DIGIT = re.compile(r"\d")
_LAST_MARK = re.compile(r"([.,])\d+(?:e.*)?$")
_LIKE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


@dataclass(frozen=True)
class Quantity:
    """One number or the two ends of a range, still as text, with what follows them.

    `limit` is "<" or ">" if the number is only a limit.
    """

    numbers: tuple[str, ...]
    unit: str
    limit: str
    exact: bool


@lru_cache(maxsize=2**15)
def _tidy(cell: str) -> str:
    if _PLAIN.fullmatch(cell):
        return str(cell)
    cell = re.sub("(?<=\\d)(?=[¼-¾⅐-⅞])", " ", cell[:80])
    cell = re.sub("(?<=\\d)[⁰¹²³⁴-⁹]", "*", cell)  # the mark of a footnote is no digit
    cell = unicodedata.normalize("NFKC", cell.replace("″", '"').replace("”", '"'))
    cell = re.sub("[‐-―−]", "-", cell).replace("⁄", "/").replace("''", '"')
    cell = re.sub(r"(?<=\d) ?[~〜÷] ?(?=\d)", "-", cell)
    cell = re.sub(r"(?<=\d) ?(±|\+/-) ?[\d.,]+", "", cell)  # the fit finds the error for itself
    cell = re.sub(r"^([\d.,]+) ?\+(?=$| ?[a-z])", r">\1", cell)
    return " ".join(cell.lower().lstrip("'").split())


def is_missing(cell: str) -> bool:
    return _tidy(cell) in _MISSING


def is_not_detected(cell: str) -> bool:
    return bool(_NOT_DETECTED.fullmatch(_tidy(cell)))


@lru_cache(maxsize=2**15, typed=True)
def quantity(cell: str) -> Quantity | None:
    text, exact = _tidy(cell), isinstance(cell, Exact)
    if _PLAIN.fullmatch(text):
        return Quantity((text,), "", "", exact)
    match = _SINGLE.fullmatch(text)
    if match and not _REST_OF_RANGE.match(match["unit"]):
        limit = (match["limit"] or "").replace("≤", "<").replace("≥", ">")[:1]
        return Quantity((match["first"],), match["unit"], limit, exact)
    match = _QUANTITY.fullmatch(text)
    if match and not match["limit"] and match["first_unit"] in ("", match["unit"]):
        return Quantity((match["first"], match["second"]), match["unit"], "", exact)
    return None


def is_formula(cell: str) -> bool:
    """Whether a cell holds a formula in place of its result."""
    return len(cell) > 1 and cell[0] == "="


def has_digit(cell: str) -> bool:
    return bool(_DIGIT.search(cell))


def is_numeric(cell: str) -> bool:
    """Whether a cell is a number or a range, with no unit or with one that is known."""
    if _PLAIN.fullmatch(cell):
        return True
    found = quantity(cell)
    if found is None or not found.unit:
        return found is not None
    if (unit := units.canonical(found.unit.rstrip("."))) in units.TIME:
        return (unit in ("y", "d") and cell[-1] == unit) or len(found.unit) > 1 or " " in cell
    return unit in units.LENGTH or bool(content_unit_in(found.unit))


def is_reading(cell: str) -> bool:
    """Whether a cell is meant as a reading, though it may prove unreadable."""
    return is_numeric(cell) or is_not_detected(cell) or is_formula(cell)


def rough(cell: str) -> float:
    """A cell's number or the middle of its range, or NaN. It serves to see the shape of a table."""
    if _PLAIN.fullmatch(cell):
        return float(cell)
    if not is_numeric(cell) or not (found := quantity(cell)):
        return math.nan
    try:
        ends = [to_float(text, found.exact, {".", ","}, True) for text in found.numbers]
    except ValueError:
        return math.nan
    return sum(ends) / len(ends)


def decimal_marks(quantities: Iterable[Quantity | None]) -> set[str]:
    """The marks that some number shows, beyond doubt, to be decimal."""
    marks = set()
    for found in filter(None, quantities):
        for text in () if found.exact else found.numbers:
            last = _LAST_MARK.search(text)
            if last and not _LIKE_THOUSANDS.fullmatch(text):
                marks.add(last[1] if text.count(last[1]) == 1 else ".,".replace(last[1], ""))
    return marks


def to_float(text: str, exact: bool, marks: set[str], stated: bool) -> float:
    """`marks` are the decimal marks in use, and `stated` whether the user has said so.

    Raises ValueError for text that is no number, and InputError for an ambiguous one.
    """
    if _PLAIN.fullmatch(text) and not _LIKE_THOUSANDS.fullmatch(text):
        return float(text)
    if "/" in text:
        *whole, above, below = map(int, re.split("[ /-]", text))
        if not 0 < above < below or below not in (2, 4, 8, 16, 32):
            raise ValueError(text)
        return sum(whole) + above / below
    text = re.sub("[ '’]", "", text)
    if (doubt := _LIKE_THOUSANDS.fullmatch(text)) and not exact:
        mark = doubt[1]
        if not stated and mark not in marks and (marks or mark == ","):
            raise InputError(
                f"the file does not show whether its {'comma' if mark == ',' else 'point'} marks "
                "decimals or thousands. Pass --decimal comma or --decimal point."
            )
        text = text.replace(mark, "." if mark in marks or not marks else "")
    elif (grouped := _GROUPED.fullmatch(text)) and not exact:
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(text)
    return value
