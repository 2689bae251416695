"""The zones that the default model finds, on synthetic surveys whose zones are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chloride_pp as cp
from chloride_pp.model.columns import zone_of_cores
from chloride_pp.setup.zones import find_zones

from helpers import zoned_survey

NUMBERS = np.arange(18)


def survey(fast, seed=0, **columns):
    """D is four times as high in the `fast` cores."""
    table = zoned_survey(len(fast), slope=0, factor=1, seed=seed, **columns)
    table["depth [mm]"] *= 2.0 ** np.repeat(fast, 5)
    return table.drop(columns=["elevation [m]", "condition"])


def zones(table, **options):
    """The numbers of the cores in each zone, by its name."""
    readings = cp.read(table, **options)
    if not (found := find_zones(readings)):
        return {}
    of_cores = zone_of_cores(found.zones, readings)
    return {
        name: sorted(int(core[10:]) for core in own.index)
        for name, own in of_cores.groupby(of_cores)
    }


def test_a_cut_in_a_column_of_numbers():
    found = zones(survey(NUMBERS < 5, **{"height [m]": NUMBERS * 2.0}))
    assert found == {"up to 9 m": [*range(5)], "over 9 m": [*range(5, 18)]}


def test_a_stretch_in_the_middle():
    found = zones(survey((NUMBERS > 6) & (NUMBERS < 12), **{"chainage [m]": NUMBERS * 10.0}))
    assert found["65 to 115 m"] == [7, 8, 9, 10, 11]
    assert len(found) == 2


def test_cracks_that_matter_only_low_down():
    numbers = np.arange(24)
    columns = {"level": np.where(numbers < 12, "low", "high"), "cracks": ["yes", "no"] * 12}
    found = zones(survey((numbers < 12) & (numbers % 2 == 0), **columns))
    assert [0, 2, 4, 6, 8, 10] in found.values()


def test_a_blank_cell_loses_no_core_and_case_does_not_matter():
    side = ["Sea", "sea ", "SEA", "sea", "sea", None, *["land"] * 12]
    found = zones(survey(NUMBERS < 5, side=side))
    assert sorted(found.values()) == [[*range(5)], [*range(5, 18)]]


@pytest.mark.parametrize("heading", ["cover [mm]", "D [m2/s]"])
def test_a_cover_or_a_laboratorys_own_fit_makes_no_zones(heading):
    values = np.where(NUMBERS < 6, 40.0, 60.0) * (1 if "cover" in heading else 1e-14)
    assert not zones(survey(NUMBERS < 6, **{heading: values}))


def test_what_the_groups_explain_makes_no_zones():
    table = survey(NUMBERS < 6, member=["pier"] * 6 + ["deck"] * 12, height=NUMBERS * 1.0)
    assert zones(table)
    assert not zones(table, group="member")


@settings(max_examples=10)
@given(st.permutations(range(18)), st.sampled_from([1e-3, 1.0, 3e4]))
def test_neither_the_order_of_the_cores_nor_the_scale_of_a_column_matters(order, scale):
    table = survey(NUMBERS < 5, height=NUMBERS * scale)
    shuffled = table.iloc[[5 * core + row for core in order for row in range(5)]]
    assert sorted(zones(shuffled).values()) == [[*range(5)], [*range(5, 18)]]


def test_idle_columns_are_seldom_taken_up():
    """At a true rate of 5 %, over 9 of 80 has a chance of 0.7 %."""
    taken = 0
    for seed in range(80):
        rng = np.random.default_rng([seed, 1])
        columns = {f"number {k}": rng.lognormal(size=12).round(2) for k in range(3)}
        columns |= {f"kind {k}": rng.choice(["a", "b", "c"], 12) for k in range(2)}
        taken += bool(zones(survey(np.full(12, False), seed, **columns)))
    assert taken <= 9
