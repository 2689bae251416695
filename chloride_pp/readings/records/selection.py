"""Rows that a column marks as something else: another substance, a fit, a mean, another bridge."""

from itertools import compress

from ...support import units
from ...support.errors import InputError, choices, listed
from ..grid import Row, text_of
from ..structure.layout import Layout
from ..structure.table_view import TableView
from ..structure.titles import CONTROL, kind_of
from ..table import Skipped
from ..words.cells import has_digit, is_missing, rough
from ..words.headings import DATES, NON_READINGS, classify, is_summary
from ..words.vocabulary import phrase, plain
from .naming import carried_down

_MAX_KINDS = 50  # of words in a column that says what its rows are
_MAX_COLUMNS = 100  # that are searched for such words


class NothingSelectedError(InputError):
    """No row of a table has the value that --where asks for."""


def selected(
    view: TableView, layout: Layout, rows: list[Row]
) -> tuple[list[Row], list[bool], list[Skipped]]:
    """The rows of readings, which of all the rows they are, and the non-readings."""
    chosen = {view.find(name, "for --where")[0]: v for name, v in (view.hints.where or {}).items()}
    wanted = _wanted(view, rows, chosen)
    reasons = [""] * len(rows)
    for place in layout.others[:_MAX_COLUMNS]:
        if place not in (*chosen, *layout.core, *layout.group):
            cells = [row[place] for _, row in rows]
            kinds = _kinds(view, layout, place, set(compress(cells, wanted)))
            reasons = [was or kinds.get(cell, "") for was, cell in zip(reasons, cells, strict=True)]
    kept = [is_wanted and not reason for is_wanted, reason in zip(wanted, reasons, strict=True)]
    others = compress(zip(rows, reasons, strict=True), wanted)
    skipped = [Skipped(row[0], text_of(row), reason) for row, reason in others if reason]
    if not all(kept):  # a name may be given once, on a row that is left out
        rows = list(compress(with_gaps_filled(rows, layout), kept))
    _check_remarks(view, layout, rows)
    _check_zeros(view, layout, rows)
    return rows, kept, skipped


def _wanted(view: TableView, rows: list[Row], chosen: dict[int, str]) -> list[bool]:
    wanted = [True] * len(rows)
    for place, value in chosen.items():
        cells = carried_down([row[place] for _, row in rows])
        spelling = str if value in cells else plain
        wanted = [w and spelling(c) == spelling(value) for w, c in zip(wanted, cells, strict=True)]
        if not any(wanted):
            found = list(dict.fromkeys(filter(None, cells)))[:30]
            raise NothingSelectedError(
                f'{view.name}: --where leaves no row with "{value}" in the column '
                f"{view.columns[place]}. {choices(value, found)}"
            )
    return wanted


def with_gaps_filled(rows: list[Row], layout: Layout, *others: int) -> list[Row]:
    """So that some of the rows can be read without those above them."""
    places = [*layout.core, *layout.group, *layout.places_of("age", "depth", *DATES), *others]
    rows = [(number, list(cells)) for number, cells in rows]
    for place in places:
        filled = carried_down([cells[place] for _, cells in rows])
        for (_, cells), cell in zip(rows, filled, strict=True):
            cells[place] = cell
    return rows


def _kinds(view: TableView, layout: Layout, place: int, cells: set[str]) -> dict[str, str]:
    """Those of a column's cells that mark a row as no reading, each with the reason.

    "Mean" does so among the numbers of replicates, and "fitted" beside "measured".
    """
    if len(cells) > _MAX_KINDS or view.columns[place].role == "remark":
        return {}
    if substances := _other_substances(view, layout, place, cells - {""}):
        return dict.fromkeys(substances, NON_READINGS["other"])
    found = {}
    for cell in cells:
        words = phrase(cell)
        a_place = words.has("kind", "extreme") or cell.lower() == "median" or len(cell) < 3
        if is_summary(cell) and not a_place:
            found[cell] = NON_READINGS["statistic"]
        elif not has_digit(cell) and kind_of(cell) == "computed":
            found[cell] = NON_READINGS["computed"]
        elif words.has("control") and "standard" not in words.words:
            found[cell] = CONTROL
    return found if len(found) < len(cells) else {}


def _other_substances(view: TableView, layout: Layout, place: int, cells: set[str]) -> set[str]:
    """A laboratory's database lists every substance under one heading such as "Result"."""
    heading, measures = view.columns[layout.values[0]].heading, layout.measures
    if heading.role == measures and not heading.rank:
        return set()
    ours = sorted(c for c in cells if classify(c).role == measures and phrase(c).has(measures))
    others = cells - set(ours)
    known = [cell for cell in others if phrase(cell).has("other quantity", "carbonation")]
    if len(ours) > 1 and any(phrase(cell).has("kind") for cell in ours):
        raise InputError(
            f"{view.name}: the column {view.columns[place]} has several kinds of chloride: "
            f"{listed(ours)}. Choose one, for example with {view.where(place, ours[0])}."
        )
    if known and len(known) == len(cells) and measures == units.CHLORIDE:
        raise InputError(
            f"{view.name}: the column {view.columns[place]} says that the readings are of "
            f"{listed(sorted(cells))}. Give a table of chloride contents."
        )
    return others if ours and (known or not any(map(has_digit, others))) else set()


def _check_remarks(view: TableView, layout: Layout, rows: list[Row]) -> None:
    """A remark may cast doubt on a reading, or hold the limit of one whose cell is empty."""
    for place in [*layout.places_of("qualifier"), *layout.others[:_MAX_COLUMNS]]:
        if view.columns[place].role not in ("remark", "qualifier", "") or view.is_dense(place):
            continue
        doubted = []
        for number, cells in rows:
            if not (remark := cells[place]):
                continue
            empty = all(is_missing(cells[value]) for value in layout.values)
            states_a_limit = remark[0] in "<>≤≥" and has_digit(remark)
            if empty and (states_a_limit or phrase(remark).has("carbonation")):
                raise InputError(
                    f'{view.name}, row {number}: the reading is empty, but its remark says "'
                    f"{remark[:40]}\". Write the limit in the reading's own cell, as in >45, or "
                    f"pass --skip-rows {number}."
                )
            if not empty and phrase(remark).has("rejected"):
                doubted.append(f'{number} ("{remark[:30]}")')
        if doubted:
            layout.notes.append(
                f"A remark casts doubt on row {listed(doubted, 6)}, which is used all the same. "
                "--skip-rows leaves a row out."
            )


def _check_zeros(view: TableView, layout: Layout, rows: list[Row]) -> None:
    """A formula gives 0 in the unused rows of a form, where what it works from is empty."""
    zeros = [rough(cells[layout.values[0]]) == 0 for _, cells in rows]
    for place in layout.others[:_MAX_COLUMNS] if any(zeros) and not all(zeros) else ():
        if [not cells[place] for _, cells in rows] == zeros and view.is_dense(place):
            numbers = [str(number) for number, _ in compress(rows, zeros)]
            raise InputError(
                f"{view.name}, row {numbers[0]}: the reading is 0 just where the column "
                f"{view.columns[place]} is empty, as in a row that was never filled in. If so, "
                f"pass --skip-rows {','.join(numbers[:50])}. If not, pass "
                f"{view.flag('ignore', place)}."
            )
