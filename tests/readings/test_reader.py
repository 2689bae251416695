import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chloride_pp import InputError
from chloride_pp.readings import to_csv, to_frame

from helpers import HEADER, read

BODY = "007,5,20,0.36\n007,15,20,0.25\nNA,5,20,-0.01\nPile é,5,20,1e-2\n"
PLAIN = HEADER + BODY


@pytest.mark.parametrize(
    "saved",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        "Survey of pier 3, north face\n\n" + HEADER.upper() + ",,,\n" + BODY,
        PLAIN.replace(",", " , "),
        PLAIN.replace("[", "(").replace("]", ")"),
    ],
)
def test_saved_forms_read_alike_and_names_stay_as_typed(write, saved):
    readings = read(write(saved))
    assert readings.unit == "% concrete"
    assert readings.used["core"].tolist() == ["007", "007", "NA", "Pile é"]
    assert readings.used["depth"].tolist() == [5, 15, 5, 5]
    assert readings.used["value"].tolist() == [0.36, 0.25, -0.01, 0.01]


def test_units_in_the_header_are_converted(write):
    used = read(write("core,depth [in],age [d],chloride [lb/yd3]\nA,2,730.5,9\n")).used
    assert used.loc[0, ["depth", "age", "value"]].tolist() == pytest.approx([50.8, 2, 9])


def test_keywords_supply_what_the_header_lacks(write):
    path = write("core,depth,chloride [%]\nA,2,0.3\n")
    readings = read(path, age="6mo", depth_unit="cm", unit="% binder")
    assert readings.unit == "% binder"
    assert readings.used.loc[0, ["depth", "age", "value"]].tolist() == [20, 0.5, 0.3]


def test_no_content_unit_and_blank_readings_are_warnings(write):
    readings = read(write("core,depth [mm],age [y],chloride\nA,5,1,0.3\nA,9,1,\n"))
    assert len(readings.used) == 1
    assert "left out. See row 3." in readings.warnings[0]
    assert "no unit" in readings.warnings[1]


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("", {}, "is empty"),
        (HEADER, {}, "no readings"),
        (b"PK\x03\x04\x00\x00", {}, "not an .xlsx workbook"),
        (b"\x89PNG\x00\x00\x00", {}, "not a text file"),
        (b"\xd0\xcf\x11\xe0\x00", {}, "old or password-protected"),
        ("core,age [y],chloride\nA,1,2\n", {}, 'no "depth" column'),
        ("core,depth [mm],chloride\nA,1,2\n", {}, "--age"),
        ("core,depth,age [y],chloride\nA,1,2,3\n", {}, "--depth-unit"),
        ("core,depth [mm],depth [in],age [y],chloride\nA,1,1,2,3\n", {}, '2 "depth" columns'),
        (HEADER + "A,5,20,0.3\n\nA,9,20,high\n", {}, 'row 4: chloride is "high"'),
        (HEADER + "A,5,20,inf\n", {}, "row 2.*not a number"),
        (HEADER + "A,>5,20,0.5\n", {}, "row 2.*not a number"),
        (HEADER + "A,5,20,0.1-0.2\n", {}, "row 2.*not a number"),
        (HEADER + "A,5,20,ND\n", {}, "row 2.*--detection-limit"),
        (HEADER + "A,20-10,20,0.3\n", {}, "row 2: the slice ends before"),
        (HEADER + "A,5,2017,0.3\n", {}, "row 2: age is 2017"),
        (HEADER + "A,5,20,0.3\nA,9,20,0.2\n,5,20,0.3\n", {}, "row 4: the core has no name"),
        (HEADER + "A,5,20,0.3 %\nA,9,20,7 kg/m3\n", {}, "row 3.*one unit"),
        (HEADER + "A,5,20,0.3\nA,high,20,low\n", {}, "row 3"),
        ("core;depth [mm];age [d];Cl\nA;5;7.305;0,3\n", {}, "row 2.*--decimal"),
        ("core,depth [ft],age [y],Cl\nA,1,2,3\n", {}, 'unknown unit "ft"'),
        ("core,depth [mm],age [y],Cl [mol/L]\nA,1,2,3\n", {}, 'unknown unit "mol/l"'),
        ("core,depth [mm],age,Cl\nA,1,2,3\n", {}, "age.*no known unit"),
        ("core,from [mm],age [y],Cl\nA,1,2,3\n", {}, 'no "to" column'),
        ("core,depth [mm],age [y],total Cl,free Cl\nA,1,2,3,2\n", {}, "--column .chloride=total"),
        ("depth [mm],age [y],total Cl,free Cl\n1,2,3,2\n", {}, "--column"),
        ("depth [mm],age [y],Cl\n1,2,3\n5,2,2\n1,2,4\n", {}, "depths repeat.*core=none"),
        ("core,depth [mm],exposed,sampled,Cl\nA,1,1/2/2000,3/4/2020,3\n", {}, "row 2.*--dates"),
        ("core,depth [mm],date,Cl\nA,1,2020-03-04,3\n", {}, "--exposed"),
        ("5,0.3\n15,0.2\n", {}, "no header"),
        (PLAIN, {"to_unit": "kg/m3"}, "--density"),
        (PLAIN, {"to_unit": "% binder", "density": 2300}, "--binder"),
        (HEADER + "A,5,20,1e999\n", {}, "row 2.*not a number"),
        (HEADER + "A,-5,20,0.3\n", {}, "row 2: depth is -5 mm"),
        (HEADER + "A,5,0,0.3\n", {}, "row 2: age is 0"),
        (HEADER + ",5,20,0.3\n", {}, "row 2: the core has no name"),
        (HEADER + "A,5,20,0,3\n", {}, "row 2: 5 cells"),
        (HEADER + 'A,5,20,"1,250"\n', {}, "decimals or thousands"),
        (HEADER + '"A,5,20,1\nB,5,20,1\n', {}, "quotation mark"),
        (PLAIN, {"unit": "kg/m3"}, "never converts"),
        (PLAIN, {"depth_unit": "in"}, "--depth-unit"),
        (PLAIN, {"age": "27y"}, "its own ages"),
        (PLAIN, {"group": "pier"}, 'no single column "pier"'),
        (PLAIN, {"group": "depth"}, 'row 3: core "007"'),
    ],
)
def test_bad_files_are_named_with_their_cause(write, text, keywords, message):
    with pytest.raises(InputError, match=f"cores.csv.*{message}"):
        read(write(text), **keywords)


