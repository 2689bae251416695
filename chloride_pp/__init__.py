"""Bayesian durability assessment of concrete: one model, solved twice.

The interface is the names in `__all__`, listed in __init__.pyi. Each is imported on first use, so
that `--help` answers at once. The other modules are internal, and may change.
"""

import lazy_loader

from .support import display as _display

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _as_html(value: object) -> str:
    from .report.tabulation import tables

    return tables(value)._repr_html_()


_display.renderers["html"] = _as_html
