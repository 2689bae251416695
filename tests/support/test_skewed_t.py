"""The distribution by which compound nodes are placed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from chloride_pp.support.skewed_t import skewed, skewed_density, t_scores, unskewed

LEVELS = np.linspace(0.001, 0.999, 999)


def test_the_scores_are_those_of_a_t_without_its_furthest_tails():
    assert t_scores(LEVELS) == pytest.approx(stats.t(4).ppf(1e-4 + 0.9998 * LEVELS), abs=1e-6)


@given(st.floats(-0.6, 0.6))
def test_the_skewed_density_is_the_slope_of_the_levels(skew):
    t, step = t_scores(LEVELS), 1e-5
    below, above = (skewed(t_scores(LEVELS + each), skew) for each in (-step, step))
    assert skewed_density(t, skew) == pytest.approx(2 * step / (above - below), rel=1e-3)
    assert unskewed(skewed(t, skew), skew) == pytest.approx(t, abs=1e-9)
