"""Delimited text and data frames as rows of cells."""

import csv
import datetime
import io
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import pandas as pd

from ..support.decoding import read_text
from ..support.errors import InputError
from .limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_count

HEAD = 80
"""The rows in which a table must begin."""

_DELIMITERS = (",", ";", "\t", "|", "  ", " ")

Row = tuple[int, list[str]]
"""A row's number in the file, and its trimmed cells."""


class Exact(str):
    """A number that was stored as a number, so its point is a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. `name` says where they are, and `label` names a lone profile."""

    name: str
    label: str
    rows: list[Row]
    delimiter: str = ""


def cell_text(value: object) -> str:
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 86_400:.12g} days"
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return Exact(value if isinstance(value, numbers.Integral) else f"{float(value):.15g}")
    return unicodedata.normalize("NFC", str(value)).strip()


def frame_grid(frame: pd.DataFrame) -> Grid:
    name = "the data frame"
    _check_size(name, len(frame), frame.shape[1], frame.size)
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(
            names=[n or " " * (i + 1) for i, n in enumerate(frame.index.names)],
            allow_duplicates=True,
        )
    header = [" ".join(map(cell_text, c)) if isinstance(c, tuple) else cell_text(c) for c in frame]
    rows = enumerate(([*map(cell_text, row)] for row in frame.itertuples(index=False)), start=1)
    return Grid(name, "profile", [(0, header), *((n, cells) for n, cells in rows if any(cells))])


def text_grid(path: Path, score: Callable[[Grid], tuple[int, ...]]) -> Grid:
    """Split with the delimiter under which the file's first rows score best."""
    text = re.sub(r"\r\n?", "\n", read_text(path))
    _check_size(str(path), rows=text.count("\n") - 1)
    delimiters: tuple[str, ...] = _DELIMITERS
    if stated := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        text, delimiters = text[stated.end() - 1 :], (stated[1],)
    lines = islice(re.finditer(r".*\S.*", text[:5_000_000]), HEAD)
    head = [line[0] for line in lines]
    for delimiter in delimiters[:4]:
        widest = max((line.count(delimiter) for line in head), default=0)
        _check_size(str(path), columns=widest, cells=text.count(delimiter))

    def grid(part: str, delimiter: str, strict: bool) -> Grid:
        return Grid(str(path), path.stem, list(_split(part, delimiter, path, strict)), delimiter)

    scores = [score(grid("\n".join(head), delimiter, False)) for delimiter in delimiters]
    delimiter = delimiters[scores.index(max(scores))]
    if " " in delimiter:
        _check_size(str(path), cells=sum(1 for _ in re.finditer(r" +", text)))
    return grid(text, delimiter, True)


def _check_size(name: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    check_count(name, rows, MAX_ROWS, "rows")
    check_count(name, columns, MAX_COLUMNS, "columns")
    check_count(name, cells, MAX_CELLS, "cells")


def _split(text: str, delimiter: str, path: Path, strict: bool) -> Iterator[Row]:
    if " " in delimiter:  # columns lined up with spaces; brackets stay with their heading
        gap = r"[ \t]{2,}|\t" if delimiter == "  " else r"[ \t]+(?![ \t]*[\[(]|[^\[(\n]{0,40}[\])])"
        lines = (re.sub(gap, "\t", line.strip()) for line in text.split("\n"))
        text, delimiter = "\n".join(lines), "\t"
    text = re.sub(r'" +(?=[,;\t|\n]|$)', '"', text)
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    line = 1
    try:
        for cells in reader:
            trimmed = [c.strip() if c.isascii() else cell_text(c) for c in cells]
            if any(trimmed):
                yield line, trimmed
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{path}, row {line}: this is not valid CSV ({error}). "
                "Look for a stray quotation mark."
            ) from None
