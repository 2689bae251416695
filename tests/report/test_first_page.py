"""The report as a client reads it."""

import html
import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.report import text, timeline
from chloride_pp.report.timeline import Estimate

from helpers import figure_texts, small_model, zoned_survey
from surface import assert_pinned, json_keys


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ((0.31, 0.094, 0.59), "31% (between 9.4% and 59%)"),
        ((0.0004, 0.0, 0.0009), "under 0.1%"),
        ((0.0004, 0.0, 0.003), "under 0.1% (up to 0.3%)"),
        ((0.02, 0.0, 0.0001), "2.0%"),
        ((0.97, 0.9, 1.0), "97% (at least 90%)"),
        ((0.3, 0.0, 1.0), "30% (anything is possible)"),
        ((0.3, math.nan, math.nan), "30%"),
    ],
)
def test_a_probability_in_words(figures, words):
    assert timeline.chance(Estimate(*figures)) == words


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ((18.46, 9.71, 35.4), "18 years (between 9.7 and 35)"),
        ((150, 80, 6577), "150 years (at least 80)"),
        ((6577, 120, math.inf), "over 200 years (at least 120)"),
        ((math.inf, 900, math.inf), "over 200 years"),
    ],
)
def test_a_life_in_words(figures, words):
    assert timeline.years(Estimate(*figures), " years") == words


@given(st.lists(st.floats(0, 1), min_size=3, max_size=3), st.floats(0, 1e7) | st.just(math.inf))
def test_no_bound_stands_inside_a_range_and_no_life_is_over_200(chances, life):
    low, middle, high = sorted(chances)
    assert not re.search(r"\(.*(under|over)", timeline.chance(Estimate(middle, low, high)))
    assert float(re.search(r"[\d.]+", text.years(life))[0]) <= 200


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """In inches, with a date in the file. The cracked cores are over the threshold at 1.5 in."""
    out, survey = tmp_path_factory.mktemp("report"), zoned_survey(cores=6)
    survey["depth [in]"] = survey.pop("depth [mm]") / 25.4
    options = {
        "cover": ["cracked=1.5in", "sound=7.5in"],
        "threshold": "0.4 % binder",
        "binder": 350,
    }
    options |= {"density": 2300, "propagation": "6y", "title": "Pier <4>", "group": "condition"}
    return cp.fit(small_model(), data=survey.assign(sampled="2019-03-01"), out=out, **options), out


def words_of(page):
    page = re.sub(r"<(style|details)>.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_the_first_page_has_the_answer_in_the_users_units_and_years(report):
    result, out = report
    page = (out / "report.html").read_text("utf-8")
    first = words_of(page[: page.index('<div class="new-page">')])
    ends = math.floor(
        2019.16 - 20 + result.reliability()["service_life"].sel(group="cracked").item()
    )
    parts = [
        "Pier <4> (synthetic data)",
        "taken in 2019, after 20 years",
        "cracked is the most urgent zone",
        f"passed in {ends}",
        "over the threshold in cores synthetic-1 and synthetic-4",
        "after 2199",
        "The assumptions that matter most",
        "0.4 % binder, or 0.06087 % concrete",
        "7.5 in for sound; 1.5 in for cracked",
        "That time is an assumption",
        "What to do next",
        "Plan repair or protection now for cracked",
    ]
    places = [first.index(part) for part in parts]
    assert places == sorted(places)
    assert page[: page.index('<div class="new-page">')].count("<img") == 1
    whole = words_of(page)
    assert not re.search(r"\bmm\b|between under|>10000", whole)
    assert not re.search(r"<th[^>]*>[^<]*\bbn\b", page)
    assert whole.index("Each core") < whole.index("Appendix") < whole.index("Priors of")
    outlook, cores, *others = figure_texts(page)
    assert {"Year", "2020", "damaged"} <= outlook
    assert {"Depth (in)", "threshold", "cover"} <= cores
    assert not any("bn" in texts for texts in (outlook, cores, *others))


def test_the_json_keeps_its_own_units_and_a_saved_fit_its_calendar(report):
    result, out = report
    found = result.to_dict()
    assert found["limit_state"]["group_covers"] == pytest.approx({"cracked": 38.1, "sound": 190.5})
    assert found["cores"][1]["D"]["unit"] == "m2/s"
    assert found["groups"]["sound"]["exposed_since"] == pytest.approx(1999.16, abs=0.01)
    assert found["groups"]["sound"]["reliability"]["service_life"]["years"] > 200
    assert cp.load(out / "result.nc").to_dict() == found
    later = cp.predict(out / "result.nc", surveyed="2024-07-01").to_dict()
    assert later["groups"]["sound"]["exposed_since"] == pytest.approx(2004.5, abs=0.01)
    assert_pinned("json", {"fit with covers and damage": json_keys(found)})
    assert_pinned("columns", {"Result.cores": list(result.cores().variables)})
    assert_pinned(
        "columns", {"Result.reliability with damage": list(result.reliability().variables)}
    )


def test_a_profile_shows_its_cover_and_threshold(report):
    lines = {
        each.get_label(): each for each in cp.plots.profiles(report[0], core="synthetic-1").lines
    }
    assert lines["cover"].get_xdata()[0] == pytest.approx(38.1)
    assert lines["threshold"].get_ydata()[0] == pytest.approx(0.4 * 350 / 2300)


def test_the_terminal_leads_with_the_answer():
    shown = CliRunner().invoke(app, ["fit", "capra"], catch_exceptions=False).stdout
    assert shown.splitlines()[2].startswith("The probability that corrosion has started")
    parts = ["What to do next", "Each core", "Posterior", "Priors", "Checks"]
    assert [shown.index(part) for part in parts] == sorted(shown.index(part) for part in parts)
