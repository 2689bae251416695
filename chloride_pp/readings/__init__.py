"""Users' files to one tidy table."""

from .hints import Hints
from .reader import read
from .screening import parse_convection
from .table import ALL, SYNTHETIC_PREFIX, Readings
from .writing import to_csv, to_frame

__all__ = [
    "ALL", "SYNTHETIC_PREFIX", "Hints", "Readings", "parse_convection", "read", "to_csv",
    "to_frame",
]  # fmt: skip
