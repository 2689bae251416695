"""Tran, Bastidas-Arteaga and Schoefs (2016): which network identifies Cs and D best."""

from ..experiment import best, identification_error
from .procedures import SCHEMES, STEPS, identify, two_steps

__all__ = ["SCHEMES", "STEPS", "best", "identification_error", "identify", "two_steps"]
