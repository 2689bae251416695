"""What users' programs may rely on, as lists of words to hold against release/surface.json."""

import dataclasses
import inspect
import json
from pathlib import Path
from typing import get_args

import pydantic
import typer

PINNED = json.loads((Path(__file__).parent / "release/surface.json").read_text(encoding="utf-8"))

# The keys of these tables are names from the user's model, file or command.
_NAMED = {
    "at", "errors", "group_covers", "groups", "population", "posterior", "priors", "properties",
    "property_units", "sources", "states", "suites", "truth",
}  # fmt: skip


def assert_pinned(kind, found):
    """`found` maps names to their words."""
    for name, words in found.items():
        pinned = set(PINNED[kind].get(name, ()))
        assert not pinned - set(words), f"{name} has lost these, which breaks users' programs"
        assert not set(words) - pinned, f"{name} has gained these; pin them, or make them private"


def arguments(function):
    """Each argument with its default, and with its place if it can be passed by position."""
    own = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, each in enumerate(own):
        if each.kind is each.VAR_KEYWORD:
            yield f"**{get_args(each.annotation)[0].__name__}"
        else:
            prefix = "" if each.kind is each.KEYWORD_ONLY else f"{place}:"
            default = getattr(each.default, "__name__", None) or repr(each.default)
            yield prefix + each.name + ("" if each.default is each.empty else f"={default}")


def _default(field):
    value = field.get_default(call_default_factory=True)
    shown = f"{type(value).__name__}()" if isinstance(value, pydantic.BaseModel) else repr(value)
    return "" if field.is_required() else f"={shown}"


def _of_class(name, kind):
    fields = kind.model_fields if issubclass(kind, pydantic.BaseModel) else {}
    ours = [base for base in kind.__mro__ if base.__module__.startswith("chloride_pp")]
    members = {m for base in ours for m in (*vars(base), *inspect.get_annotations(base))}
    pydantics = {"model_config", "model_fields", "model_computed_fields"}  # 2.9 copies the last two
    public = sorted(m for m in members - {*fields, *pydantics} if not m.startswith("_"))
    keys = [key + _default(field) for key, field in fields.items()]
    yield name, keys + public
    made_by_hand = not (fields or dataclasses.is_dataclass(kind) or name == "Result")
    for member in [*public, *["__init__"] * made_by_hand]:
        if inspect.isfunction(method := getattr(kind, member, None)):
            yield f"{name}.{member}", list(arguments(method))


def python_names(module, prefix=""):
    for short in module.__all__:
        name, value = prefix + short, getattr(module, short)
        if inspect.ismodule(value):
            yield from python_names(value, f"{name}.")
        elif inspect.isclass(value):
            yield from _of_class(name, value)
        else:
            yield name, list(arguments(value)) if callable(value) else []


def flags(app):
    for name, command in typer.main.get_command(app).commands.items():
        yield name, [option for parameter in command.params for option in parameter.opts]


def json_keys(value, path=""):
    """The dotted path of every key. * stands for any name of the user's."""
    if isinstance(value, list):
        return sorted({key for each in value for key in json_keys(each, path)})
    if not isinstance(value, dict):
        return []
    found = set()
    for key, inner in value.items():
        own = "*" if path.rpartition(".")[2] in _NAMED else key
        here = f"{path}.{own}".lstrip(".")
        found |= set(json_keys(inner, here)) or {here}
    return sorted(found)


def columns(comparison):
    """Of the data frames and datasets whose names no JSON document repeats."""
    result = comparison.fits["bn"]
    return {
        "Comparison.discretisation": list(comparison.discretisation([3])),
        "Readings.table": list(result.readings.table),
        "Result.population": list(result.population().reset_index()),
        "Result.reliability": list(result.reliability().variables),
        "Result.summary": list(result.summary().reset_index()),
    }


def tree_layout(result):
    """Each group of `result.tree`, and each of its attributes and variables with its dimensions."""
    for node in result.tree.subtree:
        yield node.path
        yield from (f"{node.path} @{name}" for name in node.attrs)
        variables = node.to_dataset(inherit=False).variables
        yield from (f"{node.path} {name}({', '.join(v.dims)})" for name, v in variables.items())


def pymc_variables(model):
    """Each named variable, with its named dimensions."""
    dims = model.named_vars_to_dims
    return [f"{name}({', '.join(dims.get(name, ()))})" for name in model.named_vars]
