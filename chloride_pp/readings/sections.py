"""The rows of a block, sorted into readings, the lines about them, and what is left over."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..support import units
from . import shapes
from .blocks import Block
from .cells import has_digit, is_missing, is_numeric, is_reading, quantity, rough
from .columns import is_unit
from .grid import Across, Down, Grid, Row, at, own, text_of
from .headings import NON_READINGS, classify, is_summary
from .layout import Layout
from .table import Skipped
from .titles import Stated, kind_of, states_a_fact
from .vocabulary import outside_brackets, phrase

NUMBERING = "a numbering of the columns"

_NAMES = 200  # by which the manner of a table's names is judged


@dataclass
class Section:
    """A run of readings under the same `titles`, in the table of that `number` on the sheet.

    `heading` is that of its readings. Each row of `per_column` gives one fact, such as the cover, for every core in a column.
    `after_gap` has the numbers of the rows that do not touch the one above.
    """

    number: int
    opens_table: bool
    heading: str
    titles: list[Row]
    rows: list[Row] = field(default_factory=list)
    foot: list[Row] = field(default_factory=list)
    per_column: list[Row] = field(default_factory=list)
    after_gap: set[int] = field(default_factory=set)
    stated: Stated = field(default_factory=Stated)


@dataclass
class Sorted:
    """`other_table` has the rows from a header that is not one of readings to the block's end."""

    sections: list[Section]
    skipped: list[Skipped]
    other_table: list[Row]


def label_of(cells: list[str], layout: Layout) -> str:
    """The words that say what a row is: its core's name, or else its first text."""
    places = [*layout.core, *layout.depths, *range(min(layout.values))]
    return next((cell for p in places if (cell := at(cells, p)) and not is_reading(cell)), "")


def sort_rows(block: Block, number: int, layout: Layout, grid: Grid) -> Sorted:
    """The block is the table of that `number` in the `grid`."""
    return _Sorter(block, number, layout, grid).sort()


