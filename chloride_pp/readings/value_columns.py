"""Which columns of a block hold its readings. A column of numbers is never passed over unjudged."""

import re
from typing import Literal

import numpy as np

from ..support import units
from ..support.errors import InputError
from . import shapes
from .cells import has_digit, is_reading
from .columns import Column
from .grid import Across
from .headings import NON_READINGS, is_summary
from .stated_units import content_unit_in, length_unit_in, unit_for
from .table_view import TableView
from .titles import Stated, kind_of
from .vocabulary import outside_brackets, phrase, plain

Chosen = tuple[Literal["long", "columns"], list[int]]

_MAX_REPLICATE_RATIO = 3.0


def of_chloride(
    view: TableView, titles: Stated, found: dict[str, list[int]], spare: list[int], notes: list[str]
) -> Chosen:
    """In a table with a column of depths."""
    named = [place for place in found.get("core", ()) if not _holds_contents(view, place)]
    found["core"] = named
    if told := view.told.get(units.CHLORIDE):
        _note_rivals(view, told, spare, notes)
        return "long" if named or len(told) == 1 else "columns", told
    values = _without_summaries(view, found.get(units.CHLORIDE) or _calculated(view, spare, notes))
    vague = all(view.columns[place].heading.rank for place in values)
    lettered = all(shapes.is_code(view.columns[place].label) for place in values)  # as "C (%)"
    if not named and vague and lettered and units.CHLORIDE not in view.told:
        cores = _cores(view, spare, values)
        alike = [p for p in cores if not values or content_unit_in(view.columns[p].text)]
        if len(alike) > len(values):
            _check_subject(view, titles, cores)
            _check_profiles(view, titles, found, cores)
            return "columns", cores
    if named and not values:  # one core in each row, at an age in each column
        values = [p for p in spare if view.columns[p].duration and view.is_numeric(p)]
    if vague:
        _check_subject(view, titles, values)
    values = _of_one_kind(view, units.CHLORIDE, values)
    if len(values) > 1 and not named:
        return "columns", _cores(view, spare, values)
    if len(values) > 1:
        _check_replicates(view, units.CHLORIDE, values)
    if values:
        _check_rivals(view, values, [p for p in spare if p not in named], vague, notes)
    return "long", values


def of_fronts(
    view: TableView, found: dict[str, list[int]], stated: list[int], spare: list[int]
) -> Chosen:
    """`stated` are headed as carbonation depths. Without any, a title has said so of them all."""
    named = found.get("core", [])
    told = view.told.get(units.CARBONATION)
    values = told or _of_one_kind(view, units.CARBONATION, _without_summaries(view, stated))
    values = values or _cores(
        view, [place for place in spare if place not in named], [], fronts=True
    )
    by_row = named or any(not view.is_numeric(p) and view.filled(p) for p in spare)
    if (
        len(values) > 1
        and not by_row
        and len(set(view.filled(found["age"][0]) if found.get("age") else ())) > 1
    ):
        return "columns", values
    if len(values) > 1 and not told and stated:
        _check_replicates(view, units.CARBONATION, values)
    for place in spare if stated and not told else ():
        if place - 1 in values and not view.columns[place].parts and view.is_dense(place):
            raise _unheaded(view, place)
    return "long", values


