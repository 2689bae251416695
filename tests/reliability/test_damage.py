"""Initiation is lognormal here, with a median of 40 years and a log-sd of 0.6."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import chloride_pp as cp
from chloride_pp.laws import find_law
from chloride_pp.reliability import Lognormals, assess

INITIATION = stats.lognorm(0.6, scale=40)


def forecast(propagation, medians=(40.0,), **keys):
    locations = np.log(30 / np.sqrt(medians))
    cores = Lognormals(
        np.full(len(medians), 1 / len(medians)),
        {"K": locations, "exponent": 0.5, "t0": 1.0, "model_error": 1.0, "t_error": 1.0},
        {"K": 0.3},
    )
    limit = cp.LimitState(cover=30, years=[20, 30, 50], propagation=propagation, **keys)
    return assess(find_law("root-time"), limit, cores, cores, now=30, closed_form=True)


def test_six_years_of_propagation():
    found = forecast("6y")
    assert found["damage"].values == pytest.approx([0.0401, 0.1973, 0.5631], abs=2e-4)
    assert found["now_damage"] == found["damage"].sel(year=30)
    assert found["repair_due"].item() == pytest.approx(25.764, rel=1e-3)
    assert found["service_life"].item() == pytest.approx(INITIATION.ppf(0.1), rel=1e-3)


def test_an_uncertain_propagation_is_a_convolution():
    found, delay = (
        forecast("lognormal(median=8y, log_sd=0.7)", damage_limit=0.3),
        stats.lognorm(0.7, scale=8),
    )

    def share(age):
        return integrate.quad(lambda t: delay.pdf(t) * INITIATION.cdf(age - t), 0, age)[0]

    assert found["damage"].values == pytest.approx([share(t) for t in (20, 30, 50)], abs=1e-3)
    assert share(found["repair_due"].item()) == pytest.approx(0.3, abs=1e-3)


def test_the_band_is_that_of_the_delayed_draws():
    medians = stats.lognorm(0.3, scale=40).ppf((np.arange(400) + 0.5) / 400)
    found = forecast(6, medians)
    shares = stats.lognorm(0.6, scale=medians).cdf(30 - 6)
    ends = [found[f"now_damage_{end}"].item() for end in ("q05", "q95")]
    assert ends == pytest.approx(np.quantile(shares, [0.05, 0.95]), abs=2e-3)
    dues = np.quantile(stats.lognorm(0.6, scale=medians).ppf(0.12) + 6, [0.05, 0.95])
    assert [found["repair_due_q05"], found["repair_due_q95"]] == pytest.approx(dues, rel=5e-3)


@settings(max_examples=15)
@given(st.floats(0.1, 60), st.floats(0.01, 0.9))
def test_damage_only_ever_follows_initiation(delay, share):
    found = forecast(delay, damage_limit=share)
    assert (found["damage_curve"] <= found["curve"] + 1e-9).all()
    assert not found["damage_curve"].sel(time=slice(0.999 * delay)).any()
    assert found["repair_due"].item() == pytest.approx(INITIATION.ppf(share) + delay, rel=2e-3)


def test_a_design_has_it_too():
    design = cp.predict("fib34/carbonation", propagation="10y", years=[40, 50])
    group = design.to_dict()["groups"]["all"]
    assert group["damage"]["share"][1] == pytest.approx(
        group["reliability"]["probability"][0], abs=2e-3
    )
    assert "as you assume" in str(cp.tables(design))
