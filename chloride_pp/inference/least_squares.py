"""The classical answer for a survey: least squares on each core."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..model.profile_fit import PARAMETERS, fit_profiles
from ..readings import Readings, check_something_is_left
from ..result.adequacy import Finding, distinct, least_squares_findings
from ..result.documents import data_dict
from ..support.display import Displayed
from ..support.errors import InputError
from ..support.serialise import strict
from ..support.units import CHLORIDE, DAYS_PER_YEAR

_KEYS = ["core", "group", "age"]
_ESTIMATES = [*PARAMETERS, *(f"{name}_se" for name in PARAMETERS), "rmse"]


@dataclass(frozen=True, eq=False)
class LeastSquares(Displayed):
    """Fick's law fitted to each core by least squares. `lsq` gives one.

    Attributes
    ----------
    cores : pandas.DataFrame
        A row for each core and age (years). It has Cs and Ci in the readings' unit, D in
        m²/s, their standard errors (Cs_se and so on), the rmse, and the number of readings.
        The estimates are NaN where the profile does not identify D.
    readings : Readings
        The readings that were fitted.
    initial : float or None
        The value at which Ci was fixed, or None if it was estimated.
    warnings : list of str
        Where the readings or the fits are weak. The `doubts` come first.
    doubts : list of str
        The warnings that a slip of units or a weak profile may decide much of the answer.

    Examples
    --------
    >>> found = cp.lsq("imounga2020")
    >>> found.initial, len(found.cores)
    (0.0, 36)
    """

    cores: pd.DataFrame
    readings: Readings
    initial: float | None
    warnings: list[str]
    doubts: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `chloride-pp lsq --json` prints.

        Returns
        -------
        dict
            Plain data, with None for NaN and infinity. The manual lists its keys.

        Examples
        --------
        >>> cp.lsq("imounga2020").to_dict()["cores"][0]["age_days"]
        388.0
        """
        in_days = self.cores.assign(age=(self.cores["age"] * DAYS_PER_YEAR).round(9))
        cores = in_days.rename(columns={"age": "age_days"}).to_dict(orient="records")
        data = data_dict(self.readings)
        warnings = {"warnings": self.warnings, "doubts": self.doubts}
        return strict({"format": 1, "cores": cores, "data": data} | warnings)

    def __repr__(self) -> str:
        return f"<Least squares on {self.readings.name}>\n{self.cores}"


def with_units(found: LeastSquares) -> pd.DataFrame:
    """Its cores, with units in the headings."""
    content = f" [{found.readings.unit}]" if found.readings.unit else ""
    units = {name: " [m2/s]" if name.startswith("D") else content for name in _ESTIMATES}
    return found.cores.rename(columns=lambda c: c + (units | {"age": " [y]"}).get(c, ""))


def check_usable(readings: Readings, initial: float | None) -> None:
    """Refuse readings in which no core has as many measured depths as there are unknowns."""
    if readings.measures != CHLORIDE:
        raise InputError(
            f"{readings.name} holds carbonation depths, and lsq fits chloride. Use fit."
        )
    check_something_is_left(readings)
    needed, measured = 3 if initial is None else 2, readings.used.query("not censored")
    if (measured.groupby(_KEYS)["depth"].nunique() < needed).all():
        fewer = "With --initial, 2 are enough. " if initial is None else ""
        raise InputError(
            f"{readings.name}: no core has measured readings at {needed} depths, which least "
            f"squares needs. {fewer}Check that the cores are named rightly (--column core=NAME), "
            "or use fit, which pools the cores."
        )


def least_squares(readings: Readings, initial: float | None) -> LeastSquares:
    """A core with no reading left still has its row."""
    cores, used = readings.table[_KEYS].drop_duplicates(), readings.used
    findings = [Finding(text) for text in readings.warnings]
    if len(used):
        fits = fit_profiles(used, _KEYS, initial)
        cores = cores.merge(fits, how="left")
        findings = distinct([*findings, *least_squares_findings(readings, fits, initial)])
    cores = cores.reindex(columns=[*_KEYS, *_ESTIMATES, "readings"]).reset_index(drop=True)
    cores = cores.fillna({"readings": 0}).astype({"readings": int})
    doubts = [finding.text for finding in findings if finding.doubt]
    return LeastSquares(cores, readings, initial, [finding.text for finding in findings], doubts)
