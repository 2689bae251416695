"""Which columns name the cores. One name must stand for one profile."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import groupby, pairwise

from ...support.errors import InputError, listed
from ..grid import Down, Row
from ..structure import shapes
from ..structure.layout import Layout
from ..structure.table_view import TableView
from ..words.cells import is_reading, rough
from ..words.vocabulary import phrase

JOINT = " / "
"""Stands between the parts of a name that comes from several columns."""

_MAX_COLUMNS = 40  # that are tried as a name
_MOSTLY = 0.9  # of the repeated depths, which a column must tell apart; it may do some by chance


def is_given_once(cells: Sequence[str]) -> bool:
    """Whether a column has each value only where it changes. Elsewhere a gap is a slip."""
    return not any(a and a == b and not isinstance(b, Down) for a, b in pairwise(cells))


def carried_down(cells: list[str]) -> list[str]:
    if all(cells) or not is_given_once(cells):
        return cells
    filled, last = [], ""
    for cell in cells:
        last = cell or last
        filled.append(last)
    return filled


def without_slice_number(name: str) -> str:
    return re.sub(r"[-_./ ]\d{1,2}$|(?<=\d)[a-zA-Z]$", "", name)


def core_columns(view: TableView, layout: Layout, rows: list[Row], runs: list[int]) -> list[int]:
    """`runs` has a number for each row, which changes where a title parts the rows."""
    if view.told.get("core") == []:
        return []
    naming = _Naming(view, layout, rows, runs)
    core = []
    if layout.kind != "columns":
        core = view.told.get("core") or naming.headed() or naming.unheaded()
    groups = [place for place in layout.group if place not in core]
    if core and any(naming.splits(place, core, at_one_depth=True) for place in groups):
        layout.notes.append("Cores in different groups share names, so each gets its group's too.")
        core = [*groups, *core]
    if (core or layout.depths) and layout.slice_names is None:
        naming.check_whole(core)
    return core


class _Naming:
    """A profile is the rows that share a name, a run, an age and an operator."""

    def __init__(self, view: TableView, layout: Layout, rows: list[Row], runs: list[int]) -> None:
        self.view, self.layout, self.rows = view, layout, rows
        self.depths = [rough(row[layout.depths[0]]) if layout.depths else 0.0 for _, row in rows]
        apart = layout.places_of("age", "sampled", "operator")
        self.setting = list(zip(runs, *map(self.cells, apart), strict=True))
        self.others = [place for place in layout.others if place not in layout.group][:_MAX_COLUMNS]

    def cells(self, place: int) -> list[str]:
        return carried_down([cells[place] for _, cells in self.rows])

    def role(self, place: int) -> str:
        return self.view.columns[place].role

    def profiles(self, places: Sequence[int]) -> list[list[int]]:
        """The rows of each profile, if these columns name the cores."""
        found: dict[Hashable, list[int]] = defaultdict(list)
        for row, key in enumerate(zip(self.setting, *map(self.cells, places), strict=True)):
            found[key].append(row)
        return list(found.values())

    def headed(self) -> list[int]:
        """The best of the columns with a core's heading. A laboratory may number its slices so."""
        columns = self.view.columns
        places = {
            *self.layout.core,
            *(place for place in self.others if self.role(place) == "core"),
        }
        ranked = sorted(
            places, key=lambda p: (columns[p].heading.rank, -len(set(self.cells(p))), p)
        )
        if not ranked or len(set(self.depths)) < 2:
            return ranked[:1]
        for place in ranked:
            if any(len({self.depths[row] for row in rows}) > 1 for rows in self.profiles([place])):
                return [place]
        as_one = all(map(self._is_one_profile, self.profiles(self.layout.group)))
        in_turn = shapes.restarts(self.depths) or any(self.splits(p, []) for p in self.others)
        if columns[ranked[0]].heading.rank and (as_one or in_turn):
            self.layout.notes.append(
                f"The column {columns[ranked[0]]} is taken to name the slices, and not the cores."
            )
            if in_turn and not any(self.splits(place, []) for place in self.others):
                self.layout.slice_names = ranked[0] if self._numbers_slices(ranked[0]) else None
            return []
        return ranked[:1]

    def _numbers_slices(self, place: int) -> bool:
        """Whether each name is its core's with a number added, as in A-1 and A-2."""
        rows: dict[Hashable, list[int]] = defaultdict(list)
        for row, name in enumerate(self.cells(place)):
            rows[self.setting[row], without_slice_number(name)].append(row)
        depths = [[self.depths[row] for row in each] for each in rows.values()]
        return all(len(each) > 1 and _is_in_order(each) for each in depths)

    def _is_one_profile(self, rows: list[int]) -> bool:
        values = shapes.numbers_of([self.rows[row][1][self.layout.values[0]] for row in rows])
        deeper = all(self.depths[a] < self.depths[b] for a, b in pairwise(rows))
        return deeper and shapes.falls(values)

    def unheaded(self) -> list[int]:
        """With no heading for the cores, one other column may plainly name them."""
        names = [
            place
            for place in self.others
            if self.role(place) == "structure"
            or not (self.view.is_numeric(place) or self.role(place) in ("remark", "replicate"))
        ]
        found = self._of_profiles(names) if self.layout.depths else self._of_rows(names)
        if found and self.view.columns[found[0]].parts:
            column = self.view.columns[found[0]]
            self.layout.notes.append(f"The column {column} is taken to name the cores.")
        return found

    def _of_profiles(self, places: list[int]) -> list[int]:
        """Of the columns that divide the rows into profiles, the one that gives the most."""
        group = self.layout.group
        dividing = [p for p in places if self.splits(p, group, True) and not self._is_of_kinds(p)]
        replicated = len(set(zip(self.setting, self.depths, strict=True))) < len(self.rows)
        if replicated and len(places) == 1 and len(set(self.cells(places[0]))) == 1:
            return places
        dividing.sort(key=lambda p: (-len(set(self.cells(p))), self.role(p) != "structure"))
        return dividing[:1]

    def _of_rows(self, places: list[int]) -> list[int]:
        """With a core in each row, a column such as a zone is no name if its values repeat."""
        distinct = {place for place in self.others if len(self.profiles([place])) == len(self.rows)}
        if self.layout.kind == "rows" and 0 in distinct and self.role(0) != "property":
            return [0]
        places = [
            p for p in places if p in distinct or self.role(p) not in ("property", "structure")
        ]
        return places[:1] if places[:1] in ([], [0]) else [self.view.one("core", places)]

    def _is_of_kinds(self, place: int) -> bool:
        """Whether a column tells ways of measuring apart, such as total and free."""
        words = [phrase(cell) for cell in dict.fromkeys(self.cells(place)) if cell][:20]
        of_method = phrase(self.view.columns[place].text).has("not a reading", "kind")
        return of_method or all(w.has("kind", "chloride", "measured", "computed") for w in words)

    def _is_of_replicates(self, place: int) -> bool:
        texts = [cell for cell in dict.fromkeys(self.cells(place)) if cell and not is_reading(cell)]
        heading = phrase(self.view.columns[place].text)
        headed = self.role(place) in ("replicate", "") and heading.has("replicate")
        said = any(phrase(text).has("replicate") for text in texts[:20])
        return (headed or said) and not (texts and self._is_of_kinds(place))

    def splits(self, place: int, core: Sequence[int], at_one_depth: bool = False) -> bool:
        """Whether a column divides some core's rows into profiles that cover the same depths.

        With `at_one_depth`, it is enough that it divides rows which all have one depth.
        """
        cells, repeated, told_apart = self.cells(place), 0, 0
        for rows in self.profiles(core):
            parts: dict[str, list[float]] = defaultdict(list)
            for row in rows:
                parts[cells[row]].append(self.depths[row])
            counts = Counter(self.depths[row] for row in rows)
            if len(parts) > 1 and len(counts) == 1 and at_one_depth:
                return True
            if len(parts) < 2 or any(len(set(part)) < 2 for part in parts.values()):
                continue
            in_turn = sum(1 for _ in groupby(cells[row] for row in rows)) == len(parts)
            overlap = any(_overlap(a, b) for a, b in pairwise(parts.values()))
            if in_turn and overlap and self.role(place) != "remark":
                return True
            shared = Counter(depth for part in parts.values() for depth in set(part))
            repeated += sum(count > 1 for count in counts.values())
            told_apart += sum(count > 1 for count in shared.values())
        return told_apart > 1 and told_apart >= _MOSTLY * repeated

    def check_whole(self, core: list[int]) -> None:
        """Rows that share a name, but which another column tells apart, are not replicates."""
        named, of_rows = [*core, *self.layout.group], self.layout.kind == "rows"
        profiles = self.profiles(named)
        if all(_is_in_order([self.depths[row] for row in rows]) for rows in profiles):
            return
        for place in self.others:
            role = self.role(place)
            a_name = role in ("structure", "core") or not self.view.is_numeric(place)
            if place in core or self._is_of_replicates(place) or (of_rows and not a_name):
                continue
            if self.splits(place, named, role == "structure" or (of_rows and role != "remark")):
                raise self._split(place, core)
        replicated = any(map(self._is_of_replicates, self.others)) or self.view.told.get("ignore")
        for rows in profiles if self.layout.depths and not replicated else ():
            self._check_order(core, rows)

    def _split(self, place: int, core: list[int]) -> InputError:
        view, values = self.view, list(dict.fromkeys(filter(None, self.cells(place))))
        whose = f"one name in {view.show(core)}" if core else "the table"
        cause = (
            f"{view.name}: {whose} has several profiles, which the column {view.columns[place]} "
            f"tells apart ({listed(values, 4)})."
        )
        choose = view.where(place, values[0])
        if self.layout.kind == "columns":
            return InputError(
                f"{cause} If one column has all the readings, name it with --column "
                f"chloride=NAME. If each column is a core, choose some rows, as with {choose}."
            )
        if self._is_of_kinds(place):
            return InputError(f"{cause} Choose one, for example with {choose}.")
        both, ignore = view.flag("core", *sorted([*core, place])), view.flag("ignore", place)
        return InputError(
            f"{cause} If they are different cores, pass {both}. To read only one, pass {choose}. "
            f"If they are replicates, pass {ignore}."
        )

    def _check_order(self, core: list[int], rows: list[int]) -> None:
        """Depths that start again under no name are as likely to be another core's."""
        depths = [self.depths[row] for row in rows]
        if len(set(depths)) == sum(1 for _ in groupby(depths)) and not shapes.restarts(depths):
            return
        back = [b for a, b in pairwise(rows) if self.depths[b] < self.depths[a]]
        number, cells = self.rows[(back or rows)[0]]
        if core and cells[core[-1]]:
            return
        advice = "Name the core there too, even if it is the one above."
        if not core:
            advice = (
                "Add a column that names the cores, and if it has another heading pass --column "
                "core=NAME. Pass --column core=none if they are replicates of one core."
            )
        raise InputError(
            f"{self.view.name}, row {number}: depths repeat or start again, and no name says "
            f"whether this is another core. {advice}"
        )


def _is_in_order(depths: list[float]) -> bool:
    pairs = list(pairwise(depths))
    return all(a < b for a, b in pairs) or all(a > b for a, b in pairs)


def _overlap(one: list[float], other: list[float]) -> bool:
    return max(min(one), min(other)) < min(max(one), max(other))
