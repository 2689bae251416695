"""How many states each node gets, and the limits on a network's size."""

import math
from collections.abc import Mapping

import numpy as np

from ....support.errors import TooLargeError
from .axes import Span
from .network import Structure

MAX_ENTRIES = 45_000_000
"""In the largest table: 360 MB, of which about two are held at a time."""

LAST_RESORT = 1.8
"""How many times larger a table may get, for one round, where the check would otherwise fail."""

MAX_WORK = 2e11
"""Entries computed in one elimination: several minutes."""

COARSE = 0.72
"""The share of the states with which ranges are placed and errors estimated."""

MIN_STATES = 2

# States per unit of t, which is about 2.5 sds of the posterior. A core's own nodes need the most:
# they are strongly correlated with each other, and their width changes with the noise.
_DIRECT, _POPULATION, _CORE = 2.8, 3.2, 7.0
_NORMAL_LENGTH = 2.7
# A log-sd whose posterior reaches down to zero is cut there, and sums over it converge slowly.
_AT_ZERO = 1.35
_ENOUGH_FOR_A_CORE = 48

Counts = dict[str, int]


def _densities(structure: Structure) -> dict[str, float]:
    densities = {node.key: _POPULATION if node.governs else _DIRECT for node in structure.nodes}
    return densities | dict.fromkeys(structure.varying, _CORE)


def wanted(structure: Structure, spans: Mapping[str, Span] | None = None) -> dict[str, float]:
    """States for each span, by its shape; without spans, for a normal posterior."""
    counts = {}
    for key, density in _densities(structure).items():
        length = _NORMAL_LENGTH if spans is None else np.quantile(spans[key].length, 0.9)
        counts[key] = density * float(np.clip(length, _NORMAL_LENGTH, 2.0 * _NORMAL_LENGTH))
        if spans and key.endswith("_log_sd") and spans[key].lower <= spans[key].support[0]:
            counts[key] *= _AT_ZERO
    return counts


def scaled(counts: Mapping[str, float], factor: float) -> Counts:
    return {key: max(round(count * factor), MIN_STATES) for key, count in counts.items()}


def _entries(structure: Structure, counts: Counts) -> int:
    own = math.prod(counts[name] for name in structure.varying)
    widest = max((counts[name] for name in structure.varying), default=1)
    sizes = [own * len(structure.hierarchy.cores)]
    for group in structure.batches:
        nodes = structure.nodes_in(group)
        sizes.append(structure.size(group, counts))
        for governs in (None, *structure.varying):
            above = math.prod(counts[node.key] for node in nodes if node.governs == governs)
            sizes.append(above * (widest if governs else 2 * own))
    return max(sizes)


def fits(structure: Structure, counts: Counts, size_factor: float = 1.0) -> bool:
    return (
        _entries(structure, counts) <= size_factor * MAX_ENTRIES
        and structure.work(counts) <= MAX_WORK
    )


def affordable(structure: Structure, counts: Mapping[str, float], fixed: Counts) -> Counts:
    """The counts, with those not fixed reduced together until the network fits the limits."""
    factor = 1.0
    while not fits(structure, scaled(counts, factor) | fixed) and factor > 0.01:
        factor *= 0.97
    return scaled(counts, factor) | fixed


def refined(
    structure: Structure, counts: Counts, errors: Mapping[str, float], size_factor: float
) -> Counts:
    """More states where the error is over half its limit, worst first, while they fit.

    Nodes that have converged with much to spare give up states to make room.
    """
    ample = float(np.clip(max(errors.values()) / 4, 0.15, 0.3))
    spare = {
        key: round(counts[key] * 0.85) for key in counts if errors[key] < ample and counts[key] > 7
    }
    more = counts
    for key in sorted(counts, key=errors.__getitem__, reverse=True):
        own = key in structure.varying
        if errors[key] > 0.5 and not (own and counts[key] > _ENOUGH_FOR_A_CORE):
            trial = more | {key: math.ceil(counts[key] * (1.2 if own else 1.35))}
            more = next(
                (c for c in (trial, trial | spare) if fits(structure, c, size_factor)), more
            )
    return more


def check_size(structure: Structure, fixed: Counts) -> None:
    """Refuse, before any work, a network that cannot have enough states."""
    least = scaled(wanted(structure), 0.85)
    for counts in (least | fixed, scaled(wanted(structure), COARSE)):
        if fits(structure, counts):
            continue
        nodes = max(len(structure.nodes_in(group)) for group in structure.batches)
        entries = _entries(structure, counts)
        need = (
            f"a table of {entries:.2g} entries (the limit is {MAX_ENTRIES:.2g})"
            if entries > MAX_ENTRIES
            else f"{structure.work(counts):.2g} operations (the limit is {MAX_WORK:.2g})"
        )
        smaller = "ask for fewer states" if fits(structure, least) else "fix some parameters"
        raise TooLargeError(
            f"This model is too large for bn: {len(structure.hierarchy.cores)} cores under "
            f"{nodes} joint nodes need {need}. Use --backend mcmc, or {smaller}."
        )
