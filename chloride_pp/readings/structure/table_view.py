"""A block's columns while they are being given roles, and the messages that speak of them."""

import re
from collections.abc import Iterable
from functools import cache

import numpy as np

from ...support.errors import InputError, choices, listed
from ..grid import Across, at
from ..hints import AND, Hints
from ..words.cells import has_digit, is_missing, is_reading
from ..words.vocabulary import outside_brackets, plain
from .blocks import TIDY, Block
from .shapes import numbers_of

Found = dict[str, list[int]]
"""The places of the columns that may have each role."""

_SAMPLE = 2000  # the rows by which a column is judged
_INDEX_HEADING = re.compile(r"|#|no?\.?|nr\.?|index|row|unnamed: \d+")


class TableView:
    """A column is known by its place in `columns`. `told` has those that the user chose, by role.

    `notes` collect what is assumed. With `lenient`, a column to ignore may be in another table.
    """

    def __init__(self, name: str, block: Block, hints: Hints, lenient: bool = False) -> None:
        self.name, self.block, self.hints, self.columns = name, block, hints, block.columns
        self._rows = [cells for _, cells in block.body[:_SAMPLE] if any(map(has_digit, cells))]
        self.cells = cache(self._cells)
        self.told: dict[str, list[int]] = {}
        for role, names in (hints.columns or {}).items():
            if names.lower() == "none":
                self.told[role] = []
            elif role == "ignore" and lenient:
                self.told[role] = [p for n in names.split(AND) for p in self._places(n) or ()]
            else:
                self.told[role] = self.find(names, f"for --column {role}")
        self.group = self.find(hints.group, "to group by") if hints.group else []
        self.notes: list[str] = []

    def is_told(self, place: int) -> bool:
        return place in self.group or any(place in places for places in self.told.values())

    def keep_rows_with(self, places: list[int]) -> None:
        """Judge the columns only by the rows that have a number in one of these."""
        rows = [cells for cells in self._rows if any(is_reading(at(cells, p)) for p in places)]
        self._rows, self.cells = rows or self._rows, cache(self._cells)

    def _cells(self, place: int) -> list[str]:
        cells = (at(row, place) for row in self._rows)
        return ["" if isinstance(cell, Across) else cell for cell in cells]

    def filled(self, place: int) -> list[str]:
        return [cell for cell in self.cells(place) if not is_missing(cell)]

    def numbers(self, place: int) -> np.ndarray:
        return numbers_of(self.cells(place))

    def level(self, place: int) -> float:
        """The size of a column's larger numbers, which a few strays do not change."""
        sizes = np.abs(self.numbers(place))
        return float(np.nanquantile(np.append(sizes, 0.0), 0.8, method="higher"))

    def is_numeric(self, place: int) -> bool:
        cells = self.filled(place)
        return 2 * sum(map(is_reading, cells)) >= max(len(cells), 1)

    def is_dense(self, place: int) -> bool:
        """Whether it has numbers in at least half of the rows, and so is more than a note."""
        count = sum(map(is_reading, self.cells(place)))
        return count > 1 and 2 * count >= len(self._rows)

    def is_index(self, place: int) -> bool:
        text = self.columns[place].text
        if not _INDEX_HEADING.fullmatch(plain(text[:30])) or not self.is_numeric(place):
            return False
        cells = self.filled(place)
        if not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
            return False
        steps = np.diff([int(cell) for cell in cells])
        return bool((steps == 1).all()) or (place == 0 and plain(text) in ("", "unnamed: 0"))

    def find(self, names: str, purpose: str) -> list[int]:
        """One column or several, each by its heading, with or without the unit, or its number."""
        if (found := self._places(names)) is None:
            headings = [column.text for column in self.columns[:40] if column.text]
            raise InputError(
                f'{self.name} has no single column "{names}" {purpose}. '
                f"{choices(names, headings)} A column's number will do too."
            )
        return list(dict.fromkeys(found))

    def _places(self, names: str) -> list[int] | None:
        if (place := self._place(names.strip())) is not None:
            return [place]
        for joint in re.finditer(rf"[{AND},]", names):  # a heading may itself hold one
            if (place := self._place(names[: joint.start()].strip())) is not None:
                rest = self._places(names[joint.end() :])
                return rest and [place, *rest]
        return None

    def _place(self, name: str) -> int | None:
        columns = self.columns
        for texts, wanted in (
            ([column.text for column in columns], name),
            ([plain(column.text[:200]) for column in columns], plain(name)),
            ([plain(outside_brackets(column.text)) for column in columns], plain(name)),
            ([plain(column.label[:200]) for column in columns], plain(name)),
        ):
            if wanted and texts.count(wanted) == 1:
                return texts.index(wanted)
        numbers = [str(column.index + 1) for column in columns]
        return numbers.index(name) if name in numbers else None

    def flag(self, role: str, *places: int) -> str:
        """The flags that give these columns a role, as they are typed."""
        return " ".join(_typed("--column", f"{role}={self._typable(place)}") for place in places)

    def where(self, place: int, value: str) -> str:
        """The flag that chooses the rows with a value in a column."""
        return _typed("--where", f"{self._typable(place)}={value[:60]}")

    def _typable(self, place: int) -> str:
        """A column's heading if that is short, plain and its own; else its number."""
        text, number = self.columns[place].text, str(self.columns[place].index + 1)
        awkward = len(text) > 60 or text.lower() == "none" or re.search(r'["$`\\!=\n]', text)
        by_number = (awkward or self._place(text) != place) and self._place(number) == place
        return number if by_number else text

    def show(self, places: Iterable[int]) -> str:
        return listed([self.columns[place] for place in places], 8)

    def one(self, role: str, places: list[int], likely: list[int] | None = None) -> int:
        if len(places) > 1:
            raise self.several(role, places, likely or places)
        return places[0]

    def several(self, role: str, places: list[int], likely: list[int]) -> InputError:
        """The advice gives the flag for each of the `likely` ones."""
        if self.told.get(role):
            return InputError(f"{self.name}: only one column can be the {role}. Choose one.")
        flags = " or ".join(self.flag(role, place) for place in likely[:4])
        return InputError(
            f'{self.name} has {len(places)} "{role}" columns: {self.show(places)}. Choose one, '
            f"for example with {flags}."
        )

    def missing(self, role: str) -> InputError:
        header = ", ".join(column.text for column in self.columns if column.text)[:200]
        fronts = (
            " For carbonation depths, pass --column carbonation=NAME." if role == "chloride" else ""
        )
        return InputError(
            f'{self.name} has no "{role}" column; its header is: {header}. Pass --column '
            f"{role}=NAME, or name the columns like this: {TIDY}.{fronts}"
        )


def _typed(flag: str, value: str) -> str:
    return f"{flag} {value}" if re.fullmatch(r"[\w=]+", value) else f'{flag} "{value}"'
