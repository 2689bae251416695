"""The statistics behind the suites, on inputs whose answers are known."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import chloride_pp as cp
from chloride_pp.benchmarking import calibration, recovery
from chloride_pp.benchmarking.discretisation import order_of, states_needed
from chloride_pp.benchmarking.forecast import PROBABILITIES, forecast_errors
from chloride_pp.benchmarking.rows import mean_of, median_of, root_mean_square, tally
from chloride_pp.benchmarking.subject import Design, Subject
from chloride_pp.model import to_toml
from chloride_pp.reliability import TIMES
from chloride_pp.running.cases import Answer, seeds_of

from helpers import changed

FRONT = cp.Model(
    law="root-time",
    parameters={
        "K": cp.Varying(
            median=cp.LogNormal(median=4, log_sd=0.5), log_sd=cp.Uniform(lower=0.1, upper=0.4)
        )
    },
    noise=cp.Noise(floor=3.0),
    limit_state=cp.LimitState(cover=30),
    simulation=cp.Simulation(cores=8, years=[10], truth={"K_median": 4, "K_log_sd": 0.3}),
)


@given(st.floats(0.5, 6), st.floats(1e-3, 90))
def test_the_order_of_a_power_law_is_its_power(power, size):
    errors = {n: size * n**-power for n in (4, 8, 16)}
    assert order_of({2: math.inf, 3: 100.0} | errors | {32: 0.0}) == pytest.approx(power)


def test_states_needed_ignores_a_lucky_count():
    assert states_needed({4: 9.0, 8: 0.2, 16: 1.5, 32: 0.9, 64: 0.1}) == 32
    assert states_needed({4: 0.1, 8: 3.0}) == math.inf


@pytest.mark.parametrize("summary", [mean_of, median_of, root_mean_square])
def test_a_stated_error_is_the_scatter_between_repeats(summary):
    found = [summary(row) for row in np.random.default_rng(0).normal(1, 2, (600, 21))]
    scatter = np.std([each["value"] for each in found])
    assert np.mean([each["error"] for each in found]) == pytest.approx(scatter, rel=0.15)


def test_failed_and_unconverged_fits_are_counted():
    answers = [Answer({"fault": ""}), Answer({"fault": "R-hat"}), Answer(None, "refused")]
    assert tally(answers) == {"seeds": 3, "failed": 1, "unconverged": 1}
    assert median_of([1.0, math.inf, 3.0])["value"] == 3


def lognormal_forecast(median):
    life = stats.lognorm(0.5, scale=median)
    return {"curve": life.cdf(TIMES), "lives": life.ppf(PROBABILITIES)}


@pytest.mark.parametrize("level", PROBABILITIES)
def test_a_life_that_is_too_long_errs_on_the_unsafe_side(level):
    found = forecast_errors(lognormal_forecast(60), lognormal_forecast(50), level)
    shift, score = math.log(60 / 50) / 0.5, stats.norm.ppf(level)
    assert found["beta_error"] == pytest.approx(shift)
    assert found["probability_ratio"] == pytest.approx(stats.norm.cdf(score - shift) / level)
    assert found["service_life_error"] == pytest.approx(10 * math.exp(0.5 * score))


def test_the_true_forecast_is_the_closed_form():
    lives = recovery.true_forecast(Subject.of(FRONT, {}), 0)["forecast"]["lives"]
    assert lives == pytest.approx(
        (30 / stats.lognorm(0.3, scale=4).isf(PROBABILITIES)) ** 2, rel=0.01
    )


def test_the_rank_test_has_its_stated_false_alarms_and_its_band_agrees():
    ranks = np.random.default_rng(1).random((3000, 40))
    passes = np.array([calibration.p_value(row) > calibration.FALSE_ALARMS for row in ranks])
    assert 0.003 < 1 - passes.mean() < 0.018
    low, high = calibration.band(40, 1)
    counts = np.array([calibration.counts_below(row) for row in ranks])
    assert (((low <= counts) & (counts <= high)).all(axis=1) == passes).mean() > 0.997


def verdict(**settings):
    subject = Subject.of(FRONT, {})
    answers = [Answer(recovery.rank(subject, s, "bn", **settings)) for s in seeds_of(0, 60)]
    rows = [row for row in calibration.rank_rows(answers) if row["quantity"] == "unknowns"]
    return {row.get("level", "passes"): row["value"] for row in rows}


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_right_model_passes_calibration():
    found = verdict()
    assert found["passes"] == 1
    assert found[0.9] == pytest.approx(90, abs=9)


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_model_that_underrates_the_noise_fails_calibration():
    found = verdict(fitted=to_toml(changed(FRONT, "noise", floor=0.3)))
    assert found["passes"] == 0
    assert found[0.9] < 85


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_large_survey_recovers_the_truth_and_covers_a_new_core():
    subject = Subject.of(changed(FRONT, "simulation", cores=2000), {})
    found = recovery.recover(subject, 0, Design(), "bn")
    assert found["errors"] == pytest.approx({"mean of K": 0, "sd of K": 0}, abs=8)
    assert found["covers"]["K"] == pytest.approx([0.5, 0.9], abs=0.03)


def test_each_design_changes_what_it_says():
    subject = Subject.of("tran2016", {})
    plain, truth = subject.survey(Design(), 1)

    def used(**design):
        return subject.survey(Design(**design), 1)[0].readings.used

    assert used(cores=3)["core"].nunique() == 45
    assert sorted(used(step=2)["depth"].unique()) == list(range(0, 121, 20))
    exact = used(noise=1e-9)["value"]
    assert (used(noise=3)["value"] - exact).to_numpy() == pytest.approx(
        3 * (plain.readings.used["value"] - exact), abs=1e-6
    )
    assert subject.survey(Design(noise=3), 1)[1]["noise_rel"] == 3 * truth["noise_rel"]
    assert 2 <= (used(outliers=0.05)["value"] != plain.readings.used["value"]).sum() <= 20
    assert len(used(noise=9, convection="peak")) < 15 * 13


def test_a_probability_too_small_to_resolve_is_a_bound():
    right = lognormal_forecast(50)
    assert forecast_errors(lognormal_forecast(5000), right, 0.1)["bounded"]
    assert not forecast_errors(lognormal_forecast(60), right, 1e-4)["bounded"]
