import pytest

import chloride_pp as cp
from chloride_pp.setup.sources import prepare

from helpers import HEADER, small_model, survey


def priors(hierarchy):
    return {node.key: str(node.prior) for node in hierarchy.nodes}


def test_the_default_priors_scale_with_the_typical_highest_reading(write):
    rows = [f"{top},{x},9,{top / x}\n" for top in (1, 2, 9) for x in (1, 2, 4)]
    assert priors(prepare(write(HEADER + "".join(rows)), {}, 0)) == {
        "Cs_median": "lognormal(median 2, log-sd 1.5)",
        "Cs_log_sd": "half-normal(0.75), below 2",
        "D_median": "lognormal(median 1e-12, log-sd 2)",
        "D_log_sd": "half-normal(0.75), below 2",
        "Ci": "half-normal(0.4)",
        "noise_floor": "half-normal(0.2), above 0.002",
        "noise_rel": "half-normal(0.3)",
    }


@pytest.mark.parametrize("from_model", [False, True])
def test_groups_get_their_own_medians_and_initial_fixes_ci(from_model):
    data = cp.load_model("imounga2020").data.file
    options = {"group": "load", "initial": 0.01} | ({"data": data} if from_model else {})
    hierarchy = prepare(small_model() if from_model else data, options, 0)
    assert {"Cs_median[static]", "D_median[cyclic]", "D_log_sd"} <= set(priors(hierarchy))
    assert "Ci" not in priors(hierarchy)
    assert hierarchy.constants["Ci"] == 0.01


def test_convection_defaults_to_the_peak_except_for_simulated_cores(write):
    rows = "".join(f"NAME,{x},9,{c}\n" for x, c in ((1, 1), (2, 5), (3, 3), (4, 2)))
    for name, kept in (("real", 3), ("synthetic-1", 4)):
        readings = prepare(write(HEADER + rows.replace("NAME", name)), {}, 0).readings
        assert len(readings.used) == kept


def test_priors_are_never_applied_to_readings_in_another_unit(write):
    other = write(survey().replace("% concrete", "kg/m3"))
    model = small_model(data=cp.Data(unit="% concrete"))
    for keywords in ({}, {"unit": "kg/m3"}):
        with pytest.raises(cp.InputError, match="convert"):
            cp.fit(model, data=other, **keywords)


def test_a_model_without_readings_fits_its_own_synthetic_survey():
    plan = cp.Simulation(cores=3, depths=(5, 15), years=(10,))
    readings = prepare(small_model(simulation=plan), {}, 0).readings
    assert readings.synthetic
    assert len(readings.used) == 6


@pytest.mark.parametrize(
    "call",
    [
        cp.fit,
        cp.lsq,
        cp.load,
        cp.load_model,
        cp.predict,
        lambda value: cp.fit("capra", data=value),
        lambda value: cp.fit("capra", out=value),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(call):
    with pytest.raises(cp.InputError, match=r"type Readings cannot be used here. Pass .*name"):
        call(cp.read("capra"))
