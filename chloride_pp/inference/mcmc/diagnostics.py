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
    """R-hat covers every parameter, each core's too. ESS covers the nodes above the cores.

    `divergences` and `bfmi` are None for draws that come without the sampler's record of them.
    """

    divergences: int | None
    rhat: float
    ess_bulk: float
    ess_tail: float
    bfmi: float | None

    @classmethod
    def of(cls, nodes: np.ndarray, cores: np.ndarray, stats: xr.Dataset) -> "Checks":
        """From draws with axes (chain, draw, parameter)."""
        scores = _standard(nodes)
        return cls(
            int(stats["diverging"].sum()) if "diverging" in stats else None,
            float(measure("rhat", np.concatenate([scores, np.log(cores)], axis=-1)).max()),
            float(measure("ess", scores, method="bulk").min()),
            float(measure("ess", scores, method="tail", prob=(0.05, 0.95)).min()),
            _bfmi(stats["energy"].values) if "energy" in stats else None,
        )

    @property
    def ess(self) -> float:
        return float(np.nan_to_num(np.minimum(self.ess_bulk, self.ess_tail)))

    def report(self) -> dict[str, Any]:
        """The figures, a verdict, and what to do about the first fault."""
        longer, tighten = (
            "Run longer, with a higher --draws.",
            "the priors of the log-sds and noise",
        )
        faults = {}
        if self.divergences:
            step = f"Raise --target-accept towards 1, or tighten {tighten}."
            faults[f"{self.divergences} divergences"] = step
        if not self.rhat <= MAX_RHAT:
            faults[f"R-hat {self.rhat:.3f} is above {MAX_RHAT}"] = longer
        if self.ess < MIN_ESS:
            faults[f"ESS {self.ess:.0f} is below {MIN_ESS}"] = longer
        if self.bfmi is not None and not self.bfmi >= MIN_BFMI:
            fault = f"the energy mixes slowly (BFMI {self.bfmi:.2f} is below {MIN_BFMI})"
            faults[fault] = f"Tighten {tighten}, or use --backend bn."
        figures = [
            "divergences not recorded" if self.divergences is None else "no divergences",
            f"R-hat {self.rhat:.3f}",
            f"bulk ESS {self.ess_bulk:.0f}",
            f"tail ESS {self.ess_tail:.0f}",
            "BFMI not recorded" if self.bfmi is None else f"BFMI {self.bfmi:.2f}",
        ]
        verdict = (
            f"Not converged: {'; '.join(faults)}."
            if faults
            else f"Converged: {', '.join(figures)}."
        )
        next_step = next(iter(faults.values()), "Nothing to do.")
        return {"ok": not faults, "verdict": verdict, "next_step": next_step} | asdict(self)


def _bfmi(energy: np.ndarray) -> float:
    return float((np.mean(np.diff(energy) ** 2, axis=1) / energy.var(axis=1)).min())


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
