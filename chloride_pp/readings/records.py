"""Any layout as one record for each reading, still as text."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress, pairwise

from ..support import units
from ..support.errors import InputError, listed
from . import selection
from .cells import is_missing, is_not_detected, is_numeric, quantity, rough
from .columns import Column
from .dates import is_date
from .grid import Down, Grid, Row, at, text_of
from .headings import DATES, classify
from .hints import is_left_out
from .layout import YES, Layout
from .limits import MAX_ROWS, check_count
from .naming import JOINT, carried_down, core_columns, is_given_once
from .sections import Section, label_of
from .stated_units import time_unit_in
from .table import Skipped
from .table_view import TableView
from .titles import AGES
from .vocabulary import phrase

_MAX_PROPERTIES = 100
_NOT_PROPERTIES = ("computed", "limit", "statistic", "replicate", units.CHLORIDE)


@dataclass
class Records:
    """For each reading: its row in the file, its column, its section, and its `cells` by role.

    A core that only a title can name has the name "". `about` has the cells that may describe
    the reading's core, by their heading.
    """

    rows: list[int]
    columns: list[Column]
    sections: list[Section]
    cells: dict[str, list[str]]
    about: dict[str, list[str]]
    skipped: list[Skipped] = field(default_factory=list)

    def keep(self, kept: Sequence[bool]) -> None:
        self.rows, self.columns = (
            list(compress(self.rows, kept)),
            list(compress(self.columns, kept)),
        )
        self.sections = list(compress(self.sections, kept))
        for table in (self.cells, self.about):
            table.update({key: list(compress(cells, kept)) for key, cells in table.items()})


def records_of(grid: Grid, view: TableView, layout: Layout, sections: list[Section]) -> Records:
    """It also settles `layout.core`, which takes the rows to judge."""
    rows = [row for section in sections for row in section.rows]
    of_row = [section for section in sections for _ in section.rows]
    check_count(grid.name, len(rows) * len(layout.values), MAX_ROWS, "readings")
    wanted = selection.wanted_rows(view, rows)
    reasons = selection.non_readings(view, layout, rows, wanted)
    skipped = [
        Skipped(row[0], text_of(row), reason)
        for row, reason, is_wanted in zip(rows, reasons, wanted, strict=True)
        if reason and is_wanted
    ]
    kept = [is_wanted and not reason for is_wanted, reason in zip(wanted, reasons, strict=True)]
    if not all(kept):  # a name may be given once, on a row that is left out
        rows = _with_gaps_filled(
            rows, [*layout.core, *layout.group, *layout.places_of("age", "depth", *DATES)]
        )
        rows, of_row = list(compress(rows, kept)), list(compress(of_row, kept))
    _note_doubts(view, layout, rows)
    layout.core = core_columns(view, layout, rows, _runs(layout, rows, of_row))
    by_role = _by_role(grid, view, layout, rows, of_row)

    order = [(r, p) for r in range(len(rows)) for p in layout.values]
    if layout.kind == "columns":
        first = {id(section): place for place, section in enumerate(sections)}
        order.sort(key=lambda each: (first[id(of_row[each[0]])], each[1]))
    # A gap in a wide table is no reading, and a merged cell is only one.
    wide = len(layout.values) > 1
    order = [
        (r, p)
        for r, p in order
        if (rows[r][1][p] or not wide) and not isinstance(rows[r][1][p], Down)
    ]
    cells = {role: [column[r] for r, _ in order] for role, column in by_role.items()}
    cells["value"] = [_qualified(rows[r][1], place, layout) for r, place in order]
    described = [*layout.others, *layout.places_of(*DATES)]
    described = [
        p for p in described if [p] != layout.core and view.columns[p].role not in _NOT_PROPERTIES
    ]
    about = {
        view.columns[place].text: [rows[r][1][place] for r, _ in order]
        for place in described[:_MAX_PROPERTIES]
        if view.columns[place].parts
    }
    records = Records(
        [rows[r][0] for r, _ in order],
        [view.columns[place] for _, place in order],
        [of_row[r] for r, _ in order],
        cells,
        about,
        skipped,
    )
    _add_from_headings(records, view, layout, [place for _, place in order])
    _settle_hidden(records, grid, view)
    return records


def _with_gaps_filled(rows: list[Row], places: list[int]) -> list[Row]:
    rows = [(number, list(cells)) for number, cells in rows]
    for place in places:
        for (_, cells), cell in zip(rows, carried_down([c[place] for _, c in rows]), strict=True):
            cells[place] = cell
    return rows


def _runs(layout: Layout, rows: list[Row], sections: list[Section]) -> list[int]:
    """A title parts the rows if it opens a table, states something new, or the depths start again."""
    runs = [0] * bool(rows)
    for (above, row), (earlier, section) in zip(pairwise(rows), pairwise(sections), strict=True):
        runs.append(
            runs[-1] + (section is not earlier and _is_new(layout, above, row, earlier, section))
        )
    return runs


def _is_new(layout: Layout, above: Row, row: Row, earlier: Section, section: Section) -> bool:
    was, now = earlier.stated, section.stated
    if (now.core and now.core != was.core) or now.ages != was.ages or now.dates != was.dates:
        return True
    if not layout.depths:
        return section.opens_table or bool(now.captions)
    return not rough(row[1][layout.depths[0]]) > rough(above[1][layout.depths[0]]) or (
        section.opens_table and bool(now.captions) and not phrase(now.captions[-1]).has("continued")
    )


def _by_role(
    grid: Grid, view: TableView, layout: Layout, rows: list[Row], sections: list[Section]
) -> dict[str, list[str]]:
    """Each row's cells, with what is given only once carried to the rows that it holds for."""

    def column(place: int) -> list[str]:
        return [cells[place] for _, cells in rows]

    found = {role: column(place) for role, place in layout.columns.items()}
    runs = _runs(layout, rows, sections)
    found["run"] = list(map(str, runs))
    if layout.core:
        names = [carried_down(column(place)) for place in layout.core[:-1]]
        names.append(_named(column(layout.core[-1]), rows, grid.name, layout))
        found["core"] = _joined(names)
    elif not layout.depths and layout.kind != "columns":
        found["core"] = [f"{grid.label}-{number}" for number, _ in rows]
    else:
        found["core"] = [""] * len(rows)
    keys = list(zip(runs, found["core"], strict=True))
    for role in {"age", *DATES} & set(found):
        outline = bool(layout.core) and layout.columns[role] < min(layout.core)
        filled = _within_cores(found[role], keys, downwards=outline)
        if outline and filled != _within_cores(found[role], keys, downwards=False):
            layout.notes.append(
                f"Each cell of {view.columns[layout.columns[role]]} is taken to hold for the "
                "cores below it, until the next."
            )
        found[role] = filled
    if layout.group:
        found["group"] = _joined([_within_cores(column(p), keys, True) for p in layout.group])
    if "operator" in found:
        found["operator"] = _joined([found["operator"]])
    for role, unit in (("depth", "depth"), ("from", "depth"), ("to", "depth"), ("age", "age")):
        if role in found and f"{unit} unit" in found:
            found[role] = list(map(_with_unit, found[role], carried_down(found[f"{unit} unit"])))
    if "unit" in found:
        found["unit"] = carried_down(found["unit"])
    return found


