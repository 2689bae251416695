from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfinv, ndtr

import chloride_pp as cp
from chloride_pp.laws.chloride import FICK
from chloride_pp.reliability import Cells, Lognormals, assess

from helpers import YEAR


def known(Cs=0.5, Cs_log_sd=0.3, D=5e-13, D_log_sd=0.3, Ci=0.01):
    Cs, Cs_log_sd, D, D_log_sd = np.broadcast_arrays(*np.atleast_1d(Cs, Cs_log_sd, D, D_log_sd))
    location = {"Cs": np.log(Cs), "D": np.log(D), "Ci": Ci}
    return Lognormals(np.full(len(Cs), 1 / len(Cs)), location, {"Cs": Cs_log_sd, "D": D_log_sd})


def by_quadrature(years, covers, thresholds, Cs_log_sd, D_log_sd):
    """D in closed form, Cs by adaptive quadrature, cover and threshold by Gauss's rules."""
    (cover, cover_weights), (threshold, threshold_weights) = covers, thresholds

    def given_cs(z):
        Cs = 0.5 * np.exp(Cs_log_sd * z)
        front = erfinv(np.clip(1 - (threshold - 0.01) / (Cs - 0.01), 1e-12, 1))
        needed = (cover[:, None] / 1000 / (2 * front)) ** 2 / (years * YEAR)
        exceeded = ndtr(np.log(5e-13 / needed) / D_log_sd) * (Cs > threshold)
        return cover_weights @ exceeded @ threshold_weights * np.exp(-z * z / 2)

    return quad(given_cs, -6, 8, epsabs=1e-9, limit=200)[0] / np.sqrt(2 * np.pi)


def gauss(kind, transform):
    points, weights = kind(40)
    return transform(points), weights / weights.sum()


HERMITE, LEGENDRE = np.polynomial.hermite_e.hermegauss, np.polynomial.legendre.leggauss
LIMITS = {
    "numbers": (50, 0.06, (np.array([50.0]), np.ones(1)), (np.array([0.06]), np.ones(1))),
    "distributions": (
        cp.LogNormal(median=50, log_sd=0.1),
        cp.Uniform(lower=0.04, upper=0.09),
        gauss(HERMITE, lambda z: 50 * np.exp(0.1 * z)),
        gauss(LEGENDRE, lambda u: 0.065 + 0.025 * u),
    ),
}


RULES = {
    "integrated": (FICK, True),
    "counted": (FICK, False),
    "bisection": (replace(FICK, initiation=None, inverse=None), True),
}
both_rules = pytest.mark.parametrize("closed_form", [True, False], ids=["integrated", "counted"])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("spreads", [(0.3, 0.3), (0.6, 0.15)])
@pytest.mark.parametrize("limits", LIMITS)
def test_probabilities_down_to_1e_4_match_quadrature(rule, spreads, limits):
    law, closed_form = RULES[rule]
    cover, threshold, *rules = LIMITS[limits]
    wanted = [1e-4, 1e-3, 1e-2, 0.1, 0.5]
    years = [
        brentq(lambda t, p=p: by_quadrature(t, *rules, *spreads) - p, 1, 200, xtol=1e-5)
        for p in wanted
    ]
    limit = cp.LimitState(cover=cover, threshold=threshold, years=years)
    population = known(Cs_log_sd=spreads[0], D_log_sd=spreads[1])
    found = assess(law, limit, population, closed_form=closed_form)
    assert found["probability"].values == pytest.approx(wanted, rel=0.05)
    # The standard normal's quantiles of the wanted probabilities, with the sign turned.
    assert found["beta"].values == pytest.approx([3.719, 3.090, 2.326, 1.282, 0], abs=0.02)
    assert found["service_life"] == pytest.approx(years[3], rel=0.005)
    assert found["time_to_initiation"].sel(level=0.5) == pytest.approx(years[4], rel=0.005)


@both_rules
def test_never_initiating_keeps_its_probability(closed_form):
    limit = cp.LimitState(cover=50, threshold=0.55, target=0.6)
    found = assess(FICK, limit, known(), known(), closed_form=closed_form)
    assert found["service_life_q05"] == found["service_life_q95"] == np.inf
    assert found["never"] == pytest.approx(ndtr(np.log(0.55 / 0.5) / 0.3), abs=1e-3)
    assert found["service_life"] == np.inf
    assert np.isinf(found["time_to_initiation"].values).tolist() == [False, True, True]


