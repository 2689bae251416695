"""The hierarchical model as a discrete network, solved by exact elimination."""

from .fit import fit_network

__all__ = ["fit_network"]
