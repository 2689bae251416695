"""Tables as HTML and as text."""

import io
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from rich.box import SIMPLE_HEAD
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from .text import printable

if TYPE_CHECKING:
    from .tables import Table

WIDTH = 100


def render(template: str, **parts: Any) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    return templates.get_template(template).render(**parts)


def console(width: int = WIDTH, **where: Any) -> Console:
    """One that takes nothing in users' text for markup."""
    return Console(width=width, markup=False, highlight=False, emoji=False, **where)


def put(target: Console, parts: Iterable["Table | str"]) -> None:
    """Each table or paragraph, after an empty line."""
    for part in parts:
        target.print()
        if isinstance(part, str):
            target.print(printable(part))
            continue
        target.print(Text(part.title, style="bold"))
        if part.note:
            target.print(Text(printable(part.note), style="dim"))
        drawn = RichTable(box=SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for index, name in enumerate(part.header):
            head = name if len(name) < 14 or len(part.header) < 5 else name.replace(" ", "\n", 1)
            words = index < part.labels
            drawn.add_column(Text(head), justify="left" if words else "right", overflow="fold")
        for row in part.rows:
            drawn.add_row(*(Text(printable(cell)) for cell in row))
        target.print(drawn)


def as_text(parts: Iterable["Table | str"]) -> str:
    buffer = io.StringIO()
    put(console(file=buffer, force_jupyter=False, color_system=None), parts)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines()).lstrip("\n")
