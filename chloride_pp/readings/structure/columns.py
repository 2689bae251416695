"""The columns of a table, from the one or more rows of its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...support import units
from ..grid import Across, Down, at
from ..words.cells import is_missing, is_numeric
from ..words.headings import Heading, classify, depth_in, duration_in, is_summary, without_unit
from ..words.stated_units import content_unit_in, length_unit_in, without_content_unit
from ..words.vocabulary import LENGTHS, TIMES, outside_brackets, phrase, plain

MEASURES = (units.CHLORIDE, units.CARBONATION)

_MAX_NAME_WORDS = 4
_SERIAL = re.compile(r"[^\d\[(]+(\d{1,3}) ?[\[(]")


@dataclass(frozen=True)
class Column:
    """`parts` are the cells of the header above it, from the top. `index` is in the sheet.

    A column that is `counted` is one of a series such as "Depth 1 (mm)" and "Depth 2 (mm)".
    """

    index: int
    parts: tuple[str, ...] = ()
    counted: bool = False

    @cached_property
    def text(self) -> str:
        if len(self.parts) == 1:
            return self.parts[0]
        return " ".join(f"[{p.strip('[]()')}]" if is_unit(p) else p for p in self.parts)

    @cached_property
    def heading(self) -> Heading:
        whole = classify(self.text)
        named = [part for part in self.parts if not is_unit(part)]
        if len(named) < 2:
            return whole
        lowest = classify(named[-1])
        sure = lowest.role in ("core", "depth", "age", "computed", "other") and not lowest.rank
        if is_summary(named[-1]) and not phrase(named[-1]).has("spread"):
            return whole  # the mean under a core's name may be all that there is of that core
        return lowest if not whole.role or (sure and whole.role == units.CHLORIDE) else whole

    @property
    def role(self) -> str:
        return self.heading.role

    @cached_property
    def depth(self) -> str:
        """The depth that heads it, with the unit if its other parts give one; or ""."""
        if self.counted or any(classify(p).role in ("property", "other") for p in self.parts[:-1]):
            return ""
        found = next(filter(None, map(depth_in, self.parts[::-1])), "")
        others = (part for part in self.parts if not depth_in(part))
        unit = next(filter(None, map(length_unit_in, others)), "")
        return type(found)(f"{found} {unit}") if unit and found[-1:].isdigit() else found

    @cached_property
    def duration(self) -> str:
        """The age that heads it, or ""."""
        if found := duration_in(self.text):
            return found
        unit = next((TIMES[w] for w in phrase(self.text).words if w in TIMES and len(w) > 1), "")
        numbers = [part for part in self.parts if is_numeric(part)]
        return f"{numbers[0]} {unit}" if unit and len(numbers) == 1 else ""

    @cached_property
    def label(self) -> str:
        """The core that it names, if it holds one core's readings."""
        if len(self.parts) == 1:
            return without_unit(self.parts[0])
        own = [without_unit(part) for part in self.parts if not names_a_quantity(part)]
        own = [part for part in own if len(part.split()) <= _MAX_NAME_WORDS]
        return " ".join(own) or without_unit(self.text)

    @property
    def name(self) -> str:
        """Its heading without the unit."""
        return " ".join(outside_brackets(self.text).split()).rstrip(" :,")

    def __str__(self) -> str:
        return f'"{self.text[:60]}"' if self.text else f"number {self.index + 1}"


def is_unit(cell: str) -> bool:
    bare = cell.strip("[]() ")
    if plain(bare) in LENGTHS | TIMES:
        return len(bare) > 1 or not bare.isupper()  # A and D are cores
    rest = phrase(without_content_unit(bare))
    only_basis = rest.only("filler", "of unit", "binder", "concrete", "sample") or bare != cell
    return bool(content_unit_in(cell)) and only_basis and not re.match(r"[^\[(].*[\[(]", cell)


def names_a_quantity(part: str) -> bool:
    """Whether a text says only what is measured, as "Chloride (%)" does, and so names no core."""
    words = phrase(without_content_unit(outside_brackets(part)))
    rest = words.without(
        "filler", "of unit", "binder", "concrete", "content", "chloride", "carbonation", "depth",
        "core", "sample", "id", "age", "exposure",
    )  # fmt: skip
    return is_unit(part) or (not rest.words and len(part) > 2)


def columns_of(stack: Sequence[list[str]], indices: Sequence[int]) -> list[Column]:
    """A heading reaches over the empty cells to its right, as far as there are headings below."""
    parts: list[list[str]] = [[] for _ in indices]
    starts: set[int] = set()  # where a higher heading begins, so that no lower one reaches past
    for height, cells in enumerate(stack):
        below, reaching, begun = stack[height + 1 :], "", set()
        for place, found in enumerate(parts):
            cell = at(cells, place)
            under = any(place < len(row) and row[place] for row in below)
            if cell:
                reaching = cell
                begun |= set() if isinstance(cell, Across) else {place}
            elif not under or place in starts or _only_units(below, place, reaching):
                reaching = ""
            said = any(above.rstrip(")]").endswith(reaching.strip("[]()")) for above in found)
            blank = is_missing(reaching.strip("[]()")) and height > 0
            repeats = reaching in found or (said and is_unit(reaching))
            if reaching and not (blank or repeats or (isinstance(reaching, Down) and found)):
                found.append(reaching)
        starts |= begun
    serials = [_SERIAL.match(" ".join(found)[:200]) for found in parts]
    numbers = {int(serial[1]) for serial in serials if serial}
    counting = len(numbers) > 1 and numbers == set(range(1, len(numbers) + 1))
    return [
        Column(index, tuple(found), counting and bool(serial))
        for index, found, serial in zip(indices, parts, serials, strict=True)
    ]


def _only_units(below: Sequence[list[str]], place: int, heading: str) -> bool:
    """Whether a column has only a unit below, which the heading to its left cannot have."""
    cells = [row[place] for row in below if place < len(row) and row[place]]
    of_content = all(map(content_unit_in, cells)) and classify(heading).role != units.CHLORIDE
    return all(map(is_unit, cells)) and of_content
