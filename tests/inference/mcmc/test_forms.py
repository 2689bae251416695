"""The three forms of `pymc_model`: one posterior, and two graphs that a reader can follow."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import chloride_pp as cp
from chloride_pp.inference.mcmc.stack import pm, quiet
from chloride_pp.model.generate import draw_cores
from chloride_pp.result import draws_dataset
from chloride_pp.result.arviz_groups import _with_free_variables
from chloride_pp.setup.sources import prepare

from helpers import HEADER, IMOUNGA_AT_TWO_YEARS, IMOUNGA_POSTERIOR, content, survey

pytestmark = [pytest.mark.filterwarnings("ignore:.*BLAS"), pytest.mark.xdist_group("forms")]

TEXTBOOK = ["centred", "non-centred"]
SLICES = "core,depth [mm],age [y],chloride [% concrete]\n" + "".join(
    f"{core},{10 * i}-{10 * i + 10},20,{value * scale:.3f}\n"
    for core, scale in zip("ABC", (1, 1.2, 0.9), strict=True)
    for i, value in enumerate([0.4, 0.3, 0.18, 0.1])
)
CARBONATION = "core,age [y],carbonation depth [mm]\nA,30,12\nB,30,19\nC,30,>45\nD,30,<2\nE,30,25\n"


def log_density(model, draws):
    """At each draw: the sum of PyMC's own log-densities, in the variables' own units."""
    with quiet():
        plain = pm.model.transform.conditioning.remove_value_transforms(model)
        function = plain.compile_fn(plain.logp(), inputs=plain.value_vars, mode="FAST_COMPILE")
        return np.array(
            [
                function({v.name: draws[v.name].values[0, draw] for v in plain.value_vars})
                for draw in range(draws.sizes["draw"])
            ]
        )


@pytest.mark.parametrize(
    "source",
    [
        survey(),
        survey() + "D,60,20,<0.01\n",
        SLICES,
        CARBONATION,
        "imounga2020",
        "tran2017",
        "schoefs2023",
        "capra",
    ],
    ids=["default", "limit", "slices", "above", "groups", "times", "operators", "shared"],
)
def test_every_form_has_the_same_posterior_density(source, write):
    """Each is carried to the cores' logarithms, with a Jacobian from finite differences."""
    source = write(source) if "\n" in source else source
    hierarchy, rng = prepare(source, {}, 0, follow=True), np.random.default_rng(0)
    by_key = {n.key: n.prior.quantile(rng.uniform(0.3, 0.7, (1, 3))) for n in hierarchy.nodes}
    cores = draw_cores(hierarchy, hierarchy.per_core(by_key), rng)
    draws = _with_free_variables(hierarchy, draws_dataset(hierarchy, by_key, cores))
    found = {}
    for form, ending in {"centred": "", "non-centred": "_offset", "adapted": "_z"}.items():
        found[form] = log_density(cp.pymc_model(source, form=form), draws)
        for name in cores:  # each depends only on those before it, so the Jacobian is triangular
            moved = draws.assign({name: draws[name] * np.exp(1e-6)})
            change = _with_free_variables(hierarchy, moved)[name + ending] - draws[name + ending]
            found[form] += np.log(change.values[0] / 1e-6).sum(axis=-1)
    assert np.ptp(found["centred"]) > 1
    assert found["non-centred"] == pytest.approx(found["centred"], abs=1e-3)
    assert found["adapted"] == pytest.approx(found["centred"], abs=1e-3)


