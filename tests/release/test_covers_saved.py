"""format-2/covers.nc was saved with measured covers, a propagation time and a survey date.

It is a synthetic fit by mcmc, too short to mean anything. covers.json is what `fit --json` printed.
"""

import json
from pathlib import Path

import pytest

import chloride_pp as cp

FOLDER = Path(__file__).parent / "format-2"


def test_a_result_with_measured_covers_opens_whole():
    found = cp.load(FOLDER / "covers.nc").to_dict()
    saved = json.loads((FOLDER / "covers.json").read_text("utf-8"))
    assert {key: found["limit_state"][key] for key in saved["limit_state"]} == saved["limit_state"]
    for name, group in saved["groups"].items():
        own = found["groups"][name]
        assert own["exposed_since"] == pytest.approx(group["exposed_since"])
        assert own["damage"]["share"] == pytest.approx(group["damage"]["share"], abs=0.003)
    for own, core in zip(found["cores"], saved["cores"], strict=True):
        assert own["core"] == core["core"]
        assert own["probability"] == pytest.approx(core["probability"], abs=0.02)
