"""The file of a survey with a cover meter, and what else a report takes from a sheet."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chloride_pp as cp
from chloride_pp.readings.covers import is_cover, read_covers

from helpers import read


@pytest.mark.parametrize(
    "text",
    [
        "cover [mm]\n48.5\n52\n41\n",
        "Cover (cm)\n4,85\n5,2\n4,1\n",
        "Cover survey, pier 4\n\nPoint;Betondeckung in mm\n1;48,5\n2;52\n3;41\nMittelwert;47,2\n",
        "point,cover\n,mm\nA,48.5\nB,52\nC,n/a\nD,41\n",
        "point\tmeasured cover\tnominal cover [mm]\nA\t48.5 mm\t50\nB\t52 mm\t50\nC\t4.1 cm\t50\n",
        "line,cover 1 [mm],cover 2 [mm]\nA,48.5,52\nline,cover 1 [mm],cover 2 [mm]\nB,41,\n",
    ],
)
def test_a_survey_reads_the_same_however_it_is_saved(text, write):
    assert read_covers(write(text), None).values == pytest.approx([48.5, 52, 41])


def test_a_workbook_and_a_data_frame_are_read_with_their_zones(tmp_path):
    frame = pd.DataFrame({"Zone": ["splash", None, "deck"], "Cover (in)": [2, 2.5, 1.5]})
    frame.to_excel(tmp_path / "covers.xlsx", index=False)
    for source in (frame, tmp_path / "covers.xlsx"):
        found = read_covers(source, None)
        assert found.values == pytest.approx([50.8, 63.5, 38.1])
        assert (found.unit, found.column("zone")) == ("in", ["splash", "splash", "deck"])


@given(st.lists(st.integers(100, 999), min_size=1, max_size=8), st.sampled_from([";", "\t"]))
def test_decimal_commas_never_split_a_reading(tmp_path_factory, tenths, delimiter):
    rows = [f"P{i}{delimiter}{each // 10},{each % 10}" for i, each in enumerate(tenths)]
    path = tmp_path_factory.mktemp("covers") / "covers.csv"
    path.write_text("\n".join([f"point{delimiter}cover [mm]", *rows]))
    assert read_covers(path, None).values == pytest.approx([each / 10 for each in tenths])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no readings of the cover"),
        ("cover [mm]\n", "no readings of the cover"),
        ("point,cover [mm]\nA,\nB,n/a\n", "no readings of the cover"),
        ("48\n52\n", "no column of covers"),
        ("cover\n48\n", "no unit"),
        ("cover [ft]\n0.2\n", 'unknown unit "ft"'),
        ("cover [mm]\n48\n>80\n", "row 3.*only a limit"),
        ("cover [mm]\n48\n0\n", "row 3.*above zero"),
        ("cover [mm]\n48\n40-50\n", "row 3.*not one number"),
        ("point,cover [mm],\nA,48,52\nB,44,47\n", "under no heading"),
        ("cover [mm],clear cover [mm]\n48,40\n", "several kinds of cover"),
        ("A,cover [mm]\n1,48\nB,cover [in]\n2,2\n", "another table"),
    ],
)
def test_a_doubtful_survey_is_refused(text, words, write):
    with pytest.raises(cp.InputError, match=words):
        read_covers(write(text), None)


def test_only_a_measured_cover_counts_as_one():
    assert all(map(is_cover, ["Cover", "cover depth (in)", "Enrobage mm", "actual cover"]))
    assert not any(map(is_cover, ["nominal cover", "min cover", "cover type", "recovery"]))


PROFILE = "A,{}5,0.4\nA,{}15,0.2\nA,{}25,0.1\n"


@pytest.mark.parametrize(
    ("title", "columns", "cells", "hints"),
    [
        ("", "exposed,sampled", "1999-07-01,2019-07-01", {}),
        ("", "age [y],sampling date", "20,01/07/2019", {"dates": "dmy"}),
        ("", "age [y],exposed", "20,1999", {}),
        ("Sampled: 2019-07-01\n", "age [y]", "20", {}),
        ("", "age [y]", "20", {"exposed": "1999"}),
        ("", "zone", "deck", {"exposed": "1999", "surveyed": "2019"}),
    ],
)
def test_the_year_of_the_survey_comes_from_any_date(title, columns, cells, hints, write):
    text = f"{title}core,{columns},depth [mm],chloride [%]\n" + PROFILE.replace("{}", f"{cells},")
    found = read(write(text), **hints)
    assert found.sampled == {"A": pytest.approx(2019.5, abs=0.01)}
    assert found.table["age"][0] == pytest.approx(20, abs=0.01)


def test_the_files_unit_of_depth_is_kept_and_no_date_is_made_up(write):
    found = read(write("core,depth [in],chloride [%]\nA,0.2,0.4\nA,1,0.2\nA,2,0.1\n"), age="9y")
    assert (found.depth_unit, found.sampled) == ("in", {})
    with pytest.raises(cp.InputError, match=r'--surveyed is "last May".*2019-06-30'):
        cp.Data(surveyed="last May")
