"""An accelerated test that could not be converted, and so is fitted as natural exposure."""

from collections.abc import Iterator

from ...model import Hierarchy
from ...readings import Readings
from ...setup.acceleration import called_accelerated, column_of_co2, is_modelled
from ...support.units import CHLORIDE, DAYS_PER_YEAR
from .finding import Finding, named
from .slips import carbonation_rates, within

_FASTEST_YOUNG = 7.0  # mm per root year, in under a year; only poor concrete does that in air


def taken_as_natural(hierarchy: Hierarchy) -> Iterator[Finding]:
    readings, model = hierarchy.readings, hierarchy.model
    if is_modelled(model) or model.data.co2 is not None:
        return
    if readings.measures != CHLORIDE:
        if text := _of_carbonation(readings):
            yield Finding(text, doubt=True)
    elif labels := named(called_accelerated(readings)[0]):
        yield Finding(
            f"The file calls the test accelerated ({labels}), but its years are taken as natural "
            "ones. Fit it beside naturally exposed cores, with a model that has an equivalent "
            "time: chloride-pp model tran2017 writes one to start from.",
            doubt=True,
        )


def _of_carbonation(readings: Readings) -> str | None:
    rates, flag = carbonation_rates(readings.used), "its CO2, as in --co2 4%"
    fast = rates[(rates["rate"] > _FASTEST_YOUNG) & (rates["age"] < 1)]
    if stated := column_of_co2(readings):
        if not stated[1]:
            return None
        sign, flag = "The test is accelerated", f'--co2 "{stated[0]}"'
    elif labels := named(called_accelerated(readings)[0]):
        sign = f"The file calls the test accelerated ({labels})"
    elif len(fast):
        rate, age = fast.iloc[0]
        sign = (
            f"The test looks accelerated: the front{within(fast.index[0])} has advanced by about "
            f"{rate:.2g} mm per root year in only {age * DAYS_PER_YEAR:.0f} days"
        )
    else:
        return None
    return (
        f"{sign}. Its years are taken as natural ones. To convert them, fit again with {flag}. If "
        "there was no such test, check the unit of the ages (--age), or pass --co2 none."
    )
