"""What else a file says of each core stays with that core. The readings are made up."""

import io

import pandas as pd
import pytest

import chloride_pp as cp
from chloride_pp.readings import to_csv, to_frame

from helpers import read, survey

FORMS = [
    "Core;Zone;Cover (mm);Mass (g);Depth (mm);Cl\n"
    "A;splash;47,5;5,1;5;0,5\nA;;;4,9;15;0,3\nB;tidal;;5,0;5;0,6\nB;tidal;;5,2;15;0,4\n",
    "Core,Zone,Cover,5 mm,15 mm\nA,splash,47.5 mm,0.5,0.3\nB,tidal,n/a,0.6,0.4\n",
    "Zone,splash,tidal\nDepth (mm),A,B\n5,0.5,0.6\n15,0.3,0.4\nCover (mm),47.5,-\n",
    "Core: A\nZone: splash\nCover (mm): 47.5\nDepth (mm),Cl\n5,0.5\n15,0.3\n\n"
    "Core: B\nZone: tidal\nDepth (mm),Cl\n5,0.6\n15,0.4\n",
]


@pytest.mark.parametrize("text", FORMS)
def test_every_layout_gives_the_same_properties(write, text):
    readings = read(write(text), age="20y")
    assert readings.property_units == {"Zone": "", "Cover": "mm"}
    assert readings.to_dict()["cores"] == [
        {"core": "A", "properties": {"Zone": "splash", "Cover": 47.5}},
        {"core": "B", "properties": {"Zone": "tidal", "Cover": None}},
    ]


def test_the_readings_as_read_keep_their_properties_and_their_limits(write):
    text = "Core,CO2 (%),Carbonation (mm)\nA,4,9\nB,4,>45\nC,0.04,<1\n"
    first = read(write(text), age="20y")
    again = read(write(to_csv(to_frame(first, "group", everything=True))))
    assert again.table[["censored", "above"]].values.tolist() == [[0, 0], [1, 1], [1, 0]]
    assert again.properties["CO2"].tolist() == [4, 4, 0.04]


def test_a_saved_result_keeps_them(tmp_path, rough_bands):
    table = pd.read_csv(io.StringIO(survey()))
    table["w/c"] = table["core"].map({"A": 0.4, "B": 0.5, "C": 0.45})
    table["Élévation [m]"] = table["core"].map({"A": 1, "B": 2, "C": 3, "D": 4})
    table["zone"] = table["core"].map({"A": "=splash", "B": "007b", "C": "tidal", "D": "tidal"})
    result = cp.fit(table, initial=0, states=5, core_states=12)
    result.save(tmp_path / "result.nc")
    opened = cp.load(tmp_path / "result.nc").readings
    assert opened.properties.loc["B"].tolist() == [0.5, 2, "007b"]
    assert opened.property_units == {"w/c": "", "Élévation": "m", "zone": ""}
    pd.testing.assert_frame_equal(opened.properties, result.readings.properties)
