"""Rows that a column marks as something else: another substance, a fit, a mean, another bridge."""

from itertools import compress

from ..support import units
from ..support.errors import InputError, choices, listed
from .cells import has_digit, is_numeric
from .grid import Row
from .headings import NON_READINGS, classify, is_summary
from .layout import Layout
from .naming import carried_down
from .table_view import TableView
from .titles import kind_of
from .vocabulary import phrase, plain

_MAX_KINDS = 50  # of words in a column that says what its rows are


def wanted_rows(view: TableView, rows: list[Row]) -> list[bool]:
    """Those that --where keeps."""
    wanted = [True] * len(rows)
    for name, value in (view.hints.where or {}).items():
        place = view.one("--where", view.find(name, "for --where"))
        cells = carried_down([row[place] for _, row in rows])
        spelling = str if value in cells else plain
        wanted = [w and spelling(c) == spelling(value) for w, c in zip(wanted, cells, strict=True)]
        if not any(wanted):
            raise NothingSelectedError(
                f'{view.name}: --where leaves no row with "{value}" in the column '
                f"{view.columns[place]}. {choices(value, list(dict.fromkeys(filter(None, cells)))[:30])}"
            )
    return wanted


class NothingSelectedError(InputError):
    """No row of a table has the value that --where asks for."""


def non_readings(view: TableView, layout: Layout, rows: list[Row], wanted: list[bool]) -> list[str]:
    """For each row, why it is no reading, or ""."""
    reasons = [""] * len(rows)
    chosen = {p for name in view.hints.where or () for p in view.find(name, "for --where")}
    for place in set(layout.others) - chosen - set(layout.core):
        cells = [row[place] for _, row in rows]
        words = set(compress(cells, wanted)) - {""}
        if len(words) > _MAX_KINDS or view.columns[place].role == "remark":
            continue
        kinds = _substances(view, layout, place, words) or _kinds(words, "" in cells)
        reasons = [
            reason or kinds.get(cell, "") for reason, cell in zip(reasons, cells, strict=True)
        ]
    return reasons


def _substances(view: TableView, layout: Layout, place: int, words: set[str]) -> dict[str, str]:
    """A laboratory's database lists every substance under one heading such as "Result"."""
    heading = view.columns[layout.values[0]].heading
    if heading.role == layout.measures and not heading.rank:
        return {}
    roles = {word: classify(word).role for word in words}
    ours = sorted(
        w for w in words if roles[w] == layout.measures and phrase(w).has(layout.measures)
    )
    theirs = [w for w in words if phrase(w).has("other quantity", "carbonation") and w not in ours]
    if len(ours) > 1 and any(phrase(word).has("kind") for word in ours):
        raise InputError(
            f"{view.name}: the column {view.columns[place]} has several kinds of chloride: "
            f"{listed(ours)}. Choose one, for example with {view.where(place, ours[0])}."
        )
    if not ours and theirs and len(theirs) == len(words) and layout.measures == units.CHLORIDE:
        raise InputError(
            f"{view.name}: the column {view.columns[place]} says that the readings are of "
            f"{listed(sorted(words))}. Give a table of chloride contents."
        )
    named = ours and (theirs or not any(map(has_digit, words - set(ours))))
    return dict.fromkeys(words - set(ours), NON_READINGS["other"]) if named else {}


def _kinds(words: set[str], has_blanks: bool) -> dict[str, str]:
    """As "mean" among the numbers of replicates, or "fitted" beside "measured"."""
    found = {}
    for word in words:
        if (
            is_summary(word)
            and not phrase(word).has("kind", "extreme")
            and word.lower() != "median"
        ):
            found[word] = NON_READINGS["statistic"]
        elif not is_numeric(word) and not has_digit(word) and kind_of(word) == "computed":
            found[word] = NON_READINGS["computed"]
    return found if has_blanks or len(found) < len(words) else {}
