"""Readings that a workbook hides or strikes out."""

from itertools import compress

from ...support.errors import InputError, listed
from ..grid import Grid
from ..structure.table_view import TableView
from ..table import Skipped
from ..words.cells import is_missing
from .records import Records


def settle_hidden(records: Records, grid: Grid, view: TableView) -> None:
    """They may have been rejected, or only filtered from view, so the user must say."""
    if view.hints.hidden == "keep" or not grid.hidden:
        return
    cells = zip(records.rows, records.places, records.cells["value"], strict=True)
    hidden = [
        grid.hidden.covers(row, view.columns[p].index) and not is_missing(c) for row, p, c in cells
    ]
    if (rows := list(compress(records.rows, hidden))) and view.hints.hidden is None:
        raise InputError(
            f"{grid.name} has readings that are hidden or struck out, in row "
            f"{listed(list(dict.fromkeys(rows)))}. Pass --hidden skip to leave them out, or "
            "--hidden keep to read them."
        )
    texts = compress(zip(records.cells["core"], records.cells["value"], strict=True), hidden)
    for row, text in zip(rows, texts, strict=True):
        records.skipped.append(Skipped(row, ", ".join(filter(None, text)), "hidden or struck out"))
    records.keep([not each for each in hidden])
