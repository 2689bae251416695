import json
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import chloride_pp as cp
from chloride_pp.inference.bn.histogram import Child, HistogramNetwork, Joint, steps, write_bif
from chloride_pp.setup.sources import prepare
from chloride_pp.support.errors import NoHistogramError

from helpers import HEADER

MM2_PER_DAY = 1e-6 / 86400
UNIT = np.linspace(0, 1, 5)


def two_steps(carry):
    """The bundled study on few states, so that the other libraries are quick."""
    model = cp.load_model("imounga2020")
    histogram = cp.Histogram(
        parents={
            "Cs": {"states": 7, "range": (0, 0.6)},
            "D": {"states": 6, "range": (0, 4), "prior": cp.LogNormal(median=1, log_sd=1)},
            "alpha": {"states": 5, "range": (1, 6)},
        },
        children={"states": 8, "range": (0, 0.5), "ranges": [{"depth": 35, "range": (0, 0.2)}]},
        first_group="unloaded",
        carry=carry,
    )
    return model.model_copy(update={"histogram": histogram})


def by_pyagrum(path, network, evidence):
    import pyagrum as gum

    peer = gum.loadBN(str(path))
    # pyAgrum parses BIF in single precision. Check what it read, then restore the last digits.
    parents, joint = list(network.prior.edges), network.prior.dense()
    for name in peer.names():
        if name in parents:
            axis = parents.index(name)
            table = joint.sum(axis=tuple(range(axis + 1, joint.ndim)))
            given = [p for p in parents[:axis] if p in peer.cpt(name).names]
            table = table if given else network.prior.marginal(name)
            table = np.where(table.sum(axis=-1, keepdims=True) > 0, table, 1.0)
            table = table / table.sum(axis=-1, keepdims=True)
        else:
            given, table = parents, network.table(name).toarray().reshape(*joint.shape, -1)
        order = [[*given, name].index(each) for each in reversed(peer.cpt(name).names)]
        assert peer.cpt(name).toarray() == pytest.approx(table.transpose(order), abs=1e-6)
        peer.cpt(name)[:] = np.ascontiguousarray(table.transpose(order))
    engine = gum.LazyPropagation(peer)
    engine.setEvidence({k: v.tolist() if np.ndim(v) else v for k, v in evidence.items()})
    return {name: engine.posterior(name).toarray() for name in parents}


def by_pgmpy(path, network, evidence):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from pgmpy.factors.discrete import TabularCPD
        from pgmpy.inference import VariableElimination
        from pgmpy.readwrite import BIFReader

    peer = BIFReader(str(path)).get_model()
    hard = {name: f"s{state}" for name, state in evidence.items() if not np.ndim(state)}
    virtual = [
        TabularCPD(name, len(v), v[:, None], state_names={name: peer.states[name]})
        for name, v in evidence.items()
        if np.ndim(v)
    ]
    return {
        name: VariableElimination(peer.copy())
        .query([name], hard, virtual_evidence=virtual, show_progress=False)
        .values
        for name in network.prior.edges
    }


@pytest.mark.parametrize("peer", [by_pyagrum, pytest.param(by_pgmpy, marks=pytest.mark.slow)])
@pytest.mark.parametrize("carry", ["marginals", "joint"])
def test_updating_matches_other_libraries(tmp_path, peer, carry):
    for step in list(steps(prepare(two_steps(carry), {}, 0)))[:2]:
        write_bif(step.network, tmp_path / "network.bif")
        first = next(iter(step.evidence))
        with_hard = step.evidence | {first: int(step.evidence[first].argmax())}
        for evidence in (step.evidence, with_hard):
            ours = step.network.update(evidence)
            for name, theirs in peer(tmp_path / "network.bif", step.network, evidence).items():
                assert ours.marginal(name) == pytest.approx(theirs, abs=1e-9, rel=0)


def test_step_one_reproduces_imoungas_table_5():
    found = cp.fit("imounga2020", evidence="histogram").summary()[["mean", "sd"]]
    assert found.loc["Cs"].tolist() == pytest.approx([0.27, 0.06], abs=0.01)
    assert (found.loc["D"] / MM2_PER_DAY).tolist() == pytest.approx([0.94, 0.66], abs=0.01)
    # Step 2 as the paper describes it, from tests/references/imounga2020.py. The paper has 1.73.
    assert found.loc["alpha[static]"].tolist() == pytest.approx([2.95, 1.27], abs=0.02)


def test_a_loaded_group_reports_alpha_times_d():
    model = two_steps("joint")
    static = list(steps(prepare(model, {}, 0)))[1].posterior
    D, alpha = ((e[1:] + e[:-1]) / 2 for e in (static.edges["D"], static.edges["alpha"]))
    expected = D @ static.dense().sum(axis=0) @ alpha
    found = cp.fit(model, evidence="histogram").population().loc[("static", "D"), "mean"]
    assert found / expected == pytest.approx(1)


