"""From a laboratory's file to a decision."""

import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.model import from_toml
from chloride_pp.setup.sources import bundled

from helpers import HEADER, survey

QUICK = ["--initial", "0"]


def run(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return (
        json.loads(done.stdout, parse_constant=pytest.fail)
        if "--json" in arguments
        else done.stdout
    )


def test_read_lists_every_row(write):
    path = write(
        "Quay 4\n" + HEADER + "A,0-2,1,0.2\nA,2-6,1,0.5\nA,9,1,0.3\nA,15,1,<0.1\nMean,,,0.3\n"
    )
    document = run("read", path, "--json")
    last = {"core": "A", "depth_mm": 15, "age_days": 365.25, "value": 0.1, "censored": True}
    assert document["readings"][-1].items() >= last.items()
    assert [(r["row"], r["reason"]) for r in document["left_out"]] == [
        (3, "below the peak by more than the noise")
    ]
    assert [row["row"] for row in document["skipped"]] == [1, 7]
    for words in ("0 to 2", "<0.1", "a summary row", "one reading per row"):
        assert words in run("read", path)


def test_lsq_prints_and_writes_each_core(write, tmp_path):
    path = write(survey(("=A", "B")))
    cores = run("lsq", path, "--initial", 0, "--json", "--out", tmp_path)["cores"]
    assert [core["Cs"] for core in cores] == pytest.approx([0.4, 0.45], abs=0.02)
    assert "\n'=A," in (tmp_path / "lsq.csv").read_text()
    assert "±" in run("lsq", path)


@pytest.mark.slow
def test_predict_answers_as_a_fit_would_without_refitting(write, tmp_path):
    path = write(survey())
    assert "pass --cover and --threshold" in " ".join(
        run("fit", path, *QUICK, "--out", tmp_path).split()
    )
    typed = [
        "--cover",
        "normal(5cm, 8mm)",
        "--threshold",
        "uniform(0.2, 0.6) % binder",
        "--years",
        "30",
    ]
    found = run(
        "predict", tmp_path / "result.nc", *typed, "--binder", 360, "--density", 2400, "--json"
    )
    limit = {"cover": cp.Normal(mean=50, sd=8), "threshold": cp.Uniform(lower=0.03, upper=0.09)}
    expected = cp.fit(path, initial=0, years=[30], **limit).to_dict()["groups"]["all"][
        "reliability"
    ]
    for key in ("probability", "q05", "beta"):
        assert found["groups"]["all"]["reliability"][key] == pytest.approx(expected[key], rel=1e-6)


@pytest.mark.slow
def test_the_written_model_gives_the_same_fit_and_can_be_edited(write, tmp_path):
    path, model = write(survey().replace(",", ";")), tmp_path / "models" / "mine.toml"
    run("model", path, *QUICK, "--out", model)
    assert (
        run("fit", model, "--json")["posterior"] == run("fit", path, *QUICK, "--json")["posterior"]
    )
    model.write_text(
        model.read_text("utf-8").replace(
            "median = 1e-12, log_sd = 2.0", "median = 5e-12, log_sd = 0.01"
        ),
        "utf-8",
    )
    assert run("fit", model, "--json")["posterior"]["D_median"]["q50"] > 4.9e-12
    with pytest.raises(cp.InputError, match="may hold your edits"):
        cp.model_file(path, out=model)


@pytest.mark.parametrize("name", bundled())
def test_a_commented_model_reads_back(name):
    model = cp.load_model(name)
    again = from_toml(cp.model_file(name), "again.toml")
    assert dict(again) | {"data": None} == dict(model) | {"data": None}


@pytest.mark.usefixtures("rough_bands")
def test_carbonation_depths_need_no_model_file(write):
    depths = [12, 15, 9, 20, 14, 11, 17, 13]
    path = write(
        "Ort;Karbonatisierungstiefe (mm)\n" + "".join(f"S{i};{x}\n" for i, x in enumerate(depths))
    )
    document = run("fit", path, "--age", "25y", "--cover", "30mm", "--json")
    assert document["posterior"]["K_median"]["q50"] == pytest.approx(
        stats.gmean(depths) / 5, rel=0.03
    )
    assert np.diff(document["groups"]["all"]["reliability"]["probability"]).min() > 0
