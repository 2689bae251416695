"""What `bn` says of its own error, and when it refuses or fails."""

import numpy as np
import pytest

import chloride_pp as cp
from chloride_pp.inference.bn.hierarchical import solver
from chloride_pp.support.spans import Span

from helpers import (
    IMOUNGA_POSTERIOR,
    LIMITS,
    plain_model,
    share_of_limits,
    small_model,
    statistics,
    survey,
)

pytestmark = pytest.mark.usefixtures("rough_bands")


@pytest.fixture
def fit(write):
    """Of the small synthetic survey."""
    path = write(survey())
    return lambda **options: cp.fit(small_model(), data=path, **options)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["imounga2020", "capra", "a synthetic file"])
def test_the_error_estimate_covers_the_distance_to_a_much_finer_network(write, source):
    """It is three standard errors from eight blocks, so one in fifty may fall short by chance."""
    options = {}
    if source == "a synthetic file":
        source, options = write(survey("ABCDEF")), {"cover": "50mm", "threshold": 0.1}
    finer = cp.fit(source, placement="compound", states=8192, core_states=48, **options)
    expected, forecast = statistics(finer), finer.reliability()
    for placement in ("compound", "grid"):
        result = cp.fit(source, placement=placement, **options)
        own = result.reliability()
        gaps = statistics(result) - expected, own["probability"] - forecast["probability"]
        errors = (
            statistics(result, errors=True) + statistics(finer, errors=True) + 1e-100,
            own["probability_error"] + forecast["probability_error"] + 1e-9,
        )
        ratios = np.hstack([np.ravel(abs(g) / e) for g, e in zip(gaps, errors, strict=True)])
        assert (ratios > 1).mean() <= 0.05
        assert ratios.max() < 2
        assert 0 < own["probability_error"].max() <= 0.01
        for end in ("q05", "q95"):
            stated = own[f"{end}_error"] + forecast[f"{end}_error"]
            assert stated.max() > 0
            assert (abs(own[end] - forecast[end]) <= np.maximum(stated, 0.004)).all()


def band_error(result):
    forecast = result.reliability()
    return float(max(forecast["q05_error"].max(), forecast["q95_error"].max()))


def test_a_rough_band_gets_more_states_or_a_warning(write, monkeypatch):
    result = cp.fit(model := plain_model(write(survey("AB")), cover="50mm", threshold=0.1))
    monkeypatch.setattr(solver, "_MOST_FOR_BAND", 0)
    rough = cp.fit(model)
    assert rough.diagnostics["states"]["Ci"] < result.diagnostics["states"]["Ci"]
    assert band_error(result) <= 0.01 < band_error(rough)
    assert not [text for text in result.warnings if "numerical error" in text]
    (warning,) = (text for text in rough.warnings if "numerical error" in text)
    assert "end of the probability's band" in warning
    assert f"{band_error(rough):.2g}" in warning


def test_a_saved_fit_gives_the_band_that_was_checked(write, tmp_path):
    result = cp.fit(write(survey("ABCDEF")), cover="50mm", threshold=0.1)
    result.save(tmp_path / "fit.nc")
    assert cp.load(tmp_path / "fit.nc").reliability().identical(result.reliability())
    document = result.to_dict()["groups"]["all"]["reliability"]
    assert max(document["q05_error"] + document["q95_error"]) == band_error(result) > 0


def test_the_grid_passes_on_a_plain_synthetic_file(write):
    result = cp.fit(write(survey("ABCDEF")), placement="grid")
    assert result.ok, result.diagnostics["verdict"]


def test_a_fit_passes_only_with_errors_within_the_limits(fit):
    result = fit()
    share = (statistics(result, errors=True) / statistics(result)[:, [1]] / LIMITS).max()
    assert result.ok
    assert 0 < share <= 1
    assert result.diagnostics["refinement"] == pytest.approx(share)


