"""Workbooks that are zip archives: .xlsx and .ods.

Calamine reads their values. It does not say how a cell is shown, and holds a sheet as one full
rectangle, so a pass over the XML first finds the former and bounds the latter.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from ....support.errors import InputError
from ...limits import MAX_CELLS, MAX_ROWS, MAX_SHEETS, MAX_UNPACKED_BYTES, check_count
from . import ods, xlsx
from .sheet import Sheet

_CHUNK = 2**22
_ROW = re.compile(rb"<(?:\w+:)?(?:table-)?row[ >]")
# Outside the sheets, every XML element is held in memory. In them, a cell has up to three.
_MAX_OTHER_ELEMENTS = 1_000_000


def sheets(raw: bytes, file: str) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        _check_unpacked(archive, file)
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(f"{file} is a binary workbook (.xlsb). Save it as .xlsx or as CSV.")
        kind = ods if ods.CONTENT in archive.namelist() else xlsx
        found = kind.sheets_without_values(archive, file)
    check_count(file, len(found), MAX_SHEETS, "sheets")
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    for about in book.sheets_metadata:
        if sheet := found.get(about.name):
            sheet.visible = about.visible == SheetVisibleEnum.Visible
            sheet.values = _rows(book.get_sheet_by_name(about.name, load_merged_cells=False))
            yield sheet


def _rows(stored: Any) -> Iterator[tuple[int, list[object]]]:
    return enumerate(stored.to_python(skip_empty_area=False), start=1)


def _check_unpacked(archive: zipfile.ZipFile, file: str) -> None:
    """A small workbook can unpack to a huge one. zipfile never reads past a stated size."""
    unpacked = sum(part.file_size for part in archive.infolist())
    check_count(file, unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
    rows = in_sheets = elsewhere = 0
    for part in archive.infolist():
        if not part.filename.endswith((".xml", ".rels")):
            continue
        with archive.open(part) as stream:
            while chunk := stream.read(_CHUNK):
                if b"<!ENTITY" in chunk:
                    raise ValueError("no workbook declares entities")
                elements = chunk.count(b"<") - chunk.count(b"</")
                if "/worksheets/" in part.filename or part.filename == ods.CONTENT:
                    rows, in_sheets = rows + len(_ROW.findall(chunk)), in_sheets + elements
                else:
                    elsewhere += elements
                check_count(file, rows, MAX_ROWS, "rows")
                check_count(file, in_sheets // 3, MAX_CELLS, "cells")
                check_count(file, elsewhere, _MAX_OTHER_ELEMENTS, "texts and styles")
