import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

import chloride_pp as cp
from chloride_pp.papers import Experiment, tran2017

from helpers import changed


@given(st.floats(-0.5, 1.5), st.floats(1e-13, 1e3))
def test_the_age_factor_of_an_exact_power_law(n, size):
    times = np.array([28, 90, 365, 1000])
    assert tran2017.age_factor(times, size * times**-n) == pytest.approx(n, abs=1e-5)


def test_the_age_factors_of_table_9():
    times, D = [65, 207, 320, 815, 939, 1069], [18.82, 8.34, 8.70, 1.02, 1.29, 1.46]
    assert tran2017.age_factor(times[:3], D[:3]) == pytest.approx(0.5705, abs=5e-4)
    assert tran2017.age_factor(times, D) == pytest.approx(0.748, abs=5e-4)


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        ("age-factor", [[29.5, 148.2], [14.6, 88.1]]),
        ("fixed-age-factor", [[-0.1, 9.9], [0.5, -16.7]]),
    ],
)
def test_case_2a_matches_an_independent_implementation(study, expected):
    """Errors in % from tests/references/tran2017.py: means over 20 surveys."""
    first, *_, last = tran2017.schemes([100, 300, 600])
    sweep = Experiment(f"tran2017/{study}", profiles=3000, seeds=range(4)).sweep(
        [3], [first, last], 21
    )
    found = sweep.groupby("scheme").mean()[["mean D0", "sd D0"]].to_numpy()
    assert found == pytest.approx(np.array(expected), abs=5)


def test_the_equivalent_time_is_found_only_with_the_right_age_factor():
    errors = tran2017.equivalent_time_errors(assumed=[0.5, 0.7], days=[600, 1200], seeds=[0])
    assert errors[0.5].abs().max() < 13
    assert errors[0.7, 1200, 0] > 50


@pytest.fixture(scope="module")
def iteration():
    """Without ageing, D is the apparent D that the iteration fits, so its first n is unbiased."""
    model = cp.load_model("tran2017")
    truth = model.simulation.truth | {"n": 0.0, "D0_median": 4e-12, "noise_floor": 0.001}
    return truth, tran2017.iterate(changed(model, "simulation", cores=30, truth=truth))


@pytest.mark.slow
def test_the_first_round_finds_known_times(iteration):
    truth, found = iteration
    first, times = found.history.loc[1], [key for key in truth if key.startswith("t_eq")]
    assert first["n"] < 0.1
    assert first[times].to_numpy() / [truth[key] for key in times] == pytest.approx(1, abs=0.3)


@pytest.mark.slow
def test_each_round_refits_n_at_the_last_rounds_times_until_it_stops_moving(iteration):
    history, table = iteration[1].history, iteration[1].coefficients
    points = table.loc[1]
    assert points["years"].iloc[-1] == history.loc[1, "t_eq[accelerated-3]"]
    integrals = (table["D"] * table["years"] * 1e12).groupby("round").last()
    assert integrals[2] == pytest.approx(integrals[1])
    (_, n), _ = curve_fit(lambda t, D, n: D * t**-n, points["years"], points["D"] * 1e12)
    assert history.loc[2, "n"] == pytest.approx(n, abs=1e-4)
    moves = history["n"].iloc[1:].diff().abs().dropna()
    assert iteration[1].converged
    assert moves.iloc[-1] < 1e-3 <= moves.iloc[:-1].min()


@pytest.mark.slow
def test_the_bands_surround_the_true_median_profile(iteration):
    truth, found = iteration
    band = found.percentiles(10.5, [0.5, 2])
    true = truth["Cs_median"] * cp.erfc(0.0105 / np.sqrt(4 * 4e-12 * band.index * 31_557_600))
    assert ((band[0.05] < true) & (true < band[0.95])).all()


def test_an_iteration_that_has_not_settled_says_so():
    found = tran2017.iterate(most_rounds=2)
    assert not found.converged
    assert "had not settled" in found.warnings[-1]
    assert list(found.history.index) == [0, 1, 2]


def test_the_iteration_needs_its_network():
    with pytest.raises(cp.InputError, match="needs the law ageing"):
        tran2017.iterate("imounga2020")


@pytest.mark.parametrize("study", ["tran2017", "tran2017/one-factor"])
def test_exposure_begins_at_the_papers_age(study):
    assert cp.load_model(study).fixed["t_ex"] * 365.25 == pytest.approx(300)  # section 5.1.1


def test_three_cores_histograms_contradict_each_other_unless_they_are_smoothed():
    model = cp.load_model("tran2017")
    children = model.histogram.children.model_copy(update={"smooth": False})
    with pytest.raises(cp.InputError, match=r"contradicts itself.*children.smooth"):
        cp.fit(changed(model, "histogram", children=children), evidence="histogram", seed=831)
    assert "smoothed" in cp.fit(model, evidence="histogram", seed=831).diagnostics["verdict"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 6))
def test_the_bundled_network_answers_on_any_seed(seed):
    result = cp.fit("tran2017", evidence="histogram", seed=seed)
    truth = result.model.simulation.truth["Cs_median"]
    assert result.population().loc[("normal", "Cs"), "q50"] == pytest.approx(truth, rel=0.35)
