"""Where the tables of a sheet begin."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ...support import units
from ..grid import Row, at, own
from ..hints import AND, Hints
from ..words.cells import is_numeric, is_reading, quantity, rough
from ..words.headings import NON_READINGS, classify, depth_in, duration_in
from ..words.stated_units import length_unit_in
from ..words.vocabulary import outside_brackets, plain
from .columns import MEASURES, Column, columns_of, is_unit
from .header_rows import FACTS, continues, is_needed

KEYS = ("depth", "from", "to", units.CARBONATION)
"""Every table of readings has a column with one of these roles, or else is headed by depths."""

_MAX_ROWS = 4  # of one header
_NEARBY = 6  # rows, within which the numbers under a header begin
_MAX_WORDS = 12  # of a heading; more make a sentence
_BARE = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Header:
    """It takes up `rows[start:end]`."""

    start: int
    end: int
    columns: list[Column]


class HeaderFinder:
    """Finds the headers among some rows, whose cells lie in the sheet's columns `indices`."""

    def __init__(self, rows: list[Row], indices: list[int], hints: Hints) -> None:
        self.rows, self.indices = [cells for _, cells in rows], indices
        self._of_a_frame = bool(rows) and rows[0][0] == 0
        self._named: dict[str, str] = {}
        self._numbered: dict[int, str] = {}
        for role, names in (hints.columns or {}).items():
            for name in (names, *names.split(AND)) if role != "ignore" else ():
                if not name.isdecimal():
                    self._named[plain(name)] = role
                elif role in (*KEYS, *MEASURES) and len(name) < 6 and int(name) - 1 in indices:
                    self._numbered[indices.index(int(name) - 1)] = role

    def role(self, cell: str) -> str:
        """That which the user has given a heading, or else that of its words."""
        if self._named and not is_numeric(cell):
            for name in (cell[:200], outside_brackets(cell)):
                if plain(name) in self._named:
                    return self._named[plain(name)]
        return classify(cell).role if len(cell.split()) <= _MAX_WORDS else ""

    def all(self) -> list[Header]:
        return self.sure() or self._by_number() or self._of_bare_depths()

    def sure(self) -> list[Header]:
        """Those that name a depth or a front, or that are made of depths."""
        return list(self._scan())

    def _scan(self) -> Iterator[Header]:
        floor, pattern_above = 0, None
        for place, cells in enumerate(self.rows):
            pattern = [cell[:1].isdigit() for cell in cells]
            # Most rows are like the one above. A header of depths can be so too, but is labelled.
            like_data = pattern == pattern_above and any(pattern) and not _is_labelled(cells)
            pattern_above = pattern
            if place < floor or like_data or not self._may_head(place, first=floor == 0):
                continue
            header = self._grown(place, floor)
            if not self._is_above_another(header) and self._has_numbers_below(header):
                yield header
                floor, pattern_above = header.end, None

    def _may_head(self, place: int, first: bool) -> bool:
        """Below the `first` header, a word such as "carbonated" must not start a new table."""
        typed = own(self.rows[place])
        roles = [self.role(cell) for cell in typed]
        if self._is_of_depths(typed) or self._is_under_a_front(place, typed):
            return True
        keys = [cell for cell, role in zip(typed, roles, strict=True) if role in KEYS]
        if keys and len(typed) > 1 and all(map(is_numeric, typed[1:])):  # cores that are numbered
            return roles[0] == "depth" and (first or not classify(typed[0]).rank)
        beyond_doubt = sum(map(bool, roles)) > 1 or any(map(length_unit_in, keys))
        if any(map(is_numeric, typed)) and all(map(is_unit, keys)):  # a reading, and its units
            return False
        return bool(keys) and (first or beyond_doubt)

    def _is_of_depths(self, typed: list[str]) -> bool:
        """Depths with a unit or a range show themselves. Bare numbers need a label and order."""
        places = [place for place, cell in enumerate(typed) if depth_in(cell)]
        if len(places) < 2:
            return False
        roles = {cell: self.role(cell) for cell in typed if not depth_in(cell)}
        of_a_property = roles.get(typed[0]) in ("property", *NON_READINGS)
        if "from" in roles.values() or (of_a_property and "core" not in roles.values()):
            return False
        depths = [depth_in(typed[place]) for place in places]
        if not any(map(_BARE.fullmatch, depths)):
            return True
        by_depth = any(r == "depth" and not re.search(r"\d|^.$", cell) for cell, r in roles.items())
        numbers = [rough(depth) for depth in depths]
        in_order = len(depths) > 3 or numbers in (sorted(numbers), sorted(numbers, reverse=True))
        together = any(b - a == 1 for a, b in pairwise(places))
        return together and (by_depth or ("core" in roles.values() and in_order))

    def _is_under_a_front(self, place: int, typed: list[str]) -> bool:
        """As "Days, A, B" is, under the title "Carbonation depth (mm)"."""
        above = map(own, self.rows[max(place - 2, 0) : place])
        if not any(len(line) == 1 and self.role(line[0]) == units.CARBONATION for line in above):
            return False
        keyed = len(typed) > 1 and self.role(typed[0]) in ("core", "structure", "age")
        return keyed or sum(bool(duration_in(cell)) for cell in typed) > 1

    def _keys(self, header: Header) -> list[int]:
        return [
            place
            for place, column in enumerate(header.columns)
            if column.role in KEYS or any(self.role(part) in KEYS for part in column.parts)
        ]

    def _is_above_another(self, header: Header) -> bool:
        """Whether it is only a title or a translation, since a header follows before any depth."""
        keys = self._keys(header) + [p for p, column in enumerate(header.columns) if column.depth]
        for place in range(header.end, min(header.end + _NEARBY, len(self.rows))):
            cells = self.rows[place]
            if any(is_reading(at(cells, key)) for key in keys or range(len(cells))):
                return False
            if len(own(cells)) > 1 and self._may_head(place, first=True):
                return bool(self._keys(self._grown(place, place)))
        return False

    def _has_numbers_below(self, header: Header) -> bool:
        below = self.rows[header.end : header.end + _NEARBY]
        headed = [place for place, column in enumerate(header.columns) if column.parts]
        depths = [place for place in headed if header.columns[place].depth]
        of_fronts = any(self.role(column.text) == units.CARBONATION for column in header.columns)
        if not below:  # so that a file with only a header is called so
            return header.start < _NEARBY and len(headed) > 1 and not (depths and header.start)
        if len(headed) == 1:
            alone = all(len(own(cells)) == 1 for cells in below[:2])
            return of_fronts and alone and is_reading(at(below[0], headed[0]))
        keys = [place for place in self._keys(header) or headed if place not in depths]
        if any(_holds_depth(at(cells, place)) for cells in below for place in keys):
            return True
        numbers = [at(cells, p) for cells in below for p in depths if is_reading(at(cells, p))]
        # Lengths under lengths are rows of carbonation depths, and not readings under depths.
        return len(depths) > 1 and bool(numbers) and (of_fronts or not length_unit_in(numbers[0]))

    def _columns(self, stack: list[list[str]]) -> list[Column]:
        return columns_of(stack, self.indices[: max(map(len, stack))])

    def _grown(self, place: int, floor: int) -> Header:
        """The header about one row, with the rows below and above that belong to it."""
        rows, start, end = self.rows, place, place + 1
        while end < len(rows) and end - start < _MAX_ROWS:
            columns = self._columns(rows[start:end])
            if not continues(rows[end - 1], rows[end], columns, self.role):
                break
            end += 1
        while start > floor and end - start < _MAX_ROWS:
            if not is_needed(
                rows[start - 1], rows[start], self._columns(rows[start:end]), self.role
            ):
                break
            start -= 1
        return Header(
            start, end, self._columns([*self._names_above(start, end, floor), *rows[start:end]])
        )

    def _names_above(self, start: int, end: int, floor: int) -> list[list[str]]:
        """If a header is only "Depth", the row that names the cores may stand above their facts."""
        if end - start > 1 or [self.role(cell) for cell in own(self.rows[start])] != ["depth"]:
            return []
        for cells in self.rows[max(start - _NEARBY, floor) : start][::-1]:
            if len(own(cells)) > 2 and self.role(own(cells)[0]) == "core":
                return [["" if cell == own(cells)[0] else cell for cell in cells]]
        return []

    def _by_number(self) -> list[Header]:
        """The header over the columns that the user has numbered, or an empty one."""
        numeric = [[is_reading(at(cells, p)) for p in self._numbered] for cells in self.rows]
        first = next((place for place, row in enumerate(numeric) if row and all(row)), None)
        if first is None:
            return []
        if self._of_a_frame:
            return [Header(0, 1, self._columns(self.rows[:1]))]
        while first and any(numeric[first - 1]) and len(own(self.rows[first - 1])) > 1:
            first -= 1
        for place in range(first - 1, max(first - _MAX_ROWS, -1), -1):
            cells = self.rows[place]
            named = {at(cells, p): role for p, role in self._numbered.items() if at(cells, p)}
            if len(own(cells)) > 1 and not all(map(is_unit, named)):
                self._named |= {plain(cell[:200]): role for cell, role in named.items()}
                return self.sure() or [self._grown(place, place)]
        width = max(map(len, self.rows[first:]))
        return [Header(first, first, [Column(index) for index in self.indices[:width]])]

    def _of_bare_depths(self) -> list[Header]:
        """A label and rising numbers, over a row of numbers that do not rise."""
        for place, (cells, below) in enumerate(pairwise(self.rows[:100])):
            places = [p for p, cell in enumerate(cells) if depth_in(cell)]
            if len(places) > 1:
                rises = [_rises([at(row, p) for p in places]) for row in (cells, below)]
                labelled = places[0] > 0 and self.role(cells[0]) not in FACTS
                return [self._grown(place, 0)] if labelled and rises == [True, False] else []
        return []


def _is_labelled(cells: list[str]) -> bool:
    first = next(filter(None, cells))
    return not first[-1].isdigit() and classify(first).role in ("core", "depth")


def _holds_depth(cell: str) -> bool:
    """Loosely, since a depth that cannot be read gets a better message later."""
    return is_reading(cell) or quantity(cell) is not None or bool(re.match(r"\d{4}-\d\d-", cell))


def _rises(cells: list[str]) -> bool:
    return all(rough(a) < rough(b) for a, b in pairwise(cells))
