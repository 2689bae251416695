"""The tidy table of readings."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from ..support.display import Displayed
from ..support.serialise import strict
from ..support.units import CARBONATION, CHLORIDE, DAYS_PER_YEAR

ALL = "all"
"""The one group of a survey that has no groups."""

SYNTHETIC_PREFIX = "synthetic-"
"""Starts the name of every simulated core, so that the label survives a trip through CSV."""


class Skipped(NamedTuple):
    """A row of the file, or a part of one, that holds no reading."""

    row: int
    text: str
    reason: str


@dataclass(frozen=True, eq=False)
class Readings(Displayed):
    """The readings of a survey, as one tidy table. `read` gives one.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each reading. The columns are core, group, operator ("" if not given),
        depth (mm, to the middle of a slice), width (mm, of the slice, or 0), age (years),
        value (in `unit`), censored (the value is only a limit), above (a censored reading is
        above its limit, and not below), left_out (why no fit uses the reading, or "") and row
        (in the file). The depth of a carbonation front is its value, in mm, and its depth is 0.
    unit : str
        The unit of the values, or "" if none is stated.
    name : str
        The name of the file.
    warnings : tuple of str
        What looks wrong in the readings.
    skipped : tuple
        The rows of the file that hold no reading, each with its row, text and reason.
    understood : tuple of str
        Sentences on how the file was read.
    properties : pandas.DataFrame
        What else the file says of each core, such as its zone, elevation or cover. It has a row
        for each core, and a column for each property, named by its heading without the unit. A
        column holds numbers or text, and NaN where the file has none.
    property_units : dict of str to str
        The unit of each property, as the file gives it, or "". Properties are never converted.
    depth_unit : str
        The unit in which the file gives depths, and so a report does. The table is in mm.
    sampled : dict of str to float
        When each core was last sampled, if the file's dates say: 2019.5 is the middle of 2019.

    Examples
    --------
    >>> readings = cp.read("imounga2020")
    >>> readings.groups, len(readings.used)
    (['unloaded', 'static', 'cyclic'], 144)
    """

    table: pd.DataFrame
    unit: str
    name: str
    warnings: tuple[str, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    understood: tuple[str, ...] = ()
    properties: pd.DataFrame = field(default_factory=pd.DataFrame)
    property_units: dict[str, str] = field(default_factory=dict)
    depth_unit: str = "mm"
    sampled: dict[str, float] = field(default_factory=dict)

    @cached_property
    def used(self) -> pd.DataFrame:
        """The rows that the fits use."""
        return self.table[self.table["left_out"] == ""].reset_index(drop=True)

    @property
    def groups(self) -> list[str]:
        """Group names, in order of first appearance."""
        return list(self.used["group"].unique())

    @property
    def cores(self) -> list[str]:
        """Core names, in order of first appearance."""
        return list(self.used["core"].unique())

    @property
    def operators(self) -> list[str]:
        """Operators' names, in order of first appearance; [""] if there are none."""
        return list(self.used["operator"].unique())

    @property
    def measures(self) -> str:
        """What the readings are of: "chloride" or "carbonation"."""
        return CARBONATION if self.unit == "mm" else CHLORIDE

    @property
    def synthetic(self) -> bool:
        """Whether all the cores were simulated."""
        return bool(self.table["core"].str.startswith(SYNTHETIC_PREFIX).all())

    @property
    def left_out(self) -> list[dict[str, Any]]:
        """The readings that no fit uses, each with its reason."""
        rows = self.table[self.table["left_out"] != ""]
        names = {
            "core": "core",
            "depth": "depth_mm",
            "value": "value",
            "left_out": "reason",
            "row": "row",
        }
        return rows[list(names)].rename(columns=names).to_dict(orient="records")

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `chloride-pp read --json` prints.

        Returns
        -------
        dict
            Plain data, with None for NaN and infinity. The manual lists its keys.

        Examples
        --------
        >>> cp.read("capra").to_dict()["measures"]
        'carbonation'
        """
        table = self.table[self.table["value"].notna()]
        columns = {
            "core": table["core"],
            "depth_mm": table["depth"],
            "age_days": (table["age"] * DAYS_PER_YEAR).round(9),
            "value": table["value"],
            "censored": table["censored"],
            "above": table["above"],
            "width_mm": table["width"],
            "group": table["group"],
            "operator": table["operator"],
            "row": table["row"],
            "used": table["left_out"] == "",
        }
        return strict(
            {
                "format": 1,
                "unit": self.unit,
                "measures": self.measures,
                "understood": self.understood,
                "readings": pd.DataFrame(columns).to_dict(orient="records"),
                "cores": [
                    {"core": core, "properties": values}
                    for core, values in properties_by_core(self).items()
                ],
                "property_units": self.property_units,
                "left_out": self.left_out,
                "skipped": [
                    {"row": r, "text": text, "reason": why} for r, text, why in self.skipped
                ],
                "warnings": self.warnings,
            }
        )

    def __repr__(self) -> str:
        return f"<Readings of {self.name}, in {self.unit or 'no stated unit'}>\n{self.table}"


def properties_by_core(readings: Readings) -> dict[str, dict[str, Any]]:
    """For every core, its properties by name, with NaN where the file has none."""
    return readings.properties.reindex(readings.table["core"].unique()).to_dict(orient="index")


def typical_peak(readings: Readings) -> float:
    """The median over cores of each core's highest reading: the survey's scale."""
    return float(readings.used.groupby("core")["value"].max().median())
