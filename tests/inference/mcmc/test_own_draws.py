"""`from_draws`, on synthetic draws whose statistics are known."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import chloride_pp as cp

from helpers import YEAR, small_model, survey

pytestmark = [pytest.mark.xdist_group("forms"), pytest.mark.usefixtures("rough_bands")]

SAMPLE = ("chain", "draw")
VALUES = {"Cs_median": 0.5, "Cs_log_sd": 0.2, "D_median": 9e-13, "D_log_sd": 0.4}
CORES = {"Cs": [0.4, 0.45, 0.5, 0.55], "D": [6e-13, 12e-13, 10e-13, 8e-13]}


@pytest.fixture
def posterior():
    """Independent draws, within 0.1 % of the values above."""
    rng = np.random.default_rng(0)
    about = lambda value: value * rng.lognormal(0, 0.001, (2, 600, *np.shape(value)))  # noqa: E731
    nodes = {name: (SAMPLE, about(v)) for name, v in (VALUES | {"noise_floor": 0.01}).items()}
    cores = {name: ((*SAMPLE, "core"), about(np.array(v))) for name, v in CORES.items()}
    return xr.Dataset(nodes | cores, {"core": list("ABCD")})


@pytest.fixture
def result_of(write):
    path = write(survey())
    return lambda draws, **options: cp.from_draws(draws, small_model(), data=path, **options)


def test_the_forecast_is_that_of_the_draws(posterior, result_of, tmp_path):
    result = result_of(posterior, cover="50mm", threshold=0.1, out=tmp_path / "out")
    rng = np.random.default_rng(1)
    Cs, D = (rng.lognormal(np.log(VALUES[f"{n}_median"]), VALUES[f"{n}_log_sd"], 10**6)
             for n in CORES)  # fmt: skip
    expected = np.mean(2 * Cs * stats.norm.sf(0.05 / np.sqrt(2 * D * 30 * YEAR)) > 0.1)
    for each in (result, cp.load(tmp_path / "out/result.nc")):
        assert each.reliability(years=[30])["probability"].item() == pytest.approx(
            expected, abs=0.003
        )
        assert each.ok
        assert "divergences not recorded" in each.diagnostics["verdict"]
    assert "sampled outside chloride_pp" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_new_core_follows_the_draws_and_not_the_priors(posterior, result_of):
    found = result_of(posterior).population().loc[("all", "D")]
    known = stats.lognorm(0.4, scale=9e-13)
    assert [found["mean"] / known.mean(), found["sd"] / known.std()] == pytest.approx(
        [1, 1], abs=0.001
    )


def test_every_container_and_order_gives_the_same_result(posterior, result_of):
    first = result_of(posterior).tree["posterior"].to_dataset()
    for draws in (
        xr.DataTree.from_dict({"posterior": posterior}),
        posterior.isel(core=[2, 0, 3, 1]).transpose("core", "draw", "chain"),
        {name: each.values for name, each in posterior.items()},
        dict(posterior.sortby("core", ascending=False)),
        result_of(posterior).to_arviz(),
    ):
        result = result_of(draws)
        assert result.tree["posterior"].to_dataset().equals(first)
        assert not any("does not use" in text for text in result.warnings)


def test_a_new_term_is_named_and_its_chains_are_checked(posterior, result_of):
    slope = np.random.default_rng(2).normal(size=(2, 600))
    result = result_of(posterior.assign(slope=(SAMPLE, slope)))
    assert result.ok
    assert any("The forecast does not use slope." in text for text in result.warnings)
    apart = result_of(posterior.assign(slope=(SAMPLE, slope + np.array([[0], [2]]))))
    assert "R-hat" in apart.diagnostics["verdict"]
    assert not apart.ok


def test_divergences_fail_the_check(posterior, result_of):
    diverging = xr.Dataset({"diverging": (SAMPLE, np.arange(1200).reshape(2, 600) < 3)})
    result = result_of(xr.DataTree.from_dict({"posterior": posterior, "sample_stats": diverging}))
    assert result.diagnostics["verdict"] == "Not converged: 3 divergences."
    assert "target_accept" in result.diagnostics["next_step"]


def test_a_slip_of_units_is_a_doubt(posterior, result_of):
    assert not result_of(posterior).doubts
    slipped = posterior.assign(D=1e12 * posterior["D"], D_median=1e12 * posterior["D_median"])
    assert result_of(slipped).doubts


def fitted_to(posterior, values):
    observed = xr.Dataset({"observed": ("reading", values)})
    return xr.DataTree.from_dict({"posterior": posterior, "observed_data": observed})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda p: "draws.nc", "type str holds no draws"),
        (lambda p: xr.DataTree.from_dict({"prior": p}), "no posterior, only prior"),
        (lambda p: p.drop_vars(["D_log_sd", "Cs"]), "lack D_log_sd, Cs"),
        (lambda p: p.isel(chain=[0]), "fewer than 2 chains"),
        (lambda p: p.isel(draw=[0, 1]), "fewer than 20 draws"),
        (lambda p: p.stack(sample=SAMPLE), "keep the chains apart"),
        (lambda p: p.isel(core=[0, 1, 2]), "each of its 4 cores"),
        (lambda p: p.assign_coords(core=list("ABCX")), 'no "D"'),
        (lambda p: p.assign(D_median=p["D"]), "the source has one value"),
        (lambda p: p.assign(D=np.log(p["D"])), "not its logarithm"),
        (lambda p: p.where(p["Cs_median"] < 0.501), "missing or infinite"),
        (lambda p: p.assign(D_log_sd=0 * p["D_log_sd"] + 1), "same value in every draw"),
        (lambda p: {"Cs": p["Cs"].values, "D": p["D"].values[:, :9]}, "do not fit together"),
        (lambda p: fitted_to(p, np.full(16, 0.2)), "other readings"),
    ],
)
def test_draws_that_do_not_suit_the_source_are_refused(posterior, result_of, change, words):
    with pytest.raises(cp.InputError, match=words):
        result_of(change(posterior))


def test_the_densities_of_an_unknown_model_are_not_made_up(posterior, result_of):
    with pytest.raises(cp.InputError, match="compute_log_prior"):
        result_of(posterior).to_arviz(densities=True)


def test_a_limit_is_not_an_observed_value(posterior, write):
    path = write(survey() + "D,70,20,<0.02\n")
    result = cp.from_draws(posterior, small_model(), data=path)
    for groups in (result.to_arviz(), result.tree):
        observed, limit = groups["observed_data"]["observed"], groups["constant_data"]["limit"]
        assert np.flatnonzero(np.isnan(observed)).tolist() == [16]
        assert limit.dropna("reading").to_series().to_dict() == {16: 0.02}
