"""Records to depths in mm, ages in years, and readings in one unit."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeVar

import numpy as np

from ..support import units
from ..support.errors import InputError, NoAgeError
from . import dates
from .cells import Quantity, decimal_marks, is_missing, is_not_detected, quantity, to_float
from .headings import Heading, classify, content_unit_in, length_unit_in, unit_for
from .hints import Hints
from .layout import Layout
from .records import Records

T = TypeVar("T")

Parsed = tuple[Quantity | None, list[float]]
"""A cell as it was written, or None if it is missing, and its one or two numbers."""

_NUMERIC = ("depth", "from", "to", "age", "value")
_NOT_A_NUMBER = "which is not a number. Write a plain number such as 0.25, or delete the row."


class Quantities:
    """`notes` collects what was assumed along the way."""

    def __init__(self, name: str, layout: Layout, records: Records, hints: Hints) -> None:
        self.name, self.layout, self.records, self.hints = name, layout, records, hints
        self.notes: list[str] = []
        self._titles = [" ".join(filter(None, cells))[:300] for _, cells in layout.titles]
        self._marks = {
            role: decimal_marks(map(quantity, dict.fromkeys(records.cells[role])))
            for role in _NUMERIC
            if role in records.cells
        }

    def _each(
        self, role: str, read: Callable[[str], T], cells: Sequence[str] | None = None
    ) -> list[T]:
        """Read each cell. An error gains the row and the cell."""
        known: dict[tuple[type, str], T] = {}
        cells = self.records.cells[role] if cells is None else cells
        for row, cell in zip(self.records.rows, cells, strict=True):
            if (type(cell), cell) not in known:
                try:
                    known[type(cell), cell] = read(cell)
                except ValueError as error:
                    what = self.layout.measures if role == "value" else role
                    cause = f"and {error}" if isinstance(error, InputError) else _NOT_A_NUMBER
                    raise InputError(
                        f'{self.name}, row {row}: {what} is "{cell[:40]}", {cause}'
                    ) from None
        return [known[type(cell), cell] for cell in cells]

    def _parse(self, role: str, cell: str) -> tuple[Quantity, list[float]]:
        if (found := quantity(cell)) is None:
            if role == "depth" and re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
                raise InputError(
                    "a spreadsheet may have made a date of a range. Retype it as text."
                )
            raise ValueError(cell)
        stated = self.hints.decimal and {"." if self.hints.decimal == "point" else ","}
        marks = stated or self._marks[role] or set().union(*self._marks.values())
        return found, [to_float(text, found.exact, marks, bool(stated)) for text in found.numbers]

    def _heading(self, role: str) -> Heading:
        column = self.layout.columns.get(role)
        return Heading() if column is None else unit_for(role, self.layout.header[column])

    def _sized(
        self, role: str, table: dict[str, float], default: Callable[[], str]
    ) -> Callable[[str], Parsed]:
        """Reads a cell in its own unit, or else the column's."""

        def read(cell: str) -> Parsed:
            if is_missing(cell):
                return None, [math.nan]
            found, numbers = self._parse(role, cell)
            unit = units.canonical(found.unit.rstrip(".")) if found.unit else default()
            if unit not in table or (unit != "in" and "/" in "".join(found.numbers)):
                raise ValueError(cell)
            if found.below and role != "value":
                raise ValueError(cell)
            return found, [number * table[unit] for number in numbers]

        return read

    def _length_unit(self, what: str, headings: list[Heading]) -> Callable[[], str]:
        stated = next((heading.unit for heading in headings if heading.unit), "")
        foreign = next((heading.foreign for heading in headings if heading.foreign), "")
        declared = units.canonical(self.hints.depth_unit or "")
        if stated and declared not in ("", stated):
            raise InputError(
                f"{self.name} gives depths in {stated}, but {declared} was declared. "
                "Drop --depth-unit, or correct the header."
            )
        if foreign and not declared:
            units.size(foreign, units.LENGTH, f"{self.name}, {what} column")

        def unit() -> str:
            if not (stated or declared):
                raise InputError(
                    f'it has no unit. Head the column "{what} [mm]", or pass --depth-unit, for '
                    "example --depth-unit mm."
                )
            return stated or declared

        return unit

    def slices(self) -> tuple[np.ndarray, np.ndarray]:
        """Each reading's shallow and deep end, which are equal for a point."""
        cells = self.records.cells
        if "from" in cells:
            ends = []
            for role, other in (("from", "to"), ("to", "from")):
                unit = self._length_unit("depth", [self._heading(role), self._heading(other)])
                read = _single(self._sized(role, units.LENGTH, unit))
                ends.append(np.array(self._each(role, read)))
            return ends[0], ends[1]
        if "depth" not in cells:
            return np.zeros(len(cells["value"])), np.zeros(len(cells["value"]))
        headings = [self._heading("depth")]
        if self.layout.kind == "rows":  # the unit may stand in the corner, or over the depths
            around = [*self.layout.header, *self._titles[::-1]]
            about = [t for t in around if re.search(r"(?i)depth|tiefe|profond|profund", t)]
            headings = [Heading(unit=length_unit_in(text)) for text in about]
        read_both = self._sized("depth", units.LENGTH, self._length_unit("depth", headings))
        both = np.array([(n[0], n[-1]) for _, n in self._each("depth", read_both)]).reshape(-1, 2)
        return both[:, 0], both[:, 1]

    def ages(self) -> np.ndarray:
        cells, hints = self.records.cells, self.hints
        declared = math.nan if hints.age is None else units.years(hints.age, "--age")
        if "age" in cells:
            read = _single(self._sized("age", units.TIME, self._age_unit))
            ages = np.array(self._each("age", read))
        elif "sampled" in cells and ("exposed" in cells or hints.exposed):
            ages = self._from_dates()
        else:
            age = self._from_titles() if hints.age is None else declared
            return np.full(len(cells["value"]), age)
        if hints.age is not None:
            ages[np.isnan(ages)] = declared
            if not np.allclose(ages, declared, rtol=2e-3):
                raise InputError(
                    f"{self.name} has its own ages, and they are not all {hints.age}. Drop --age, "
                    f"or pass --column {'age' if 'age' in cells else 'sampled'}=none."
                )
        return ages

    def _age_unit(self) -> str:
        heading = self._heading("age")
        if not heading.unit and self.hints.age and not heading.foreign:
            return units.canonical(self.hints.age.lstrip("0123456789.eE+- "))
        if not heading.unit:
            raise InputError(
                'its column has no known unit. Head it "age [y]" or "age [d]"; or if all cores '
                "have one age, pass it with --age."
            )
        return heading.unit

    def _from_dates(self) -> np.ndarray:
        cells, hints = self.records.cells, self.hints
        order = hints.dates or dates.order_of([*cells["sampled"], *cells.get("exposed", ())])

        @cache
        def day(cell: str) -> float:
            return math.nan if is_missing(cell) else dates.to_date(cell, order).toordinal()

        began: np.ndarray | float
        if hints.exposed:
            own_order = hints.dates or dates.order_of([hints.exposed])
            try:
                began = dates.to_date(hints.exposed, own_order).toordinal()
            except InputError as error:
                raise InputError(f'--exposed is "{hints.exposed}", and {error}') from None
        else:
            began = np.array(self._each("exposed", day))
        return (np.array(self._each("sampled", day)) - began) / units.DAYS_PER_YEAR

    def _from_titles(self) -> float:
        """A line above the table such as "Exposure time: 20 years"."""
        found = {}
        for title in self._titles:
            match = re.fullmatch(r"(\D+?)[ :=]+(\d+(?:[.,]\d\d?)?) ?([^\W\d]*)", title)
            if match and (heading := classify(match[1])).role == "age":
                unit = units.canonical(match[3]) or heading.unit
                if unit in units.TIME:
                    found[float(match[2].replace(",", ".")) * units.TIME[unit]] = title
        if len(found) != 1:
            dated = "sampled" in self.records.cells
            other = ", or give the date that exposure began with --exposed" if dated else ""
            raise NoAgeError(
                f'{self.name} has no exposure time. Add an "age [y]" column or pass --age, for '
                f"example --age 27y{other}."
            )
        age, title = found.popitem()
        self.notes.append(f'The age comes from the line "{title}". --age sets another.')
        return age

    def readings(self) -> tuple[np.ndarray, np.ndarray, str]:
        """The values, whether each is only an upper limit, and their unit."""
        headings = [
            unit_for(self.layout.measures, text) for text in dict.fromkeys(self.records.headings)
        ]
        if self.layout.measures == units.CARBONATION:
            if self.hints.unit is not None:
                raise InputError(
                    f"{self.name} holds carbonation depths, but a chloride unit "
                    f"({self.hints.unit}) was declared. Drop --unit, or use a model with a "
                    "carbonation law."
                )
            sized = self._sized("value", units.LENGTH, self._length_unit("carbonation", headings))
            found, unit = self._each("value", lambda cell: self._reading(cell, sized)), "mm"
        else:
            stated = [heading.unit for heading in headings]
            content = self._content(stated)
            found = self._each("value", lambda cell: self._reading(cell, content))
            unit = self._content_unit(stated, headings)
        values, censored = np.array(found).reshape(-1, 2).T
        return values, censored.astype(bool), unit

    def _reading(self, cell: str, read: Callable[[str], Parsed]) -> tuple[float, bool]:
        if is_not_detected(cell):
            if self.hints.detection_limit is None:
                raise InputError(
                    "it gives no limit. If it is below a detection limit, pass that with "
                    "--detection-limit; if it was not measured, empty the cell."
                )
            return self.hints.detection_limit, True
        found, (number,) = read(cell)
        return number, bool(found and found.below)

    def _content(self, stated: list[str]) -> Callable[[str], Parsed]:
        """Reads a cell, and adds its unit to those `stated`."""

        def read(cell: str) -> Parsed:
            if is_missing(cell):
                return None, [math.nan]
            found, numbers = self._parse("value", cell)
            unit = found.unit and content_unit_in(found.unit)
            if (found.unit and not unit) or "/" in found.numbers[0]:
                raise ValueError(cell)
            if unit and not all(units.compatible(unit, other) for other in stated):
                raise InputError(
                    f"other readings are in {max(stated, key=len)}. Give all in one unit."
                )
            if unit not in stated:
                stated.append(unit)
            return found, numbers

        return read

    def _content_unit(self, stated: list[str], headings: list[Heading]) -> str:
        declared = units.canonical(self.hints.unit or "")
        if foreign := next((heading.foreign for heading in headings if heading.foreign), ""):
            units.content_unit(foreign, f"{self.name}, chloride column")
        own = max(stated, key=len, default="")
        if not all(units.compatible(own, other) for other in stated):
            raise InputError(
                f"{self.name}: the columns of readings differ in unit. Give all in one."
            )
        if self.layout.kind != "long" or not own:  # a title or the corner may say more
            corner = [h for c, h in enumerate(self.layout.header) if c not in self.layout.values]
            told = {
                content_unit_in(text)
                for text in (*corner, *self._titles)
                if re.search(r"(?i)chlor|clorur|\bcl\b|units?\b", text)
                and not re.search(r"(?i)thresh|crit|limit", text)
            } - {""}
            if (
                len(told) == 1
                and units.compatible(own, *told)
                and units.compatible(declared, *told)
            ):
                own = max(own, *told, key=len)
        if not units.compatible(own, declared):
            raise InputError(
                f"{self.name} gives chloride in {own}, but --unit or the model's data.unit says "
                f"{declared}. A declared unit never converts; to convert, pass --to-unit."
            )
        return max(own, declared, key=len)


def _single(read: Callable[[str], Parsed]) -> Callable[[str], float]:
    """Reads a cell that may not be a range."""

    def one(cell: str) -> float:
        (number,) = read(cell)[1]
        return number

    return one
