"""Imounga, Bastidas-Arteaga, Moutou Pitti, Ekomy Ango and Wang (2020): load speeds up ingress.

A table of *moments* has a row for each group and parameter, and the columns mean and sd. D is in
m²/s. The paper takes the parameters of such a table to be independent lognormals.
"""

from .procedures import bands, children, contents, initiation_times, least_squares, two_steps

__all__ = ["bands", "children", "contents", "initiation_times", "least_squares", "two_steps"]
