"""Kinds of laboratory sheet, all made up. Each is read rightly, or refused with advice that works.

In a sheet's text, " / " parts the rows.
"""

import math
import re
import shlex

import pytest

import chloride_pp as cp
from chloride_pp import InputError

from helpers import read

A, B = {5: 0.5, 15: 0.3, 25: 0.1}, {5: 0.6, 15: 0.4, 25: 0.2}
LONG = "Core,Depth (mm),Cl (%)"
OF_A, OF_B = "A,5,0.5 / A,15,0.3 / A,25,0.1", "B,5,0.6 / B,15,0.4 / B,25,0.2"
AB = f"{OF_A} / {OF_B}"
ONE, OTHER = "5,0.5 / 15,0.3 / 25,0.1", "5,0.6 / 15,0.4 / 25,0.2"
WIDE = "5,0.5,0.6 / 15,0.3,0.4 / 25,0.1,0.2"
PAIRS = "5,0.5,5,0.6 / 15,0.3,15,0.4 / 25,0.1,25,0.2"


def long(row):
    """The rows of cores A and B, in a form."""
    fields = (
        {"core": core, "x": x, "y": y, "top": x - 5, "end": x + 5, "n": x // 10 + 1}
        for core, profile in (("A", A), ("B", B))
        for x, y in profile.items()
    )
    return " / ".join(row.format(**each) for each in fields)


@pytest.fixture
def sheet(write):
    return lambda text: write(text.replace(" / ", "\n") + "\n")


def profiles(readings):
    by_core = readings.used.groupby(["core", "age"], sort=False)
    return [dict(zip(rows["depth"].round(6), rows["value"], strict=True)) for _, rows in by_core]


TWO_CORES = {
    "Dutch": "Boorkern,Diepte (mm),Chloridegehalte (% m/m cement) / " + AB,
    "Russian, with numbered columns": "Образец;Глубина, мм;Хлориды, % / 1;2;3 / "
    + AB.replace(",", ";"),
    "Chinese": "试件编号,深度/mm,氯离子含量/% / " + AB,
    "a translated header": f"Kern,Tiefe [mm],Chlorid [%] / Core,Depth,Chloride / {AB}",
    "a Markdown table": "|Core|Depth (mm)|Cl| / |---|---:|---:| / " + long("|{core}|{x}|{y}|"),
    "R's row numbers": "core depth_mm cl / "
    + " / ".join(f"{n} {row}" for n, row in enumerate(long("{core} {x} {y}").split(" / "), 1)),
    "stacked tables": f"Core: A / Depth (mm),Cl / {ONE} /  / Core: B / Depth (cm),Cl / "
    "0.5,0.6 / 1.5,0.4 / 2.5,0.2",
    "captions under one header": f"Depth (mm),Cl / Core A / {ONE} / Core B / {OTHER}",
    "columns that swap": f"{LONG} / A,5,0.5 / A,15,0.3 / A,25,0.1 /  / Core,Cl (%),Depth (mm) / "
    "B,0.6,5 / B,0.4,15 / B,0.2,25",
    "tables side by side": f"A,,B, / Depth (mm),Cl,Depth (mm),Cl / {PAIRS}",
    "pairs of columns": f"Depth A (mm),Cl A,Depth B (mm),Cl B / {PAIRS}",
    "numbered pairs": "Core,Depth 1 (mm),Cl 1,Depth 2 (mm),Cl 2,Depth 3 (mm),Cl 3 / "
    "A,5,0.5,15,0.3,25,0.1 / B,5,0.6,15,0.4,25,0.2",
    "transposed tables": "Core A / Depth (mm),5,15,25 / Cl (%),0.5,0.3,0.1 / "
    "Core B / Depth (mm),5,15,25 / Cl (%),0.6,0.4,0.2",
    "a wide heading over cores": f"Depth (mm),Chloride (%), / ,A,B / {WIDE}",
    "a wide heading over depths": "Core,Chloride at depth (mm),, / ,0-10,10-20,20-30 / "
    "A,0.5,0.3,0.1 / B,0.6,0.4,0.2",
    "names over twin headings": f",A,B / Depth (mm),Cl (%),Cl (%) / {WIDE}",
    "names under units": f"Depth,Chloride,Chloride / mm,%,% / ,A,B / {WIDE}",
    "facts between names and depths": f"Core,A,B / Cover (mm),40,55 / Depth (mm),, / {WIDE}",
    "numbered cores in rows": "Core \\ Depth (mm),5,15,25 / 1,0.5,0.3,0.1 / 2,0.6,0.4,0.2",
    "cores named like symbols": f"Depth (mm),R1,R2 / {WIDE}",
    "cores named like directions": f"Depth (mm),NE,SE / {WIDE}",
    "cores named like zones": f"Depth (mm),Splash zone,Mean tide / {WIDE}",
    "cores named like a structure": "ID,5 mm,15 mm,25 mm / Pier 1,.5,.3,.1 / Abutment,.6,.4,.2",
    "a fit and a limit beside cores": "Depth (mm),A,A fit,B,Threshold,pH / "
    "5,0.5,0.49,0.6,0.06,9 / 15,0.3,0.31,0.4,0.06,12 / 25,0.1,0.1,0.2,0.06,13",
    "an average in an unknown language": "Depth (mm),A,B,Átlag / "
    "5,.5,.6,.55 / 15,.3,.4,.35 / 25,.1,.2,.15",
    "results of a fit at the foot": f"Depth (mm),A,B / {WIDE} / Cs,0.6,0.7 / D (m2/s),1e-12,2e-12",
    "results of a fit in the margin": "Depth (mm),A,B,,Cs,0.6 / "
    "5,.5,.6,,D,1e-12 / 15,.3,.4 / 25,.1,.2",
    "other tables around": f"Mix,w/c / M1,0.4 /  / {LONG} / {AB} /  / Core,Cs,R2 / A,0.6,0.99",
    "a fitted table": f"{LONG} / {AB} /  / Fitted curve / {LONG} / A,0,0.61 / A,10,0.41",
    "other substances": "Core,Depth (mm),Analyte,Result,Units / "
    + long("{core},{x},Chloride,{y},% / {core},{x},Sulfate,7,mg/L"),
    "means among replicates": "Core,Depth (mm),Rep,Cl / "
    + long("{core},{x},1,{y} / {core},{x},mean,9"),
    "formulas filled down too far": f"{LONG} / {AB} / ,,#DIV/0! / ,#REF!,#N/A",
    "control samples": f"{LONG} / {AB} / Blank,,0.001 / QC standard,,0.1",
    "a number for each slice": "Sample ID,Location,Depth (mm),Cl / "
    + long("L{core}{x},{core},{x},{y}"),
    "slices named after their cores": "Sample,Depth (mm),Cl / " + long("{core}-{n},{x},{y}"),
    "ditto marks": f"{LONG} / A,5,0.5 / 〃,15,0.3 / do.,25,0.1 / "
    "B,5,0.6 / (north),15,0.4 / ,25,0.2",
    "slice ends under no heading": "Core,Depth (mm),,Cl / " + long("{core},{top},{end},{y}"),
    "slices by their thickness": "Core,Thickness (mm),Cumulative depth (mm),Cl / "
    + long("{core},10,{end},{y}"),
    "a column of depth units": "Core,Depth,Depth unit,Cl / " + long("{core},{x},mm,{y}"),
    "readings with their errors": f"{LONG} / " + long("{core},{x},{y} ± 0.02"),
    "a second page": f"{LONG} / {OF_A} / B,5,0.6 / B,15,0.4 / Page 1 of 2 / {LONG} / B,25,0.2",
}


@pytest.mark.parametrize("kind", TWO_CORES)
@pytest.mark.parametrize("saved", [str, str.upper, lambda text: text.replace(" / ", "\r\n\r\n")])
def test_each_kind_of_sheet_gives_the_same_two_profiles(sheet, kind, saved):
    assert profiles(read(sheet(saved(TWO_CORES[kind])), age="20y")) == [A, B]


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        (f"Exposure: 5 years / {LONG} / {OF_A} / Exposure: 10 years / {OF_B}", {}),
        (f"{LONG} / {OF_A} / Age: 5 years /  / {LONG} / {OF_B} / Age: 10 years", {}),
        (f"After 5 years / Depth (mm),A / {ONE} /  / After 10 years / Depth (mm),A / {OTHER}", {}),
        (f"Depth (mm),5 years,10 years / {WIDE}", {}),
        (f"Depth (mm),A,B / {WIDE} / Age (y),5,10", {}),
        (f"Depth (mm),2005,2010 / {WIDE}", {"exposed": "2000"}),
        ("Age (y),5 mm,15 mm,25 mm / 5,0.5,0.3,0.1 / 10,0.6,0.4,0.2", {}),
    ],
)
def test_each_profile_keeps_its_own_age_and_no_one_age_overrules_them(sheet, text, hints):
    readings = read(sheet(text), **hints)
    assert profiles(readings) == [A, B]
    assert readings.used["age"].unique() == pytest.approx([5, 10], abs=0.01)
    with pytest.raises(InputError, match=r"own ages|years apart"):
        read(sheet(text), age="20y")


