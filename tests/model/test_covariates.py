import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chloride_pp as cp
from chloride_pp.model import from_toml
from chloride_pp.setup.sources import prepare

from helpers import content, small_model, zoned_survey

BOTH = ["elevation", "condition"]


def priors(table, **options):
    return {node.key: node.prior for node in prepare(table, options, 0).nodes}


def test_the_unknowns_and_their_default_priors():
    table = zoned_survey()
    found = priors(table, covariate=["Elevation [m]", "condition"])
    sd = table.drop_duplicates("core")["elevation [m]"].std()
    for name in ("Cs", "D"):
        assert found[f"{name}_slope[elevation]"].moments == pytest.approx((0, 1 / sd), rel=1e-3)
        assert found[f"{name}_factor[condition=cracked]"] == cp.LogNormal(median=1, log_sd=1)
    assert len(found) == 11


def changed(column, core, value):
    table = zoned_survey().astype({column: object})
    table.loc[table["core"] == f"synthetic-{core}", column] = value
    return table


def test_levels_that_differ_in_case_are_one():
    found = priors(changed("condition", 4, "Cracked "), covariate="condition")
    assert [key for key in found if key.startswith("D_factor")] == ["D_factor[condition=cracked]"]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (changed("elevation [m]", 3, None), {}, "no value for these cores: synthetic-3\\."),
        (changed("condition", 5, "n/a"), {}, "no value for these cores: synthetic-5\\."),
        (changed("elevation [m]", 2, "1.5?"), {}, r'synthetic-2 \("1.5\?"\)'),
        (zoned_survey().assign(condition="sound"), {}, "the same for every core"),
        (zoned_survey(tag=list("abcdefghijkl")), {"covariate": "tag"}, "12 levels for 12 cores"),
        (zoned_survey(), {"covariate": "elevaton"}, 'Did you mean "elevation"'),
        (zoned_survey(), {"at": {"height": 1}}, "not a covariate"),
        (zoned_survey(), {"at": {"condition": "spalled"}}, "Choose from: sound, cracked"),
        (zoned_survey(), {"at": {"elevation": "high"}}, "a number in m"),
        (zoned_survey(), {"at": {"elevation": float("nan")}}, "Give a number"),
        (zoned_survey(), {"evidence": "histogram"}, "cannot use a covariate"),
    ],
)
def test_a_covariate_that_cannot_be_used_is_refused(table, options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.fit(table, **{"covariate": BOTH} | options)


@pytest.mark.parametrize(
    ("covariate", "message"),
    [
        ({"unit": "ft"}, "has it in m"),
        ({"priors": {"D": cp.LogNormal(median=1, log_sd=1)}}, 'dist = "normal"'),
        ({"priors": {"Ci": cp.Normal(mean=0, sd=1)}}, "does not vary"),
        ({"priors": {"D": cp.Normal(mean=0, sd=1, upper=0)}}, "cannot be cut"),
        ({"reference": "9"}, 'no core with "9"'),
    ],
)
def test_a_models_covariate_must_suit_the_column(covariate, message):
    with pytest.raises(cp.InputError, match=message):
        cp.fit(small_model(covariates={"elevation": covariate}), data=zoned_survey())


def test_a_spot_may_be_given_in_another_unit():
    model = prepare(zoned_survey(), {"covariate": BOTH, "at": {"elevation": "10 ft"}}, 0).model
    assert model.covariates["elevation"].at == pytest.approx(3.048)


@given(st.text('ab ."\\=é$/', min_size=1, max_size=6).map(lambda text: f"x{text}y"))
def test_the_model_file_holds_any_name(name):
    model = small_model(covariates={name: cp.Covariate(reference=name, at=name)})
    assert from_toml(cp.model_file(model), "model") == model


def test_one_effect_can_take_another_prior():
    model, prior = prepare(zoned_survey(), {"covariate": BOTH}, 0).model, cp.Normal(mean=-1, sd=2)
    found = priors(model.with_prior("D_slope[elevation]", prior), data=zoned_survey())
    assert found["D_slope[elevation]"] == prior != found["Cs_slope[elevation]"]


def test_simulate_applies_the_effects_and_the_ageing():
    like = zoned_survey(ages=(5, 20))
    truth = {"Cs_median": 0.5, "D_median": 1e-12, "Cs_log_sd": 0, "D_log_sd": 0, "n": 0.4, "m": 0.1}
    truth |= {"Cs_slope[elevation]": -0.3, "D_factor[condition=cracked]": 2}
    truth |= {"noise_floor": 0, "noise_rel": 0}
    options = {"ageing": "slag", "build_up": "uniform(0, 0.3)", "initial": 0, "cores": 24}
    table = cp.simulate(like, covariate=BOTH, truth=truth, **options)
    expected = [
        content(
            row["depth [mm]"],
            age := row["age [y]"],
            0.5 * np.exp(-0.3 * (row["elevation [m]"] - 2)) * (age / 10) ** 0.1,
            1e-12 * 2 ** (row["condition"] == "cracked") * (age / 10) ** -0.4,
        )
        for _, row in table.iterrows()
    ]
    assert table["core"].nunique() == 24
    assert table["chloride [% concrete]"].tolist() == pytest.approx(expected, abs=1e-8)


def test_a_simulation_can_lay_out_its_own_covariates():
    values = {"height": cp.Uniform(lower=2, upper=3), "face": ["north", "south", "south"]}
    plan = cp.Simulation(cores=6, depths=[5, 15, 25], years=[10], covariates=values)
    cores = cp.simulate(small_model(simulation=plan), covariate=list(values)).drop_duplicates(
        "core"
    )
    assert cores["face"].tolist() == 2 * values["face"]
    assert cores["height"].between(2, 3).all()
    with pytest.raises(cp.InputError, match="no cores to copy"):
        cp.simulate(small_model(simulation=plan), covariate="other")
