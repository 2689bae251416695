"""Published values beside recomputed ones."""

from .ledger import Ledger, recompute

__all__ = ["Ledger", "recompute"]
