"""How a block is laid out, and what each of its columns is for."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...support import units
from ...support.errors import InputError
from ..words.cells import rough
from ..words.headings import DATES, NON_READINGS
from ..words.stated_units import content_unit_in, time_unit_in
from ..words.vocabulary import phrase
from . import shapes, value_columns
from .columns import MEASURES, names_a_quantity
from .companions import companions
from .margins import beside_the_table
from .slices import settle_depth
from .table_view import Found, TableView
from .titles import Stated

Kind = Literal["long", "rows", "columns"]

_EARLIEST_YEAR = 1800
_PLACES = ("depth", "from", "to")
_NUMERIC_ROLES = (*_PLACES, "age", "duration", *MEASURES)
_SINGLE_ROLES = (*_PLACES, "thickness", "point", "age", *DATES, "operator")


class NoReadingsError(InputError):
    """A table holds only numbers that are known not to be readings."""


@dataclass
class Layout:
    """`columns` gives the column of each role, and `values` are those that hold readings.

    In the layout "rows" each of those is a depth, in "columns" a core, and in "long" a replicate
    or an age. `core` and `group` are the columns that name those; `others` have no part in the
    readings, and `aside` are beside the table rather than in it. `notes` say what was assumed.
    `slice_names` is a column of names such as A-1 and A-2, if only those tell the cores apart.
    """

    kind: Kind
    measures: str
    columns: dict[str, int]
    values: list[int]
    core: list[int]
    group: list[int]
    others: list[int]
    aside: list[int]
    notes: list[str]
    slice_names: int | None = None

    def __post_init__(self) -> None:
        self.depths = self.places_of(*_PLACES)[:1]

    def places_of(self, *roles: str) -> list[int]:
        return [self.columns[role] for role in roles if role in self.columns]


def find_layout(view: TableView, titles: Stated) -> Layout:
    view.keep_rows_with([p for role in _PLACES for p in _candidates(view).get(role, ())])
    found = _candidates(view)

    def spare() -> list[int]:
        used = {place for role in _SINGLE_ROLES for place in found.get(role, ())}
        free = (p for p in range(len(view.columns)) if p not in used and not view.is_told(p))
        return [place for place in free if not view.is_index(place)]

    depths = [p for p, column in enumerate(view.columns) if column.depth and not view.is_told(p)]
    kind: Kind
    measures = units.CARBONATION if _is_of_fronts(view, titles, found, depths) else units.CHLORIDE
    if measures == units.CARBONATION:
        headed = found.get(measures) or [p for p in found.get("depth", ()) if p not in depths]
        for role in _PLACES:
            found.pop(role, None)
        kind, values = value_columns.of_fronts(view, found, headed, spare())
    elif _is_headed_by_depths(view, found, depths):
        corner = [place for place in found.pop("depth", ()) if place not in depths]
        found.setdefault("core", corner)
        kind, values = "rows", value_columns.at_depths(view, depths, spare())
    else:
        settle_depth(view, found)
        kind, values = value_columns.of_chloride(view, titles, found, spare())
    if not values:
        raise _no_values(view, measures, spare())
    _settle_age(view, found, values)
    columns = {role: view.one(role, found[role]) for role in _SINGLE_ROLES if found.get(role)}
    columns |= companions(view, [place for place in spare() if place not in values], values)
    taken = {*values, *columns.values(), *view.told.get("ignore", ())}
    rest = [p for p in range(len(view.columns)) if p not in taken and not view.is_index(p)]
    core = view.told.get("core") or [place for place in found.get("core", ()) if place in rest][:1]
    aside = beside_the_table(view, values, [p for p in rest if p not in (*core, *view.group)])
    others = [place for place in rest if place not in aside and view.filled(place)]
    return Layout(kind, measures, columns, values, core, view.group, others, aside, view.notes)


def _candidates(view: TableView) -> Found:
    """For each role, the columns that the user chose, or else its surest ones."""
    found: Found = defaultdict(list)
    for place, column in enumerate(view.columns):
        role = column.role
        if role == "age" and phrase(column.text).has("year") and view.level(place) > _EARLIEST_YEAR:
            role = "sampled"
        weak = column.heading.rank > 0 or role == "duration"
        unfit = place in view.group or (role in _NUMERIC_ROLES and not view.is_numeric(place))
        given = role in view.told or any(place in places for places in view.told.values())
        if role and not given and not (weak and unfit):
            found[role].append(place)
    for role, places in found.items():
        filled = [place for place in places if view.filled(place)] or places
        usable = [p for p in filled if role not in _NUMERIC_ROLES or view.is_numeric(p)] or filled
        best = min(view.columns[place].heading.rank for place in usable)
        found[role] = [place for place in usable if view.columns[place].heading.rank == best]
    return dict(found) | {role: places for role, places in view.told.items() if places}


def _is_of_fronts(view: TableView, titles: Stated, found: Found, depths: list[int]) -> bool:
    """Whether the readings are carbonation depths rather than chloride contents."""
    if units.CARBONATION in view.told or view.told.get(units.CHLORIDE):
        return bool(view.told.get(units.CARBONATION))
    has_depth = any(role in found for role in _PLACES) or len(depths) > 1
    ranks = [view.columns[place].heading.rank for place in found.get(units.CHLORIDE, ())]
    of_chloride = bool(ranks) and (has_depth or ranks[0] == 0)
    if fronts := found.get(units.CARBONATION):
        slices = [place for place in depths if place not in fronts]
        if len(slices) > 1 and units.CHLORIDE not in view.told:
            raise InputError(
                f"{view.name} has both carbonation depths, in {view.show(fronts)}, and readings "
                f"at depths, in {view.show(slices)}. Pass --column carbonation=none to read the "
                "chloride, or --column chloride=none to read the carbonation."
            )
        return not of_chloride
    title = phrase(" ".join(titles.lines[-3:]))
    in_contents = of_chloride or any(content_unit_in(column.text) for column in view.columns)
    return title.has("carbonation") and not title.has("chloride") and not in_contents


def _is_headed_by_depths(view: TableView, found: Found, depths: list[int]) -> bool:
    """With numbers both in the header and under "Depth", the readings show which way they fall."""
    down = [p for role in _PLACES for p in found.get(role, ()) if p not in depths]
    down = [place for place in down if view.is_numeric(place)]
    if len(depths) < 2 or not down:
        return len(depths) > 1
    if any(role in view.told for role in _PLACES):
        return False
    if any(_holds_names(view, p) for p in found.get("core", ())) and units.CHLORIDE not in found:
        return True
    inwards = sorted(depths[:100], key=lambda place: rough(view.columns[place].depth))
    table = np.array([view.numbers(place) for place in inwards])[:, :100]
    return all(map(shapes.falls, table.T)) and not any(map(shapes.falls, table))


def _holds_names(view: TableView, place: int) -> bool:
    """Numbers under "Core" are names, but under "Core A" they are that core's readings."""
    return names_a_quantity(view.columns[place].text) or not view.is_numeric(place)


