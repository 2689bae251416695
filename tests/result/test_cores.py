"""Each core's own answer."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import erfc, erfcinv

import chloride_pp as cp
from chloride_pp.result.at_steel import measured_at_steel
from chloride_pp.setup.sources import prepare

import core_calibration
from helpers import HEADER, YEAR, small_model, zoned_survey

DEPTHS, VALUES, NOISE = np.array([5, 15, 25]), np.array([0.43, 0.30, 0.19]), 0.015


def known(median):
    return cp.LogNormal(median=median, log_sd=1e-3, upper=2)


@pytest.fixture(scope="module")
def one_core():
    """Its population is known. Its profile stops above the background, so Ci and D trade off."""
    parameters = {
        "Cs": cp.Varying(median=known(0.5), log_sd=known(0.3)),
        "D": cp.Varying(median=known(6e-13), log_sd=known(0.6)),
        "Ci": cp.Shared(prior=cp.Uniform(lower=0, upper=0.15)),
    }
    columns = {"depth [mm]": DEPTHS, "chloride [% concrete]": VALUES, "cover [mm]": 40}
    table = pd.DataFrame(columns).assign(core="synthetic-1")
    model = small_model(parameters=parameters, noise=cp.Noise(floor=NOISE))
    return cp.fit(model, data=table, age="20y", cover=30, threshold=0.16, cover_column="none")


def test_a_cores_answer_against_direct_integration(one_core):
    z = np.linspace(-4, 4, 161)
    Cs, D, Ci = np.meshgrid(
        0.5 * np.exp(0.3 * z), 6e-13 * np.exp(0.6 * z), (np.arange(30) + 0.5) / 200, sparse=True
    )
    mass = stats.norm.pdf(z)[:, None, None] * stats.norm.pdf(z)[None, :, None]
    for depth, value in zip(DEPTHS / 1000, VALUES, strict=True):
        content = Ci + (Cs - Ci) * erfc(depth / np.sqrt(4 * D * 20 * YEAR))
        mass = mass * stats.t.pdf((value - content) / NOISE, 4)
    mass /= mass.sum()
    ratio = np.where(Cs > 0.16, (0.16 - Ci) / np.maximum(Cs - Ci, 1e-9), 1 - 1e-9)
    times = (0.030 / 2 / erfcinv(ratio)) ** 2 / D / YEAR
    (core,) = one_core.to_dict()["cores"]
    assert core["Cs"]["mean"] == pytest.approx((mass * Cs).sum(), rel=0.01)
    assert core["D"]["mean"] == pytest.approx((mass * D).sum(), rel=0.02, abs=0)
    assert 0.2 < core["now"] < 0.8
    assert core["now"] == pytest.approx(mass[times <= 20].sum(), abs=0.025)
    assert core["probability"][1] == pytest.approx(mass[times <= 25].sum(), abs=0.025)
    assert mass[times <= 20 + core["remaining_life"]["q95"]].sum() == pytest.approx(0.95, abs=0.015)


def test_a_reading_of_the_cover_updates_its_prior(one_core):
    options = {"cover": "normal(50mm, 8mm)", "cover_column": "cover"}
    cover = cp.predict(one_core, **options, cover_error="3mm").to_dict()["cores"][0]["cover_mm"]
    assert (cover["mean"], cover["sd"]) == pytest.approx((41.2329, 2.8090), abs=0.01)
    exact = cp.predict(one_core, **options).to_dict()["cores"][0]
    assert exact["cover_mm"] == {"mean": 40, "sd": 0, "own": True}
    assert exact["now"] == cp.predict(one_core, cover=40).cores()["now_probability"].item()


def test_both_back_ends_give_each_core_the_same_answer(comparison):
    limit = {"cover": "normal(40mm, 4mm)", "years": [2]}
    bn, mcmc = (cp.predict(comparison[0].fits[name], **limit).cores() for name in ("bn", "mcmc"))
    assert ((mcmc["now_probability"] > 0.1) & (mcmc["now_probability"] < 0.9)).sum() > 10
    for name in ("now_probability", "probability"):
        assert abs(bn[name] - mcmc[name]).max() < 0.05
    apart = abs(bn["value"] - mcmc["value"]) / mcmc["value"].sel(statistic="sd")
    assert apart.sel(statistic=["mean", "q50"]).max() < 0.15
    assert comparison[0].fits["bn-histogram"].to_dict()["cores"] == []


def test_ageing_leaves_now_alone_and_lengthens_what_remains():
    survey, limit = zoned_survey(cores=5), {"cover": 45, "threshold": 0.05}
    plain = cp.fit(small_model(), data=survey, **limit).cores()
    aged = cp.fit(small_model(), data=survey, ageing="uniform(0.49, 0.51)", **limit).cores()
    assert abs(aged["now_probability"] - plain["now_probability"]).max() < 0.04
    time = 20 + plain["remaining_life"].sel(level=0.5).values
    assert (time > 22).any()
    expected = 20 * (time / 20) ** 2  # D t grows as the root of the age
    assert 20 + aged["remaining_life"].sel(level=0.5).values == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("values", "cover", "reading", "verdict"),
    [
        ("0.4 0.2 0.0125", 25, 0.05, "over"),
        ("0.4 0.2 0.0125", 26, 0.2 / 16**0.6, "under"),
        ("0.4 0.2 0.1", 50, np.nan, "over, short of the steel"),
        ("0.4 0.2 0.01", 50, np.nan, "under"),
        ("0.4 0.2 <0.1", 30, np.nan, "unknown"),
        ("0.4 0.2 <0.02", 30, np.nan, "under"),
        (">0.4 0.2 0.1", 10, np.nan, "over"),
        ("0.04 0.02 0.01", 5, np.nan, "unknown"),
    ],
)
def test_what_the_readings_show_at_the_steel(values, cover, reading, verdict, write):
    rows = [
        f"A,{depth},20,{value}\n" for depth, value in zip((10, 20, 30), values.split(), strict=True)
    ]
    hierarchy = prepare(write(HEADER + "".join(rows)), {"cover": cover, "threshold": 0.05}, 0)
    found = measured_at_steel(hierarchy, hierarchy.model.limit_state).loc["A"]
    assert (found["reading"], found["verdict"]) == (pytest.approx(reading, nan_ok=True), verdict)


def test_a_front_is_held_against_each_cores_own_cover(write):
    text = "core,carbonation [mm],cover [mm]\nA,22,20\nB,22,35\nC,>30,25\nD,15,30\n"
    result = cp.fit(write(text), age="25y")
    assert [core["over_threshold"] for core in result.to_dict()["cores"]] == [
        True,
        False,
        True,
        False,
    ]
    assert "cores A and C, the measured front has already" in str(cp.tables(result, "answer"))


def test_each_group_is_forecast_at_its_own_cover():
    survey = zoned_survey(cores=6)
    fit = cp.fit(small_model(), data=survey, group="condition", cover=60, threshold=0.05)
    covers = {"sound": 60, "cracked": 90}
    both = cp.predict(fit, cover=covers)
    for group, cover in covers.items():
        alone = cp.predict(fit, cover=cover)
        assert both.reliability().sel(group=group).equals(alone.reliability().sel(group=group))
        assert both.scenarios().sel(group=group).equals(alone.scenarios().sel(group=group))
    assert both.cores()["cover"].values.tolist() == [60, 90, 60, 60, 90, 60]
    assert fit.reliability(cover=covers).equals(both.reliability())


@pytest.mark.slow
@pytest.mark.parametrize("surveys", [25, pytest.param(200, marks=pytest.mark.exhaustive)])
def test_each_cores_probability_is_calibrated(surveys):
    """Synthetic cores follow the law exactly, so the right model for them has no model error."""
    found = core_calibration.outcomes(surveys, "bn", model_error=0)
    assert core_calibration.by_bin(found)["errors"].abs().max() < 3
    for end in ("sooner", "later"):
        missed = found[end].dropna()
        assert abs(missed.mean() - 0.05) < 3 * np.sqrt(0.05 * 0.95 / len(missed))
