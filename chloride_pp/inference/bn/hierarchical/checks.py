"""A network's check: its numerical errors against the limits of agreement."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....support.statistics import AGREEMENT, PROBABILITY_AGREEMENT
from .estimates import Key

MAX_OUTSIDE = 1e-3
"""The posterior mass beyond the range of a core's node at which the check fails."""


@dataclass(frozen=True, eq=False)
class Check:
    """`errors` are of each quantity's statistics, and `shares` of the limits, by words for each.

    A row of `shares` is one source of error. `outside` is the most mass beyond a core's range, by
    parameter.
    """

    errors: Mapping[Key, np.ndarray]
    shares: dict[str, np.ndarray]
    outside: Mapping[str, float]

    @classmethod
    def of(
        cls,
        statistics: Mapping[Key, np.ndarray],
        errors: Mapping[Key, np.ndarray],
        of_initiation: Mapping[str, np.ndarray],
        outside: Mapping[str, float],
    ) -> "Check":
        """Errors have a row for each source. One that could not be computed counts as vast."""
        shares = {}
        for key, error in errors.items():
            words = key if isinstance(key, str) else f"a new core's {key[1]} in {key[0]}"
            shares[words] = error / AGREEMENT / max(statistics[key][1], 1e-100)
        for group, error in of_initiation.items():
            shares[f"the probability of initiation in {group}"] = error / PROBABILITY_AGREEMENT
        shares = {k.removesuffix(" in all"): np.nan_to_num(v, nan=1e99) for k, v in shares.items()}
        return cls({key: error.sum(axis=0) for key, error in errors.items()}, shares, outside)

    @property
    def worst(self) -> tuple[float, str]:
        return max((float(share.sum(axis=0).max()), words) for words, share in self.shares.items())

    @property
    def leak(self) -> tuple[float, str]:
        return max(((mass, name) for name, mass in self.outside.items()), default=(0.0, ""))

    def diagnostics(self, remedy: str, second_peak: bool = False) -> dict[str, Any]:
        (share, quantity), (mass, name) = self.worst, self.leak
        faults = ["the states may miss a second peak of the posterior"] if second_peak else []
        if share > 1:
            faults.append(f"the numerical error of {quantity} may be {share:.3g} times the limit")
        if not mass <= MAX_OUTSIDE:
            faults.append(f"{mass:.2g} of the posterior of a core's {name} may be beyond its range")
        passed = f"Converged: no numerical error is estimated at over {share:.0%} of its limit."
        return {
            "ok": not faults,
            "verdict": f"Not converged: {'; '.join(faults)}." if faults else passed,
            "next_step": remedy if faults else "Nothing to do.",
            "refinement": share,
            "edge_mass": mass,
        }