def test_a_coarse_grid_keeps_its_counts_fails_and_knows_its_error(imounga):
    coarse = cp.fit("imounga2020", states=4, core_states=24)
    assert set(coarse.diagnostics["states"].values()) == {4, 24}
    assert not coarse.ok
    assert "--states" in coarse.diagnostics["next_step"]
    actual = np.abs(statistics(coarse) - statistics(imounga))
    gap = np.abs(statistics(coarse, errors=True) - actual) / statistics(imounga)[:, [1]]
    assert (gap < LIMITS).all()


@pytest.mark.parametrize(
    "options",
    [
        {"placement": "compound", "states": 2},
        {"placement": "compound", "states": 16},
        {"core_states": 3},
        {"placement": "grid", "core_states": 3},
        {"states": 2},
    ],
    ids=str,
)
def test_too_few_states_fail_the_check_with_a_next_step(fit, options):
    result = fit(**options)
    assert not result.ok
    assert result.diagnostics["verdict"].startswith("Not converged")
    assert "--states and --core-states" in result.diagnostics["next_step"]
    assert np.isfinite(statistics(result)).all()


def test_a_limit_on_the_states_fails_the_check(fit, monkeypatch):
    monkeypatch.setattr(solver, "MAX_STATES", 128)
    result = fit()
    assert not result.ok
    assert "--backend mcmc" in result.diagnostics["next_step"]


def test_a_sum_in_numpy_gives_up_within_its_allowance_of_work(write, monkeypatch):
    """The limits are out of reach, as they are for gross outliers under normal noise."""
    asked, solve = [], solver.Solver._solve

    def out_of_reach(self, count, own):
        asked.append(self._work(count, own.values()))
        found, check, wanted = solve(self, count, own)
        check.shares["something"] = np.array([[1.2], [0.5]])
        return found, check, wanted

    monkeypatch.setattr(solver.Solver, "_solve", out_of_reach)
    monkeypatch.setattr(solver, "NUMPY_WORK", 0)
    result = cp.fit(small_model(noise=cp.Noise(floor=0.02, nu=np.inf)), data=write(survey()))
    assert len(asked) > 1
    assert sum(asked) <= 16 * asked[0]
    assert not result.ok
    assert "--backend mcmc" in result.diagnostics["next_step"]


def test_a_limit_on_the_passes_fails_the_check_or_does_no_harm(fit, monkeypatch):
    expected = statistics(fit())
    monkeypatch.setattr(solver, "MAX_PASSES", 1)
    result = fit()
    assert not result.ok or share_of_limits(statistics(result), expected) < 1
    monkeypatch.setattr(solver, "MAX_ROUNDS", 1)
    assert not cp.fit("imounga2020", placement="compound").ok


def test_mass_beyond_a_cores_range_is_followed_or_fails_the_fit(monkeypatch):
    usual = solver.first_spans

    def misplaced(structure):
        x = np.log([0.5, 0.6, 0.65, 0.7, 0.8])  # the cores lie near 0.27
        cores = len(structure.hierarchy.cores)
        return usual(structure) | {"Cs": Span.around(np.tile(x, (cores, 1)))}

    monkeypatch.setattr(solver, "first_spans", misplaced)
    result = cp.fit("imounga2020", placement="compound")
    mean, sd = IMOUNGA_POSTERIOR["Cs_median"]
    assert result.ok
    assert result.summary().loc["Cs_median", "mean"] == pytest.approx(mean, abs=0.1 * sd)
    monkeypatch.setattr(solver, "MAX_PASSES", 1)
    monkeypatch.setattr(solver, "MAX_ROUNDS", 1)
    assert "beyond its range" in cp.fit("imounga2020", placement="compound").diagnostics["verdict"]


@pytest.mark.parametrize(
    "options", [{"states": 60}, {"placement": "compound", "core_states": 5000}], ids=str
)
def test_a_network_too_large_is_refused_before_any_work(options):
    messages = []
    with pytest.raises(cp.InputError, match=r"too large for bn.*--backend mcmc"):
        cp.fit("imounga2020", progress=messages.append, **options)
    assert not messages
