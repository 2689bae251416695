"""When corrosion starts: one implementation for every fit."""

from .assessment import Initiation, assess
from .curves import TIMES
from .integrand import has_closed_form
from .population import Cells, Lognormals, Population
from .states import by_state

__all__ = [
    "TIMES",
    "Cells",
    "Initiation",
    "Lognormals",
    "Population",
    "assess",
    "by_state",
    "has_closed_form",
]
