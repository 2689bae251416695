"""Synthetic surveys too small to rule out a flat profile, or a Ci above the threshold."""

import numpy as np
import pytest

import chloride_pp as cp

from helpers import plain_model, share_of_limits, statistics, survey


@pytest.mark.parametrize("placement", ["compound", pytest.param("grid", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("names", "depths", "sd"),
    [
        ("A", (5, 15, 25, 35), 9.59e-12),
        ("AB", (5, 15, 25), 10.9e-12),
        ("ABC", (5, 15, 25), 2.99e-12),
    ],
)
def test_the_sd_of_d_includes_the_chance_of_a_flat_profile(write, names, depths, sd, placement):
    """From tests/references/few_cores.py, with errors of about 1 %."""
    result = cp.fit(
        plain_model(write(survey(names, depths)), convection="none"), placement=placement
    )
    assert result.ok
    assert result.summary().loc["D_median", "sd"] / sd == pytest.approx(1, abs=0.2)


@pytest.mark.usefixtures("rough_bands")
def test_a_threshold_inside_the_posterior_of_ci(write):
    """From tests/references/few_cores.py, with errors of up to 0.003."""
    result = cp.fit(plain_model(write(survey("A", (5, 10, 15, 25, 35))), cover=50, threshold=0.05))
    found = np.ravel(result.reliability(years=[10, 25, 50, 100])["probability"])
    assert found == pytest.approx([0.341, 0.625, 0.834, 0.917], abs=0.01)


@pytest.mark.slow
def test_one_core_of_three_readings_agrees_with_the_grid(write):
    path = write(survey("A", (5, 15, 25)))
    compound, grid = (cp.fit(path, convection="none", placement=p) for p in ("compound", "grid"))
    assert compound.ok
    assert share_of_limits(statistics(compound), statistics(grid)) < 1
