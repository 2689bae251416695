"""How the cells of an .xlsx workbook are shown."""

import posixpath
import re
import zipfile
from functools import lru_cache
from xml.etree import ElementTree
from xml.parsers import expat

from ...limits import MAX_COLUMNS, MAX_SHEETS, check_count, check_shape
from ...words.dates import EPOCH, MAC_EPOCH
from .number_formats import changes_meaning
from .sheet import FOOTNOTE, Place, Sheet

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_TRUE = ("1", "true")

_Style = tuple[str, bool]
"""A number format that changes what a cell says, or ""; and whether the cell is struck out."""


def sheets_without_values(archive: zipfile.ZipFile, file: str) -> dict[str, Sheet]:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def tree(name: str) -> ElementTree.Element:
        return ElementTree.fromstring(archive.read(parts[name]))

    book, links = tree("xl/workbook.xml"), tree("xl/_rels/workbook.xml.rels")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    styles = _styles(tree("xl/styles.xml")) if "xl/styles.xml" in parts else {}
    strings = (
        archive.read(parts["xl/sharedstrings.xml"]) if "xl/sharedstrings.xml" in parts else b""
    )
    footnoted = _footnoted(strings)
    mac = any(each.get("date1904") in _TRUE for each in book.findall("{*}workbookPr"))
    listed = book.findall("{*}sheets/{*}sheet")
    check_count(file, len(listed), MAX_SHEETS, "sheets")
    found, cells = {}, 0
    for entry in listed:
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        part = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/").lower()
        if "worksheets/" in part:
            sheet = Sheet(entry.get("name", ""), epoch=MAC_EPOCH if mac else EPOCH)
            sheet.footnoted = footnoted | _footnoted(archive.read(parts[part]))
            scan = _Scan(sheet, styles, file, cells)
            with archive.open(parts[part]) as stream:
                scan.parser.ParseFile(stream)
            found[sheet.title], cells = sheet, scan.finish()
    return found


def _styles(root: ElementTree.Element) -> dict[str, _Style]:
    """By number, the styles that change what a cell means."""
    custom = root.findall("{*}numFmts/{*}numFmt")
    formats = _BUILT_IN_FORMATS | {f.get("numFmtId", ""): f.get("formatCode", "") for f in custom}
    formats = {number: code for number, code in formats.items() if changes_meaning(code)}
    struck = {
        str(number)
        for number, font in enumerate(root.findall("{*}fonts/{*}font"))
        if any(line.get("val", "1") in _TRUE for line in font.findall("{*}strike"))
    }
    styles = {
        str(number): (formats.get(each.get("numFmtId", ""), ""), each.get("fontId") in struck)
        for number, each in enumerate(root.findall("{*}cellXfs/{*}xf"))
    }
    return {number: style for number, style in styles.items() if any(style)}


def _footnoted(xml: bytes) -> dict[str, str]:
    """The texts in which a raised mark follows a digit, each as calamine joins it and as meant."""
    found: dict[str, str] = {}
    for text in (
        ElementTree.fromstring(xml).iterfind(".//{*}r/..") if b'"superscript"' in xml else ()
    ):
        joined = meant = ""
        for run in text.findall("{*}r"):
            raised = run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None
            if raised and joined[-1:].isdigit():
                meant = meant or joined + FOOTNOTE
            joined += run.findtext("{*}t", "")
        found |= {joined.strip(): meant} if meant else {}
    return found


@lru_cache(maxsize=2**15)
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _place(reference: str) -> Place:
    letters = reference.rstrip("0123456789")
    if not re.fullmatch("[A-Za-z]{1,3}", letters) or int(reference[len(letters) :]) < 1:
        raise ValueError(f"{reference} is not a cell")
    return int(reference[len(letters) :]), _column(letters)


class _Scan:
    """One pass over a sheet's XML, which fills in the `sheet`. Earlier sheets held `cells`."""

    def __init__(self, sheet: Sheet, styles: dict[str, _Style], file: str, cells: int) -> None:
        self._sheet, self._styles, self._file, self._cells = sheet, styles, file, cells
        self._row, self._column, self._type = 0, -1, ""
        self._height = self._width = 0
        self._formulas: dict[Place, str] = {}
        self._results: dict[Place, str] = {}
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, sheet = tag.rpartition(":")[2], self._sheet
        self.parser.CharacterDataHandler = None
        if tag == "c":
            self._cell(attributes)
        elif tag in ("v", "is", "f"):
            self._content(tag)
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
            if attributes.get("hidden") in _TRUE:
                sheet.hidden.rows.add(self._row)
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            last = min(int(attributes["max"]), MAX_COLUMNS)
            sheet.hidden.columns.update(range(max(int(attributes["min"]) - 1, 0), last))
        elif tag == "mergeCell":
            first, _, last_cell = attributes["ref"].partition(":")
            sheet.merged.append((_place(first), _place(last_cell or first)))

    def _cell(self, attributes: dict[str, str]) -> None:
        reference = attributes.get("r")
        self._row, self._column = _place(reference) if reference else (self._row, self._column + 1)
        self._type = attributes.get("t", "")
        if style := self._styles.get(attributes.get("s", "")):
            number_format, struck = style
            if number_format:
                self._sheet.formats[self._row, self._column] = number_format
            if struck:
                self._sheet.hidden.cells.add((self._row, self._column))

    def _content(self, tag: str) -> None:
        place = self._row, self._column
        if self._row > self._height or self._column >= self._width:
            self._height, self._width = max(self._height, place[0]), max(self._width, place[1] + 1)
            check_shape(self._file, 0, self._width, self._cells + self._height * self._width)
        if tag == "f" and self._type != "str":  # a formula's text may rightly be empty
            self._collect(self._formulas, place)
        elif tag == "v" and self._type == "e":
            self._collect(self._sheet.texts, place)
        elif tag == "v" and place in self._formulas:
            self._collect(self._results, place)

    def _collect(self, texts: dict[Place, str], place: Place) -> None:
        def add(text: str) -> None:
            texts[place] = (texts[place] + text.strip())[:100]

        texts[place] = ""
        self.parser.CharacterDataHandler = add

    def finish(self) -> int:
        """Put each formula that was never calculated in its cell, and count all cells so far.

        A program that writes formulas leaves their results empty, or else makes them all zero.
        """
        none_ran = len(self._formulas) > 2 and set(self._results.values()) <= {"", "0"}
        for place, formula in self._formulas.items():
            if none_ran or not self._results.get(place):
                self._sheet.texts.setdefault(place, f"={formula or '...'}")
        return self._cells + self._height * self._width
