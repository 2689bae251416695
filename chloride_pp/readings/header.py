"""Which rows of a sheet are a header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ..support import units
from .cells import is_missing, is_not_detected, is_numeric, is_reading, quantity, rough
from .columns import MEASURES, Column, columns_of, is_unit
from .grid import Across, Down, Row, at, own
from .headings import NON_READINGS, classify, depth_in, duration_in
from .hints import AND, Hints
from .stated_units import length_unit_in
from .vocabulary import outside_brackets, plain

KEYS = ("depth", "from", units.CARBONATION)
"""Every table of readings has a column with one of these roles, or else is headed by depths."""

_MAX_ROWS = 4  # of one header
_LOOK_AHEAD = 6  # rows, in which the numbers under a header must begin
_MAX_WORDS = 12  # of a heading; more make a sentence
_BARE = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_FACTS = ("age", "duration", "property", "exposed", "sampled", *NON_READINGS)


@dataclass(frozen=True)
class Header:
    """It takes up `rows[start:end]`."""

    start: int
    end: int
    columns: list[Column]


class HeaderFinder:
    """Finds the headers among some rows, whose cells lie in the sheet's columns `indices`."""

    def __init__(self, rows: list[Row], indices: list[int], hints: Hints) -> None:
        self.rows, self.indices = rows, indices
        self._told: dict[str, str] = {}
        self._numbered: dict[int, str] = {}
        for role, names in (hints.columns or {}).items():
            for name in (names, *names.split(AND)) if role != "ignore" else ():
                if not name.isdecimal():
                    self._told[plain(name)] = role
                elif role in (*KEYS, *MEASURES) and len(name) < 6 and int(name) - 1 in indices:
                    self._numbered[indices.index(int(name) - 1)] = role

    def role(self, cell: str) -> str:
        if self._told and not is_numeric(cell):
            for name in (cell, outside_brackets(cell)):
                if plain(name[:200]) in self._told:
                    return self._told[plain(name[:200])]
        return classify(cell).role if len(cell.split()) <= _MAX_WORDS else ""

    def sure(self) -> list[Header]:
        """Those that name a depth or a front, or that are made of depths."""
        return list(self._scan())

    def all(self) -> list[Header]:
        return self.sure() or self._by_number() or self._of_bare_depths()

    def _scan(self) -> Iterator[Header]:
        floor, last_pattern, first = 0, None, True
        for place, (_, cells) in enumerate(self.rows):
            pattern = [cell[:1].isdigit() for cell in cells]
            # Most rows are like the one above. A header of depths can be so too, but is labelled.
            like_data = pattern == last_pattern and any(pattern) and not _is_label(cells)
            last_pattern = pattern
            if place < floor or like_data or not self._may_head(place, first):
                continue
            header = self._grown(place, floor)
            if self._has_numbers_below(header):
                yield header
                floor, last_pattern, first = header.end, None, False

    def _may_head(self, place: int, first: bool) -> bool:
        cells = self.rows[place][1]
        typed, roles = own(cells), [self.role(cell) for cell in own(cells)]
        if self._is_of_depths(cells) or self._is_under_a_front(place, roles):
            return True
        keys = [cell for cell, role in zip(typed, roles, strict=True) if role in KEYS]
        if not keys:
            return False
        if len(typed) > 1 and all(map(is_numeric, typed[1:])):  # cores with numbers for names
            return roles[0] == "depth" and (first or not classify(typed[0]).rank)
        # Further down, a word such as "carbonated" in a row of readings must not start a table.
        return first or sum(map(bool, roles)) > 1 or any(map(length_unit_in, keys))

    def _is_of_depths(self, cells: list[str]) -> bool:
        typed = own(cells)
        depths = list(filter(None, map(depth_in, typed)))
        if len(depths) < 2:
            return False
        roles = [self.role(cell) for cell in typed if not depth_in(cell)]
        of_a_property = self.role(typed[0]) in ("property", *NON_READINGS) and "core" not in roles
        if "from" in roles or of_a_property:
            return False
        if all(not _BARE.fullmatch(depth) for depth in depths):
            return True
        places = [place for place, cell in enumerate(typed) if depth_in(cell)]
        together = any(b - a == 1 for a, b in pairwise(places))
        labelled = any(
            role == "core" or (role == "depth" and not re.search(r"\d|^.$", cell))
            for role, cell in zip(roles, (c for c in typed if not depth_in(c)), strict=True)
        )
        steps = [rough(b) - rough(a) for a, b in pairwise(depths)]
        in_order = all(step >= 0 for step in steps) or all(step <= 0 for step in steps)
        return together and labelled and (in_order or "depth" in roles or len(depths) > 3)

    def _is_under_a_front(self, place: int, roles: list[str]) -> bool:
        """As "Days, A, B" is, under the title "Carbonation depth (mm)"."""
        above = [own(cells) for _, cells in self.rows[max(place - 2, 0) : place]]
        titled = any(len(t) == 1 and self.role(t[0]) == units.CARBONATION for t in above)
        return titled and len(roles) > 1 and roles[0] in ("core", "age")

    def _has_numbers_below(self, header: Header) -> bool:
        below = [cells for _, cells in self.rows[header.end : header.end + _LOOK_AHEAD]]
        headed = [place for place, column in enumerate(header.columns) if column.parts]
        for ahead, cells in enumerate(below):
            if len(own(cells)) > 1 and self._may_head(header.end + ahead, True):
                same = self._grown(header.end + ahead, header.end + ahead)
                if ahead == 0 or not any(map(is_reading, below[0])):
                    like_data = any(is_reading(at(cells, p)) for p in self._keys(header))
                    if not like_data and self._keys(same):
                        return False
        if not below:  # so that a file with only a header is called so
            return header.start < _LOOK_AHEAD and len(headed) > 1 and not self._has_units(header)
        if len(headed) < 2:
            front = self.role(header.columns[headed[0]].text) == units.CARBONATION
            return (
                front
                and all(len(own(cells)) == 1 for cells in below[:2])
                and is_reading(at(below[0], headed[0]))
            )
        depths = [place for place in headed if header.columns[place].depth]
        keys = self._keys(header) or headed
        if any(
            _holds_depth(at(cells, place))
            for cells in below
            for place in keys
            if place not in depths
        ):
            return True
        under = [at(cells, place) for cells in below for place in depths]
        numbers = [cell for cell in under if is_reading(cell)]
        in_front = any(self.role(column.text) == units.CARBONATION for column in header.columns)
        return len(depths) > 1 and bool(numbers) and (in_front or not length_unit_in(numbers[0]))

    def _has_units(self, header: Header) -> bool:
        """Whether its cells are lengths, as in a last row of carbonation depths."""
        return any(column.depth for column in header.columns) and header.start > 0

    def _keys(self, header: Header) -> list[int]:
        return [
            place
            for place, column in enumerate(header.columns)
            if column.role in KEYS or any(self.role(part) in KEYS for part in column.parts)
        ]

    def _grown(self, place: int, floor: int) -> Header:
        """The header about one row, with the rows below and above that belong to it."""
        start, end = place, place + 1
        while end < len(self.rows) and end - start < _MAX_ROWS and self._continues(start, end):
            end += 1
        while start > floor and end - start < _MAX_ROWS and self._is_needed(start, end):
            start -= 1
        return Header(start, end, self._columns(start, end))

    def _columns(self, start: int, end: int) -> list[Column]:
        stack = [cells for _, cells in self.rows[start:end]]
        return columns_of(stack, self.indices[: max(map(len, stack))])

    def _continues(self, start: int, end: int) -> bool:
        """Whether the row at `end` holds units, or the headings under a wider one."""
        above, cells = self.rows[end - 1][1], self.rows[end][1]
        columns = self._columns(start, end)
        filled = {p: cell for p, cell in enumerate(cells) if cell and not isinstance(cell, Down)}
        words = [cell for cell in filled.values() if not is_missing(cell.strip("[]()"))]
        roles = {self.role(cell) for cell in words if not is_unit(cell)}
        if not words or any(map(is_not_detected, words)):
            return False
        if any(map(is_unit, words)) and roles <= {"", "from", "to"}:
            a_title = len(own(above)) == 1 < len(words) and above[0] and self.role(words[0])
            return not a_title and not any(map(is_numeric, words))
        if any(classify(cell) == classify("depth") for cell in words) or self._is_of_depths(cells):
            return False  # it is the header itself, and takes the row above if it needs it
        reached = [p for p in filled if not at(above, p) or isinstance(at(above, p), Across)]
        wide = {max((q for q in range(p) if own([at(above, q)])), default=-1) for p in reached}
        if not reached or (len(own(above)) == 1 and min(filled) == 0 and above[0]):
            return False
        alone = [p for p in filled if p not in reached and p not in wide]
        if any(not is_unit(filled[p]) for p in alone) or not all(p in filled for p in wide):
            return False
        numbers = [rough(cell) for cell in words if is_numeric(cell)]
        over = {columns[p].role for p in wide if 0 <= p < len(columns)}
        whole = all(number.is_integer() for number in numbers if number == number)
        return not numbers or whole or bool(over & {"depth"}) or all(map(duration_in, words))

    def _is_needed(self, start: int, end: int) -> bool:
        """Whether the row above `start` says what the rows from there leave open."""
        cells, columns = self.rows[start - 1][1], self._columns(start, end)
        upper = {p: c for p, c in enumerate(cells) if own([c]) and p < len(columns)}
        headed = [place for place, column in enumerate(columns) if column.parts]
        if not upper or any(c.endswith(":") for c in upper.values()):
            return False
        roles = {place: self.role(cell) for place, cell in upper.items()}
        lower = self.rows[start][1]
        over_blank = (p for p in upper if not at(lower, p) or isinstance(lower[p], Down))
        if any(roles[p] in ("core", "age", "depth") and len(upper) > 1 for p in over_blank):
            return True
        if sum(columns[p].role in ("depth", "from") and not columns[p].depth for p in headed) > 1:
            return False  # tables side by side, each under its title
        if roles.get(min(upper)) in _FACTS and min(upper) <= headed[0]:
            return False
        later = [p for p in upper if p > headed[0] or (p == headed[0] > 0 and columns[p].depth)]
        unnamed = [p for p in later if not columns[p].role or columns[p].role in MEASURES]
        texts = [columns[p].text for p in headed]
        repeats = len(set(texts)) < len(texts) and len({upper[p] for p in later}) > 1
        says_what = any(roles[p] in (*MEASURES, "depth") and not columns[p].role for p in later)
        ages = sum(bool(duration_in(upper[p])) for p in unnamed) > 1
        in_front = any(roles[p] == units.CARBONATION and columns[p].role == "depth" for p in later)
        return (repeats and texts.count(texts[0]) == 1) or says_what or ages or in_front

    def _by_number(self) -> list[Header]:
        """The header over the columns that the user has numbered, or an empty one."""
        numbers = [[is_reading(at(cells, p)) for p in self._numbered] for _, cells in self.rows]
        first = next((place for place, row in enumerate(numbers) if row and all(row)), None)
        if first is None:
            return []
        if self.rows[0][0] == 0:  # a data frame always has a header
            return [Header(0, 1, self._columns(0, 1))]
        while first and any(numbers[first - 1]) and len(own(self.rows[first - 1][1])) > 1:
            first -= 1
        for place in range(first - 1, max(first - _MAX_ROWS, -1), -1):
            cells = self.rows[place][1]
            named = {p: at(cells, p) for p in self._numbered if at(cells, p)}
            if len(own(cells)) > 1 and named and not all(map(is_unit, named.values())):
                self._told |= {plain(cell): self._numbered[p] for p, cell in named.items()}
                return self.sure() or [self._grown(place, place)]
        width = max(len(cells) for _, cells in self.rows[first:])
        return [Header(first, first, [Column(index) for index in self.indices[:width]])]

    def _of_bare_depths(self) -> list[Header]:
        """A row of rising numbers, over a row of numbers that do not rise."""
        for place, ((_, cells), (_, below)) in enumerate(pairwise(self.rows[:100])):
            places = [p for p, cell in enumerate(cells) if depth_in(cell)]
            if len(places) > 1:
                rises = [_rises([at(row, p) for p in places]) for row in (cells, below)]
                if rises == [True, False] and places[0] > 0:
                    return [self._grown(place, 0)]
                return []
        return []


def _is_label(cells: list[str]) -> bool:
    first = next(filter(None, cells))
    return not first[-1].isdigit() and classify(first).role in ("core", "depth")


def _holds_depth(cell: str) -> bool:
    """Loosely, since a depth that cannot be read gets a better message later."""
    return is_reading(cell) or quantity(cell) is not None or bool(re.match(r"\d{4}-\d\d-", cell))


def _rises(cells: list[str]) -> bool:
    return all(rough(a) < rough(b) for a, b in pairwise(cells))
