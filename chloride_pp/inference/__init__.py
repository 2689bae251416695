"""Fitting a model: the discrete networks, PyMC, and least squares for a whole survey."""
