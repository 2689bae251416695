import numpy as np
import pytest

import chloride_pp as cp
from chloride_pp.papers import Experiment, tran2016
from chloride_pp.papers.experiment import depths_to, posteriors_of
from chloride_pp.papers.truth import true_moments, true_probability

import beyond
from helpers import survey

ONE_RANGE = (0, 8)


# Signed errors in % from tests/references/tran2016.py: means over 20 draws of 9,000 profiles.
@pytest.mark.parametrize(
    ("depths", "states", "expected"),
    [
        ([0], 200, [0.0, 0.4, 35.3, 247.2]),
        ([120], 200, [43.7, 266.0, 35.0, 246.1]),
        (depths_to(120, 30), 15, [-5.7, -3.2, 21.7, 195.1]),
        (depths_to(120, 3), 15, [-4.8, -53.6, 3.7, 25.5]),
    ],
)
def test_identification_errors(depths, states, expected):
    experiment = Experiment("tran2016", seeds=range(3), child_states=states, child_range=ONE_RANGE)
    assert experiment.errors(depths, [10]).mean().tolist() == pytest.approx(expected, abs=1.5)


@pytest.mark.parametrize(
    ("children", "step"), [({"child_states": 200, "child_range": ONE_RANGE}, 20), ({}, 10)]
)
def test_the_best_step_is_the_papers(children, step):
    sweep = Experiment("tran2016", seeds=[0], **children).sweep(tran2016.STEPS, [[10]], 120)
    assert tran2016.best(sweep, "sd D", "step").item() == step


def test_the_truth_is_table_1_and_gives_the_independent_probabilities():
    model = cp.load_model("tran2016")
    assert true_moments(model, "Cs") == pytest.approx((2.95, 0.2 * 2.95), rel=1e-5)
    expected = [0.01661, 0.2055, 0.4622, 0.6566, 0.959]  # tests/references/tran2016.py
    assert true_probability(model, [20, 30, 40, 50, 100]) == pytest.approx(expected, rel=0.01)
    assert tran2016.identification_error(np.array([2.0, 5.0]), 4.0).tolist() == [50, 25]


def test_kept_tables_give_the_same_posterior_as_fresh_ones():
    used, fresh = (Experiment("tran2016", profiles=50, seeds=s) for s in ([1, 2, 3], [3]))
    one, other = (posteriors_of(each, [0, 20, 40], [10, 20])[-1] for each in (used, fresh))
    assert one.dense() == pytest.approx(other.dense(), abs=1e-14)


def test_two_steps_take_cs_from_the_surface_and_d_from_all_depths(write):
    """With uniform priors, step 2 is the one-step joint reweighted by step 1's marginal of Cs."""
    path = write(survey("ABCDEF"))
    surface = tran2016.identify(path, depths=[5], child_states=30)
    cells, whole = surface.tree["cells_0"], tran2016.identify(path).tree["cells_0"]
    first = np.bincount(cells["state_Cs"], cells["probability"], 50)
    weights = (whole["probability"] * first[whole["state_Cs"]]).values
    edges = whole["edges_D"].values
    expected = np.average((edges[1:] + edges[:-1])[whole["state_D"]] / 2, weights=weights)
    found = tran2016.two_steps(path, surface_states=30).summary()
    assert found.loc["D", "mean"] / expected == pytest.approx(1)
    moments = ("Cs", ["mean", "sd"])
    assert found.loc[moments].tolist() == pytest.approx(surface.summary().loc[moments].tolist())


def test_the_hierarchical_answer_is_set_beside_the_papers_on_the_same_survey():
    rows = {row["fit"]: row for row in beyond.errors("tran2016", 100, [0])}
    assert not any(row["failed"] for row in rows.values())
    # 100 cores give an sd to about 7 %; thirteen depths make the histogram far too narrow.
    assert abs(rows["bn"]["sd Cs"]) < 25 < -rows["full depth"]["sd Cs"]
    assert abs(rows["two steps"]["sd Cs"]) < 25  # it counts the cores once for Cs


def test_an_experiment_needs_its_truth():
    with pytest.raises(cp.InputError, match=r"true Cs_median.*simulation.truth"):
        Experiment("imounga2020")
