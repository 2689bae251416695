"""Which columns of a block hold its readings. No column of numbers is passed over unjudged."""

import re
from typing import Literal

import numpy as np

from ...support import units
from ...support.errors import InputError
from ..words.cells import has_digit, is_reading
from ..words.stated_units import content_unit_in, length_unit_in
from ..words.vocabulary import outside_brackets, phrase
from . import rivals, shapes
from .columns import Column
from .margins import margin
from .table_view import Found, TableView
from .titles import Stated, kind_of

Chosen = tuple[Literal["long", "columns"], list[int]]

_BRACKETS = re.compile(r"[\[(](.*?)[\])]")
_SYMBOL = 4  # characters; a longer text in brackets is a description, and not a unit


def of_chloride(view: TableView, titles: Stated, found: Found, spare: list[int]) -> Chosen:
    """In a table with a column of depths."""
    found["core"] = named = [p for p in found.get("core", ()) if not _holds_contents(view, p)]
    spare = [place for place in spare if place not in named]
    if told := view.told.get(units.CHLORIDE):
        _note_look_alikes(view, rivals.look_alikes(view, told, spare))
        return "long" if named or len(told) == 1 else "columns", told
    if units.CHLORIDE in view.told:
        return "long", []
    values = found.get(units.CHLORIDE) or _calculated(view, spare)
    values = rivals.in_the_declared_unit(view, rivals.without_summaries(view, values))
    vague = all(view.columns[place].heading.rank for place in values)  # as "Result" is
    if vague:
        _check_subject(view, titles)
    if vague and not named and all(shapes.is_code(view.columns[p].label) for p in values):
        cores = _cores(view, spare, values)  # of which "C (%)" may be just one
        if not values or sum(bool(content_unit_in(view.columns[p].text)) for p in cores) > len(
            values
        ):
            _check_profiles(view, titles, found, cores)
            return "columns", _of_one_kind(view, units.CHLORIDE, cores)
    if named and not values:  # one core in each row, at an age in each column
        values = [p for p in spare if view.columns[p].duration and view.is_numeric(p)]
    if len(values) > 1 and not named:
        _check_headed(view, [p for p in spare if values[0] < p < margin(view, values[0])])
        return "columns", _of_one_kind(view, units.CHLORIDE, values)
    if len(values) > 1 and not rivals.are_replicates(view, units.CHLORIDE, values):
        raise rivals.choose_one(view, units.CHLORIDE, values)
    alike = rivals.look_alikes(view, values, spare) if values else []
    _check_headed(view, alike)
    if alike and vague:
        raise rivals.choose_one(view, units.CHLORIDE, sorted([*values, *alike]))
    _note_look_alikes(view, alike)
    return "long", _of_one_kind(view, units.CHLORIDE, values)


def of_fronts(view: TableView, found: Found, headed: list[int], spare: list[int]) -> Chosen:
    """`headed` are so as carbonation depths. If none is, a title has said it of the whole table."""
    named = found.get("core", [])
    values = view.told.get(units.CARBONATION)
    if not values and headed:
        values = _of_one_kind(view, units.CARBONATION, rivals.without_summaries(view, headed))
        if len(values) > 1 and not rivals.are_replicates(view, units.CARBONATION, values):
            raise rivals.choose_one(view, units.CARBONATION, values)
        _check_headed(view, [place for place in spare if place - 1 in values])
    values = values or _fronts_under_a_title(view, [p for p in spare if p not in named])
    if len(values) < 2:
        return "long", values
    if named and all(phrase(view.columns[p].label).has("core", "sample") for p in values):
        found["point"] = found.pop("core")[:1]
        return "columns", values
    by_row = named or any(view.filled(place) and not view.is_numeric(place) for place in spare)
    by_age = any(len(set(view.filled(place))) > 1 for place in found.get("age", ()))
    return "columns" if by_age and not by_row else "long", values


