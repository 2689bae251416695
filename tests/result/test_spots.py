"""Fits with covariates: what they recover, the spots that they forecast for, and their warnings."""

import numpy as np
import pytest
from scipy.special import erfc

import chloride_pp as cp
from chloride_pp.result import posterior_of
from chloride_pp.result.adequacy import covariates
from chloride_pp.setup.sources import prepare

from helpers import YEAR, assert_agree, zoned_survey

BOTH = ["elevation", "condition"]
OPTIONS = {"cover": 60, "threshold": 0.08, "years": [30, 80], "initial": 0, "model_error": 0}


@pytest.fixture(scope="module")
def fit():
    return cp.fit(zoned_survey(), covariate=BOTH, **OPTIONS)


def test_the_known_effects_are_recovered(fit):
    truth = {"Cs_slope[elevation]": -0.2, "D_slope[elevation]": 0, "D_factor[condition=cracked]": 3}
    for key, value in truth.items():
        row = fit.summary().loc[key]
        assert abs(row["mean"] - value) < 3 * row["sd"]
    assert fit.summary().loc["Cs_slope[elevation]", "q95"] < 0
    assert fit.summary().loc["D_factor[condition=cracked]", "q05"] > 1.5
    assert fit.ok
    assert not fit.warnings


def new_cores(fit, elevations, cracked):
    """By plain Monte Carlo from the draws: Cs, D, and whether each corrodes by each year."""
    rng, draws, count = np.random.default_rng(0), posterior_of(fit).draws, 400_000
    some = rng.integers(len(draws["D_median"]), size=count)
    spot, own = rng.integers(len(elevations), size=count), {}
    for name in ("Cs", "D"):
        logs = draws[f"{name}_slope[elevation]"][some] * (np.array(elevations)[spot] - 2)
        logs += draws[f"{name}_log_sd"][some] * rng.normal(size=count)
        factor = draws[f"{name}_factor[condition=cracked]"][some] ** np.array(cracked)[spot]
        own[name] = draws[f"{name}_median"][some] * factor * np.exp(logs)
    started = [own["Cs"] * erfc(0.03 / np.sqrt(own["D"] * y * YEAR)) > 0.08 for y in (30, 80)]
    return own, np.mean(started, axis=1)


CORES = np.round(np.linspace(0, 4, 12), 2), np.arange(12) % 3 == 1


@pytest.mark.parametrize(
    ("at", "spots"),
    [
        ({}, CORES),
        ({"elevation": 0.5}, ([0.5] * 12, CORES[1])),
        ({"elevation": 3, "condition": "cracked"}, ([3], [1])),
    ],
)
def test_a_forecast_averages_over_what_is_not_given(fit, at, spots):
    own, expected = new_cores(fit, *spots)
    there = cp.predict(fit, at=at)
    assert there.reliability()["probability"].values[0] == pytest.approx(expected, abs=0.005)
    for name, values in own.items():
        found = there.population().loc[("all", name), ["mean", "sd", "q05", "q50", "q95"]]
        wanted = [values.mean(), values.std(), *np.quantile(values, [0.05, 0.5, 0.95])]
        assert found.tolist() == pytest.approx(wanted, abs=0.04 * values.std())


def test_the_worst_spot_is_the_worst_of_the_cores(fit):
    worst = fit.to_dict()["groups"]["all"]["worst"]
    chances = [new_cores(fit, [x], [c])[1][0] for x, c in zip(*CORES, strict=True) if c]
    assert worst["at"]["condition"] == "cracked"
    assert worst["reliability"]["probability"][0] == pytest.approx(max(chances), abs=0.01)


def test_a_saved_fit_keeps_its_spot_and_can_lose_it(fit, tmp_path):
    there = cp.predict(fit, at={"condition": "sound"}, out=tmp_path, figures="svg")
    opened = cp.load(tmp_path / "result.nc")
    assert opened.reliability().equals(there.reliability())
    assert opened.population().equals(there.population())
    assert "a spot with condition = sound" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "figures/covariates.svg").exists()
    back = opened.reliability(at={"condition": "all"})["probability"]
    assert back.values == pytest.approx(fit.reliability()["probability"].values)


