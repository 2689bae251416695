"""Delimited text as rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from ...support.decoding import decode
from ...support.errors import InputError
from ..grid import Grid, Row, cell_text
from ..limits import check_shape
from ..words.cells import rough

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SPACES = ("  ", " ")
_RULE = re.compile(r"[-=:+ ]*")
_COMMENT = re.compile(r"^ *# +")  # before a header, as NumPy writes one
_HEAD = 200  # the lines by which the delimiter is chosen


def text_grid(raw: bytes, path: Path, score: Callable[[Grid], tuple[int, ...]]) -> Grid:
    """Split with the delimiter under which the file's first rows score best."""
    text, code_page = decode(raw, path)
    text = re.sub(r"\r\n?", "\n", text)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:1000], re.IGNORECASE):
        raise InputError(f"{path} is a web page or XML. Open it, and save it as .xlsx or as CSV.")
    check_shape(str(path), rows=text.count("\n") - 1)
    delimiters = (*_DELIMITERS, *_SPACES)
    if stated := re.match(r'"?sep=([^"\n])"?[,;\t]*\n', text, re.IGNORECASE):
        text, delimiters = text[stated.end() - 1 :], (stated[1],)
    head = list(islice(filter(str.strip, text[:5_000_000].split("\n")), _HEAD))
    for delimiter in delimiters[: len(_DELIMITERS)]:
        widest = max((line.count(delimiter) for line in head), default=0)
        check_shape(str(path), columns=widest, cells=text.count(delimiter))

    def grid(part: str, delimiter: str, strict: bool) -> Grid:
        form = f"Text separated by {_DELIMITERS.get(delimiter, 'spaces')}"
        form += f", in the code page {code_page}" if code_page else ""
        rows = [row for row in _split(part, delimiter, path, strict) if not _is_a_rule(row[1])]
        rows = _past_an_index(rows) if delimiter != "," else rows
        return Grid(str(path), path.stem, rows, delimiter, form)

    scores = [score(grid("\n".join(head)[:200_000], each, False)) for each in delimiters]
    delimiter = delimiters[scores.index(max(scores))]
    if " " in delimiter:
        check_shape(str(path), cells=sum(1 for _ in re.finditer(r" +", text)))
    found = grid(text, delimiter, True)
    check_shape(str(path), columns=max((len(cells) - 1 for _, cells in found.rows), default=0))
    return found


def _is_a_rule(cells: list[str]) -> bool:
    """Whether a row is a line that is drawn under a header."""
    return "---" in max(cells[:2]) and all(map(_RULE.fullmatch, cells))


def _past_an_index(rows: list[Row]) -> list[Row]:
    """R and pandas print row numbers under no heading, so the headings stand one place early."""
    for place, (number, header) in enumerate(rows[:_HEAD]):
        first = rows[place + 1][1] if place + 2 < len(rows) else []
        if len(header) < 2 or len(first) != len(header) + 1 or first[0] not in ("0", "1"):
            continue
        body = [cells for _, cells in rows[place + 1 :]]
        counts = [str(count) for count, _ in enumerate(body, int(body[0][0]))]
        numbered = all(
            len(c) == len(body[0]) and c[0] == n for c, n in zip(body, counts, strict=True)
        )
        # Falling numbers next to them would be readings, at depths of 1, 2, 3 and so on.
        if numbered and not rough(body[0][1]) > rough(body[-1][1]):
            return [*rows[:place], (number, ["", *header]), *rows[place + 1 :]]
        break
    return rows


def _split(text: str, delimiter: str, path: Path, strict: bool) -> Iterator[Row]:
    if " " in delimiter:  # columns lined up with spaces; brackets stay with their heading
        gap = r"[ \t]{2,}|\t"
        if delimiter == " ":
            gap = r"(?<![ \t])[ \t]++(?![\[(]|[^\[(\n]{0,40}[\])])"
        lines = (re.sub(gap, "\t", _COMMENT.sub("", line).strip()) for line in text.split("\n"))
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
