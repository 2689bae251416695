import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.analysis import information
from chloride_pp.cli.commands import app

import evsi
from helpers import small_model, zoned_survey
from surface import assert_pinned, json_keys


def assert_within_three_errors(terms, expected):
    assert abs(terms.mean() - expected) < 3 * terms.std() / len(terms) ** 0.5


def test_a_yes_or_no_inspection():
    rng = np.random.default_rng(0)
    fails = rng.random(200_000) < 0.1
    found = rng.random(len(fails)) < np.where(fails, 0.9, 0.2)
    saving = 100.0 * fails - 15
    assert_within_three_errors(information.perfect(saving), 8.5)
    assert_within_three_errors(information.of_survey(saving, 1.0 * found[:, None]), 4.95)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(-1, 1), st.floats(0, 3), st.integers(1, 6))
def test_no_survey_beats_perfect_information_and_noise_is_worth_nothing(seed, mean, noise, width):
    rng = np.random.default_rng(seed)
    saving, junk = rng.normal(mean, 1, 1000), rng.normal(size=(1000, width))
    terms = information.of_survey(saving, saving[:, None] + noise * junk)
    assert terms.mean() <= information.perfect(saving).mean() + 1e-12
    useless = information.of_survey(saving, junk)
    assert useless.mean() <= 4 * useless.std() / 1000**0.5


def gauge(depth, age, *, D):
    """A reading at 1 mm is ln D itself. Deeper, it is Fick's profile with D in mm²/year."""
    return (depth < 2) * cp.log(D) + (depth >= 2) * 3 * cp.erfc(depth / (2 * (D * age) ** 0.5))


