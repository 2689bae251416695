"""An Excel workbook's sheets as rows of cells."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from ..support.decoding import check_size
from ..support.errors import InputError
from .grid import Exact, Grid, cell_text
from .limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_SHEETS,
    MAX_UNPACKED_BYTES,
    check_count,
)

_CHUNK = 2**22
_ROW = re.compile(rb"<(?:\w+:)?row[ >]")
# Outside the sheets, every XML element is held in memory. In them, a cell has up to three.
_MAX_OTHER_ELEMENTS = 1_000_000


def is_workbook(path: Path) -> bool:
    """By its first bytes, whatever its name."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError:
        return False
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or password-protected workbook. Save it as plain .xlsx or as CSV."
        )
    return start.startswith(b"PK\x03\x04")


def sheet_grids(path: Path) -> dict[str, tuple[Grid, bool]]:
    """Each sheet by name, and whether it is visible."""
    import openpyxl

    check_size(path)
    try:
        _check_unpacked(path)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            check_count(str(path), len(book.worksheets), MAX_SHEETS, "sheets")
            grids, cells_left = {}, MAX_CELLS
            for sheet in book.worksheets:
                rows = []
                sheet.reset_dimensions()  # the stated ones can be wrong, or vast
                for number, row in enumerate(sheet.iter_rows(), start=1):
                    cells_left -= max(len(row), 1)
                    check_count(str(path), MAX_CELLS - cells_left, MAX_CELLS, "cells")
                    if any(cells := _cells(row)):
                        check_count(str(path), len(cells), MAX_COLUMNS, "columns")
                        rows.append((number, cells))
                grid = Grid(f'{path}, sheet "{sheet.title}"', sheet.title, rows)
                grids[sheet.title] = grid, sheet.sheet_state == "visible"
            return grids
    except InputError:
        raise
    except Exception as error:  # a damaged part can raise nearly anything in the parser
        raise InputError(
            f"{path} is damaged, or is not an .xlsx workbook. Save it again as .xlsx or as CSV."
        ) from error


def _check_unpacked(path: Path) -> None:
    """A small workbook can unpack to a huge one. zipfile never reads past a stated size."""
    with zipfile.ZipFile(path) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        unpacked = sum(part.file_size for part in archive.infolist())
        check_count(str(path), unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
        rows = in_sheets = elsewhere = 0
        for part in parts:
            with archive.open(part) as file:
                while chunk := file.read(_CHUNK):
                    if b"<!DOCTYPE" in chunk:
                        raise ValueError("no workbook declares entities")
                    elements = chunk.count(b"<") - chunk.count(b"</")
                    if "/worksheets/" in part.filename:
                        rows, in_sheets = rows + len(_ROW.findall(chunk)), in_sheets + elements
                    else:
                        elsewhere += elements
                    check_count(str(path), rows, MAX_ROWS, "rows")
                    check_count(str(path), in_sheets // 3, MAX_CELLS, "cells")
                    check_count(str(path), elsewhere, _MAX_OTHER_ELEMENTS, "texts and styles")


def _cells(row: tuple[Any, ...]) -> list[str]:
    last = max((index for index, cell in enumerate(row) if cell.value is not None), default=-1)
    return [_as_shown(cell) for cell in row[: last + 1]]


def _as_shown(cell: Any) -> str:
    """Excel stores 0.36 % as 0.0036, and a core called 007 as 7."""
    text = cell_text(cell.value)
    if not isinstance(text, Exact):
        return text
    form = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in form:
        return Exact(f"{100 * cell.value:.12g} %")
    return Exact(text.zfill(len(form))) if re.fullmatch("00+", form) and text.isdigit() else text
