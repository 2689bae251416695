"""Which titles hold for which readings, on a sheet with several tables or sections."""

from dataclasses import replace
from itertools import takewhile

from ...support import units
from ...support.errors import InputError
from ..grid import Grid
from ..hints import Hints, is_left_out
from ..words.headings import NON_READINGS
from ..words.vocabulary import phrase
from .blocks import Block
from .sections import Section
from .titles import Stated, kind_of, stated_in

_SHARED = ("ages", "dates", "content_units", "depth_unit")


def of_the_sheet(grid: Grid, blocks: list[Block]) -> Stated:
    """What the first table's titles state, and no later table's do, holds for every table."""
    first, *later = (stated_in(block.titles, grid.spaced) for block in blocks)
    shared = {
        key: getattr(first, key) for key in _SHARED if not any(getattr(s, key) for s in later)
    }
    if (
        not first.ages
        and not any(stated.ages for stated in later)
        and grid.form.startswith("Sheet")
    ):
        shared["ages"] = stated_in([(0, [grid.label])], False).ages  # a sheet called "5 years"
    # What stands under a core's name, or is the kind of thing that each table states, is its own.
    general = takewhile(lambda row: not stated_in([row], grid.spaced).core, blocks[0].titles)
    each_has_its_own = any(stated.properties for stated in later)
    properties = {} if each_has_its_own else stated_in(general, grid.spaced).properties
    return Stated(**shared, properties=properties, lines=first.lines)


def state(sections: list[Section], sheet: Stated, spaced: bool) -> None:
    """Fill in what is `stated` of each section. Within a table, a fact holds until it changes."""
    above = sheet
    for section in sections:
        own, foot = (stated_in(rows, spaced) for rows in (section.titles, section.foot))
        own.ages |= {age: text for age, text in foot.ages.items() if text not in foot.captions}
        above = sheet if section.opens_table else above
        section.stated = above = replace(
            own,
            ages=own.ages or above.ages,
            dates=above.dates | foot.dates | own.dates,
            content_units=own.content_units or above.content_units,
            depth_unit=own.depth_unit or above.depth_unit,
            properties=above.properties | foot.properties | own.properties,
        )


def settle_ages(sections: list[Section], hints: Hints) -> list[str]:
    """--age replaces the titles' age if they give only one. It gives a note if the two differ."""
    replaced = hints.age and len({frozenset(section.stated.ages) for section in sections}) == 1
    titled = sections[0].stated.ages
    if replaced or is_left_out(hints, "age"):
        for section in sections:
            section.stated = replace(section.stated, ages={})
    if not (replaced and titled):
        return []
    declared = units.years(hints.age, "--age")
    if any(abs(age / declared - 1) < 0.02 for age in titled):
        return []
    return [f'--age {hints.age} is used, though a title says "{next(iter(titled.values()))}".']


def non_reading(section: Section) -> str:
    """What a section holds, if its caption says that it is not readings; else "".

    "Threshold: 0.4" only states a value, and so may "Sulfate" in the middle of a table.
    """
    for line in section.stated.lines[-2:][::-1]:
        kind = kind_of(line)
        states_a_value = ":" in line or "=" in line or (kind != "computed" and line[-1:].isdigit())
        heads_rows = section.opens_table or kind in ("computed", "statistic")
        if kind and heads_rows and not states_a_value:
            return NON_READINGS[kind]
    return ""


def check_captions(name: str, sections: list[Section]) -> None:
    """Tables of total and of free chloride, or of readings and of a fit, are not read together."""

    def kind(section: Section) -> frozenset[str]:
        caption = phrase("".join(section.stated.captions[-1:]))
        telling = ["computed", "other quantity"]
        if caption.has("chloride", "content", "measured"):
            telling.append("kind")
        return frozenset(caption.words) - set(caption.without(*telling).words)

    first = {kind(section): section for section in sections[::-1] if section.opens_table}
    if len(first) > 1:
        one, other = sorted(first.values(), key=lambda table: table.number)[:2]
        raise InputError(
            f"{name}: {describe(one)} and {describe(other)} may hold different things. Choose one "
            "with --table N, or pass --table all if both are readings of one kind."
        )


def describe(section: Section) -> str:
    caption = f', "{section.stated.lines[-1][:50]}"' if section.stated.lines else ""
    start = f"from row {section.rows[0][0]}{caption}"
    return f"table {section.number} ({start})" if section.opens_table else f"the rows {start}"
