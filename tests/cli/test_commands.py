import inspect
import json
import signal
import subprocess
import sys
from typing import get_args

import pytest
import typer
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp import api
from chloride_pp.cli.commands import app
from chloride_pp.report import page
from chloride_pp.support.options import LimitOptions

from helpers import HEADER, survey

STAT = {"mean", "sd", "q05", "q50", "q95", "unit"}
QUICK = ["--initial", "0", "--states", "7", "--core-states", "20"]


def run(*arguments):
    return CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False
    )


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


@pytest.fixture
def compared(comparison, monkeypatch, tmp_path):
    """Spare the command a second comparison of the same study, and a second drawing of its page."""
    drawn = (comparison[1] / "comparison.html").read_text(encoding="utf-8")
    monkeypatch.setattr(api, "run_all", lambda *args, **options: comparison[0])
    monkeypatch.setattr(page, "comparison_page", lambda comparison: drawn)
    monkeypatch.chdir(tmp_path)


def test_compare_prints_within_100_columns_and_writes_a_page(compared, tmp_path):
    done = run("compare", "imounga2020")
    assert done.exit_code == 0
    assert max(map(len, done.stdout.splitlines())) <= 100
    for words in ("Evidence-rule", "MC error", "alpha[static]", "lognormal", "bn and mcmc agree"):
        assert words in done.stdout
    assert (tmp_path / "results/imounga2020/comparison.html").is_file()


def test_compare_as_json(compared):
    document = strict(run("compare", "imounga2020", "--json").stdout)
    assert document["format"] == 1
    assert list(document["fits"]) == ["bn-histogram", "bn", "mcmc"]
    for name, fit in document["fits"].items():
        assert fit["backend"] == name
        assert fit["diagnostics"]["ok"] is True
        assert fit["seconds"]["total"] > 0
        assert all(set(stat) == STAT for stat in fit["posterior"].values())
        static = fit["groups"]["static"]
        assert static["population"]["D"]["unit"] == "m2/s"
        assert {"years", "probability", "q05", "q95", "beta"} <= set(static["reliability"])
        assert (static["reliability"]["q05"] is None) == (name == "bn-histogram")
    keys = {"kind", "fit", "quantity", "statistic", "value", "reference", "mc_error"}
    assert all(row[key] is not None for row in document["differences"] for key in keys)
    assert {row["kind"] for row in document["differences"]} == {"discretisation", "evidence-rule"}


@pytest.mark.usefixtures("rough_bands")
def test_simulated_cores_fit_back_to_their_truth_and_are_called_synthetic(write, tmp_path):
    truth = {
        "Cs_median": 0.6,
        "D_median": 2e-12,
        "D_log_sd": 0.3,
        "noise_floor": 0.01,
        "noise_rel": 0.05,
    }
    flags = [f"--truth={name}={value}" for name, value in truth.items()]
    made = run("simulate", write(survey()), "--cores", 15, "--initial", 0, *flags)
    assert made.stdout.startswith(HEADER)
    path = write(made.stdout, "made.csv")
    done = run(
        "fit", path, "--initial", 0, "--cover", "5cm", "--threshold", 0.1, "--out", tmp_path / "out"
    )
    assert done.exit_code == 0
    assert "SYNTHETIC" in done.stdout
    assert "bn: placing" in done.stderr
    assert "synthetic" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    summary = cp.load(tmp_path / "out/result.nc").summary()
    assert all(abs(summary.loc[k, "mean"] - v) < 3 * summary.loc[k, "sd"] for k, v in truth.items())


@pytest.mark.slow
@pytest.mark.usefixtures("rough_bands")
def test_a_failed_check_exits_with_3_and_still_writes(tmp_path):
    done = run("fit", "imounga2020", "--states", 3, "--core-states", 4, "--json", "--out", tmp_path)
    assert done.exit_code == 3
    assert strict(done.stdout)["diagnostics"]["ok"] is False
    assert not cp.load(tmp_path / "result.nc").diagnostics["ok"]