@pytest.mark.parametrize(
    "text",
    [
        "Core,Carbonation depth (mm),,, / ,1,2,Mean / A,10,14,12 / B,6,8,7",
        "Core,Carbonation depth (mm),,, / ,1,2,Átlag / A,10,14,12 / B,6,8,7",
        "Carbonation depth (mm) / Core,1,2,Cover,fc (MPa) / A,10,14,40,35 / B,6,8,45,38",
        "Carbonation depth (mm) / Point,Core A,Core B / 1,10,6 / 2,14,8 / Mean,12,7",
        "Carbonation survey / Core,Depth (cm) / A,1 / A,1.4 / B,0.6 / B,0.8",
        "Core,w/c,C (kg/m3),Carbonation (mm) / A,.5,310,10 / A,.5,310,14 / B,.6,290,6 / B,.6,290,8",
    ],
)
def test_carbonation_depths_are_never_taken_for_chloride(sheet, text):
    readings = read(sheet(text), age="20y")
    assert readings.measures == "carbonation"
    assert readings.used.groupby("core")["value"].agg(list).tolist() == [[10, 14], [6, 8]]


@pytest.mark.parametrize(
    ("header", "cells", "above"),
    [
        ("Cl", ">0.02", True),
        ("Cl", "≥ 0.02", True),
        ("Cl", "0.02+", True),
        ("Qualifier,Cl", ">,0.02", True),
        ("Cl,Flag", "0.02,U", False),
        ("Cl,LOD", "ND,0.02", False),
        ("Cl,Censored", "0.02,TRUE", False),
        ("Cl,Detected", "0.02,N", False),
        ("Cl,Remarks", "0.02,below detection limit", False),
    ],
)
def test_a_limit_is_a_limit_wherever_it_is_marked(sheet, header, cells, above):
    used = read(sheet(f"Depth (mm),{header} / 5,{cells}"), age="20y").used
    assert used[["value", "censored", "above"]].values.tolist() == [[0.02, True, above]]


