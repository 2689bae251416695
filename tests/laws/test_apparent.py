import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from chloride_pp.laws.apparent import APPARENT, apparent, apparent_initiation

from helpers import LAW_VALUES, content

PLAIN = {"Cs": 0.5, "D": 1e-12, "Ci": 0.02, "t_ref": 10.0}


@given(st.floats(0.1, 200), st.floats(0, 1), st.floats(0, 0.5), st.floats(0, 20))
def test_it_is_ficks_profile_with_the_values_of_that_age(age, n, m, dx):
    expected = content(max(15 - dx, 0), age, 0.5 * (age / 10) ** m, 1e-12 * (age / 10) ** -n, 0.02)
    assert apparent(15.0, age, n=n, m=m, dx=dx, **PLAIN) == pytest.approx(expected, rel=1e-6)


def test_a_model_error_multiplies_only_the_later_growth():
    values = PLAIN | {"n": 0.0, "model_error": 3.0, "t_error": 10.0}
    found = apparent(30.0, np.array([4.0, 10.0, 20.0]), **values)
    assert found == pytest.approx([content(30, age, 0.5, 1e-12, 0.02) for age in (4, 10, 40)])


@pytest.mark.parametrize(("top", "bottom"), [(0, 2), (0, 10), (2, 4), (5, 25)])
def test_a_slice_may_lie_on_either_side_of_the_convection_depth(top, bottom):
    values = LAW_VALUES["apparent"]
    total = quad(lambda x: apparent(x, 7.0, **values), top, bottom, points=[values["dx"]])[0]
    found = APPARENT.averaged((top + bottom) / 2, bottom - top, 7.0, **values)
    assert found == pytest.approx(total / (bottom - top))


@given(st.floats(1, 500), st.floats(0, 0.8), st.sampled_from([0, 0.05, 0.4]), st.floats(0.3, 3))
def test_initiation_is_the_age_at_which_the_content_gets_there(age, n, m, error):
    values = PLAIN | {"n": n, "m": m, "dx": 4.0, "model_error": error, "t_error": 12.0}
    threshold = apparent(12.0, age, **values)
    assert apparent_initiation(12.0, threshold, **values) == pytest.approx(age, rel=1e-4)


@pytest.mark.parametrize(
    ("threshold", "m", "expected"), [(0.01, 0, 0), (0.01, 0.2, 0), (0.6, 0, math.inf)]
)
def test_corrosion_may_start_at_once_or_never(threshold, m, expected):
    assert apparent_initiation(40.0, threshold, n=0.3, m=m, **PLAIN) == expected
