"""Declared options as flags of a command, and flags as Python's keywords."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, get_args, get_origin

import typer

from ..support.errors import InputError, flag_of
from ..support.option import Option, declared
from ..support.options import OPTIONS
from . import terminal

Command = Callable[..., None]


def takes(*wanted: type | str) -> Callable[[Command], Command]:
    """Give a command these options, by group or by name. They reach it as its `**options`.

    Bad input, in the flags or in the command's work, ends it with a message and no traceback.
    """
    names = [n for each in wanted for n in ([each] if isinstance(each, str) else declared(each))]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_flags(**given: Any) -> None:
            with terminal.reporting_errors():
                command(**given | {name: _parsed(OPTIONS[name], given[name]) for name in names})

        *own, _ = inspect.signature(command).parameters.values()
        flags = [_flag(OPTIONS[name]) for name in names]
        with_flags.__annotations__ = {each.name: each.annotation for each in (*own, *flags)}
        with_flags.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
        return with_flags

    return decorate


def _flag(option: Option) -> inspect.Parameter:
    """Typer reads switches and plain numbers. Anything else is text, which `_parsed` reads."""
    kind: Any = option.kinds[0] if option.kinds in ([bool], [int], [float]) else str
    text = option.help
    if get_origin(option.kinds[0]) is Mapping:
        kind, text = list[str], f"{text} Repeat the flag for others."
    flag = typer.Option(
        flag_of(option.name),
        help=text,
        metavar=option.metavar,
        rich_help_panel=option.section,
        show_default=False,
    )
    annotation: Any = Annotated[kind | None if option.default is None else kind, flag]
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(option.name, keyword, default=option.default, annotation=annotation)


def _parsed(option: Option, typed: Any) -> Any:
    flag, kind = flag_of(option.name), option.kinds[0]
    if get_origin(kind) is Mapping:
        return dict(_pair(option, text, get_args(kind)[1]) for text in typed or ()) or None
    if kind != Sequence[float] or typed is None:
        return typed
    try:
        return [float(part) for part in typed.split(",")]
    except ValueError:
        example = f"Write, for example, {flag} {option.metavar}."
        raise InputError(f'{flag}: "{typed}" is not a list of numbers. {example}') from None


def _pair(option: Option, text: str, kind: type) -> tuple[str, Any]:
    """Either side of NAME=VALUE may be the user's own text with an "=" in it, but no number is."""
    name, _, value = text.rpartition("=") if kind is float else text.partition("=")
    with contextlib.suppress(ValueError):
        if name and value:
            return name.strip(), kind(value.strip())
    raise InputError(f'{flag_of(option.name)}: "{text}" is not {option.metavar}. {option.meaning}')
