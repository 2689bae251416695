"""The compiled loops against NumPy's, and the quick placing of ranges against zooming."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chloride_pp as cp
from chloride_pp.inference.bn.hierarchical import network, solver
from chloride_pp.inference.bn.histogram import Child, HistogramNetwork, Joint, tables
from chloride_pp.inference.bn.histogram.network import TableStore
from chloride_pp.support import threads
from chloride_pp.support.statistics import AGREEMENT

from helpers import HEADER, changed, small_model, survey

TRUTH = {"Cs_median": 0.5, "Cs_log_sd": 0.25, "D_median": 8e-13, "D_log_sd": 0.3}
CI = cp.Shared(prior=cp.HalfNormal(scale=0.05))


def statistics(*arguments, **keywords):
    return cp.fit(*arguments, **keywords).summary().iloc[:, :5].to_numpy(float)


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


@pytest.mark.parametrize("size", [1.0, 1e-6])
@pytest.mark.parametrize("rel", [0.0, cp.HalfNormal(scale=0.1)], ids=["floor", "rel"])
def test_the_compiled_likelihood_changes_nothing(write, monkeypatch, size, rel):
    rows = [row.split(",") for row in survey(depths=range(2, 60, 3)).splitlines()[1:]]
    text = "".join(f"{c},{int(x) - 1}-{int(x) + 1},{t},{float(y) * size}\n" for c, x, t, y in rows)
    model = small_model(noise=cp.Noise(floor=cp.HalfNormal(scale=0.05 * size), rel=rel))
    Cs = model.parameters["Cs"].model_copy(update={"median": cp.LogNormal(median=size, log_sd=1)})
    model = changed(model, "parameters", Cs=Cs, Ci=cp.Shared(prior=CI.prior.scaled(size)))
    found = []
    for limit in (0, np.inf):
        monkeypatch.setattr(network, "COMPILED_FROM", limit)
        found.append(statistics(model, data=write(HEADER + text), states=5, core_states=14))
    assert found[0] / found[1] == pytest.approx(1, abs=1e-7)


def test_the_number_of_threads_changes_nothing(monkeypatch):
    found = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "cpu_count", lambda count=count: count)
        found.append(statistics("imounga2020"))
    assert (found[0] == found[1]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("Ci", "groups"), [(0.02, [None]), (0.0, [None]), (0.02, ["north", "south"])]
)
def test_placing_from_a_sample_agrees_with_zooming_on_every_core(monkeypatch, Ci, groups):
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
    monkeypatch.setattr(solver, "MANY_CORES", np.inf)
    slow = cp.fit(model)
    assert quick.diagnostics["ok"]
    assert quick.diagnostics["passes"] < slow.diagnostics["passes"]
    one, other = (each.summary().iloc[:, :5].to_numpy(float) for each in (quick, slow))
    assert (np.abs(one - other) < 0.5 * AGREEMENT * other[:, [1]]).all()
