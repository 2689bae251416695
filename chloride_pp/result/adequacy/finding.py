"""One warning, and whether it puts the answer in doubt."""

from collections.abc import Iterable
from typing import NamedTuple

from ...support.errors import listed


class Finding(NamedTuple):
    """A *doubt* is a warning that something other than the readings may decide the answer.

    A finding whose text quotes a fit's own numbers has a `topic`, so that it is shown only once
    for several fits of the same readings.
    """

    text: str
    doubt: bool = False
    topic: str = ""


def distinct(findings: Iterable[Finding]) -> list[Finding]:
    """Each finding once, with the doubts first."""
    kept: dict[str, Finding] = {}
    for finding in sorted(findings, key=lambda each: not each.doubt):
        kept.setdefault(finding.topic or finding.text, finding)
    return list(kept.values())


def named(names: Iterable[str]) -> str:
    return listed(list(dict.fromkeys(names)), limit=8)