def hints_in(advice):
    """The flags in a piece of advice, as keywords."""
    words, hints = shlex.split(advice), {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        name, _, chosen = value.partition("=")
        if flag == "--column":
            hints.setdefault("columns", {}).setdefault(name, []).append(chosen)
        else:
            hints[flag[2:].replace("-", "_")] = {name: chosen} if flag == "--where" else value
    return hints


SAME_NAME = long("{core},1,{x},{y}")
NEEDS_A_CHOICE = [
    ("Bridge,Core,Depth (mm),Cl / " + SAME_NAME, "--column core=Bridge --column core=Core"),
    ("Xyz,Core,Depth (mm),Cl / " + SAME_NAME, "--column core=Xyz --column core=Core"),
    (
        "Core,Depth (mm),Method,Cl / " + long("{core},{x},acid,{y} / {core},{x},water,0.07"),
        "--where Method=acid",
    ),
    (
        "Core,Depth (mm),Age (d),Ponding (d),Cl / " + long("{core},{x},7347,7305,{y}"),
        '--column "age=Ponding (d)"',
    ),
    ("Core,Depth (mm),years,days,Cl / " + long("{core},{x},20,7305,{y}"), "--column age=days"),
    (
        "Core,Depth (mm),Cl (mg),Cl (% concrete) / " + long("{core},{x},{end},{y}"),
        '--column "chloride=Cl (% concrete)"',
    ),
    (f"Total chloride / {LONG} / {AB} /  / Free chloride / {LONG} / {AB}", "--table N"),
    (f"{LONG} / North / {OF_A} / South / {OF_B.replace('B', 'A')}", "--table all"),
    (f"Depth (mm),Cl / {ONE} /  / Depth (mm),Cl / {OTHER}", "--table all"),
    (f"{LONG} / {AB} /  / Core,Carbonation (mm) / A,4", "--column carbonation=none"),
    (
        "Core,Carbonation (mm),5 mm,15 mm,25 mm / A,4,0.5,0.3,0.1 / B,6,0.6,0.4,0.2",
        "--column carbonation=none",
    ),
    ("Depth (mm),A,B,Határ / 5,.5,.6,.06 / 15,.3,.4,.06 / 25,.1,.2,.06", "--column ignore=Határ"),
    ("Core,5 mm,Oct-20,15 mm,25 mm / A,.5,.4,.3,.1 / B,.6,.5,.4,.2", '--column "ignore=Oct-20"'),
    (f"A,2,0.7 / {LONG} / {AB}", "--skip-rows 1"),
    (f"Depth (mm),A,B / {WIDE} /  / 7,3.2", "--skip-rows 6"),
    (f"{LONG} / {AB} / Ellenőrizte,12,3", "--skip-rows 8"),
    ("Depth (mm),A,B,,Cs,D / 5,.5,.6,,.6,1.2 / 15,.3,.4,,.7,.9 / 25,.1,.2", "--column ignore=D"),
    (
        f"Cl / Depth (mm),A,B / {WIDE} /  / Mix,w/c,Cement / 4,27,35 / 12,10,8 / 17,19,23 / 24,9,6",
        "--skip-rows 8-11",
    ),
    (f"{LONG} / {AB} /  / 8,21 / 11,45 / 20,13 / Átlag,41,13", "--skip-rows 12"),
    (
        f"{LONG} / A,5,0.5 / ,15,0.3 / ,25,0.1 / B,5,0.6 / ,15,0.4 / ,25,0.2"
        " / ,222,553 /  / 8,21 / 11,45 / 20,13",
        "--skip-rows 8",
    ),
    (f"{LONG} / {AB} / B,35,-999", "--skip-rows 8"),
    ("Core,Depth (mm),Titre,Cl / " + long("{core},{x},7,{y}") + " / B,35,,0", "--skip-rows 8"),
]


@pytest.mark.parametrize(("text", "advice"), NEEDS_A_CHOICE)
def test_a_refusal_gives_the_flags_that_settle_it(sheet, text, advice):
    with pytest.raises(InputError, match=re.escape(advice)):
        read(sheet(text), age="20y")
    assert profiles(read(sheet(text), age="20y", **hints_in(advice.replace(" N", " 1")))) == [A, B]


def curve(points):
    depths = [50 * n / points for n in range(points)]
    return "x (mm),Cl / " + " / ".join(f"{x},{0.5 * math.erfc(x / 25):.4f}" for x in depths)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"x,Cx / {ONE}", "--column depth=NAME --column chloride=NAME"),
        (curve(400), "400 values .* a fitted or computed curve"),
        (f"x_mm,y_fit / {ONE}", "fitted or computed"),
        ("Core,Depth (mm),Carbonation coefficient (mm/√y) / A,12,2.4 / B,17,3.5", "coefficient"),
        ("days,sound,0.2_15,0.3_15 / 10,2.6,5.1,5.6 / 30,4.4,7.2,7.5", "overlap"),
        ("Depth (mm),w,fc2 / 12,0.5,30 / 15,0.6,35 / 19,0.7,40", 'no "chloride".*carbonation=NAME'),
        (f"Sulfate (%) / Depth (mm),A,B / {WIDE}", "not chloride"),
        (f"Depth (mm),Chloride as NaCl (%) / {ONE}", "another quantity"),
        (f"Depth (mm),Total,Free / {WIDE}", '2 "chloride" columns'),
        (f"Depth (mm),Cl (% x 100) / {ONE}", "unknown unit"),
        pytest.param("Title / " * 2001 + f"{LONG} / {AB}", "2,000 lines above", id="many titles"),
        ("Depth (mm),Cl,Unit / 5,0.5,% / 15,3000,ppm", "row 3.*%, ppm.*--to-unit"),
        ("Depth (mm);Cl (ppm) / 5;3.200 / 15;640", "decimals or thousands"),
        ("Depth (mm),Cl (% concrete) / 5,4000 / 15,2500 / 25,900", 'impossible.*--unit "ppm"'),
        (f"Depth (mm),Cl / {ONE} / 4,0.6 / 14,0.4 / 24,0.2 / 34,0.1", "row 5"),
        ("Core,Layer,Cl / A,1,0.5 / A,2,0.3 / A,3,0.1", "number the layers"),
        ("Core,Carbonation (mm) / W1,9 / W2,right through / W3,13", "row 3.*>45"),
        ("Core,Carbonation (mm) / W1,9¹ / W2,13", "row 2.*not a number"),
        ("Core,Carbonation (mm),Remarks / W1,9, / W2,,>60 mm (all of it)", "row 3.*remark"),
    ],
)
def test_what_is_not_readings_is_refused_with_its_cause(sheet, text, cause):
    with pytest.raises(InputError, match=cause):
        read(sheet(text), age="20y", depth_unit="mm")


