"""What each column says of its readings: their depth, their age, or their core."""

from collections import defaultdict
from itertools import pairwise

from ...support.errors import InputError
from ..grid import at
from ..hints import is_left_out
from ..structure.layout import Layout
from ..structure.rivals import choose_one
from ..structure.row_roles import label_of
from ..structure.table_view import TableView
from ..structure.titles import AGES
from ..words.cells import is_numeric
from ..words.dates import is_date
from ..words.headings import DATES, classify
from ..words.stated_units import time_unit_in
from .records import MAX_PROPERTIES, Records
from .row_cells import joined, with_unit


def add_from_columns(records: Records, view: TableView, layout: Layout) -> None:
    cells, own = records.cells, [view.columns[place] for place in records.places]
    columns = [view.columns[place] for place in layout.values]
    if layout.kind == "rows":
        cells["depth"] = [column.depth for column in own]
    by_age = all(column.duration for column in columns) and not is_left_out(view.hints, "age")
    if by_age and "age" not in cells:
        cells["age"] = [column.duration for column in own]
    elif by_age and len(columns) > 1:
        age = layout.columns["age"]
        raise InputError(
            f"{view.name} gives ages both in the column {view.columns[age]} and in headings such "
            f"as {columns[0]}. Pass {view.flag('ignore', age)}, or --column age=none and --age."
        )
    elif _are_dates([c.label for c in columns]) and not is_left_out(view.hints, "sampled"):
        cells["sampled"] = [column.label for column in own]
    if layout.kind == "columns":
        cells["core"] = joined([[column.label for column in own]])
        _add_per_column(records, view, layout)
        ages = cells.get("age") or [""] * len(own)
        profiles = set(zip(records.places, cells["core"], ages, strict=True))
        if len({profile[1:] for profile in profiles}) < len(profiles):
            raise choose_one(view, layout.measures, layout.values)


def _are_dates(labels: list[str]) -> bool:
    """Cores may be numbered 2001, 2002 and 2003, but surveys are years apart."""
    if len(labels) < 2 or not all(map(is_date, labels)):
        return False
    years = [int(label) for label in labels if label.isdecimal()]
    return all(abs(later - earlier) > 1 for earlier, later in pairwise(years))


def _add_per_column(records: Records, view: TableView, layout: Layout) -> None:
    """With cores in columns, a row may give their ages, their names or their properties."""
    of_table: dict[int, list[int]] = defaultdict(list)
    for index, section in enumerate(records.sections):
        of_table[section.number].append(index)
    unnamed = len({view.columns[place].label for place in layout.values}) < len(layout.values)
    readable = ("age", "unit", *DATES, *(["core"] if unnamed else []))
    labels: dict[tuple[int, str], str] = {}
    for section in dict.fromkeys(records.sections):
        for number, row in section.per_column[:MAX_PROPERTIES]:
            label = label_of(row, layout)
            role, given = classify(label).role, {place: at(row, place) for place in layout.values}
            if role in AGES:
                given = {p: with_unit(cell, time_unit_in(label)) for p, cell in given.items()}
                role = "age" if any(map(is_numeric, given.values())) else "property"
            if role not in readable or is_left_out(view.hints, role):
                cells = records.about.setdefault(label, [""] * len(records.rows))
            elif labels.setdefault((section.number, role), label) == label:
                cells = records.cells.setdefault(role, [""] * len(records.rows))
            else:
                raise InputError(
                    f'{view.name}, row {number}: both "{labels[section.number, role]}" and '
                    f'"{label}" could give the {role}. Leave one out with --skip-rows.'
                )
            for index in of_table[section.number]:
                cells[index] = given[records.places[index]]
