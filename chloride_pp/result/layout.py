"""How a back-end's answer is laid out as xarray datasets, and read back from them."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..model import Hierarchy, Node
from ..reliability import Cells, Lognormals
from ..support.interrupts import uninterrupted
from ..support.statistics import STATISTICS
from .between import weighted_points
from .states import States

FORMAT = 2
DENSITY_POINTS = 200  # enough for a smooth curve in a figure


@dataclass(frozen=True, eq=False)
class Marginal:
    """One quantity's five statistics, their numerical errors, and its density for plots."""

    unit: str
    statistics: np.ndarray
    errors: np.ndarray = field(default_factory=lambda: np.full(len(STATISTICS), np.nan))
    density: tuple[np.ndarray, np.ndarray] | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a back-end hands over. `population` is keyed by group, then by parameter.

    `bn`'s `states` are among its `datasets` too. These know the forecast that its check made.
    """

    backend: str
    posterior: Mapping[str, Marginal]
    population: Mapping[str, Mapping[str, Marginal]]
    datasets: Mapping[str, xr.Dataset]
    diagnostics: dict[str, Any]
    settings: dict[str, Any]
    seconds: dict[str, float] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    states: Mapping[str, States] = field(default_factory=dict)


def write_tree(tree: xr.DataTree, path: Path) -> None:
    """As netCDF, with checksums. Callers stage the file.

    HDF5 crashes the process after a write of its own fails or is interrupted. So it builds the
    file in memory, and Python writes the bytes.
    """
    checked = {"zlib": True, "complevel": 1, "fletcher32": True}
    encoding = {
        node.path: {
            name: checked
            for name, array in node.data_vars.items()
            if array.dtype.kind in "fi" and array.size > 1
        }
        for node in tree.subtree
    }
    # Without a target xarray returns a memoryview, which crashes Python 3.12 if an error keeps it.
    content = io.BytesIO()
    with uninterrupted():
        tree.to_netcdf(content, engine="h5netcdf", encoding=encoding)
    path.write_bytes(content.getvalue())


def summary_dataset(marginals: Mapping[str, Marginal]) -> xr.Dataset:
    rows, dims = list(marginals.values()), ("quantity", "statistic")
    shape = (len(rows), len(STATISTICS))
    data: dict[str, Any] = {
        "value": (dims, np.reshape([row.statistics for row in rows], shape)),
        "error": (dims, np.reshape([row.errors for row in rows], shape)),
        "unit": ("quantity", np.array([row.unit for row in rows], dtype=str)),
    }
    if curves := [row.density for row in rows if row.density]:
        padded = np.full((2, len(curves), max(len(x) for x, _ in curves)), np.nan)
        for row, curve in enumerate(curves):
            padded[:, row, : len(curve[0])] = curve
        data |= {"x": (("quantity", "point"), padded[0])}
        data |= {"density": (("quantity", "point"), padded[1])}
    quantity = np.array(list(marginals), dtype=str)
    return xr.Dataset(data, {"quantity": quantity, "statistic": list(STATISTICS)})


def statistics_of(dataset: xr.Dataset, errors: bool) -> pd.DataFrame:
    """The statistics in a `summary_dataset`, or their errors, with a row for each quantity."""
    index = pd.Index(dataset["quantity"].values, name="quantity")
    table = pd.DataFrame(dataset["error" if errors else "value"].values, index, list(STATISTICS))
    return table.assign(unit=dataset["unit"].values)


def draws_dataset(
    hierarchy: Hierarchy,
    by_key: Mapping[str, np.ndarray],
    cores: Mapping[str, np.ndarray] | None = None,
) -> xr.Dataset:
    """Draws by key, each (chain, draw), as one variable per name with any dimension last."""
    variables = {}
    for name in hierarchy.names:
        nodes = hierarchy.nodes_named(name)
        if (dim := hierarchy.dimension(name)) is None:
            variables[name] = xr.DataArray(by_key[nodes[0].key], dims=("chain", "draw"))
        else:
            variables[name] = xr.DataArray(
                np.stack([by_key[node.key] for node in nodes], axis=-1),
                dims=("chain", "draw", dim),
                coords={dim: [node.coordinate for node in nodes]},
            )
        variables[name].attrs["units"] = ", ".join(dict.fromkeys(node.unit for node in nodes))
    for name, draws in (cores or {}).items():
        variables[name] = xr.DataArray(
            draws,
            dims=("chain", "draw", "core"),
            coords={"core": hierarchy.cores},
            attrs={"units": hierarchy.model.unit(name, hierarchy.readings.unit)},
        )
    dataset = xr.Dataset(variables)
    return dataset.assign_coords({dim: np.arange(dataset.sizes[dim]) for dim in ("chain", "draw")})


def draws_by_key(hierarchy: Hierarchy, dataset: xr.Dataset) -> dict[str, np.ndarray]:
    """The reverse of `draws_dataset`."""
    by_key = {}
    for node in hierarchy.nodes:
        variable = dataset[node.name]
        if node.coordinate is not None:
            variable = variable.sel({variable.dims[-1]: node.coordinate})
        by_key[node.key] = variable.values
    return by_key


def joint_dataset(
    nodes: Sequence[Node], values: Sequence[np.ndarray], table: np.ndarray
) -> xr.Dataset:
    """The joint posterior of the nodes on which a new core of one group depends."""
    names = [node.symbol for node in nodes]
    return xr.Dataset({"probability": (names, table)}, dict(zip(names, values, strict=True)))


def joint_population(hierarchy: Hierarchy, group: str, joint: xr.Dataset) -> Lognormals:
    table = joint["probability"]
    shared = {
        node.name: node.prior
        for node in hierarchy.nodes_in(group)
        if node.name in table.dims and node.governs is None and node.name not in hierarchy.shifting
    }
    values, weights = weighted_points(table, shared)
    return Lognormals.of(hierarchy, group, values, weights / weights.sum())


def cells_dataset(
    edges: Mapping[str, np.ndarray],
    cells: np.ndarray,
    probability: np.ndarray,
    fixed: Mapping[str, float],
) -> xr.Dataset:
    """A histogram network's joint posterior: each possible cell's state of every parent."""
    states = np.unravel_index(cells, [len(bounds) - 1 for bounds in edges.values()])
    data: dict[str, Any] = {"probability": ("cell", probability)}
    for (name, bounds), state in zip(edges.items(), states, strict=True):
        data[f"state_{name}"] = ("cell", state.astype(np.int32))
        data[f"edges_{name}"] = (f"edge_{name}", bounds)
    return xr.Dataset(data | {f"fixed_{name}": ((), value) for name, value in fixed.items()})


def cells_population(hierarchy: Hierarchy, cells: xr.Dataset) -> Cells:
    location, width = {}, {}
    for name in (*hierarchy.model.law.arguments, *hierarchy.terms.neutral):
        if f"fixed_{name}" in cells:
            location[name] = cells[f"fixed_{name}"].values
        elif f"edges_{name}" not in cells:  # the law has gained it since the fit was saved
            location[name] = np.array(hierarchy.model.fixed[name])
        else:
            edges = cells[f"edges_{name}"].values
            width[name] = edges[1] - edges[0]
            location[name] = edges[cells[f"state_{name}"].values] + width[name] / 2
    return Cells(cells["probability"].values, location, width, hierarchy.terms.factors)
