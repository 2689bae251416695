import pytest

from chloride_pp import InputError
from chloride_pp.support import units


@pytest.mark.parametrize(("text", "mm"), [("50mm", 50), ("2 in", 50.8), ("5CM", 50), (".05m", 50)])
def test_lengths(text, mm):
    assert units.millimetres(text, "here") == pytest.approx(mm)


@pytest.mark.parametrize(("text", "years"), [("27y", 27), ("730.5 days", 2), ("18mo", 1.5)])
def test_durations(text, years):
    assert units.years(text, "here") == pytest.approx(years)


def test_a_square_millimetre_a_day():
    size = units.size("mm²/day", units.DIFFUSIVITY, "here")
    assert size == pytest.approx(1e-6 / 86400, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("50", "no unit"), ("50kg", "unknown unit"), ("-5mm", "above zero"), ("nan", "not a number")],
)
def test_bad_lengths_are_named(text, cause):
    with pytest.raises(InputError, match=f"--cover.*{cause}"):
        units.millimetres(text, "--cover")
