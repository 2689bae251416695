"""What numbers look like, in any language: a profile, an average, a computed curve, a name."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..words.cells import has_digit, is_numeric, rough

MIN_POINTS = 3  # of a shape that is not there by chance
MAX_RATIO = 20.0  # between the levels of two cores of one survey
_FALL = 0.6  # a profile ends below this share of its highest reading
_LARGEST = 200, 60  # the rows and columns that are searched for a profile

Numbers = Sequence[float] | np.ndarray


def numbers_of(cells: Sequence[str]) -> np.ndarray:
    """NaN where a cell holds no number."""
    return bounded([rough(cell) for cell in cells])


def bounded(numbers: ArrayLike) -> np.ndarray:
    """Small enough to be squared and summed."""
    return np.clip(numbers, -1e100, 1e100)


def level(values: Numbers) -> float:
    """The largest size among some numbers."""
    return float(np.nanmax(np.abs(np.append(values, 0.0))))


def falls(values: Numbers) -> bool:
    """Whether numbers, in order of depth, fall as a profile does. They may first rise to a peak."""
    values = np.asarray(values)[~np.isnan(values)]
    if len(values) < MIN_POINTS:
        return False
    beyond = values[(peak := int(values.argmax())) :]
    steps = np.diff(beyond)
    mostly = len(steps) > 1 and 3 * (steps > 0).sum() <= len(steps)
    return bool(mostly and 2 * peak < len(values) and beyond[-1] < _FALL * beyond[0])


def holds_profile(rows: Sequence[Sequence[str]]) -> bool:
    """Whether some cells rise as depths do while others beside them fall, down or across."""
    rows = [row[: _LARGEST[1]] for row in rows[: _LARGEST[0]] if any(map(has_digit, row))]
    table = np.full((len(rows), max(map(len, rows), default=0)), np.nan)
    for line, row in zip(table, rows, strict=True):
        line[: len(row)] = numbers_of(row)
    return _has_profile(table.T) or _has_profile(table[: _LARGEST[1]])


def _has_profile(lines: np.ndarray) -> bool:
    for place, depths in enumerate(lines):
        ends = [0, *(np.flatnonzero(~(np.diff(depths) > 0)) + 1), len(depths)]
        for start, stop in pairwise(ends):
            run = depths[start:stop]
            counts = len(run) > 0 and run[0] in (0, 1) and (np.diff(run) == 1).all()
            beside = lines[max(place - 2, 0) : place + 6, start:stop]
            if len(run) >= MIN_POINTS and not counts and any(map(falls, beside)):
                return True
    return False


def is_statistic_of(values: np.ndarray, others: np.ndarray) -> bool:
    """Whether some values are the mean, sum, extreme or sd of the `others` (rows), as rounded."""
    known = ~np.isnan(values) & ((~np.isnan(others)).sum(axis=0) > 1)
    if not known.any():
        return False
    values, others = values[known], others[:, known]
    decimals = max(len(np.format_float_positional(v, 12).partition(".")[2]) for v in values)
    tolerance = 0.51 * 10.0**-decimals + 1e-9 * np.abs(values)
    statistics = [np.nanmean(others, axis=0), np.nansum(others, axis=0)]
    if len(values) >= MIN_POINTS:  # one number can meet these by chance
        statistics += [each(others, axis=0) for each in (np.nanmin, np.nanmax, np.nanmedian)]
        statistics += [np.nanstd(others, axis=0, ddof=ddof) for ddof in (0, 1)]
    return any((np.abs(values - statistic) <= tolerance).all() for statistic in statistics)


def is_smooth(depths: np.ndarray, values: np.ndarray) -> bool:
    """Whether a falling profile has no scatter beyond its rounding, as only a formula gives."""
    values = values[np.argsort(depths, kind="stable")]
    steps = np.diff(values)
    if (steps > 0).any() or not falls(values):
        return False
    rounding = np.abs(steps[steps < 0]).min()
    scatter = np.median(np.abs(np.diff(values, 4))) / 70**0.5  # as the sd of one value, roughly
    return bool(scatter < 5e-4 * values[0] or scatter < min(rounding / 2, 5e-3 * values[0]))


def restarts(depths: Sequence[float]) -> bool:
    """Whether depths go down a core and then start again, as when cores follow each other."""
    steps = np.diff(np.asarray(depths, float)[~np.isnan(depths)])
    steps = steps[steps != 0]
    turns = min((steps > 0).sum(), (steps < 0).sum())
    against = steps < 0 if 2 * (steps > 0).sum() >= len(steps) else steps > 0
    runs = np.diff([-1, *np.flatnonzero(against), len(steps)])
    return bool(turns) and runs.min() >= MIN_POINTS


def is_code(name: str) -> bool:
    """Whether a name is like P1 or A, rather than a word."""
    return has_digit(name) or bool(re.search(r"(^|[ _-])[A-Za-z]{0,2}$", name))


def family(name: str) -> str:
    """What the names of one series share: "pier" of "Pier 3", and "" of 7, A or B12."""
    first = re.match(r"[^\W\d_]*", name.lower())
    assert first
    return "" if len(first[0]) <= 2 and first[0].isascii() else first[0]


def form(name: str) -> str:
    """The pattern of a name's capitals and numbers: "A-9" of K-12."""
    return re.sub(r"\d+", "9", re.sub("[A-Z]", "A", name))


def is_in_series(name: str, names: Collection[str]) -> bool:
    """Whether a short name is formed like another, as R2 is like R1 and SE like NE."""
    short = re.fullmatch(r"[A-Z]{1,2}\d{0,2}", name)
    return bool(short) and any(
        other != name and form(other) == form(name) and other not in ("SD", "CV") for other in names
    )


def is_odd(name: str, others: Collection[str]) -> bool:
    """Whether a name is a word among codes, a number among names, or a sentence among words."""
    if not others or (family(name) and family(name) in map(family, others)):
        return False
    if is_numeric(name):
        return len(others) > 1 and 2 * sum(map(is_numeric, others)) < len(others)
    wordier = len(name.split()) > 1 + max(len(other.split()) for other in others)
    among_codes = not is_code(name) and 2 * sum(map(is_code, others)) >= len(others)
    # As "Page 2" among "P1" and "P2".
    among_letters = (
        family(name) and " " in name and len(others) > 1 and len(set(map(family, others))) == 1
    )
    return bool(wordier or among_codes or among_letters or name.endswith(":"))