class _Sorter:
    def __init__(self, block: Block, number: int, layout: Layout, grid: Grid) -> None:
        self.block, self.layout, self.grid = block, layout, grid
        self.section = Section(number, True, block.columns[layout.values[0]].label, [])
        self.found = Sorted([self.section], [], [])
        self.lines: list[Row] = []
        self.keys = layout.depths
        if layout.kind == "columns" and not self.keys:  # carbonation, with an age in each row
            self.keys = [layout.columns["age"]]
        self.first_cells = Counter(cells[0] for _, cells in block.body if cells[0][:1].isalpha())
        rows = (cells for _, cells in block.body[: 10 * _NAMES] if self._has_value(cells))
        self.names = list(dict.fromkeys(filter(None, (label_of(c, layout) for c in rows))))[:_NAMES]

    def sort(self) -> Sorted:
        for row in self.block.titles:
            self._skip(row, "above the header")
            titles = self.section.per_column if self._is_per_column(row[1]) else self.section.titles
            titles.append(row)
        body = self.block.body
        above: Row | None = None
        for place, whole in enumerate(body):
            row = self._in_the_table(whole)
            if not own(row[1]):
                continue
            gap, below = (
                above is not None and self.grid.has_gap(above, row),
                body[place + 1 : place + 2],
            )
            numbering = above is None and below and _numbers_the_columns(row[1], below[0][1])
            role, above = NUMBERING if numbering else self._role(row[1], gap), whole
            if role == "reading":
                self._add(row, gap)
            elif role == "per column":
                self.section.per_column.append(row)
            elif role != "line":
                self._skip(row, role)
            elif self._heads_another_table(row[1], below, gap):
                self.found.other_table = body[place:]
                break
            else:
                self.lines.append(row)
        self.section.foot = self.lines
        for line in self.lines:
            self._skip(line, "a remark")
        return self.found

    def _skip(self, row: Row, reason: str) -> None:
        self.found.skipped.append(Skipped(row[0], text_of(row), reason))

    def _in_the_table(self, row: Row) -> Row:
        """A row at the table's full width, without the notes beside it."""
        number, cells = row
        cells = ["" if isinstance(cell, Across) else cell for cell in cells]
        cells += [""] * (len(self.block.columns) - len(cells))
        if self.layout.aside and any(beside := [cells[place] for place in self.layout.aside]):
            self._skip((number, beside), "beside the table")
            for place in self.layout.aside:
                cells[place] = ""
        return number, cells

    def _add(self, row: Row, gap: bool) -> None:
        if self.lines and self.layout.core:  # a line of its own may name the core below it
            line, core = self.lines[-1][1], self.layout.core[0]
            if own(line) == [line[core]] and not row[1][core] and not self._goes_deeper(row[1]):
                row[1][core] = self.lines.pop()[1][core]
        if self.lines and self.section.rows:
            self.section = Section(self.section.number, False, self.section.heading, [])
            self.found.sections.append(self.section)
        for line in self.lines:
            self._skip(line, "a remark")
        if gap or self.lines:
            self.section.after_gap.add(row[0])
        self.section.titles += self.lines
        self.section.rows.append(row)
        self.lines = []

    def _goes_deeper(self, cells: list[str]) -> bool:
        """Whether a row carries on the profile above, so that a line between is only a remark."""
        rows = self.section.rows[-1:]
        return any(rough(cells[p]) > rough(row[p]) for _, row in rows for p in self.layout.depths)

    def _has_value(self, cells: list[str]) -> bool:
        return any(is_reading(at(cells, place)) for place in self.layout.values)

    def _has_key(self, cells: list[str]) -> bool:
        return any(is_numeric(at(cells, place)) for place in self.keys)

    def _role(self, cells: list[str], gap: bool) -> str:
        """A "reading", a "line" of text, a fact "per column", or else why the row is left out."""
        has_value, has_key = self._has_value(cells), self._has_key(cells)
        if cells[0].startswith("# ") and not (self.layout.core == [0] and has_value):
            return "line"
        if has_value and has_key:
            unnamed = not any(cells[place] for place in self.layout.core)
            a_total = unnamed and self.first_cells[cells[0]] == 1 and is_summary(cells[0], False)
            return "a summary row" if a_total else "reading"
        if self._is_per_column(cells):
            return "per column"
        label = label_of(cells, self.layout)
        if self._is_a_fact(own(cells), has_value):
            return "line"
        if not has_value:
            return "reading" if self._lacks_its_reading(cells, label, has_key, gap) else "line"
        if self.keys and (kind := "statistic" if is_summary(label) else kind_of(label, self.names)):
            return "a summary row" if kind == "statistic" else NON_READINGS[kind]
        if self.keys and classify(label).role in NON_READINGS and not has_key:
            return NON_READINGS[classify(label).role]
        if self.keys and phrase(label).has("control") and not any(cells[p] for p in self.keys):
            return "a control sample"
        return "reading"

    def _is_per_column(self, cells: list[str]) -> bool:
        layout, label = self.layout, label_of(cells, self.layout)
        given = [place for place in layout.values if own([at(cells, place)])]
        in_line = len(given) == len(own(cells)) - 1 or (
            self.layout.kind == "columns"
            and not any(
                map(
                    states_a_fact,
                    ([cells[place]] for place in given if not is_reading(cells[place])),
                )
            )
        )
        known = label and (states_a_fact([label]) or classify(label).role == units.CARBONATION)
        of_cores = layout.kind == "columns" and len(given) > min(1, len(layout.values) - 1)
        return bool(of_cores and known and in_line and classify(label).role != "remark")

    def _is_a_fact(self, typed: list[str], has_value: bool) -> bool:
        """As "Cover (mm), 50" is. But a core may be called "Abutment" or "Splash zone"."""
        label = typed[0]
        if is_reading(label) or not states_a_fact(typed):
            return False
        heading = classify(label)
        may_be_a_name = heading.role in ("property", "structure") or heading.rank == 2
        plain_words = label == outside_brackets(label) and not label.endswith(":")
        of_a_core = may_be_a_name and plain_words and not phrase(label).has("other depth")
        named_rows = bool(self.layout.core) or not self.keys
        return not (of_a_core and named_rows and (has_value or label in self.names))

    def _lacks_its_reading(self, cells: list[str], label: str, has_key: bool, gap: bool) -> bool:
        """Whether a row with no number for a reading is still that of a core, and not a remark."""
        texts = [cells[p] for p in self.layout.values if not is_missing(cells[p])]
        texts = [text for text in texts if not isinstance(text, Down)]
        if has_key:
            found = quantity(own(cells)[0])
            a_title = len(own(cells)) == 1 and (
                gap or (found and units.canonical(found.unit) in units.TIME)
            )
            return not a_title and not is_summary(label)
        others = [name for name in self.names if name != label]
        like_a_name = label and not shapes.is_odd(label, others) and not phrase(label).has("remark")
        if not texts:
            aged = is_numeric(at(cells, self.layout.columns.get("age", len(cells))))
            return aged and self.layout.kind == "long" and not self.keys
        if any(has_digit(text) and len(text.split()) < 3 and ":" not in text for text in texts):
            return bool(like_a_name) or len(own(cells)) == len(self.block.columns) or not label
        if self.keys:
            return bool(self.layout.core) and label in self.names
        headings = any(
            classify(text).role and not is_unit(text) and len(own(cells)) > 2 for text in texts
        )
        in_every_column = len(texts) == len(self.layout.values)
        return bool(like_a_name and self.names and in_every_column and not headings)

    def _heads_another_table(self, cells: list[str], below: Sequence[Row], gap: bool) -> bool:
        typed = own(cells)
        if len(typed) < 2 or not below or any(map(is_numeric, typed)):
            return False
        if typed[0].endswith(":") or phrase(typed[0]).has("remark") or ":" in typed[0]:
            return False
        if len(typed) == 2 and states_a_fact(typed) and not classify(typed[1]).role:
            return False
        places = [*self.keys, *self.layout.values]
        headed = [place for place in places if not is_missing(cells[place])]
        over_numbers = any(is_reading(at(below[0][1], p)) for p, cell in enumerate(cells) if cell)
        short = all(len(cell.split()) <= 4 for cell in typed)
        every = len(headed) == len(places) or (
            set(headed) == set(self.layout.values) and len(headed) > 1
        )
        return over_numbers and (every or (gap and short))


def _numbers_the_columns(cells: list[str], below: list[str]) -> bool:
    """A reading that happened to be 1, 2, 3 would share its core or its age with the next."""
    numbers = [rough(cell.strip("()")) for cell in own(cells)]
    shared = any(cell and cell == at(below, place) for place, cell in enumerate(cells[1:], 1))
    counts = numbers == list(range(1, len(numbers) + 1))
    return counts and (
        len(numbers) > 3 or (len(numbers) == 3 and not shared and cells[0] != below[0])
    )