def at_depths(view: TableView, depths: list[int], spare: list[int], notes: list[str]) -> list[int]:
    """In a table that is headed by depths."""
    columns = view.columns
    values = [p for p in depths if not any(map(kind_of, _above(columns[p])))]
    values = _of_one_kind(view, units.CHLORIDE, values, by_name=False)
    if not values:
        return []
    ends = [columns[place].depth for place in values]
    labels = {_above(columns[place]) for place in values}
    steps = np.diff(shapes.numbers_of(ends))
    if (steps > 0).any() and (steps < 0).any() and (len(set(ends)) < len(ends) or len(labels) > 1):
        raise InputError(
            f"{view.name}: the depths in the header start again ({', '.join(ends[:12])}), so a "
            "row holds more than one profile. Give each core a row of its own, or leave out the "
            "other columns with --column ignore=NUMBER."
        )
    highest = max(shapes.level(view.numbers(place)) for place in values)
    for place in spare:
        column = columns[place]
        if place in depths or column.role or not any(map(is_reading, view.cells(place))):
            continue
        inside = values[0] < place < values[-1]
        touches = inside or place in (values[0] - 1, values[-1] + 1)
        if touches and (
            inside or has_digit(column.name[:2] + column.name[-1:] * (place > values[-1]))
        ):
            raise InputError(
                f"{view.name}: the column {column} stands among the depths, but its heading is "
                f'not one. Head it like "10 mm" or "10-20 mm", or pass {view.flag("ignore", place)}.'
            )
        if place > values[-1] and touches and not column.parts and view.is_dense(place):
            raise _unheaded(view, place)
        if touches and place and shapes.level(view.numbers(place)) < 2 * highest and column.parts:
            notes.append(f"The column {column} has no depth, so it is not read as readings.")
    return values


def beside_the_table(view: TableView, values: list[int], rest: list[int]) -> list[int]:
    """The columns that hold only notes in the margin: those with few cells and no known heading."""
    rows = len(view.cells(values[0]))
    margin = _margin(view, min(values))
    aside = [
        place
        for place in rest
        if (not view.columns[place].parts or place >= margin)
        and (2 * len(view.filled(place)) < rows or place >= margin or view.is_numeric(place))
        and not (view.columns[place].role and len(view.filled(place)) == rows)
        and not (place < min(values) and not view.is_numeric(place) and view.filled(place))
        and not (place == 0 and len(view.filled(place)) == rows)
    ]
    cells = [
        [cells[p] if p < len(cells) else "" for p in aside] for _, cells in view.block.body[:200]
    ]
    headed = any(kind_of(view.columns[place].text) for place in aside)
    if not headed and not view.told.get(units.CHLORIDE) and shapes.holds_profile(cells):
        numeric = [place for place in aside if view.is_dense(place)] or aside
        raise InputError(
            f"{view.name}: the numbers in the columns {view.show(numeric)} look like another "
            "profile, but no heading says so. Give them a header with a depth, or pass "
            f"{view.flag('ignore', *numeric[:8])}."
        )
    return aside


def _margin(view: TableView, start: int) -> int:
    """The first place past an empty column, beyond which the header holds notes and no table."""
    columns = view.columns
    for place in range(start, len(columns) - 1):
        if not columns[place].parts and not view.filled(place):
            after = next(
                (p for p in range(place, len(columns)) if columns[p].parts or view.filled(p)), 0
            )
            if after and not (columns[after].parts and view.is_dense(after)):
                return after
    return len(columns)


def _above(column: Column) -> tuple[str, ...]:
    """What a column's header says besides its depth."""
    return tuple(part for part in column.parts if not is_reading(part) and len(column.parts) > 1)


def _calculated(view: TableView, spare: list[int], notes: list[str]) -> list[int]:
    """With no other readings beside it, a content that is "calculated" is so from a titration."""
    for place in spare:
        words = phrase(view.columns[place].text)
        if words.has("chloride") and words.has("calculated") and view.is_numeric(place):
            fitted = words.without("calculated").has("computed", "not a reading", "limit")
            if not fitted and units.CHLORIDE not in view.told:
                notes.append(f"{view.columns[place]} is taken to hold measurements, and not a fit.")
                return [place]
    return []


def _holds_contents(view: TableView, place: int) -> bool:
    """Whether a column headed like "Sample" holds a profile, and not names."""
    cells = view.filled(place)
    decimals = view.is_numeric(place) and any(re.match(r"0[.,]\d", cell) for cell in cells)
    return decimals and not view.told.get("core") and shapes.falls(view.numbers(place))


