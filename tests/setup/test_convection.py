import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chloride_pp as cp
from chloride_pp import InputError
from chloride_pp.setup.convection import check_something_is_left, screen

from helpers import HEADER, content, read

PROFILES = {
    "peaked": (0.2, 0.5, 0.3, 0.1),
    "falling": (0.5, 0.3, 0.2, 0.1),
    "late": (0, 0.1, 0.5, 0.2),
}


@pytest.fixture
def readings(write):
    rows = [
        f"{core},{depth},20,{value}\n"
        for core, values in PROFILES.items()
        for depth, value in zip((2, 6, 10, 14), values, strict=True)
    ]
    return read(write(HEADER + "".join(reversed(rows))))


def depths(readings):
    return {core: sorted(rows["depth"]) for core, rows in readings.used.groupby("core")}


def test_peak_drops_shallower_readings_and_no_core(readings):
    expected = {"peaked": [6, 10, 14], "falling": [2, 6, 10, 14], "late": [10, 14]}
    assert depths(screen(readings, "peak")) == expected


def table_of(values, depths):
    rows = [
        (f"C{i}", x, 20, y)
        for i, own in enumerate(values)
        for x, y in zip(depths, own, strict=True)
    ]
    return pd.DataFrame(rows, columns=HEADER.strip().split(","))


def noisy(first_factor):
    depths = [2, 5, 10, 20, 30, 45]
    levels = np.array([content(x, 20, 0.5, 2e-12) for x in depths]) * [first_factor, 1, 1, 1, 1, 1]
    return table_of(levels * np.random.default_rng(0).normal(1, 0.08, (100, 6)), depths)


def test_noise_alone_seldom_drops_a_first_reading():
    assert len(cp.read(noisy(1), convection="peak").left_out) > 25
    assert len(cp.read(noisy(1)).left_out) <= 5


def test_a_real_convection_zone_is_left_out_and_named():
    table = noisy(0.5)
    left_out = cp.read(table).table.query("left_out != ''")
    assert (left_out["depth"] == 2).sum() >= 95
    assert [row["undo"] for row in cp.lsq(table, initial=0).assumed] == ["--convection none"]


@given(st.lists(st.lists(st.floats(0, 1), min_size=4, max_size=4), min_size=1, max_size=4))
def test_the_default_rule_keeps_two_depths_of_every_core(values):
    kept = depths(screen(read(table_of(values, [5, 15, 25, 35])), "auto"))
    assert len(kept) == len(values)
    assert all(own[-2:] == [25, 35] for own in kept.values())


def test_a_depth_keeps_readings_at_that_depth(readings):
    assert depths(screen(readings, "0.6cm")) == {core: [6, 10, 14] for core in PROFILES}


def test_none_keeps_everything(readings):
    assert len(screen(readings, "none").used) == 12


def test_losing_every_core_is_an_error(readings):
    with pytest.raises(InputError, match="--convection none"):
        check_something_is_left(screen(readings, "15mm"))


def test_only_implausible_negative_readings_are_named(write):
    screened = screen(read(write(HEADER + "A,5,9,0.5\nA,9,9,-0.004\nA,20,9,-0.3\n")), "none")
    assert len(screened.used) == 3
    assert "A at 20 mm" in screened.warnings[0]
    assert "A at 9 mm" not in screened.warnings[0]


def test_a_reading_above_a_limit_is_not_left_out_as_shallower_than_the_peak(write):
    rows = "A,2,9,>0.5\nA,6,9,0.6\nA,10,9,0.3\nA,14,9,0.1\n"
    assert depths(screen(read(write(HEADER + rows)), "peak")) == {"A": [2, 6, 10, 14]}
