"""Every public function and class explains itself, with an example that works."""

import doctest
import functools
import inspect
import re

import matplotlib as mpl
import pydantic
import pytest
from matplotlib import pyplot

import chloride_pp as cp


def public(module, prefix="cp"):
    for short in module.__all__:
        name, value = f"{prefix}.{short}", getattr(module, short)
        if inspect.ismodule(value):
            yield from public(value, name)
        elif callable(value):
            yield name, value
        if inspect.isclass(value):
            for base in (b for b in value.__mro__ if b.__module__.startswith("chloride_pp")):
                yield from ((f"{name}.{k}", v) for k, v in vars(base).items() if k[0] != "_")


EVERYTHING = dict(public(cp))
_FIRST_NAMES = {v: k for k, v in reversed(EVERYTHING.items()) if callable(v)}
CALLABLES = sorted(_FIRST_NAMES.values())
PROPERTIES = [
    name
    for name, value in EVERYTHING.items()
    if isinstance(value, property | functools.cached_property)
]


def section(value, heading):
    found = re.search(
        rf"^{heading}\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", inspect.getdoc(value) or "", re.M | re.S
    )
    return found[1] if found else ""


def described(value):
    """The names that have both a type and a description."""
    text = section(value, "Parameters") + section(value, "Attributes")
    heads = re.findall(r"^(\S.*?) : .+\n    \S", text, re.M)
    return {name.strip("*\\") for head in heads for name in head.split(", ")}


def arguments(value):
    if inspect.isclass(value) and issubclass(value, pydantic.BaseModel):
        return set(value.model_fields)
    if value is cp.Result:
        return {"tree"}
    names = set()
    for each in inspect.signature(
        value.__init__ if value is cp.InputError else value
    ).parameters.values():
        if each.kind is each.VAR_KEYWORD:
            names |= set(each.annotation.__args__[0].__annotations__)
        elif each.name != "self" and not each.name.startswith("_"):
            names.add(each.name)
    return names


@pytest.mark.parametrize("name", CALLABLES)
def test_it_describes_its_arguments_and_result_and_has_an_example(name):
    value = EVERYTHING[name]
    assert arguments(value) <= described(value)
    assert ">>> " in section(value, "Examples")
    if not inspect.isclass(value):
        assert described(value) <= arguments(value)
        returns_nothing = inspect.signature(value).return_annotation is None
        assert section(value, "Returns") or returns_nothing


def test_every_property_is_described():
    assert "cp.Result.ok" in PROPERTIES
    assert not [name for name in PROPERTIES if not EVERYTHING[name].__doc__]


@pytest.fixture(scope="module")
def shared_fits():
    """Many examples begin with the same call, which is then made once."""
    made = {}

    def once(function):
        def call(*args, **keywords):
            if not all(isinstance(each, str | int) for each in (*args, *keywords.values())):
                return function(*args, **keywords)
            if (key := (function, args, *keywords.items())) not in made:
                made[key] = function(*args, **keywords)
            return made[key]

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("fit", "compare", "reproduce", "benchmark"):
            patch.setattr(cp, name, once(getattr(cp, name)))
        yield


@pytest.mark.slow
@pytest.mark.usefixtures("shared_fits")
@pytest.mark.parametrize("name", CALLABLES)
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mpl.use("agg")
    example = doctest.DocTestParser().get_doctest(
        inspect.getdoc(EVERYTHING[name]), {"cp": cp}, name, None, 0
    )
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(example)
    pyplot.close("all")
    assert outcome.attempted
    assert not outcome.failed
