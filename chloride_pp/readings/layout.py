"""How a table is laid out, and what each column holds."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from ..support import units
from ..support.errors import InputError, choices
from .cells import is_missing, is_not_detected, is_numeric, quantity
from .grid import Grid, Row
from .header import TIDY, depth_in_heading, find_header
from .headings import classify, is_summary, plain
from .hints import Hints

_VALUES = (units.CHLORIDE, units.CARBONATION)
_NUMERIC_ROLES = ("depth", "from", "to", "age", *_VALUES)
_NEVER_SPARE = ("depth", "from", "to", "age", "exposed", "sampled")
_INDEX_HEADING = re.compile(r"|#|no?\.?|nr\.?|index|row|unnamed: \d+")
_KINDS_OF_CHLORIDE = re.compile(r"tota|free|acid|water|solub|bound|libre|frei|gesamt|[ck]orr|raw")

Kind = Literal["long", "rows", "columns"]


@dataclass(frozen=True)
class Layout:
    """`columns` gives the column of each role; `values` are those that hold readings.

    In the layout "rows" each of those is a depth, in "columns" a core, and in "long" a replicate.
    """

    kind: Kind
    header: list[str]
    titles: list[Row]
    body: list[Row]
    measures: str
    columns: dict[str, int]
    values: list[int]
    notes: list[str]


def find_layout(grid: Grid, hints: Hints) -> Layout:
    titles, header, body = find_header(grid, hints)
    return _Table(grid, hints, header, titles, body).layout()


class _Table:
    """A header and its rows, while their columns are being given roles."""

    def __init__(
        self, grid: Grid, hints: Hints, header: list[str], titles: list[Row], body: list[Row]
    ) -> None:
        self.name, self.hints = grid.name, hints
        self.header, self.titles, self.body = header, titles, body
        self.notes: list[str] = []
        self.headings = [classify(cell) for cell in header]
        self.chosen = {
            role: None if name.lower() == "none" else self._named(name, f"for --column {role}")
            for role, name in (hints.columns or {}).items()
        }
        if hints.group is not None:
            self.chosen["group"] = self._named(hints.group, "to group by")

    def _named(self, name: str, purpose: str) -> int:
        """By its heading, with or without the unit, or by its number from 1."""
        bare = [plain(re.sub(r"[\[(].*", "", cell)) for cell in self.header]
        for names, wanted in (
            (self.header, name),
            (list(map(plain, self.header)), plain(name)),
            (bare, plain(name)),
        ):
            if names.count(wanted) == 1:
                return names.index(wanted)
        if name.isdecimal() and 1 <= int(name) <= len(self.header):
            return int(name) - 1
        raise InputError(
            f'{self.name} has no single column "{name}" {purpose}. '
            f"{choices(name, filter(None, self.header[:40]))} A column's number will do too."
        )

    def _cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.body[:2000]]

    def _is_numeric(self, column: int) -> bool:
        cells = [cell for cell in self._cells(column) if not is_missing(cell)]
        return 2 * sum(is_numeric(c) or is_not_detected(c) for c in cells) >= max(len(cells), 1)

    def _is_index(self, column: int) -> bool:
        cells = [cell for cell in self._cells(column) if cell.isdecimal() and len(cell) < 9]
        counts = bool(cells) and [int(c) - int(cells[0]) for c in cells] == list(range(len(cells)))
        unnamed = _INDEX_HEADING.fullmatch(plain(self.header[column]))
        return bool(unnamed) and (counts or not self.header[column]) and self._is_numeric(column)

    def _candidates(self) -> dict[str, list[int]]:
        """For each role, its surest columns."""
        found: dict[str, list[int]] = defaultdict(list)
        for column, heading in enumerate(self.headings):
            taken = any(column == c for role, c in self.chosen.items() if role != "group")
            weak = heading.rank > 0 and (
                column == self.chosen.get("group")
                or (heading.role in _NUMERIC_ROLES and not self._is_numeric(column))
            )
            if heading.role and not taken and not weak and heading.role not in self.chosen:
                found[heading.role].append(column)
        for role, columns in found.items():
            filled = [c for c in columns if any(self._cells(c))] or columns
            usable = [c for c in filled if role not in _NUMERIC_ROLES or self._is_numeric(c)]
            usable = usable or filled
            best = min(self.headings[column].rank for column in usable)
            found[role] = [column for column in usable if self.headings[column].rank == best]
        return found | {role: [c] for role, c in self.chosen.items() if c is not None}

    def _one(self, role: str, columns: list[int]) -> int:
        if len(columns) > 1:
            names = [self.header[column] for column in columns]
            unique = names.count(names[0]) == 1
            pick = f'"{role}={names[0]}"' if unique else f"{role}={columns[0] + 1}"
            raise InputError(
                f'{self.name} has {len(columns)} "{role}" columns: {", ".join(names[:6])}. '
                f"Choose one, for example with --column {pick}."
            )
        return columns[0]

    def _missing(self, role: str) -> InputError:
        return InputError(
            f'{self.name} has no "{role}" column; its header is: {", ".join(self.header)[:200]}. '
            f"Pass --column {role}=NAME, or name the columns like this: {TIDY}"
        )

    def layout(self) -> Layout:
        found = self._candidates()
        front = units.CARBONATION in self.chosen or (
            units.CARBONATION in found and units.CHLORIDE not in found
        )
        measures = units.CARBONATION if front else units.CHLORIDE
        values = found.pop(measures, [])
        found = {role: c for role, c in found.items() if role not in _VALUES}
        self._settle_depth(found, front)
        depths = [c for c, cell in enumerate(self.header) if depth_in_heading(cell)]
        corner = [c for c in found.get("depth", []) if not self._is_numeric(c)]
        if not front and len(depths) >= 2 and (corner or not {"depth", "from"} & set(found)):
            found.pop("depth", None)
            found = {"core": corner} | found if corner else found
            return self._finish("rows", measures, found, depths)
        if not front and not {"depth", "from"} & set(found):
            raise self._missing("depth")
        if len(values) == 1:
            return self._finish("long", measures, found, values)
        own = [c for c in values if not any(map(is_summary, plain(self.header[c]).split()[1:]))]
        values = own or values
        stated = {c: self.headings[c].unit for c in values}
        matching = [
            c for c in values if self.hints.unit and stated[c] == units.canonical(self.hints.unit)
        ]
        if len(matching) == 1:
            return self._finish("long", measures, found, matching)
        names = [plain(self.header[column]) for column in values]
        if (
            len(set(stated.values())) > 1
            or len(set(names)) < len(names)
            or len({str(_KINDS_OF_CHLORIDE.findall(n)) for n in names}) > 1
        ):
            self._one(measures, values)
        if "core" in found or front:
            if not values:
                raise self._missing(measures)
            if len({re.sub(r"\d+|\b[a-e]\b|[\[(].*", "", name) for name in names}) > 1:
                self._one(measures, values)
            return self._finish("long", measures, found, values)
        cores = values or [
            column
            for column in self._unused(found)
            if self.header[column]
            and self._is_numeric(column)
            and not is_summary(self.header[column], extremes=False)
        ]
        cores = cores if values or len(cores) < 3 else _without_extremes(self.header, cores)
        if not cores or (not values and self._restarts(found)):
            raise self._missing(measures)
        return self._finish("columns", measures, found, cores)

    def _settle_depth(self, found: dict[str, list[int]], front: bool) -> None:
        """A slice's two ends come before its middle, and a range before a point."""
        ends = {"from", "to"} & set(found)
        if front or (len(ends) == 2 and "depth" not in self.chosen):
            found.pop("depth", None)
        if front or "depth" in found:
            for end in ends:
                del found[end]
        elif len(ends) == 1:
            raise self._missing(({"from", "to"} - ends).pop())
        if len(found.get("depth", ())) > 1:
            ranges = [
                c
                for c in found["depth"]
                if any((q := quantity(x)) and len(q.numbers) == 2 for x in self._cells(c))
            ]
            found["depth"] = ranges or found["depth"]

    def _unused(self, found: dict[str, list[int]], values: list[int] | None = None) -> list[int]:
        used = {column for columns in (*found.values(), values or []) for column in columns}
        free = (c for c, h in enumerate(self.headings) if h.role not in _NEVER_SPARE)
        return [column for column in free if column not in used and not self._is_index(column)]

    def _places(self, found: dict[str, list[int]], *more: int) -> list[tuple[str, ...]]:
        roles = ("depth", "from", "age", "sampled", "operator", "group")
        columns = [*(found[role][0] for role in roles if role in found), *more]
        depth = self._cells(columns[0]) if columns else []
        rows = zip(*map(self._cells, columns), strict=True)
        return [row for row, cell in zip(rows, depth, strict=True) if is_numeric(cell)]

    def _restarts(self, found: dict[str, list[int]], *more: int) -> bool:
        """Whether a depth comes again after others, as when cores follow each other."""
        places = self._places(found, *more)
        return len(set(places)) < sum(a != b for a, b in zip(places, [None, *places], strict=False))

    def _finish(
        self, kind: Kind, measures: str, found: dict[str, list[int]], values: list[int]
    ) -> Layout:
        if "age" in found:
            found = {role: c for role, c in found.items() if role not in ("exposed", "sampled")}
        if "core" not in found and "core" not in self.chosen and kind != "columns":
            self._find_core(kind, measures, found, values)
        columns = {role: self._one(role, candidates) for role, candidates in found.items()}
        return Layout(
            kind, self.header, self.titles, self.body, measures, columns, values, self.notes
        )

    def _find_core(
        self, kind: Kind, measures: str, found: dict[str, list[int]], values: list[int]
    ) -> None:
        """With no heading for the cores, one other column may plainly name them."""
        others = self._unused(found, values)
        if kind == "rows" or measures == units.CARBONATION:
            first = [c for c in others if c == 0 and kind == "rows"]
            others = [c for c in others if not self._is_numeric(c)] or first
            others = others[:1] if others[:1] == [0] else others
        else:
            places = self._places(found)
            if len(set(places)) == len(places):
                return
            others = [c for c in others if any(self._cells(c))]
            if not self._restarts(found) and all(
                re.search("rep|wieder|run|remark|note|comm", plain(self.header[c])) for c in others
            ):
                return
            telling = [
                c
                for c in others
                if not self._is_numeric(c)
                and not re.search("rep|remark|note|comm|bemerk|observ", plain(self.header[c]))
            ]
            if len(telling) != 1 or (
                all(self._cells(telling[0])) and self._restarts(found, telling[0])
            ):
                raise InputError(
                    f"{self.name}: depths repeat, and no column is headed as the core. Pass "
                    "--column core=NAME, or --column core=none if they are replicates of one core."
                )
            others = telling
        if others:
            found["core"] = [self._one("core", others)]
            if heading := self.header[others[0]]:
                self.notes.append(f'The column "{heading}" is taken to name the cores.')


def _without_extremes(header: list[str], columns: list[int]) -> list[int]:
    """Columns called Min or Max are summaries only after the last core."""
    while len(columns) > 1 and is_summary(header[columns[-1]]):
        columns = columns[:-1]
    return columns
