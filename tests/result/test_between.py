import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import erfc

import chloride_pp as cp
from chloride_pp.result import between

from helpers import YEAR, small_model, survey

WIDE = cp.Normal(mean=0, sd=10)


def normal_table(correlation, shift=0.0):
    """A standard bivariate normal on states 0.7 sds apart."""
    x = np.arange(-7, 8) * 0.7 + shift
    grid = np.stack(np.meshgrid(x, x, indexing="ij"), axis=-1)
    density = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]]).pdf(grid)
    return xr.DataArray(density / density.sum(), {"a": x, "b": x}, ("a", "b"))


@settings(max_examples=15)
@given(st.floats(-0.7, 0.7), st.floats(0, 0.7), st.floats(-2, 2), st.sampled_from(["a", "ab"]))
def test_a_step_in_a_shared_unknown_gets_its_normal_probability(correlation, shift, at, shared):
    table = normal_table(correlation, shift)
    values, weights = between.weighted_points(table, dict.fromkeys(shared, WIDE))
    assert weights @ (values["a"] < at) == pytest.approx(stats.norm.cdf(at), abs=0.002)
    assert weights @ (values["a"] * values["b"]) == pytest.approx(correlation, abs=0.005)


def test_the_other_nodes_keep_their_states_and_points_keep_to_the_support():
    table = normal_table(0.5).sel(a=slice(0, None))
    values, weights = between.weighted_points(table, {"a": cp.HalfNormal(scale=1)})
    assert values["a"].min() > 0
    kept = [weights[values["b"] == state].sum() for state in table["b"].values]
    assert kept == pytest.approx(table.sum("a").values, abs=1e-11)


def test_a_table_too_large_to_cut_keeps_its_states(monkeypatch):
    monkeypatch.setattr(between, "MAX_ENTRIES", 100)
    table = normal_table(0.0)
    values, weights = between.weighted_points(table, {"a": WIDE})
    assert set(values["a"]) == set(table["a"].values)
    assert weights.sum() == pytest.approx(1)


@pytest.mark.usefixtures("rough_bands")
def test_a_model_with_no_scatter_between_cores_against_a_dense_grid(write):
    """Given Cs and D, corrosion has then either started or not."""
    parameters = {
        "Cs": cp.Shared(prior=cp.LogNormal(median=0.5, log_sd=1)),
        "D": cp.Shared(prior=cp.LogNormal(median=1e-12, log_sd=1)),
    }
    model, text = small_model(parameters=parameters, noise=cp.Noise(floor=0.04)), survey()
    result = cp.fit(model, data=write(text), convection="none", cover="50mm", threshold=0.15)

    Cs, D = np.meshgrid(np.geomspace(0.3, 0.75, 701), np.geomspace(2e-13, 4e-12, 703))

    def profile(depth, age):
        return Cs * erfc(depth / 1000 / np.sqrt(4 * D * age * YEAR))

    density = stats.norm.pdf(np.log(Cs / 0.5)) * stats.norm.pdf(np.log(D / 1e-12))
    for depth, age, value in np.array([r.split(",")[1:] for r in text.split("\n")[1:-1]], float):
        density *= stats.t.pdf(value, 4, profile(depth, age), 0.04)
    years = np.arange(24, 70, 2.0)
    expected = np.array([density[profile(50, t) >= 0.15].sum() for t in years]) / density.sum()
    assert expected[0] < 1e-3 < 0.99 < expected[-1]
    found = np.ravel(result.reliability(years=years)["probability"])
    assert found == pytest.approx(expected, abs=0.005)
    assert found[expected > 1e-3] == pytest.approx(expected[expected > 1e-3], rel=0.1)
