import warnings

import numpy as np
import pytest
from scipy import stats

from chloride_pp.reliability.mixtures import LognormalMixture


@pytest.mark.parametrize("level", [1e-9, 0.05, 0.5, 1 - 1e-9])
def test_a_quantile_however_far_in_the_tail(level):
    mixture = LognormalMixture(np.array([0.4, 0.6]), np.full(2, -27.0), np.full(2, 0.5))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = mixture.quantile(level)
    assert np.log(found) == pytest.approx(stats.norm.ppf(level, -27, 0.5), abs=1e-5)
