"""The continuous back-end. Nothing outside this package imports PyMC or PyTensor."""

from .fit import fit_mcmc, rough_draws
from .graph import adapted_model
from .own_draws import outcome_of_draws
from .textbook import textbook_model

__all__ = ["adapted_model", "fit_mcmc", "outcome_of_draws", "rough_draws", "textbook_model"]
