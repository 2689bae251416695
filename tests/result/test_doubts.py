"""Made-up surveys whose answer rests on a prior, a slip of units or a misfit."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import chloride_pp as cp
from chloride_pp.report import answer, tables
from chloride_pp.result import hierarchy_of, posterior_of
from chloride_pp.result.adequacy import review_once

from helpers import changed, content, plain_model, small_model

COARSE = {"states": 6, "core_states": 12}
LIMIT = {"cover": "50mm", "threshold": 0.05}
DEEP = (5, 15, 25, 35, 45, 60, 80, 100)


def cores(depths=DEEP, unit="% concrete", D=6e-13, age=20):
    """Ci is 0.01."""
    rows = [
        (f"c{i}", x, age, content(x, age, Cs, D * factor, 0.01) + 0.004 * math.sin(7 * i + x))
        for i, (Cs, factor) in enumerate([(0.4, 1.0), (0.55, 1.3), (0.35, 0.7), (0.45, 1.5)])
        for x in depths
    ]
    return pd.DataFrame(rows, columns=["core", "depth [mm]", "age [y]", f"chloride [{unit}]"])


SHORT = cores(depths=(5, 15, 25))


def scaled(table, column, factor):
    return table.assign(**{column: table[column] * factor})


def doubt(result, *words):
    """The one doubt that has all these words."""
    (found,) = (text for text in result.doubts if all(word in text for word in words))
    assert found in result.warnings
    return found


@pytest.fixture(scope="module")
def sound():
    return cp.fit(cores(), **LIMIT)


@pytest.fixture(scope="module")
def short():
    """With a wide prior of Ci, as a model file may have."""
    return cp.fit(plain_model(SHORT), data=SHORT)


def test_a_sound_survey_can_be_trusted(sound):
    assert sound.warnings == sound.doubts == []
    assert "can be trusted" in answer.trust(sound)


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"cover": "50m"}, ("50,000 mm", "far beyond the deepest reading", "--cover")),
        ({"cover": "50cm"}, ("more than structures have", "--cover")),
        ({"cover": "5mm"}, ("less than any code allows", "--cover")),
        ({"cover": "normal(50mm, 8cm)"}, ("at 10% of places", "--cover")),
        ({"threshold": 0.4}, ("per binder", "--threshold")),
        ({"threshold": 0.004}, ("far below", "--threshold")),
        ({"threshold": 0.004}, ("Ci decides the answer", "--initial")),
        ({"threshold": "normal(0.05, 0.04)"}, ("Ci decides the answer", "--threshold")),
    ],
)
def test_a_slip_in_a_new_limit_state_is_in_doubt(sound, limit, words):
    slipped = cp.predict(sound, **limit)
    assert doubt(slipped, *words)
    assert "Do not rely" in answer.trust(slipped)
    assert not cp.predict(slipped, **LIMIT).warnings


@pytest.mark.parametrize(
    "limit",
    [
        {"cover": "4in", "threshold": 0.1},
        {"cover": "normal(40mm, 8mm)", "threshold": "beta(0.6, 0.15, 0.2, 2) % binder"},
    ],
)
def test_usual_limit_states_are_not(sound, limit):
    assert not cp.predict(sound, binder=350, density=2300, **limit).doubts


def test_profiles_that_stop_above_the_background(short, tmp_path):
    assert doubt(short, "No profile clearly reaches the background", "--initial")
    short.save(tmp_path / "short.nc")
    assert doubt(cp.predict(tmp_path / "short.nc", **LIMIT), "Ci decides", "first day", "--initial")
    just_above = 1.1 * short.summary().loc["Ci", "q95"]
    assert doubt(cp.predict(short, cover=50, threshold=just_above), "Ci decides", "differs widely")


def test_a_fixed_initial_content_against_the_threshold():
    result = cp.fit(cores(depths=(5, 15, 25)), initial=0.06, **COARSE)
    assert doubt(cp.predict(result, **LIMIT), "fixed at 0.06", "--initial")
    assert not cp.predict(result, cover=50, threshold=0.1).doubts


def test_a_prior_is_a_doubt_only_where_the_forecast_depends_on_it():
    """Cores of one age say nothing of the age factor, but fix the content at that age."""
    result = cp.fit(cores(), law="ageing", initial=0.01, cover=40, threshold=0.05)
    assert doubt(result, "say little about n")
    now = cp.predict(result, cover=72, years=[20])
    assert 15 < now.reliability()["service_life"].item() < 25
    assert any("say little about n" in text for text in now.warnings)
    assert not now.doubts


def test_a_core_to_a_group_leaves_the_spread_to_its_prior():
    table = cores().assign(zone=lambda rows: rows["core"].replace("c3", "c0"))
    result = cp.fit(table, group="zone", initial=0.01, **COARSE)
    assert not result.doubts
    assert doubt(cp.predict(result, **LIMIT), "4 cores in 3 groups")


def test_depths_in_cm_under_a_heading_of_mm():
    result = cp.fit(scaled(cores(), "depth [mm]", 0.1), initial=0.01, **LIMIT, **COARSE)
    assert doubt(result, "far beyond the deepest reading, at 10 mm", "--depth-unit")


LABORATORY = cores(depths=(1, 3, 6, 9, 13, 18, 25, 30), D=4e-12, age=0.25)


@pytest.mark.parametrize(
    ("table", "column", "factor", "flag"),
    [
        (cores(), "depth [mm]", 0.1, "--depth-unit"),
        (cores(), "depth [mm]", 10, "--depth-unit"),
        (cores(), "depth [mm]", 1 / 25.4, "--depth-unit"),
        (cores(), "depth [mm]", 0.001, "--depth-unit"),
        (cores(), "age [y]", 1 / 365, "--age"),
        (cores(), "chloride [% concrete]", 6.5, "--unit"),
        (LABORATORY, "age [y]", 365, "--age"),
        (cores(D=1e-11, age=1), "age [y]", 365, "--age"),
    ],
)
def test_a_slip_of_units_shows_without_a_forecast(table, column, factor, flag):
    assert not cp.lsq(table).warnings
    assert doubt(cp.lsq(scaled(table, column, factor)), flag)


def test_one_core_in_another_unit_is_named():
    table = cores().astype({"depth [mm]": float})
    table.loc[table["core"] == "c2", "depth [mm]"] /= 10
    assert doubt(cp.lsq(table), "No reading of c2 is deeper than 10 mm")


def test_gross_outliers_under_normal_noise():
    table, noise = cores(), cp.Noise(floor=cp.HalfNormal(scale=0.2, lower=0.001), nu=math.inf)
    table.loc[[5, 14, 22], "chloride [% concrete]"] += 0.9
    result = cp.fit(small_model(noise=noise), data=table, convection="none", **COARSE)
    assert doubt(result, "does not explain")
    assert not any("heavy tails" in text for text in result.warnings)


def test_noise_as_large_as_the_signal():
    table = cores()
    table["chloride [% concrete]"] += np.random.default_rng(0).uniform(0, 0.6, len(table))
    result = cp.fit(small_model(), data=table, convection="none", **COARSE)
    assert doubt(result, "the noise", "is large")


def test_a_fixed_noise_that_is_far_too_small():
    model = changed(small_model(), "noise", floor=0.0002)
    assert doubt(cp.fit(model, data=cores()), "does not explain most readings")


def fronts(rate, ages):
    rows = [
        (f"T{i}", age, rate * factor * age**0.5 + 0.1 * math.sin(i + 9 * age))
        for i, factor in enumerate([1.0, 1.1, 0.9, 1.05])
        for age in ages
    ]
    return pd.DataFrame(rows, columns=["core", "age [y]", "carbonation depth [mm]"])


def with_property(result, name, values, unit=""):
    hierarchy = hierarchy_of(result)
    properties = pd.DataFrame({name: values}, index=hierarchy.cores)
    readings = replace(hierarchy.readings, properties=properties, property_units={name: unit})
    return cp.Result(result.tree, replace(hierarchy, readings=readings))


@pytest.fixture(scope="module")
def accelerated():
    """2 mm per root year in air, so 20 at 4 % of CO2."""
    return cp.fit(fronts(20, [0.08, 0.2]), cover="30mm")


def test_a_test_that_was_not_converted_names_the_flag(accelerated):
    assert doubt(with_property(accelerated, "CO2", 4, "%"), "is accelerated", '--co2 "CO2"')


@pytest.mark.parametrize(("value", "unit"), [(0.04, "%"), (400, "ppm"), (420, ""), ("natural", "")])
def test_natural_co2_is_no_doubt(accelerated, value, unit):
    assert not with_property(accelerated, "CO2", value, unit).doubts


def test_an_accelerated_test_shows_in_its_rate_or_its_name(accelerated, sound):
    assert doubt(accelerated, "looks accelerated", "--co2 4%")
    assert doubt(with_property(accelerated, "CO2 uptake", 12, "%"), "looks accelerated")
    assert doubt(with_property(sound, "Exposure", "Accelerated"), "equivalent time")
    assert not with_property(sound, "Curing", "accelerated").doubts


def test_a_law_that_takes_the_co2_is_left_alone():
    assert not with_property(cp.fit("capra"), "CO2", 50, "%").doubts


@pytest.mark.parametrize(("rate", "words"), [(0.3, "slower than"), (30, "faster than")])
def test_a_front_in_another_unit(rate, words):
    assert doubt(cp.fit(fronts(rate, [10, 25]), **COARSE), words, "--depth-unit")


def test_a_comparison_gives_each_doubt_once(short):
    """Its fits quote slightly different numbers."""
    other = cp.fit(plain_model(SHORT), data=SHORT, **COARSE)
    fits = {"mcmc": cp.predict(other, **LIMIT), "bn": cp.predict(short, **LIMIT)}
    assert fits["mcmc"].doubts != fits["bn"].doubts
    assert len(cp.Comparison(fits).doubts) == 1


def test_a_reading_above_its_limit_agrees_with_any_higher_fit(sound):
    hierarchy = hierarchy_of(sound)
    table = hierarchy.readings.table.copy()
    table.loc[0, ["value", "censored", "above"]] = 0.05, True, True
    for limit, expected in ((0.05, False), (0.9, True)):
        table.loc[0, "value"] = limit
        readings = replace(hierarchy.readings, table=table.copy())
        result = cp.Result(sound.tree, replace(hierarchy, readings=readings))
        warnings, _ = review_once(posterior_of(result))
        assert any("c0 at 5 mm" in text for text in warnings) == expected
    assert tables.value_of(next(table.itertuples())) == ">0.9"


@pytest.mark.slow
@pytest.mark.usefixtures("rough_bands")
def test_a_law_that_has_no_value_at_later_ages():
    def lapsing(depth, age, *, K):
        return K * age**0.5 * ((30 - age) / 30) ** 0.01

    rate = cp.Varying(
        median=cp.LogNormal(median=3, log_sd=1), log_sd=cp.HalfNormal(scale=0.3, upper=1)
    )
    model = cp.Model(law=lapsing, parameters={"K": rate}, noise=cp.Noise(floor=0.3))
    assert doubt(cp.fit(model, data=fronts(3, [10, 25]), cover=30, **COARSE), "has no value")
