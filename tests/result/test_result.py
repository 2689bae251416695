import copy
import json
import pickle
import shutil

import h5py
import numpy as np
import pytest

import chloride_pp as cp
from chloride_pp.laws.chloride import fick
from chloride_pp.result import posterior_of

from helpers import small_model, survey


@pytest.mark.parametrize("name", ["bn-histogram", "bn", "mcmc"])
def test_a_saved_fit_opens_whole(comparison, name):
    compared, out = comparison
    original, loaded = compared.fits[name], cp.load(out / f"{name}.nc")
    assert loaded.tree.equals(original.tree)
    assert loaded.model == original.model
    assert loaded.to_dict() == original.to_dict()
    json.dumps(loaded.to_dict(), allow_nan=False)


def test_the_file_is_plain_netcdf_and_is_not_left_open(imounga, tmp_path):
    path = tmp_path / "fit.nc"
    imounga.save(path)
    cp.load(path).save(path)
    with h5py.File(path, "r+") as file:
        assert file.attrs["chloride_pp_format"] == 2
        assert {"model", "seed", "settings", "versions"} <= set(file.attrs)
        assert len(file["readings/value"]) == 144


@pytest.mark.usefixtures("rough_bands")
def test_a_new_limit_state_needs_no_refit(imounga):
    """Under Fick's law, twice the cover takes four times as long."""
    result = copy.copy(imounga)
    thin = result.reliability(cover="2cm", threshold=0.07, years=np.array([1]))
    thick = result.reliability(cover=40, threshold=0.07, years=[4])
    assert thick["probability"].values == pytest.approx(thin["probability"].values)


def test_unreadable_files_are_named(imounga, tmp_path):
    imounga.save(good := tmp_path / "good.nc")
    whole = good.read_bytes()
    (tmp_path / "cut.nc").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "text.nc").write_text("core,depth")
    with h5py.File(shutil.copy(good, tmp_path / "newer.nc"), "r+") as file:
        file.attrs["chloride_pp_format"] = 99
        middle = file["joint_0/probability"].id.get_chunk_info(0).byte_offset + 100
    (tmp_path / "flipped.nc").write_bytes(whole[:middle] + b"junk" + whole[middle + 4 :])
    faults = dict.fromkeys(("cut", "text", "flipped"), "damaged") | {
        "newer": "Upgrade",
        "none": "not a file",
    }
    for name, message in faults.items():
        with pytest.raises(cp.InputError, match=f"{name}.nc.*{message}"):
            cp.load(tmp_path / f"{name}.nc")


@pytest.mark.usefixtures("rough_bands")
def test_an_own_law_is_not_saved_and_forecasts_once_it_is_passed_again(write, tmp_path):
    def mine(depth, age, *, Cs, D):
        return fick(depth, age, Cs=Cs, D=D)

    path, limit = write(survey()), {"cover": 50, "threshold": 0.06, "years": [20]}
    cp.fit(small_model(law=mine), data=path).save(tmp_path / "own.nc")
    expected = cp.fit(small_model(), data=path)
    loaded = cp.load(tmp_path / "own.nc")
    assert loaded.summary()["mean"].tolist() == expected.summary()["mean"].tolist()
    with pytest.raises(cp.InputError, match="law="):
        loaded.reliability(**limit)
    found = cp.load(tmp_path / "own.nc", law=mine).reliability(**limit)["probability"].item()
    assert found == pytest.approx(expected.reliability(**limit)["probability"].item(), abs=1e-3)


def test_a_new_core_matches_drawing_one(imounga):
    draws, rng = posterior_of(imounga).draws, np.random.default_rng(1)
    scatter = np.exp(draws["D_log_sd"] * rng.standard_normal((100, len(draws["D_log_sd"]))))
    D = draws["D_median"] * draws["alpha[cyclic]"] * scatter
    found = imounga.population().loc[("cyclic", "D")].iloc[:5].to_numpy(dtype=float)
    assert found / [D.mean(), D.std(), *np.quantile(D, [0.05, 0.5, 0.95])] == pytest.approx(
        1, abs=0.015
    )


def test_a_result_can_be_sent_to_another_process(comparison):
    result = comparison[0].fits["bn"]
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    for model in (cp.load_model("capra"), small_model(law=fick)):
        assert pickle.loads(pickle.dumps(model)) == model
