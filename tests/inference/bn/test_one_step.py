"""Synthetic profiles that reach the background by their second reading."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, special, stats

import chloride_pp as cp

from helpers import YEAR

DEPTHS, AGE, CI, NOISE, LOG_SDS = np.array([15.0, 45, 75]), 20, 0.02, 0.02, np.array([0.2, 0.1])


def content(Cs, D, depth):
    return CI + (Cs - CI) * special.erfc(depth / 2000 / np.sqrt(D * AGE * YEAR))


def readings(cores, D):
    rng = np.random.default_rng(0)
    Cs, factor = np.exp(rng.normal(size=(2, cores, 1)) * LOG_SDS[:, None, None])
    noise = NOISE * rng.standard_t(4, (cores, len(DEPTHS)))
    return np.abs(content(Cs, D * factor, DEPTHS) + noise).round(4)


def fit(values):
    """Only the two medians are really unknown."""

    def near(value):
        return cp.Uniform(lower=0.995 * value, upper=1.005 * value)

    parameters = {
        "Cs": cp.Varying(median=cp.LogNormal(median=0.7, log_sd=1.5), log_sd=near(LOG_SDS[0])),
        "D": cp.Varying(median=cp.LogNormal(median=1e-12, log_sd=2), log_sd=near(LOG_SDS[1])),
        "Ci": cp.Fixed(value=CI),
    }
    model = cp.Model(law="fick", parameters=parameters, noise=cp.Noise(floor=near(NOISE), rel=0.0))
    core, depth = np.meshgrid(np.arange(len(values)), DEPTHS, indexing="ij")
    columns = {"core": core.ravel(), "depth [mm]": depth.ravel(), "age [y]": AGE}
    table = pd.DataFrame(columns | {"chloride [% concrete]": values.ravel()})
    return cp.fit(model, data=table, convection="none")


def by_quadrature(values):
    """The mean and sd of Cs_median. Summing a core out is a convolution in the two logs."""
    steps = np.array([0.02, 0.005])
    u, v = np.arange(-3, 10, steps[0])[:, None], np.arange(-31, -26, steps[1])
    logs = stats.norm.logpdf(u, np.log(0.7), 1.5) + stats.norm.logpdf(v, np.log(1e-12), 2)
    contents = content(np.exp(u), np.exp(v), DEPTHS[:, None, None])
    for core in values:
        likelihood = stats.t.pdf(core[:, None, None], 4, contents, NOISE).prod(axis=0)
        logs += np.log(ndimage.gaussian_filter(likelihood, LOG_SDS / steps, truncate=6))
    weights, medians = np.exp(logs - logs.max()).sum(axis=1), np.exp(u[:, 0])
    mean = np.average(medians, weights=weights)
    return mean, np.average((medians - mean) ** 2, weights=weights) ** 0.5


def warns_of_one_step(result):
    return any(text.startswith("Only the first reading") for text in result.warnings)


@pytest.mark.slow
def test_a_tail_that_the_cores_ranges_would_cut_off_is_followed():
    result, (mean, sd) = fit(values := readings(8, 3e-13)), by_quadrature(values)
    found = result.summary().loc["Cs_median"]
    assert result.ok
    assert found["mean"] == pytest.approx(mean, abs=0.1 * sd)
    assert found["sd"] == pytest.approx(sd, rel=0.1)
    assert warns_of_one_step(result)


@pytest.mark.parametrize(("D", "warns"), [(2e-13, True), (1e-12, False)])
def test_one_step_gets_a_warning(D, warns):
    assert warns_of_one_step(fit(readings(3, D))) == warns
