"""Warnings that an answer is weak, though the computation behind it is sound.

The thresholds in these modules are our own judgement. The manual's page of warnings states each.
"""

from .finding import Finding, distinct
from .review import least_squares_findings, review, review_once

__all__ = ["Finding", "distinct", "least_squares_findings", "review", "review_once"]
