import json
import re
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app

PAPERS = ["tran2016", "tran2017", "imounga2020", "schoefs2023", "capra"]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    out = tmp_path_factory.mktemp("ledger")
    done = CliRunner().invoke(
        app, ["reproduce", "--json", "--out", str(out)], catch_exceptions=False
    )
    assert done.exit_code == 0
    return pd.DataFrame(json.loads(done.stdout, parse_constant=pytest.fail)["rows"]), out


@pytest.mark.slow
def test_every_source_has_rows_and_figures_and_every_difference_a_reason(written):
    rows, out = written
    assert list(rows["paper"].unique()) == PAPERS
    assert rows[rows["verdict"] != "no-data"].groupby("paper").size().min() >= 10
    assert not rows.duplicated(["paper", "item"]).any()
    assert (rows["note"][rows["verdict"] == "differs"] != "").all()
    assert (rows["verdict"][rows["synthetic"]] == "no-data").all()
    assert all(len(list((out / paper).glob("*.png"))) >= 5 for paper in PAPERS)
    assert len(pd.read_csv(out / "ledger.csv")) == len(rows)


# The computed values are from the scripts in tests/references/ that are named beside them.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("item", "computed", "verdict"),
    [
        ("network, unloaded: mean D", 0.944, "reproduced"),  # imounga2020.py
        ("network, static: mean alpha", 2.95, "differs"),  # imounga2020.py
        ("static: mean time to initiation", 1.60, "differs"),  # imounga2020.py
        ("cyclic: time to a probability of 0.6", 505, "reproduced"),  # imounga2020.py
        ("iteration 3: n", 0.740, "reproduced"),  # tran2017.py
        ("Student-t: log-likelihood", 4628.27, "reproduced"),  # schoefs2023.py
        ("Eq. 4 as printed, at its limit", 7.724e-3, "differs"),  # schoefs2023.py
        ("one depth: largest error of mean Cs", 43.7, "differs"),  # tran2016.py
        ("after 28 days: mean strength", 58.1, "differs"),  # capra.py
    ],
)
def test_known_rows(written, item, computed, verdict):
    row = written[0].set_index("item").loc[item]
    assert row["computed"] == pytest.approx(computed, rel=0.01)
    assert row["verdict"] == verdict


@pytest.mark.slow
def test_the_manual_has_todays_verdicts(written):
    def verdicts(path):
        text = path.read_text(encoding="utf-8")
        return re.findall(
            r"^\| (.+?) \| .+? \| (reproduced|differs|no-data)\b.*? \| (.+?) \|", text, re.M
        )

    expected = verdicts(written[1] / "ledger.md")
    assert len(expected) == 1 + len(written[0])  # and the header of the counts
    assert verdicts(Path(__file__).parents[2] / "docs/methods/ledger.md") == expected


@pytest.mark.slow
def test_one_paper_prints_within_100_columns_and_repeats_from_its_seed():
    done = CliRunner().invoke(app, ["reproduce", "capra"], catch_exceptions=False)
    assert max(map(len, done.stdout.splitlines())) <= 100
    assert "36.64" in done.stdout
    first, again, other = (cp.reproduce("capra", seed=seed).rows for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_an_unknown_paper_is_refused():
    done = CliRunner().invoke(app, ["reproduce", "tran"], catch_exceptions=False)
    assert done.exit_code == 2
    assert "Choose from: tran2016" in done.stderr
