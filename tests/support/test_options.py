import inspect

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.support.options import OPTIONS

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("command", COMMANDS)
def test_a_flag_and_its_keyword_are_described_in_the_same_words(command):
    function = getattr(cp, {"model": "model_file"}.get(command, command.replace("-", "_")))
    docstring = " ".join(inspect.getdoc(function).split())
    flags = [p for p in COMMANDS[command].params if p.name in OPTIONS and p.name != "source"]
    assert flags
    for flag in flags:
        assert flag.help.removesuffix(" Repeat the flag for others.") in docstring


@given(st.integers(-5, 70) | st.floats())
def test_a_whole_number_is_taken_only_within_its_range(value):
    if isinstance(value, int) and 2 <= value <= 64:
        assert OPTIONS["chains"].check(value) == value
    else:
        with pytest.raises(cp.InputError, match=r"--chains is .* a whole number from 2 to 64"):
            OPTIONS["chains"].check(value)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"target": 1}, "--target is 1. Give a number between 0 and 1."),
        ({"initial": float("inf")}, "--initial is inf. Give a number of 0 or more."),
        ({"detection_limit": 0}, "--detection-limit is 0. Give a number above 0."),
        ({"density": "2.3"}, "density: it is 2.3. Give a number from 300 to 7000."),
        ({"dates": "ymd"}, "Choose from: dmy, mdy."),
        ({"backend": "bn-histogram"}, "Pass --evidence histogram"),
        ({"drawz": 5}, 'Did you mean "draws"'),
    ],
)
def test_a_bad_option_is_refused_in_its_own_terms(keywords, message):
    with pytest.raises(cp.InputError) as raised:
        cp.fit("imounga2020", **keywords)
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        (cp.Data, {"binder": "20 lb/yd3"}, "binder: it is 11.8"),
        (cp.Data, {"decimal": "dot"}, "Choose from: point, comma"),
        (cp.LimitState, {"cover": 50, "target": 0}, "target: it is 0.0. Give a number between"),
        (cp.Simulation, {"cores": 0}, "cores: it is 0. Give a whole number from 1"),
    ],
)
def test_a_model_files_keys_have_the_same_ranges(kind, keys, message):
    with pytest.raises(cp.InputError, match=message):
        kind(**keys)