def test_the_figure_has_each_cores_own_value(fit):
    axes = cp.plots.covariate(fit, "Cs", "elevation")
    x, y = np.hstack([line.get_data() for line in axes.lines if "cores" in line.get_label()])
    cores = cp.lsq(zoned_survey(), initial=0).cores
    assert np.sort(x) == pytest.approx(CORES[0])
    assert y[np.argsort(x)] == pytest.approx(cores["Cs"], rel=0.05)


@pytest.mark.parametrize(("at", "warned", "doubt"), [(4, 0, 0), (4.5, 1, 0), (-3, 1, 1)])
def test_a_spot_outside_the_cores_range_warns(fit, at, warned, doubt):
    there = cp.predict(fit, at={"elevation": at})
    found = [
        sum("outside the cores' range" in w for w in each)
        for each in (there.warnings, there.doubts)
    ]
    assert found == [warned, doubt]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"covariate": ["elevation", "pier"]}, "elevation and pier"),
        ({"covariate": "condition", "group": "condition"}, "condition and the groups"),
        ({"covariate": BOTH}, None),
    ],
)
def test_covariates_that_go_together_warn(options, words):
    table = zoned_survey(pier=[2 * i + i % 2 for i in range(12)])
    found = [finding.text for finding in covariates.confounded(prepare(table, options, 0))]
    assert [words in text for text in found] == ([True] if words else [])


def test_a_far_spot_is_refused(fit):
    with pytest.raises(cp.InputError, match="elevation"):
        cp.predict(fit, at={"elevation": 1500})


def unused(table, **options):
    hierarchy = prepare(table, options, 0)
    found = (*covariates.unused_columns(hierarchy), *covariates.unused_ages(hierarchy))
    return " ".join(finding.text for finding in found)


def test_a_model_that_lacks_a_column_that_matters_names_it():
    table = zoned_survey(cores=24, **{"drill rig": ["old", "new"] * 12})
    said = unused(table, covariate="elevation")
    assert "--covariate condition" in said
    assert "drill rig" not in said


def hot_stretch():
    """D is four times as high in the middle of the chainage."""
    hot = np.isin(np.arange(16), [6, 7, 8, 9])
    table = zoned_survey(cores=16, slope=0, factor=1, **{"chainage [m]": 10.0 * np.arange(16)})
    table["depth [mm]"] *= 2.0 ** np.repeat(hot, 5)
    return table.drop(columns=["elevation [m]", "condition"])


def test_the_worst_spot_is_not_one_that_its_own_cores_contradict():
    fit = cp.fit(hot_stretch(), covariate="chainage", **OPTIONS)
    worst = fit.to_dict()["groups"]["all"]["worst"]
    assert 60 <= worst["at"]["chainage"] <= 90
    assert worst["from_cores"]
    assert "straight lines" in " ".join(fit.warnings)


def test_a_model_that_holds_still_names_a_change_with_age():
    table = zoned_survey(slope=0, factor=1)
    assert not unused(table)
    table.loc[table.index >= 30, "age [y]"] = 5
    assert "differ with their age" in unused(table)


def test_the_grid_takes_a_covariate_too():
    grid, compound = (cp.fit("imounga2020/cracks", placement=p) for p in ("grid", "compound"))
    assert grid.ok
    expected = compound.reliability()["probability"].values
    assert grid.reliability()["probability"].values == pytest.approx(expected, abs=0.01)


@pytest.mark.slow
def test_the_back_ends_agree_with_covariates_ageing_and_build_up():
    table = zoned_survey(cores=16, ages=(5, 20))
    changes = {"ageing": "uniform(0, 0.8)", "build_up": "uniform(0, 0.3)", "model_error": 0.3}
    changes = OPTIONS | changes
    compared = assert_agree(table, draws=2000, covariate=BOTH, **changes)
    sampled = compared.fits["mcmc"]
    draws = sampled.to_arviz(densities=True)
    assert draws.posterior["D_factor"]["level"].values.tolist() == ["condition=cracked"]
    again = cp.from_draws(draws, table, covariate=BOTH, **changes)
    assert again.summary()["q50"].tolist() == sampled.summary()["q50"].tolist()
    checks = [cp.check(each).cores["elpd"].values for each in compared.fits.values()]
    assert checks[0] == pytest.approx(checks[1], abs=0.2)
