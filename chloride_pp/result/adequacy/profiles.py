"""What least squares on each profile shows."""

from collections.abc import Iterator

import pandas as pd

from ...laws import Role
from ...readings import Readings
from ...readings.checks import check_for_curves
from ...support.units import CHLORIDE
from ..posterior import Posterior
from .finding import Finding, named

_MAX_RATIO = 10.0  # of the 95 % to the 5 % quantile of a coefficient that is identified
_ENOUGH_DEPTHS = 4  # a profile of fewer may have no D of its own without being flat


def computed(readings: Readings) -> Iterator[Finding]:
    """The reader's warning of a curve that has no scatter, as a doubt."""
    for text in check_for_curves(readings.table, readings.name, vouched=True):
        yield Finding(text, doubt=True)


def below_initial(used: pd.DataFrame, initial: float | None) -> Iterator[Finding]:
    if not initial:
        return
    below = int(((used["value"] < initial) & ~used["above"]).sum())
    if below > len(used) / 2:
        yield Finding(
            f"Most readings ({below} of {len(used)}) lie below the initial content of {initial:g}, "
            "which the law cannot go under. Lower it, or drop --initial to estimate it.",
            doubt=True,
        )


def flat(fits: pd.DataFrame, doubt: bool) -> Iterator[Finding]:
    if len(cores := fits["core"][fits["D"].isna()]):
        yield Finding(
            f"D is not identifiable from the profile of: {named(cores)}. "
            "Such a profile is flat, or has too few readings where it falls.",
            doubt,
        )


def flat_in_fit(posterior: Posterior) -> Iterator[Finding]:
    """Short profiles may identify together what none does alone. Flat ones do not."""
    fits, used = posterior.profiles, posterior.hierarchy.readings.used
    long_enough = fits["core"].map(used.groupby("core")["depth"].nunique()) >= _ENOUGH_DEPTHS
    mostly_flat = (fits["D"].isna() & long_enough).mean() > 0.5
    yield from flat(fits, doubt=bool(mostly_flat or unidentified(posterior)))


def unidentified(posterior: Posterior) -> list[str]:
    """The varying parameters that neither one profile nor all together identify."""
    hierarchy = posterior.hierarchy
    if hierarchy.readings.measures != CHLORIDE:
        return []
    name = hierarchy.model.law.name_of(Role.COEFFICIENT)
    keys = [node.key for node in hierarchy.nodes_named(f"{name}_median")]
    ranges = posterior.summary().loc[keys]
    vague = len(ranges) and (ranges["q95"] > _MAX_RATIO * ranges["q05"]).all()
    return [name] if vague and posterior.profiles["D"].isna().all() else []
