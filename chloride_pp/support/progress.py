"""How long work reports on itself without printing."""

from collections.abc import Callable

Progress = Callable[[str], None]
"""Called with one line of text whenever the work moves on."""


def silent(message: str) -> None:
    """Ignore a progress message."""
