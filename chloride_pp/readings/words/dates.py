"""Dates of exposure and sampling."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from ...support.errors import InputError
from .vocabulary import plain

EPOCH, MAC_EPOCH = date(1899, 12, 30), date(1904, 1, 1)
"""The days from which spreadsheets count."""

_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz mrt", "apr avr abr", "may mai mag mei maj", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt out ott", "nov", "dec dez dic des",
)  # fmt: skip
_NUMERIC = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4})")


def _bare(cell: str) -> str:
    text = re.sub(r"[ t]\d{1,2}:\d\d.*", "", plain(cell[:60]))
    text = re.sub(r" ?[年月년월] ?", "-", text).rstrip("日일-. ")
    return re.sub(r"(?<=\d[.]) (?=\d)", "", text)


def order_of(cells: Iterable[str]) -> str | None:
    """Gives "dmy" or "mdy" if the dates show which, or read the same either way; else None."""
    found = [match for cell in set(cells) if (match := _NUMERIC.fullmatch(_bare(cell)))]
    if any(int(match[1]) > 12 or match[2] == "." for match in found):
        return "dmy"
    if any(int(match[3]) > 12 for match in found):
        return "mdy"
    return "dmy" if all(int(match[1]) == int(match[3]) for match in found) else None


def to_date(cell: str, order: str | None, epoch: date = EPOCH) -> date:
    """A year alone stands for its middle, and a month alone for its 15th."""
    text = _bare(cell)
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    words = re.findall(r"[a-z]{3,}", text)
    months = [
        i
        for i, starts in enumerate(_MONTHS, 1)
        for w in words
        if w.startswith(tuple(starts.split()))
    ]
    years = [number for number in numbers if 1800 <= number <= 2200]
    try:
        if _NUMERIC.fullmatch(text):
            if order is None:
                raise InputError(
                    "that could be day or month first. Pass --dates dmy or --dates mdy."
                )
            day, month = numbers[:2] if order == "dmy" else numbers[1::-1]
            return date(years[0], month, day)
        if re.fullmatch(r"[1-7]\d{4}(\.\d+)?", text):  # as a spreadsheet counts days
            return epoch + timedelta(numbers[0])
        if re.fullmatch(r"(19|20)\d{6}", text):
            return date.fromisoformat(text)
        if re.fullmatch(r"\d{1,2}[./-]\d{4}", text):
            return date(years[0], numbers[0], 15)
        if re.fullmatch(r"\d{4}([./-]\d{1,2}){0,2}", text):
            return date(years[0], *([*numbers[1:], 15] if numbers[1:] else [7, 1])[:2])
        if len(months) == len(years) == 1 and len(numbers) <= 2:
            return date(years[0], months[0], next((n for n in numbers if n != years[0]), 15))
    except InputError:
        raise
    except (ValueError, IndexError):
        pass
    raise InputError("that is not a date with a four-digit year. Write it like 2019-06-30.")


def as_year(day: date) -> float:
    """As in 2019.5, for the middle of 2019."""
    return day.year + (day.timetuple().tm_yday - 1) / 366


def year_of(text: str, order: str | None = None) -> float:
    """Of a date that a user has typed. Day and month may be mistaken, but not the year."""
    return as_year(to_date(text, order or order_of([text]) or "dmy"))


def is_date(cell: str) -> bool:
    """Whether a cell is a date or a year in which a survey could have been made."""
    try:
        return bool(re.search(r"\b(19[5-9]|20[0-4])\d\b", _bare(cell))) and bool(
            to_date(cell, "dmy")
        )
    except InputError:
        return False
