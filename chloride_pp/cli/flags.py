"""Declared options as flags of a command, and flags as Python's keywords."""

import contextlib
import functools
import inspect
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, get_args, get_origin

import typer
from typer.core import TyperCommand

from ..support.errors import InputError, flag_of
from ..support.option import Option, declared
from ..support.options import OPTIONS
from . import terminal

Command = Callable[..., None]


class StrictCommand(TyperCommand):
    """Refuses two values for a flag that takes one. Typer would silently keep the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        takes_one = (p for p in self.params if not (p.multiple or getattr(p, "is_flag", True)))
        values: dict[str, list[str]] = {flag: [] for each in takes_one for flag in each.opts}
        for word, following in pairwise([*args, ""]):
            flag, equals, value = word.partition("=")
            if flag in values:
                values[flag].append(value if equals else following)
        with terminal.reporting_errors():
            for flag in filter(values.get, values):
                _once(flag, values[flag])
        return super().parse_args(ctx, args)


def takes(*wanted: type | str) -> Callable[[Command], Command]:
    """Give a command these options, by group or by name. They reach it as its `**options`.

    Bad input, in the flags or in the command's work, ends it with a message and no traceback.
    """
    options: dict[str, Option] = {}
    for each in wanted:
        options |= {each: OPTIONS[each]} if isinstance(each, str) else declared(each)

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_flags(**given: Any) -> None:
            with terminal.reporting_errors():
                command(
                    **given | {name: _parsed(own, given[name]) for name, own in options.items()}
                )

        *own, _ = inspect.signature(command).parameters.values()
        parameters = [*own, *map(_flag, options.values())]
        with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return with_flags

    return decorate


def _takes_several(option: Option) -> bool:
    return any(get_origin(kind) in (Mapping, Sequence) for kind in option.kinds)


def _flag(option: Option) -> inspect.Parameter:
    """Typer reads switches and plain numbers. Anything else is text, which `_parsed` reads."""
    kind: Any = option.kinds[0] if option.kinds in ([bool], [int], [float]) else str
    kind = list[str] if _takes_several(option) else kind
    repeats = _takes_several(option) and "," not in option.metavar
    flag = typer.Option(
        flag_of(option.name),
        help=f"{option.help} Repeat the flag for others." if repeats else option.help,
        metavar=option.metavar,
        rich_help_panel=option.section,
        show_default=False,
    )
    annotation: Any = Annotated[kind | None if option.default is None else kind, flag]
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(option.name, keyword, default=option.default, annotation=annotation)


def _once(flag: str, values: Sequence[Any]) -> Any:
    if len(distinct := list(dict.fromkeys(values))) > 1:
        given = " and as ".join(f'"{value}"' for value in distinct)
        raise InputError(f"{flag} is given more than once: as {given}. Keep only one.")
    return distinct[0]


def _parsed(option: Option, typed: Any) -> Any:
    """A flag's values, as its keyword takes them."""
    flag, kind = flag_of(option.name), option.kinds[0]
    if not _takes_several(option) or not typed:
        return None if typed == [] else typed
    if get_origin(kind) is Mapping:
        return _mapping(option, typed, get_args(kind)[1])
    if "," not in option.metavar:
        return typed[0] if len(typed) == 1 else typed
    text = ",".join(typed)
    try:
        return [float(part) for part in text.split(",")] if kind == Sequence[float] else text
    except ValueError:
        example = f"Write, for example, {flag} {option.metavar}."
        raise InputError(f'{flag}: "{text}" is not a list of numbers. {example}') from None


def _mapping(option: Option, typed: list[str], kind: Any) -> dict[str, Any]:
    values = defaultdict(list)
    for text in typed:
        name, value = _pair(option, text, float if kind is float else str)
        values[name].append(value)
    if not any(get_origin(each) is Sequence for each in get_args(kind)):
        return {
            name: _once(f"{flag_of(option.name)} {name}", each) for name, each in values.items()
        }
    return {name: each[0] if len(each) == 1 else each for name, each in values.items()}


def _pair(option: Option, text: str, kind: type) -> tuple[str, Any]:
    """Either side of NAME=VALUE may be the user's own text with an "=" in it, but no number is."""
    name, _, value = text.rpartition("=") if kind is float else text.partition("=")
    with contextlib.suppress(ValueError):
        if name and value:
            return name.strip(), kind(value.strip())
    raise InputError(f'{flag_of(option.name)}: "{text}" is not {option.metavar}. {option.meaning}')
