"""Which placement a fit takes."""

import json
import shutil

import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.setup.sources import bundled, studies

from helpers import small_model, survey

STUDY = bundled()["capra"]


def placement(source, **options):
    return cp.fit(source, **options).settings["placement"]


def test_a_users_file_or_model_takes_compound_nodes(write, tmp_path):
    path = write(survey())
    assert placement(path) == "compound"
    assert placement(small_model(), data=path) == "compound"
    assert placement(small_model(), data=path, core_states=20) == "compound"
    assert placement(shutil.copytree(STUDY.parent, tmp_path / "own") / STUDY.name) == "compound"


def test_a_study_takes_the_grid_however_it_is_named(monkeypatch):
    monkeypatch.chdir(STUDY.parent)
    for source in ("capra", "capra/petre-lazar", STUDY, STUDY.name, cp.load_model("capra")):
        assert placement(source) == "grid"


@pytest.mark.slow
@pytest.mark.parametrize("study", studies())
def test_every_study_converges_on_the_placement_that_it_takes(study):
    result = cp.fit(study)
    assert result.ok, result.diagnostics["verdict"]


def test_a_study_with_other_readings_or_priors_takes_compound_nodes():
    assert placement("capra", data=STUDY.with_name("depths.csv")) == "compound"
    assert (
        placement(cp.load_model("capra").with_prior("fc", cp.LogNormal(mean=55, sd=4)))
        == "compound"
    )


def test_states_mean_the_grid_unless_a_placement_is_named(write):
    path = write(survey())
    assert placement(small_model(), data=path, states=5) == "grid"
    result = cp.fit("capra", placement="compound", states=512, core_states=21)
    assert result.settings == {"placement": "compound", "states": 512, "core_states": 21}
    assert result.diagnostics["states"]["noise_floor"] == 512
    assert result.diagnostics["states"]["error"] == 21


def test_the_command_takes_the_flag():
    done = CliRunner().invoke(app, ["fit", "capra", "--placement", "compound", "--json"])
    assert done.exit_code == 0
    assert json.loads(done.stdout)["settings"]["placement"] == "compound"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"placement": "grid", "backend": "mcmc"}, "--placement belongs to the bn fit"),
        ({"placement": "grid", "evidence": "histogram"}, "--placement belongs to the bn fit"),
        ({"placement": "sparse"}, "(?s)grid.*compound|compound.*grid"),
    ],
)
def test_a_placement_that_cannot_apply_is_refused(options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.fit("capra", **options)
    flags = [word for name, value in options.items() for word in (f"--{name}", value)]
    done = CliRunner().invoke(app, ["fit", "capra", *flags], catch_exceptions=False)
    assert done.exit_code == 2
    assert "placement" in done.stderr