def test_how_many_cores():
    """The one core so far is read where it shows nothing, so the posterior is the prior.

    The share that has started has an sd of 0.28 over the fit's 8,192 draws.
    """
    D = cp.Varying(
        median=cp.LogNormal(median=20, log_sd=0.5),
        log_sd=cp.LogNormal(median=0.4, log_sd=1e-3, upper=2),
    )
    model = cp.Model(law=gauge, parameters={"D": D}, noise=cp.Noise(floor=0.2, nu=np.inf))
    table = pd.DataFrame({"core": "synthetic-1", "depth [mm]": [1900.0], "chloride [kg/m3]": 0.01})
    fit = cp.fit(model, data=table, age="29y", cover=50, threshold=0.6, years=[30])
    expected = {1: 0.07324, 2: 0.08800, 3: 0.09483, 5: 0.10141, 10: 0.10721, 20: 0.11048}
    costs = {"repair_cost": 0.4, "damage_cost": 1, "core_cost": 0.005}
    plan = cp.plan(fit, **costs, cores=list(expected), depths=[1], simulations=32768)
    assert plan.groups["started"].item() == pytest.approx(0.355162, abs=3 * 0.28 / 8192**0.5)
    assert abs(plan.evpi - 0.11403) < 3 * plan.evpi_error < 0.005
    apart = abs(plan.designs["evsi"] - list(expected.values()))
    assert (apart < 3 * plan.designs["error"]).all()
    assert plan.designs["error"].max() < 0.002
    assert plan.best["cores"] == 3
    assert plan.recommendation.startswith("Drill 3 more cores now, read at 1 mm")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Sound concrete is far from corroding, and cracked concrete on its way."""
    out = tmp_path_factory.mktemp("plan")
    limit = {"cover": 100, "threshold": 0.05, "years": [45], "surveyed": "2020"}
    cp.fit(small_model(), data=zoned_survey(cores=6), group="condition", **limit).save(
        out / "fit.nc"
    )
    return out / "fit.nc"


COSTS = ["--repair-cost", "50000", "--damage-cost", "100000", "--core-cost", "100"]
SMALL = ["--cores", "2,8", "--simulations", "2048"]


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_a_plan_says_where_and_writes_its_page(saved, tmp_path):
    flags = "--reading-cost", 10, "--today", 2020, "--out", tmp_path, "--json"
    done = run("plan", saved, *COSTS, *SMALL, *flags)
    found = json.loads(done.stdout, parse_constant=pytest.fail)
    assert done.exit_code == 0
    assert "simulating surveys" in done.stderr
    assert found["groups"]["sound"]["evpi"] < found["groups"]["cracked"]["evpi"] / 20
    assert found["best"] == max(found["designs"], key=lambda design: design["net"])
    assert (found["best"]["group"], found["best"]["year"]) == ("cracked", 20)
    assert "now, in cracked" in found["recommendation"]
    assert {design["year"] for design in found["designs"]} == {20, 25, 30}
    assert {len(design["depths_mm"]) for design in found["designs"]} == {3, 5}
    for design in found["designs"]:
        assert design["cost"] == design["cores"] * (100 + 10 * len(design["depths_mm"]))
        assert design["net"] == pytest.approx(design["evsi"] - design["cost"])
        assert 0 <= design["evsi"] <= found["evpi"]
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert found["recommendation"] in page
    assert "in 2025" in page
    assert "synthetic" in page
    assert_pinned("json", {"plan": json_keys(found)})
    assert_pinned("files", {"plan": [path.name for path in tmp_path.iterdir()]})


def test_values_scale_with_the_costs_and_repeat_with_the_seed(saved):
    def values(factor, seed):
        costs = {"repair_cost": factor, "damage_cost": 2 * factor, "core_cost": 0}
        once = {"cores": 4, "depths": "5,25,50", "survey_years": [20], "simulations": 1024}
        return cp.plan(saved, **costs, **once, today="2020", seed=seed).designs["evsi"].to_numpy()

    assert values(1000, 0) == pytest.approx(1000 * values(1, 0))
    assert values(1, 1) != pytest.approx(values(1, 0))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--core-cost", "1e6"], "even perfect information is worth only"),
        (["--repair-cost", "2e5"], "wait rather than repair: nothing that cores could show"),
    ],
)
def test_drill_no_more(saved, flags, words):
    costs = dict(zip(COSTS[::2], COSTS[1::2], strict=True)) | {flags[0]: flags[1]}
    done = run("plan", saved, *SMALL, *(word for pair in costs.items() for word in pair))
    assert "Drill no more" in done.stdout.splitlines()[2]
    assert words in " ".join(done.stdout.split())


def test_areas_share_out_the_costs(saved):
    costs = {"repair_cost": 50, "damage_cost": 100, "core_cost": 0, "cores": 1, "simulations": 512}
    equal = cp.plan(saved, **costs).groups
    found = cp.plan(saved, **costs, area={"sound": 900, "cracked": 100}).groups
    assert found["repair"].tolist() == pytest.approx([45, 5])
    assert found.loc["cracked", "evpi"] == pytest.approx(equal.loc["cracked", "evpi"] / 5)


def test_with_a_covariate_it_drills_where_the_forecast_is_asked_for():
    options = {"covariate": "condition", "at": {"condition": "cracked"}, "years": [45]}
    fit = cp.fit(small_model(), data=zoned_survey(cores=6), cover=100, threshold=0.05, **options)
    plan = cp.plan(fit, repair_cost=1, damage_cost=2, core_cost=0, cores=4, simulations=2048)
    assert plan.best["at"] == {"condition": "cracked"}
    assert "where condition = cracked" in plan.recommendation


def test_both_back_ends_value_a_survey_alike(comparison):
    options = {"repair_cost": 0.46, "damage_cost": 1, "core_cost": 0, "years": [2], "cores": 8}
    options |= {"depths": [5, 15, 25], "simulations": 4096}
    bn, mcmc = (cp.plan(comparison[0].fits[name], **options) for name in ("bn", "mcmc"))
    assert abs(bn.evpi - mcmc.evpi) < 3 * np.hypot(bn.evpi_error, mcmc.evpi_error) < bn.evpi / 3
    errors = np.hypot(bn.designs["error"], mcmc.designs["error"])
    assert (abs(bn.designs["evsi"] - mcmc.designs["evsi"]) <= 3 * errors).all()
    assert bn.best["group"] == mcmc.best["group"] == "unloaded"
    with pytest.raises(cp.InputError, match="bn-histogram has no model"):
        cp.plan(comparison[0].fits["bn-histogram"], **options)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["plan", *COSTS[:4], "--core-cost", "-1"], "--core-cost is -1.0. Give a number of 0 or"),
        (["plan", *COSTS[2:], "--repair-cost", "-5"], "--repair-cost is -5.0"),
        (["plan", *COSTS[:4]], "needs --core-cost, for example"),
        (["plan", *COSTS, "--cores", "2.5"], "Give whole numbers from 1"),
        (["plan", *COSTS, "--depths", "5,deep"], "not a list of up to"),
        (["plan", *COSTS, "--survey-years", "50"], "Count from the start of exposure"),
        (["plan", *COSTS, "--today", "2050"], "last year, 45, has passed"),
        (["plan", *COSTS, "--area", "deck=3"], "Choose from: sound, cracked"),
        (["predict", "--cover", "deck=2in"], 'no group "deck". Choose from: sound, cracked'),
        (["predict", "--cover-readings", "empty.csv"], "no readings of the cover. Give it a"),
    ],
)
def test_bad_input_leaves_earlier_output_intact(command, words, saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    earlier = {"empty.csv": "cover [mm]\n", "plan.html": "a plan", "report.html": "a report"}
    for name, text in earlier.items():
        (tmp_path / name).write_text(text)
    done = run(command[0], saved, *command[1:], "--out", tmp_path)
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == earlier


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_value_of_a_survey_against_really_refitting():
    fit = cp.fit(small_model(), data=zoned_survey(cores=4), cover=70, threshold=0.05, years=[35])
    assert evsi.measure("synthetic", fit, [8], surveys=200)
