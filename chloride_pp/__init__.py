"""Bayesian durability assessment of concrete: one model, solved twice.

The interface is the names in `__all__`, listed in __init__.pyi. Each is imported on first use, so
that `--help` answers at once. The other modules are internal, and may change.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
