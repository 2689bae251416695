"""Users' files to one tidy table."""

from .hints import Hints
from .reader import read
from .screening import check_something_is_left, parse_convection, screen
from .table import ALL, SYNTHETIC_PREFIX, Readings
from .writing import to_csv, to_frame

__all__ = [
    "ALL", "SYNTHETIC_PREFIX", "Hints", "Readings", "check_something_is_left", "parse_convection",
    "read", "screen", "to_csv", "to_frame",
]  # fmt: skip
