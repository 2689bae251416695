"""What a declaration in `options.py` holds, and how values are checked against it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_args

from .errors import InputError, choices, flag_of


@dataclass(frozen=True)
class Option:
    """A flag of the command, which is also a keyword in Python.

    Attributes
    ----------
    section, metavar, meaning
        The heading under which `--help` lists it, the example after the flag, and what it does.
    default
        The keyword's value when it is left out.
    otherwise
        What is used if it is None, and the model does not say either.
    within, exclusive
        Its range, and whether that leaves out the two ends.
    among
        The only words that it takes.
    name, kind
        Its keyword and type, which `declared` fills in.
    """

    section: str
    metavar: str
    meaning: str
    default: Any = None
    otherwise: Any = None
    within: tuple[float, float] | None = None
    exclusive: bool = False
    among: tuple[str, ...] = ()
    name: str = ""
    kind: Any = None

    @property
    def kinds(self) -> list[Any]:
        """The types that it takes, apart from None."""
        return [kind for kind in get_args(self.kind) or [self.kind] if kind is not type(None)]

    @property
    def valid(self) -> str:
        """Its range in words."""
        low, high = self.within or (-math.inf, math.inf)
        number = "a whole number" if self.kinds == [int] else "a number"
        if math.isinf(high):
            return f"{number} above {low}" if self.exclusive else f"{number} of {low} or more"
        return (
            f"{number} between {low} and {high}"
            if self.exclusive
            else f"{number} from {low} to {high}"
        )

    @property
    def help(self) -> str:
        """Its meaning, range and default, for `--help`, the docstrings and the manual."""
        sentences = [self.meaning, f"Give {self.valid}."] if self.within else [self.meaning]
        usual = self.otherwise if self.default is None else self.default
        if isinstance(usual, tuple):
            usual = ",".join(f"{number:g}" for number in usual)
        if usual is not None and usual is not False:
            sentences.append(f"Default: {usual}.")
        return " ".join(sentences)

    def check(self, value: Any, called: str = "") -> Any:
        """The value, if it is valid. An error names its flag, or what it is `called`."""
        called = called or flag_of(self.name)
        if value is not None and self.among and value not in self.among:
            raise InputError(f'{called} is "{value}". {choices(str(value), self.among)}')
        if value is not None and self.within and not self._in_range(value, *self.within):
            raise InputError(f"{called} is {value}. Give {self.valid}.")
        return value

    def _in_range(self, value: Any, low: float, high: float) -> bool:
        if self.kinds == [int] and not hasattr(value, "__index__"):
            return False
        if isinstance(value, str):  # such as "600 lb/yd3", which is checked once it is a number
            return True
        return low < value < high if self.exclusive else low <= value <= high and value < math.inf


@cache
def declared(*groups: type) -> dict[str, Option]:
    """The options of some of the groups in `options.py`, by keyword."""
    found = {}
    for group in groups:
        for name, annotation in group.__annotations__.items():
            kind, option = get_args(annotation)
            found[name] = replace(option, name=name, kind=kind)
    return found


def check_options(given: Mapping[str, Any], group: type) -> None:
    """Refuse a keyword that the group lacks, and a value that its option does not take."""
    options = declared(group)
    for name, value in given.items():
        if name not in options:
            raise InputError(f'Unknown keyword "{name}". {choices(name, options)}')
        options[name].check(value)


def only(given: Mapping[str, Any], group: type) -> Any:
    """The options that belong to a group and are not None."""
    return {k: v for k, v in given.items() if k in group.__annotations__ and v is not None}
