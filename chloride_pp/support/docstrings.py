"""Filling in the options that a public function's docstring and signature name."""

import inspect
import re
import textwrap
from typing import Any, TypeVar, Unpack, get_args

from .option import Option, declared
from .options import OPTIONS, Options, ReadOptions

Documented = TypeVar("Documented")


def with_options(target: Documented, group: type | None = None) -> Documented:
    """Describe the options of a function or class, from their declarations.

    A line of the docstring that holds only an option's name gains its type and help. The line
    `**options` gains those of the `group`, which a function gives as `**options: Unpack[Group]`.
    """
    if inspect.isfunction(target) and "options" in target.__annotations__:
        (group,) = get_args(target.__annotations__["options"])
        target.__signature__ = _signature(target, group)  # type: ignore[attr-defined]

    def entries(line: str) -> str:
        if line == "**options" and group:
            return "\n".join(map(_entry, declared(group).values()))
        return _entry(OPTIONS[line]) if line in OPTIONS else line

    target.__doc__ = "\n".join(map(entries, inspect.cleandoc(target.__doc__ or "").splitlines()))
    return target


def _entry(option: Option) -> str:
    kind = getattr(option.kind, "__forward_arg__", None) or inspect.formatannotation(option.kind)
    kind = (
        re.sub(r"(\w+\.)+(Any)?| \| None", "", kind).replace("Any", "Model").replace(" | ", " or ")
    )
    optional = "" if option.name == "source" else ", optional"
    text = textwrap.fill(option.help, 88, initial_indent="    ", subsequent_indent="    ")
    return f"{option.name} : {kind}{optional}\n{text}"


def _signature(function: Any, group: type) -> inspect.Signature:
    """Show a function's own options as keywords. Those that many share stay behind `**options`."""
    signature, own = inspect.signature(function), dict(declared(group))
    *named, rest = signature.parameters.values()
    shared = [each for each in (Options, ReadOptions) if declared(each).keys() <= own.keys()][:1]
    named += [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=option.default, annotation=option.kind)
        for name, option in own.items()
        if name not in declared(*shared)
    ]
    behind = [rest.replace(annotation=Unpack[each]) for each in shared]
    return signature.replace(parameters=[*named, *behind])
