"""Errors that the user can put right."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from types import UnionType
from typing import Any

_FLAG = re.compile(r"(?<!\S)--[a-z][a-z0-9]*(?:-[a-z]+)*")
_OTHER_KEYWORDS = {"--column": "columns"}


def flag_of(keyword: str) -> str:
    """The command's flag for a Python keyword."""
    others = {other: flag for flag, other in _OTHER_KEYWORDS.items()}
    return others.get(keyword, "--" + keyword.replace("_", "-"))


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the way out.

    Messages speak of the command's flags. A note, which only a traceback shows, gives their
    Python keywords.

    Parameters
    ----------
    *args : str
        The message.

    Attributes
    ----------
    result : object or None
        If the work was done and only its files could not be written: what the function would have
        returned. A fit can then still be saved elsewhere.

    Examples
    --------
    >>> try:
    ...     cp.fit("imounga2020", states=1)
    ... except cp.InputError as error:
    ...     print(error)
    --states is 1. Give a whole number from 2 to 10000.
    """

    result: Any = None

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        keywords = [
            f"{flag} is {_OTHER_KEYWORDS.get(flag, flag[2:].replace('-', '_'))}=..."
            for flag in dict.fromkeys(_FLAG.findall(str(self)))
        ]
        if keywords:
            self.add_note(f"In Python, {'; '.join(keywords)}")


class NoAgeError(InputError):
    """A data file does not say how long the concrete was exposed."""


class TooLargeError(InputError):
    """A discrete network would need more memory or time than its limits allow."""


class NoHistogramError(InputError):
    """The histogram rule cannot be applied to these readings."""


def choices(given: str, valid: Iterable[str]) -> str:
    """The sentences that follow an unknown name: the nearest match, then all valid names."""
    names = list(valid)
    folded = {name.lower(): name for name in names}
    nearest = get_close_matches(str(given).lower(), folded, n=1)
    hint = f'Did you mean "{folded[nearest[0]]}"? ' if nearest else ""
    return f"{hint}Choose from: {', '.join(names)}."


def listed(items: Sequence[object], limit: int = 12) -> str:
    """The first items, and how many more there are."""
    more = f" and {len(items) - limit} more" if len(items) > limit else ""
    return ", ".join(map(str, items[:limit])) + more


def need(value: object, kinds: type | UnionType, what: str) -> None:
    """Refuse an argument of another type. `what` says what to pass."""
    if not isinstance(value, kinds):
        raise InputError(
            f"A value of type {type(value).__name__} cannot be used here. Pass {what}."
        )
