import pytest

from chloride_pp import InputError
from chloride_pp.readings import check_something_is_left, screen

from helpers import HEADER, read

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


def test_peak_drops_shallower_readings_and_names_a_core_left_too_short(readings):
    screened = screen(readings, "peak")
    assert depths(screened) == {"peaked": [6, 10, 14], "falling": [2, 6, 10, 14]}
    assert "late" in screened.warnings[0]
    assert len(screened.left_out) == 5


def test_a_depth_keeps_readings_at_that_depth(readings):
    assert depths(screen(readings, "0.6cm")) == {core: [6, 10, 14] for core in PROFILES}


def test_none_keeps_everything(readings):
    assert len(screen(readings, "none").used) == 12


def test_losing_every_core_is_an_error(readings):
    with pytest.raises(InputError, match="--convection none"):
        check_something_is_left(screen(readings, "9mm"))


def test_only_implausible_negative_readings_are_named(write):
    screened = screen(read(write(HEADER + "A,5,9,0.5\nA,9,9,-0.004\nA,20,9,-0.3\n")), "none")
    assert len(screened.used) == 3
    assert "A at 20 mm" in screened.warnings[0]
    assert "A at 9 mm" not in screened.warnings[0]


def test_a_reading_above_a_limit_is_not_left_out_as_shallower_than_the_peak(write):
    rows = "A,2,9,>0.5\nA,6,9,0.6\nA,10,9,0.3\nA,14,9,0.1\n"
    assert depths(screen(read(write(HEADER + rows)), "peak")) == {"A": [2, 6, 10, 14]}