def test_names_stay_text_in_the_terminal(write):
    done = run("fit", write(survey(("[red]x[/]", "\x1b[2Jy", "c"))), "--convection", "10mm", *QUICK)
    assert "[red]x[/]" in done.stdout
    assert "\x1b" not in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv"], "absent.csv does not exist"),
        (["fit", "imounga"], 'Did you mean "imounga2020"'),
        (["fit", "."], "cannot be read"),
        (["compare", "bad.csv"], "bad.csv, row 2: depth is -5 mm"),
        (["fit", "cores.csv", "--cover", "50mm"], "--threshold"),
        (["fit", "cores.csv", "--cover", "50", "--threshold", "1"], "no unit"),
        (["fit", "imounga2020", "--threshold", "-1"], "threshold"),
        (["fit", "imounga2020", "--years", "ten"], "--years"),
        (["fit", "imounga2020", "--years", "0,5"], "years"),
        (["fit", "imounga2020", "--states", "1"], "--states"),
        (["fit", "imounga2020", "--seed", "-1"], "--seed"),
        (["fit", "imounga2020", "--draws", "500"], "belongs to the mcmc fit"),
        (["fit", "imounga2020", "--backend", "stan"], "Choose from: bn, mcmc"),
        (["fit", "imounga2020", "--backend", "mcmc", "--evidence", "histogram"], "Drop --backend"),
        (["fit", "cores.csv", "--convection", "deep"], "peak, none"),
        (["fit", "cores.csv", "--initial", "nan"], "--initial"),
        (["fit", "cores.csv", "--column", "depth"], "ROLE=NAME"),
        (["fit", "cores.csv", "--column", "deep=x"], 'Did you mean "depth"'),
        (["fit", "cores.csv", "--law", "hyvert"], "Choose from: fick, ageing"),
        (["fit", "cores.csv", "--density", "2.3"], "density"),
        (["fit", "cores.csv", "--cover", "normal(50,8)", "--threshold", "1"], "no unit"),
        (["fit", "cores.csv", "--cover", "5cm", "--threshold", "0,05"], "not understood"),
        (["fit", "cores.csv", "--cover", "5cm", "--threshold", "1 % binder"], "--binder 350"),
        (["fit", "imounga2020", "--states", "9000", "--core-states", "9000"], "too large"),
        (["fit", "imounga2020", "--backend", "mcmc", "--draws", "1000000"], "the limit"),
        (["lsq", "bad.csv"], "bad.csv, row 2"),
        (["predict", "result.nc"], "damaged"),
        (["predict", "cores.csv"], "If it holds readings, fit them"),
        (["predict", "fib34/chloride", "--cover", "deck=2in"], 'design has no group "deck"'),
        (["simulate", "cores.csv", "--truth", "D_median"], "NAME=NUMBER"),
        (["simulate", "cores.csv", "--cores", "0"], "cores"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_earlier_results(
    write, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(tmp_path)
    write(survey())
    write(HEADER + "A,-5,20,0.3\n", "bad.csv")
    earlier = write("earlier", "result.nc")
    done = run(*arguments, "--json", "--out", tmp_path)
    assert done.exit_code == 2
    assert message in done.stderr
    assert done.stdout == ""
    assert earlier.read_text() == "earlier"


def test_an_output_folder_that_is_a_file_is_refused_before_the_work(write):
    done = run("compare", "imounga2020", "--out", write("text", "taken"))
    assert done.exit_code == 2
    assert done.stderr.startswith("Error:")


def test_ctrl_c_leaves_earlier_results(write, tmp_path):
    earlier = write("earlier", "comparison.html")
    command = [sys.executable, "-m", "chloride_pp", "compare", "imounga2020", "--out", tmp_path]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert process.returncode == 130
    assert "Traceback" not in said
    assert [path.name for path in tmp_path.iterdir()] == ["comparison.html"]
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize(
    "arguments",
    [["--help"], pytest.param(["fit", "imounga2020", "--out", "out"], marks=pytest.mark.slow)],
)
def test_help_and_a_bn_fit_never_import_pymc(arguments, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "chloride_pp", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)
    imported = {
        line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()
    }
    assert "typer" in imported
    assert not imported & {"pymc", "pytensor", "nutpie", "arviz"}


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_pythons_keywords_and_defaults_mirror_the_flags(name):
    flags = {p.name: p.default for p in typer.main.get_command(app).commands[name].params}
    function = getattr(cp, {"model": "model_file"}.get(name, name.replace("-", "_")))
    keywords = {}
    for key, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            keywords |= dict.fromkeys(get_args(parameter.annotation)[0].__annotations__)
        elif parameter.kind is not parameter.VAR_POSITIONAL:
            keywords[key] = (
                None if parameter.default in (parameter.empty, ()) else parameter.default
            )
    flags.pop("as_json", None)
    keywords.pop("progress", None)
    assert flags.items() <= keywords.items()
    assert set(keywords) - set(flags) <= {*LimitOptions.__annotations__, "title"}
