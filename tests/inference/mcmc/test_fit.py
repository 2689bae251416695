import numpy as np
import pytest
import xarray as xr
from scipy import stats

import chloride_pp as cp
from chloride_pp.inference.mcmc import fit, stack, summary
from chloride_pp.inference.mcmc.diagnostics import Checks, sampling_errors
from chloride_pp.inference.mcmc.fit import Sampling, after_failed_checks, after_rough_sd
from chloride_pp.result import hierarchy_of

from helpers import IMOUNGA_POSTERIOR, content

SHORT = {"backend": "mcmc", "draws": 200, "tune": 200, "chains": 2}


@pytest.fixture(scope="module")
def full():
    return cp.fit("imounga2020", **SHORT, seed=5, predictive=True, log_likelihood=True)


def test_the_seed_decides_the_draws(full):
    again, other = (cp.fit("imounga2020", **SHORT, seed=seed) for seed in (5, 6))
    assert again.tree["posterior"].to_dataset().equals(full.tree["posterior"].to_dataset())
    assert not other.summary().equals(full.summary())
    assert "log_likelihood" not in again.tree


def test_a_run_that_is_too_short_says_so_and_what_to_do(full):
    assert not full.diagnostics["ok"]
    assert "ESS" in full.diagnostics["verdict"]
    assert "--draws" in full.diagnostics["next_step"]
    assert full.settings["draws"] == 200


def test_arviz_reads_the_draws_and_the_saved_file(full, tmp_path):
    full.save(tmp_path / "fit.nc")
    for draws in (full.to_arviz(), stack.arviz.from_netcdf(tmp_path / "fit.nc")):
        table = stack.arviz.summary(draws, var_names=["alpha"], round_to="none")
        assert table.loc["alpha[static]", "mean"] == pytest.approx(
            full.summary().loc["alpha[static]", "mean"]
        )
        assert len(stack.arviz.loo(draws, pointwise=True).pareto_k) == 144


def test_the_log_likelihood_is_that_of_each_reading(full):
    draw = full.tree["posterior"].to_dataset().sel(chain=1, draw=7, core="static-02")
    mean = content(15, 388 / 365.25, draw["Cs"].item(), draw["D"].item())
    expected = stats.t.logpdf(0.111, 4, mean, draw["noise_floor"].item())
    assert full.tree["log_likelihood/observed"].values[1, 7, 53] == pytest.approx(expected)


def test_predictive_draws_are_calibrated_and_the_prior_is_the_prior(full):
    observed = full.tree["observed_data/observed"].values
    low, high = np.quantile(full.tree["posterior_predictive/observed"], [0.05, 0.95], axis=(0, 1))
    assert 0.85 < np.mean((low < observed) & (observed < high)) < 0.99
    logs = np.log(full.tree["prior/Cs_median"].values.ravel() / 0.25)
    assert stats.kstest(logs, "norm").pvalue > 0.001
    assert full.tree["prior_predictive/observed"].values.std() > 3 * observed.std()


def test_ctrl_c_never_yields_a_cut_short_fit(monkeypatch):
    cancelled = []

    class Interrupted:
        def wait(self):
            raise KeyboardInterrupt

        def cancel(self):
            cancelled.append(True)

    monkeypatch.setattr(stack.nutpie, "sample", lambda *args, **kwargs: Interrupted())
    with pytest.raises(KeyboardInterrupt):
        cp.fit("imounga2020", backend="mcmc")
    assert cancelled


def checks(shift=0.0, diverging=False, sticky_energy=False):
    rng = np.random.default_rng(0)
    draws, energy = rng.normal(size=(4, 1000, 1)), rng.normal(size=(4, 1000))
    draws[0] += shift
    flags = np.zeros((4, 1000), bool)
    flags[2, 5] = diverging
    energy = energy.cumsum(axis=1) if sticky_energy else energy
    found = xr.Dataset(
        {"energy": (("chain", "draw"), energy), "diverging": (("chain", "draw"), flags)}
    )
    return Checks.of(1e-12 + 1e-17 * draws, draws[..., :0], found)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({}, None),
        ({"shift": 1}, "R-hat"),
        ({"diverging": True}, "1 diverg"),
        ({"sticky_energy": True}, "BFMI"),
    ],
)
def test_each_fault_fails_the_verdict_even_at_the_scale_of_d(fault, words):
    report = checks(**fault).report()
    assert report["ok"] == (words is None)
    assert (words or "Converged") in report["verdict"]


