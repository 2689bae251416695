"""Several columns of numbers: whether they are of one kind, or rivals for the role of readings."""

import re

import numpy as np

from ...support import units
from ...support.errors import InputError
from ..grid import Across
from ..words.headings import is_summary
from ..words.stated_units import unit_for
from ..words.vocabulary import outside_brackets, phrase, plain
from . import shapes
from .columns import Column
from .table_view import TableView

_MAX_REPLICATE_RATIO = 3.0
_KIND_SYMBOLS = {"ct", "cf", "cb", "ctot", "cfree"}  # total, free and bound chloride


def without_summaries(view: TableView, places: list[int]) -> list[int]:
    """As the "Cl mean" beside "Cl 1" and "Cl 2". Alone, it is the reading."""

    def summarises(column: Column) -> bool:
        words = phrase(outside_brackets(column.text)).without("kind")
        return words.has("statistic", "spread", "extreme") or is_summary(column.label)

    own = [place for place in places if not summarises(view.columns[place])] or places
    labels = ["".join(view.columns[place].parts[-1:]) for place in own]
    if len(own) > 2 and shapes.is_odd(labels[-1], labels[:-1]):  # a mean, in another language
        others = np.array([view.numbers(place) for place in own[:-1]])
        return own[:-1] if shapes.is_statistic_of(view.numbers(own[-1]), others) else own
    return own


def in_the_declared_unit(view: TableView, places: list[int]) -> list[int]:
    declared = units.canonical(view.hints.unit or "")
    return [p for p in places if declared and _unit(view, units.CHLORIDE, p) == declared] or places


def are_of_one_kind(view: TableView, measures: str, places: list[int]) -> bool:
    """Not if they differ in unit, or if one is total chloride and another free."""

    def kind(column: Column) -> tuple[str, ...]:
        words = phrase(column.text).words
        return tuple(word for word in words if word in _KIND_SYMBOLS or phrase(word).has("kind"))

    stated = {_unit(view, measures, place) for place in places} - {""}
    return len(stated) < 2 and len({kind(view.columns[place]) for place in places}) < 2


def _unit(view: TableView, measures: str, place: int) -> str:
    return unit_for(measures, view.columns[place].text)[0]


def choose_one(view: TableView, measures: str, places: list[int]) -> InputError:
    """The advice leaves out those that have no known unit, and extremes."""
    likely = [place for place in places if _unit(view, measures, place)] or places
    typical = [place for place in likely if not phrase(view.columns[place].text).has("extreme")]
    return view.several(measures, places, typical or likely)


def are_replicates(view: TableView, measures: str, places: list[int]) -> bool:
    """Replicates differ only in a number or a letter. So do readings at several ages."""
    columns = [view.columns[place] for place in places]
    if all(column.duration for column in columns):
        return True
    names, of_fronts = [plain(column.text) for column in columns], measures == units.CARBONATION
    merged = all(isinstance(column.parts[-1], Across) for column in columns[1:])
    stems = {re.sub(r"\d+|\b[a-l]\b|[\[(].*", "", name).strip() for name in names}
    under_one = len({column.parts[0] for column in columns}) == 1 and (
        of_fronts or all(shapes.is_code(column.parts[-1]) for column in columns)
    )
    levels = [shapes.level(view.numbers(place)) for place in places if view.filled(place)] or [0]
    alike = of_fronts or max(levels) <= _MAX_REPLICATE_RATIO * min(levels)
    return (merged or len(set(names)) == len(names)) and alike and (len(stems) == 1 or under_one)


def look_alikes(view: TableView, values: list[int], spare: list[int]) -> list[int]:
    """Unknown columns that rise and fall with the readings, but are not just those rescaled."""
    own, found = view.numbers(values[0]), []
    for place in spare:
        if place in values or view.columns[place].role or not view.is_dense(place):
            continue
        numbers = view.numbers(place)
        both = (numbers > 0) & (own > 0)
        x, y = np.log(numbers[both]), np.log(own[both])
        if len(x) < 2 or min(np.ptp(x), np.ptp(y), np.ptp(x - y)) < 0.02:
            continue
        if np.corrcoef(x, y)[0, 1] > 0.7 and abs(np.median(x - y)) < np.log(5):
            found.append(place)
    return found
