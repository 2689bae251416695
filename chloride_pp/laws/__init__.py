"""Deterioration laws: one pure function per equation, for NumPy arrays and tensors alike."""

import copyreg
from typing import Any

from ..support.errors import InputError, choices
from .apparent import APPARENT
from .carbonation import CARBONATION_LAWS
from .chloride import AGEING, FICK
from .fib import FIB_CARBONATION, FIB_CHLORIDE
from .law import CONTENT, Argument, Inverse, Law, Role, Scaling
from .special import Array, erfc, exp, expm1, gammaln, log, log1p, sqrt

__all__ = [
    "CONTENT", "LAWS", "Argument", "Array", "Inverse", "Law", "Role", "Scaling", "erfc", "exp",
    "expm1", "find_law", "gammaln", "is_bundled", "log", "log1p", "sqrt",
]  # fmt: skip

LAWS = {
    law.name: law
    for law in (FICK, AGEING, APPARENT, FIB_CHLORIDE, *CARBONATION_LAWS, FIB_CARBONATION)
}
"""The first law of each kind of reading is that of its default model."""


def find_law(name: str) -> Law:
    if name not in LAWS:
        raise InputError(f'unknown law "{name}". {choices(name, LAWS)}')
    return LAWS[name]


def is_bundled(law: Law) -> bool:
    """Whether a model file can name it. A user's own law is code, which no file holds."""
    return LAWS.get(law.name) is law


def _pickled(law: Law) -> tuple[Any, ...]:
    """A bundled law goes by its name, since pickle cannot take the closures in it."""
    if is_bundled(law):
        return find_law, (law.name,)
    return Law, tuple(vars(law).values())


copyreg.pickle(Law, _pickled)
