"""The reference of laws and their arguments, from `LAWS`."""

import math
from collections.abc import Iterator

from markup import from_plain_text, table

from chloride_pp.laws import CONTENT, LAWS, Argument, Law


def valid_range(argument: Argument) -> str:
    limits = []
    if argument.positive and argument.lower <= 0:
        limits.append("above 0")
    elif math.isfinite(argument.lower):
        limits.append(f"at least {argument.lower:.4g}")
    if math.isfinite(argument.upper):
        limits.append(f"at most {argument.upper:.4g}")
    return ", ".join(limits) or "any"


def row(name: str, argument: Argument) -> list[str]:
    unit = "that of the readings" if argument.unit == CONTENT else argument.unit
    default = "required" if argument.default is None else f"{argument.default:g}"
    meaning = from_plain_text(argument.meaning)
    return [f"`{name}`", meaning, unit, valid_range(argument), default]


def section(law: Law) -> Iterator[str]:
    yield f"(law-{law.name})=\n## {law.name}"
    yield from_plain_text(law.description)
    yield f"Source: {from_plain_text(law.source)}"
    rows = [row(name, argument) for name, argument in law.arguments.items()]
    yield table(["Argument", "Meaning", "Unit", "Range", "Default"], rows)


def laws_markdown() -> str:
    overview = [
        [f"[`{name}`](#law-{name})", law.measures, ", ".join(f"`{a}`" for a in law.arguments)]
        for name, law in LAWS.items()
    ]
    parts = [table(["Law", "Readings", "Arguments"], overview)]
    for law in LAWS.values():
        parts.extend(section(law))
    return "\n\n".join(parts) + "\n"
