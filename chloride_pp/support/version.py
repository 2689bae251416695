"""This package's version, and those of the libraries on which its numbers rest."""

import platform
from functools import cache
from importlib.metadata import version

__version__ = "0.3.0"

YEARS = {"0.1.0": 2026, "0.2.0": 2026, "0.3.0": 2027}
"""Of each release. A saved result cites the one that made it."""

_LIBRARIES = ("numpy", "scipy", "xarray", "numba", "pymc", "pytensor", "nutpie", "arviz")

_installed = cache(version)


def versions() -> dict[str, str]:
    own = {"chloride_pp": __version__, "python": platform.python_version()}
    return own | {name: _installed(name) for name in _LIBRARIES}
