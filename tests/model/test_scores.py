import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import chloride_pp as cp
from chloride_pp.model import scores

SIZES = st.floats(-13, 4).map(lambda power: 10**power)
SHAPES = st.floats(0.2, 2)
PRIORS = st.builds(
    lambda prior, size: prior.scaled(size),
    st.one_of(
        SHAPES.map(lambda s: cp.Normal(mean=1, sd=s)),
        SHAPES.map(lambda s: cp.Normal(mean=1, sd=1, lower=s)),
        SHAPES.map(lambda s: cp.Normal(mean=1, sd=1, upper=s)),
        SHAPES.map(lambda s: cp.LogNormal(median=1, log_sd=s)),
        SHAPES.map(lambda s: cp.LogNormal(median=1, log_sd=1, lower=s, upper=3)),
        SHAPES.map(lambda s: cp.HalfNormal(scale=s)),
        SHAPES.map(lambda s: cp.HalfNormal(scale=1, upper=s)),
        SHAPES.map(lambda s: cp.Uniform(lower=-1, upper=s)),
        SHAPES.map(lambda s: cp.Beta(mean=0.4, sd=s / 7)),
    ),
    SIZES,
)


@given(PRIORS)
def test_a_prior_is_a_standard_normal_in_its_score(prior):
    z = np.arange(-8, 8, 0.001) + 0.0005
    values, logs = scores.at_scores(prior, z)
    assert np.exp(logs).sum() * 0.001 == pytest.approx(1, abs=1e-4)
    bulk = np.abs(z) < 4
    assert np.abs(prior.cdf(values) - stats.norm.cdf(z)).max() < 1e-5
    assert np.abs(logs - stats.norm.logpdf(z))[bulk].max() < 0.02


@given(PRIORS, st.lists(st.floats(-1e3, 1e3), min_size=2, max_size=8))
def test_any_score_stands_for_a_value_in_the_support_and_in_order(prior, z):
    values, logs = scores.at_scores(prior, np.sort(z))
    assert np.isfinite([values, logs]).all()
    assert prior.support[0] <= values[0] <= values[-1] <= prior.support[1]
    assert (np.diff(values) >= -1e-12 * np.abs(values[1:])).all()


@given(st.floats(-6, 8), st.floats(0.01, 2))
def test_a_score_comes_back_from_the_bent_coordinate(z, knee):
    size = scores.size_of(np.array(z))
    assert size == pytest.approx(stats.halfnorm.isf(stats.norm.sf(z)), rel=1e-5)
    assert scores.from_bent(scores.bent(size, knee), knee)[0] == pytest.approx(z, abs=1e-6)


@given(st.floats(0.01, 2))
def test_the_density_in_the_bent_coordinate_integrates_to_one(knee):
    x = np.linspace(-25 * knee, 9, 20_001)
    z, log_slope = scores.from_bent(x, knee)
    assert np.trapezoid(stats.norm.pdf(z) * np.exp(log_slope), x) == pytest.approx(1, abs=1e-5)


def test_which_priors_reach_their_lower_bound():
    for prior in (cp.HalfNormal(scale=2), cp.Uniform(lower=1, upper=2)):
        assert scores.reaches_its_bound(prior)
    for prior in (cp.LogNormal(median=1, log_sd=1), cp.Normal(mean=5, sd=1, lower=0)):
        assert not scores.reaches_its_bound(prior)
    assert not scores.reaches_its_bound(cp.Normal(mean=0, sd=1))