def test_faults_lead_to_safer_settings():
    assert after_failed_checks(Sampling(), checks(), 10) == Sampling()
    assert after_failed_checks(Sampling(), checks(diverging=True), 10).target_accept > 0.95
    assert after_failed_checks(Sampling(), checks(shift=1), 10).draws >= 4000


def test_a_rough_sd_leads_to_more_draws_within_bounds():
    # An error falls with the root of the draws, so 4 % needs 1.44 times as many to reach 3.33 %.
    assert 1.44 * 2000 < after_rough_sd(Sampling(), 0.04, 10).draws < 16_000
    assert after_rough_sd(Sampling(), 0.5, 10).draws == 16_000
    assert after_rough_sd(Sampling(), 0.5, 5000).draws == 5000  # 1e8 numbers in four chains
    for draws in (14_000, 40_000):
        assert after_rough_sd(Sampling(draws=draws), 0.5, 10).draws == draws


@pytest.mark.parametrize("long_tail", [None, "alpha[static]", "D_log_sd"])
def test_a_long_tail_makes_an_sd_rough_although_its_ess_is_high(full, long_tail):
    # An sd's relative error is the root of (kurtosis - 1) / 4n. With 8,000 independent draws that
    # is 0.8 % at a log-sd of 0.05, and 14 % at one of 1.2.
    rng = np.random.default_rng(0)
    by_key = {
        key: mean * rng.lognormal(0, 1.2 if key == long_tail else 0.05, (4, 2000))
        for key, (mean, _) in IMOUNGA_POSTERIOR.items()
    }
    cores = {
        name: by_key[f"{name}_median"][..., None] * rng.lognormal(0, 0.3, (4, 2000, 36))
        for name in ("Cs", "D")
    }
    found = summary.Summary(hierarchy_of(full), by_key, cores)
    assert (long_tail in found.rough) if long_tail else not found.rough
    assert bool(found.warnings) == bool(long_tail)


@pytest.mark.slow
def test_draws_that_were_asked_for_stay_and_a_rough_sd_is_named(monkeypatch):
    monkeypatch.setattr(summary, "MAX_SD_ERROR", 0.001)
    result = cp.fit("imounga2020", backend="mcmc", draws=1000)
    assert result.ok
    assert {run["draws"] for run in result.diagnostics["runs"]} == {1000}
    (warning,) = (text for text in result.warnings if "Monte Carlo" in text)
    errors = result.summary(errors=True)["sd"] / result.summary()["sd"]
    assert f"sd of {errors.idxmax()}," in warning
    assert f"{100 * errors.max():.1f} %" in warning


@pytest.mark.slow
def test_a_longer_run_leaves_room_for_the_log_likelihood(monkeypatch):
    # A draw holds 7 nodes, 2 parameters of each of 36 cores, and 144 log-likelihoods.
    monkeypatch.setattr(summary, "MAX_SD_ERROR", 0.001)
    monkeypatch.setattr(fit, "MAX_SD_ERROR", 0.001)
    monkeypatch.setattr(fit, "MAX_STORED", 2 * 2100 * (7 + 72 + 144))
    result = cp.fit("imounga2020", backend="mcmc", chains=2, log_likelihood=True)
    assert result.tree["log_likelihood/observed"].shape == (2, 2100, 144)


def test_monte_carlo_errors_match_theory_for_independent_draws():
    """In sds over root n: 1, the root of 1/2, and for a quantile root(p (1 - p)) / density."""
    draws = 1e-12 + 1e-13 * np.random.default_rng(0).normal(size=(40, 4, 5000))
    expected = np.array([1, 0.5**0.5, 2.113, 1.253, 2.113]) * 1e-13 / 20_000**0.5
    errors = sampling_errors({f"D{index}": each for index, each in enumerate(draws)})
    assert np.mean(list(errors.values()), axis=0) / expected == pytest.approx(1, abs=0.08)
