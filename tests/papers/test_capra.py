import numpy as np
import pytest
from scipy import stats

import chloride_pp as cp
from chloride_pp.papers import capra


def test_the_two_textbook_updates():
    """Both are on the slides of Capra et al."""
    found = capra.update_discrete(
        {"M1": 0.25, "M2": 0.25, "M3": 0.5}, {"M1": 1, "M2": 0.5, "M3": 0.25}
    )
    assert found == {"M1": 0.5, "M2": 0.25, "M3": 0.25}
    posterior = capra.update_normal(cp.Normal(mean=40, sd=10), cp.Normal(mean=35, sd=7))
    assert posterior.moments == pytest.approx((36.64, 5.73), abs=0.005)
    with pytest.raises(cp.InputError, match="observation is possible"):
        capra.update_discrete({"a": 1, "b": 0}, {"a": 0, "b": 1})


@pytest.mark.parametrize("way", [{}, {"evidence": "histogram"}, {"rule": "jeffrey"}], ids=str)
@pytest.mark.parametrize("source", ["capra", "capra/petre-lazar"])
def test_updating_in_turn_and_at_once_agree(source, way):
    in_turn, at_once = (capra.update(source, in_turn=each, **way) for each in (True, False))
    assert in_turn[-1].histogram("fc").values == pytest.approx(
        at_once[-1].histogram("fc").values, abs=1e-12
    )
    assert not np.allclose(in_turn[-1].summary(), in_turn[1].summary(), rtol=0.01)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("likelihood", [[58.064, 4.146, 1.119, 0.454], [58.778, 3.989, 0.972, 0.332]]),
        ("jeffrey", [[57.591, 5.197, 1.377, 0.792], [59.939, 4.753, 0.869, 0.400]]),
    ],
)
def test_each_rule_moves_the_parents_as_in_an_independent_implementation(rule, expected):
    """The mean and sd of the strength and of the model error, from tests/references/capra.py."""
    found = [stage.summary().to_numpy().ravel() for stage in capra.update(rule=rule)[1:]]
    assert np.array(found) == pytest.approx(np.array(expected), rel=0.006)


def test_under_jeffreys_rule_the_depth_takes_on_the_readings_distribution():
    readings = cp.read("capra").used
    for stage in capra.update(rule="jeffrey")[1:]:
        seen = readings["value"][np.isclose(readings["age"], stage.age)]
        depths = stage.forecast(stage.age)
        assert depths.mean() == pytest.approx(seen.mean(), rel=0.03)
        assert depths.std() == pytest.approx(seen.std(), rel=0.1)
    with pytest.raises(cp.InputError, match="likelihood or jeffrey"):
        capra.update(rule="bayes")


def test_the_prior_is_cut_where_petre_lazars_law_ends():
    drawn = capra.simulate_prior("capra/petre-lazar", draws=20_000)
    uncut = cp.LogNormal(mean=58.3, sd=4.3)
    assert (drawn["X_28d"] > 0).all()
    assert stats.kstest(drawn["fc"], lambda x: uncut.cdf(x) / uncut.cdf(62.99)).pvalue > 0.01
    assert (drawn["X_90d"] / drawn["X_28d"]).to_numpy() == pytest.approx((90 / 28) ** 0.5)


def test_the_check_shows_the_square_roots_misfit_and_a_free_exponent_removes_it():
    root, free = (capra.growth_check(cp.fit(name)) for name in ("capra", "capra/free-exponent"))
    assert root.observed == pytest.approx(0.24, abs=0.005)  # log(5.74 / 4.34) / log(90 / 28)
    assert root.p_value < 0.01
    assert free.p_value > 0.2


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_check_passes_synthetic_surveys_that_do_follow_the_square_root(tmp_path):
    path, values = tmp_path / "made.csv", []
    for seed in range(20):
        cp.simulate("capra", truth={"noise_floor": 0.5}, seed=seed, out=path)
        values.append(capra.growth_check(cp.fit("capra", data=path)).p_value)
    assert stats.kstest(values, "uniform").pvalue > 0.01
