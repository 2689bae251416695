"""Made-up profiles of the kinds that break curve fits."""

import io

import numpy as np
import pandas as pd
import pytest

import chloride_pp as cp
from chloride_pp.report import answer, tables

from helpers import content, small_model, survey

DEPTHS = [2, 5, 8, 12, 16, 20]


def profile(values, days=90):
    return pd.DataFrame(
        {"core": "A", "depth [mm]": DEPTHS, "age [d]": days, "chloride [%]": values}
    )


def said(result, words):
    return [warning for warning in result.warnings if words in warning]


def many_cores():
    names = [f"c{i}" for i in range(12)]
    rows = [
        (n, x, 20, content(x, 20, 0.4 + i / 100, (7 + i % 3) * 1e-13) + 0.004 * np.sin(i + x))
        for i, n in enumerate(names)
        for x in (5, 15, 25, 35, 45)
    ]
    return pd.DataFrame(rows, columns=["core", "depth [mm]", "age [y]", "chloride [%]"])


def test_a_sound_survey_has_no_warning():
    assert cp.fit(many_cores(), initial=0, cover="50mm", threshold=0.05).warnings == []


def test_a_flat_profile_shows_no_d():
    result = cp.fit(profile([0.031, 0.029, 0.030, 0.028, 0.031, 0.029]), initial=0)
    assert said(result, "D is not identifiable")
    assert said(result, "comes from the prior")
    assert ["D_median: not identifiable", *"-----"] in tables.posterior(result).rows
    assert "Do not rely" in answer.trust(result)


def test_a_rising_profile_is_not_ingress():
    rising = profile([0.02, 0.05, 0.06, 0.09, 0.13, 0.14])
    fit = cp.fit(rising, cover=50, threshold=0.5)
    assert said(fit, "do not look like ingress from this face: A")
    assert fit.advice["action"] == "unsure"
    found = cp.lsq(rising).to_dict()
    assert found["cores"][0]["D"] is None
    assert "ingress from this face" in found["warnings"][1]
    assert "not identifiable" in found["doubts"][0]


@pytest.mark.slow
def test_exact_zeros_leave_the_noise_its_size():
    result = cp.fit(profile([0.62, 0.21, 0.07, 0, 0, 0]), initial=0)
    assert result.diagnostics["ok"]
    assert result.summary().loc["noise_floor", "q50"] > 0.62 / 1000


def test_an_initial_content_above_most_readings():
    """Ci is from tests/references/least_squares.py."""
    steep = profile([0.11, 0.02, 0.012, 0.011, 0.012, 0.011], days=28)
    assert cp.lsq(steep).cores["Ci"].item() == pytest.approx(0.01145, abs=0.001)
    assert said(cp.lsq(steep, initial=0.025), "Most readings (5 of 6) lie below")


def test_d_that_rises_with_age_pushes_n_against_zero():
    rows = [
        (f"{i}-{age}", x, age, content(x, age, 0.5, (1 + i / 20) * D) * (1 + 0.02 * np.sin(i + x)))
        for age, D in ((0.2, 2e-12), (2, 5e-12))
        for i in range(4)
        for x in DEPTHS
    ]
    table = pd.DataFrame(rows, columns=["core", "depth [mm]", "age [y]", "chloride [%]"])
    result = cp.fit(table, law="ageing", initial=0, states=8)
    assert "push n against its prior's bound of 0" in result.doubts[0]


@pytest.mark.slow
def test_an_odd_reading_and_an_odd_core_are_named():
    table = many_cores()
    table.loc[7, "chloride [%]"] += 0.1
    table.loc[table["core"] == "c9", "chloride [%]"] = [0.45, 0.2, 0.35, 0.02, 0.25]
    table.loc[table["core"] == "c4", "chloride [%]"] *= 3
    result = cp.fit(table, initial=0)
    assert "c1 at 25 mm" in said(result, "explain these readings")[0]
    assert "the rest: c4, c9." in said(result, "explain these cores")[0]


def test_a_far_forecast_and_a_threshold_on_another_basis():
    result = cp.fit(small_model(), data=pd.read_csv(io.StringIO(survey())))
    assert not cp.predict(result, cover=50, threshold=0.05).warnings
    assert said(cp.predict(result, cover=50, threshold=0.05, years=[150]), "far beyond")
    assert said(cp.predict(result, cover=50, threshold=0.7), "above nearly every surface content")
