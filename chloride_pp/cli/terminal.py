"""Tables to standard output; progress and errors to standard error."""

import json
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer
from rich import progress
from rich.console import Console
from rich.text import Text

from ..report import rendering
from ..report.text import printable
from ..support.errors import InputError
from ..support.files import NO_ROOM, no_room
from ..support.interrupts import caused_by_interrupt
from ..support.progress import Progress
from . import status

if TYPE_CHECKING:
    from ..report.tables import Table

FAILED_CHECKS = status.FAILED_CHECKS


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="replace")
    width = shutil.get_terminal_size().columns if stream.isatty() else rendering.WIDTH
    return rendering.console(min(width, rendering.WIDTH), stderr=stderr)


def tell(message: str) -> None:
    _console(stderr=True).print(printable(message), soft_wrap=True)


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if caused_by_interrupt(error):
            raise KeyboardInterrupt from None
        tell(f"Error: {error}")
        raise typer.Exit(status.BAD_INPUT) from None
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        tell(f"Error: {no_room(error)}")
        raise typer.Exit(status.BAD_INPUT) from None


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A spinner on a terminal; elsewhere one line per stage."""
    console = _console(stderr=True)
    if not console.is_terminal:
        stages: list[str] = []

        def line(message: str) -> None:
            stage = message.partition(" (pass")[0]
            if stage not in stages:
                stages.append(stage)
                tell(stage)

        yield line
        return
    columns = progress.SpinnerColumn(), progress.TimeElapsedColumn(), "{task.description}"
    with progress.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda message: bar.update(task, description=message)


def print_file(text: str) -> None:
    """As UTF-8 whatever the terminal's encoding, since it is meant to be saved."""
    typer.echo(text.encode(), nl=False)


def print_json(document: dict[str, Any]) -> None:
    sys.stdout.write(json.dumps(document, indent=2, allow_nan=False) + "\n")


def print_report(
    title: str, lines: list[str], tables: Iterable["Table"], closing: list[str]
) -> None:
    console = _console()
    console.print(Text(printable(title), style="bold"))
    for line in lines:
        console.print(printable(line))
    print_tables(tables, closing)


def print_answer(title: str, parts: Iterable["Table | str"], opening: Iterable[str] = ()) -> None:
    """Paragraphs and tables, in the order given. A weak answer says so first, in its `opening`."""
    print_report(title, list(opening), [], [])
    rendering.put(_console(), parts)


def print_tables(tables: Iterable["Table"], closing: list[str]) -> None:
    rendering.put(_console(), [*tables, *closing])