def _with_unit(cell: str, unit: str) -> str:
    return type(cell)(f"{cell} {unit.strip('[]()')}") if unit and cell[-1:].isdigit() else cell


def _joined(columns: list[list[str]]) -> list[str]:
    """Names as they were typed, without the apostrophe that keeps a spreadsheet from running one."""

    def as_typed(name: str) -> str:
        return name[1:] if name.startswith(("'=", "'+", "'-", "'@")) else name

    return [JOINT.join(map(as_typed, filter(None, parts))) for parts in zip(*columns, strict=True)]


def _named(names: list[str], rows: list[Row], place: str, layout: Layout) -> list[str]:
    filled = carried_down(names) if layout.kind == "long" else names
    for name, (number, _) in zip(filled, rows, strict=True):
        if not name:
            raise InputError(
                f"{place}, row {number}: the core has no name. Name it on every row, or only on "
                f"each core's first row. If the row is no reading, pass --skip-rows {number}."
            )
    return filled


def _within_cores(cells: list[str], cores: Sequence[object], downwards: bool) -> list[str]:
    """What is given once for a core, or once for the table, holds for the empty cells below."""
    only = cells[0] if cells and not any(cells[1:]) else ""
    downwards = downwards and is_given_once(list(filter(None, cells)))
    known: dict[object, str] = {}
    filled, last = [], ""
    for cell, core in zip(cells, cores, strict=True):
        known[core] = last = cell or known.get(core) or only or (last if downwards else "")
        filled.append(last)
    return filled


def _qualified(cells: list[str], place: int, layout: Layout) -> str:
    """A reading, with the < or > that another column gives it."""
    cell, columns = cells[place], layout.columns
    mark = cells[columns["qualifier"]] if "qualifier" in columns else ""
    flagged = "is below" in columns and cells[columns["is below"]].lower() in YES
    if flagged or is_not_detected(mark) or mark == "U":
        cell, mark = ("n.d.", "") if is_missing(cell) or rough(cell) == 0 else (cell, "<")
    if is_not_detected(cell) and "limit" in columns and is_numeric(cells[columns["limit"]]):
        cell, mark = cells[columns["limit"]], "<"
    if (
        mark
        and mark[0] in "<>≤≥"
        and len(mark) < 3
        and (found := quantity(cell))
        and not found.limit
    ):
        return type(cell)(mark + cell)
    return cell


