"""How a block is laid out, and what each of its columns is for."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal

from ..support import units
from ..support.errors import InputError
from . import value_columns
from .cells import is_not_detected, is_numeric, quantity
from .columns import MEASURES, is_unit
from .headings import DATES, NON_READINGS
from .hints import is_left_out
from .stated_units import content_unit_in, length_unit_in, time_unit_in
from .table_view import TableView
from .titles import Stated
from .vocabulary import phrase

Kind = Literal["long", "rows", "columns"]
Found = dict[str, list[int]]

_EARLIEST_YEAR = 1800
_PLACES = ("depth", "from", "to")
_NUMERIC_ROLES = (*_PLACES, "age", "duration", *MEASURES)
_SINGLE_ROLES = (*_PLACES, "age", *DATES, "operator")
_QUALIFIER = re.compile(r"[<>]=?|[≤≥]")
_CENSORED = re.compile(r"(?i)censor|below|<|non.?detect|\b(nd|bdl)\b")
YES = {"1", "true", "yes", "y", "x", "ja", "oui", "si", "sí"}
_NO = {"0", "false", "no", "n", "nein", "non"}


class NoReadingsError(InputError):
    """A table holds only numbers that are known not to be readings."""


@dataclass
class Layout:
    """`columns` gives the column of each role, and `values` are those that hold readings.

    In the layout "rows" each of those is a depth, in "columns" a core, and in "long" a replicate
    or an age. `core` and `group` are the columns that name those; `others` have no part in the
    readings, and `aside` are beside the table rather than in it.
    """

    kind: Kind
    measures: str
    columns: dict[str, int]
    values: list[int]
    core: list[int]
    group: list[int]
    others: list[int]
    aside: list[int]
    notes: list[str] = field(default_factory=list)

    @property
    def depths(self) -> list[int]:
        return self.places_of("depth", "from")

    def places_of(self, *roles: str) -> list[int]:
        return [self.columns[role] for role in roles if role in self.columns]


def find_layout(view: TableView, titles: Stated) -> Layout:
    group = view.find(view.hints.group, "to group by") if view.hints.group else []
    found = _candidates(view, group)
    view.keep_rows_with([p for role in ("depth", "from") for p in found.get(role, ())])
    found = _candidates(view, group)
    told = {place for places in view.told.values() for place in places}
    depths = [p for p, c in enumerate(view.columns) if c.depth and p not in told | set(group)]
    notes: list[str] = []

    def spare(*more: int) -> list[int]:
        used = {*more, *told, *group, *(p for role in _SINGLE_ROLES for p in found.get(role, ()))}
        return [p for p in range(len(view.columns)) if p not in used and not view.is_index(p)]

    kind: Kind
    if _is_of_fronts(view, titles, found, depths):
        measures = units.CARBONATION
        stated = found.get(measures) or [p for p in found.get("depth", ()) if p not in depths]
        found = {role: places for role, places in found.items() if role not in _PLACES}
        kind, values = value_columns.of_fronts(view, found, stated, spare())
    elif _is_headed_by_depths(view, found, depths):
        kind, measures = "rows", units.CHLORIDE
        corner = [place for place in found.pop("depth", ()) if place not in depths]
        found.setdefault("core", corner)
        values = value_columns.at_depths(view, depths, spare(*found["core"]), notes)
    else:
        measures = units.CHLORIDE
        _settle_depth(view, found)
        kind, values = value_columns.of_chloride(view, titles, found, spare(), notes)
    if not values:
        raise _no_values(view, measures, spare())
    _settle_age(view, found, values, notes)
    columns = {role: view.one(role, found[role]) for role in _SINGLE_ROLES if found.get(role)}
    columns |= _companions(view, spare(*values), values, columns)
    taken = {*values, *columns.values(), *view.told.get("ignore", ())}
    rest = [p for p in range(len(view.columns)) if p not in taken and not view.is_index(p)]
    core = view.told.get("core") or [p for p in found.get("core", ()) if p in rest][:1]
    aside = value_columns.beside_the_table(view, values, [p for p in rest if p not in core])
    others = [place for place in rest if place not in aside and view.filled(place)]
    return Layout(kind, measures, columns, values, core, group, others, aside, notes)


def _candidates(view: TableView, group: list[int]) -> Found:
    """For each role, the columns that the user chose, or else its surest ones."""
    told = {place for places in view.told.values() for place in places}
    found: Found = defaultdict(list)
    for place, column in enumerate(view.columns):
        role = column.role
        if role == "age" and phrase(column.text).has("year") and view.level(place) > _EARLIEST_YEAR:
            role = "sampled"
        weak = (column.heading.rank > 0 or role == "duration") and (
            place in group or (role in _NUMERIC_ROLES and not view.is_numeric(place))
        )
        if role and place not in told and not weak and role not in view.told:
            found[role].append(place)
    for role, places in found.items():
        filled = [place for place in places if view.filled(place)] or places
        usable = [p for p in filled if role not in _NUMERIC_ROLES or view.is_numeric(p)] or filled
        best = min(view.columns[place].heading.rank for place in usable)
        found[role] = [place for place in usable if view.columns[place].heading.rank == best]
    return dict(found) | {role: places for role, places in view.told.items() if places}


def _is_of_fronts(view: TableView, titles: Stated, found: Found, depths: list[int]) -> bool:
    """Whether the readings are carbonation depths rather than chloride contents."""
    if view.told.get(units.CARBONATION) or view.told.get(units.CHLORIDE):
        return bool(view.told.get(units.CARBONATION))
    if units.CARBONATION in view.told:
        return False
    contents = [view.columns[place] for place in found.get(units.CHLORIDE, ())]
    has_depth = any(role in found for role in _PLACES) or len(depths) > 1
    of_chloride = any(has_depth or not column.heading.rank for column in contents)
    if fronts := found.get(units.CARBONATION):
        slices = [place for place in depths if place not in fronts]
        if len(slices) > 1 and units.CHLORIDE not in view.told:
            raise InputError(
                f"{view.name} has both carbonation depths, in {view.show(fronts)}, and readings "
                f"at depths, in {view.show(slices)}. Pass --column carbonation=none to read the "
                "chloride, or --column chloride=none to read the carbonation."
            )
        return not of_chloride
    words = [phrase(line) for line in titles.lines]
    of_chloride = of_chloride or any(content_unit_in(column.text) for column in view.columns)
    titled = any(line.has("carbonation") for line in words)
    return titled and not of_chloride and not any(line.has("chloride") for line in words)


def _is_headed_by_depths(view: TableView, found: Found, depths: list[int]) -> bool:
    own = [p for role in ("depth", "from") for p in found.get(role, ()) if p not in depths]
    return len(depths) > 1 and not any(map(view.is_numeric, own))


def _settle_depth(view: TableView, found: Found) -> None:
    """A slice's two ends come before its middle, and a range before a point."""
    ends = {"from", "to"} & set(found)
    if len(ends) == 2 and "depth" not in view.told:
        found.pop("depth", None)
    if "depth" in found:
        for end in ends:
            del found[end]
    elif len(ends) < 2:
        raise view.missing(({"from", "to"} - ends).pop() if ends else "depth")
    if len(found.get("depth", ())) > 1 and "depth" not in view.told:
        ranges = [
            place
            for place in found["depth"]
            if any((q := quantity(cell)) and len(q.numbers) == 2 for cell in view.cells(place))
        ]
        found["depth"] = ranges or found["depth"]


