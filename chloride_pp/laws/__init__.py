"""Deterioration laws: one pure function per equation, for NumPy arrays and tensors alike."""

import copyreg
from typing import Any

from ..support.errors import InputError, choices
from .carbonation import HYVERT, HYVERT_LUMPED, PETRE_LAZAR, ROOT_TIME
from .chloride import AGEING, FICK
from .law import CONTENT, Argument, Law, Scaling
from .special import Array, erfc, exp, expm1, log, log1p

__all__ = [
    "CONTENT", "LAWS", "Argument", "Array", "Law", "Scaling", "erfc", "exp", "expm1", "find_law",
    "log", "log1p",
]  # fmt: skip

LAWS = {law.name: law for law in (FICK, AGEING, ROOT_TIME, PETRE_LAZAR, HYVERT, HYVERT_LUMPED)}


def find_law(name: str) -> Law:
    if name not in LAWS:
        raise InputError(f'unknown law "{name}". {choices(name, LAWS)}')
    return LAWS[name]


def _pickled(law: Law) -> tuple[Any, ...]:
    """A bundled law goes by its name, since pickle cannot take the closures in it."""
    if LAWS.get(law.name) is law:
        return find_law, (law.name,)
    return Law, tuple(vars(law).values())


copyreg.pickle(Law, _pickled)
