import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import chloride_pp as cp


def integral(prior, power=0, upper=None):
    lower, end = prior.quantile([1e-12, 1 - 1e-12])
    return quad(lambda x: x**power * np.exp(prior.logpdf(x)), lower, upper or end, limit=200)[0]


@pytest.mark.parametrize("kind", [cp.Normal, cp.LogNormal, cp.Uniform, cp.Beta])
def test_a_distribution_has_the_moments_that_it_was_given(kind):
    prior = kind(mean=0.3, cov=0.2)
    assert integral(prior, 1) == pytest.approx(0.3)
    assert integral(prior, 2) - 0.3**2 == pytest.approx(0.06**2)


@pytest.mark.parametrize(
    "prior",
    [
        cp.HalfNormal(scale=0.75, lower=0.1, upper=2),
        cp.LogNormal(median=1, log_sd=0.5, upper=1.2),
        cp.Normal(mean=1, sd=2, lower=0),
    ],
)
def test_a_cut_distribution_is_normalised_and_its_quantiles_fit(prior):
    assert integral(prior) == pytest.approx(1)
    assert integral(prior, upper=float(prior.quantile(0.3))) == pytest.approx(0.3)
    assert prior.logpdf(-0.01) == -np.inf


@given(st.floats(1e-12, 1e6), st.floats(0.01, 0.99))
def test_a_change_of_unit_scales_every_quantile(factor, level):
    for prior in (
        cp.LogNormal(median=2, log_sd=1, upper=9),
        cp.Beta(mean=3, sd=1, lower=1, upper=8),
        cp.Uniform(mean=3, cov=0.1),
        cp.HalfNormal(scale=2, lower=0.1),
    ):
        assert prior.scaled(factor).quantile(level) / factor == pytest.approx(prior.quantile(level))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cp.Normal(mean=1, sd=-1), "^Normal, sd: it is -1"),
        (lambda: cp.Normal(mean=1, std=1), 'unknown key "std". Did you mean "sd"'),
        (lambda: cp.Normal(50, 8), r"named values.*mean, sd"),
        (lambda: cp.Data(age="27"), "^Data.*age"),
        (lambda: cp.Noise(floor={"dist": "halfnormal"}), '^Noise, floor: the key "scale"'),
    ],
)
def test_a_mistake_in_python_is_named_as_it_is_in_a_file(build, message):
    with pytest.raises(cp.InputError, match=message):
        build()