def test_a_scan_with_scatter_is_no_fitted_curve_and_a_short_curve_is_doubted(sheet):
    noisy = (f"{n / 8},{math.erfc(n / 200) * (1 + 0.03 * math.sin(n * n)):.4f}" for n in range(400))
    assert not read(sheet("x (mm),Cl (%) / " + " / ".join(noisy)), age="20y").warnings
    found = cp.lsq(sheet(curve(25)), age="20y", unit="% concrete")
    assert found.warnings == found.doubts
    assert "no scatter" in found.doubts[0]


@pytest.mark.parametrize("text", ["Age at exposure: 28 days / {}", "Curing: 28 days / {}"])
def test_the_age_at_which_exposure_began_is_not_the_exposure(sheet, text):
    with pytest.raises(InputError, match="no exposure time"):
        read(sheet(text.format(f"{LONG} / {AB}")))


def test_columns_chosen_by_number_lose_no_first_row(sheet):
    hints = {"age": "20y", "depth_unit": "mm", "columns": {"depth": "2", "chloride": "3"}}
    for header in ("", "Aaa,Bbb,Ccc / ", "Title / Aaa,Bbb,Ccc / ,mm,% / "):
        assert profiles(read(sheet(header + AB), **hints)) == [A, B]


def test_a_declared_unit_overrules_only_a_heading_that_cannot_be_right(sheet):
    text = "Depth (mm),Cl (% concrete) / 0.5,5000 / 1.5,3000 / 2.5,1000"
    readings = read(sheet(text), age="20y", depth_unit="cm", unit="ppm", to_unit="% concrete")
    assert profiles(readings) == [pytest.approx(A)]
    assert sum("as declared" in warning for warning in readings.warnings) == 2


