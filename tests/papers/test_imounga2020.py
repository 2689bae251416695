import numpy as np
import pandas as pd
import pytest
from scipy import stats

import chloride_pp as cp
from chloride_pp.papers import imounga2020 as paper

from helpers import content, survey

MM2_PER_DAY = 1e-6 / 86400


def moments(**rows):
    index = pd.MultiIndex.from_product([["g"], rows])
    return pd.DataFrame(list(rows.values()), index, ["mean", "sd"])


def test_least_squares_matches_an_independent_fit():
    """From tests/references/least_squares.py."""
    found = paper.least_squares()["mean"].xs("D", level="parameter") / MM2_PER_DAY
    assert found.to_dict() == pytest.approx(
        {"unloaded": 1.09, "static": 1.51, "cyclic": 1.62}, abs=0.005
    )


def test_the_procedures_take_a_data_file(write):
    path = write(survey())
    assert paper.least_squares(path, initial=0).loc[("all", "Cs"), "mean"] == pytest.approx(
        0.475, abs=0.02
    )
    assert paper.two_steps(path).loc[("all", "Cs"), "mean"] == pytest.approx(0.475, abs=0.05)


def test_the_time_to_initiation_of_table_6():
    table = moments(Cs=(0.27, 0.06), D=(0.94 * MM2_PER_DAY, 0.66 * MM2_PER_DAY))
    times = paper.initiation_times(table, "40mm", cp.Uniform(mean=0.0688, cov=0.19))["g"]
    assert times[np.isfinite(times)].mean() == pytest.approx(2.99, abs=0.06)
    assert times.quantile(0.6) * 365.25 == pytest.approx(996, abs=20)


def test_with_only_cs_uncertain_the_band_is_its_quantiles_through_the_law():
    table = moments(Cs=(0.3, 0.06), D=(1e-12, 1e-20), alpha=(2, 1e-8))
    Cs = stats.lognorm(np.log(1.04) ** 0.5, scale=0.3 / 1.04**0.5)
    expected = [content(15, 5, value, 2e-12) for value in (Cs.ppf(0.1), 0.3, Cs.ppf(0.9))]
    assert paper.bands(table, [15], 5).loc[("g", 15)].tolist() == pytest.approx(expected, rel=0.005)


def test_a_child_after_updating_stays_within_its_evidence():
    table = paper.children()
    assert table.groupby(["group", "child"])["posterior"].sum().tolist() == pytest.approx([1] * 12)
    assert (table["posterior"][table["evidence"] == 0] == 0).all()
    assert not np.allclose(table["posterior"], table["evidence"], atol=0.05)