def _note_doubts(view: TableView, layout: Layout, rows: list[Row]) -> None:
    for place in [*layout.places_of("qualifier"), *layout.others[:_MAX_PROPERTIES]]:
        if view.columns[place].role in ("remark", "qualifier", ""):
            doubts = {
                c
                for c in {cells[place] for _, cells in rows}
                if not c[-1:].isdigit() and phrase(c).has("rejected")
            }
            if numbers := [
                f'{n} ("{cells[place][:30]}")' for n, cells in rows if cells[place] in doubts
            ]:
                layout.notes.append(
                    f"A remark casts doubt on row {listed(numbers, 6)}, which is used all the "
                    "same. --skip-rows leaves a row out."
                )


def _add_from_headings(
    records: Records, view: TableView, layout: Layout, places: list[int]
) -> None:
    """What a reading's own column says: its depth, its age, or its core."""
    cells, columns = records.cells, [view.columns[place] for place in layout.values]
    if layout.kind == "rows":
        cells["depth"] = [column.depth for column in records.columns]
    aged = len(columns) > 1 or "age" not in cells
    if all(column.duration for column in columns) and aged and not is_left_out(view.hints, "age"):
        if "age" in cells:
            raise InputError(
                f"{view.name} gives ages both in the column {view.columns[layout.columns['age']]} and "
                f"in headings such as {columns[0]}. Pass {view.flag('ignore', layout.columns['age'])}."
            )
        cells["age"] = [column.duration for column in records.columns]
    elif _are_dates([c.label for c in columns]) and not is_left_out(view.hints, "sampled"):
        cells["sampled"] = [column.label for column in records.columns]
    if layout.kind != "columns":
        return
    cells["core"] = _joined([[column.label for column in records.columns]])
    _add_per_column(records, view, layout, places)
    named = {
        (column.index, name) for column, name in zip(records.columns, cells["core"], strict=True)
    }
    if len({name for _, name in named}) < len(named):
        ages = cells.get("age") or [""] * len(places)
        keyed = set(zip((c.index for c in records.columns), cells["core"], ages, strict=True))
        if len({key[1:] for key in keyed}) < len(keyed):
            view.one(layout.measures, layout.values)
            raise InputError(
                f"{view.name}: two columns have the same name. Give each core its own."
            )


def _are_dates(labels: list[str]) -> bool:
    """Cores may be numbered 2001, 2002 and 2003, but surveys are years apart."""
    if len(labels) < 2 or not all(map(is_date, labels)):
        return False
    return not all(label.isdecimal() for label in labels) or all(
        abs(int(b) - int(a)) > 1 for a, b in pairwise(labels)
    )


def _add_per_column(records: Records, view: TableView, layout: Layout, places: list[int]) -> None:
    """With cores in columns, a row may give their ages, their names or their properties."""
    readings_of: dict[int, list[int]] = defaultdict(list)
    for index, section in enumerate(records.sections):
        readings_of[section.number].append(index)
    labels: dict[tuple[int, str], str] = {}
    for section in {id(each): each for each in records.sections}.values():
        for number, row in section.per_column[:_MAX_PROPERTIES]:
            label = label_of(row, layout)
            role, given = classify(label).role, {place: at(row, place) for place in layout.values}
            if role in AGES:
                given = {p: _with_unit(cell, time_unit_in(label)) for p, cell in given.items()}
                role = "age" if any(map(is_numeric, given.values())) else "property"
            unnamed = len({view.columns[place].label for place in layout.values}) < len(given)
            is_read = role in ("age", "unit", *DATES) or (role == "core" and unnamed)
            if not is_read or is_left_out(view.hints, role):
                cells = records.about.setdefault(label, [""] * len(places))
            elif labels.setdefault((section.number, role), label) == label:
                cells = records.cells.setdefault(role, [""] * len(places))
            else:
                raise InputError(
                    f'{view.name}, row {number}: both "{labels[section.number, role]}" and '
                    f'"{label}" could give the {role}. Leave one out with --skip-rows.'
                )
            for index in readings_of[section.number]:
                cells[index] = given[places[index]]


def _settle_hidden(records: Records, grid: Grid, view: TableView) -> None:
    """Nobody who looks at the sheet sees these, so they may be rejected readings."""
    hidden = [
        grid.hidden.covers(row, column.index) and not is_missing(cell)
        for row, column, cell in zip(
            records.rows, records.columns, records.cells["value"], strict=True
        )
    ]
    rows = list(compress(records.rows, hidden))
    if rows and view.hints.hidden is None:
        raise InputError(
            f"{grid.name} has readings that are hidden or struck out, in row "
            f"{listed(list(dict.fromkeys(rows)))}. Pass --hidden skip to leave them out, or "
            "--hidden keep to read them."
        )
    if rows and view.hints.hidden == "skip":
        texts = compress(zip(records.cells["core"], records.cells["value"], strict=True), hidden)
        for row, text in zip(rows, texts, strict=True):
            records.skipped.append(
                Skipped(row, ", ".join(filter(None, text)), "hidden or struck out")
            )
        records.keep([not each for each in hidden])
