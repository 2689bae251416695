"""Answers that the initial content decides."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from ...laws import Role
from ...model import Distribution, LimitState, Node
from ...readings.table import typical_peak
from ...setup.background import backgrounds
from ...support.units import CHLORIDE
from ..posterior import Posterior
from .finding import Finding
from .sensitivity import decides_forecast

_SHARE_OF_PEAK = 0.15  # a false background of this size lowers D by about a third
_AT_THE_START = 0.05  # a probability above this brings the band of the service life down to zero
_NARROW = 0.15  # of the threshold: a 90 % interval of less cannot move the forecast much
_POINTS = 1024
_TOPIC = "initial content"


def against_threshold(posterior: Posterior) -> Iterator[Finding]:
    """At most one finding, the gravest: they share their cause and their way out."""
    hierarchy = posterior.hierarchy
    name, limit = hierarchy.model.law.name_of(Role.INITIAL), hierarchy.model.limit_state
    if not name or hierarchy.readings.measures != CHLORIDE:
        return
    text = _at_the_start(posterior, name, limit) if limit else None
    if text is None and posterior.backend != "bn-histogram":
        nodes = [*hierarchy.nodes_named(name), *hierarchy.nodes_named(f"{name}_median")]
        text = next(filter(None, (_unmeasured(posterior, node) for node in nodes)), None)
    if text:
        yield Finding(text, doubt=True, topic=_TOPIC)


def _at_the_start(posterior: Posterior, name: str, limit: LimitState) -> str | None:
    """Concrete that holds the threshold before any exposure has a service life of zero."""
    if (threshold := limit.threshold) is None:
        return None
    hierarchy = posterior.hierarchy
    by_group = any(node.group for node in hierarchy.nodes if name in (node.name, node.governs))
    groups = posterior.distinct_groups if by_group else hierarchy.groups[:1]
    for group in groups:
        contents = _initial_contents(posterior, name, group)
        if isinstance(threshold, Distribution):
            chance = float(threshold.cdf(contents).mean())
        else:
            chance = float((contents >= threshold).mean())
        if chance > min(_AT_THE_START, limit.target / 2):
            return _at_the_start_text(posterior, name, contents, chance)
    return None


def _at_the_start_text(posterior: Posterior, name: str, contents: np.ndarray, chance: float) -> str:
    unit = posterior.hierarchy.readings.unit
    low, high = np.quantile(contents, [0.05, 0.95])
    if low == high:
        content = f"fixed at {low:.3g} {unit}".strip()
        way_out = "Check --initial and --threshold, and that both are in the readings' unit."
    else:
        content = f"between {low:.2g} and {high:.2g} {unit}".strip()
        way_out = (
            "If the profiles stop above the background, measure the content of unexposed concrete "
            "and fit again with --initial. Otherwise check --threshold and its unit."
        )
    odds = "" if chance > 0.99 else f" with a probability of {100 * chance:.2g}%"
    return (
        f"The initial content {name} decides the answer. It is {content}, and so reaches the "
        f"threshold{odds}, which counts as corrosion from the first day. {way_out}"
    )


def _initial_contents(posterior: Posterior, name: str, group: str) -> np.ndarray:
    """Equally likely values at a new core, whether it is fixed, shared or varying."""
    population = posterior.new_core(group, smooth=True)
    levels = (np.arange(_POINTS) + 0.5) / _POINTS
    total = population.weights.cumsum()
    states = np.searchsorted(total, levels * total[-1])
    normals = dict.fromkeys(population.random, ndtri(levels))
    return np.broadcast_to(population.arguments(states, normals)[name], levels.shape)


def _unmeasured(posterior: Posterior, node: Node) -> str | None:
    """An initial content that is below the threshold, but too unsure or too high to go by."""
    readings, limit = posterior.hierarchy.readings, posterior.hierarchy.model.limit_state
    low, middle, high = posterior.summary().loc[node.key, ["q05", "q50", "q95"]]
    content = f"between {low:.2g} and {high:.2g} {readings.unit}".strip()
    way_out = "Measure the content of unexposed concrete, and fit again with --initial."
    if limit is not None and (threshold := limit.threshold) is not None:
        usual = threshold.quantile(0.5) if isinstance(threshold, Distribution) else threshold
        wide = high - low > _NARROW * (usual - middle)
        if wide and decides_forecast(posterior, node, limit):
            return (
                f"The initial content {node.key} decides the answer. The readings only place it "
                f"{content}, and the forecast differs widely over that range. {way_out}"
            )
    # Without a forecast the coefficient is the answer, and any likely content may bias it.
    large = (middle if limit else high) > _SHARE_OF_PEAK * typical_peak(readings)
    if large and backgrounds(readings).isna().all():
        return (
            f"No profile clearly reaches the background, and the initial content {node.key} "
            f"({content}) may be a large share of the readings. If it is too high, the ingress "
            f"comes out too slow, which is the unsafe side. {way_out}"
        )
    return None
