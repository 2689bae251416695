"""format-2/ holds a result with compound nodes, as that format was first written.

It is a fit of format-1/model.toml, too coarse to mean anything; model files are still in format 1.
The JSON file is what `fit --json` printed when the result was saved.
"""

import json
from pathlib import Path

import numpy as np

import chloride_pp as cp

FOLDER = Path(__file__).parent / "format-2"


def test_a_result_with_compound_nodes_opens_whole(tmp_path):
    result = cp.load(FOLDER / "bn.nc")
    found, saved = result.to_dict(), json.loads((FOLDER / "bn.json").read_text("utf-8"))
    for key in ("posterior", "errors", "priors", "limit_state", "diagnostics", "settings"):
        assert {name: found[key][name] for name in saved[key]} == saved[key]
    for group, own in saved["groups"].items():
        assert found["groups"][group]["population"] == own["population"]
        forecast = found["groups"][group]["reliability"]
        # The rule that integrates a forecast is right to about these errors. A quantile of so few
        # states is rougher still, and says by how much.
        for key, error in (("probability", 0.002), ("q05", 0.008), ("q95", 0.008)):
            allowed = error if key == "probability" else np.maximum(forecast[f"{key}_error"], error)
            assert (np.abs(np.subtract(forecast[key], own["reliability"][key])) <= allowed).all()
    cp.predict(result, cover="60mm", out=tmp_path)
    assert cp.load(tmp_path / "result.nc").summary().equals(result.summary())
