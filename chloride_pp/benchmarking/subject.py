"""A model under test, and the synthetic surveys that are made from it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ..inference.fit import run
from ..laws import is_bundled
from ..model import Hierarchy, Model, Simulation, from_toml, to_toml, with_data
from ..model.survey import simulate_survey
from ..readings import Readings
from ..readings.table import typical_peak
from ..setup.convection import check_something_is_left, screen
from ..setup.sources import Source, bundled, joined, own_survey, resolve
from ..support.errors import InputError
from ..support.options import Options
from ..support.units import CHLORIDE

_GROSS_ERROR = 0.5  # of the survey's typical highest reading


@dataclass(frozen=True)
class Design:
    """How a synthetic survey differs from the source's own. The first three are factors."""

    cores: float = 1.0
    step: float = 1.0
    noise: float = 1.0
    outliers: float = 0.0
    convection: str = "none"


@dataclass(frozen=True, eq=False)
class Subject:
    """Plain data, so that a worker needs no file.

    `readings` are the source's own, or else one synthetic survey that gives the layout. `truth`
    has a value for every node.
    """

    name: str
    toml: str
    readings: Readings
    own_readings: bool
    truth: Mapping[str, float]

    @classmethod
    def of(cls, source: Source, options: Options) -> "Subject":
        """An unknown that the model's simulation does not set takes its posterior median."""
        model, readings = resolve(source, options)
        if not is_bundled(model.law):
            raise InputError(
                "A benchmark sends its model to other processes as a model file, which cannot hold "
                "a law of your own. Use cp.compare on that model."
            )
        own, readings = readings is not None, readings or own_survey(model, 0)
        check_something_is_left(readings)
        model = with_data(model, file=None)
        hierarchy, plan = joined(model, readings), model.simulation or Simulation()
        truth = simulate_survey(model, readings, 0).truth
        unset = [n for n in hierarchy.nodes if n.key not in plan.truth and n.name not in plan.truth]
        if own and unset:
            medians = run(hierarchy, "bn").summary()["q50"]
            truth |= {node.key: float(f"{medians[node.key]:.3g}") for node in unset}
        name = "model" if isinstance(source, Model | pd.DataFrame) else str(source)
        name = name if name in bundled() else Path(name).name
        return cls(name, to_toml(hierarchy.model), readings, own, truth)

    @property
    def model(self) -> Model:
        return from_toml(self.toml, self.name)

    @cached_property
    def digest(self) -> str:
        content: tuple[object, ...] = (
            self.toml,
            self.readings.unit,
            self.readings.used.to_csv(),
            self.own_readings,
        )
        content += (self.readings.properties.to_csv(),)
        return hashlib.sha256(repr((*content, sorted(self.truth.items()))).encode()).hexdigest()

    @property
    def group(self) -> str:
        """The group on which a new core is judged."""
        histogram = self.model.histogram
        return (histogram and histogram.first_group) or self.readings.groups[0]

    def own(self, seed: int) -> Hierarchy:
        """What `compare` fits with this seed."""
        model = self.model
        return Hierarchy(model, self.readings if self.own_readings else own_survey(model, seed))

    def survey(
        self, design: Design, seed: int, truth: Mapping[str, float] | None = None
    ) -> tuple[Hierarchy, dict[str, float]]:
        """Synthetic readings for which the model is true, with the value of every node."""
        model = _with_noise(self.model, design.noise)
        truth = {
            key: value * (design.noise if key.startswith("noise_") else 1.0)
            for key, value in (truth or self.truth).items()
        }
        plan = Simulation(truth=truth, depths=self.depths(design) if design.step != 1 else None)
        made = model.model_copy(update={"simulation": plan})
        readings = simulate_survey(made, self.layout(design), seed).readings
        if design.outliers:
            rng, table = np.random.default_rng([seed, 1]), readings.table
            is_outlier = rng.random(len(table)) < design.outliers
            sign = np.where(is_outlier, rng.choice([-1, 1], len(table)), 0)
            value = table["value"] + sign * _GROSS_ERROR * typical_peak(readings)
            readings = replace(readings, table=table.assign(value=value))
        readings = screen(readings, design.convection)
        check_something_is_left(readings)
        return Hierarchy(model, readings), truth

    def layout(self, design: Design) -> Readings:
        """The source's cores, thinned or repeated evenly; at least two a group."""
        parts, copied = list[pd.DataFrame](), list[str]()
        for _, rows in self.readings.used.groupby("group", sort=False):
            cores = [core for _, core in rows.groupby("core", sort=False)]
            count = len(cores) if design.cores == 1 else max(round(len(cores) * design.cores), 2)
            for index in np.arange(count) * len(cores) // count:
                copied.append(cores[index]["core"].iloc[0])
                parts.append(cores[index].assign(core=str(len(parts))))
        properties = self.readings.properties.reindex(copied).set_axis(
            [str(i) for i in range(len(parts))]
        )
        return replace(
            self.readings, table=pd.concat(parts, ignore_index=True), properties=properties
        )

    @property
    def has_profiles(self) -> bool:
        depths = self.readings.used.groupby("core")["depth"].nunique()
        return self.readings.measures == CHLORIDE and depths.median() >= 3

    def depths(self, design: Design) -> tuple[float, ...]:
        """Evenly spaced over a typical core, with at least three."""
        by_core = self.readings.used.groupby("core")["depth"]
        first, last, count = by_core.agg(["min", "max", "nunique"]).median()
        steps = max(round((count - 1) / design.step), 2)
        return tuple(np.linspace(first, last, steps + 1).round(6).tolist())


def _with_noise(model: Model, factor: float) -> Model:
    """Scale the parts of the noise that are known; the others are nodes."""
    noise = model.noise
    parts = {name: getattr(noise, name) for name in ("floor", "rel")}
    update = {name: value * factor for name, value in parts.items() if isinstance(value, float)}
    noise = noise.model_copy(update=update)
    if noise.curve and isinstance(size := noise.curve.factor, float):
        curve = noise.curve.model_copy(update={"factor": size * factor})
        noise = noise.model_copy(update={"curve": curve})
    return model.model_copy(update={"noise": noise})
