"""When corrosion starts: one implementation for every fit."""

from .assessment import TIMES, Initiation, assess
from .population import Cells, Lognormals, Population

__all__ = ["TIMES", "Cells", "Initiation", "Lognormals", "Population", "assess"]
