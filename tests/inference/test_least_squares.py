import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import curve_fit

import chloride_pp as cp

from helpers import YEAR, content

DEPTHS = np.array([2.0, 6, 12, 20, 30, 45])


def lsq(depth, value, age="20y", unit="%", **options):
    table = pd.DataFrame({"depth [mm]": depth, f"chloride [{unit}]": value})
    return cp.lsq(table, age=age, **options).cores.iloc[0]


def astm(first=368, **options):
    """The readings of the standard's worked example."""
    depth = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20, 25]
    value = np.array([first, 450, 410, 326, 266, 231, 175, 183, 132, 124, 117, 80, 78]) / 1000
    return lsq(depth, value, "365d", initial=0.085, **options)


def test_d_does_not_jump_with_the_first_reading():
    found = np.array([astm(first).D for first in range(360, 480, 2)])
    assert np.abs(np.diff(np.log(found))).max() < 0.02
    assert found[-1] == astm(478, convection="none").D


def test_the_worked_example_of_astm_c1556():
    """The results are from tests/references/least_squares.py."""
    found, whole = astm(), astm(convection="none")
    assert found.Cs == pytest.approx(0.6048, abs=5e-5)
    assert pytest.approx(4.859, abs=5e-4) == found.D * 1e13
    assert pytest.approx(1.42, abs=0.005) == whole.D / found.D


@given(st.floats(1e-4, 1e3), st.floats(1e-13, 5e-12), st.floats(0, 0.3))
def test_exact_readings_give_back_their_parameters_in_any_unit(Cs, D, share):
    depths = np.array([0.1, 0.3, 0.6, 1, 2, 2.5, 3]) * (4e6 * D * 20 * YEAR) ** 0.5
    found = lsq(depths, [content(x, 20, Cs, D, share * Cs) for x in depths], unit="ppm")
    assert (found.Cs / Cs, found.D / D, found.Ci / Cs) == pytest.approx((1, 1, share), abs=1e-4)


def test_estimates_and_standard_errors_match_scipys():
    law = np.vectorize(lambda x, Cs, Ci, D: content(x, 20, Cs, D * 1e-12, Ci))
    depths = np.append(DEPTHS, [60, 75, 90])
    value = law(depths, 0.5, 0.05, 0.3) + 0.004 * np.sin(depths)
    best, covariance = curve_fit(law, depths, value, [0.5, 0.05, 0.3])
    found = lsq(depths, value)
    assert [found.Cs, found.Ci, found.D * 1e12] == pytest.approx(best, rel=1e-5)
    errors = [found.Cs_se, found.Ci_se, found.D_se * 1e12]
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_slices_are_averaged_over():
    tops = (0, 10, 20, 30)
    value = [quad(content, top, top + 10, (20, 0.5, 1e-13))[0] / 10 for top in tops]
    found = lsq([f"{top}-{top + 10}" for top in tops], value, initial=0)
    assert (found.Cs, found.D * 1e13) == pytest.approx((0.5, 1), rel=1e-5)


def test_a_detection_limit_counts_only_where_the_fit_is_above_it():
    value = [content(x, 20, 0.5, 3e-13) for x in DEPTHS]
    assert pytest.approx(3, rel=1e-5) == lsq(DEPTHS, [*value[:-1], "<0.05"], initial=0).D * 1e13
    assert lsq(DEPTHS, [*value[:-2], "<0.02", "<0.02"], initial=0).D * 1e13 < 2.8


@pytest.mark.parametrize("initial", [None, 0.0])
@pytest.mark.parametrize(
    "value", [np.full(6, 0.3), DEPTHS / 100, np.zeros(6), 0.02 + 0.001 * np.cos(DEPTHS)]
)
def test_a_profile_that_does_not_fall_has_no_d(value, initial):
    assert np.isnan(lsq(DEPTHS, value, initial=initial, convection="none").D)


def profiles(cores, depths):
    """Cs = 0.8, D = 3e-12 and 120 days. `cores` gives each name its Ci."""
    rows = [
        (name, x, content(x, 120 / 365.25, 0.8, 3e-12, Ci))
        for name, Ci in cores.items()
        for x in depths
    ]
    return pd.DataFrame(rows, columns=["core", "depth [mm]", "chloride [%]"]).assign(
        **{"age [d]": 120}
    )


def test_a_profile_that_stops_above_the_background_takes_the_usual_initial_content():
    """With a free Ci, its last reading would put D under 2e-12."""
    short = profiles({"A": 0.01}, [1, 3, 5, 7, 10, 13])
    short.loc[5, "chloride [%]"] += 0.07
    found = cp.lsq(short)
    assert found.cores["D"].item() * 1e12 == pytest.approx(3, rel=0.15)
    assert found.cores["Ci"].item() == 0.01
    assert [row["undo"] for row in found.to_dict()["assumed"]] == ["--initial VALUE"]
    assert not cp.lsq(short, initial=0.01).assumed


def test_a_short_profile_takes_the_background_that_the_others_show():
    deep = profiles(dict.fromkeys("AB", 0.1), [1, 4, 8, 14, 25, 30, 35])
    found = cp.lsq(pd.concat([deep, profiles({"C": 0.1}, [1, 3, 5])]))
    assert found.cores["D"].tolist() == pytest.approx([3e-12] * 3, rel=1e-3, abs=0)
    assert "cannot show their own: C." in found.assumed[0]["why"]


def test_a_high_background_that_the_profile_shows_is_no_fault():
    assert not cp.lsq(profiles({"A": 0.15}, [1, 4, 8, 14, 25, 30, 35])).warnings


def test_two_depths_are_enough_and_one_is_not():
    assert cp.lsq(profiles({"A": 0.01}, [2, 8])).cores["D"].item() * 1e12 == pytest.approx(3)
    with pytest.raises(cp.InputError, match="no core has measured readings at 2 depths"):
        cp.lsq(profiles({"A": 0.01}, [2]), convection="none")
