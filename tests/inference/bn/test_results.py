"""What a `bn` result holds, under either placement."""

import pickle

import numpy as np
import pytest

import chloride_pp as cp
from chloride_pp.result import posterior_of

from helpers import statistics


@pytest.fixture(scope="module")
def compound():
    return cp.fit("imounga2020", placement="compound")


@pytest.fixture(params=["compound", "imounga"], ids=["compound", "grid"])
def result(request):
    return request.getfixturevalue(request.param)


def test_both_placements_have_one_layout(compound, imounga):
    assert set(compound.tree.children) == set(imounga.tree.children)
    for name, node in compound.tree.children.items():
        one, other = (
            {k: v.dims for k, v in n.variables.items()} for n in (node, imounga.tree[name])
        )
        assert one == other
    assert compound.tree["cores"].sizes == imounga.tree["cores"].sizes
    assert list(compound.diagnostics) == list(imounga.diagnostics)
    assert set(compound.diagnostics["states"]) == set(imounga.diagnostics["states"])
    assert compound.tree.attrs["chloride_pp_format"] == 2


def test_the_joint_tables_and_states_give_the_posterior_means(result):
    summary = result.summary()
    for index, group in enumerate(result.groups):
        joint, states = (
            result.tree[f"{name}_{index}"].to_dataset() for name in ("joint", "states")
        )
        assert float(joint["probability"].sum()) == pytest.approx(1)
        assert float(states["probability"].sum()) == pytest.approx(1)
        for name in joint.dims:
            mean, sd = summary.loc[f"alpha[{group}]" if name == "alpha" else name, ["mean", "sd"]]
            assert (np.diff(joint[name]) > 0).all()
            assert abs((joint["probability"] * joint[name]).sum() - mean) < 0.02 * sd
            assert abs((states["probability"] * states[f"value_{name}"]).sum() - mean) < 0.1 * sd


def test_densities_integrate_to_one_and_have_the_posterior_means(result):
    summary = result.tree["summary"]
    rows = zip(summary["x"].values, summary["density"].values, summary["value"].values, strict=True)
    for x, density, (mean, sd, *_) in rows:
        assert (density >= 0).all()
        assert np.trapezoid(density, x) == pytest.approx(1, abs=0.01)
        assert abs(np.trapezoid(density * x, x) / np.trapezoid(density, x) - mean) < 0.1 * sd


def test_the_points_have_the_posteriors_moments_and_correlation(result, imounga):
    draws = posterior_of(result).draws
    for key, (mean, sd) in result.summary()[["mean", "sd"]].iterrows():
        assert [draws[key].mean() / sd, draws[key].std() / sd] == pytest.approx(
            [mean / sd, 1], abs=0.1
        )
    joint = imounga.tree["joint_1"]["probability"].sum(["Cs_median", "Cs_log_sd", "D_log_sd"])
    exact = float(np.log(joint["D_median"] * joint["alpha"]).weighted(joint).std())
    assert np.log(draws["D_median"] * draws["alpha[static]"]).std() == pytest.approx(
        exact, rel=0.05
    )


@pytest.mark.usefixtures("rough_bands")
def test_a_compound_result_is_the_same_once_saved_or_pickled(tmp_path):
    fitted = cp.fit("imounga2020", placement="compound")
    fitted.save(tmp_path / "fit.nc")
    limit = {"cover": "normal(45mm, 5mm)", "years": [1, 3]}
    for copy in (cp.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(fitted))):
        assert copy.settings["placement"] == "compound"
        assert copy.diagnostics == fitted.diagnostics
        assert (statistics(copy, errors=True) == statistics(fitted, errors=True)).all()
        assert (statistics(copy) == statistics(fitted)).all()
        assert copy.reliability(**limit).identical(fitted.reliability(**limit))
