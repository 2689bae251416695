import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import chloride_pp as cp
from chloride_pp.papers import schoefs2023 as paper
from chloride_pp.papers.schoefs2023.screening import screened

from helpers import content

HEADER = "core,operator,depth [mm],age [y],chloride [% concrete]\n"
DEPTHS = (9, 19, 29, 39, 49, 59)


def sheet(profiles):
    return HEADER + "".join(
        f"{core},{operator},{depth},27,{value}\n"
        for (core, operator), values in profiles.items()
        for depth, value in zip(DEPTHS, values, strict=False)
    )


def test_screening_gives_each_reading_its_reason(write):
    profiles = {
        ("mixed", "a"): [0.09, 0.12, 0.08, 0.10, 0.05, 0.03],
        ("mixed", "b"): [0.12, 0.09, 0.06, 0.04, 0.02, 0.0],
        ("jump", "a"): [0.25, 0.10, 0.08, 0.05],
        ("flat", "a"): [0.020, 0.019, 0.018, 0.016],
        ("short", "a"): [0.12, 0.08, 0.03],
    }
    reasons = (
        paper.screen(write(sheet(profiles))).groupby(["core", "operator"])["left_out"].agg(list)
    )
    assert reasons["mixed", "a"] == [
        "shallower than the peak",
        "",
        "",
        "breaks the fall with depth",
        "",
        "",
    ]
    assert reasons["mixed", "b"] == [""] * 5 + ["not above zero"]
    for core, words in (
        ("jump", "changes by over 0.1 "),
        ("flat", "is flat"),
        ("short", "under 4"),
    ):
        assert all(words in reason for reason in reasons[core, "a"])


@given(st.lists(st.floats(-0.02, 0.2), min_size=1, max_size=10))
def test_what_screening_keeps_falls_strictly_and_has_four_readings(values):
    columns = {"core": "c", "age": 1, "operator": "", "left_out": ""}
    table = screened(
        pd.DataFrame(columns | {"depth": range(len(values)), "value": values}),
        "% concrete",
        None,
        None,
    )
    kept = table["value"][table["left_out"] == ""]
    assert (np.diff(kept) < 0).all()
    assert kept.empty or (len(kept) >= 4 and kept.min() > 0)


def test_errors_are_from_the_mean_over_operators(write):
    path = write(
        sheet({("A", "a"): [0.30, 0.20, 0.1], ("A", "b"): [0.26, 0.22], ("A", "c"): [0.34]})
    )
    pair = paper.operator_errors(path, operators=["a", "b"])
    assert pair["error"].tolist() == pytest.approx([0.02, -0.01, -0.02, 0.01])
    assert pair.attrs["unpaired"] == 1
    expected = [0.2, 0.3, 0.005, 0.03 / 2**0.5, 0.02, -0.01, 0.015]
    assert paper.error_statistics(pair).loc["a"].tolist() == pytest.approx(expected)
    assert paper.operator_errors(path)["error"].tolist() == pytest.approx([0, -0.04, 0.04])
    with pytest.raises(cp.InputError, match='no operator "d"'):
        paper.operator_errors(path, operators=["a", "d"])


def test_the_sd_by_level_follows_a_relative_noise():
    rng = np.random.default_rng(0)
    nominal = rng.uniform(1, 7, 12_000)
    table = paper.sd_by_level(
        pd.DataFrame({"nominal": nominal, "error": rng.normal(0, 0.1 * nominal)})
    )
    assert table["sd"].tolist() == pytest.approx(0.1 * np.arange(1.5, 7), rel=0.06)


def test_maximum_likelihood_at_the_papers_scale_matches_scipys_at_unit_scale():
    unit = stats.t.rvs(1.36, size=526, random_state=1)
    nu, location, scale = stats.t.fit(unit)
    fits = paper.error_distributions(1.6e-5 * unit)
    assert fits.loc["student-t"].iloc[:3].to_numpy() / [1, 1.6e-5, 1.6e-5] == pytest.approx(
        [nu, location, scale], abs=2e-3
    )
    assert fits["log_likelihood"].idxmax() == "student-t"


def test_equations_4_and_5_in_both_forms():
    """Eq. 4 at its limits is from tests/references/schoefs2023.py; the rest is as printed."""
    assert paper.error_sd([5e-5, 8e-4, 9e-4]) == pytest.approx([1e-5, 1.132e-4, 1.2e-4], rel=1e-3)
    assert paper.error_sd([0.8, 0.81], "% concrete", printed=True) == pytest.approx(
        [0.7724, 0.012], rel=1e-3
    )


def test_detection_and_false_alarm_against_counting():
    rng = np.random.default_rng(2)
    true = rng.uniform(4e-4, 1e-3, 400_000)
    alarm = true + 0.243 * paper.error_sd(true) * rng.standard_t(1.36097, len(true)) >= 7.2e-4
    expected = {
        "detection": alarm[true >= 7.2e-4].mean(),
        "false_alarm": alarm[true < 7.2e-4].mean(),
    }
    assert paper.detection(true, 7.2e-4) == pytest.approx(expected, abs=0.003)
    normal = cp.Noise(floor=1.0, nu=np.inf)
    # The standard normal's probability below -1.
    assert paper.exceedance(2.0, 3.0, "kg/m3", normal) == pytest.approx(0.158655, abs=1e-6)


def test_an_operator_who_reads_high_raises_the_fit_and_the_probability(write):
    cores = {"A": (0.15, 6e-13), "B": (0.2, 9e-13)}
    profiles = {
        (core, operator): [factor * content(x, 27, Cs, D, 0.01) for x in DEPTHS]
        for core, (Cs, D) in cores.items()
        for operator, factor in (("high", 1.1), ("low", 0.9))
    }
    fits = paper.operator_fits(write(sheet(profiles)))
    table = paper.parameter_statistics(fits)
    assert table.loc["nominal", "mean"].to_numpy() / [0.175, 0.01, 7.5e-13] == pytest.approx(
        1, abs=1e-4
    )
    assert table.loc["high", "mean %"].tolist() == pytest.approx([10, 10, 0], abs=0.01)
    threshold = 1.05 * content(40, 27, *cores["B"], 0.01)
    assert paper.initiation(fits, "40mm", threshold).to_dict() == {
        "nominal": 0,
        "high": 0.5,
        "low": 0,
    }