def _fronts_under_a_title(view: TableView, spare: list[int]) -> list[int]:
    """The columns that have only a number, an age or a name. They must stand together."""
    places = []
    for place in spare:
        column, bracket = view.columns[place], _BRACKETS.search(view.columns[place].text)
        in_lengths = not bracket or length_unit_in(bracket[1]) or column.duration
        if (
            column.parts
            and column.role in ("", "core")
            and in_lengths
            and _has_numbers(view, place)
        ):
            places.append(place)
    labels = [view.columns[place].label for place in places]
    together = not places or places[-1] - places[0] < len(places)
    if not together or (
        len(labels) > 2
        and any(shapes.is_odd(label, [o for o in labels if o != label]) for label in labels)
    ):
        raise InputError(
            f"{view.name}: the columns {view.show(places)} may not all be carbonation depths. Name "
            "each of those that are, with --column carbonation=NAME."
        )
    return places


def at_depths(view: TableView, depths: list[int], spare: list[int]) -> list[int]:
    """In a table that is headed by depths."""
    columns = view.columns
    values = [place for place in depths if not any(map(kind_of, _besides_depth(columns[place])))]
    if not (values := rivals.in_the_declared_unit(view, values)):
        return []
    ends = [columns[place].depth for place in values]
    steps = np.diff(shapes.numbers_of(ends))
    several = len(set(ends)) < len(ends) or len({_besides_depth(columns[p]) for p in values}) > 1
    restarts = several and (steps > 0).any() and (steps < 0).any()
    if restarts or not rivals.are_of_one_kind(view, units.CHLORIDE, values):
        raise InputError(
            f"{view.name}: a row holds more than one profile, under the depths "
            f"{', '.join(ends[:12])}. Give each core a row of its own, or leave out the other "
            "columns with --column ignore=NUMBER for each."
        )
    highest = max(shapes.level(view.numbers(place)) for place in values)
    for place in spare:
        column = columns[place]
        near = values[0] - 1 <= place <= values[-1] + 1
        if not near or place in depths or column.role or not _has_numbers(view, place):
            continue
        if values[0] < place < values[-1] or has_digit(column.name[:2]):
            raise InputError(
                f"{view.name}: the column {column} stands among the depths, but its heading is not "
                f'one. Head it like "10 mm" or "10-20 mm", or pass {view.flag("ignore", place)}.'
            )
        if place > values[-1]:
            _check_headed(view, [place])
        if place and column.parts and shapes.level(view.numbers(place)) < 2 * highest:
            view.notes.append(f"The column {column} has no depth, so it is not read as readings.")
    return values


def _besides_depth(column: Column) -> tuple[str, ...]:
    return tuple(part for part in column.parts[:-1] if not is_reading(part))


def _has_numbers(view: TableView, place: int) -> bool:
    return any(map(is_reading, view.cells(place)))


def _of_one_kind(view: TableView, measures: str, places: list[int]) -> list[int]:
    if not rivals.are_of_one_kind(view, measures, places):
        raise rivals.choose_one(view, measures, places)
    return places


def _calculated(view: TableView, spare: list[int]) -> list[int]:
    """With no other readings beside it, a content that is "calculated" is so from a titration."""
    for place in spare:
        words = phrase(view.columns[place].text)
        fitted = words.without("calculated").has("computed", "not a reading", "limit")
        if words.has("chloride") and words.has("calculated") and not fitted:
            view.notes.append(
                f"{view.columns[place]} is taken to hold measurements, and not a fit."
            )
            return [place]
    return []


def _holds_contents(view: TableView, place: int) -> bool:
    """Whether a column headed like "Sample" holds a profile, and not names."""
    decimals = any(re.match(r"0[.,]\d", cell) for cell in view.filled(place))
    return decimals and "core" not in view.told and shapes.falls(view.numbers(place))


def _cores(view: TableView, spare: list[int], headed: list[int]) -> list[int]:
    """Each column that holds one core: those `headed` as readings, and those with only a name."""
    first_note = margin(view, min(headed or spare, default=0))
    numeric = [place for place in spare if place < first_note and _has_numbers(view, place)]
    labels = [view.columns[place].label for place in numeric[:100] if view.columns[place].parts]
    places = [p for p in numeric if p in headed or _may_be_a_core(view, p, labels)]
    _check_headed(view, [place for place in numeric if places and place > places[0]])
    return places


