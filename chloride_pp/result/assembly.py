"""From a back-end's outcome to a result."""

import json
from typing import Any

import xarray as xr

from ..laws import is_bundled
from ..model import Hierarchy, to_toml
from ..model.assumed import Assumed
from ..support.serialise import strict
from ..support.version import versions
from . import layout
from .adequacy import review_once
from .result import Result, posterior_of
from .saved_readings import readings_dataset


def assemble(hierarchy: Hierarchy, outcome: layout.Outcome, seed: int) -> Result:
    readings, law = hierarchy.readings, hierarchy.model.law
    records: dict[str, Any] = {
        "settings": outcome.settings,
        "diagnostics": outcome.diagnostics,
        "seconds": outcome.seconds,
        "warnings": [*readings.warnings, *outcome.warnings],
        "versions": versions(),
    }
    if not is_bundled(law):
        records["own_law"] = {n: [a.unit, a.default] for n, a in law.arguments.items()}
    if hierarchy.updates:
        records["updates"] = True
    if hierarchy.assumed != Assumed():
        records["assumed"] = [hierarchy.assumed.choices, hierarchy.assumed.seeks_zones]
    attrs = {
        "chloride_pp_format": layout.FORMAT,
        "backend": outcome.backend,
        "seed": seed,
        "model": to_toml(hierarchy.model),
    } | {name: json.dumps(strict(record)) for name, record in records.items()}
    datasets = {
        "/": xr.Dataset(attrs=attrs),
        "readings": readings_dataset(readings),
        "summary": layout.summary_dataset(outcome.posterior),
        **outcome.datasets,
    }
    for index, group in enumerate(hierarchy.groups):
        datasets[f"population_{index}"] = layout.summary_dataset(outcome.population[group])
    result = Result(xr.DataTree.from_dict(datasets), hierarchy)
    posterior_of(result).opened.update(outcome.states)
    warnings, unidentified = review_once(posterior_of(result))
    result.tree.attrs["warnings"] = json.dumps([*records["warnings"], *warnings])
    result.tree.attrs["unidentified"] = json.dumps(unidentified)
    return result
