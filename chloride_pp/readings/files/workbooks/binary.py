"""Excel's old format, .xls. xlrd reads it, since calamine gives neither formats nor hidden rows."""

import io
from collections.abc import Iterator
from typing import Any

from ...limits import MAX_SHEETS, check_count, check_shape
from ...words.dates import EPOCH, MAC_EPOCH
from .number_formats import changes_meaning
from .sheet import FOOTNOTE, Sheet


def sheets(raw: bytes, file: str) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=raw,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),
    )
    check_count(file, book.nsheets, MAX_SHEETS, "sheets")
    cells = 0
    for index in range(book.nsheets):
        stored = book.sheet_by_index(index)
        cells += sum(stored.row_len(row) for row in range(stored.nrows))
        check_shape(file, cells=cells)
        yield _sheet(book, stored)
        book.unload_sheet(index)


def _sheet(book: Any, stored: Any) -> Sheet:
    import xlrd

    sheet = Sheet(stored.name, not stored.visibility, epoch=MAC_EPOCH if book.datemode else EPOCH)
    sheet.hidden.rows.update(row + 1 for row, info in stored.rowinfo_map.items() if info.hidden)
    sheet.hidden.columns.update(c for c, info in stored.colinfo_map.items() if info.hidden)
    for top, bottom, left, right in stored.merged_cells:
        sheet.merged.append(((top + 1, left), (bottom, right - 1)))

    def value(cell: Any, place: tuple[int, int]) -> object:
        if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
            return ""
        style = book.xf_list[cell.xf_index]
        if style.font_index < len(book.font_list) and book.font_list[style.font_index].struck_out:
            sheet.hidden.cells.add(place)
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        runs = stored.rich_text_runlist_map.get((place[0] - 1, place[1]), ())
        raised = [start for start, font in runs if book.font_list[font].escapement == 1]
        if raised and cell.value[: raised[0]][-1:].isdigit():
            return cell.value[: raised[0]] + FOOTNOTE
        number_format = book.format_map.get(style.format_key)
        if number_format and changes_meaning(number_format.format_str or ""):
            sheet.formats[place] = number_format.format_str
        return cell.value

    sheet.values = [
        (number, [value(cell, (number, column)) for column, cell in enumerate(row)])
        for number, row in enumerate(stored.get_rows(), start=1)
    ]
    return sheet
