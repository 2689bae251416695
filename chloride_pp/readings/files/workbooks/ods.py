"""How the cells of an OpenDocument spreadsheet are shown."""

import re
import zipfile
from xml.parsers import expat

from ...limits import MAX_COLUMNS, MAX_SHEETS, check_count, check_shape
from .sheet import FOOTNOTE, Place, Sheet

CONTENT = "content.xml"

_HIDDEN = ("collapse", "filter")
_SHOWN = re.compile(r"(?P<padded>0\d+)|[\d.,]+ ?(?P<unit>[^\W\d]+)")


def sheets_without_values(archive: zipfile.ZipFile, file: str) -> dict[str, Sheet]:
    scan = _Scan(file)
    with archive.open(CONTENT) as stream:
        scan.parser.ParseFile(stream)
    return scan.sheets


def _count(attributes: dict[str, str], name: str) -> int:
    if (count := int(attributes.get(f"table:number-{name}", 1))) < 1:
        raise ValueError(f"{count} {name}")
    return count


class _Scan:
    """One pass over the XML. An element stands for as many rows or columns as it says."""

    def __init__(self, file: str) -> None:
        self.sheets: dict[str, Sheet] = {}
        self._file, self._sheet = file, Sheet()
        self._rows, self._hidden, self._column = range(1, 1), False, 0
        self._cells = self._height = self._width = 0
        self._style, self._struck = "", set[str]()
        self._column_styles: list[str] = []
        self.parser = expat.ParserCreate()
        self._raised = set[str]()
        self._places: list[Place] = []
        self._type = self._text = ""
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._add_text

    def _add_text(self, text: str) -> None:
        self._text = (self._text + text)[:100]

    def _end(self, tag: str) -> None:
        """The file holds each cell's text as it is shown, which stands in for its number format."""
        if tag != "table:table-cell" or not self._places:
            return
        text, places, self._places = self._text.strip(), self._places, []
        if self._type == "error" or (self._type == "float" and text[:1] in ("<", ">")):
            self._sheet.texts |= dict.fromkeys(places, text)
        elif self._type == "percentage":
            self._sheet.formats |= dict.fromkeys(places, "0%")
        elif self._type == "float" and (shown := _SHOWN.fullmatch(text)):
            number_format = "0" * len(shown["padded"]) if shown["padded"] else f'0"{shown["unit"]}"'
            self._sheet.formats |= dict.fromkeys(places, number_format)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)
        elif tag == "table:table-row":
            first = self._rows.stop
            self._rows, self._column = range(first, first + _count(attributes, "rows-repeated")), 0
            self._hidden = attributes.get("table:visibility") in _HIDDEN
        elif tag == "table:table-column":
            first = len(self._column_styles)
            columns = range(first, min(first + _count(attributes, "columns-repeated"), MAX_COLUMNS))
            self._column_styles += [attributes.get("table:default-cell-style-name", "")] * len(
                columns
            )
            if attributes.get("table:visibility") in _HIDDEN:
                self._sheet.hidden.columns.update(columns)
        elif tag == "table:table":
            self._next_sheet(attributes.get("table:name", ""))
        elif tag == "text:span" and attributes.get("text:style-name") in self._raised:
            if self._text[-1:].isdigit():
                self._sheet.texts |= dict.fromkeys(self._places, self._text + FOOTNOTE)
        elif attributes.get("style:text-position", "").startswith(("super", "33")):
            self._raised.add(self._style)
        elif tag == "office:annotation":  # a comment, whose text is not the cell's
            self._places = [] if self._type != "percentage" else self._places
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif attributes.get("style:text-line-through-style", "none") != "none":
            self._struck.add(self._style)

    def _next_sheet(self, title: str) -> None:
        self._sheet = self.sheets[title] = Sheet(title)
        check_count(self._file, len(self.sheets), MAX_SHEETS, "sheets")
        self._cells += self._height * self._width
        self._rows, self._column_styles, self._height, self._width = range(1, 1), [], 0, 0

    def _cell(self, attributes: dict[str, str]) -> None:
        sheet, rows = self._sheet, self._rows
        columns = range(self._column, self._column + _count(attributes, "columns-repeated"))
        self._column, self._places = columns.stop, []
        formula = attributes.get("table:formula")
        has_value = any(key.startswith("office:") and "value" in key for key in attributes)
        if not (has_value or formula):
            return
        self._height, self._width = rows.stop - 1, max(self._width, columns.stop)
        check_shape(self._file, 0, self._width, self._cells + self._height * self._width)
        if self._hidden:
            sheet.hidden.rows.update(rows)
        down, across = _count(attributes, "rows-spanned"), _count(attributes, "columns-spanned")
        if down > 1 or across > 1:
            last = rows.start + down - 1, columns.start + across - 1
            sheet.merged.append(((rows.start, columns.start), last))
        places = [(row, column) for row in rows for column in columns]
        of_column = "".join(self._column_styles[columns.start : columns.start + 1])
        if attributes.get("table:style-name", of_column) in self._struck:
            sheet.hidden.cells.update(places)
        self._places, self._text = places, ""
        self._type = attributes.get("calcext:value-type") or attributes.get("office:value-type", "")
        if formula and not has_value:
            sheet.texts |= dict.fromkeys(places, "=" + formula.partition("=")[2][:100])
