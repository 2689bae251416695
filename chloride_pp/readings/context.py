"""Which titles hold for which readings, on a sheet with several tables or sections."""

from dataclasses import replace
from itertools import takewhile

from ..support import units
from ..support.errors import InputError
from .blocks import Block
from .grid import Grid
from .headings import NON_READINGS, classify
from .hints import Hints, is_left_out
from .sections import Section
from .titles import Stated, kind_of, stated_in
from .vocabulary import phrase

_SHARED = ("ages", "dates", "content_units", "depth_unit")


def of_the_sheet(grid: Grid, blocks: list[Block]) -> Stated:
    """What the first table's titles state, and no later table's do, holds for every table."""
    first, *later = (stated_in(block.titles, grid.spaced) for block in blocks)
    shared = {
        key: getattr(first, key) for key in _SHARED if not any(getattr(s, key) for s in later)
    }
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


def settle_ages(name: str, sections: list[Section], hints: Hints) -> list[str]:
    """--age replaces a title's age if there is only one. The notes on that are returned."""
    ages = {frozenset(section.stated.ages) for section in sections}
    notes = []
    if hints.age and len(ages) == 1:
        declared, titled = units.years(hints.age, "--age"), sections[0].stated.ages
        if titled and not any(abs(age / declared - 1) < 0.02 for age in titled):
            notes.append(
                f'--age {hints.age} is used, though a title says "{[*titled.values()][0]}".'
            )
    if (hints.age and len(ages) == 1) or is_left_out(hints, "age"):
        for section in sections:
            section.stated = replace(section.stated, ages={})
    return notes


def non_reading(section: Section) -> str:
    """What a section holds, if its caption says that it is not readings; else ""."""
    captions = section.stated.lines[-2:]
    kinds = [kind_of(line) for line in captions if classify(line).role != "property"]
    for line, kind in zip(captions[::-1], kinds[::-1], strict=False):
        states_a_value = ":" in line or "=" in line or (kind != "computed" and line[-1].isdigit())
        if (
            kind
            and not states_a_value
            and not (kind in ("limit", "other") and not section.opens_table)
        ):
            return NON_READINGS[kind]
    return ""


def check_captions(name: str, sections: list[Section]) -> None:
    """Tables of total and of free chloride, or of readings and of a fit, are not read together."""

    def kind(section: Section) -> frozenset[str]:
        words = [word for line in section.stated.captions[-1:] for word in phrase(line).words]
        return frozenset(
            w for w in words if phrase(w).has("computed", "other quantity")
        ) or frozenset(
            w
            for w in words
            if phrase(w).has("kind")
            and phrase(" ".join(words)).has("chloride", "content", "measured")
        )

    tables = [section for section in sections if section.opens_table]
    if len(kinds := {kind(table): table for table in tables[::-1]}) > 1:
        one, other = sorted(kinds.values(), key=lambda table: table.number)[:2]
        raise InputError(
            f"{name}: {describe(one)} and {describe(other)} may hold different things. Choose one "
            "with --table N, or pass --table all if both are readings of one kind."
        )


def describe(section: Section) -> str:
    caption = f', "{section.stated.lines[-1][:50]}"' if section.stated.lines else ""
    start = f"from row {section.rows[0][0]}{caption}"
    return f"table {section.number} ({start})" if section.opens_table else f"the rows {start}"
