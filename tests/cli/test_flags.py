"""A flag that is given twice never silently keeps only the last."""

import json
import tomllib

import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app

from helpers import survey

TWO_BRIDGES = "Bridge,Core,Depth (mm),Cl (%)\nX,1,5,0.5\nX,1,15,0.3\nY,1,5,0.6\nY,1,15,0.4\n"


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.mark.parametrize(
    "flags",
    [
        ["--age", "20y", "--age=30y"],
        ["--seed", "1", "--seed", "2"],
        ["--out", "one", "--out", "other"],
        ["--where", "core=A", "--where", "core=B"],
    ],
)
def test_two_values_for_a_flag_that_takes_one_are_refused(write, flags):
    done = run("fit", write(survey()), *flags)
    assert done.exit_code == 2
    assert flags[0] in done.stderr
    assert "is given more than once" in done.stderr


def test_a_flag_that_takes_several_collects_them(write):
    flags = ["--age", "20y", "--age", "20y", "--column", "core=Bridge", "--column", "core=Core"]
    document = json.loads(run("read", write(TWO_BRIDGES), *flags, "--json").stdout)
    assert [each["core"] for each in document["cores"]] == ["X / 1", "Y / 1"]
    flags = ["--cover", "50mm", "--threshold", "0.05", "--years", "10,20", "--years", "50"]
    model = tomllib.loads(run("model", write(survey()), *flags).stdout)
    assert model["limit_state"]["years"] == [10, 20, 50]


def test_a_model_file_keeps_the_choices(write, tmp_path):
    choices = {"columns": {"core": ["Bridge", "Core"]}, "where": {"Bridge": "Y"}, "skip_rows": [6]}
    path = write(TWO_BRIDGES + "Y,1,45,9\nY,1,25,0.2\n")
    cp.model_file(path, out=tmp_path / "my.toml", age="20y", **choices)
    used = cp.read(tmp_path / "my.toml").used
    assert used[["core", "value"]].values.tolist() == [["Y / 1", y] for y in (0.6, 0.4, 0.2)]
