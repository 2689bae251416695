"""ArviZ's and PyMC's ordinary tools, on what `to_arviz` gives. CI runs both major versions."""

import numpy as np
import pytest
from scipy import stats

import chloride_pp as cp
from chloride_pp.inference.mcmc.stack import arviz, pm, quiet

from helpers import IMOUNGA_POSTERIOR

pytestmark = pytest.mark.filterwarnings("ignore:.*BLAS")

UNCOMPILED = {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}


@pytest.fixture
def sampled(comparison):
    return comparison[0].fits["mcmc"]


@pytest.mark.parametrize("form", ["centred", "non-centred", "adapted"])
def test_pymc_finds_the_log_prior_and_the_log_likelihood_under_any_form(sampled, form):
    few, model = {"draw": slice(5)}, cp.pymc_model("imounga2020", form=form)
    draws, ours = sampled.to_arviz().isel(**few), sampled.to_arviz(densities=True).isel(**few)
    with quiet():
        pm.stats.compute_log_prior(draws, model=model, **UNCOMPILED)
        pm.stats.compute_log_likelihood(draws, model=model, **UNCOMPILED)
    expected = stats.lognorm.logpdf(draws["posterior"]["Cs_median"], 1, scale=0.25)
    assert draws["log_prior"]["Cs_median"].values == pytest.approx(expected)
    for group in ("log_prior", "log_likelihood"):
        for name, values in ours[group].data_vars.items():
            assert draws[group][name].values == pytest.approx(values.values, abs=1e-5)


def test_pymc_predicts_the_readings_of_these_very_cores(sampled):
    """PyMC would draw new cores if it took the data of the model for changed."""
    draws = sampled.to_arviz().isel(draw=slice(10))
    with quiet():
        model = cp.pymc_model("imounga2020", form="centred")
        found = pm.sample_posterior_predictive(draws, model=model, random_seed=0, **UNCOMPILED)
    predicted = found["posterior_predictive"]["observed"].median(("chain", "draw"))
    misfit = np.abs(predicted - draws["observed_data"]["observed"]).median()
    assert misfit < 0.75 * IMOUNGA_POSTERIOR["noise_floor"][0]  # the median size of t4 is 0.74


def test_the_summary_shows_d(sampled):
    table = arviz.summary(sampled.to_arviz(), var_names=["D_median_e12"])
    expected = 1e12 * IMOUNGA_POSTERIOR["D_median"][0]
    assert float(table.loc["D_median_e12", "mean"]) == pytest.approx(expected, rel=0.02)


def test_prior_sensitivity_finds_that_the_readings_decide_the_surface_content(sampled):
    draws, names = sampled.to_arviz(densities=True), {"var_names": ["Cs_median", "D_median"]}
    if arviz.__version__.startswith("0."):
        found = [arviz.psens(draws, component=c, **names) for c in ("prior", "likelihood")]
    else:
        found = [arviz.psense(draws, group=g, **names) for g in ("prior", "likelihood")]
    prior, likelihood = (float(each["Cs_median"]) for each in found)
    assert prior < 0.05  # the threshold of Kallioinen et al. (2024)
    assert prior < likelihood
