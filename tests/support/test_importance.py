import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from chloride_pp.support.arviz_import import import_arviz
from chloride_pp.support.importance import log_mean_by_bridge, smoothed_weights


@pytest.mark.parametrize("spread", [0.3, 1.0, 3.0])
def test_the_weights_are_those_of_arviz(spread):
    arviz, logs = import_arviz(), spread * np.random.default_rng(0).normal(size=2000)
    if not hasattr(arviz, "psislw"):
        pytest.skip("ArviZ 1 has no psislw")
    expected, k = arviz.psislw(logs.copy())
    weights, found = smoothed_weights(logs)
    assert weights == pytest.approx(np.exp(expected), rel=1e-6)
    assert found == pytest.approx(float(k), abs=1e-6)


@given(
    st.lists(st.sampled_from([-800.0, -3.0, 0.0]) | st.floats(-50, 50), min_size=30, max_size=80)
)
def test_any_weights_sum_to_one(logs):
    weights, k = smoothed_weights(np.array(logs))
    assert weights.sum() == pytest.approx(1)
    assert not np.isnan(k)


@pytest.mark.parametrize("reading", [0.0, 3.0])
def test_the_bridge_gives_a_normal_readings_evidence(reading):
    rng = np.random.default_rng(0)
    before, after = rng.normal(size=4000), rng.normal(0.8 * reading, 0.2**0.5, 8000)
    found = log_mean_by_bridge(*(stats.norm.logpdf(reading, x, 0.5) for x in (before, after)))
    assert found == pytest.approx(stats.norm.logpdf(reading, 0, 1.25**0.5), abs=0.15)