def _settle_age(view: TableView, found: Found, values: list[int]) -> None:
    """Beside an age, another column of times could be the exposure, unless known not to be."""

    def is_exposure(place: int) -> bool:
        return phrase(view.columns[place].text).has("exposure")

    def preference(place: int) -> tuple[bool, float]:
        return not is_exposure(place), units.TIME.get(time_unit_in(view.columns[place].text), 2.0)

    if "age" not in view.told:
        ages, times = (
            [p for p in found.get(r, ()) if p not in values] for r in ("age", "duration")
        )
        exposures = [
            place
            for place, column in enumerate(view.columns)
            if column.role in ("age", "duration") and is_exposure(place) and view.is_numeric(place)
        ]
        exposures = [
            place for place in exposures if place not in values and not view.is_told(place)
        ]
        if rivals := sorted({*ages, *exposures, *(times if ages else ())}):
            found["age"] = [view.one("age", rivals, [min(rivals, key=preference)])]
    for age in found.get("age", [])[:1]:
        found.pop("exposed", None), found.pop("sampled", None)
        curing = [
            p for p, column in enumerate(view.columns) if "curing" in phrase(column.text).words
        ]
        in_days = time_unit_in(view.columns[age].text) in ("d", "w")
        if curing and in_days and not is_exposure(age):
            view.notes.append(
                f"{view.columns[age]} is taken to count from the start of exposure. If it "
                f"includes {view.columns[curing[0]]}, subtract that."
            )


def _no_values(view: TableView, measures: str, spare: list[int]) -> InputError:
    numeric = [place for place in spare if view.is_numeric(place)]
    if not numeric or any(view.columns[place].role not in NON_READINGS for place in numeric):
        return view.missing(measures)
    kinds = " or ".join(dict.fromkeys(NON_READINGS[view.columns[p].role] for p in numeric))
    advice = "If this one has them, name their column with --column chloride=NAME."
    if any(phrase(view.columns[place].text).has("carbonation") for place in numeric):
        advice = "If a column has the carbonation depths, name it with --column carbonation=NAME."
    return NoReadingsError(
        f"{view.name} has no readings: the column {view.show(numeric)} is {kinds}. Give a table of "
        f"the measurements. {advice}"
    )
