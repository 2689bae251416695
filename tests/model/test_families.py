"""Each distribution against its counterpart in scipy.stats."""

from typing import Any

import numpy as np
import pytest
from scipy import stats

import chloride_pp as cp

PAIRS = [
    (cp.Normal(mean=50, sd=8), stats.norm(50, 8)),
    (cp.Normal(mean=50, sd=8, lower=42, upper=66), stats.truncnorm(-1, 2, 50, 8)),
    (cp.LogNormal(median=1e-12, log_sd=2), stats.lognorm(2, scale=1e-12)),
    (cp.LogNormal(median=3, log_sd=0.5, lower=-1), stats.lognorm(0.5, scale=3)),
    (cp.HalfNormal(scale=0.3), stats.halfnorm(scale=0.3)),
    (cp.Uniform(lower=-1, upper=3), stats.uniform(-1, 4)),
    (cp.Beta(mean=1.5, sd=3**0.5 / 4, lower=1, upper=3), stats.beta(0.75, 2.25, 1, 2)),
    (cp.Beta(mean=0.5, sd=0.05**0.5), stats.beta(2, 2)),
]
LEVELS = np.array([-0.1, 0, 1e-6, 0.05, 0.5, 0.95, 1 - 1e-6, 1, 1.1, np.nan])


@pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=[str(ours) for ours, _ in PAIRS])
def test_agrees_with_scipy_inside_and_outside_the_support(
    ours: cp.Distribution, theirs: Any
) -> None:
    assert ours.support == theirs.support()
    levels = LEVELS if ours.lower is None else LEVELS[1:-2]
    np.testing.assert_allclose(ours.quantile(levels), theirs.ppf(levels), rtol=1e-9)
    x = np.array([-np.inf, -5, 0, *theirs.ppf(LEVELS[2:-3]), 100, np.inf])
    np.testing.assert_allclose(ours.cdf(x), theirs.cdf(x), rtol=1e-9)
    np.testing.assert_allclose(ours.logpdf(x), theirs.logpdf(x), rtol=1e-9)
