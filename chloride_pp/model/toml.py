"""The model file. Nothing in it is ever evaluated as code."""

import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

from ..laws import Law
from ..support.errors import InputError
from .description import Model
from .validation import validated

FORMAT = 1


def from_toml(
    text: str, place: str, law: Law | None = None, unless_given: Mapping[str, Any] | None = None
) -> Model:
    """Parse a model file. `law` stands in for one that was written in Python."""
    try:
        content = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{place} is not valid TOML: {error}. Correct that line.") from None
    version = content.pop("format", None)
    if type(version) is not int or version < 1:
        raise InputError(f"{place} has no format number. Start it with: format = {FORMAT}")
    if version > FORMAT:
        raise InputError(
            f"{place} is a model file of format {version}; this version reads up to format "
            f"{FORMAT}. Upgrade chloride_pp."
        )
    return validated(
        Model, {**(unless_given or {}), **content} | ({"law": law} if law else {}), place
    )


def to_toml(model: Model) -> str:
    return tomli_w.dumps({"format": FORMAT} | model.model_dump(exclude_none=True))
