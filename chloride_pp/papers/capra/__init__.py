"""Capra, Sellier, Mai-Nhu and Rougeau: updating a forecast of carbonation with tests."""

from .procedures import (
    GrowthCheck,
    Stage,
    growth_check,
    simulate_prior,
    update,
    update_discrete,
    update_normal,
)

__all__ = [
    "GrowthCheck", "Stage", "growth_check", "simulate_prior", "update", "update_discrete",
    "update_normal",
]  # fmt: skip
