"""One made-up survey, in the forms in which people save it."""

import csv
import datetime
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chloride_pp as cp

from helpers import HEADER, read, survey

EXPECTED = [("A", 5, 20, 0.4), ("A", 15, 20, 0.25), ("B", 5, 20, 0.5), ("B", 15, 20, 0.3)]
AGE = {"age": "20y"}


def rows_of(readings):
    table = readings.used[["core", "depth", "age", "value"]].round(6)
    return sorted(table.itertuples(index=False, name=None))


def long(header, row="{core},{depth},20,{value}"):
    lines = (
        row.format(core=c, depth=x, value=y, top=x - 5, end=x + 5, cm=x / 10)
        for c, x, _, y in EXPECTED
    )
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize(
    ("text", "hints", "unit"),
    [
        (long("Carotte,Profondeur (mm),Âge (ans),Chlorures (% béton)"), {}, "% concrete"),
        (
            long("Bohrkern,Tiefe in mm,Alter in Jahren,Chloridgehalt [M.-% v. Zement]"),
            {},
            "% binder",
        ),
        (long("TESTIGO,PROFUNDIDAD (mm),EDAD (años),CLORUROS (kg/m³)"), {}, "kg/m3"),
        (long("Sample No.,depth_mm,age_years,cl_ppm"), {}, "ppm"),
        (long("coreID,depthMM,exposureYears,concPctWt"), {}, "%"),
        (long("Specimen,x (mm),t (y),C (g/kg cement)"), {}, "g/kg binder"),
        (long("Pile,Depth from surface (mm),Exposure time (years),Cl- (lb/yd³)"), {}, "lb/yd3"),
        (long("Core,Depth,Age,Chloride\n,mm,years,mg/kg"), {}, "ppm"),
        (long("Core,Depth,Age,Cl", "{core},{cm} cm,7305 days,{value} %"), {}, "%"),
        (long("Core,From (mm),To (mm),Cl [%]", "{core},{top},{end},{value}"), AGE, "%"),
        (long("Core,Depth (mm),,Cl (%)\n,from,to,", "{core},{top},{end},{value}"), AGE, "%"),
        (long("Probe,Tiefe von [mm],Tiefe bis [mm],Cl", "{core},{top},{end},{value}"), AGE, ""),
        (long("Core,Slice,Cl", "{core},{top} to {end} mm,{value}"), AGE, ""),
        (
            long(
                ",Core,Depth (mm),Cover depth (mm),Cl,Cl sd,Remarks",
                "0,{core},{depth},50,{value},0.01,ok",
            ),
            AGE,
            "",
        ),
        (
            long(
                "Core,Depth (mm),Built,Sampled,Cl", "{core},{depth},25/06/2000,25 Jun 2020,{value}"
            ),
            {},
            "",
        ),
        (
            long("Core,Depth (mm),Date,Cl", "{core},{depth},06/01/2020,{value}"),
            {"exposed": "2000-06-01", "dates": "mdy"},
            "",
        ),
        (
            long("Core,Depth (mm),Cl (% binder),Cl (% concrete)", "{core},{depth},9,{value}"),
            AGE | {"unit": "% concrete"},
            "% concrete",
        ),
        (
            long("Where,How far,Amount", "{core},{depth},{value}"),
            AGE | {"depth_unit": "mm", "columns": {"depth": "How far", "chloride": "3"}},
            "",
        ),
        (
            long(
                "Exposure time: 20 years\ncore  depth [mm]  chloride [% concrete]",
                "{core}  {depth}   {value}",
            ),
            {},
            "% concrete",
        ),
        (
            long("core depth [mm] age [y] chloride [% concrete]", "{core} {depth} 20 {value}"),
            {},
            "% concrete",
        ),
        (
            HEADER
            + "A,5,20,0.4\n,15,,0.25\nAverage,,,0.3\n\nB,5,20,0.5\n,15,,0.3\nNote: dry, fine\n",
            {},
            "% concrete",
        ),
        (HEADER + "A\n,5,20,0.4\n,15,20,0.25\nB,,,\n,5,20,0.5\n,15,20,0.3\n", {}, "% concrete"),
        ("Core,Age (y),5 mm,15 mm\nA,20,0.4,0.25\nB,20,0.5,0.3\nMean,,0.45,0.275\n", {}, ""),
        (
            "Chloride in % of concrete\n,Depth (mm),\n,0-10,10-20\nA,0.4,0.25\nB,0.5,0.3\n",
            AGE,
            "% concrete",
        ),
        ("Depth (cm);0,5;1,5\nA;0,4;0,25\nB;0,5;0,3\n", AGE, ""),
        ("15 mm,5 mm,Core\n0.25,0.4,A\n0.3,0.5,B\n", AGE, ""),
        ("Core,5,15\n,mm,mm\nA,0.4,0.25\nB,0.5,0.3\n", AGE, ""),
        ("Depth,A,B\nmm,%,%\n5,0.4,0.5\n15,0.25,0.3\n", AGE, "%"),
        (long("CORE,DEPTHMM,AGEYEARS,CONCPCTWT"), {}, "%"),
        (long("Core,Depth (mm),Built,Sampled,Cl", "{core},{depth},36526,43831,{value}"), {}, ""),
        ("id,Cl_5mm,Cl_15mm\nA,0.4,0.25\nB,0.5,0.3\n", AGE, ""),
        ("Depth (mm)\tA (%)\tB (%)\tMean (%)\n5\t0.4\t0.5\t0.45\n15\t0.25\t0.3\t0.3\n", AGE, "%"),
        ("No.,Depth (mm),A,B\n,Age (years),20,20\n1,5,0.4,0.5\n2,15,0.25,0.3\n", {}, ""),
    ],
)
def test_every_form_reads_alike(write, text, hints, unit):
    readings = read(write(text), **hints)
    assert rows_of(readings) == EXPECTED
    assert readings.unit == unit


