"""Ageing, build-up and model error: as options of a fit, and as scenarios beside one."""

import json

import numpy as np
import pytest
from scipy.special import erfc
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.result import posterior_of

from helpers import YEAR, assert_agree, zoned_survey

TABLE = zoned_survey(cores=5, slope=0, factor=1)
OPTIONS = {"cover": 65, "threshold": 0.08, "years": [20, 60, 120], "initial": 0}


@pytest.fixture(scope="module")
def fit():
    return cp.fit(TABLE, **OPTIONS)


def probabilities(result):
    return result.reliability()["probability"].values[0]


def by_hand(fit, n=0.0, m=0.0, log_sd=0.5, cover=0.065, threshold=0.08):
    """Plain Monte Carlo from the default fit's draws. `n` and `m` are numbers or functions."""
    rng, draws, count = np.random.default_rng(0), posterior_of(fit).draws, 400_000
    some = rng.integers(len(draws["D_median"]), size=count)
    Cs, D = (
        draws[f"{name}_median"][some]
        * np.exp(draws[f"{name}_log_sd"][some] * rng.normal(size=count))
        for name in ("Cs", "D")
    )
    n, m = (each(rng, count) if callable(each) else each for each in (n, m))
    ratio = np.array(OPTIONS["years"])[:, None] / 20
    time = 20 * (1 + rng.lognormal(0, log_sd, count) * (ratio ** (1 - n) - 1))
    return (Cs * ratio**m * erfc(cover / np.sqrt(4 * D * time * YEAR)) > threshold).mean(axis=1)


def portland(rng, count):
    return rng.beta(4.075, 9.508, count)  # a mean of 0.3 and an sd of 0.12


def rising(rng, count):
    return rng.uniform(0, 0.3, count)


@pytest.mark.parametrize(
    ("options", "terms"),
    [
        ({"ageing": "portland"}, {"n": portland}),
        ({"build_up": "uniform(0, 0.3)"}, {"m": rising}),
        ({"ageing": 0.5, "model_error": 1}, {"n": 0.5, "log_sd": 1}),
    ],
)
def test_at_one_age_an_option_changes_only_the_future(fit, options, terms):
    changed = cp.predict(fit, **options)
    assert probabilities(changed) == pytest.approx(by_hand(fit, **terms), abs=0.01)
    assert probabilities(changed)[0] == pytest.approx(probabilities(fit)[0], abs=0.002)
    is_uncertain = any(map(callable, terms.values()))
    assert any("what was assumed" in warning for warning in changed.warnings) == is_uncertain
    assert not changed.doubts


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("ageing", {"n": portland}),
        ("build-up", {"m": rising}),
        ("thinner cover", {"cover": 0.052}),
        ("threshold halved", {"threshold": 0.04}),
        ("threshold doubled", {"threshold": 0.16}),
    ],
)
def test_a_scenario_is_that_of_the_law(fit, name, terms):
    found = fit.scenarios()["probability"].sel(scenario=name).values[0]
    assert found == pytest.approx(by_hand(fit, **terms), abs=0.005)


@pytest.mark.parametrize(("name", "scale"), [("spreads halved", 0.375), ("spreads doubled", 1.5)])
def test_a_scenario_of_the_spreads_is_a_fit_with_those_priors(fit, name, scale):
    model = fit.model
    for key in ("Cs_log_sd", "D_log_sd"):
        model = model.with_prior(key, cp.HalfNormal(scale=scale, upper=2))
    again, found = cp.fit(model, data=TABLE), fit.scenarios().sel(scenario=name)
    assert found["probability"].values[0] == pytest.approx(probabilities(again), abs=0.006)
    life = again.reliability()["service_life"].item()
    assert found["service_life"].item() == pytest.approx(life, rel=0.02)


def test_a_model_with_ageing_is_shown_without_it(fit):
    found = cp.fit(TABLE, ageing="fly-ash", **OPTIONS).scenarios().sel(scenario="no ageing")
    assert found["probability"].values[0] == pytest.approx(probabilities(fit), abs=0.01)


def test_the_report_names_the_assumption_that_matters_most(fit):
    document = fit.to_dict()
    life = document["groups"]["all"]["reliability"]["service_life"]["years"]
    lives = {
        each["name"]: each["groups"]["all"]["reliability"]["service_life"]["years"]
        for each in document["scenarios"]
    }
    assert max(lives, key=lambda name: abs(np.log(lives[name] / life))) == "threshold doubled"
    said = " ".join(str(cp.tables(fit, "answer")).split())
    assert "moves the service life most is the threshold" in said
    assert f"from {life:.0f} to {lives['threshold doubled']:.0f} years" in said


