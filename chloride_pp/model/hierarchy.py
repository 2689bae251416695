"""A model joined to readings: its unknowns, and the equations that link them.

    log X[core] ~ Normal(log X_median + sum of log factors, X_log_sd)    for each varying X
    reading     ~ StudentT(nu, C + bias[operator], scale(C)),            C = law(depth, age; ...)

C is averaged over a reading's slice. A censored reading only says on which side of a limit it is.
The equations take NumPy arrays and PyTensor tensors alike, so both back-ends share them.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..laws import Array, Scaling, log
from ..readings import Readings
from .density import is_normal, signs_of
from .description import Model, terms_of
from .distributions import Distribution
from .matching import check_match
from .noise import noise_terms, squared_scale
from .parameters import Shared, Varying
from .terms import Terms

Values = Mapping[str, Array]


@dataclass(frozen=True)
class Node:
    """One unknown above the cores, with its prior in the unit in which it is reported.

    `governs` is the varying parameter whose distribution over cores it sets. A node without one
    enters the likelihood of the readings directly. A bias has an `operator`.
    """

    name: str
    prior: Distribution
    unit: str = ""
    group: str | None = None
    governs: str | None = None
    operator: str | None = None

    @property
    def key(self) -> str:
        if self.operator is not None:
            return f"bias[{self.operator}]"
        return self.name if self.group is None else f"{self.name}[{self.group}]"

    @property
    def is_scatter(self) -> bool:
        """Whether it is the size of a scatter: between cores, or of the noise."""
        return self.name.endswith("_log_sd") or self.name.startswith("noise_")


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """What a back-end compiles."""

    model: Model
    readings: Readings

    def __post_init__(self) -> None:
        check_match(self.model, self.readings)

    @cached_property
    def terms(self) -> Terms:
        return terms_of(self.model)

    @cached_property
    def groups(self) -> list[str]:
        return self.readings.groups

    @cached_property
    def cores(self) -> list[str]:
        return self.readings.cores

    @cached_property
    def core_of_reading(self) -> np.ndarray:
        return pd.Index(self.cores).get_indexer(self.readings.used["core"])

    @cached_property
    def group_of_core(self) -> np.ndarray:
        first = self.readings.used.drop_duplicates("core")
        return pd.Index(self.groups).get_indexer(first["group"])

    @cached_property
    def widths(self) -> np.ndarray | None:
        """Of each reading's slice; None if all are points."""
        widths = self.readings.used["width"].to_numpy()
        return widths if widths.any() else None

    @cached_property
    def censored(self) -> np.ndarray:
        return self.readings.used["censored"].to_numpy()

    @cached_property
    def signs(self) -> np.ndarray:
        """1 for a reading below its limit, -1 for one above, and 0 for one that was measured."""
        return signs_of(self.readings.used)

    @cached_property
    def above(self) -> np.ndarray:
        return self.signs < 0

    @cached_property
    def nodes(self) -> list[Node]:
        """Populations first, then factors, other shared parameters and the noise."""
        model, content = self.model, self.readings.unit
        nodes: list[Node] = []
        for name in dict.fromkeys([*model.varying, *self.terms.neutral, *model.parameters]):
            nodes += self._nodes_of(name)
        for name, value in noise_terms(model.noise).items():
            if isinstance(value, Distribution):
                nodes.append(Node(name, value, content if name == "noise_floor" else ""))
        return nodes + self._biases

    @cached_property
    def _biases(self) -> list[Node]:
        """An operator's name is any text, and a node's must suit PyMC and netCDF."""
        if (bias := self.model.noise.bias) is None:
            return []
        operators, nodes = self.readings.operators, dict[str, Node]()
        for operator in operators:
            name = "bias_" + re.sub(r"[^A-Za-z0-9]+", "_", operator)[:40]
            if name in nodes:
                name += f"_{len(nodes)}"
            if operator != (bias.reference or operators[0]):
                nodes[name] = Node(name, bias.prior, self.readings.unit, operator=operator)
        return list(nodes.values())

    @cached_property
    def read_by(self) -> dict[str, np.ndarray]:
        """For each bias, 1 at its operator's readings and 0 at the others."""
        column = self.readings.used["operator"]
        return {node.name: (column == node.operator).to_numpy(float) for node in self._biases}

    def _nodes_of(self, name: str) -> Iterator[Node]:
        parameter = self.model.parameters[name]
        if not isinstance(parameter, Shared | Varying):
            return
        size, unit = self.terms.unit_size(name), self.model.unit(name, self.readings.unit)
        groups = list[str | None](self.groups) if parameter.per_group else [None]
        if isinstance(parameter, Varying):
            for group in groups:
                yield Node(f"{name}_median", parameter.median.scaled(size), unit, group, name)
            yield Node(f"{name}_log_sd", parameter.log_sd, governs=name)
        else:
            for group in groups:
                if group is None or group != parameter.reference:
                    governs = self.terms.factors.get(name)
                    yield Node(name, parameter.prior.scaled(size), unit, group, governs)

    def nodes_in(self, group: str) -> list[Node]:
        """The nodes on which the cores of one group depend."""
        return [node for node in self.nodes if node.group in (None, group)]

    @cached_property
    def one_population(self) -> bool:
        """Whether a new core is alike in all groups, as when they differ only in a test's speed."""
        own = (n for n in self.nodes if n.group is not None or n.name in self.terms.factors)
        return all(node.name in self.terms.time_parameters for node in own)

    def oldest_age(self, group: str | None) -> float:
        """Of a group's cores, or with None of all."""
        used = self.readings.used
        ages = used["age"] if group is None else used["age"][used["group"] == group]
        return float(ages.max())

    @cached_property
    def names(self) -> list[str]:
        """The unknowns, without their groups."""
        return list(dict.fromkeys(node.name for node in self.nodes))

    def nodes_named(self, name: str) -> list[Node]:
        return [node for node in self.nodes if node.name == name]

    def group_dimension(self, name: str) -> str:
        """The dimension along which a parameter's groups run; a reference group is not on it."""
        complete = len(self.nodes_named(name)) == len(self.groups)
        return "group" if complete else f"{name}_group"

    def places(self, name: str) -> np.ndarray | None:
        """For each group, which of a name's nodes it takes; None if all take the only one.

        A reference group takes the neutral value, which counts as coming after the nodes.
        """
        nodes = self.nodes_named(name)
        own = {node.group: index for index, node in enumerate(nodes)}
        places = [
            len(nodes) if name in self.terms.neutral_in(group) else own.get(group, 0)
            for group in self.groups
        ]
        return np.array(places) if nodes[0].group is not None or any(places) else None

    @cached_property
    def constants(self) -> dict[str, float]:
        """Known values. A factor or a time parameter has no effect where it has no node."""
        terms = noise_terms(self.model.noise).items()
        noise = {name: value for name, value in terms if not isinstance(value, Distribution)}
        return self.model.fixed | noise | self.terms.neutral

    def in_group(self, group: str, by_key: Values) -> dict[str, Array]:
        """One group's values by name, from all nodes' values by key."""
        own = {node.name: by_key[node.key] for node in self.nodes_in(group)}
        return self.constants | own | self.terms.neutral_in(group)

    def per_core(self, by_key: Values) -> dict[str, Array]:
        """Values by name, with a last axis over cores; `by_key` holds arrays of one shape."""
        values: dict[str, Array] = dict(self.constants)
        groups = [self.in_group(group, by_key) for group in self.groups]
        for name in self.names:
            stacked = np.stack(np.broadcast_arrays(*(group[name] for group in groups)), axis=-1)
            values[name] = stacked[..., self.group_of_core]
        return values

    def per_reading(self, per_core: Values) -> dict[str, Array]:
        """The same values with a last axis over readings."""
        return {
            name: value[..., self.core_of_reading] if getattr(value, "ndim", 0) else value
            for name, value in per_core.items()
        }

    def population(self, name: str, values: Values) -> tuple[Array, Array]:
        """Mean and sd of the logarithm of a varying parameter over cores."""
        location = log(values[f"{name}_median"])
        for factor, target in self.terms.factors.items():
            if target == name:
                location = location + log(values[factor])
        return location, values[f"{name}_log_sd"]

    @cached_property
    def scaling(self) -> Scaling | None:
        """The law's scaling, if through it shared unknowns only shift the log of a core's value."""
        scaling, varying = self.model.law.scaling, set(self.model.varying)
        if scaling is None or scaling.parameter not in varying or varying & set(scaling.through):
            return None
        return scaling

    @cached_property
    def shifting(self) -> list[str]:
        """The shared unknowns that only shift the log of a core's value, by `scaling`."""
        if self.scaling is None:
            return []
        names = [*self.scaling.through, *(self.terms.time_parameters if self.scaling.timed else ())]
        return [name for name in self.names if name in names]

    def shift(self, age: Array, values: Values) -> Array:
        """The log of the scaling's factor."""
        assert self.scaling is not None
        ages = [self.terms.natural_age(age, values)] if self.scaling.timed else []
        return log(self.scaling.factor(*ages, **{n: values[n] for n in self.scaling.through}))

    def bias(self, read_by: Values, values: Values) -> Array:
        """What the operator adds to a reading."""
        return sum(values[name] * own for name, own in read_by.items())

    def squared_scale(self, content: Array, values: Values) -> Array:
        return squared_scale(self.model.noise, content, values, self.readings.unit)

    @property
    def normal_noise(self) -> bool:
        return is_normal(self.model.noise.nu)
