"""The bundled studies, and what they need of the description and the back-ends."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import chloride_pp as cp
from chloride_pp.laws.chloride import ageing
from chloride_pp.model import from_toml, to_toml
from chloride_pp.result.bands import core_band
from chloride_pp.setup.sources import bundled, prepare

from helpers import IMOUNGA_POSTERIOR, assert_agree, changed, content, small_model, survey

FRONTS = "core,age [d],carbonation [cm]\nA,28,0.5\nA,90,0.65\nB,28,0.3\nB,90,0.45\n"


def assert_recovers(result):
    summary = result.summary()
    for key, value in result.model.simulation.truth.items():
        assert abs(summary.loc[key, "mean"] - value) < 3.5 * summary.loc[key, "sd"], key


@pytest.mark.parametrize("name", [name for name in bundled() if cp.load_model(name).histogram])
def test_every_study_survives_toml_has_a_histogram_fit_and_says_if_it_is_synthetic(name):
    model = cp.load_model(name)
    assert from_toml(to_toml(model), "again.toml") == model
    result = cp.fit(name, evidence="histogram")
    assert result.readings.synthetic == (not name.startswith(("imounga", "capra")))


@pytest.mark.slow
@pytest.mark.exhaustive
def test_an_equivalent_time_and_the_age_factor_are_estimated_together(tmp_path):
    model = cp.load_model("tran2017")
    truth = {k: v for k, v in model.simulation.truth.items() if not k.endswith(("1]", "3]"))}
    batches = [b for b in model.simulation.batches if b.group in ("normal", "accelerated-2")]
    model = changed(model, "simulation", batches=batches, truth=truth)
    compared = assert_agree(changed(model, "limit_state", years=(50,)))
    # The equivalent time's sd comes from a tail that only long chains visit often enough.
    assert compared.fits["mcmc"].settings["draws"] > 6000
    result = compared.fits["bn"]
    assert_recovers(result)
    forecast = result.reliability()["probability"]
    assert forecast.sel(group="accelerated-2").values == pytest.approx(
        forecast.sel(group="normal").values
    )
    result.save(tmp_path / "fit.nc")
    rows = result.readings.used.query("core == 'synthetic-15'")
    for each in (cp.load(tmp_path / "fit.nc"), compared.fits["mcmc"]):
        middle = core_band(each, "synthetic-15", rows["depth"].to_numpy(), rows["age"].iloc[0])[1]
        assert np.median(np.abs(middle - rows["value"])) < 0.015  # the noise's scale is 0.01


@pytest.mark.slow
def test_accelerated_tests_inform_the_age_factor_only_through_one_factor(tmp_path):
    table = cp.simulate("tran2017/one-factor")
    normal = table["batch"] == "normal"
    table.to_csv(tmp_path / "one.csv", index=False)
    table[normal].to_csv(tmp_path / "normal.csv", index=False)
    batches = table["batch"].where(normal, table["age [y]"].astype(str))
    table.assign(batch=batches).to_csv(tmp_path / "each.csv", index=False)
    alone, each = (
        cp.fit("tran2017", data=tmp_path / f).summary().loc["n", "sd"]
        for f in ("normal.csv", "each.csv")
    )
    one = cp.fit("tran2017/one-factor", data=tmp_path / "one.csv")
    assert each > 0.7 * alone
    assert one.summary().loc["n", "sd"] < 0.7 * alone
    assert_recovers(one)


@pytest.mark.slow
def test_treating_the_age_factor_as_a_shift_changes_no_answer():
    def plain(depth, age, *, Cs, D0, n, t0, t_ex):
        return ageing(depth, age, Cs=Cs, D0=D0, n=n, t0=t0, t_ex=t_ex)

    model = changed(cp.load_model("tran2017/age-factor"), "simulation", cores=3)
    times = dict.fromkeys(("t0", "t_ex"), cp.Fixed(value=30 / 365.25))
    model = changed(model, "parameters", **times).model_copy(update={"limit_state": None})
    direct = cp.Model(**dict(model) | {"law": plain})
    shifted, expected = (cp.fit(m, placement="grid").summary() for m in (model, direct))
    assert ((shifted["mean"] - expected["mean"]).abs() / expected["sd"]).max() < 0.05
    assert (shifted["sd"] / expected["sd"]).tolist() == pytest.approx([1] * 6, abs=0.05)


@pytest.mark.slow
def test_two_operators_with_slices_and_a_detection_limit():
    """Ci and a bias are estimated. The readings are synthetic, and averaged over their slices."""
    model = cp.load_model("schoefs2023")
    model = changed(
        model, "noise", nu=4.0, curve=model.noise.curve.model_copy(update={"factor": 0.243})
    )
    truth = {k: v for k, v in model.simulation.truth.items() if k not in ("noise_factor", "nu")}
    model = changed(model, "simulation", cores=10, depths=None, years=None, truth=truth)
    layout = pd.DataFrame(
        {"core": "A", "depth [mm]": ["0-20", "20-40", "40-70", "70-120", "120-130"], "Cl [%]": 0.1}
    )
    table = cp.simulate(
        model, data=pd.concat([layout.assign(operator=o) for o in ("TCD", "NU-P")]), age="27y"
    )
    values = table["chloride [% concrete]"]
    table["chloride [% concrete]"] = values.astype(str).where(values > 0.012, "<0.012")
    compared = assert_agree(model, data=table)
    assert compared.fits["bn"].readings.used["censored"].sum() > 5
    assert_recovers(compared.fits["bn"])


def test_nu_is_estimated_beside_ci_and_a_bias():
    model = cp.load_model("schoefs2023")
    model = changed(model, "noise", curve=model.noise.curve.model_copy(update={"factor": 0.243}))
    truth = {k: v for k, v in model.simulation.truth.items() if k != "noise_factor"}
    result = cp.fit(changed(model, "simulation", cores=12, truth=truth))
    assert_recovers(result)
    assert result.summary().loc["nu", "q95"] < 2
    assert result.summary().loc["bias[TCD]", "q05"] > 0


@pytest.mark.slow
def test_carbonation_through_compare_and_its_page(tmp_path):
    compared = cp.compare("capra/free-exponent", out=tmp_path)
    assert compared.agrees, compared.verdict
    assert compared.ok
    exponent = compared.fits["mcmc"].summary().loc["exponent"]
    assert exponent["q05"] < np.log(5.74 / 4.34) / np.log(90 / 28) < exponent["q95"] < 0.5
    assert "reached by the front" in (tmp_path / "comparison.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_law_of_your_own_runs_on_both_back_ends(write):
    """The noise is tiny against the scatter, so each core's K is read off its one depth."""

    def front(depth, age, *, K, m=0.25):
        return K * cp.exp(m * cp.log(age))

    spread = cp.Uniform(lower=0.299, upper=0.301)
    model = cp.Model(
        law=front,
        parameters={"K": cp.Varying(median=cp.LogNormal(median=10, log_sd=5), log_sd=spread)},
        noise=cp.Noise(floor=0.01, nu=np.inf),
        limit_state=cp.LimitState(cover="15mm", years=(5,)),
    )
    depths = [4.0, 6.0, 5.0, 7.5]
    rows = "".join(f"{core},0.0625,{depth}\n" for core, depth in enumerate(depths))
    compared = assert_agree(model, data=write("core,age [y],carbonation [mm]\n" + rows))
    for result in compared.fits.values():
        median = result.summary().loc["K_median", "q50"]
        assert median == pytest.approx(2 * stats.gmean(depths), rel=0.01)


