"""Readings as a dataset of a saved result, and back."""

import json

import pandas as pd
import xarray as xr

from ..readings.properties import properties_table
from ..readings.table import Readings, Skipped


def readings_dataset(readings: Readings) -> xr.Dataset:
    columns = {
        name: ("reading", column.to_numpy(dtype=None if column.dtype.kind in "fib" else str))
        for name, column in readings.table.items()
    }
    notes = {name: json.dumps(getattr(readings, name)) for name in ("skipped", "understood")}
    if not readings.properties.empty:  # as JSON, since a user's heading need not be a netCDF name
        by_name = {name: values.dropna().to_dict() for name, values in readings.properties.items()}
        notes["properties"] = json.dumps({"values": by_name, "units": readings.property_units})
    if readings.depth_unit != "mm":
        notes["depth_unit"] = readings.depth_unit
    if readings.sampled:
        notes["sampled"] = json.dumps(readings.sampled)
    return xr.Dataset(columns, attrs={"unit": readings.unit, "name": readings.name} | notes)


def readings_of(dataset: xr.Dataset) -> Readings:
    """The reverse of `readings_dataset`."""
    table = pd.DataFrame({name: array.values for name, array in dataset.data_vars.items()})
    if "above" not in table:  # format 1 knew only limits that a reading is below
        table.insert(list(table).index("censored") + 1, "above", False)
    saved = json.loads(dataset.attrs.get("properties", '{"values": {}, "units": {}}'))
    return Readings(
        table,
        str(dataset.attrs["unit"]),
        str(dataset.attrs["name"]),
        skipped=tuple(Skipped(*row) for row in json.loads(dataset.attrs["skipped"])),
        understood=tuple(json.loads(dataset.attrs["understood"])),
        properties=properties_table(table["core"], saved["values"]),
        property_units=saved["units"],
        depth_unit=str(dataset.attrs.get("depth_unit", "mm")),
        sampled=json.loads(dataset.attrs.get("sampled", "{}")),
    )