def _without_summaries(view: TableView, places: list[int]) -> list[int]:
    """As the "Cl mean" beside "Cl 1" and "Cl 2". Alone, it is the reading."""

    def summarises(column: Column) -> bool:
        words = phrase(outside_brackets(column.text))
        total = words.has("kind") and not words.without("kind").has("statistic")
        return (words.has("statistic", "spread", "extreme") and not total) or is_summary(
            column.label
        )

    own = [place for place in places if not summarises(view.columns[place])] or places
    labels = [view.columns[place].parts[-1] for place in own]
    if len(own) > 2 and shapes.is_odd(labels[-1], labels[:-1]):  # a mean, in another language
        others = np.array([view.numbers(place) for place in own[:-1]])
        return own[:-1] if shapes.is_statistic_of(view.numbers(own[-1]), others) else own
    return own


def _of_one_kind(
    view: TableView, measures: str, places: list[int], by_name: bool = True
) -> list[int]:
    """Columns in different units, or of total and free chloride, are rivals for one role."""
    columns = [view.columns[place] for place in places]
    stated = [unit_for(measures, column.text)[0] for column in columns]
    declared = units.canonical(view.hints.unit or "")
    if declared in stated and len(set(stated)) > 1 and declared:
        return _of_one_kind(
            view,
            measures,
            [p for p, u in zip(places, stated, strict=True) if u == declared],
            by_name,
        )
    kinds = {tuple(w for w in phrase(c.text).words if phrase(w).has("kind")) for c in columns}
    if len(set(stated) - {""}) > 1 or len(kinds) > 1 or (by_name and len(set(stated)) > 1):
        if not by_name:
            raise InputError(
                f"{view.name}: the columns {view.show(places)} hold more than one kind of reading. "
                "Leave out all but one kind, with --column ignore=NUMBER for each column."
            )
        view.one(measures, places)
    return places


def _check_replicates(view: TableView, measures: str, places: list[int]) -> None:
    """Replicates, or readings at several ages, differ only in a number or a letter."""
    columns = [view.columns[place] for place in places]
    if all(column.duration for column in columns):
        return
    names = [plain(column.text) for column in columns]
    merged = all(isinstance(column.parts[-1], Across) for column in columns[1:])
    stems = {re.sub(r"\d+|\b[a-l]\b|[\[(].*", "", name).strip() for name in names}
    under_one = len({column.parts[0] for column in columns}) == 1 and all(
        shapes.is_code(column.parts[-1]) or measures == units.CARBONATION for column in columns
    )
    levels = [shapes.level(view.numbers(place)) for place in places if view.filled(place)]
    alike = measures == units.CARBONATION or max(levels, default=0) <= _MAX_REPLICATE_RATIO * min(
        levels, default=0
    )
    distinct = merged or len(set(names)) == len(names)
    if not (distinct and alike and (len(stems) == 1 or under_one)):
        view.one(measures, places)


def _cores(view: TableView, spare: list[int], headed: list[int], fronts: bool = False) -> list[int]:
    """Each column that holds one core: those `headed` as readings, and those with only a name."""
    columns = view.columns
    margin = _margin(view, min(headed or spare, default=0))
    vague = all(columns[place].heading.rank for place in headed)
    places = [
        place
        for place in spare
        if place in headed
        or (
            vague
            and place < margin
            and columns[place].parts
            and any(map(is_reading, view.cells(place)))
            and (columns[place].role in ("", "core") or _is_named_like_a_property(view, place))
        )
    ]
    for place in spare:
        unheaded = not columns[place].parts and place < margin and view.is_dense(place)
        if unheaded and places and place > places[0]:
            raise _unheaded(view, place)
    for place in places:
        bracket = re.search(r"[\[(](.*?)[\])]", columns[place].text)
        if bracket and length_unit_in(bracket[1]) and not fronts:
            raise InputError(
                f"{view.name}: the column {columns[place]} holds lengths, so it is not chloride. "
                f"Pass {view.flag('ignore', place)}, or if these are carbonation depths, "
                f"{view.flag(units.CARBONATION, place)}."
            )
    return places


