"""Import ArviZ quietly, and safely when several processes do so at once."""

import warnings
from importlib import import_module
from types import ModuleType


def import_arviz() -> ModuleType:
    """The ``arviz`` module.

    On its first import of each day, ArviZ 0.23 shows a notice and saves the date through a
    temporary file of a fixed name. Of two processes that start together, one can find that file
    gone. The other has then saved the date, so a second import succeeds.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=r"\s*ArviZ is undergoing")
        try:
            return import_module("arviz")
        except FileNotFoundError:
            return import_module("arviz")
