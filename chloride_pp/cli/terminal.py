"""Tables to standard output; progress and errors to standard error."""

import json
import shutil
import signal
import sys
import threading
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
from ..support.progress import Progress

if TYPE_CHECKING:
    from ..report.tables import Table

BAD_INPUT, FAILED_CHECKS, INTERRUPTED = 2, 3, 130


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="replace")
    width = shutil.get_terminal_size().columns if stream.isatty() else rendering.WIDTH
    return rendering.console(min(width, rendering.WIDTH), stderr=stderr)


def tell(message: str) -> None:
    _console(stderr=True).print(printable(message), soft_wrap=True)


def _interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a callback, such as those of Numba's compiler."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
    else:
        sys.__unraisablehook__(lost)


@contextmanager
def reporting_errors() -> Iterator[None]:
    usual, sys.unraisablehook = sys.unraisablehook, _interrupt_again
    try:
        yield
    except InputError as error:
        tell(f"Error: {error}")
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        tell("Interrupted. Earlier results are intact.")
        raise typer.Exit(INTERRUPTED) from None
    finally:
        sys.unraisablehook = usual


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


def print_tables(tables: Iterable["Table"], closing: list[str]) -> None:
    rendering.put(_console(), [*tables, *closing])
