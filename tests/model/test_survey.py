import numpy as np
import pytest
from scipy import stats

import chloride_pp as cp

from helpers import content, small_model

TRUTH = {"Cs_median": 0.5, "Cs_log_sd": 0, "D_median": 1e-12, "D_log_sd": 0, "noise_floor": 0}


def simulate(depths, cores=4000, seed=1, **truth):
    table = cp.simulate(
        small_model(), cores=cores, depths=depths, age="20y", truth=TRUTH | truth, seed=seed
    )
    return table["chloride"].to_numpy()


def test_without_scatter_the_readings_follow_the_law():
    assert simulate([10, 30], cores=1) == pytest.approx(
        [content(x, 20, 0.5, 1e-12) for x in (10, 30)]
    )


def test_cores_are_lognormal():
    surface = simulate([0], Cs_log_sd=0.3)
    assert stats.kstest(np.log(surface), stats.norm(np.log(0.5), 0.3).cdf).pvalue > 0.01


def test_noise_is_student_t_and_never_clipped():
    deep = simulate([900], noise_floor=0.02)
    assert stats.kstest(deep, stats.t(4, 0, 0.02).cdf).pvalue > 0.01
    assert stats.kstest(deep, stats.norm(0, 0.02).cdf).pvalue < 0.01


def test_the_seed_decides():
    first, again, other = (simulate([5], 3, seed, noise_floor=0.01) for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


def test_a_study_lends_its_layout_and_groups():
    table = cp.simulate("imounga2020", cores=2, age="3y", truth={"alpha[cyclic]": 4})
    assert table.groupby("load").size().to_dict() == {"unloaded": 8, "static": 8, "cyclic": 8}
    assert set(table["age [y]"]) == {3}
    assert table["core"].str.startswith("synthetic-").all()
    assert table.attrs["truth"]["alpha[cyclic]"] == 4


def test_an_unknown_name_is_refused():
    with pytest.raises(cp.InputError, match='Did you mean "D_median"'):
        simulate([5], D_mediam=1)
