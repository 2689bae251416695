import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from chloride_pp.model import density

FREEDOM = st.sampled_from([4.0, math.inf]) | st.floats(0.5, 100)
SCALES = st.floats(1e-5, 10)


@given(st.floats(-30, 30), SCALES, FREEDOM)
def test_the_density_and_the_chance_of_being_below_are_scipys(score, scale, nu):
    found = density.log_density(np.array(score * scale), np.array(scale**2), nu)
    assert found == pytest.approx(
        stats.t.logpdf(score * scale, nu, scale=scale), rel=1e-12, abs=1e-9
    )
    below = stats.norm.logcdf(score) if nu == math.inf else stats.t.logcdf(score, nu)
    assert density.log_below(np.array(score), nu) == pytest.approx(below, rel=1e-12, abs=1e-9)


@given(st.lists(st.tuples(st.floats(-1, 1), SCALES), min_size=1, max_size=6), FREEDOM)
def test_readings_that_share_a_logarithm_add_up(readings, nu):
    pairs = [(residual, scale**2) for residual, scale in readings]
    found = density.add_log_kernel(len(pairs) * density.log_constant(nu), pairs, nu)
    residuals, scales = np.transpose(readings)
    assert found == pytest.approx(
        stats.t.logpdf(residuals, nu, scale=scales).sum(), rel=1e-12, abs=1e-8
    )
