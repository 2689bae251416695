import pytest
from hypothesis import given
from hypothesis import strategies as st

from chloride_pp.papers.published import Published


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
        ("20 %", [23, 25, 27], "reproduced"),  # three sds
        ("20 %", [24, 25, 26], "differs"),
        ("> 200 %", 900, "reproduced"),
        ("> 200 %", 195, "differs"),
        ("< 5 %", 0.1, "reproduced"),
        ("< 5 %", 5.6, "differs"),
        ("40 to 50 y", 47, "reproduced"),
        ("40 to 50 y", 38, "differs"),
        ("40 to 50 y", 52, "differs"),
        ("1.0", float("nan"), "differs"),
    ],
)
def test_the_verdict_follows_the_rule(printed, computed, verdict):
    row = Published("item", printed, "Table 1", reason="Because.").row(computed)
    assert row["verdict"] == verdict
    assert ("Because." in row["note"]) == (verdict == "differs")


@given(st.floats(-1e6, 1e6))
def test_a_stand_in_is_never_reproduced(value):
    row = Published("item", repr(value), "Table 1", unpublished=True).row(value)
    assert (row["verdict"], row["synthetic"]) == ("no-data", True)


def test_a_claim_met_only_by_the_tolerance_says_so():
    assert "other side" in Published("item", "> 200 %", "text").row(198)["note"]