def _settle_age(view: TableView, found: Found, values: list[int], notes: list[str]) -> None:
    """Any other column of times could be the exposure, unless it is known not to be."""
    if not is_left_out(view.hints, "age") and "age" not in view.told:
        ages = [place for place in found.get("age", ()) if place not in values]
        others = [place for place in found.get("duration", ()) if place not in values]
        exposures = [p for p in others if phrase(view.columns[p].text).has("exposure")]
        vague = [
            place
            for place, column in enumerate(view.columns)
            if column.role == "age"
            and phrase(column.text).has("exposure")
            and view.is_numeric(place)
        ]
        rivals = sorted({*ages, *(others if ages else exposures), *(vague if ages else ())})
        found["age"] = [view.one("age", rivals, _likeliest_age(view, rivals))] if rivals else []
    if found.get("age"):
        for role in DATES:
            found.pop(role, None)
        curing = [p for p, c in enumerate(view.columns) if "curing" in phrase(c.text).words]
        age = view.columns[found["age"][0]].text
        if curing and time_unit_in(age) in ("d", "w") and not phrase(age).has("exposure"):
            notes.append(
                f"{view.show(found['age'])} is taken to count from the start of exposure. If it "
                f"includes {view.show(curing[:1])}, subtract that."
            )


def _likeliest_age(view: TableView, places: list[int]) -> int:
    """One that is called an exposure; and of those, the one in the finest unit."""

    def preference(place: int) -> tuple[bool, float]:
        text = view.columns[place].text
        return not phrase(text).has("exposure"), units.TIME.get(time_unit_in(text), 2.0)

    return min(places, key=preference)