@pytest.mark.usefixtures("rough_bands")
def test_a_front_reaches_the_cover_with_the_lognormals_probability(write):
    """Only the noise is unknown, and the cover is lognormal."""
    values = {"gamma": 1.2, "RH": 0.5, "fc": 25.0}  # 59.142 mm at 49 years, by hand in tests/laws
    model = cp.Model(
        law="petre-lazar",
        parameters={name: cp.Fixed(value=value) for name, value in values.items()},
        noise=cp.Noise(floor=cp.HalfNormal(scale=3)),
    )
    result = cp.fit(model, data=write(FRONTS))
    assert result.readings.used["value"].tolist() == pytest.approx([5, 6.5, 3, 4.5])
    found = result.reliability(cover=cp.LogNormal(median=80, log_sd=0.2), years=[49])
    expected = stats.norm.cdf(np.log(59.142 / 80) / 0.2)
    assert found["probability"].item() == pytest.approx(expected, rel=0.01)


def test_one_factor_leaves_its_reference_group_alone():
    model = cp.load_model("imounga2020")
    alpha = model.parameters["alpha"].model_copy(update={"per_group": False})
    result = cp.fit(changed(model, "parameters", alpha=alpha))
    median = result.population()["q50"].xs("D", level="parameter")
    assert median["static"] / median["cyclic"] == pytest.approx(1)
    assert median["unloaded"] / result.summary().loc["D_median", "q50"] == pytest.approx(
        1, abs=0.01
    )
    static, cyclic = (IMOUNGA_POSTERIOR[f"alpha[{group}]"][0] for group in ("static", "cyclic"))
    assert static < median["static"] / median["unloaded"] < cyclic


