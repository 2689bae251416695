"""When corrosion starts: one implementation for every fit."""

from .assessment import Initiation, assess
from .band import band_of_states
from .curves import BAND_LEVELS, TIMES
from .integrand import has_closed_form
from .population import Cells, Lognormals, Population
from .states import by_state
from .times import search_warnings

__all__ = [
    "BAND_LEVELS",
    "TIMES",
    "Cells",
    "Initiation",
    "Lognormals",
    "Population",
    "assess",
    "band_of_states",
    "by_state",
    "has_closed_form",
    "search_warnings",
]
