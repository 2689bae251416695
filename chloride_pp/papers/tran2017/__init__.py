"""Tran, Bastidas-Arteaga, Schoefs and Bonnet (2017): ageing, and accelerated tests."""

from ...laws.chloride import aged_coefficient
from .procedures import Iteration, age_factor, equivalent_time_errors, iterate, schemes

__all__ = [
    "Iteration", "age_factor", "aged_coefficient", "equivalent_time_errors", "iterate", "schemes",
]  # fmt: skip