def _is_named_like_a_property(view: TableView, place: int) -> bool:
    """As a core called "Splash zone" or "Pier" is. But its numbers change with depth."""
    column = view.columns[place]
    in_another_unit = column.label != outside_brackets(column.label)
    named = column.role in ("property", "structure") and not in_another_unit
    return named and view.is_numeric(place) and len(set(view.filled(place))) > 1


def _check_profiles(
    view: TableView, titles: Stated, found: dict[str, list[int]], places: list[int]
) -> None:
    """Where nothing says chloride, only their shape shows that some numbers are profiles of it."""
    texts = [*titles.lines, *(column.text for column in view.columns)]
    if view.hints.unit or any(phrase(t).has("chloride") or content_unit_in(t) for t in texts):
        return
    depths = view.numbers((found.get("depth") or found["from"])[0])
    ages = view.cells(found["age"][0]) if found.get("age") else []
    trends = []
    for numbers in map(view.numbers, places[:50]):
        known = ~np.isnan(numbers + depths)
        if len(set(depths[known])) >= shapes.MIN_POINTS:
            deep = depths[known] > np.median(np.unique(depths[known]))
            trends.append(numbers[known][deep].mean() < 0.8 * numbers[known][~deep].mean())
    if 2 * sum(trends) < len(trends) or 2 * len(set(ages)) > len(ages) > 2:
        raise view.missing(units.CHLORIDE)


def _check_subject(view: TableView, titles: Stated, places: list[int]) -> None:
    """No heading says that these are chloride, so nothing may say that they are something else."""
    for line in titles.lines[-2:]:
        if places and kind_of(line) == "other" and not has_digit(outside_brackets(line)):
            raise InputError(
                f'{view.name}: the title "{line[:60]}" says that these numbers are not chloride. '
                "Give a table of chloride contents, and say so in its heading."
            )
    for column in view.columns:
        if places and column.role == "other" and phrase(column.text).has("carbonation"):
            raise view.missing(units.CARBONATION)


def _rivals(view: TableView, values: list[int], spare: list[int]) -> list[int]:
    """Other columns that fall with depth, and are not just the readings in another unit."""
    readings, found = view.numbers(values[0]), []
    for place in spare:
        column = view.columns[place]
        if place in values or column.role in NON_READINGS or not view.is_dense(place):
            continue
        numbers = view.numbers(place)
        both = (numbers > 0) & (readings > 0)
        ratios = numbers[both] / readings[both]
        if len(ratios) < 2 or np.ptp(np.log(ratios)) < 0.02:
            continue
        x, y = np.log(numbers[both]), np.log(readings[both])
        follows = np.ptp(x) > 0 and np.ptp(y) > 0 and np.corrcoef(x, y)[0, 1] > 0.7
        if follows and 0.2 < np.median(ratios) < 5:
            found.append(place)
    return found


def _check_rivals(
    view: TableView, values: list[int], spare: list[int], vague: bool, notes: list[str]
) -> None:
    for place in _rivals(view, values, spare):
        if not view.columns[place].parts:
            raise _unheaded(view, place)
        if vague and not view.columns[place].role:
            view.one(units.CHLORIDE, sorted([*values, place]))
    _note_rivals(view, values, spare, notes)


def _note_rivals(view: TableView, values: list[int], spare: list[int], notes: list[str]) -> None:
    unknown = [p for p in _rivals(view, values, spare) if not view.columns[p].role]
    if unknown:
        notes.append(
            f"The column {view.show(unknown)} looks like readings too, but is not used. If it "
            "holds more cores or replicates, name every such column with --column chloride=NAME."
        )


def _unheaded(view: TableView, place: int) -> InputError:
    return InputError(
        f"{view.name}: column {view.columns[place].index + 1} has numbers that could be readings, "
        f"but no heading. Give it one, or pass {view.flag('ignore', place)} if they are not."
    )
