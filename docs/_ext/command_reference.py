"""The reference of commands and flags, from the Typer application itself."""

import inspect
from collections import defaultdict
from collections.abc import Iterator

import typer
from markup import from_plain_text, table
from typer.core import TyperArgument, TyperCommand, TyperOption

import chloride_pp
from chloride_pp.cli.commands import app

# --json only chooses how a command prints. In Python, to_dict() gives the same document.
WITHOUT_KEYWORD = {"as_json"}


def paragraphs(command: TyperCommand) -> list[str]:
    return [from_plain_text(text) for text in inspect.cleandoc(command.help or "").split("\n\n")]


def row(parameter: TyperArgument | TyperOption) -> list[str]:
    if isinstance(parameter, TyperArgument):
        written = parameter.metavar
    elif parameter.is_flag:
        written = parameter.opts[0]
    else:
        written = f"{parameter.opts[0]} {parameter.metavar}"
    meaning = from_plain_text(parameter.help or "")
    if parameter.required:
        meaning += " Required."
    elif parameter.show_default and parameter.default is not None:
        meaning += f" Default: `{parameter.default}`."
    keyword = "" if parameter.name in WITHOUT_KEYWORD else f"`{parameter.name}`"
    return [f"`{written}`", meaning, keyword]


def section(name: str, command: TyperCommand) -> Iterator[str]:
    arguments = [each for each in command.params if isinstance(each, TyperArgument)]
    panels = defaultdict(list)
    for each in command.params:
        if isinstance(each, TyperOption) and not each.hidden:
            panels[each.rich_help_panel or "Options"].append(each)
    function = getattr(chloride_pp, command.callback.__name__)

    yield f"(command-{name})=\n## {name}"
    yield f"    chloride-pp {name} {' '.join(each.metavar for each in arguments)} [OPTIONS]"
    yield from paragraphs(command)
    yield f"In Python, this is {{py:func}}`chloride_pp.{function.__name__}`."
    for title, parameters in {"Arguments": arguments, **panels}.items():
        yield f"```{{rubric}} {title}\n```"
        rows = table(["Written as", "Meaning", "In Python"], map(row, parameters))
        yield f"```{{table}}\n:class: flags\n\n{rows}\n```"


def commands_markdown() -> str:
    commands = typer.main.get_command(app).commands
    overview = [
        [f"[`{name}`](#command-{name})", paragraphs(command)[0]]
        for name, command in commands.items()
    ]
    parts = [table(["Command", "What it does"], overview)]
    for name, command in commands.items():
        parts.extend(section(name, command))
    return "\n\n".join(parts) + "\n"
