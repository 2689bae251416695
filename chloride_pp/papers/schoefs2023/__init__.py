"""Schoefs, Awa Zahui Raissa, Bonnet and O'Connor (2023): the error of a chloride reading.

A file names who took each reading in a column `operator`. Contents stay in the readings' unit.
"""

from .errors import (
    detection,
    error_distributions,
    error_sd,
    error_statistics,
    exceedance,
    noise,
    operator_errors,
    sd_by_level,
)
from .profiles import initiation, operator_fits, parameter_statistics
from .screening import screen

__all__ = [
    "detection", "error_distributions", "error_sd", "error_statistics", "exceedance", "initiation",
    "noise", "operator_errors", "operator_fits", "parameter_statistics", "screen", "sd_by_level",
]  # fmt: skip
