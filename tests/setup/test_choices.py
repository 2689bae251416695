"""The default model follows the file. Each survey is synthetic, and made without the package."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import erfc

import chloride_pp as cp

from helpers import YEAR, assert_agree

LIMIT = {"cover": 60, "threshold": 0.05}
DEEP, SHORT = (4, 10, 18, 28, 40, 55, 75, 100), (3, 7, 12, 18, 25)


def content(depth, age, Cs, D):
    return 0.008 + (Cs - 0.008) * erfc(depth / 1000 / np.sqrt(4 * D * age * YEAR))


def spots(count, D):
    """Even over their lognormal distributions, so that the truth is that of the sample too."""
    scores = stats.norm.ppf((np.arange(count) + 0.5) / count)
    return 0.5 * np.exp(0.2 * np.random.default_rng(0).permutation(scores)), D * np.exp(
        0.3 * scores
    )


def survey(age=10, depths=DEEP, count=12, D=1e-12, name="C"):
    rng, rows = np.random.default_rng(1), []
    for core, own in enumerate(zip(*spots(count, D), strict=True)):
        for depth in depths:
            value = content(depth, age, *own) * rng.normal(1, 0.04) + rng.normal(0, 0.001)
            rows.append((f"{name}{core}", depth, age, value))
    return pd.DataFrame(rows, columns=["core", "depth [mm]", "age [y]", "chloride [% concrete]"])


def true_life(D=1e-12):
    ages = np.geomspace(1, 1000, 400)
    started = (content(60, ages[:, None], *spots(4000, D)) > 0.05).mean(axis=1)
    return ages[np.searchsorted(started, 0.1)]


def assert_right(group, life):
    found = group["reliability"]["service_life"]
    assert found["q05"] < life < found["q95"]
    assert abs(math.log(found["years"] / life)) < math.log(1.3)


def undone_by(result):
    return [row["undo"] for row in result.to_dict()["assumed"]]


SYNTHETIC = Path(__file__).parent / "synthetic"


@pytest.mark.parametrize(
    ("name", "life", "exponents"),
    [
        ("ages-buildup", 17.9, {"n": 0, "m": 0.5}),
        ("ages-ageing", 19.9, {"n": 0.5, "m": 0}),
        ("ages-same-spots", 19.9, {"n": 0.5, "m": 0}),
    ],
)
def test_cores_of_several_ages_estimate_the_change(name, life, exponents):
    result = cp.fit(SYNTHETIC / f"{name}.csv", **LIMIT)
    assert_right(result.to_dict()["groups"]["all"], life)
    assert result.summary()["q50"][["n", "m"]].to_dict() == pytest.approx(exponents, abs=0.15)
    assert "--ageing 0 --build-up 0" in undone_by(result)
    assert not result.doubts
    assert not {"ageing", "no ageing"} & set(result.scenarios()["scenario"].values)


def test_two_cores_far_over_the_threshold_are_not_dropped():
    result = cp.fit(SYNTHETIC / "worst-cores-dropped.csv", cover=55, threshold=0.05)
    assert sum(core["over_threshold"] is True for core in result.to_dict()["cores"]) == 2
    assert result.reliability()["now_probability"].item() > 0.2
    assert result.advice["action"] == "repair"


def test_short_profiles_do_not_raise_the_initial_content():
    result = cp.fit(survey(depths=SHORT), **LIMIT)
    assert_right(result.to_dict()["groups"]["all"], true_life())
    assert undone_by(result) == ["--initial VALUE", "--model-error 0"]
    assert not result.doubts


def test_a_high_background_that_the_profiles_show_is_estimated():
    table = survey(count=4)
    result = cp.fit(table.assign(**{table.columns[-1]: table.iloc[:, -1] + 0.07}))
    assert result.summary().loc["Ci", "q50"] == pytest.approx(0.078, abs=0.002)


def test_the_model_error_widens_the_band_only_after_the_cores_age():
    options = {"cover": 40, "threshold": 0.05, "years": [10, 16]}
    default, plain = (cp.fit(survey(), **options, model_error=e).reliability() for e in (None, 0))
    (now, later), (plain_now, plain_later) = (
        (e["q95"] - e["q05"]).values[0] for e in (default, plain)
    )
    assert now == pytest.approx(plain_now, abs=0.01)
    assert later > 1.3 * plain_later


@pytest.mark.parametrize("placement", ["compound", "grid"])
def test_no_reading_bears_on_the_model_error(placement):
    result = cp.fit(survey(count=6), initial=0.008, placement=placement, years=[30], **LIMIT)
    prior = stats.lognorm(0.5)
    expected = [prior.mean(), prior.std(), *prior.ppf([0.05, 0.5, 0.95])]
    assert result.summary().loc["model_error"].iloc[:5].tolist() == pytest.approx(expected)
    assert result.ok


ZONED = pd.concat(
    [
        survey(count=6, D=2e-12, name="S").assign(face="sea"),
        survey(count=10, D=3e-13, name="L").assign(face="land"),
    ]
)


@pytest.fixture(scope="module")
def zoned():
    return cp.fit(ZONED, **LIMIT)


def test_the_answer_leads_with_the_worst_zone(zoned):
    worst = zoned.to_dict()["groups"]["all"]["worst"]
    assert worst["at"] == {"face": "sea"}
    assert_right(worst, true_life(D=2e-12))
    said = " ".join(str(cp.tables(zoned, "answer")).split())
    assert said.startswith("The worst zone is that with face = sea")
    assert "Chosen from the file: 2 zones" in said


def test_the_average_is_that_of_the_zones(zoned):
    sea, land = (zoned.reliability(at={"face": f})["probability"].values for f in ("sea", "land"))
    expected = (6 * sea + 10 * land) / 16
    assert zoned.reliability()["probability"].values == pytest.approx(expected, abs=0.002)


def test_the_flags_undo_every_choice():
    table = pd.concat([ZONED, survey(3, count=2, name="Y").assign(face="land")])
    flags = {"covariate": "none", "ageing": 0, "build_up": 0, "model_error": 0}
    result = cp.fit(table, **flags)
    assert not result.assumed
    assert set(result.summary().index) == {
        *("Cs_median", "Cs_log_sd", "D_median", "D_log_sd", "Ci", "noise_floor", "noise_rel")
    }


def test_a_saved_result_keeps_its_zones_and_its_choices(zoned, tmp_path):
    zoned.save(tmp_path / "fit.nc")
    opened, found = cp.load(tmp_path / "fit.nc").to_dict(), zoned.to_dict()
    for key in ("assumed", "advice", "groups", "cores"):
        assert opened[key] == found[key]


def test_a_model_file_holds_the_choices_and_gets_no_others(zoned, write, tmp_path):
    cp.model_file(write(ZONED.to_csv(index=False)), out=tmp_path / "my.toml", **LIMIT)
    again = cp.fit(tmp_path / "my.toml")
    assert again.summary()["q50"].tolist() == pytest.approx(
        zoned.summary()["q50"].tolist(), abs=0, rel=1e-9
    )
    assert not again.assumed
    plain = cp.load_model(tmp_path / "my.toml").model_copy(update={"covariates": None})
    assert "worst" not in cp.fit(plain).to_dict()["groups"]["all"]


def fronts(rate=2.0, ages=(30,), exponent=0.5, **columns):
    rng = np.random.default_rng(0)
    rows = [
        (f"C{core}", age, rate * math.exp(0.2 * score) * age**exponent * rng.normal(1, 0.02))
        for core, score in enumerate(stats.norm.ppf((np.arange(8) + 0.5) / 8))
        for age in ages
    ]
    table = pd.DataFrame(rows, columns=["core", "age [y]", "carbonation depth [mm]"])
    return table.assign(**columns)


def test_fronts_of_several_ages_estimate_their_exponent():
    result = cp.fit(fronts(4, (1, 3, 9), 0.35), cover=20, model_error=0)
    assert result.summary().loc["exponent", "q50"] == pytest.approx(0.35, abs=0.02)
    assert_right(result.to_dict()["groups"]["all"], (20 / 4 / math.exp(0.2 * 1.2816)) ** (1 / 0.35))
    assert undone_by(result) == ["--exponent 0.5"]


@pytest.mark.parametrize(
    ("column", "options"),
    [
        ({"CO2 [%]": 4}, {}),
        ({"CO₂ concentration [vol%]": 4.0}, {}),
        ({"co2 [ppm]": 40_000}, {}),
        ({"Chamber CO2": "4,0 % CO2"}, {}),
        ({"exposure": "accelerated"}, {"co2": "4%"}),
        ({}, {"co2": "40000ppm"}),
    ],
)
def test_a_test_at_4_percent_stands_for_100_times_its_age(column, options):
    assert cp.read(fronts(20, [0.2], **column), **options).table["age"].tolist() == [20] * 8


def test_each_core_is_converted_by_its_own_co2():
    table = fronts(20, [0.2], **{"CO2 [%]": [0.04, 0.04, 1, 1, 2, 2, 4, 4]})
    assert cp.read(table).table["age"][::2].tolist() == pytest.approx([0.2, 5, 10, 20])
    assert cp.read(table, co2="none").table["age"].tolist() == [0.2] * 8


def test_a_converted_test_has_the_life_in_air(tmp_path):
    result = cp.fit(fronts(20, [0.2], **{"CO2 [%]": 4}), cover=15)
    assert_right(result.to_dict()["groups"]["all"], (15 / 2 / math.exp(0.2 * 1.2816)) ** 2)
    assert "--co2 none" in undone_by(result)
    assert not result.doubts
    result.save(tmp_path / "fit.nc")
    assert cp.predict(tmp_path / "fit.nc", model_error=0).readings.table["age"].max() == 20


def test_a_file_that_only_says_accelerated_is_refused():
    with pytest.raises(cp.InputError, match="--co2 4%"):
        cp.fit(fronts(20, [0.2], exposure="accelerated"), cover=30)


def test_a_spot_that_was_read_before_is_predicted_from_its_own_readings():
    """The spots differ by 20 %, and a spot's own readings by 2 %."""
    table = fronts(4, (1, 3, 9))
    again = cp.check(table, hold_out_after="3y", model_error=0).readings
    table["core"] = table["core"].mask(table["age [y]"] > 3, table["core"] + " new")
    new = cp.check(table, hold_out_after="3y", model_error=0).readings
    assert (again["q95"] / again["q05"]).max() < 1.3
    assert (new["q95"] / new["q05"]).min() > 1.8
    assert again["q50"].tolist() == pytest.approx(again["value"].tolist(), rel=0.1)


def test_a_core_that_is_left_out_does_not_choose_its_own_zone():
    """Without either of the two wet cores, the other is too few for a zone."""
    wet, dry = survey(count=2, D=4e-12, name="W"), survey(count=8, D=3e-13)
    table = pd.concat([wet.assign(face="wet"), dry.assign(face="dry")])
    chosen, given = (cp.check(table, covariate=c).cores[:2] for c in (None, "face"))
    assert (chosen["method"] == "refitted").all()
    assert chosen["elpd"].sum() < given["elpd"].sum() - 2


@pytest.mark.slow
def test_the_back_ends_agree_on_all_that_is_chosen():
    young = survey(4, SHORT, count=4, D=3e-13, name="Y").assign(face="land")
    table = pd.concat([ZONED[ZONED["depth [mm]"] < 20], young[young["depth [mm]"] < 15]])
    fits = assert_agree(table, **LIMIT).fits
    assert len(fits["bn"].assumed) == 5
    assert fits["mcmc"].model == fits["bn"].model
    assert fits["mcmc"].advice == fits["bn"].advice