@both_rules
def test_the_band_is_the_posterior_quantile_of_the_probability(closed_form):
    """With Cs known, the time to initiation is lognormal and everything has a closed form."""
    medians = 5e-13 * np.exp(0.2 * stats.norm.ppf((np.arange(2000) + 0.5) / 2000))
    posterior = known(Cs_log_sd=1e-9, D=medians, Ci=0.0)
    typical = (0.05 / (2 * erfinv(1 - 0.06 / 0.5))) ** 2 / 5e-13 / YEAR
    limit = cp.LimitState(cover=50, threshold=0.06, years=[20, 40])
    found, shift = assess(FICK, limit, posterior, posterior, closed_form=closed_form), 1.645 * 0.2
    logs = np.log(np.array([20, 40]) / typical)
    assert found["probability"].values == pytest.approx(ndtr(logs / np.hypot(0.2, 0.3)), abs=1e-3)
    assert found["q05"].values == pytest.approx(ndtr((logs - shift) / 0.3), abs=2e-3)
    assert found["q95"].values == pytest.approx(ndtr((logs + shift) / 0.3), abs=2e-3)
    life = typical * np.exp(-1.2816 * 0.3 + np.array([-shift, shift]))
    assert [found["service_life_q05"], found["service_life_q95"]] == pytest.approx(life, rel=0.01)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("cover", [1e-4, 0.01, 0.85, 5000, 1e6])
def test_the_life_and_its_band_hold_at_extreme_covers(rule, cover):
    """At 0.85 mm the band lies across the first age of the curves."""
    law, closed_form = RULES[rule]
    medians = 5e-13 * np.exp(0.2 * stats.norm.ppf((np.arange(200) + 0.5) / 200))
    posterior = known(Cs_log_sd=1e-9, D=medians, Ci=0.0)
    limit = cp.LimitState(cover=cover, threshold=0.06)
    found = assess(law, limit, posterior, posterior, closed_form=closed_form)
    typical = (cover / 1000 / (2 * erfinv(1 - 0.06 / 0.5))) ** 2 / 5e-13 / YEAR
    band = typical * np.exp(-1.2816 * 0.3 + np.array([-1.645, 1.645]) * 0.2)
    assert [found["service_life_q05"], found["service_life_q95"]] == pytest.approx(band, rel=0.015)
    life = typical * np.exp(-1.2816 * np.hypot(0.2, 0.3))
    assert float(found["service_life"]) == pytest.approx(life, rel=0.003)
    assert found["never"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("rule", RULES)
def test_concrete_that_starts_above_the_threshold_has_no_life(rule):
    law, closed_form = RULES[rule]
    population = known(Ci=0.1)
    limit = cp.LimitState(cover=50, threshold=0.06)
    found = assess(law, limit, population, population, closed_form=closed_form)
    assert found["service_life"] == found["service_life_q05"] == found["service_life_q95"] == 0
    assert found["curve"].values == pytest.approx(1)


@both_rules
def test_monte_carlo_errors_follow_the_order_of_the_draws(closed_form):
    """Forty runs of equal draws hold as much as forty independent draws."""
    shifts = 0.2 * np.random.default_rng(0).normal(size=40)
    draws = known(Cs_log_sd=1e-9, D=5e-13 * np.exp(np.repeat(shifts, 25)), Ci=0.0)
    typical = (0.05 / (2 * erfinv(1 - 0.06 / 0.5))) ** 2 / 5e-13 / YEAR
    limit = cp.LimitState(cover=50, threshold=0.06, years=[typical])
    found = assess(FICK, limit, draws, draws, sampled=True, closed_form=closed_form)
    assert found["probability_error"].item() == pytest.approx(stats.sem(ndtr(shifts / 0.3)), 0.02)
    shuffled = known(Cs_log_sd=1e-9, D=5e-13 * np.exp(np.tile(shifts, 25)), Ci=0.0)
    other = assess(FICK, limit, shuffled, shuffled, sampled=True, closed_form=closed_form)
    assert found["q95_error"] > other["q95_error"]


@both_rules
def test_a_histograms_cells_are_uniform_inside_and_factors_multiply(closed_form):
    location = {"Cs": 0.5, "Ci": 0.0, "alpha": 2.0, "D": np.array([1e-12, 3e-12])}
    cells = Cells(np.array([0.25, 0.75]), location, {"D": 2e-12}, {"alpha": "D"})
    years = (0.05 / (2 * erfinv(1 - 0.06 / 0.5))) ** 2 / (2 * 3e-12) / YEAR
    limit = cp.LimitState(cover=50, threshold=0.06, years=[years])
    found = assess(FICK, limit, cells, closed_form=closed_form)
    assert found["probability"].item() == pytest.approx(0.75 / 2, abs=1e-3)
    assert found["q05"].isnull().all()


@settings(max_examples=8)
@given(st.floats(10, 80), st.floats(0.02, 0.4))
def test_the_probability_rises_with_time_and_falls_with_cover(cover, threshold):
    thin, thick = (
        assess(FICK, cp.LimitState(cover=c, threshold=threshold), known())["curve"].values
        for c in (cover, 1.3 * cover)
    )
    assert (np.diff(thin) >= 0).all()
    assert (thick <= thin + 1e-12).all()
    assert (thick < thin).any()