def _companions(
    view: TableView, spare: list[int], values: list[int], columns: dict[str, int]
) -> dict[str, int]:
    """The columns that hold a part of each reading: its unit, its < or >, or its limit."""
    found: Found = defaultdict(list)
    for place in spare:
        cells, column = set(view.filled(place)), view.columns[place]
        headed = column.role == "unit"
        if not cells or place in view.told.get("core", ()):
            continue
        says = column.role in ("qualifier", "remark", "") and not any(map(is_numeric, cells))
        if (
            says and any(_QUALIFIER.fullmatch(cell) or is_not_detected(cell) for cell in cells)
        ) or (column.role == "qualifier" and "U" in cells):
            found["qualifier"].append(place)
        elif _CENSORED.search(column.text) and {cell.lower() for cell in cells} <= YES | _NO:
            found["is below"].append(place)
        elif column.role == "limit" and {"lod", "loq", "mdl", "detection"} & set(
            phrase(column.text).words
        ):
            found["limit"].append(place)
        elif headed or (not column.role and all(map(is_unit, cells))):
            if any(map(content_unit_in, cells)) or (headed and place - 1 in values):
                found["unit"].append(place)
            elif all(map(length_unit_in, cells)):
                found["depth unit"].append(place)
            elif all(map(time_unit_in, cells)) and "age" in columns:
                found["age unit"].append(place)
            elif not any(phrase(cell).has("structure") or cell.isalnum() for cell in cells):
                found["unit"].append(place)

    def nearest(role: str, places: list[int]) -> int:
        before = -0.25 if role == "qualifier" else 0.25
        return min(places, key=lambda place: abs(place - values[0] - before))

    if len(values) > 1 and (marks := found["qualifier"] + found["is below"]):
        raise InputError(
            f"{view.name}: the column {view.show(marks)} qualifies readings, but several columns "
            "hold them. Write each < or > in the cell of its reading, or pass "
            f"{view.flag('ignore', *marks)}."
        )
    return {role: nearest(role, places) for role, places in found.items() if places}


def _no_values(view: TableView, measures: str, spare: list[int]) -> InputError:
    numeric = [place for place in spare if view.is_numeric(place)]
    known = [place for place in numeric if view.columns[place].role in NON_READINGS]
    if not known or len(known) < len(numeric):
        return view.missing(measures)
    kinds = " or ".join(dict.fromkeys(NON_READINGS[view.columns[p].role] for p in known))
    advice = "If this one has them, name their column with --column chloride=NAME."
    if any(phrase(view.columns[place].text).has("carbonation") for place in known):
        advice = "If a column has the carbonation depths, name it with --column carbonation=NAME."
    return NoReadingsError(
        f"{view.name} has no readings: the column {view.show(known)} is {kinds}. Give a table of "
        f"the measurements. {advice}"
    )
