"""fit(): one model, one back-end."""

import time
from dataclasses import dataclass, replace
from typing import Any

from ..model import Hierarchy
from ..result import Result, assemble
from ..support.errors import InputError, choices, flag_of
from ..support.progress import Progress, silent
from .bn.hierarchical import fit_network
from .bn.histogram import fit_histogram

_RANGES = {
    "seed": (0, 2**32 - 1),
    "states": (2, 10_000),
    "core_states": (2, 10_000),
    "draws": (20, 1_000_000),
    "tune": (20, 1_000_000),
    "chains": (2, 64),
}
_SAMPLING = ("draws", "tune", "chains", "target_accept")
_OWNERS = {"bn": ("states", "core_states"), "mcmc": (*_SAMPLING, "predictive", "log_likelihood")}


@dataclass(frozen=True)
class Settings:
    """How to compute; None leaves the choice to the back-end."""

    seed: int = 0
    states: int | None = None
    core_states: int | None = None
    draws: int | None = None
    tune: int | None = None
    chains: int | None = None
    target_accept: float | None = None
    predictive: bool = False
    log_likelihood: bool = False

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not (
                hasattr(value, "__index__") and lowest <= value <= highest
            ):
                raise InputError(
                    f"{flag_of(name)} is {value}. Give a whole number from {lowest} to {highest}."
                )
        if self.target_accept is not None and not 0 < self.target_accept < 1:
            raise InputError(f"--target-accept is {self.target_accept}. Give a value from 0 to 1.")

    def check_unused(self, fit: str) -> None:
        """Refuse a setting that this fit would ignore."""
        for owner, names in _OWNERS.items():
            for name in names:
                if owner != fit and getattr(self, name):
                    raise InputError(
                        f"{flag_of(name)} belongs to the {owner} fit, and this one is {fit}. "
                        "Drop it, or change --backend or --evidence."
                    )


def fit_name(backend: str, evidence: str) -> str:
    """bn, bn-histogram or mcmc."""
    for flag, given, valid in (
        ("backend", backend, ("bn", "mcmc")),
        ("evidence", evidence, ("profiles", "histogram")),
    ):
        if given not in valid:
            hint = (
                " For bn-histogram, pass --evidence histogram." if given == "bn-histogram" else ""
            )
            raise InputError(f'Unknown --{flag} "{given}". {choices(given, valid)}{hint}')
    if evidence == "histogram" and backend == "mcmc":
        raise InputError("Histogram evidence needs the discrete network. Drop --backend mcmc.")
    return "bn-histogram" if evidence == "histogram" else backend


def run(hierarchy: Hierarchy, fit: str, settings: Settings, progress: Progress = silent) -> Result:
    began = time.perf_counter()
    if fit == "bn-histogram":
        outcome = fit_histogram(hierarchy, progress)
    elif fit == "bn":
        outcome = fit_network(hierarchy, settings.states, settings.core_states, progress)
    else:
        progress("mcmc: loading PyMC")
        from .mcmc import fit_mcmc

        given: dict[str, Any] = {n: v for n in _SAMPLING if (v := getattr(settings, n)) is not None}
        outcome = fit_mcmc(
            hierarchy, settings.seed, given, settings.predictive, settings.log_likelihood, progress
        )
    seconds = {"total": time.perf_counter() - began} | outcome.seconds
    return assemble(hierarchy, replace(outcome, seconds=seconds), settings.seed)
