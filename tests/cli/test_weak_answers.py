"""A weak answer says so first, and every report says what was left out of the file."""

import json

import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.report import differences, page

from helpers import HEADER, survey

LEAD = "Do not rely on this answer until"


def run(*arguments, status=0):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done


@pytest.fixture(scope="module")
def slipped(tmp_path_factory):
    """A fit with a cover in metres: what it printed, and its folder."""
    out = tmp_path_factory.mktemp("slipped")
    rows = survey().splitlines()
    noted = [f"{rows[0]},remark", *(f"{row},dry" for row in rows[1:]), "Mean,,,0.2,"]
    (out / "cores.csv").write_text("\n".join(["Quay 4", *noted]))
    limit = ["--cover", "50m", "--threshold", 0.05]
    return run("fit", out / "cores.csv", "--initial", 0, *limit, "--out", out).stdout, out


def test_the_terminal_opens_with_the_doubt(slipped):
    printed, out = slipped
    for text in (printed, run("predict", out / "result.nc", "--cover", "5mm").stdout):
        _, lead, reason, *_ = text.splitlines()
        assert lead.startswith(LEAD)
        assert reason.startswith("Warning: The cover of")
        assert text.count("Warning: The cover of") == 1
        assert "can be trusted" not in text
    assert LEAD not in run("predict", out / "result.nc", "--cover", "50mm").stdout


def test_the_report_and_the_notebook_open_with_the_doubt(slipped):
    report = (slipped[1] / "report.html").read_text("utf-8")
    for text in (report, cp.load(slipped[1] / "result.nc")._repr_html_()):
        assert text.index(LEAD) < text.index("The cover of") < text.index("The probability that")
        assert text.count("The cover of") == 1


def test_the_json_lists_the_doubts_among_the_warnings(slipped):
    document = json.loads(run("predict", slipped[1] / "result.nc", "--json").stdout)
    assert len(document["doubts"]) == 1
    assert document["warnings"][0] == document["doubts"][0]


def test_a_fit_shows_the_rows_and_columns_that_it_did_not_use(slipped):
    printed, out = slipped
    data = json.loads((out / "result.json").read_text("utf-8"))["data"]
    assert [row["row"] for row in data["skipped"]] == [1, 19]
    for text in (printed, (out / "report.html").read_text("utf-8"), json.dumps(data)):
        assert all(words in text for words in ("Quay 4", "Mean", "remark"))


@pytest.mark.usefixtures("rough_bands")
def test_a_comparison_opens_with_the_doubt(comparison):
    fits = {name: cp.predict(comparison[0].fits[name], cover="4mm") for name in ("bn", "mcmc")}
    slipped = cp.Comparison({"bn-histogram": None} | fits)
    assert differences.opening(slipped)[0].startswith(LEAD)
    assert not differences.opening(comparison[0])
    html = page.comparison_page(slipped)
    assert html.index(LEAD) < html.index("bn and mcmc")


def test_lsq_opens_with_the_doubt(write):
    path = write(survey().replace("depth [mm]", "depth [cm]"))
    assert run("lsq", path).stdout.splitlines()[1].startswith(LEAD)


def test_lsq_with_no_usable_core_is_refused(write, tmp_path):
    path = write(HEADER + "A,5,20,0.3\nA,15,20,0.2\nA,25,20,0.1\n")
    flags = "--convection", "30mm", "--out", tmp_path / "out"
    assert "--convection none" in run("lsq", path, *flags, status=2).stderr
    assert not (tmp_path / "out").exists()