def square(children, points=8):
    return HistogramNetwork(Joint.of_one("a", UNIT) * Joint.of_one("b", UNIT), children, points)


def test_tables_average_over_each_cell():
    """The line a + b = 1 cuts the cells on the anti-diagonal in half."""
    table = square({"sum": Child(lambda p: p["a"] + p["b"], 0, 2, 2)}, points=64).table("sum")
    diagonal = np.add.outer(np.arange(4), np.arange(4))
    expected = np.select([diagonal < 3, diagonal == 3], [1, 0.5], 0)
    assert table.toarray()[:, 0] == pytest.approx(expected.ravel(), abs=0.01)
    assert table.nnz == 20


@given(st.lists(st.floats(0.01, 1), min_size=6, max_size=6))
def test_updating_in_turn_equals_updating_at_once(weights):
    children = {
        "sum": Child(lambda p: p["a"] + p["b"], 0, 2, 3),
        "product": Child(lambda p: p["a"] * p["b"], 0, 1, 3),
    }
    first, second = {"sum": np.array(weights[:3])}, {"product": np.array(weights[3:])}
    in_turn = HistogramNetwork(square(children).update(first), children).update(second)
    assert in_turn.dense() == pytest.approx(square(children).update(first | second).dense())


def test_many_children_do_not_underflow():
    children = {f"c{i}": Child(lambda p: p["a"], 0, 1, 4) for i in range(300)}
    weights = np.array([1, 1, 1, 2 ** (1 / 300)]) * 1e-5
    posterior = square(children).update(dict.fromkeys(children, weights))
    assert posterior.marginal("a") == pytest.approx([0.2, 0.2, 0.2, 0.4])


def test_contradictory_evidence_names_the_node():
    children = dict.fromkeys(("first", "second"), Child(lambda p: p["a"], 0, 1, 4))
    with pytest.raises(NoHistogramError, match="at node second"):
        square(children).update({"first": 0, "second": 3})


def test_readings_beyond_the_range_go_to_the_end_states_and_are_counted():
    assert Child(None, 0, 1, 4).histogram(np.array([-3, 0.25, 7, 1])).tolist() == [
        0.25,
        0.25,
        0,
        0.5,
    ]
    model = two_steps("joint")
    children = {"states": 4, "range": (0, 0.3)}
    narrow = model.model_copy(
        update={"histogram": cp.Histogram(**dict(model.histogram) | {"children": children})}
    )
    result = cp.fit(narrow, evidence="histogram")
    assert result.diagnostics["readings_beyond_range"] == 5  # tests/references/imounga2020.py


def test_refining_near_the_posterior_equals_refining_everywhere():
    model = two_steps("marginals")
    hierarchy = prepare(model, {}, 0)
    parents = {k: dict(p) | {"states": 2 * p.states} for k, p in model.histogram.parents.items()}
    doubled = cp.Histogram(**dict(model.histogram) | {"parents": parents, "points": 4})
    full = steps(prepare(model.model_copy(update={"histogram": doubled}), {}, 0))
    for ours, expected in zip(steps(hierarchy, list(steps(hierarchy))), full, strict=True):
        assert ours.posterior.dense() == pytest.approx(expected.posterior.dense(), abs=1e-12)


def test_cores_that_share_no_depth_have_no_histogram(write):
    rows = [f"{c},{x + c},20,{0.5 - x / 100}\n" for c in (1, 2) for x in (5, 15, 25)]
    with pytest.raises(NoHistogramError, match="No two cores share a depth"):
        cp.fit(write(HEADER + "".join(rows)), evidence="histogram")


def test_export_writes_each_group_with_its_evidence(tmp_path):
    written = cp.export_bif(two_steps("marginals"), tmp_path)
    assert [path.name for path in written[::2]] == [
        "1-unloaded.bif",
        "2-static.bif",
        "3-cyclic.bif",
    ]
    evidence = json.loads(written[1].read_text())
    # Counted by tests/references/imounga2020.py.
    assert evidence["C_5mm_388d"] == pytest.approx(np.array([0, 0, 3, 7, 2, 0, 0, 0]) / 12)


@given(st.lists(st.floats(-50, 50), min_size=2, max_size=5))
def test_a_smoothed_histogram_of_few_readings_leaves_no_state_empty(readings):
    shares = Child(lambda **parents: 0.0, 0, 1, 30).smoothed(np.array(readings))
    assert shares.min() > 0
    assert shares.sum() == pytest.approx(1)


def test_a_smoothed_histogram_is_the_predictive_distribution_of_normal_readings():
    readings, edges = np.array([0.41, 0.5, 0.62]), np.linspace(0, 1, 201)
    scale = readings.std(ddof=1) * (1 + 1 / 3) ** 0.5
    expected = np.diff(stats.t.cdf(edges, 2, readings.mean(), scale))
    found = Child(lambda **parents: 0.0, 0, 1, 200).smoothed(readings)
    assert found == pytest.approx(expected / expected.sum(), rel=0.002)