def test_several_columns_name_a_group_and_its_cores(sheet):
    text = "Bridge,Zone,Core,Depth (mm),Cl / " + long("{core},splash,1,{x},{y}")
    readings = read(sheet(text), age="20y", group=["Bridge", "Zone"])
    assert readings.groups == ["A / splash", "B / splash"]
    assert profiles(readings) == [A, B]
    assert profiles(read(sheet(text), age="20y", where={"bridge": "b"})) == [B]


def test_a_column_without_a_heading_can_be_chosen_by_its_number(sheet):
    text = "Core,,Carbonation (mm) / A,10,14 / B,6,8"
    readings = read(sheet(text), age="20y", columns={"carbonation": [2, 3]})
    assert readings.used["value"].tolist() == [10, 14, 6, 8]


@pytest.mark.parametrize("first", ["Pile 4", "Core A", "Ref"])
def test_numbered_cores_beside_a_named_one_are_no_depths(sheet, first):
    text = f"Depth (mm),{first},3,7 / 5,0.5,0.6,0.5 / 15,0.3,0.4,0.3 / 25,0.1,0.2,0.1"
    assert profiles(read(sheet(text), age="20y")) == [A, B, A]


def test_remarks_do_not_part_a_core_whose_rows_are_in_no_order(sheet):
    text = f"{LONG},Remarks / A,25,0.1,wet / A,5,0.5,wet / A,15,0.3,dry / A,35,0.05,dry"
    assert profiles(read(sheet(text), age="20y")) == [A | {35: 0.05}]


def test_flat_numbers_under_bare_names_are_chloride_only_with_a_unit(sheet):
    path = sheet("Depth (mm),A,B / 5,0.3,0.2 / 15,0.31,0.2 / 25,0.29,0.21")
    with pytest.raises(InputError, match=r'hardly fall with depth.*--unit "% concrete"'):
        read(path, age="20y")
    assert read(path, age="20y", unit="% concrete").cores == ["A", "B"]


def test_a_tenth_of_a_millimetre_is_a_depth_over_chloride_and_a_unit_over_depths(sheet):
    text = "Core,0.1 mm,15 mm,25 mm / A,0.5,0.3,0.1"
    assert profiles(read(sheet(text), age="20y")) == [{0.1: 0.5, 15: 0.3, 25: 0.1}]
    with pytest.raises(InputError, match="unknown unit"):
        read(sheet(f"Depth (0.1 mm),Cl (%) / {ONE}"), age="20y")


@pytest.mark.parametrize("remark", ["12 cores were drilled", "Exported: 2025-10-19"])
def test_a_remark_under_a_header_does_not_take_the_name_of_its_core(sheet, remark):
    text = f"P1,,P2, / Depth (mm),Cl,Depth (mm),Cl / {remark} / {PAIRS}"
    assert read(sheet(text), age="20y").cores == ["P1", "P2"]
