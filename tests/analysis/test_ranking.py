"""fit --each, on a synthetic file of several structures."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.readings import Hints
from chloride_pp.readings.structures import read_each

from helpers import read, small_model, zoned_survey
from surface import assert_pinned, json_keys

LIMIT = {"cover": 70, "threshold": 0.05}
AGES = {"=Old": 60, "<b>Young</b>": 10, "Middle": 30}


def stock(ages=AGES):
    """The same concrete at several ages, so the oldest has the least time left."""
    parts = [zoned_survey(cores=4, ages=(age,)).assign(bridge=name) for name, age in ages.items()]
    return pd.concat(parts, ignore_index=True)


def with_a_bad_one():
    bad = stock({"Bad": 20}).astype({"chloride [% concrete]": object})
    bad.loc[3, "chloride [% concrete]"] = "0.1.2"
    return pd.concat([stock()[:20], bad, stock()[20:]], ignore_index=True)


@pytest.mark.parametrize("given_once", [False, True])
def test_each_structure_is_read_as_where_would_read_it(given_once, write):
    table = with_a_bad_one()
    if given_once:
        for column in ("core", "bridge"):
            table[column] = table[column].mask(table[column] == table[column].shift())
    path = write(table.to_csv(index=False))
    found = read_each(path, Hints(), "bridge").surveys
    assert list(found) == ["=Old", "Bad", "<b>Young</b>", "Middle"]
    assert 'row 25: chloride is "0.1.2"' in str(found.pop("Bad"))
    for name, readings in found.items():
        alone = read(path, where={"bridge": name})
        assert readings.table.equals(alone.table)
        assert readings.properties.drop(columns="bridge").equals(
            alone.properties.drop(columns="bridge")
        )
        assert (readings.warnings, readings.unit) == (alone.warnings, alone.unit)


def test_rows_without_a_structure_and_names_that_look_alike_are_reported():
    table = stock({"North": 20, "north": 30, "South": 20})
    table.loc[42, "bridge"] = None
    found = read_each(table, Hints(), "bridge")
    assert "empty in row 43" in str(found.surveys["(no name)"])
    assert '"North" and "north"' in found.warnings[0]


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    out = tmp_path_factory.mktemp("ranking")
    with_a_bad_one().to_csv(out / "stock.csv", index=False)
    cp.model_file(small_model(), data=stock()[:20], out=out / "model.toml")
    line = ["fit", out / "model.toml", "--data", out / "stock.csv", "--each", "bridge"]
    line += ["--cover", "70mm", "--threshold", 0.05, "--workers", 1, "--out", out / "ranking"]
    line = list(map(str, line))
    return line, out, CliRunner().invoke(app, [*line, "--json"], catch_exceptions=False)


def test_one_bad_structure_does_not_stop_the_others(ranked):
    _, out, done = ranked
    found = json.loads(done.stdout, parse_constant=pytest.fail)
    assert done.exit_code == 3
    assert [row["structure"] for row in found["structures"]] == ["=Old", "Middle", "<b>Young</b>"]
    assert [row["structure"] for row in found["failures"]] == ["Bad"]
    page = (out / "ranking/ranking.html").read_text("utf-8")
    assert "&lt;b&gt;Young" in page
    assert "<b>" not in page
    assert "row 25" in page
    assert "Cover 70 mm; threshold 0.05" in page
    rows = (out / "ranking/ranking.csv").read_text().splitlines()
    assert rows[1].startswith("1,'=Old,")
    assert rows[-1].startswith(",Bad,")
    found["structures"] = [row | {"fit": None} for row in found["structures"]]
    assert_pinned("json", {"fit --each": json_keys(found)})
    assert_pinned("files", {"fit --each": [path.name for path in (out / "ranking").iterdir()]})


def test_a_structure_gets_the_answer_of_a_fit_of_its_own(ranked):
    _, out, done = ranked
    alone = cp.fit(out / "model.toml", data=out / "stock.csv", where={"bridge": "Middle"}, **LIMIT)
    row, expected = json.loads(done.stdout)["structures"][1], alone.to_dict()
    for key in ("posterior", "groups", "cores", "warnings"):
        assert row["fit"][key] == expected[key]
    assert row["years_left"] == max(alone.reliability()["service_life"].item() - 30, 0)


def test_a_second_run_repeats_only_what_is_missing(ranked):
    line, out, first = ranked
    next((out / "ranking/cases").iterdir()).unlink()
    again = CliRunner().invoke(app, [*line, "--json"], catch_exceptions=False)
    assert "Running 1 structures; 2 more are already done" in again.stderr
    assert again.stdout == first.stdout
    assert "The most urgent is =Old" in CliRunner().invoke(app, line).stdout


def test_covers_and_dates_go_to_their_own_structures():
    """Both are alike but for the cover, and for a survey that was made 30 years earlier."""
    table = stock({"Thick": 10, "Thin": 10, "Early": 10})
    table["sampled"] = table["bridge"].map({"Thick": 2020, "Thin": 2020, "Early": 1990})
    meter = pd.DataFrame({"bridge": "thin", "cover [mm]": [79, 80, 81, 80, 78, 82]})
    options = {"cover": 90, "cover_readings": meter, "threshold": 0.05, "workers": 1}
    found = cp.fit(small_model(), each="bridge", data=table, **options)
    assert found.structures["structure"].tolist() == ["Early", "Thin", "Thick"]
    assert found.fits["Thin"]["limit_state"]["cover"]["count"] == 6
    assert found.fits["Thick"]["limit_state"]["cover"] == 90
    assert "Service life ends" in cp.tables(found)._repr_html_()


@pytest.mark.parametrize(
    ("column", "options", "words"),
    [
        ("brigde", LIMIT, 'Did you mean "bridge"'),
        ("depth", LIMIT, "the one column that names the structures"),
        ("bridge", {}, "No structure could be fitted.*needs a forecast"),
        ("bridge", {"cover": "deck=2in", "threshold": 0.05}, 'no structure has a group "deck"'),
        (
            "bridge",
            LIMIT | {"cover_readings": pd.DataFrame({"cover [mm]": [40]})},
            "which structure",
        ),
        ("bridge", LIMIT | {"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "Drop one"),
    ],
)
def test_a_slip_that_is_no_one_structures_stops_the_run(column, options, words):
    with pytest.raises(cp.InputError, match=words):
        cp.fit(stock(), each=column, **options)
