"""surface.json only ever gains entries."""

import importlib
import json

import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.support.options import Options, ReadOptions

from helpers import small_model, survey, zoned_survey
from surface import (
    PINNED,
    assert_pinned,
    columns,
    flags,
    json_keys,
    pymc_variables,
    python_names,
    tree_layout,
)


def test_the_python_interface():
    found = dict(python_names(cp))
    found |= {f"**{kind.__name__}": list(kind.__annotations__) for kind in (Options, ReadOptions)}
    assert set(found) == set(PINNED["python"])
    assert_pinned("python", found)


def test_the_commands_and_flags():
    found = dict(flags(app))
    assert set(found) == set(PINNED["flags"])
    assert_pinned("flags", found)


def test_the_json_of_the_fits(comparison):
    document = comparison[0].to_dict()
    found = {f"fit {name}": json_keys(fit) for name, fit in document["fits"].items()}
    found["compare"] = json_keys(document | {"fits": dict.fromkeys(document["fits"])})
    assert_pinned("json", found)


@pytest.mark.parametrize("command", ["read", "lsq", "simulate", "predict", "reproduce", "check"])
@pytest.mark.usefixtures("rough_bands")
def test_the_json_of_the_other_commands(command, comparison):
    """tests/benchmarking holds the benchmark's."""
    given = {"predict": [comparison[1] / "bn.nc"], "reproduce": ["capra"]}
    line = [command, *given.get(command, ["imounga2020", "--convection", "10mm"]), "--json"]
    done = CliRunner().invoke(app, list(map(str, line)), catch_exceptions=False)
    assert_pinned("json", {command: json_keys(json.loads(done.stdout))})


def test_what_covariates_and_designs_add(tmp_path):
    survey = zoned_survey(cores=6)
    options = {"covariate": ["elevation", "condition"], "cover": 50, "threshold": 0.05}
    fit = cp.fit(small_model(), data=survey, **options)
    design = cp.predict("fib34/carbonation", out=tmp_path / "design")
    cp.check("capra", out=tmp_path / "check")
    documents = {"fit with covariates": fit.to_dict(), "predict a design": design.to_dict()}
    assert_pinned("json", {name: json_keys(each) for name, each in documents.items()})
    assert_pinned(
        "files", {out.name: [p.name for p in out.iterdir()] for out in tmp_path.glob("*")}
    )
    assert_pinned("columns", {"Result.scenarios": list(fit.scenarios().variables)})
    model = cp.pymc_model(survey, form="centred", **options)
    assert_pinned("pymc", {"covariates, centred": pymc_variables(model)})


def test_the_files_that_are_written(comparison, tmp_path):
    cp.predict(comparison[0].fits["bn"], out=tmp_path)
    folders = {"compare": comparison[1], "fit": tmp_path}
    assert_pinned("files", {k: [p.name for p in out.iterdir()] for k, out in folders.items()})


@pytest.mark.usefixtures("rough_bands")
def test_the_columns_of_the_tables(comparison):
    assert_pinned("columns", columns(comparison[0]))


def test_the_groups_and_dimensions_of_the_tree(comparison):
    fits = comparison[0].fits | {
        "mcmc with every group": cp.fit(
            "imounga2020", backend="mcmc", draws=20, tune=20, predictive=True, log_likelihood=True
        )
    }
    assert_pinned("tree", {name: list(tree_layout(fit)) for name, fit in fits.items()})


def test_the_keys_of_the_diagnostics(comparison):
    fits = comparison[0].fits | {"bn-histogram refined": comparison[0].refined}
    assert_pinned("diagnostics", {name: json_keys(fit.diagnostics) for name, fit in fits.items()})


@pytest.mark.parametrize("study", ["tran2016", "tran2017", "imounga2020", "schoefs2023", "capra"])
def test_the_variables_of_a_study_in_pymc(study):
    assert_pinned("pymc", {study: pymc_variables(cp.pymc_model(study))})


def test_the_variables_of_the_default_model_in_pymc(write):
    found = {
        "default": cp.pymc_model(write(survey())),
        "default, censored": cp.pymc_model(write(survey() + "D,45,20,<0.01\n")),
        "default, ageing": cp.pymc_model(write(survey()), law="ageing"),
    }
    assert_pinned("pymc", {name: pymc_variables(model) for name, model in found.items()})


@pytest.mark.parametrize("form", ["centred", "non-centred"])
def test_the_variables_of_the_textbook_forms(form, write):
    sources = {
        "schoefs2023": "schoefs2023",
        "default, censored": write(survey() + "D,45,20,<0.01\n"),
    }
    models = {f"{name}, {form}": cp.pymc_model(each, form=form) for name, each in sources.items()}
    assert_pinned("pymc", {name: pymc_variables(model) for name, model in models.items()})


@pytest.mark.parametrize(("path", "names"), PINNED["imports"].items())
def test_the_import_paths_of_the_papers(path, names):
    module = importlib.import_module(path)
    assert not [name for name in names if not hasattr(module, name)]