DITTO_MARKS = ('"', '"-', '-"-')
NAMES = st.text('ab7=+-@,;" é<#', min_size=1, max_size=6).filter(
    lambda name: name == name.strip() and name not in DITTO_MARKS
)


# At most two readings of a core: beside whole profiles, a lone odd row is asked about.
@given(
    st.lists(
        st.tuples(NAMES, st.floats(0, 200), st.floats(-1, 50)),
        min_size=1,
        max_size=6,
        unique_by=lambda row: (row[0], row[1] > 100),
    )
)
def test_a_table_survives_writing_and_names_stay_text(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("table") / "cores.csv"
    buffer = io.StringIO()
    csv.writer(buffer).writerows((name, depth, 20, value) for name, depth, value in rows)
    path.write_text(HEADER + buffer.getvalue(), encoding="utf-8")
    written = to_csv(to_frame(read(path), "group"))
    assert not any(row[0][0] in "=+-@" for row in csv.reader(io.StringIO(written)))
    path.write_text(written, encoding="utf-8")
    used = read(path).used
    assert used["core"].tolist() == [row[0] for row in rows]
    assert used["value"].tolist() == pytest.approx([row[2] for row in rows])


def test_summary_rows_at_the_foot_are_left_out_and_named(write):
    readings = read(write(HEADER + "Max,5,20,0.4\nA,5,20,0.3\nAverage,,,0.35\nTotal:,10,40,0.7\n"))
    assert readings.cores == ["Max", "A"]
    assert '4 ("Average"), 5 ("Total:")' in readings.warnings[0]


def test_names_that_differ_only_in_spelling_stay_apart_with_a_warning(write):
    readings = read(write(HEADER + "P 1,5,20,0.4\np1,15,20,0.3\n"))
    assert readings.cores == ["P 1", "p1"]
    assert '"P 1" and "p1"' in readings.warnings[0]


def test_a_stray_byte_leaves_other_names_alone(write):
    rows = (HEADER + "Pilé,5,20,0.4\n").encode() + "Zoë,5,20,0.3\n".encode("cp1252")
    assert read(write(rows)).cores == ["Pilé", "Zoë"]


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Опора", "cp1251"),
        ("Podpora wiaduktu łączącego", "cp1250"),
        ("橋脚の側面", "shift_jis"),
        ("桥墩侧面", "gbk"),
        ("Culée été", "mac_roman"),
        ("Profondità", "cp1252"),
        ("Søyle 3 ½", "cp1252"),
    ],
)
def test_a_code_page_is_detected(write, name, code_page):
    assert read(write(f"{HEADER}{name},5,20,0.4\n".encode(code_page))).cores == [name]
