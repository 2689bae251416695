import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.benchmarking import SOURCES, SUITES, recovery
from chloride_pp.cli.commands import app

from helpers import small_model
from surface import assert_pinned, json_keys

NAME = "<b>=mine$x$.toml"


def run(*arguments):
    return CliRunner().invoke(app, ["benchmark", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """All four suites on a user's copy of a model file."""
    folder = tmp_path_factory.mktemp("benchmark")
    cp.model_file("capra", out=folder / NAME)
    line = ["--source", folder / NAME, "--seeds", 2, "--workers", 1, "--out", folder / "out"]
    done = run(*line, "--json")
    assert done.exit_code == 0
    return json.loads(done.stdout, parse_constant=pytest.fail), folder / "out", line


@pytest.mark.slow
def test_the_document_and_the_files_hold_every_suite(own):
    document, out, _ = own
    assert list(document["suites"]) == list(SUITES)
    for rows in document["suites"].values():
        assert {"source", "fit", "quantity", "metric", "value", "error", "states"} <= set(rows[0])
    assert_pinned("json", {"benchmark": json_keys(document | {"ranks": {}, "trouble": []})})
    assert document["hardware"]["cores"] >= 1
    assert document["versions"]["chloride_pp"] == cp.__version__
    assert len(pd.read_csv(out / "benchmark.csv")) == sum(map(len, document["suites"].values()))
    assert {path.name.split("-")[0] for path in (out / "figures").iterdir()} == set(SUITES)
    page = (out / "benchmark.html").read_text()
    assert "&lt;b&gt;=mine" in page
    assert "<b>" not in page
    assert str(out.parent) not in page


@pytest.mark.slow
def test_a_second_run_repeats_nothing_and_prints_within_100_columns(own):
    done = run(*own[2])
    total = own[0]["cases"]["total"]
    assert f"{total} cases, of which {total} were already done" in " ".join(done.stdout.split())
    assert max(map(len, done.stdout.splitlines())) <= 100


@pytest.mark.slow
def test_more_states_bring_bn_down_to_the_monte_carlo_floor(own):
    rows = pd.DataFrame(own[0]["suites"]["discretisation"])
    worst = rows.query("quantity == 'worst' and metric == 'mean'").set_index(["scheme", "states"])
    floor = worst.loc["floor", "value"].item()
    for scheme, few, many in (("adaptive", 3, 16), ("equal-width", 4, 64)):
        assert worst.loc[(scheme, few), "value"] > 5 * floor
        assert worst.loc[(scheme, many), "value"] < 3 * floor


@pytest.mark.slow
def test_compound_nodes_reach_the_floor_and_know_their_error(own):
    rows = pd.DataFrame(own[0]["suites"]["discretisation"]).fillna({"states": 0})
    worst = rows.query("quantity == 'worst' and metric == 'mean'").set_index(["scheme", "states"])
    errors, floor = worst.loc["compound", "value"], worst.loc["floor", "value"].item()
    assert list(errors.index) == [0, *(2**power for power in range(5, 14))]
    assert max(errors[0], errors[8192]) < 3 * floor
    covers = rows.query("scheme == 'compound' and metric == 'estimate_covers' and states == 0")
    assert covers["value"].item() > 95


@pytest.mark.slow
def test_a_grids_table_has_an_axis_for_each_of_capras_four_unknowns(own):
    rows = pd.DataFrame(own[0]["suites"]["discretisation"]).dropna(subset="states")
    adaptive = rows.query("scheme == 'adaptive' and metric == 'worst'")
    assert list(adaptive["entries"]) == list(adaptive["states"] ** 4)
    equal = rows.query("metric == 'whole_grid'")
    assert set(equal["scheme"]) == {"equal-width", "equal-probability"}
    assert list(equal["value"]) == list(equal["states"] ** 4)
    assert (equal["entries"] <= equal["value"]).all()


@pytest.mark.slow
def test_every_row_of_bn_names_its_placement(own):
    def schemes(suite):
        return {(r["fit"], r["scheme"]) for r in own[0]["suites"][suite] if r["scheme"]}

    assert schemes("calibration") == {("bn", "compound"), ("bn (grid)", "adaptive")}
    assert schemes("reliability") == {("bn", "compound"), ("bn", "adaptive")}
    assert schemes("moments") == {("bn", "compound"), ("bn (normal errors)", "compound")}


def test_a_fit_that_fails_is_counted_and_shown(monkeypatch):
    fit = recovery.quick_fit

    def without_mcmc(hierarchy, name, seed):
        if name == "mcmc":
            raise cp.InputError("Refused for this test.")
        return fit(hierarchy, name, seed)

    monkeypatch.setattr(recovery, "quick_fit", without_mcmc)
    found = cp.benchmark("calibration", source="capra", seeds=2, workers=1)
    failed = found.rows[found.rows["fit"] == "mcmc"]
    assert set(failed["failed"]) == {2}
    assert failed["value"].isna().all()
    assert found.trouble.query("fit == 'mcmc'")["count"].sum() == 4


def test_every_study_is_among_the_default_sources():
    studies = {"tran2016", "tran2017", "imounga2020", "schoefs2023", "capra"}
    assert {name.partition("/")[0] for name in SOURCES} == studies


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["discretization"], 'Did you mean "discretisation"'),
        (["capra"], "goes after --source"),
        (["--source", "capri"], 'Did you mean "capra"'),
        (["--seeds", 1], "from 2 to"),
        (["--workers", 2, "--scheduler", "anywhere"], "Drop one"),
        (["--cover", "50mm"], "Pass --source too"),
        (["moments", "--source", "nested-models"], "belongs to the discretisation suite"),
        (["--source", "nested-models", "--cover", "50mm"], "takes none"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, words, tmp_path):
    done = run(*arguments, "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert words in done.stderr
    assert not (tmp_path / "out").exists()


def test_reliability_without_a_limit_state_says_what_to_pass():
    model = small_model(simulation=cp.Simulation(cores=3, depths=[5, 15], years=[10]))
    with pytest.raises(cp.InputError, match="--cover 50mm"):
        cp.benchmark("reliability", source=model)


@pytest.mark.slow
def test_a_log_axis_is_labelled_with_plain_numbers(own):
    assert "mathdefault" not in (own[1] / "benchmark.html").read_text()


@pytest.mark.slow
def test_a_cores_own_states_converge_on_their_refined_limit(own):
    rows = pd.DataFrame(own[0]["suites"]["discretisation"])
    worst = rows.query("scheme == 'core-states' and quantity == 'worst' and metric == 'worst'")
    errors = worst.set_index("states")["value"]
    assert set(worst["against"]) == {"bn refined"}
    assert errors.loc[8:].is_monotonic_decreasing
    # A log-sd near zero is narrower than a state. Fine states still converge at second order.
    assert errors[32] < errors[16] / 4
