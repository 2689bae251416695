import pytest

import chloride_pp as cp
from chloride_pp.setup.sources import prepare

from helpers import small_model, survey

PRIOR = cp.Uniform(lower=0.25, upper=0.5)


def priors(model, **options):
    nodes = prepare(model, options, 0).nodes
    return {node.key: node.prior for node in nodes}


@pytest.mark.parametrize("study", ["imounga2020", "tran2017", "schoefs2023", "capra"])
def test_each_unknown_takes_a_prior_by_its_name_and_no_other_changes(study):
    model = cp.load_model(study)
    before = priors(model)
    for name in {key.partition("[")[0] for key in before}:
        after = priors(model.with_prior(name, PRIOR))
        changed = {key for key in before if after[key] != before[key]}
        assert changed == {key for key in before if key.partition("[")[0] == name}
    assert model == cp.load_model(study)


def test_a_prior_is_in_the_unit_in_which_its_parameter_is_written():
    model = cp.load_model("imounga2020")
    D = cp.Varying(**dict(model.parameters["D"]) | {"unit": "cm2/s"})
    model = cp.Model(**dict(model) | {"parameters": model.parameters | {"D": D}})
    found = priors(model.with_prior("D_median", PRIOR))["D_median"]
    assert found.support == pytest.approx((0.25e-4, 0.5e-4))


def test_a_known_value_becomes_an_unknown_and_stays_known_to_the_histogram_network():
    model = cp.load_model("imounga2020").with_prior("Ci", cp.HalfNormal(scale=0.01))
    assert priors(model)["Ci"] == cp.HalfNormal(scale=0.01)
    assert model.histogram.fixed == {"Ci": 0.0}
    ageing = cp.load_model("tran2017").with_prior("t_ex", cp.Uniform(lower=20, upper=40))
    assert priors(ageing)["t_ex"].support == pytest.approx((20 / 365.25, 40 / 365.25))
    assert ageing.histogram.fixed["t_ex"] == 300


def test_a_law_of_your_own_is_kept(write):
    def own(depth, age, *, Cs, D):
        return Cs * cp.exp(-depth / (D * age))

    model = small_model(law=own).with_prior("nu", cp.Uniform(lower=2, upper=9))
    assert model.law.function is own
    assert priors(model, data=write(survey()))["nu"].support == (2, 9)


@pytest.mark.parametrize(
    ("name", "prior", "message"),
    [
        ("D", PRIOR, "Choose from: Cs_median, Cs_log_sd, D_median"),
        ("alpha[static]", PRIOR, "leave the brackets out"),
        ("D_log_sd", cp.HalfNormal(scale=1), "upper bound of at most 5"),
        ("Ci", cp.Normal(mean=0, sd=1), "must lie from 0"),
        ("D_median", 1e-12, "Pass a distribution"),
    ],
)
def test_a_prior_that_cannot_be_used_is_refused(name, prior, message):
    with pytest.raises(cp.InputError, match=message):
        cp.load_model("imounga2020").with_prior(name, prior)
