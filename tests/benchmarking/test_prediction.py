import numpy as np
import pytest
from scipy import stats

import chloride_pp as cp
from chloride_pp.benchmarking import prediction
from chloride_pp.benchmarking.subject import Subject

from helpers import content, small_model

LEVELS = (np.arange(4096) + 0.5) / 4096


def test_the_scores_of_two_normals():
    found = prediction.scores(stats.norm.ppf([LEVELS], 11, 1), stats.norm.ppf([LEVELS], 10, 2))
    crps = stats.foldnorm.mean(1 / 5**0.5, scale=5**0.5) - 1 / np.pi**0.5
    inside = np.diff(stats.norm.cdf(stats.norm.ppf([0.05, 0.95], 11, 1), 10, 2)).item()
    expected = {"crps": 10 * crps, "coverage": 100 * inside, "ratio": 1.1}
    assert found == pytest.approx(expected, rel=2e-3)


@pytest.fixture(scope="module")
def subject():
    truth = {"Cs_log_sd": 0.1, "D_log_sd": 0.15, "noise_floor": 0.005}
    plan = cp.Simulation(cores=30, depths=[5, 15, 25, 35], years=[10], truth=truth)
    return Subject.of(small_model(simulation=plan), {})


@pytest.mark.parametrize("fit", ["bn", "lsq"])
def test_a_true_model_predicts_well(subject, fit):
    for found in map(prediction.predict(subject, 0, prediction.TRUE, fit).get, prediction.AGES):
        assert found["ratio"] == pytest.approx(1, abs=0.1)
        assert found["coverage"] > 75


def test_a_missing_term_shows_where_it_should(subject):
    def ratios(condition, fit):
        found = prediction.predict(subject, 0, condition, fit)
        return [found[quantity]["ratio"] for quantity in prediction.AGES]

    fits = "bn", prediction.WITH_THE_TERM
    without, with_it = (ratios(prediction.NO_COVARIATE, fit)[0] for fit in fits)
    # The pooled median D is the cracked cores' over the root of 2.
    logs = [
        np.log(content(x, 10, 1, 2**0.5 * 1e-12) / content(x, 10, 1, 2e-12)) for x in (5, 15, 25)
    ]
    assert without / with_it == pytest.approx(np.exp(np.mean(logs)), abs=0.04)
    assert with_it == pytest.approx(1, abs=0.1)
    now, later = ratios(prediction.NO_AGEING, "bn")
    assert now == pytest.approx(1, abs=0.1)
    assert later > 1.1 * now
