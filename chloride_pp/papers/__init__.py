"""Each source's procedures, as functions that work on your own data too.

A function that takes a `source` also takes the keywords with which `fit` reads one, such as `data`.
"""

from . import capra, imounga2020, schoefs2023, tran2016, tran2017
from .experiment import Experiment

__all__ = ["Experiment", "capra", "imounga2020", "schoefs2023", "tran2016", "tran2017"]