def test_a_single_profile_is_named_after_its_file_and_keeps_its_replicates(write):
    readings = read(
        write('Depth (in),Cl (pcy)\n0-1/2,9\n0-1/2,8\n"1/2 - 1 1/2",4\n', "pier 3.csv"), **AGE
    )
    assert rows_of(readings) == [
        ("pier 3", 6.35, 20, 8),
        ("pier 3", 6.35, 20, 9),
        ("pier 3", 25.4, 20, 4),
    ]
    assert readings.used["width"].tolist() == pytest.approx([12.7, 12.7, 25.4])


def test_replicates_in_columns_and_cores_named_like_numbers_or_symbols(write):
    assert (
        len(read(write("core,depth [mm],Cl 1,Cl 2,Cl mean\nA,5,0.4,0.5,0.45\n"), **AGE).used) == 2
    )
    assert read(write("Depth (mm),01,2,C,T\n5,1,2,3,4\n9,1,2,3,4\n"), **AGE).cores == [
        "01",
        "2",
        "C",
        "T",
    ]


def test_readings_below_a_limit_are_censored_and_gaps_are_listed(write):
    readings = read(
        write(HEADER + "A,5,20,0.4\nA,15,20,n/a\nA,25,20,< 0.03\nA,35,20,n.d.\n"),
        detection_limit=0.01,
    )
    assert readings.used[["value", "censored"]].values.tolist() == [
        [0.4, False],
        [0.03, True],
        [0.01, True],
    ]
    assert [(row["row"], row["reason"]) for row in readings.left_out] == [(3, "no value")]


@pytest.mark.parametrize(
    ("cell", "hints", "value"),
    [
        ('"1,250"', {"decimal": "comma"}, 1.25),
        ('"1,250"', {"decimal": "point"}, 1250),
        ("1.250", {"decimal": "comma"}, 1250),
        ('"1,250.5"', {}, 1250.5),
        ('"1.250,5"', {}, 1250.5),
        ("1 250", {}, 1250),
        ("1.250", {}, 1.25),
        ("2.5E-2", {}, 0.025),
    ],
)
def test_decimal_and_thousands_marks(write, cell, hints, value):
    assert read(write(f"{HEADER}A,5,20,{cell}\n"), **hints).used["value"].item() == value


@pytest.mark.parametrize(
    ("unit", "value"),
    [("kg/m3", 9.2), ("lb/yd3", 15.507), ("% binder", 2.3), ("ppm", 4000), ("g/g", 0.004)],
)
def test_conversions_by_hand(write, unit, value):
    readings = read(
        write(HEADER + "A,5,20,0.4\n"), to_unit=unit, density=2300, binder="674.22 lb/yd3"
    )
    assert (readings.unit, readings.used["value"].item()) == (unit, pytest.approx(value, rel=1e-4))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    dates = datetime.date(2000, 1, 1), datetime.datetime(2020, 1, 1)
    rows = [
        ["Survey"],
        [],
        [None, "Core", "Depth (mm)", "Exposure start", "Sampling date", "Cl"],
        [None, 7, 1.125, *dates, 0.004],
    ]
    book = workbook(path := tmp_path / "lab.xlsx", Cover=[["Depth of cover", 50]], Results=rows)
    book["Results"]["B4"].number_format, book["Results"]["F4"].number_format = "000", "0.00%"
    book.save(path)
    readings = read(path)
    assert (rows_of(readings), readings.unit) == ([("007", 1.125, 20, 0.4)], "%")
    assert 'Sheet "Results"' in readings.understood[0]


