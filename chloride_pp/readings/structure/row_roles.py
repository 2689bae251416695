"""What one row of a table is: a reading, a line of text, a fact of the cores, or a non-reading."""

import re
from collections import Counter

from ...support import units
from ..grid import Down, at, own
from ..words.cells import has_digit, is_missing, is_numeric, is_reading, quantity, rough
from ..words.headings import NON_READINGS, classify, is_summary
from ..words.vocabulary import outside_brackets, phrase
from . import shapes
from .blocks import Block
from .layout import Layout
from .titles import CONTROL, SUMMARY_ROW, kind_of, states_a_fact

READING, LINE, PER_COLUMN = "reading", "line", "per column"
NUMBERING = "a numbering of the columns"

_NAMES = 200  # by which the manner of a table's names is judged


def label_of(cells: list[str], layout: Layout) -> str:
    """The words that say what a row is: its core's name, or else its first text."""
    places = [*layout.core, *layout.depths, *range(min(layout.values))]
    return next((cell for p in places if (cell := at(cells, p)) and not is_reading(cell)), "")


class RowRoles:
    """A row's key is its depth. Carbonation depths with a core in each column go by their age.

    A table with a core in each row has no key, and only the name tells a core from a remark.
    """

    def __init__(self, block: Block, layout: Layout) -> None:
        self.layout, self.width = layout, len(block.columns)
        self.keys = layout.depths
        if layout.kind == "columns" and not self.keys:
            self.keys = layout.places_of("point") or layout.places_of("age")
        self.first_cells = Counter(cells[0] for _, cells in block.body if cells[0][:1].isalpha())
        rows = (cells for _, cells in block.body[: 10 * _NAMES] if self._has_value(cells))
        labels = filter(None, (label_of(cells, layout) for cells in rows))
        self.names = list(dict.fromkeys(labels))[:_NAMES]

    def _has_value(self, cells: list[str]) -> bool:
        return any(is_reading(at(cells, place)) for place in self.layout.values)

    def of(self, cells: list[str], after_gap: bool) -> str:
        """`READING`, `LINE`, `PER_COLUMN`, or else why the row is left out."""
        layout, has_value = self.layout, self._has_value(cells)
        has_key = any(is_numeric(cells[place]) for place in self.keys)
        if cells[0].startswith("# ") and not (layout.core == [0] and has_value):
            return LINE
        if has_value and has_key:
            once = self.first_cells[cells[0]] == 1 and not any(cells[p] for p in layout.core)
            return SUMMARY_ROW if once and is_summary(cells[0], extremes=False) else READING
        if self.is_per_column(cells):
            return PER_COLUMN
        if self._is_a_fact(own(cells), has_value):
            return LINE
        label = label_of(cells, layout)
        if has_value:
            return self._without_a_key(cells, label) if self.keys else READING
        if has_key:
            return LINE if self._only_looks_keyed(cells, label, after_gap) else READING
        return READING if self._is_of_a_core(cells, label) else LINE

    def is_per_column(self, cells: list[str]) -> bool:
        """As "Cover (mm), 48, 55" is, with a core in each column."""
        values, label = self.layout.values, label_of(cells, self.layout)
        if self.layout.kind != "columns" or not label or classify(label).role == "remark":
            return False
        given = own([at(cells, place) for place in values])
        known = states_a_fact([label]) or classify(label).role == units.CARBONATION
        # A title such as "Client:, ACME, Date:, 3 May" has labels of its own among its values.
        pairs = any(
            cell.endswith(":") or classify(cell).role in ("age", "sampled") for cell in given
        )
        return known and len(given) >= min(2, len(values)) and not pairs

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

    def _without_a_key(self, cells: list[str], label: str) -> str:
        """Numbers at no depth are no readings, if their label says what they are."""
        kind = "statistic" if is_summary(label) else kind_of(label, self.names)
        if (kind := kind or classify(label).role) in NON_READINGS:
            return SUMMARY_ROW if kind == "statistic" else NON_READINGS[kind]
        a_control = any(phrase(cell).has("control") for cell in own(cells))
        return CONTROL if a_control and not any(cells[p] for p in self.keys) else READING

    def _only_looks_keyed(self, cells: list[str], label: str, after_gap: bool) -> bool:
        """A number among depths may be a stray, a caption such as "5 years", or a fit's result."""
        typed = own(cells)
        found = quantity(typed[0])
        a_time = found is not None and units.canonical(found.unit) in units.TIME
        of_something_else = label not in self.names and classify(label).role in NON_READINGS
        return (len(typed) == 1 and (after_gap or a_time)) or of_something_else

    def _is_of_a_core(self, cells: list[str], label: str) -> bool:
        """Whether a row with no number for a reading is still a core's, so that it must be read."""
        layout = self.layout
        texts = [cells[p] for p in layout.values if not is_missing(cells[p])]
        texts = [text for text in texts if not isinstance(text, Down)]
        others = [name for name in self.names if name != label]
        like_a_name = bool(label and others) and not (
            shapes.is_odd(label, others) or phrase(label).has("remark")
        )
        short = (text for text in texts if len(text.split()) < 3 and ":" not in text)
        if any(has_digit(text) and not text.startswith("#") for text in short):  # as #DIV/0! does
            return like_a_name or not label or len(own(cells)) == self.width
        if self.keys:
            return bool(texts and layout.core) and label in self.names
        if texts:
            a_header = len(own(cells)) > 2 and any(classify(text).role for text in texts)
            return like_a_name and len(texts) == len(layout.values) and not a_header
        of_the_series = like_a_name and shapes.family(label) in map(shapes.family, others)
        aged = any(is_numeric(cells[place]) for place in layout.places_of("age"))
        return len(layout.values) == 1 and (aged or (of_the_series and shapes.is_code(label)))

    def heads_another_table(self, cells: list[str], below: list[str], after_gap: bool) -> bool:
        """Whether a line of text is the header of a table of something else."""
        typed = own(cells)
        if any(map(is_numeric, typed)) or ":" in typed[0] or phrase(typed[0]).has("remark"):
            return False
        if len(typed) == 1:
            return after_gap and "calibration" in phrase(typed[0]).words
        if len(typed) == 2 and states_a_fact(typed) and not classify(typed[1]).role:
            return False
        values = self.layout.values
        over_all = not any(
            is_missing(cells[p]) for p in (values if values[1:] else self.keys + values)
        )
        short = all(len(cell.split()) <= 4 for cell in typed)
        over_numbers = any(cell and is_reading(at(below, p)) for p, cell in enumerate(cells))
        return over_numbers and (over_all or (after_gap and short))


def numbers_the_columns(cells: list[str], below: list[str]) -> bool:
    """As "1, 2, 3, 4" under a header does. A reading would share its core or age with the next."""
    numbers = [rough(cell.strip("()")) for cell in own(cells)]
    shared = any(cell and cell == at(below, place) for place, cell in enumerate(cells))
    long_enough = len(numbers) > 3 or (len(numbers) == 3 and not shared)
    return long_enough and numbers == list(range(1, len(numbers) + 1))


def is_ditto(cell: str) -> bool:
    """Whether a cell stands for the one above. A note in brackets under a name does so too."""
    return bool(
        re.fullmatch(r'(?i)[〃″”"„]|\'\'|-?"-|do\.|dit?to\.?|idem|id\.|同上|\([^()]{4,}\)', cell)
    )
