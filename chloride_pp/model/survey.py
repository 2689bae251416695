"""Synthetic surveys from known parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..laws import Array
from ..readings import ALL, SYNTHETIC_PREFIX, Readings
from ..readings.properties import name_and_unit
from ..support import units
from ..support.errors import InputError, choices
from .columns import columns_of_zones, matching, property_named
from .description import Model, terms_of
from .distributions import Distribution
from .generate import draw_cores, draw_readings, fitted
from .hierarchy import Hierarchy, Node
from .simulation import Simulation

MAX_READINGS = 5_000_000  # ten times what a data file may hold

_COLUMNS = ["age", "depth", "width", "operator"]


@dataclass(frozen=True, eq=False)
class Survey:
    """Synthetic readings, with the value of every node and each core's own values behind them."""

    readings: Readings
    truth: dict[str, float]
    cores: dict[str, Array]


def simulate_survey(model: Model, like: Readings | None, seed: int) -> Survey:
    """The layout is that of `like`, except where the model's simulation sets it.

    A node without a value in the simulation's `truth` takes the median of its prior.
    """
    plan = model.simulation or Simulation()
    unit = like.unit if like else model.content_unit
    rng = np.random.default_rng(seed)
    layout = Readings(_layout(model, plan, like), unit, "synthetic survey")
    if model.covariates:
        layout = _with_covariates(layout, model, plan, like, rng)
    hierarchy = Hierarchy(model, layout)
    truth = _truth(hierarchy, plan.truth)
    values = hierarchy.per_core(truth)
    cores = draw_cores(hierarchy, values, rng)
    for name, spread in plan.by_core.items():
        written = spread.quantile(rng.random(len(hierarchy.cores)))
        cores[name] = written * hierarchy.terms.unit_size(name)
    values = hierarchy.per_reading(values | cores)
    content = np.broadcast_to(fitted(hierarchy, values), len(layout.table))
    table = layout.table.assign(value=draw_readings(hierarchy, content, values, rng))
    return Survey(replace(layout, table=table), truth, cores)


def _layout(model: Model, plan: Simulation, like: Readings | None) -> pd.DataFrame:
    batches = list(_batches(model, plan, like))
    total = sum(count * np.mean([len(p) for p in shapes]) for _, count, shapes in batches)
    if total > MAX_READINGS:
        raise InputError(f"That makes over {MAX_READINGS:,} readings. Ask for fewer cores.")
    groups = [group for group, count, _ in batches for _ in range(count)]
    profiles = [shapes[i % len(shapes)] for _, count, shapes in batches for i in range(count)]
    sizes = [len(profile) for profile in profiles]
    names = [f"{SYNTHETIC_PREFIX}{i + 1:0{len(str(len(sizes)))}}" for i in range(len(sizes))]
    age, depth, width, operator = np.concatenate(profiles).T
    return pd.DataFrame(
        {
            "core": np.repeat(names, sizes),
            "group": np.repeat(groups, sizes),
            "operator": operator.astype(str),
            "depth": depth.astype(float),
            "width": width.astype(float),
            "age": age.astype(float),
            "value": 0.0,
            "censored": False,
            "above": False,
            "left_out": "",
            "row": np.arange(len(age)) + 2,
        }
    )


def _with_covariates(
    layout: Readings,
    model: Model,
    plan: Simulation,
    like: Readings | None,
    rng: np.random.Generator,
) -> Readings:
    """A core that copies another's depths copies its covariates too, unless the plan sets them."""
    cores, planned = layout.cores, plan.covariates or {}
    values, known_units = {}, {}
    for name, unit in _columns(model):
        if key := matching(name, list(planned)):
            if isinstance(given := planned[key], Distribution):
                values[name] = given.quantile(rng.random(len(cores))).tolist()
            else:
                values[name] = np.resize(given, len(cores)).tolist()
        elif like is not None:
            name = property_named(name, like)
            values[name] = like.properties[name][_copied(like, plan)].tolist()
            unit = like.property_units[name] or unit
        else:
            raise InputError(
                f'There are no cores to copy the covariate "{name}" from. Pass --data, or list its '
                f"values under [simulation.covariates], as in {name} = [0, 1, 2]."
            )
        known_units[name] = unit
    properties = pd.DataFrame(values, pd.Index(cores, name="core"))
    return replace(layout, properties=properties, property_units=known_units)


