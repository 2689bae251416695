"""The continuous back-end. Nothing outside this package imports PyMC or PyTensor."""

from .fit import fit_mcmc
from .graph import build_model

__all__ = ["build_model", "fit_mcmc"]
