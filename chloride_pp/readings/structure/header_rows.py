"""A header of several rows: which rows below and above its main one belong to it."""

from collections.abc import Callable

from ...support import units
from ..grid import Across, Down, at, own
from ..words.cells import is_missing, is_not_detected, is_numeric, rough
from ..words.headings import NON_READINGS, classify, duration_in
from .columns import MEASURES, Column, is_unit

Roles = Callable[[str], str]
"""The role of a heading, by its words or as the user has said."""

FACTS = ("age", "duration", "property", "exposed", "sampled", *NON_READINGS)
"""The roles of a label that starts a row of facts, and not of headings."""


def continues(above: list[str], cells: list[str], columns: list[Column], role: Roles) -> bool:
    """Whether a row adds units, names or narrower headings to the header `above` it."""
    filled = {p: cell for p, cell in enumerate(cells) if cell and not isinstance(cell, Down)}
    words = [cell for cell in filled.values() if not is_missing(cell.strip("[]()"))]
    if not words or any(map(is_not_detected, words)):
        return False
    under_a_title = len(own(above)) == 1 and bool(above[0]) and 0 in filled
    if any(map(is_unit, words)) and all(is_unit(w) or role(w) in ("", "from", "to") for w in words):
        heads_a_table = under_a_title and len(words) > 1 and role(words[0])
        return not heads_a_table and not any(map(is_numeric, words))
    if under_a_title or any(classify(word) == classify("depth") for word in words):
        return False  # it is the header itself, and takes the row above if it needs it
    return _tells_twins_apart(filled, columns) or _is_under_a_wider(above, filled, columns)


def _tells_twins_apart(filled: dict[int, str], columns: list[Column]) -> bool:
    """As the names "A" and "B" do, under two columns that are both headed "Chloride"."""
    headings = {columns[place].text if place < len(columns) else "" for place in filled}
    names = set(filled.values())
    return len(headings) == 1 < len(names) == len(filled) and not any(map(is_numeric, names))


def _is_under_a_wider(above: list[str], filled: dict[int, str], columns: list[Column]) -> bool:
    """Every cell must stand under a heading that reaches over several, or be a unit."""
    starts, start = {}, -1
    for place in range(max(filled) + 1):
        if at(above, place) and not isinstance(above[place], Across):
            start = place
        starts[place] = start
    wider = {starts[place] for place in filled if starts[place] != place}
    alone = [cell for place, cell in filled.items() if starts[place] not in wider]
    if not wider or not wider <= set(filled) or not all(map(is_unit, alone)):
        return False
    numbers = [rough(cell) for cell in filled.values() if is_numeric(cell)]
    of_depths = any(columns[place].role == "depth" for place in wider if place < len(columns))
    # Decimals would be a row of readings that lacks its depth.
    return (
        of_depths or all(n.is_integer() for n in numbers) or all(map(duration_in, filled.values()))
    )


def is_needed(cells: list[str], below: list[str], columns: list[Column], role: Roles) -> bool:
    """Whether a row says what the header `below` it leaves open. Else it is a title."""
    upper = {p: cell for p, cell in enumerate(cells[: len(columns)]) if own([cell])}
    if not upper or any(cell.endswith(":") for cell in upper.values()):
        return False
    over_a_gap = [cell for place, cell in upper.items() if not own([at(below, place)])]
    if len(upper) > 1 and any(role(cell) in ("core", "age", "depth") for cell in over_a_gap):
        return True
    headed = [place for place, column in enumerate(columns) if column.parts]
    depths = [p for p in headed if columns[p].role in ("depth", "from") and not columns[p].depth]
    a_fact = min(upper) <= headed[0] and role(upper[min(upper)]) in FACTS
    if len(depths) > 1 or a_fact:  # the first are tables side by side, each under its title
        return False
    first = headed[0] if headed[0] > 0 and columns[headed[0]].depth else headed[0] + 1
    over = [(cell, columns[place]) for place, cell in upper.items() if place >= first]
    texts = [columns[place].text for place in headed]
    twins = len(set(texts)) < len(texts) and texts.count(texts[0]) == 1
    ages = [cell for cell, column in over if duration_in(cell) and column.role in ("", *MEASURES)]
    return (
        (twins and len({cell for cell, _ in over}) > 1)
        or len(ages) > 1
        or any(role(cell) in (*MEASURES, "depth") and not column.role for cell, column in over)
        or any(role(cell) == units.CARBONATION and column.role == "depth" for cell, column in over)
    )