def test_the_noise_curve_moves_to_any_fit_and_into_its_unit(write):
    hierarchy = prepare(write(survey()), {"noise": "schoefs2023/published-noise"}, 0)
    assert not any(node.name.startswith("noise") for node in hierarchy.nodes)
    scale = hierarchy.squared_scale(np.array([0.001, 0.05, 0.3]), hierarchy.constants) ** 0.5
    in_g_per_g = [1e-5, -180.71 * 0.0005**2 + 0.3236 * 0.0005 - 3e-5, 1.2e-4]
    assert scale == pytest.approx(0.243 * 100 * np.array(in_g_per_g))


def test_operators_keep_their_names_and_biases_through_csv(tmp_path):
    names = ("first", "a/b", "a b")
    plan = cp.Simulation(cores=1, depths=(10,), years=(20,), operators=names)
    noise = cp.Noise(floor=1e-9, bias=cp.Bias(prior=cp.Normal(mean=0, sd=1)))
    truth = {"Cs_log_sd": 0, "D_log_sd": 0, "bias[a/b]": 0.1, "bias[a b]": -0.2}
    model = small_model(noise=noise, simulation=plan)
    cp.simulate(model, truth=truth, out=tmp_path / "made.csv")
    read = prepare(model, {"data": tmp_path / "made.csv"}, 0).readings.used
    assert tuple(read["operator"]) == names
    assert (read["value"] - content(10, 20, 0.5, 1e-12)).tolist() == pytest.approx(
        [0, 0.1, -0.2], abs=1e-6
    )


@pytest.mark.parametrize(
    ("study", "old", "new", "message"),
    [
        ("capra/petre-lazar", ", upper = 62.98", "", "fc runs from 0 to inf.*62.98.* MPa"),
        (
            "capra/petre-lazar",
            "value = 0.65",
            "value = 65",
            "RH is 65, but it must lie from 0 to 1",
        ),
        ("capra", "value = 0.5", "value = 50", "co2 is 50, but it must lie from 0 to 1"),
        ("capra", "value = 85.0", "value = 0.0", "binding is 0"),
        ("capra", '"hyvert-lumped"', '"hyvert"', "binding: the law hyvert has no such parameter"),
        ("tran2017", "upper = 1.0", "upper = 1.2", "n runs from 0 to 1.2"),
        ("tran2017", "n = 0.74 }", "n = 1.5 }", "histogram.fixed.n: n is 1.5"),
        (
            "tran2017",
            't_ex = { kind = "fixed", value = 300',
            't_ex = { kind = "fixed", value = 0',
            "t_ex is 0",
        ),
        ("tran2017", 'replaces = "age"', 'replaces = "D0"', "t_eq.replaces"),
        ("tran2017", 'replaces = "age"', "", "reference group needs"),
        ("tran2017/age-factor", '"beta"', '"normal"', "simulation.by_core.n"),
        ("schoefs2023", "least = 1e-5", "least = 0", "noise.curve.least"),
    ],
)
def test_values_outside_a_laws_range_are_refused_when_the_model_is_built(study, old, new, message):
    text = bundled()[study].read_text(encoding="utf-8")
    assert old in text
    with pytest.raises(cp.InputError, match=message):
        from_toml(text.replace(old, new), "model.toml")


@pytest.mark.parametrize(
    ("source", "text", "options", "message"),
    [
        ("capra", survey(), {}, "is for carbonation, but cores.csv holds chloride"),
        ("capra", FRONTS, {"threshold": 0.05}, "no threshold"),
        ("capra", FRONTS, {"convection": "peak"}, "no convection zone"),
        ("tran2016", FRONTS, {}, "holds carbonation depths"),
        ("schoefs2023", survey(), {}, '"operator" column'),
        (
            "tran2016",
            survey().replace("% concrete", "kg/m3"),
            {"noise": "schoefs2023"},
            "does not convert",
        ),
        ("tran2016", survey().replace("% concrete", "kg/m3"), {"noise": "capra"}, "no noise curve"),
    ],
)
def test_a_model_and_readings_that_do_not_belong_together(write, source, text, options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.fit(source, data=write(text), **options)


def test_one_equivalent_time_cannot_stand_for_several_ages(tmp_path):
    cp.simulate("tran2017/one-factor", out=tmp_path / "made.csv")
    with pytest.raises(cp.InputError, match=r'all of group "accelerated".*several ages'):
        cp.fit("tran2017", data=tmp_path / "made.csv")
