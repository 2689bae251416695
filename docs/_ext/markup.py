"""Small pieces of Markdown for the generated references."""

import re
from collections.abc import Iterable, Sequence

# Text that is already code; or a flag, such as --core-states.
CODE_OR_FLAG = re.compile(r"(`[^`]*`|(?<![\w-])--[a-z]+(?:-[a-z]+)*)")


def from_plain_text(text: str) -> str:
    """Markdown for text that was written for a terminal, with its flags set as code."""
    parts = CODE_OR_FLAG.split(" ".join(text.split()))
    parts[::2] = [re.sub(r"([\\*_<\[$])", r"\\\1", prose) for prose in parts[::2]]
    parts[1::2] = [f"`{code.strip('`')}`" for code in parts[1::2]]
    return "".join(parts)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
    )
