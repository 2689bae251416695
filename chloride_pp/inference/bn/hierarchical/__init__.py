"""The hierarchical model as a discrete network, solved by exact elimination."""

from .fit import fit_network, rough_points
from .likelihood import CoreLikelihood

__all__ = ["CoreLikelihood", "fit_network", "rough_points"]
