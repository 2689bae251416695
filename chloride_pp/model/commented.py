"""A model as a TOML file that explains itself."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import tomli_w

from .assumed import Choice
from .assumptions import cautions
from .description import Model, terms_of
from .toml import FORMAT

_TOP = """\
# A chloride_pp model. Edit it, then run: chloride-pp fit THIS_FILE.toml
#
# A prior is one of these, and lower and upper cut any of them:
#   { dist = "lognormal", median = 1.0, log_sd = 0.5 }    90 % lies within a factor exp(1.64 log_sd)
#   { dist = "normal", mean = 1.0, sd = 0.2, lower = 0.0 }
#   { dist = "halfnormal", scale = 1.0 }
#   { dist = "uniform", lower = 0.0, upper = 1.0 }
#   { dist = "beta", mean = 0.3, sd = 0.1 }"""

_KINDS = {
    "fixed": 'Known. To estimate it, write kind = "shared", and a prior in place of the value.',
    "shared": 'One unknown for all cores. To fix it, write kind = "fixed" and a value.',
    "varying": "Lognormal over cores: a prior for the median, and one for the sd of the logarithm.",
}
_TABLES = {
    "data": "The readings, relative to this file, and how to read them. --data names another file.",
    "noise": (
        "A reading is Student-t with nu degrees of freedom. At a content C its scale is the root\n"
        "of floor² + (rel C)². Each is a number or a prior."
    ),
    "limit_state": (
        "Corrosion starts when the content at the cover (mm) reaches the threshold, or the\n"
        "front the cover. Each is a number or a distribution. The service life ends when the\n"
        "probability reaches the target. Damage follows after any propagation (years)."
    ),
    "histogram": "The papers' network, for compare and --evidence histogram. Nothing else uses it.",
    "simulation": "A synthetic survey, for simulate and when there is no data file.",
}
_COVARIATE = (
    "A column of the data file. Each prior is of a slope in the logarithm, per unit of the\n"
    "column, or of the factor for each level of a text. The medians hold at the centre or the\n"
    "reference. at = VALUE forecasts for one kind of spot. Any zones make its levels from\n"
    "columns of the file: a core is in the first whose conditions it meets."
)
_SUBTABLES = ("parents", "truth", "curve", "columns", "priors", "covariates", "group_covers")


def commented_toml(model: Model, content_unit: str, choices: Iterable[Choice] = ()) -> str:
    content = model.model_dump(exclude_none=True)
    if not model.papers:
        del content["papers"]
    parameters = content.pop("parameters")
    covariates = content.pop("covariates", {})
    tables = {name: content.pop(name) for name in _TABLES if name in content}
    parts = [_TOP, *map(_comment, cautions(model))]
    parts += [_comment(f"Chosen from the file: {each.what}. {each.why}") for each in choices]
    parts += ["\n".join(_pairs({"format": FORMAT} | content))]
    parts += _table("data", _TABLES["data"], tables.pop("data"))
    for name, keys in parameters.items():
        unit = keys.get("unit") or model.unit(name, content_unit)
        meaning = terms_of(model).argument(name).meaning or name
        meaning += f", in {unit}." if unit else "."
        parts += _table(f"parameters.{name}", f"{meaning}\n{_KINDS[keys['kind']]}", keys)
    for name, keys in covariates.items():
        parts += _table(f"covariates.{_key(name)}", _COVARIATE, keys)
    for name, keys in tables.items():
        parts += _table(name, _TABLES[name], keys)
    return "\n\n".join(parts) + "\n"


def _comment(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# ")


def _table(name: str, comment: str, keys: dict[str, Any]) -> Iterator[str]:
    own = {
        key: value for key, value in keys.items() if key not in _SUBTABLES and value not in ({}, ())
    }
    lines = [f"# {line}" for line in comment.splitlines()]
    yield "\n".join([*lines, f"[{name}]", *_pairs(own)])
    for key in _SUBTABLES:
        if keys.get(key):
            yield from _table(f"{name}.{key}", "", keys[key])


def _pairs(keys: dict[str, Any]) -> list[str]:
    leading = sorted(keys, key=lambda key: (key not in ("kind", "dist"), key in ("lower", "upper")))
    return [f"{_key(key)} = {_value(keys[key])}" for key in leading]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}" if value else "{}"
    if isinstance(value, list | tuple) and any(isinstance(each, dict) for each in value):
        return "[\n" + "".join(f"    {_value(each)},\n" for each in value) + "]"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").strip()
