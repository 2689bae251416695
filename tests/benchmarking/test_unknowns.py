"""The nested models, and the error against the number of unknowns."""

import itertools

import pytest

import chloride_pp as cp
from chloride_pp.benchmarking import ladders, nested, unknowns
from chloride_pp.benchmarking.placements import Placed
from chloride_pp.benchmarking.subject import Subject
from chloride_pp.inference.bn.hierarchical.grid import GridSolution
from chloride_pp.inference.fit import run


def test_each_model_adds_one_unknown_for_the_same_synthetic_readings():
    family = [nested.subject(count, 0).own(0) for count in range(5, 13)]
    assert [len(each.nodes) for each in family] == list(range(5, 13))
    for smaller, larger in itertools.pairwise(family):
        assert {node.key for node in smaller.nodes} < {node.key for node in larger.nodes}
        assert smaller.readings.used["value"].equals(larger.readings.used["value"])
        assert larger.readings.synthetic


@pytest.mark.parametrize(("placement", "states"), [("compound", 64), ("grid", 4)])
def test_a_rung_is_the_fit_that_a_user_would_get(placement, states):
    placed = Placed(Subject.of("capra", {}).own(0))
    placed.compound(32)  # which must leave no trace
    rungs = {
        "compound": lambda: placed.compound(states)[0],
        "grid": lambda: GridSolution(placed.grid_on(placed.counts(states))),
    }
    found = rungs[placement]().statistics
    for key, row in cp.fit("capra", placement=placement, states=states).summary().iterrows():
        assert found[key][:2] == pytest.approx([row["mean"], row["sd"]], rel=1e-6)


@pytest.mark.slow
def test_with_twelve_unknowns_the_grid_is_shown_as_refused(monkeypatch, tmp_path):
    """`bn` stands in for the sampler, which would take a minute to compile and run."""
    monkeypatch.setattr(ladders, "run", lambda hierarchy, *_, **__: run(hierarchy, "bn", 0))
    monkeypatch.setattr(unknowns, "QUICK", (12,))
    found = cp.benchmark("discretisation", source="nested-models", workers=1, out=tmp_path)
    worst = found.rows.query("metric == 'worst' and fit == 'bn'").set_index(["condition", "scheme"])
    assert found.ok
    assert found.rows["synthetic"].all()
    assert set(found.rows["unknowns"]) == {12}
    assert worst.loc[("own-size", "adaptive"), "failed"] == 1
    assert worst.loc[("common-size", "adaptive"), "entries"] == 2**12
    assert worst.loc[("common-size", "compound"), "entries"] == 2**17
    assert "refused" in (tmp_path / "benchmark.html").read_text()
