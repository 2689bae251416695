"""Whether the chains can be trusted, and the Monte Carlo error of what they give."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr

from ...support.statistics import LEVELS
from .stack import measure

MAX_RHAT, MIN_ESS = 1.01, 400  # as Vehtari et al. (2021) advise for four chains
MIN_BFMI = 0.3  # the level at which ArviZ and Stan warn


@dataclass(frozen=True)
class Checks:
    """R-hat covers every parameter, each core's too. ESS covers the nodes above the cores."""

    divergences: int
    rhat: float
    ess_bulk: float
    ess_tail: float
    bfmi: float

    @classmethod
    def of(cls, nodes: np.ndarray, cores: np.ndarray, stats: xr.Dataset) -> "Checks":
        """From draws with axes (chain, draw, parameter)."""
        scores = _standard(nodes)
        energy = stats["energy"].values
        return cls(
            int(stats["diverging"].sum()),
            float(measure("rhat", np.concatenate([scores, np.log(cores)], axis=-1)).max()),
            float(measure("ess", scores, method="bulk").min()),
            float(measure("ess", scores, method="tail", prob=(0.05, 0.95)).min()),
            float((np.mean(np.diff(energy) ** 2, axis=1) / energy.var(axis=1)).min()),
        )

    @property
    def ess(self) -> float:
        return float(np.nan_to_num(np.minimum(self.ess_bulk, self.ess_tail)))

    def report(self) -> dict[str, Any]:
        """The figures, a verdict, and what to do about the first fault."""
        longer = "Run longer, with a higher --draws."
        tests = [
            (
                self.divergences == 0,
                f"{self.divergences} divergences",
                "Raise --target-accept towards 1, or tighten the priors of the log-sds and noise.",
            ),
            (self.rhat <= MAX_RHAT, f"R-hat {self.rhat:.3f} is above {MAX_RHAT}", longer),
            (self.ess >= MIN_ESS, f"ESS {self.ess:.0f} is below {MIN_ESS}", longer),
            (
                self.bfmi >= MIN_BFMI,
                f"the energy mixes slowly (BFMI {self.bfmi:.2f} is below {MIN_BFMI})",
                "Tighten the priors of the log-sds and noise, or use --backend bn.",
            ),
        ]
        faults = [(fault, step) for passed, fault, step in tests if not passed]
        verdict = (
            f"Not converged: {'; '.join(fault for fault, _ in faults)}."
            if faults
            else f"Converged: no divergences, R-hat {self.rhat:.3f}, bulk ESS {self.ess_bulk:.0f}, "
            f"tail ESS {self.ess_tail:.0f}, BFMI {self.bfmi:.2f}."
        )
        next_step = faults[0][1] if faults else "Nothing to do."
        return {"ok": not faults, "verdict": verdict, "next_step": next_step} | asdict(self)


def _standard(draws: np.ndarray) -> np.ndarray:
    """ArviZ takes draws that span under 1e-15 for a constant, and D in m²/s comes close."""
    return (draws - draws.mean(axis=(0, 1))) / np.maximum(draws.std(axis=(0, 1)), 1e-100)


def sampling_errors(by_key: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The Monte Carlo error of the five statistics of each node, from its (chain, draw) array."""
    draws = np.stack(list(by_key.values()), axis=-1)
    scores = _standard(draws)
    # The sd's error is by the delta method: ArviZ 0.23's own fails under NumPy 2.4.
    errors = [measure("mcse", each, method="mean") for each in (scores, scores**2 / 2)]
    errors += [measure("mcse", scores, method="quantile", prob=level) for level in LEVELS]
    return dict(zip(by_key, (np.array(errors) * draws.std(axis=(0, 1))).T, strict=True))
