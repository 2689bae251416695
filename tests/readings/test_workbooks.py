"""Workbooks are read as their authors see them. All the readings are made up."""

import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from chloride_pp import InputError

from helpers import read

AGE = {"age": "20y"}
PROFILE = [["Depth (mm)", "Cl (%)"], [5, 0.5], [15, 0.3], [25, 0.1]]


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def saved(tmp_path):
    def save(book):
        book.save(tmp_path / "lab.xlsx")
        return tmp_path / "lab.xlsx"

    return save


def rows_of(readings, *columns):
    return readings.used[list(columns or ("core", "depth", "value"))].round(6).values.tolist()


@pytest.mark.filterwarnings("error")
def test_a_sound_workbook_is_read_when_warnings_are_errors(saved):
    assert len(read(saved(book_of(A=PROFILE)), **AGE).used) == 3


def awkward():
    """What workbooks/awkward.xls and .ods hold. LibreOffice converted them from this."""
    dates = [datetime.date(2000, 1, 1), datetime.date(2020, 1, 1)]
    rows = [
        ["Core", "Built", "Sampled", "Chloride at depth (mm)"],
        [None, None, None, 5, 15],
        ["A", *dates, 0.005, 0.003],
        ["B", None, None, 0.006, 0.004],
        ["hidden", *dates, 0.09, 0.09],
        ["C", *dates, 0.007, 0.09],
    ]
    book = book_of(Results=rows)
    sheet = book["Results"]
    for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:E1", "B3:B4", "C3:C4"):
        sheet.merge_cells(cells)
    for row in sheet["D3:E6"]:
        for cell in row:
            cell.number_format = "0.00%"
    sheet.row_dimensions[5].hidden, sheet["E6"].font = True, Font(strike=True)
    return book


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_every_format_shows_merged_cells_percentages_and_what_is_hidden(saved, kind):
    path = (
        saved(awkward()) if kind == "xlsx" else Path(__file__).parent / f"workbooks/awkward.{kind}"
    )
    with pytest.raises(InputError, match=r"hidden or struck out, in row 5, 6.*--hidden skip"):
        read(path)
    readings = read(path, hidden="skip")
    expected = [["A", 5, 0.5], ["A", 15, 0.3], ["B", 5, 0.6], ["B", 15, 0.4], ["C", 5, 0.7]]
    assert (rows_of(readings), readings.unit) == (expected, "%")
    assert set(readings.used["age"]) == {20}
    assert [row.row for row in readings.skipped] == [5, 5, 6]
    assert len(read(path, hidden="keep").used) == 8


def test_a_hidden_row_still_names_the_core_below_it(saved):
    rows = [["Core", *PROFILE[0]], ["A", 5, 0.5], [None, 15, 0.3], ["B", 5, 9], [None, 15, 0.4]]
    book = book_of(Lab=rows)
    book["Lab"].row_dimensions[4].hidden = True
    assert rows_of(read(saved(book), hidden="skip", **AGE))[-1] == ["B", 15, 0.4]


@pytest.mark.parametrize("form", ["0.000_%", '0.00"%"', r"0.00\%", "[$%-409]0.00"])
def test_a_percent_sign_that_only_decorates_scales_nothing(saved, form):
    book = book_of(Lab=PROFILE)
    book["Lab"]["B2"].number_format = form
    assert read(saved(book), **AGE).used["value"][0] == 0.5


def test_a_bare_day_count_follows_the_workbooks_calendar(saved):
    days = (datetime.date(2020, 1, 1) - datetime.date(1904, 1, 1)).days
    book = book_of(Lab=[["Built", "Sampled", *PROFILE[0]], [datetime.date(2000, 1, 1), days, 5, 1]])
    book.epoch = CALENDAR_MAC_1904
    readings = read(saved(book))
    assert readings.used["age"].item() == 20
    assert readings.properties.loc["Lab", "Sampled"] == "2020-01-01"


def rewritten(path, old, new):
    with (
        zipfile.ZipFile(io.BytesIO(path.read_bytes())) as source,
        zipfile.ZipFile(path, "w") as out,
    ):
        for name in source.namelist():
            out.writestr(name, source.read(name).replace(old, new))
    return path


def test_the_strict_dialect_is_read(saved):
    usual, strict = b"schemas.openxmlformats.org/", b"purl.oclc.org/ooxml/"
    path = rewritten(
        saved(book_of(Lab=PROFILE)), usual + b"spreadsheetml/2006", strict + b"spreadsheetml"
    )
    path = rewritten(path, usual + b"officeDocument/2006", strict + b"officeDocument")
    assert rows_of(read(path, **AGE), "depth", "value") == PROFILE[1:]


@pytest.mark.parametrize("result", [b"<v />", b"<v>0</v>"])
def test_formulas_that_were_never_calculated_are_not_read_as_gaps_or_zeros(saved, result):
    path = saved(book_of(Lab=[PROFILE[0], *([x, f"=1/{x}"] for x in (5, 15, 25))]))
    for empty in (b"<v />", b"<v></v>", b"<v/>"):
        rewritten(path, empty, result)
    with pytest.raises(InputError, match=r'row 2: chloride is "=1/5", a formula'):
        read(path, **AGE)


def test_a_fitted_curve_on_another_sheet_is_passed_over_and_named(saved):
    curve = [["x_mm", "y_fit"], [0, 0.6], [10, 0.4], [20, 0.2]]
    readings = read(saved(book_of(One=curve, Model=PROFILE, Two=PROFILE)), **AGE)
    assert readings.cores == ["Two"]
    assert 'Sheets not read: "One", "Model".' in readings.understood


def test_a_sheet_that_is_not_understood_may_hold_the_real_readings(saved):
    sheets = {"One": [["x (mm)", "y"], *PROFILE[1:]], "Two": [["Aaa", "Bbb"], *PROFILE[1:]]}
    with pytest.raises(InputError, match=r'"One", or on "Two".*--sheet'):
        read(saved(book_of(**sheets)), **AGE)


def test_several_sheets_are_chosen_by_name(saved):
    path = saved(book_of(A=PROFILE, B=PROFILE, C=PROFILE))
    assert read(path, sheet=["C", "A"], **AGE).cores == ["C", "A"]
