"""A run leaves nothing stale in its folder, and loses nothing."""

import json

import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app

from helpers import zoned_survey

ALIKE = zoned_survey(cores=6, slope=0, factor=1)
LIMIT = {"cover": 100, "threshold": 0.05, "initial": 0}


@pytest.fixture(scope="module")
def fit():
    return cp.fit(ALIKE, **LIMIT)


def test_an_export_removes_the_earlier_networks(tmp_path, write):
    path, out = write(ALIKE.to_csv(index=False)), tmp_path / "out"
    for flags in (["--group", "condition"], []):
        done = CliRunner().invoke(app, ["export-bif", str(path), *flags, "--out", str(out)])
        assert done.exit_code == 0
        (out / "9-mine.bif").write_text("network mine {")
    assert {p.name for p in out.iterdir()} == {"1-all.bif", "1-all-evidence.json", "9-mine.bif"}


def test_a_fit_removes_an_earlier_plan_and_check_but_no_file_of_the_users(fit, tmp_path):
    costs = {"repair_cost": 1, "damage_cost": 2, "core_cost": 0.01}
    cp.plan(fit, **costs, cores=2, simulations=512, out=tmp_path)
    cp.check(fit, out=tmp_path)
    own = {"plan.txt": "mine", "plan.csv": "span,cost\n1,2\n", "01-site.bif": "network site {"}
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    cp.predict(fit, cover=70, out=tmp_path)
    assert {
        p.name for p in tmp_path.iterdir() if p.name.startswith(("plan", "check", "01"))
    } == set(own)
    assert {name: (tmp_path / name).read_text() for name in own} == own


def test_a_fit_whose_write_fails_still_gives_its_answer(fit, tmp_path, write):
    (out := tmp_path / "out" / "report.html").mkdir(parents=True)
    (out / "mine.txt").write_text("mine")
    with pytest.raises(cp.InputError) as caught:
        cp.fit(ALIKE, **LIMIT, out=out.parent)
    assert caught.value.result.reliability().equals(fit.reliability())
    flags = ["--cover", "100mm", "--threshold", "0.05", "--out", str(out.parent), "--json"]
    done = CliRunner().invoke(app, ["fit", str(write(ALIKE.to_csv(index=False))), *flags])
    assert done.exit_code == 2
    assert json.loads(done.stdout)["advice"]["action"] == "routine"
    assert "report.html" in done.stderr
