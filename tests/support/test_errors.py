import inspect
import pickle
import re
import traceback

import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.support.options import Options

from surface import flags

NO_UNIT = "core,depth,age [y],chloride [% concrete]\nA,5,10,0.3\nA,15,10,0.2\nA,25,10,0.1\n"


def test_a_traceback_gives_the_keyword_that_settles_it(write):
    path = write(NO_UNIT)
    with pytest.raises(cp.InputError) as raised:
        cp.read(path)
    assert "--depth-unit is depth_unit=" in "".join(traceback.format_exception(raised.value))
    assert list(cp.read(path, depth_unit="cm").table["depth"]) == [50, 150, 250]


def test_the_command_speaks_only_of_flags(write):
    done = CliRunner().invoke(app, ["read", str(write(NO_UNIT))])
    assert done.exit_code == 2
    assert "--depth-unit" in done.stderr
    assert "Python" not in done.stderr


@pytest.mark.parametrize(("command", "options"), list(flags(app)))
def test_every_flag_is_given_a_keyword_that_exists(command, options):
    name = "model_file" if command == "model" else command.replace("-", "_")
    keywords = {*inspect.signature(getattr(cp, name)).parameters, *Options.__annotations__}
    named = [flag for flag in options if flag.startswith("--") and flag != "--json"]
    (note,) = cp.InputError(f"Pass {', '.join(named)}.").__notes__
    given = re.findall(r"is (\w+)=", note)
    assert len(given) == len(named)
    assert set(given) <= keywords


def test_a_cell_that_looks_like_a_flag_gets_no_note():
    assert not hasattr(cp.InputError('Row 3: "--none" is not a number.'), "__notes__")


def test_an_error_from_a_worker_keeps_one_note():
    sent = pickle.loads(pickle.dumps(cp.InputError("Pass --age 27y, or --age with --exposed.")))
    assert sent.__notes__ == ["In Python, --age is age=...; --exposed is exposed=..."]


@pytest.mark.parametrize("given", [["--column", "depth=x"], ["--depth-unit", "mm"]])
def test_a_message_names_the_flag_as_it_was_typed(given, tmp_path):
    done = CliRunner().invoke(app, ["benchmark", *given, "--out", str(tmp_path)])
    assert done.exit_code == 2
    assert f"{given[0]} applies to a source" in done.stderr
