"""What only large synthetic surveys need: compiled and stored tables, and placing from a sample."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chloride_pp as cp
from chloride_pp.inference.bn.hierarchical import structure
from chloride_pp.inference.bn.histogram import Child, HistogramNetwork, Joint, tables
from chloride_pp.inference.bn.histogram.network import TableStore

from helpers import changed, share_of_limits, small_model, statistics

TRUTH = {"Cs_median": 0.5, "Cs_log_sd": 0.25, "D_median": 8e-13, "D_log_sd": 0.3}
CI = cp.Shared(prior=cp.HalfNormal(scale=0.05))


@given(st.floats(-3, 3), st.floats(-1, 1), st.integers(2, 40), st.integers(1, 5))
def test_tables_along_lines_equal_those_point_by_point(slope, offset, states, points):
    edges = np.linspace(0, 1, 5)
    prior = Joint.of_one("b", edges) * Joint.of_one("a", edges[:4]) * Joint.of_one("c", edges)
    child = Child(lambda p: offset + p["c"] + p["a"] * np.sin(slope * p["b"]), 0, 1, states, ("a",))
    cells = np.array([40, 3, 17, 4, 47])
    built = HistogramNetwork(prior, {"child": child}, points)
    expected = built.table("child", cells).toarray()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "COMPILED_FROM", 0)
        assert (built.table("child", cells).toarray() == expected).all()


def test_stored_tables_give_the_same_update():
    edges = np.linspace(0, 1, 41)
    prior = Joint.of_one("a", edges) * Joint.of_one("b", edges)
    children = {"sum": Child(lambda p: p["a"] + p["b"], 0, 2, 30)}
    children["product"] = Child(lambda p: p["a"] * p["b"], 0, 1, 9)
    evidence = {"sum": 14, "product": np.arange(1.0, 10)}
    fresh, stored = (HistogramNetwork(prior, children, 4, store) for store in (None, TableStore()))
    assert stored.update(evidence).dense() == pytest.approx(fresh.update(evidence).dense())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("Ci", "groups"), [(0.02, [None]), (0.0, [None]), (0.02, ["north", "south"])]
)
def test_placing_from_a_sample_agrees_with_placing_on_every_core(monkeypatch, Ci, groups):
    alpha = cp.Shared(
        prior=cp.LogNormal(median=1, log_sd=1), multiplies="D", per_group=True, reference="north"
    )
    plan = cp.Simulation(
        depths=[5, 15, 30, 45, 70],
        batches=[cp.Batch(cores=240 // len(groups), age=20, group=group) for group in groups],
        truth=TRUTH | {"Ci": Ci, "noise_floor": 0.01},
    )
    model = changed(small_model(), "parameters", Ci=CI)
    if len(groups) > 1:
        parameters = model.parameters | {"alpha": alpha}
        model = small_model(parameters=parameters, data=cp.Data(group="side"))
    model = model.model_copy(update={"simulation": plan})
    quick = cp.fit(model)
    monkeypatch.setattr(structure.Structure, "every", lambda self, step: self)
    slow = cp.fit(model)
    assert quick.ok
    assert slow.ok
    assert share_of_limits(statistics(quick), statistics(slow)) < 1
    for name, value in TRUTH.items():
        mean, sd = quick.summary().loc[name, ["mean", "sd"]]
        assert abs(mean - value) < 4 * sd


@pytest.mark.slow
@pytest.mark.exhaustive
def test_forty_groups_agree_with_the_grid():
    parameters = small_model().parameters
    D = parameters["D"].model_copy(update={"per_group": True})
    batches = [cp.Batch(cores=2, age=20, group=f"pier {i}") for i in range(40)]
    truth = {"Cs_log_sd": 0.25, "D_log_sd": 0.3, "noise_floor": 0.01}
    model = small_model(
        parameters=parameters | {"D": D},
        data=cp.Data(group="pier"),
        simulation=cp.Simulation(depths=[5, 15, 30, 45], batches=batches, truth=truth),
    )
    compound, grid = cp.fit(model), cp.fit(model, placement="grid")
    assert compound.ok
    assert len(compound.groups) == 40
    assert share_of_limits(statistics(compound), statistics(grid)) < 1
