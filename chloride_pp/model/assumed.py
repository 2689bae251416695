"""The record of what was chosen for the user, where no flag and no model file said."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self


class Choice(NamedTuple):
    """`what` is a phrase, `why` a sentence, and `undo` the flags that take the choice back."""

    what: str
    why: str
    undo: str


@dataclass(frozen=True)
class Assumed:
    """Each choice, under the keyword of the option that would have made it.

    `seeks_zones` is true if the zones were left to the cores, whether or not they showed any.
    """

    choices: Mapping[str, Choice] = field(default_factory=dict)
    seeks_zones: bool = False

    def rows(self) -> list[dict[str, str]]:
        """The key `assumed` of the JSON."""
        return [
            {"what": what, "why": why, "undo": undo} for what, why, undo in self.choices.values()
        ]

    def without(self, options: Collection[str]) -> Self:
        kept = {name: choice for name, choice in self.choices.items() if name not in options}
        return type(self)(kept, self.seeks_zones and "covariate" not in options)

    @classmethod
    def of(cls, choices: Mapping[str, Any], seeks_zones: bool) -> Self:
        """From plain data, as it is saved."""
        return cls({name: Choice(*row) for name, row in choices.items()}, seeks_zones)
