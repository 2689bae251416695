"""What the lines around a table state: its age, its core, its units, and what its numbers are."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ...support import units
from ..grid import Row, own
from ..words.cells import has_digit, is_numeric, quantity
from ..words.headings import DATES, NON_READINGS, classify, duration_in
from ..words.stated_units import content_unit_in, length_unit_in, time_unit_in, without_content_unit
from ..words.vocabulary import LENGTHS, outside_brackets, phrase, plain
from .columns import is_unit

SUMMARY_ROW, CONTROL = "a summary row", "a control sample"

AGES = ("age", "duration")
LABELS = ("core", "structure", "property", "unit", "remark", "operator", *AGES, *DATES)
"""The roles of words that state a fact when a value follows them."""

_PAIR = re.compile(r"([^:=\uff1a]+?)\s*[:=\uff1a]\s*([^:=\uff1a]+?)\s*(?:[;,]\s+(?=[^:=]+[:=])|$)")
_LABEL_AND_NUMBER = re.compile(r"(\D+?) +(\d[\d.,/-]* ?[^\W\d]*)")
_DECIMALS = re.compile(r"\d+ ?(%|[^\W\d])")
_CO2 = re.compile(r"(\d[\d.,]* ?(?:%|ppm))\D{0,8}co2|co2\D{0,16}(\d[\d.,]* ?(?:%|ppm))")


@dataclass(frozen=True)
class Fact:
    """A label with its value. Free text is a value with no label."""

    label: str
    value: str

    @property
    def role(self) -> str:
        return classify(self.label).role

    def __str__(self) -> str:
        return f"{self.label}: {self.value}" if self.label else self.value


@dataclass
class Stated:
    """What some lines say. Each age, in years, comes with the words that state it.

    `captions` are the lines that state nothing else, and so may be a name.
    """

    ages: dict[float, str] = field(default_factory=dict)
    dates: dict[str, str] = field(default_factory=dict)
    core: str = ""
    content_units: set[str] = field(default_factory=set)
    depth_unit: str = ""
    properties: dict[str, str] = field(default_factory=dict)
    captions: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)


def states_a_fact(cells: list[str]) -> bool:
    """Whether a row starts with a label, such as "Age (y)" or "Tested by:"."""
    return cells[0].endswith(":") or classify(cells[0]).role in LABELS


def facts_in(cells: list[str]) -> Iterator[Fact]:
    cells = [cell[:300] for cell in own(cells)[:60]]
    while cells:
        cell = cells.pop(0)
        if cells and states_a_fact([cell]) and not cells[0].endswith(":"):
            value = cells.pop(0)
            if cells and is_numeric(value) and is_unit(cells[0]):
                value = type(value)(f"{value} {cells.pop(0)}")
            yield Fact(cell.rstrip(" :="), value)
        elif cells and _is_split_at_a_comma(cell, cells[0]):
            cells[0] = f"{cell},{cells[0]}"[:300]
        else:
            yield from _facts_in_text(cell)


def _is_split_at_a_comma(cell: str, after: str) -> bool:
    """As "Exposure time: 2,5 years" is, in a file separated by commas."""
    decimals = bool(_DECIMALS.match(after)) and is_numeric(after)
    return decimals and cell[-1].isdigit() and not is_numeric(cell)


def _facts_in_text(text: str) -> list[Fact]:
    if re.search(r"[:=\uff1a]\s*\S", text) and (pairs := _PAIR.findall(text)):
        return [Fact(label.strip("# "), value) for label, value in pairs]
    pair = _LABEL_AND_NUMBER.fullmatch(text)
    if pair and classify(pair[1]).role in (*AGES, *DATES, "property"):
        return [Fact(pair[1], pair[2])]
    return [Fact("", text)]


def stated_in(rows: Iterable[Row], spaced: bool) -> Stated:
    """In a `spaced` file, the cells of a title are its words."""
    found, loose = Stated(), dict[float, str]()
    for _, cells in rows:
        line = " ".join(own(cells))[:300]
        found.lines.append(line)
        _note_units(line, found)
        known = len(found.captions)
        for fact in facts_in([line] if spaced else cells):
            _note(fact, found, loose)
        del found.captions[known + 1 :]  # the rest of the line is beside the caption
    found.ages = found.ages or loose
    return found


def _note(fact: Fact, found: Stated, loose: dict[float, str]) -> None:
    """`loose` collects the ages that are mentioned in passing."""
    role, text = fact.role, str(fact)
    words = phrase(text)
    if co2 := _CO2.search(plain(text)):
        found.properties["CO2"] = co2[1] or co2[2]
    if role in AGES and (years := _years(fact.value, time_unit_in(fact.label))):
        found.ages[years] = text
    elif role in DATES and has_digit(fact.value):
        if not classify(fact.label).rank:  # a plain "Date" is as likely to be that of the report
            found.dates[role] = fact.value
    elif role == "core" and classify(fact.label).rank < 2:  # a "Location" is a structure's
        found.core = fact.value
    elif role in ("property", "structure", "core", *AGES):
        if classify(fact.value).role == "property" and classify(fact.label).role != "property":
            return  # the header of another table
        found.properties.setdefault(fact.label, fact.value)
        found.captions += [fact.value] if role != "property" or not is_numeric(fact.value) else []
    elif role not in ("unit", "remark", "operator", *NON_READINGS):
        if years := _years(duration_in(text), ""):
            rest = [w for w in words.without("filler").words if not w.isdigit()]
            of_a_core = words.has("age", "exposure", "core", "sample") or len(rest) <= 3
            if of_a_core and not words.has("other time", "property"):
                loose[years] = text
        if not (words.has("remark") or is_unit(text)):
            found.captions.append(fact.value)


def _years(text: str, unit: str) -> float:
    """Zero if the text is no duration. A number such as 7.305 is left to be asked about."""
    found = quantity(text)
    if found is None or found.limit or len(found.numbers) > 1:
        return 0.0
    unit = units.canonical(found.unit) if found.unit else unit
    if unit not in units.TIME:  # as in "20 years in the splash zone"
        return _years(duration_in(text), "") if duration_in(text) not in ("", text) else 0.0
    clear = r"\d+(\.\d+)?" if found.exact else r"\d{1,9}([.,]\d\d?)?"
    if not re.fullmatch(clear, found.numbers[0]):
        return 0.0
    return float(found.numbers[0].replace(",", ".")) * units.TIME[unit]


def _note_units(line: str, found: Stated) -> None:
    words = phrase(line)
    of_readings = (
        words.has("chloride", "unit") or is_unit(line) or classify(line).role == "chloride"
    )
    if of_readings and not words.has("limit") and "co2" not in words.words:
        found.content_units |= {content_unit_in(line)} - {""}
    if words.has("depth", "carbonation") and not words.has("other depth"):
        found.depth_unit = length_unit_in(line) or found.depth_unit


def kind_of(caption: str, names: Iterable[str] = ()) -> str:
    """The kind of non-reading that a caption, a label or a sheet's name stands for, or "".

    It must say nothing more, apart from numbers and the `names` of cores: "Fitted curve" and
    "Mean of A and B" do, but "Model bridge" does not.
    """
    words = phrase(without_content_unit(outside_brackets(caption))).without("filler")
    others = (phrase(name).words for name in names if name != caption)
    known = {word for name in others if set(name) <= set(words.words) for word in name}
    for kind, meanings in (
        ("computed", ["computed"]),
        ("limit", ["limit"]),
        ("statistic", ["statistic", "spread"]),
        ("other", ["other quantity"]),
    ):
        rest = words.without(
            *meanings, "chloride", "content", "core", "sample", "of statistic", "of unit", "binder",
            "concrete", "depth", "carbonation",
        )  # fmt: skip
        only = all(w.isdigit() or len(w) == 1 or w in known or w in LENGTHS for w in rest.words)
        only = only and not (kind == "statistic" and words.has("kind") and words.has("chloride"))
        also_readings = words.has("measured") or (kind == "other" and words.has("chloride"))
        if (words.has(*meanings) or (kind == "computed" and phrase(caption).has(kind))) and only:
            return "" if also_readings else kind
    return ""
