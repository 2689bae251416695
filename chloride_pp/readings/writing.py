"""Readings as a tidy table and as CSV."""

import re

import pandas as pd

from ..support import units
from .table import ALL, Readings

_FORMULA = r"^(?=[=+\-@\t\r])"


def to_frame(readings: Readings, group_column: str, everything: bool = False) -> pd.DataFrame:
    """The readings in use and the properties of their cores, under the tidy header.

    With `everything`, also the readings that are left out, and why.
    """
    table = readings.table if everything else readings.used
    columns = {"core": table["core"]}
    if (table["group"] != ALL).any():
        columns[group_column] = table["group"]
    if (table["operator"] != "").any():
        columns["operator"] = table["operator"]
    if table["width"].any():
        columns["from [mm]"] = table["depth"] - table["width"] / 2
        columns["to [mm]"] = table["depth"] + table["width"] / 2
    elif readings.measures == units.CHLORIDE:
        columns["depth [mm]"] = table["depth"]
    columns["age [y]"] = table["age"]
    value = table["value"]
    if table["censored"].any():
        limits = table["above"].map({True: ">", False: "<"}) + value.map("{:.12g}".format)
        value = value.astype(object).mask(table["censored"], limits)
    columns[readings.measures + (f" [{readings.unit}]" if readings.unit else "")] = value
    for name, values in readings.properties.items():
        unit = readings.property_units[name]
        columns.setdefault(f"{name} [{unit}]" if unit else name, table["core"].map(values))
    return pd.DataFrame(columns | ({"left out": table["left_out"]} if everything else {}))


def to_csv(table: pd.DataFrame) -> str:
    """A name that a spreadsheet would run as a formula gets an apostrophe; reading removes it."""

    def as_text(cell: object) -> object:
        return re.sub(_FORMULA, "'", cell) if isinstance(cell, str) else cell

    safe = table.map(as_text).rename(columns=as_text)
    return safe.to_csv(index=False, float_format="%.12g", lineterminator="\n")
