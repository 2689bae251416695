"""format-1/ holds files as the first release wrote them. They are never made again.

The readings are synthetic, and the fits are too coarse to mean anything. Each JSON file is what
`fit --json` printed when the result beside it was saved.
"""

import json
from pathlib import Path

import pytest

import chloride_pp as cp

FOLDER = Path(__file__).parent / "format-1"
FITS = ["bn", "bn-histogram", "mcmc"]


def assert_holds(found, saved, path="result"):
    """Later versions may add keys."""
    if isinstance(saved, dict):
        for key, value in saved.items():
            assert_holds(found[key], value, f"{path}.{key}")
    elif isinstance(saved, list):
        for one, other in zip(found, saved, strict=True):
            assert_holds(one, other, path)
    elif isinstance(saved, float):
        assert found == pytest.approx(saved, rel=1e-4, abs=0), path
    else:
        assert found == saved, path


@pytest.mark.parametrize("name", FITS)
def test_a_saved_result_opens_whole(name, tmp_path):
    result = cp.load(FOLDER / f"{name}.nc")
    assert_holds(result.to_dict(), json.loads((FOLDER / f"{name}.json").read_text("utf-8")))
    cp.predict(result, cover="60mm", out=tmp_path)
    assert cp.load(tmp_path / "result.nc").summary().equals(result.summary())


def test_saved_draws_reach_arviz():
    posterior = cp.load(FOLDER / "mcmc.nc").to_arviz().posterior
    assert posterior["D"].shape == (2, 50, 6)


def test_a_model_file_gives_what_it_gave():
    saved = json.loads((FOLDER / "bn-histogram.json").read_text("utf-8"))
    found = cp.fit(FOLDER / "model.toml", evidence="histogram").to_dict()
    for key in ("posterior", "priors", "groups", "limit_state", "data"):
        assert_holds(found[key], saved[key], key)


def test_a_model_file_is_the_model_in_the_saved_result():
    written, saved = cp.load_model(FOLDER / "model.toml"), cp.load(FOLDER / "bn.nc").model
    assert written.model_dump(exclude={"data": {"file"}}) == saved.model_dump(
        exclude={"data": {"file"}}
    )
    assert written.parameters["alpha"].reference == "east"
    assert written.limit_state.cover == cp.Normal(mean=50, sd=8, lower=0)