def test_the_centred_form_is_the_model_of_the_manual(write):
    rows = [("A", 5, 0.4), ("A", 20, 0.2), ("A", 30, 0.1), ("B", 5, 0.5), ("B", 20, 0.3)]
    path = write(HEADER + "".join(f"{c},{x},20,{y}\n" for c, x, y in [*rows, ("B", 60, "<0.05")]))
    model = cp.Model(
        law="fick",
        parameters={
            "Cs": cp.Varying(
                median=cp.LogNormal(median=0.5, log_sd=1), log_sd=cp.Uniform(lower=0, upper=2)
            ),
            "D": cp.Fixed(value=5e-13),
        },
        noise=cp.Noise(floor=0.03),
    )
    point = {"Cs_median": 0.45, "Cs_log_sd": 0.3, "Cs": [0.44, 0.58]}
    draws = xr.Dataset({k: xr.DataArray([[v]], dims=["chain", "draw", "core"][: 2 + np.ndim(v)])
                        for k, v in point.items()})  # fmt: skip
    expected = stats.lognorm.logpdf(0.45, 1, scale=0.5) + np.log(1 / 2)
    expected += stats.lognorm.logpdf(point["Cs"], 0.3, scale=0.45).sum()
    for core, depth, value in rows:
        Cs = point["Cs"]["AB".index(core)]
        expected += stats.t.logpdf(value, 4, content(depth, 20, Cs, 5e-13), 0.03)
    expected += stats.t.logcdf(0.05, 4, content(60, 20, 0.58, 5e-13), 0.03)
    found = log_density(cp.pymc_model(model, data=path, form="centred"), draws)
    assert found == pytest.approx([expected], abs=1e-5)


@pytest.mark.parametrize("form", TEXTBOOK)
def test_the_graph_is_the_textbook_hierarchy(form, write):
    model = cp.pymc_model(write(survey()), form=form, model_error=0)
    parents = pm.model_graph.ModelGraph(model).make_compute_graph()
    assert parents["Cs_mu"] == {"Cs_median"}
    assert parents["Cs"] == {"Cs_mu", "Cs_log_sd", *["Cs_offset"] * (form == "non-centred")}
    assert parents["content"] == {"Cs", "D", "Ci", "core_index", "depth", "age"}
    assert parents["observed"] == {"content", "noise_floor", "noise_rel"}
    assert all(model.named_vars_to_dims.get(v.name) for v in model.named_vars.values() if v.ndim)


@pytest.mark.parametrize("form", TEXTBOOK)
def test_set_data_gives_the_model_other_cores_and_readings(form):
    model = cp.pymc_model("imounga2020", form=form)
    new = {"depth": [5.0, 20.0, 20.0], "age": [3.0] * 3, "value": [0.0] * 3}
    new |= {"core_index": [0, 0, 1], "group_index": [0, 2]}
    with model, quiet():
        pm.set_data(new, coords={"core": ["P", "Q"], "reading": range(3)})
        names = ["Cs", "D", "content", "observed", "D_mu", "alpha"]
        Cs, D, found, observed, mu, alpha = pm.draw(
            [model[name] for name in names], random_seed=0, mode="FAST_COMPILE"
        )
    assert observed.shape == (3,)
    assert mu[1] - mu[0] == pytest.approx(np.log(alpha[1]))  # the third group over the first
    places = zip(new["depth"], new["core_index"], strict=True)
    assert found == pytest.approx([content(x, 3, Cs[i], D[i]) for x, i in places])


def test_a_form_is_chosen_by_its_name():
    assert "Cs_offset" in cp.pymc_model("imounga2020", form="non-centered").named_vars
    with pytest.raises(cp.InputError, match='Did you mean "non-centred"'):
        cp.pymc_model("imounga2020", form="noncentred")


@pytest.mark.slow
@pytest.mark.parametrize(
    "form", ["centred", pytest.param("non-centred", marks=pytest.mark.exhaustive)]
)
def test_plain_pymc_samples_the_posterior_of_the_reference(form):
    model = cp.pymc_model("imounga2020", form=form)
    with quiet():
        draws = pm.sample(
            2000, model=model, nuts_sampler="nutpie", chains=4, random_seed=1, progressbar=False
        )
    result = cp.from_draws(draws, "imounga2020")
    for key, (mean, sd) in IMOUNGA_POSTERIOR.items():
        assert abs(result.summary().loc[key, "mean"] - mean) < 0.2 * sd
        assert result.summary().loc[key, "sd"] / sd == pytest.approx(1, abs=0.15)
    found = result.reliability(years=[2])["probability"].sel(year=2).to_series().to_dict()
    assert found == pytest.approx(IMOUNGA_AT_TWO_YEARS, abs=0.015)
