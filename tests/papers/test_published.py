import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chloride_pp.papers.findings import ratio_by_seed
from chloride_pp.papers.published import KINDS, Published


@pytest.mark.parametrize(
    ("printed", "computed", "verdict"),
    [
        ("0.06 %", 0.0649, "reproduced"),  # half the last digit
        ("0.06 %", 0.0651, "differs"),
        ("0.060 %", 0.0649, "differs"),
        ("1.2e-4 g/g", 1.24e-4, "reproduced"),
        ("1.2e-4 g/g", 1.26e-4, "differs"),
        ("-996 days", -1015, "reproduced"),  # 2 %
        ("996 days", 1017, "differs"),
        ("20 %", [21.5, 22.5, 23.5], "reproduced"),  # three sds
        ("20 %", [24, 25, 26], "differs"),
        ("20 %", [23, 25, 27], "inconclusive"),  # three sds are 30 % of it
        ("2.39 y", [1.6, 3.03, 4.46], "inconclusive"),
        ("20 %", [53, 55, 57], "differs"),
        ("> 200 %", 900, "reproduced"),
        ("> 200 %", 198, "differs"),
        ("< 1.00", 1.004, "differs"),
        ("< 1.00", 1.0, "differs"),
        ("< 1.00", [0.93, 1.04, 1.15], "inconclusive"),
        ("< 1.00", [0.85, 0.96, 1.07], "inconclusive"),
        ("< 1.00", [0.5, 0.6, 0.7], "reproduced"),
        ("40 to 50 y", 40, "reproduced"),
        ("40 to 50 y", 39.9, "differs"),
        ("40 to 50 y", 50.1, "differs"),
        ("1.0", float("nan"), "differs"),
        ("< 1.00", float("nan"), "differs"),
    ],
)
def test_the_verdict_follows_the_rule(printed, computed, verdict):
    entry = Published("item", printed, "Table 1", "result", reason="Because.", doubt="Noisy.")
    row = entry.row(computed)
    assert row["verdict"] == verdict
    assert row["note"] == {"differs": "Because.", "inconclusive": "Noisy."}.get(verdict, "")


@given(st.floats(-1e6, 1e6))
def test_a_stand_in_is_never_reproduced(value):
    row = Published("item", repr(value), "Table 1", "result", unpublished=True).row(value)
    assert (row["verdict"], row["synthetic"]) == ("no-data", True)


@given(st.lists(st.floats(0, 2), min_size=1, max_size=6), st.sampled_from(KINDS))
def test_a_value_on_the_wrong_side_is_never_reproduced(runs, kind):
    wrong = "< 1.00" if np.mean(runs) >= 1 else "> 1.00"
    assert Published("item", wrong, "text", kind).row(runs)["verdict"] != "reproduced"


def test_a_ratio_over_seeds_has_the_noise_of_the_ratio_of_its_means():
    rng = np.random.default_rng(0)
    top, bottom = rng.normal(3, 1, (4000, 10)), rng.normal(2, 0.5, (4000, 10))
    by_seed = np.array([ratio_by_seed(*pair) for pair in zip(top, bottom, strict=True)])
    ratios = top.mean(axis=1) / bottom.mean(axis=1)
    assert by_seed.mean(axis=1) == pytest.approx(ratios)
    assert by_seed.var(axis=1, ddof=1).mean() / 10 == pytest.approx(ratios.var(), rel=0.1)
