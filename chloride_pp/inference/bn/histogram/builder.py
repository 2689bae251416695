"""Compile one group's histogram network from a model."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....laws import Array
from ....model import Histogram, Model, terms_of
from ....model.density import signs_of
from ....readings import ALL
from ....support.errors import InputError, NoHistogramError
from ....support.units import CARBONATION, DAYS_PER_YEAR
from .joint import Joint
from .network import HistogramNetwork, TableStore
from .tables import Child


class Place(NamedTuple):
    """What a child stands for: an age in years, a depth and a slice's width in mm, an operator."""

    age: float
    depth: float
    width: float = 0.0
    operator: str = ""


Samples = Mapping[Place, np.ndarray]
"""The readings at each place."""


def description(model: Model) -> Histogram:
    if model.covariates:
        raise NoHistogramError(
            "The histogram network pools all the cores at a depth, so it cannot use a covariate. "
            "Sort them with --group instead, or use --evidence profiles."
        )
    if model.histogram is None:
        raise NoHistogramError(
            "The model describes no histogram network. Add a [histogram] table to it, or use "
            "--evidence profiles."
        )
    return model.histogram


def samples_of(model: Model, rows: pd.DataFrame) -> tuple[dict[Place, np.ndarray], int]:
    """The readings at each child, and how many are left out because only one core has them.

    A histogram has no place for a limit. A reading below one counts as half of it, and a reading
    above one as the limit itself.
    """
    children = description(model).children
    rows = rows.round({"depth": 6, "width": 6, "age": 9})
    rows = rows.assign(value=rows["value"].mask(signs_of(rows) > 0, rows["value"] / 2))
    if children.depths is not None:
        rows = rows[rows["depth"].isin(np.round(children.depths, 6))]
    samples, unshared = {}, 0
    by = ["age", "depth", "width"]
    if children.per_operator:
        by.append("operator")
    for key, found in rows.groupby(by):
        if found["core"].nunique() < 2:
            unshared += len(found)
        else:
            samples[Place(*key)] = found["value"].to_numpy()
    return samples, unshared


class Builder:
    """With `keep_tables`, a row of a table is computed once for all the networks built here."""

    def __init__(self, model: Model, group: str = ALL, keep_tables: bool = False) -> None:
        self.model, self.group, self.terms = model, group, terms_of(model)
        self.histogram = histogram = description(model)
        self.fixed = {name: v for name, v in model.fixed.items() if name not in histogram.parents}
        self.fixed |= {name: v * self.terms.unit_size(name) for name, v in histogram.fixed.items()}
        self.fixed |= self.terms.neutral_in(group)
        self._store = TableStore() if keep_tables else None
        self._children: dict[tuple[Place, float, float], Child] = {}

    def parts(self, carried: Sequence[Joint] = (), refinement: int = 1) -> list[Joint]:
        """The independent parts of the prior: those carried over, then the other parents."""
        known = [name for part in carried for name in part.edges]
        for name in self.terms.neutral_in(self.group):
            if name in known:
                raise InputError(
                    f'histogram.first_group must be "{self.group}", the reference of {name}.'
                )
        new = [n for n in self.histogram.parents if n not in self.fixed and n not in known]
        if not (carried or new):
            raise InputError(f'The histogram network has no parent in "{self.group}". Add one.')
        return [*carried, *(self._parent(name, refinement) for name in new)]

    def prior(self, carried: Sequence[Joint] = ()) -> Joint:
        return reduce(Joint.__mul__, self.parts(carried))

    def network(
        self, prior: Joint, samples: Samples, refinement: int = 1
    ) -> tuple[HistogramNetwork, dict[str, np.ndarray]]:
        """A network with a child for each place, and the histograms to enter there."""
        children: dict[str, Child] = {}
        evidence = {}
        for place, values in samples.items():
            name = self.name(place)
            if name in children:
                name += f"_{len(children)}"
            children[name] = child = self.child(place, prior, values)
            smooth = self.histogram.children.smooth
            evidence[name] = child.smoothed(values) if smooth else child.histogram(values)
        points = max(self.histogram.points // refinement, 1)
        return HistogramNetwork(prior, children, points, self._store), evidence

    def update(self, samples: Samples, carried: Sequence[Joint] = ()) -> Joint:
        network, evidence = self.network(self.prior(carried), samples)
        return network.update(evidence)

    def child(self, place: Place, prior: Joint, readings: np.ndarray) -> Child:
        function, children = partial(self.content, place), self.histogram.children
        listed = (
            c.range for c in children.ranges if math.isclose(c.depth, place.depth, abs_tol=1e-6)
        )
        if (ends := next(listed, children.range)) is None:
            lines = np.ix_(*(np.linspace(e[0], e[-1], 9) for e in prior.edges.values()))
            allowed = function(dict(zip(prior.edges, lines, strict=True)))
            least, most = float(np.nanmin(allowed)), float(np.nanmax(allowed))
            if children.from_parents and most - least > 1e-100:
                ends = least, most
            else:  # the end state takes all higher values, so it must not be where the readings are
                ends = 0.0, max(most, 1.25 * readings.max(), 1e-100)
        child = Child(function, *ends, children.states, self.model.law.affine)
        return self._children.setdefault((place, *ends), child)

    def content(self, place: Place, parents: Mapping[str, np.ndarray]) -> np.ndarray:
        values: dict[str, Array] = {**self.fixed, **parents}
        for factor, target in self.terms.factors.items():
            values[target] = values[target] * values[factor]
        for name, parameter in self.terms.time_parameters.items():
            if parameter.replaces and name in parents:  # a time of exactly 0 would mean "as tested"
                values[name] = np.maximum(values[name], 1e-12)
        with np.errstate(all="ignore"):
            return self.model.content(place.depth, place.age, values, place.width or None)

    def name(self, place: Place) -> str:
        stem = "X" if self.model.law.measures == CARBONATION else f"C_{place.depth:.10g}mm"
        name = f"{stem}_{place.age * DAYS_PER_YEAR:.8g}d".replace(".", "p").replace("-", "m")
        return name + re.sub(r"[^A-Za-z0-9]+", "_", place.operator and f"_{place.operator}")

    def _parent(self, name: str, refinement: int) -> Joint:
        parent = self.histogram.parents[name]
        edges = np.linspace(*parent.range, parent.states * refinement + 1)
        weights = None if parent.prior is None else np.diff(parent.prior.cdf(edges))
        if weights is not None and not weights.any():
            raise InputError(f"histogram.parents.{name}: the prior misses the range. Move either.")
        return Joint.of_one(name, edges * self.terms.unit_size(name), weights)
