"""Which columns name the cores. One name must stand for one profile."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import groupby, pairwise

from ..support import units
from ..support.errors import InputError, listed
from . import shapes
from .cells import is_reading, rough
from .grid import Down, Row
from .layout import Layout
from .table_view import TableView
from .vocabulary import phrase

JOINT = " / "
"""Stands between the parts of a name that comes from several columns."""

_MAX_COLUMNS = 40  # that are tried as a name


def is_given_once(cells: Sequence[str]) -> bool:
    """Whether a column has each value only where it changes. Elsewhere a gap is a slip."""
    return not any(a and a == b and not isinstance(b, Down) for a, b in pairwise(cells))


def carried_down(cells: list[str]) -> list[str]:
    if all(cells) or not is_given_once(cells):
        return cells
    filled, last = [], ""
    for cell in cells:
        filled.append(last := cell or last)
    return filled


def core_columns(view: TableView, layout: Layout, rows: list[Row], runs: list[int]) -> list[int]:
    """`runs` has a number for each row, which changes where a title parts the rows."""
    return _Naming(view, layout, rows, runs).core_columns()


class _Naming:
    def __init__(self, view: TableView, layout: Layout, rows: list[Row], runs: list[int]) -> None:
        self.view, self.layout, self.rows = view, layout, rows
        self.depths = [
            rough(cells[layout.depths[0]]) if layout.depths else 0.0 for _, cells in rows
        ]
        apart = [layout.columns.get(role) for role in ("age", "sampled", "operator")]
        self.setting = list(
            zip(runs, *(self.cells(p) for p in apart if p is not None), strict=True)
        )
        self.others = [place for place in layout.others if place not in layout.group][:_MAX_COLUMNS]

    def cells(self, place: int) -> list[str]:
        return carried_down([cells[place] for _, cells in self.rows])

    def profiles(self, places: Sequence[int]) -> list[list[int]]:
        """The rows of each profile, if these columns name the cores."""
        found: dict[Hashable, list[int]] = defaultdict(list)
        for row, key in enumerate(zip(self.setting, *map(self.cells, places), strict=True)):
            found[key].append(row)
        return list(found.values())

    def core_columns(self) -> list[int]:
        view, layout = self.view, self.layout
        if view.told.get("core") == []:
            return []
        if layout.kind == "columns":
            core = []
        elif "core" in view.told:
            core = view.told["core"]
        else:
            core = self._headed() or self._unheaded()
        if core and layout.group and not set(layout.group) <= set(core):
            if any(self._splits(place, core, strictly=False) for place in layout.group):
                layout.notes.append(
                    "Cores in different groups share names, so each gets its group's too."
                )
                core = [*layout.group, *core]
        if core or layout.depths:
            self._check_whole(core)
        return core

    def _headed(self) -> list[int]:
        """A laboratory may number each slice, under a heading that could be a core's."""
        columns = self.view.columns
        places = dict.fromkeys(
            [*self.layout.core, *(p for p in self.others if columns[p].role == "core")]
        )
        ranked = sorted(places, key=lambda p: (columns[p].heading.rank, -len(set(self.cells(p)))))
        if not ranked or len(set(self.depths)) < 2:
            return ranked[:1]
        if whole := [place for place in ranked if self._has_depths(self.profiles([place]))]:
            return whole[:1]
        as_one = all(self._is_one_profile(rows) for rows in self.profiles(self.layout.group))
        in_turn = any(self._splits(place, []) for place in self.others) or shapes.restarts(
            self.depths
        )
        if columns[ranked[0]].heading.rank and (as_one or in_turn):
            self.layout.notes.append(
                f"The column {columns[ranked[0]]} is taken to name the slices, and not the cores."
            )
            return []
        return ranked[:1]

    def _has_depths(self, profiles: list[list[int]]) -> bool:
        return any(len({self.depths[row] for row in rows}) > 1 for rows in profiles)

    def _is_one_profile(self, rows: list[int]) -> bool:
        values = shapes.numbers_of([self.rows[row][1][self.layout.values[0]] for row in rows])
        return all(self.depths[a] < self.depths[b] for a, b in pairwise(rows)) and shapes.falls(
            values
        )

    def _unheaded(self) -> list[int]:
        """With no heading for the cores, one other column may plainly name them."""
        view, layout = self.view, self.layout
        words = [
            p
            for p in self.others
            if not view.is_numeric(p) and view.columns[p].role not in ("remark", "replicate")
        ]
        if layout.depths:
            words = [place for place in words if self._splits(place, layout.group, strictly=False)]
            words = [place for place in words if not self._is_of_kinds(place)]
            words = sorted(words, key=lambda place: -len(set(self.cells(place))))[:1]
        else:
            distinct = {p for p in self.others if len(self.profiles([p])) == len(self.rows)}
            words = [
                p
                for p in words
                if p in distinct or view.columns[p].role not in ("property", "structure")
            ]
            first = (
                [0]
                if 0 in self.others and layout.kind == "rows" and not view.columns[0].role
                else []
            )
            words = words or first
            words = words[:1] if words[:1] == [0] else words and [view.one("core", words)]
        if words and view.columns[words[0]].parts:
            layout.notes.append(f"The column {view.columns[words[0]]} is taken to name the cores.")
        return words

    def _is_of_kinds(self, place: int) -> bool:
        """Whether a column tells ways of measuring apart, such as total and free."""
        words = [phrase(cell) for cell in set(self.cells(place)) if cell][:20]
        of_method = phrase(self.view.columns[place].text).has("not a reading", "kind")
        return of_method or all(
            word.has("kind", "chloride", "measured", "computed") for word in words
        )

    def _splits(self, place: int, core: Sequence[int], strictly: bool = True) -> bool:
        """Whether a column divides a core's rows into profiles that cover the same depths.

        Not `strictly`, it is enough that it divides rows which all have one depth.
        """
        cells = self.cells(place)
        for rows in self.profiles(core):
            parts: dict[str, list[float]] = defaultdict(list)
            for row in rows:
                parts[cells[row]].append(self.depths[row])
            if len(parts) < 2:
                continue
            depths = [self.depths[row] for row in rows]
            if len(set(depths)) == 1:
                if not strictly or self.layout.kind == "rows":
                    return True
                continue
            whole = [part for part in parts.values() if len(set(part)) > 1]
            if len(whole) < 2 or sum(map(len, whole)) < 0.8 * len(rows):
                continue
            resolves = sum(len(set(part)) for part in parts.values()) >= len(set(depths)) + 2
            in_turn = sum(1 for _ in groupby(cells[row] for row in rows)) == len(parts)
            overlap = sorted(map(max, whole))[0] > sorted(map(min, whole))[-1] or any(
                min(a) < max(b) and min(b) < max(a) for a, b in pairwise(whole)
            )
            if resolves or (in_turn and overlap):
                return True
        return False

    def _is_of_replicates(self, place: int) -> bool:
        words = [phrase(cell) for cell in set(self.cells(place)) if cell and not is_reading(cell)]
        column = self.view.columns[place]
        headed = column.role == "replicate" or (
            not column.role and phrase(column.text).has("replicate")
        )
        return (headed or any(word.has("replicate") for word in words[:20])) and not (
            words and self._is_of_kinds(place)
        )

    def _check_whole(self, core: list[int]) -> None:
        """Rows that share a name, but which another column tells apart, are not replicates."""
        view, named = self.view, [*core, *self.layout.group]
        profiles = self.profiles(named)
        if all(_is_in_order([self.depths[row] for row in rows]) for rows in profiles):
            return
        for place in self.others:
            role = view.columns[place].role
            of_row = self.layout.kind == "rows" and role not in (
                "",
                "structure",
                "core",
                "property",
            )
            if place in core or of_row or self._is_of_replicates(place):
                continue
            if self.layout.kind == "rows" and view.is_numeric(place) and role != "core":
                continue
            if self._splits(place, named, strictly=role != "structure"):
                raise self._split(place, core)
        replicated = any(map(self._is_of_replicates, self.others)) or view.told.get("ignore")
        if self.layout.depths and not replicated:
            self._check_order(core, profiles)

    def _split(self, place: int, core: list[int]) -> InputError:
        view = self.view
        values = list(dict.fromkeys(filter(None, self.cells(place))))
        start = (
            f"{view.name}: {f'one name in {view.show(core)}' if core else 'the table'} has several "
            f"profiles, which the column {view.columns[place]} tells apart ({listed(values, 4)})."
        )
        name = view.flag("", place).removeprefix("--column ").strip('"')[1:]
        choose = f'--where "{name}={values[0]}"'
        if self.layout.kind == "columns":
            return InputError(
                f"{start} If one column has all the readings, name it with --column "
                f"chloride=NAME. If each column is a core, choose some rows, as with {choose}."
            )
        if self._is_of_kinds(place):
            return InputError(f"{start} Choose one, for example with {choose}.")
        return InputError(
            f"{start} If they are different cores, pass {view.flag('core', *sorted([*core, place]))}. "
            f"To read only one, pass {choose}. If they are replicates, pass {view.flag('ignore', place)}."
        )

    def _check_order(self, core: list[int], profiles: list[list[int]]) -> None:
        """Depths that start again under no name are as likely to be another core's."""
        for rows in profiles:
            depths = [self.depths[row] for row in rows]
            again = len(set(depths)) < sum(1 for _ in groupby(depths)) or shapes.restarts(depths)
            unnamed = not core or not all(self.rows[row][1][core[-1]] for row in rows)
            if again and unnamed and self.layout.measures == units.CHLORIDE:
                rising = [b for a, b in pairwise(rows) if self.depths[b] < self.depths[a]]
                number = self.rows[(rising or rows)[0]][0]
                if core and self.rows[(rising or rows)[0]][1][core[-1]]:
                    continue
                advice = (
                    "Name the core there too, even if it is the one above."
                    if core
                    else "Add a column that names the cores, and if it has another heading pass "
                    "--column core=NAME. Pass --column core=none if they are replicates of one core."
                )
                raise InputError(
                    f"{self.view.name}, row {number}: depths repeat or start again, and no name "
                    f"says whether this is another core. {advice}"
                )


def _is_in_order(depths: list[float]) -> bool:
    pairs = list(pairwise(depths))
    return all(a < b for a, b in pairs) or all(a > b for a, b in pairs)
