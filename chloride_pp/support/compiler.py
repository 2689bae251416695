"""How inner loops are compiled."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import register_jitable

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Threads can run the function side by side. It is compiled once, and kept on disk."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # there is no writable folder for the cache
        return numba.njit(**_OPTIONS)(function)


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a part of a compiled function that makes no new array.

    Numba then counts no references to its arrays, which would take 40 % of the time.
    """
    return register_jitable(_nrt=False, **_OPTIONS)(function)