def _may_be_a_core(view: TableView, place: int, labels: list[str]) -> bool:
    """A core may be called "Splash zone", "Total" beside "Free", or R2 beside R1."""
    column, bracket = view.columns[place], _BRACKETS.search(view.columns[place].label)
    if not column.parts:
        return False
    if bracket and not column.role and length_unit_in(bracket[1]):
        raise InputError(
            f"{view.name}: the column {column} holds lengths, so it is not chloride. Pass "
            f"{view.flag('ignore', place)}, or if these are carbonation depths, "
            f"{view.flag(units.CARBONATION, place)}."
        )
    beside = view.columns[max(place - 1, 0) : place + 2]
    if column.label == "D" and "C" not in labels and any(c.role == "other" for c in beside):
        raise InputError(
            f"{view.name}: the column {column} may hold a diffusion coefficient. If it does, pass "
            f"{view.flag('ignore', place)}. If it is a core, name every column of readings with "
            "--column chloride=NAME."
        )
    if bracket and len(bracket[1]) <= _SYMBOL and not shapes.is_code(column.name):
        return False  # it is in another unit, as "Mass (g)" is
    if column.role in ("property", "structure"):
        return not bracket and view.is_numeric(place) and len(set(view.filled(place))) > 1
    kinds = [label for label in labels if phrase(label).has("kind")]
    a_kind = column.label in kinds and len(kinds) > 1
    return column.role in ("", "core") or a_kind or shapes.is_in_series(column.label, labels)


def _check_profiles(view: TableView, titles: Stated, found: Found, places: list[int]) -> None:
    """Where nothing says chloride, only their shape shows that some numbers are profiles of it."""
    texts = [*titles.lines, *(view.columns[place].text for place in places)]
    if view.hints.unit or any(phrase(t).has("chloride") or content_unit_in(t) for t in texts):
        return
    depths = view.numbers(next(found[role][0] for role in ("depth", "from", "to") if role in found))
    ages = view.cells(found["age"][0]) if found.get("age") else []
    falling = []
    for numbers in map(view.numbers, places[:50]):
        known = ~np.isnan(numbers + depths)
        if len(levels := np.unique(depths[known])) >= shapes.MIN_POINTS:
            deep = depths[known] > np.median(levels)
            falling.append(numbers[known][deep].mean() < 0.8 * numbers[known][~deep].mean())
    an_age_for_each_depth = 2 * len(set(ages)) > len(ages) > 2
    if places and (2 * sum(falling) < len(falling) or an_age_for_each_depth):
        raise InputError(
            f"{view.missing(units.CHLORIDE)} If {view.show(places[:4])} are cores, whose contents "
            'hardly fall with depth, give their unit, for example with --unit "% concrete".'
        )


def _check_subject(view: TableView, titles: Stated) -> None:
    """If no heading says that the numbers are chloride, no title may say that they are not."""
    for line in titles.lines[-2:]:
        if kind_of(line) == "other" and not has_digit(outside_brackets(line)):
            raise InputError(
                f'{view.name}: the title "{line[:60]}" says that these numbers are not chloride. '
                "Give a table of chloride contents, and say so in its heading."
            )


def _check_headed(view: TableView, places: list[int]) -> None:
    for place in places:
        if not view.columns[place].parts and view.is_dense(place):
            raise InputError(
                f"{view.name}: column {view.columns[place].index + 1} has numbers that could be "
                f"readings, but no heading. Give it one, or pass {view.flag('ignore', place)} if "
                "they are not."
            )


def _note_look_alikes(view: TableView, places: list[int]) -> None:
    if places:
        view.notes.append(
            f"The column {view.show(places)} looks like readings too, but is not used. If it "
            "holds more cores or replicates, name every such column with --column chloride=NAME."
        )
