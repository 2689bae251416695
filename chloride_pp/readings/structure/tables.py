"""Which blocks of a sheet are tables of readings, each with its layout and its rows sorted."""

from dataclasses import dataclass, replace
from itertools import groupby

from ...support import units
from ...support.errors import InputError, listed
from ..grid import Grid, text_of
from ..hints import EVERY, Hints, is_left_out
from ..table import Skipped
from . import context, leftovers
from .blocks import Block
from .layout import Layout, NoReadingsError, find_layout
from .sections import Section, SortedRows
from .strays import check_strays
from .table_view import TableView
from .titles import Stated, stated_in

_Numbered = list[tuple[int, Block]]


@dataclass
class Table:
    """One header and the readings under it. A header that is repeated gives more `sections`."""

    view: TableView
    layout: Layout
    sections: list[Section]


def tables_of(grid: Grid, blocks: list[Block], hints: Hints) -> tuple[list[Table], list[Skipped]]:
    """With every row that is in none of them."""
    numbered, shared = _chosen(grid, blocks, hints), context.of_the_sheet(grid, blocks)
    tables, refusals = [], []
    skipped: list[Skipped] = []
    for _, same_header in groupby(
        numbered, key=lambda each: [c for c in each[1].columns if c.parts]
    ):
        run = list(same_header)
        try:
            tables.append(_table(grid, run, shared, hints, len(numbered) > 1, skipped))
        except NoReadingsError as error:
            refusals.append(error)
            rows = (row for _, block in run for row in (*block.titles, *block.body))
            skipped += [Skipped(row[0], text_of(row), "another table") for row in rows]
        except InputError as error:
            if len(run) == len(numbered):
                raise
            raise InputError(
                f"{error} This is table {run[0][0]} of {len(blocks)}, with its header in row "
                f"{run[0][1].number}; --table N reads only one."
            ) from None
    if not tables:
        raise refusals[0]
    _check_one_kind(grid.name, tables)
    return tables, skipped


def _chosen(grid: Grid, blocks: list[Block], hints: Hints) -> _Numbered:
    numbered = list(enumerate(blocks, start=1))
    if hints.table in (None, EVERY):
        return numbered
    if int(hints.table) > len(blocks):
        raise InputError(
            f"{grid.name} has no table {hints.table}. Give --table a number from 1 to "
            f"{len(blocks)}."
        )
    return [numbered[int(hints.table) - 1]]


def _table(
    grid: Grid, run: _Numbered, shared: Stated, hints: Hints, several: bool, skipped: list[Skipped]
) -> Table:
    """The blocks of a `run` have one header, and are judged together. It adds to `skipped`."""
    columns = max((block.columns for _, block in run), key=len)
    whole = replace(run[0][1], columns=columns, body=[r for _, block in run for r in block.body])
    view = TableView(grid.name, whole, hints, lenient=several)
    if not whole.body:
        raise no_readings(grid.name, [])
    if several and _is_of_the_other_kind(view):
        raise NoReadingsError(f"{grid.name} has no table of the kind that --column asks for.")
    titles = stated_in(whole.titles, grid.spaced)
    layout = find_layout(view, titles if titles.lines or several else shared)
    sections, left_out = [], []
    for number, block in run:
        rows = SortedRows(replace(block, columns=columns), number, layout, grid)
        leftovers.check(grid, view, layout, block, rows)
        context.state(rows.sections, shared, grid.spaced)
        sections += [section for section in rows.sections if section.rows]
        left_out += rows.skipped
    if several or len(sections) > 1:  # a sheet's only title may well speak of a fit
        for section in list(sections):
            if kind := context.non_reading(section):
                left_out += [Skipped(row[0], text_of(row), kind) for row in section.rows]
                sections.remove(section)
    if not sections:
        raise no_readings(grid.name, left_out)
    for _, of_one_table in groupby(sections, key=lambda section: section.number):
        check_strays(grid.name, list(of_one_table), layout, is_left_out(hints, "core"))
    skipped += left_out
    return Table(view, layout, sections)


def _is_of_the_other_kind(view: TableView) -> bool:
    """Whether the user has left out the chloride or the carbonation that this table holds."""
    roles = {column.role for column in view.columns}
    if roles & {"depth", "from", units.CHLORIDE} or any(column.depth for column in view.columns):
        return units.CARBONATION not in roles and is_left_out(view.hints, units.CHLORIDE)
    return is_left_out(view.hints, units.CARBONATION)


def _check_one_kind(name: str, tables: list[Table]) -> None:
    first = {table.layout.measures: table.sections[0] for table in tables[::-1]}
    if len(first) > 1:
        raise InputError(
            f"{name} has chloride in {context.describe(first[units.CHLORIDE])} and carbonation in "
            f"{context.describe(first[units.CARBONATION])}. Pass --column carbonation=none to "
            "read the chloride, or --column chloride=none to read the carbonation."
        )


def no_readings(name: str, skipped: list[Skipped]) -> NoReadingsError:
    reasons = list(dict.fromkeys(row.reason for row in skipped if "header" not in row.reason))
    why = f" Its rows are left out as: {listed(reasons)}." if reasons else ""
    return NoReadingsError(f"{name} has a header but no readings.{why} Add them below it.")
