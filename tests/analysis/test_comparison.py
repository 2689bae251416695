import numpy as np
import pytest

import chloride_pp as cp

from helpers import IMOUNGA_AT_TWO_YEARS, IMOUNGA_POSTERIOR, assert_agree
from surveys import KINDS, MODEL, write_survey


def assert_clean(mcmc):
    found = mcmc.diagnostics
    assert found["divergences"] == 0
    assert found["rhat"] <= 1.01
    assert min(found["ess_bulk"], found["ess_tail"]) >= 1000


@pytest.mark.parametrize("name", ["bn", "mcmc"])
def test_both_back_ends_match_an_independent_posterior(comparison, name):
    result = comparison[0].fits[name]
    summary = result.summary()
    assert list(summary.index) == list(IMOUNGA_POSTERIOR)
    for key, (mean, sd) in IMOUNGA_POSTERIOR.items():
        assert abs(summary.loc[key, "mean"] - mean) < 0.1 * sd
        assert abs(summary.loc[key, "sd"] / sd - 1) < 0.1
    found = result.reliability()["probability"].sel(year=2).to_series().to_dict()
    assert found == pytest.approx(IMOUNGA_AT_TWO_YEARS, abs=0.01)


def test_the_back_ends_agree_on_the_real_cores(comparison):
    compared, _ = comparison
    assert compared.agrees, compared.verdict
    assert compared.ok
    (far_ahead,) = compared.warnings
    assert "far beyond" in far_ahead
    assert_clean(compared.fits["mcmc"])


@pytest.mark.slow
@pytest.mark.xdist_group("default-model")
@pytest.mark.parametrize("kind", KINDS)
def test_the_back_ends_agree_on_synthetic_surveys(tmp_path, kind):
    """The second reuses the first's compiled sampler. benchmarks/agreement.py has more sizes."""
    path = write_survey(tmp_path, kind, 5, seed=1)
    # On five noisy cores, a run of the usual length can put the end of a band out by over 0.01.
    compared = assert_agree(MODEL, data=path, draws=10_000)
    assert_clean(compared.fits["mcmc"])


def test_too_few_states_disagree(comparison):
    coarse = cp.fit("imounga2020", states=3, core_states=5)
    compared = cp.Comparison({"bn": coarse, "mcmc": comparison[0].fits["mcmc"]})
    assert not compared.agrees
    assert "differ beyond the limits" in compared.warnings[-1]
    assert "--states" in compared.verdict


def test_a_tail_that_the_chains_miss_is_named(comparison):
    """Whether a run misses a tail is luck, which differs by processor. So halve a real run's sd."""
    compared, folder = comparison
    sampled = cp.load(folder / "mcmc.nc")
    sampled.tree["population_0"]["value"].loc["D", "sd"] /= 2
    fits = {"bn": compared.fits["bn"], "mcmc": sampled}
    assert "population.D[unloaded]. Only sds differ" in cp.Comparison(fits).verdict


def test_the_histograms_two_parts_add_up_to_its_whole_difference(comparison):
    compared, _ = comparison
    rows = compared.differences.query(
        "fit == 'bn-histogram' and quantity == 'population.D[static]' and statistic == 'sd'"
    ).set_index("kind")
    histogram, mcmc = (
        compared.fits[n].population().loc[("static", "D"), "sd"] for n in ("bn-histogram", "mcmc")
    )
    assert rows["difference"].sum() / (histogram - mcmc) == pytest.approx(1)
    assert rows.loc["discretisation", "mc_error"] == 0
    assert rows.loc["evidence-rule", "mc_error"] > 0


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_stated_monte_carlo_error_is_the_scatter_between_seeds():
    runs = [
        cp.fit("imounga2020", backend="mcmc", draws=500, tune=300, chains=2, seed=s)
        for s in range(12)
    ]
    values, errors = (
        np.array([r.population(errors=e).iloc[:, :5] for r in runs]) for e in (False, True)
    )
    assert 0.6 < np.median(values.std(axis=0, ddof=1) / errors.mean(axis=0)) < 1.6


@pytest.mark.slow
def test_without_a_histogram_the_other_two_are_still_compared(tmp_path):
    model = cp.load_model("imounga2020")
    parents = dict(model.histogram.parents) | {"Cs": {"states": 5, "range": (1, 2)}}
    impossible = cp.Histogram(**dict(model.histogram) | {"parents": parents})
    (tmp_path / "bn-histogram.nc").write_text("from an earlier run")
    model = model.model_copy(update={"histogram": impossible, "limit_state": None})
    document = cp.compare(model, out=tmp_path).to_dict()
    assert document["fits"]["bn-histogram"] is None
    assert document["fits"]["bn"]["groups"]["static"]["reliability"] is None
    (no_histogram,) = document["warnings"]
    assert "contradicts itself at node C_" in no_histogram
    assert {row["fit"] for row in document["differences"]} == {"bn"}
    assert not (tmp_path / "bn-histogram.nc").exists()


def test_the_discretisation_error_falls_to_the_monte_carlo_error(comparison):
    table = comparison[0].discretisation([8, 3])
    assert list(table.index) == [3, 8, "default", "Monte Carlo error"]
    assert table["agrees"][[3, "default"]].tolist() == [False, True]
    assert (table.loc[8].iloc[:4] < 4 * table.loc["Monte Carlo error"].iloc[:4]).all()
    assert table.loc["default", "means"] < 4 * table.loc["Monte Carlo error", "means"]
    coarse = cp.fit("imounga2020", states=3).summary()["mean"]
    apart = max(abs(coarse[key] - mean) / sd for key, (mean, sd) in IMOUNGA_POSTERIOR.items())
    assert table.loc[3, "means"] > apart - 0.05
    assert cp.plots.discretisation(table).lines[0].get_ydata().tolist() == [*table["means"][:2]]