def test_cores_of_several_ages_update_the_exponent():
    table = zoned_survey(cores=16, slope=0, factor=1)
    table = table.astype({"depth [mm]": float})
    young = table["core"].str[-1].astype(int) % 2 == 0
    table.loc[young, "age [y]"] = 5
    table.loc[young, "depth [mm]"] *= 0.25 ** ((1 - 0.5) / 2)  # depth goes as t^((1 - n) / 2)
    n = cp.fit(table, law="apparent", initial=0).summary().loc["n"]
    assert n["sd"] < 0.12
    assert abs(n["mean"] - 0.5) < 3 * n["sd"]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (TABLE, {"ageing": "granite"}, "portland, fly-ash, slag"),
        (TABLE, {"ageing": 1.5}, "from 0 to 1"),
        (TABLE, {"ageing": "normal(3, 0.1)"}, "lies from 0 to 1"),
        (TABLE, {"build_up": "0.1 mm"}, "no unit"),
        (TABLE, {"model_error": -1}, "from 0 to 3"),
        (TABLE, {"law": "ageing", "build_up": 0.1}, "The law apparent of chloride takes"),
        ("capra", {"ageing": "slag"}, "does not have"),
    ],
)
def test_an_assumption_that_makes_no_sense_is_refused(source, options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.fit(source, **options)


DESIGN = """format = 1
law = "fick"
parameters.Cs = { kind = "fixed", value = 0.5 }
parameters.D = { kind = "shared", prior = { dist = "lognormal", median = 1e-12, log_sd = 0.5 } }
limit_state = { cover = 50, threshold = 0.05 }
"""


def test_a_design_needs_no_noise_and_no_cores(write, tmp_path):
    line = ["predict", str(write(DESIGN, "design.toml")), "--json", "--out", str(tmp_path / "out")]
    done = CliRunner().invoke(app, line, catch_exceptions=False)
    found = json.loads(done.stdout)["groups"]["all"]["reliability"]
    median = (0.05 / (2 * 1.163087)) ** 2 / 1e-12 / YEAR  # erfc(1.163087) is 0.1
    assert found["service_life"]["years"] == pytest.approx(
        median * np.exp(-1.28155 * 0.5), rel=1e-3
    )
    assert found["now"]["probability"] is None
    assert "priors alone" in (tmp_path / "out/report.html").read_text("utf-8")
    with pytest.raises(cp.InputError, match="at which age its priors hold"):
        cp.predict(tmp_path / "design.toml", ageing="slag")


def test_a_forecast_that_ignores_the_models_readings_says_so():
    assert "does not use them" in cp.predict("imounga2020").doubts[0]


def test_a_design_does_not_overwrite_the_report_of_a_fit(fit, write, tmp_path):
    fit.save(tmp_path / "result.nc")
    with pytest.raises(cp.InputError, match="Name another folder"):
        cp.predict(write(DESIGN, "design.toml"), out=tmp_path)


def fib_cores(name):
    plans = {"chloride": {"depths": [12, 20, 30, 40, 55], "truth": {"a": 0.55, "noise_rel": 0.05}}}
    plans["chloride"]["truth"] |= {"noise_floor": 0.02}
    plans["carbonation"] = {"truth": {"kt": 0.7, "noise_floor": 1.0}}
    return cp.simulate(f"fib34/{name}", cores=8, age="20y", **plans[name])


def test_cores_update_a_design_and_the_report_shows_both(tmp_path):
    cp.fit("fib34/chloride", data=fib_cores("chloride"), out=tmp_path)
    group = cp.load(tmp_path / "result.nc").to_dict()["groups"]["all"]
    before, after = (each["reliability"]["probability"] for each in (group["prior"], group))
    assert before == pytest.approx([0.346, 0.765, 0.861], abs=0.002)  # as in laws/test_fib.py
    assert after[1] < before[1] / 2
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(words in page for words in ("Prior beside posterior", "second-hand"))


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["chloride", "carbonation"])
def test_the_back_ends_agree_on_fibs_models(name):
    assert_agree(f"fib34/{name}", data=fib_cores(name))
