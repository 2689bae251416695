"""Surveys in which limits stand in for most of the readings."""

from collections.abc import Iterator

from ...readings import Readings
from .finding import Finding, named


def mostly_limits(readings: Readings) -> Iterator[Finding]:
    """A limit bounds a core's value on one side. How far beyond it the core lies is not measured.

    Beyond an upper limit is where corrosion starts first, so there half of the cores are too many.
    """
    by_core = readings.used.groupby(["group", "core"], sort=False)
    only_limits = by_core["censored"].all()
    unmeasured = only_limits.groupby("group", sort=False).all()
    beyond = (only_limits & by_core["above"].any()).groupby("group", sort=False).mean()

    def where(groups: list[str]) -> str:
        return f" in {named(groups)}" if len(unmeasured) > 1 else ""

    if groups := list(unmeasured.index[unmeasured]):
        yield Finding(
            f"Every reading{where(groups)} is only a limit, so the priors decide how far beyond "
            "the limits the concrete is. Measure some values, with longer cores or another range "
            "of test.",
            doubt=True,
        )
    if groups := list(beyond.index[(beyond > 0.5) & ~unmeasured]):
        yield Finding(
            f"Most cores{where(groups)} have no measured value, and are above a limit. The typical "
            "core and the worst ones are then extrapolated from the rest and from the priors. "
            "Measure more values, with longer cores or another range of test.",
            doubt=True,
        )
