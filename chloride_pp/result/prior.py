"""What a model's priors forecast, before any reading is taken into account."""

import numpy as np
import xarray as xr

from ..model import Hierarchy, LimitState
from ..model.limit_state import of_group
from ..reliability import Lognormals, assess
from ..support.statistics import even_points, fixed_shuffle
from ..support.weighted import BLOCKS, Blocks
from .posterior import by_group
from .states import States

# With a parameter that is integrated exactly, and without. Then a state counts whole or not at
# all, and these still put a few dozen of them in a tail of 1e-4.
_STATES, _COUNTED_STATES = 2**15, 2**18
_BAND_STATES, _COUNTED_BAND_STATES = 8192, 2048


def assess_priors(
    hierarchy: Hierarchy, limit: LimitState, rng: np.random.Generator | None = None
) -> xr.Dataset:
    """As `Posterior.assess`. The states lie at fixed, even points, or with `rng` at random."""
    model, parts = hierarchy.model, []
    solved = model.law.inverse is not None and model.law.inverse.parameter in model.varying
    count, for_band = (_STATES, _BAND_STATES) if solved else (_COUNTED_STATES, _COUNTED_BAND_STATES)
    order = fixed_shuffle(count)  # a forecast pairs the states with even points of its own
    blocks = Blocks(order // (count // BLOCKS), np.zeros(count))
    for group in hierarchy.groups[: 1 if hierarchy.one_population else None]:
        nodes = [n for n in hierarchy.nodes_in(group) if n.governs or n.name in model.law.arguments]
        levels = even_points(count, len(nodes)) if rng is None else rng.random((count, len(nodes)))
        values = {n.symbol: n.prior.quantile(own) for n, own in zip(nodes, levels.T, strict=True)}
        shuffled = {symbol: each[order] for symbol, each in values.items()}
        states = States(shuffled, np.full(count, 1 / count), blocks)
        first = {symbol: each[:for_band] for symbol, each in values.items()}
        draws = Lognormals.of(hierarchy, group, first, np.full(for_band, 1 / for_band))
        now = hierarchy.now(group)
        population = states.new_core(hierarchy, group)
        found = assess(model.law, of_group(limit, group), population, draws, False, now, True)
        by_another_rule, error, _ = states.initiation(hierarchy, group, limit)
        apart = np.abs(found["probability"].values - by_another_rule)
        found["probability_error"].values = error + apart
        parts.append(found)
    return by_group(parts, hierarchy.groups)
