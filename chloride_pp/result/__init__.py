"""The one result type of all three fits, and its file."""

from .assembly import assemble
from .layout import Marginal, Outcome, cells_dataset, draws_dataset, joint_dataset
from .prior_forecast import PriorForecast
from .result import Result, hierarchy_of, posterior_of
from .storage import load

__all__ = [
    "Marginal", "Outcome", "PriorForecast", "Result", "assemble", "cells_dataset", "draws_dataset",
    "hierarchy_of", "joint_dataset", "load", "posterior_of",
]  # fmt: skip