def test_several_sheets_need_a_choice(tmp_path):
    sheets = {
        core: [["Depth (mm)", "Cl"], *([x, y] for c, x, _, y in EXPECTED if c == core)]
        for core in "AB"
    }
    workbook(path := tmp_path / "lab.xlsx", **sheets)
    with pytest.raises(cp.InputError, match=r"A, B\. Choose one with --sheet"):
        read(path, **AGE)
    assert rows_of(read(path, sheet="B", **AGE)) == EXPECTED[2:]
    assert rows_of(read(path, sheet="all", **AGE)) == EXPECTED


def test_data_frames_long_and_wide():
    table = pd.DataFrame(EXPECTED, columns=["core", "depth [mm]", "age [y]", "Cl"])
    wide = table.pivot(index="depth [mm]", columns="core", values="Cl")
    for frame in (table, table.set_index("core"), wide):
        assert rows_of(read(frame, **AGE)) == EXPECTED
    assert rows_of(read(wide.T, depth_unit="mm", **AGE)) == EXPECTED


LANGUAGES = [
    ("Core", "Depth", "Age", "Chloride"),
    ("Carotte", "Profondeur", "Âge", "Chlorures"),
    ("Bohrkern", "Tiefe", "Alter", "Chlorid"),
    ("Testigo", "Profundidad", "Edad", "Cloruros"),
]


@given(
    names=st.lists(
        st.sampled_from(["P1-N", "007", "NA", "1e3", "Pile é", "a,b", "2.5", "x y"]),
        min_size=2,
        max_size=4,
        unique=True,
    ),
    depths=st.lists(st.integers(1, 40), min_size=2, max_size=4, unique=True),
    words=st.sampled_from(LANGUAGES),
    layout=st.sampled_from(["long", "ids once", "rows", "columns"]),
    saved=st.sampled_from(["xlsx", "utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    delimiter=st.sampled_from(",;\t"),
    extras=st.fixed_dictionaries(
        {key: st.booleans() for key in ("title", "footer", "comma", "cm", "upper")}
    ),
)
def test_a_table_in_any_form_reads_back(
    tmp_path_factory, names, depths, words, layout, saved, delimiter, extras
):
    core, depth, age, chloride = (word.upper() if extras["upper"] else word for word in words)
    unit, size = ("cm", 10) if extras["cm"] else ("mm", 1)
    value = {
        (n, x): round(0.7 / (i + 1.37) * 0.8 ** sorted(depths).index(x), 4)
        for i, n in enumerate(names)
        for x in depths
    }

    def number(x):
        return x if saved == "xlsx" else f"{x:g}".replace(".", "," if extras["comma"] else ".")

    if layout == "rows":
        rows = [[core, *(f"{number(x / size)} {unit}" for x in depths)]]
        rows += [[name, *(number(value[name, x]) for x in depths)] for name in names]
    elif layout == "columns":
        rows = [[f"{depth} ({unit})", *names]]
        rows += [[number(x / size), *(number(value[name, x]) for name in names)] for x in depths]
    else:
        rows = [[core, f"{depth} [{unit}]", f"{age} [d]", chloride]]
        for (name, x), y in value.items():
            shown = name if layout == "long" or x == depths[0] else ""
            rows.append([shown, number(x / size), 7305, number(y)])
    rows = (
        [["Quay 4, 2019"], []] * extras["title"]
        + rows
        + [["Mean", *rows[-1][1:]]] * extras["footer"]
    )
    path = tmp_path_factory.mktemp("form") / "saved"
    if saved == "xlsx":
        workbook(path, Sheet=rows)
    else:
        csv.writer(buffer := io.StringIO(), delimiter=delimiter).writerows(rows)
        path.write_bytes(buffer.getvalue().encode(saved))
    assert rows_of(read(path, **AGE)) == sorted((name, x, 20, y) for (name, x), y in value.items())


@pytest.fixture(scope="module")
def plain_fit():
    table = pd.read_csv(io.StringIO(survey()))
    return table, cp.fit(table, initial=0, states=7, core_states=18).summary()["mean"]


@settings(max_examples=6)
@given(
    seed=st.integers(0, 99),
    unit=st.sampled_from([("ppm", 1e4), ("g/g", 0.01), ("g/kg", 10)]),
    inches=st.booleans(),
)
def test_units_and_the_order_of_rows_do_not_change_the_fit(plain_fit, seed, unit, inches):
    table, expected = plain_fit
    name, factor = unit
    columns = {
        "core": table["core"],
        f"depth [{'in' if inches else 'm'}]": table["depth [mm]"] / (25.4 if inches else 1000),
        "age [mo]": 240,
        f"chloride [{name}]": table.iloc[:, 3] * factor,
    }
    shuffled = pd.DataFrame(columns).sample(frac=1, random_state=seed)
    found = cp.fit(shuffled, initial=0, states=7, core_states=18).summary()
    scaled = found["mean"] / found["unit"].eq(name).map({True: factor, False: 1})
    assert (scaled / expected).tolist() == pytest.approx([1] * len(expected), rel=1e-5)
