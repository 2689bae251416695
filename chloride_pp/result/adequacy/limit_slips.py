"""A cover or a threshold that suits neither a structure nor the readings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...laws import Role
from ...model import Distribution, LimitState, MeasuredCover
from ...model.covers import core_covers
from ...model.limit_state import of_group
from ...readings import Readings
from ...readings.table import typical_peak
from ...support.errors import InputError
from ...support.units import CHLORIDE, length, share_of_concrete
from ..posterior import Posterior
from .finding import Finding, named

DEPTH_UNIT = "correct their heading, or pass --depth-unit"

_THINNEST, _THICKEST = 10.0, 200.0  # mm: the least cover that codes allow, and more than any asks
_THIN_SHARE = 0.1  # of a distribution of covers; at the usual target, so many set the service life
# The cover, in multiples of the deepest reading. A laboratory's profile often ends at a third of
# the cover, and the front in good concrete is a smaller part of it still.
_BEYOND_PROFILE, _BEYOND_FRONT = 4.0, 10.0

# % of concrete, or about 0.08 to 1.3 % of binder. Thresholds for ordinary steel lie well inside,
# and the same numbers on the other basis, seven times larger or smaller, lie outside.
_LOWEST_THRESHOLD, _HIGHEST_THRESHOLD = 0.0125, 0.2
# Where the basis is not stated: a typical core's highest reading, in %, that suggests each.
_LIKE_CONCRETE, _LIKE_BINDER = 1.0, 1.5

_PER_BINDER = (
    'If it is per binder and the readings are per concrete, say so: --threshold "0.4 % binder" '
    "--binder 350 --density 2300, with your own numbers."
)
_OWN_UNIT = (
    'If it has another unit than the readings, say so: --threshold "0.05 % concrete" '
    "--binder 350 --density 2300, with your own numbers."
)


def _quantile(amount: float | Distribution, level: float) -> float:
    return float(amount.quantile(level)) if isinstance(amount, Distribution) else amount


def of_covers(readings: Readings, limit: LimitState) -> Iterator[Finding]:
    """Each group's cover, and the cores' own."""
    for group in readings.groups if limit.group_covers else [None]:
        used = readings.used if group is None else readings.used[readings.used["group"] == group]
        cover = limit.cover if group is None else of_group(limit, group).cover
        if text := _of_cover(readings, used, cover):
            yield Finding(text if group is None else f"{group}: {text}", doubt=True)
    try:
        own, unit = core_covers(readings, limit.cover_column, must_be_clear=True)
    except InputError as error:
        yield Finding(f"The cores' own covers are not used. {error}")
        return
    if len(odd := own[(own < _THINNEST) | (own > _THICKEST)]):
        covers = named(f"{core} ({length(cover, unit)})" for core, cover in odd.items())
        yield Finding(f"These cores have an unlikely cover: {covers}. Check it, and its unit.")


def _of_cover(readings: Readings, used: pd.DataFrame, amount: float | Distribution) -> str | None:
    cover, unit = _quantile(amount, 0.5), readings.depth_unit
    if readings.measures == CHLORIDE:
        deepest, reach = (used["depth"] + used["width"] / 2).max(), _BEYOND_PROFILE
    else:
        deepest, reach = used["value"].max(), _BEYOND_FRONT
    far, stated = cover > reach * deepest > 0, f"The cover of {length(cover, unit)}"
    beyond = f"lies far beyond the deepest reading, at {length(deepest, unit)}"
    source = "the measured covers" if isinstance(amount, MeasuredCover) else "--cover"
    if cover > _THICKEST:
        also = f", and {beyond}" if far else ""
        stated = f"The cover of {length(cover, unit, 5)}"
        return f"{stated} is more than structures have{also}. Check the unit in {source}."
    if cover < _THINNEST:
        return (
            f"{stated} is less than any code allows. If you meant cm or inches, correct the unit "
            f"in {source}."
        )
    if (thin := _quantile(amount, _THIN_SHARE)) < max(_THINNEST, cover / 3):
        return (
            f"The cover is under {length(thin, unit, 2)} at {_THIN_SHARE:.0%} of places, and they "
            f"decide the answer. Check the spread and its unit in {source}."
        )
    if far:
        return (
            f"{stated} {beyond}, so the law and not the readings gives the answer. Check "
            f"{source}. If the depths are in cm or inches, {DEPTH_UNIT}."
        )
    return None


def of_threshold(posterior: Posterior, limit: LimitState) -> Iterator[Finding]:
    if limit.threshold is None:
        return
    readings, threshold = posterior.hierarchy.readings, _quantile(limit.threshold, 0.5)
    if threshold > _highest_surface_content(posterior):
        fault: str | None = (
            f"is above nearly every surface content, so corrosion hardly ever starts. {_PER_BINDER}"
        )
    else:
        fault = _on_another_basis(readings, threshold)
    if fault:
        stated = f"{threshold:.3g} {readings.unit}".strip()
        yield Finding(f"The threshold of {stated} {fault}", doubt=True, topic="threshold")


def _highest_surface_content(posterior: Posterior) -> float:
    """That of all but 5 % of the cores; infinite if the law has none."""
    model = posterior.hierarchy.model
    surface = model.law.name_of(Role.SURFACE)
    if surface not in model.varying:
        shared = [node.key for node in posterior.hierarchy.nodes_named(surface)]
        if shared and posterior.backend != "bn-histogram":
            return float(posterior.summary().loc[shared, "q95"].max())
        return model.fixed.get(surface, np.inf)
    if posterior.backend == "bn-histogram":
        return float(posterior.population().query("parameter == @surface")["q95"].max())
    return float(np.quantile(np.median(posterior.core_draws()[0][surface], axis=0), 0.95))


def _on_another_basis(readings: Readings, threshold: float) -> str | None:
    size, guess = share_of_concrete(readings.unit), ""
    if size is None:
        peak = typical_peak(readings)
        if peak < _LIKE_CONCRETE:
            basis = "% concrete"
        elif peak > _LIKE_BINDER and readings.unit == "%":
            basis = "% binder"
        else:
            return None
        size, guess = share_of_concrete(basis), f", if the readings are in {basis} (--unit says)"
    assert size is not None
    if threshold * size >= _HIGHEST_THRESHOLD:
        return f"is far above those of ordinary steel{guess}. {_PER_BINDER}"
    if threshold * size < _LOWEST_THRESHOLD:
        return f"is far below those of ordinary steel{guess}. {_OWN_UNIT}"
    return None
