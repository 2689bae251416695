"""The advice, and the date from which it counts."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import chloride_pp as cp

from helpers import HEADER, content, zoned_survey

ALIKE = zoned_survey(cores=10, slope=0, factor=1)
LIMIT = {"cover": 80, "threshold": 0.05, "initial": 0}


def said(result):
    return " ".join(str(cp.tables(result, "answer")).split())


def life(result):
    return result.reliability()["service_life"].item()


@pytest.fixture(scope="module")
def fit():
    """D is about 6e-13, so at 80 mm corrosion takes about 40 years. The cores are 20 years old."""
    return cp.fit(ALIKE, **LIMIT)


@pytest.mark.parametrize(("cover", "action"), [(45, "repair"), (62, "protect"), (100, "routine")])
def test_the_action_follows_the_life(fit, cover, action):
    assert cp.predict(fit, cover=cover).advice == {"action": action, "where": "the structure"}


def test_no_limit_state_gives_no_advice_and_a_doubt_gives_no_all_clear(fit):
    assert cp.fit(ALIKE, initial=0).advice is None
    assert cp.predict(fit, cover="100in").advice["action"] == "unsure"


def test_one_core_with_a_thin_cover_overrules_a_sound_average(tmp_path):
    table = ALIKE.assign(**{"cover [mm]": np.where(ALIKE["core"] == "synthetic-3", 25, 100)})
    result = cp.fit(table, cover=100, threshold=0.05, initial=0, out=tmp_path)
    assert life(result) > 40
    assert result.advice == {"action": "repair", "where": "core synthetic-3"}
    assert "routine inspection" not in (tmp_path / "report.html").read_text("utf-8")


def test_a_content_is_not_measured_across_a_wide_gap():
    rows = [
        (c, x, 20, content(x, 20, 0.5, D))
        for c, D in zip("AB", (5e-13, 6e-13), strict=True)
        for x in (3, 6, 10, 100)
    ]
    result = cp.fit(pd.DataFrame(rows, columns=HEADER.strip().split(",")), **LIMIT | {"cover": 60})
    assert [core["reading_at_steel"] for core in result.to_dict()["cores"]] == [None, None]


def test_the_ranking_goes_by_the_worst_zone():
    """The average of the second is the better of the two."""
    zoned = zoned_survey(cores=15, slope=0, factor=8).assign(bridge="zoned")
    zoned["depth [mm]"] *= 0.5
    table = pd.concat([ALIKE.assign(bridge="alike"), zoned])
    first = cp.fit(table, each="bridge", workers=1, **LIMIT).structures.iloc[0]
    assert (first["structure"], first["zone"]) == ("zoned", "condition = cracked")


def test_years_count_from_today(fit):
    then, now = (cp.predict(fit, surveyed="2005", today=t, years=[42]) for t in ("2005", "2027"))
    assert (then.advice["action"], now.advice["action"]) == ("routine", "repair")
    forecast = now.to_dict()["groups"]["all"]["reliability"]
    assert (forecast["today"]["date"], forecast["today"]["years"]) == (
        "2027-07-01",
        pytest.approx(42),
    )
    assert forecast["today"]["probability"] == pytest.approx(forecast["probability"][0], abs=0.002)
    before, after = (each.cores()["remaining_life"].values for each in (then, now))
    assert after == pytest.approx(np.maximum(before - 22, 0))
    assert "2027" in said(now)


def test_a_saved_result_keeps_its_day_and_a_new_forecast_takes_this_one(fit, tmp_path):
    cp.predict(fit, surveyed="2005", today="2010").save(tmp_path / "fit.nc")
    assert cp.load(tmp_path / "fit.nc").model.limit_state.today == "2010-07-01"
    began = date.today().isoformat()
    assert (
        began <= cp.predict(tmp_path / "fit.nc").model.limit_state.today <= date.today().isoformat()
    )


def test_a_calendar_year_needs_a_date(fit):
    assert cp.predict(fit, surveyed="2020", years=[2050]).reliability()["year"].item() == 50
    with pytest.raises(cp.InputError, match=r"calendar year.*--surveyed"):
        cp.predict(fit, years=[2050])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"surveyed": "2020", "exposed": "1980"}, "exposure began in 2000"),
        ({"surveyed": "2020", "today": "2010"}, "before the cores were taken"),
        ({"surveyed": "2020", "years": [1990]}, "only began in 2000"),
        ({"today": "2030"}, "needs the date of the survey"),
    ],
)
def test_dates_that_conflict_are_refused(options, words):
    with pytest.raises(cp.InputError, match=words):
        cp.fit(ALIKE, **LIMIT, **options)


def test_a_new_binder_converts_a_threshold_that_was_given_per_binder(fit):
    first = cp.predict(fit, threshold="0.4 % binder", binder=300, density=2400)
    assert first.model.limit_state.threshold == pytest.approx(0.05)
    assert cp.predict(first, binder=450).model.limit_state.threshold == pytest.approx(0.075)
