from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import chloride_pp as cp
from chloride_pp.inference.mcmc.graph import adapted_model, graph_inputs
from chloride_pp.inference.mcmc.stack import pm, quiet
from chloride_pp.model.sites import estimate_sites
from chloride_pp.setup.sources import joined, prepare

from helpers import HEADER, changed, content, small_model, survey

pytestmark = pytest.mark.filterwarnings("ignore:.*BLAS")


def evaluate(model, outputs, point):
    with quiet():
        function = model.compile_fn(
            outputs, inputs=model.value_vars, on_unused_input="ignore", mode="FAST_COMPILE"
        )
        return function(point)


def test_the_chosen_coordinates_leave_the_density_unchanged(write):
    """PyMC's density in z, against the plain model's in log Cs and log D times the Jacobian."""
    path = write(survey("AB"))
    model = cp.pymc_model(path)
    assert isinstance(model, pm.Model)
    rng = np.random.default_rng(3)
    point = {
        v.name: rng.normal(size=2) if v.ndim else rng.normal(-2, 0.3) for v in model.value_vars
    }
    point["D_median_log__"] = -27.5
    names = [
        "Cs_median",
        "Cs_log_sd",
        "D_median",
        "D_log_sd",
        "Ci",
        "noise_floor",
        "noise_rel",
        "Cs",
        "D",
    ]
    outputs = [model.logp(vars=[model["Cs_z"], model["D_z"], model["observed"]])]
    outputs += model.replace_rvs_by_values([model[name] for name in names])
    density, *values = evaluate(model, outputs, point)
    v = dict(zip(names, values, strict=True))

    expected = 0.0
    for name, index in (("Cs", -2), ("D", -1)):
        moved = evaluate(model, outputs, point | {f"{name}_z": point[f"{name}_z"] + 1})[index]
        expected += np.log(np.log(moved / v[name])).sum()  # the map is triangular
        expected += stats.norm.logpdf(
            np.log(v[name] / v[f"{name}_median"]), 0, v[f"{name}_log_sd"]
        ).sum()
    for row in prepare(path, {}, 0).readings.used.itertuples():
        core = "AB".index(row.core)
        mean = content(row.depth, row.age, v["Cs"][core], v["D"][core], v["Ci"])
        expected += stats.t.logpdf(
            row.value, 4, mean, np.hypot(v["noise_floor"], v["noise_rel"] * mean)
        )
    assert density == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "prior",
    [
        cp.Normal(mean=0.02, sd=0.01, lower=0),
        cp.LogNormal(mean=0.02, cov=0.5),
        cp.LogNormal(median=0.02, log_sd=1, upper=0.03),
        cp.HalfNormal(scale=0.02),
        cp.HalfNormal(scale=0.02, lower=0.01, upper=0.05),
        cp.Uniform(mean=0.02, sd=0.005),
        cp.Beta(mean=0.02, sd=0.005, lower=0.01, upper=0.05),
    ],
    ids=str,
)
def test_both_back_ends_get_the_same_prior(write, prior):
    parameters = {
        "Cs": cp.Fixed(value=0.5),
        "D": cp.Fixed(value=1e-12),
        "Ci": cp.Shared(prior=prior),
    }
    model = cp.pymc_model(small_model(parameters=parameters), data=write(survey()))
    with quiet():
        draws = pm.draw(model["Ci"], 600, random_seed=1, mode="FAST_COMPILE")
    assert stats.kstest(draws, prior.cdf).pvalue > 0.001


def test_precise_cores_are_centred_and_vague_ones_are_not(tmp_path):
    shares = []
    for noise in (0.001, 0.25):
        truth = {"noise_floor": noise, "D_log_sd": 0.3, "Cs_log_sd": 0.2}
        path = tmp_path / "cores.csv"
        cp.simulate(small_model(), cores=20, depths=[5, 20, 40], age="20y", truth=truth, out=path)
        inputs = graph_inputs(prepare(small_model(), {"data": path}, 0))
        ratio = inputs["precision_1_1"] * inputs["guess_D_log_sd"] ** 2
        shares.append(np.median(ratio / (1 + ratio)))
    assert shares[0] > 0.9
    assert shares[1] < 0.2


@pytest.mark.parametrize("nu", [4.0, 2.5, np.inf])
def test_a_reading_below_or_above_a_limit_enters_as_a_probability(write, nu):
    parameters = {
        "Cs": cp.Shared(prior=cp.LogNormal(median=1, log_sd=1)),
        "D": cp.Fixed(value=4e-13),
    }
    path = write(HEADER + "A,5,20,0.4\nA,30,20,<0.05\nA,60,20,<0.05\nA,10,20,<0.3\n")
    plain = small_model(parameters=parameters, noise=cp.Noise(floor=0.03, nu=nu))
    readings = prepare(plain, {"data": path}, 0).readings
    table = readings.table.assign(above=readings.table["depth"] == 10)
    model = adapted_model(joined(plain, replace(readings, table=table)))
    (found,) = evaluate(model, [model.datalogp], {"Cs_log__": np.log(0.5)})
    near, high, *deep = (content(x, 20, 0.5, 4e-13) for x in (5, 10, 30, 60))
    assert found == pytest.approx(
        stats.t.logpdf(0.4, nu, near, 0.03)
        + stats.t.logsf(0.3, nu, high, 0.03)
        + stats.t.logcdf(0.05, nu, deep, 0.03).sum(),
        abs=1e-6,  # PyMC keeps some constants in single precision
    )


def test_the_rough_fit_finds_every_core_under_a_known_small_noise_with_heavy_tails():
    """A core that it leaves far from its profile slows the sampler a hundredfold."""
    model = cp.load_model("schoefs2023/published-noise")
    curve = model.noise.curve.model_copy(update={"factor": 0.02})
    hierarchy = prepare(changed(model, "noise", curve=curve), {}, 0)
    sites, used = estimate_sites(hierarchy), hierarchy.readings.used
    Cs, D = np.exp(np.linalg.solve(sites.precision, sites.potential[..., None])[..., 0]).T
    places = zip(used["depth"], used["age"], hierarchy.core_of_reading, strict=True)
    fitted = [content(x, age, Cs[i], D[i], sites.values["Ci"]) for x, age, i in places]
    scores = (used["value"] - fitted).abs() / curve.at(np.array(fitted), "% concrete") / 0.02
    assert scores.groupby(used["core"]).median().max() < 3  # that of the noise itself is 0.9
