import json
import re
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app

pytestmark = pytest.mark.xdist_group("ledger")

PAPERS = ["tran2016", "tran2017", "imounga2020", "schoefs2023", "capra"]


ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def written(whole_ledger):
    out = whole_ledger[1]
    document = json.loads((out / "ledger.json").read_text("utf-8"), parse_constant=pytest.fail)
    return pd.DataFrame(document["rows"]), out


@pytest.mark.slow
def test_every_source_has_rows_and_every_difference_a_reason(written):
    rows, out = written
    assert list(rows["paper"].unique()) == PAPERS
    assert rows[rows["verdict"] != "no-data"].groupby("paper").size().min() >= 10
    assert not rows.duplicated(["paper", "item"]).any()
    assert (rows["note"][rows["verdict"].isin(["differs", "inconclusive"])] != "").all()
    assert (rows["verdict"][rows["synthetic"]] == "no-data").all()
    assert len(pd.read_csv(out / "ledger.csv")) == len(rows)


@pytest.mark.slow
def test_no_reproduced_row_is_on_the_wrong_side_or_too_noisy_to_tell(written):
    rows = written[0].query("verdict == 'reproduced'")
    assert rows.query("relation == 'below' and computed >= published").empty
    assert rows.query("relation == 'above' and computed <= published").empty
    assert rows.query(
        "relation == 'between' and not published <= computed <= published_upper"
    ).empty
    assert rows.query("relation == 'equal' and 3 * sd > abs(published) / 2").empty


@pytest.mark.slow
def test_the_kinds_are_counted_apart_and_the_readme_has_todays_counts(whole_ledger):
    ledger = whole_ledger[0]
    kinds = ledger.rows.set_index("item")["kind"]
    assert kinds["unloaded, 5 mm: min"] == kinds["normal update: mean"] == "arithmetic"
    assert kinds["network, static: mean alpha"] == kinds["after 28 days: sd strength"] == "result"
    assert kinds["15 profiles: surveys that two steps improve"] == "claim"
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    for kind, words in {"result": "results", "claim": "claims", "arithmetic": "sums"}.items():
        verdicts = ledger.rows.query("kind == @kind and verdict != 'no-data'")["verdict"]
        count = (verdicts == "reproduced").sum()
        assert ledger.counts_by_kind.xs(kind, level="kind")["reproduced"].sum() == count
        assert f"{count} of {len(verdicts)} {words}" in readme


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
        ("after 28 days: mean model error, by Jeffrey's rule", 1.377, "reproduced"),  # capra.py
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
            r"^\| (.+?) \| .+? \| (reproduced|differs|inconclusive|no-data)\b.*? \| (.+?) \|",
            text,
            re.M,
        )

    expected = verdicts(written[1] / "ledger.md")
    assert len(expected) == 1 + len(written[0])  # and the header of the counts
    manual = ROOT / "docs/methods/ledger.md"
    assert verdicts(manual) == expected
    counts = (written[1] / "ledger.md").read_text("utf-8").split("\n\n")[1]
    assert counts in manual.read_text("utf-8")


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