def _columns(model: Model) -> Iterator[tuple[str, str]]:
    """Those that the covariates take their values from, each with its unit."""
    for name, covariate in (model.covariates or {}).items():
        if covariate.zones:
            yield from map(name_and_unit, columns_of_zones(covariate.zones))
        else:
            yield name, covariate.unit or ""


def _copied(like: Readings, plan: Simulation) -> list[str]:
    """The core that each synthetic one is laid out like."""
    by_group = like.used.groupby("group", sort=False)["core"].unique()
    return [core for own in by_group for core in np.resize(own, plan.cores or len(own))]


def _batches(
    model: Model, plan: Simulation, like: Readings | None
) -> Iterator[tuple[str, int, list[np.ndarray]]]:
    """A group, a number of cores, and the profiles that they take in turn."""
    years = plan.years
    if like is not None:
        for group, rows in like.used.groupby("group", sort=False):
            cores = [core for _, core in rows.groupby("core", sort=False)]
            given = (years, plan.depths, plan.operators)
            yield group, plan.cores or len(cores), [_profile(core, *given) for core in cores]
        return
    if years is None and model.data.age:
        years = (units.years(model.data.age, "--age"),)
    depths = (0.0,) if model.law.measures == units.CARBONATION else plan.depths
    operators = plan.operators or ("",)
    if not (depths and (plan.batches or (plan.cores and years))):
        raise InputError(
            "The model has no readings whose layout could be copied. Pass --cores, --depths and "
            "--age, or set cores, depths and years under [simulation]."
        )
    if plan.batches is None:
        yield ALL, plan.cores or 1, [_profile(None, years, depths, operators)]
    for batch in plan.batches or ():
        profile = _profile(None, years or (batch.age,), depths, operators)
        yield batch.group or ALL, plan.cores or batch.cores, [profile]


def _profile(
    core: pd.DataFrame | None,
    years: Sequence[float] | None,
    depths: Sequence[float] | None,
    operators: Sequence[str] | None,
) -> np.ndarray:
    """Rows of (age, depth, width, operator): all combinations of those given or the core's own."""
    own = pd.DataFrame(columns=_COLUMNS) if core is None else core[_COLUMNS]
    if not (years or depths or operators):
        return own.to_numpy(dtype=object)
    own_slices = own[["depth", "width"]].drop_duplicates().values
    slices = [(depth, 0.0) for depth in depths] if depths else own_slices
    ages, names = years or own["age"].unique(), operators or own["operator"].unique()
    return np.array([(a, *ends, name) for a in ages for ends in slices for name in names], object)


def _truth(hierarchy: Hierarchy, given: dict[str, float]) -> dict[str, float]:
    """A name without its group, such as D_median, sets it in every group."""
    nodes = hierarchy.nodes
    valid = list(dict.fromkeys(name for node in nodes for name in (node.key, node.name)))
    for key in given:
        if key not in valid:
            raise InputError(f'The model has no unknown "{key}" to set. {choices(key, valid)}')
    truth = {}
    for node in nodes:
        truth[node.key] = given.get(node.key, given.get(node.name, float(node.prior.quantile(0.5))))
        _check_truth(hierarchy.model, node, truth[node.key])
    return truth


def _check_truth(model: Model, node: Node, value: float) -> None:
    if node.prior.support[0] >= 0 and value < 0:
        raise InputError(f"{node.key} is set to {value:g}. It cannot be negative.")
    argument = terms_of(model).argument(node.name) if node.name in model.parameters else None
    may_be_zero = node.is_scatter or node.prior.support[0] < 0
    positive = node.governs or node.name == "nu" or (argument and argument.positive)
    if value == 0 and positive and not may_be_zero:
        raise InputError(f"{node.key} is set to 0. Give a value above zero.")
    if argument and not argument.lower <= value <= argument.upper:
        raise InputError(
            f"{node.key} is set to {value:g}. Give a value from {argument.lower:g} to "
            f"{argument.upper:g}."
        )
