"""Synthetic surveys too small to rule out a flat profile, or a Ci above the threshold."""

import numpy as np
import pytest

import chloride_pp as cp

from helpers import survey


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "depths", "sd"),
    [("A", (5, 15, 25, 35), 9.5e-12), ("AB", (5, 15, 25), 11e-12), ("ABC", (5, 15, 25), 2.95e-12)],
)
def test_the_sd_of_d_includes_the_chance_of_a_flat_profile(write, names, depths, sd):
    """From 8 million importance draws, independent of this package, with errors of 3 to 7 %."""
    result = cp.fit(write(survey(names, depths)), convection="none")
    assert result.ok
    assert result.summary().loc["D_median", "sd"] / sd == pytest.approx(1, abs=0.2)


@pytest.mark.usefixtures("rough_bands")
def test_a_threshold_inside_the_posterior_of_ci(write):
    """From 20 million such draws, with errors of up to 0.003."""
    result = cp.fit(write(survey("A", (5, 10, 15, 25, 35))), cover="50mm", threshold=0.05)
    found = np.ravel(result.reliability(years=[10, 25, 50, 100])["probability"])
    assert found == pytest.approx([0.343, 0.624, 0.832, 0.916], abs=0.01)
