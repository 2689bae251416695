"""A model joined to readings: its unknowns, and the equations that link them.

    log X[core] ~ Normal(log X_median + log factors + effects[core], X_log_sd)    for each varying X
    reading     ~ StudentT(nu, C + bias[operator], scale(C)),    C = law(depth, age; ...)

A core's *effects* are those of the covariates: slopes times its values, and the logs of its levels'
factors. C is averaged over a reading's slice. A censored reading only says on which side of a
limit it is. The equations take NumPy arrays and PyTensor tensors alike, so both back-ends share
them.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ..laws import Array, log
from ..readings import Readings
from .assumed import Assumed
from .columns import Column, column_of
from .completion import completed
from .density import is_normal, signs_of
from .description import Model, terms_of
from .distributions import Distribution
from .free_variables import numbers_of
from .matching import check_match
from .noise import noise_terms, squared_scale
from .parameters import Shared, Varying
from .terms import Terms

Values = Mapping[str, Array]


@dataclass(frozen=True)
class Node:
    """One unknown above the cores, with its prior in the unit in which it is reported.

    `governs` is the varying parameter whose distribution over cores it sets. A node without one
    enters the likelihood of the readings directly. A bias has an `operator`. The effect of a
    covariate has a `label`, and a `number` among the effects of its name.
    """

    name: str
    prior: Distribution
    unit: str = ""
    group: str | None = None
    governs: str | None = None
    operator: str | None = None
    label: str | None = None
    number: int = 0

    @property
    def coordinate(self) -> str | None:
        """What tells it from the other nodes of its name."""
        return self.label or self.group

    @property
    def symbol(self) -> str:
        """What its value goes by within one group. Unlike a key, it holds no text of the user's."""
        return self.name if self.label is None else f"{self.name}_{self.number}"

    @property
    def key(self) -> str:
        if self.operator is not None:
            return f"bias[{self.operator}]"
        return self.name if self.coordinate is None else f"{self.name}[{self.coordinate}]"

    @property
    def is_scatter(self) -> bool:
        """Whether it is the size of a scatter: between cores, or of the noise."""
        return self.name.endswith("_log_sd") or self.name.startswith("noise_")


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """What a back-end compiles. Whatever its model leaves to the cores is filled in.

    With `updates`, the model was written apart from these readings, so its priors are worth
    showing beside the posterior. `assumed` is what was chosen for the user.
    """

    model: Model
    readings: Readings
    updates: bool = False
    assumed: Assumed = field(default_factory=Assumed)

    def __post_init__(self) -> None:
        check_match(self.model, self.readings)
        object.__setattr__(self, "model", completed(self.model, self.readings))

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
    def columns(self) -> list[Column]:
        covariates = (self.model.covariates or {}).items()
        return [column_of(name, covariate, self.readings) for name, covariate in covariates]

    @property
    def is_zoned(self) -> bool:
        """Whether its only covariates are zones."""
        return bool(self.columns) and all(column.covariate.zones for column in self.columns)

    def describe(self, at: Mapping[str, float | str]) -> str:
        """A spot, as in "elevation = 2 m and condition = cracked"."""
        return " and ".join(c.describe(at[c.name]) for c in self.columns if c.name in at)

    @cached_property
    def design(self) -> dict[str, np.ndarray]:
        """For each label of an effect, what multiplies that effect at each core."""
        return {label: term for column in self.columns for label, term in column.terms().items()}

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
            yield from self._effects_on(name)
        else:
            for group in groups:
                if group is None or group != parameter.reference:
                    governs = self.terms.factors.get(name)
                    yield Node(name, parameter.prior.scaled(size), unit, group, governs)

    def _effects_on(self, name: str) -> Iterator[Node]:
        for kind, is_text in (("slope", False), ("factor", True)):
            own = [
                (label, prior, "" if is_text else f"per {column.covariate.unit or 'unit'}")
                for column in self.columns
                if column.is_text == is_text
                and (prior := (column.covariate.priors or {}).get(name))
                for label in column.terms()
            ]
            for number, (label, prior, unit) in enumerate(own):
                yield Node(f"{name}_{kind}", prior, unit, governs=name, label=label, number=number)

    def effects(self, name: str) -> list[Node]:
        """The slopes and factors of the covariates on a varying parameter."""
        return [node for node in self.nodes if node.label and node.governs == name]

    def log_effects(self, name: str, values: Values) -> dict[str, Array]:
        """By label: each slope, and the log of each factor."""
        return {
            str(node.label): (
                values[node.symbol] if node.name.endswith("_slope") else log(values[node.symbol])
            )
            for node in self.effects(name)
        }

    def summed_effects(self, values: Values, design: Values) -> dict[str, Array]:
        """What the covariates add to the log of each parameter, under its name for `population`."""
        return {
            f"{name}_effects": sum(size * design[label] for label, size in sizes.items())
            for name in self.model.varying
            if (sizes := self.log_effects(name, values))
        }

    def nodes_in(self, group: str) -> list[Node]:
        """The nodes on which the cores of one group depend."""
        return [node for node in self.nodes if node.group in (None, group)]

    @cached_property
    def one_population(self) -> bool:
        """Whether a new core is alike in all groups, as when they differ only in a test's speed."""
        own = (n for n in self.nodes if n.group is not None or n.name in self.terms.factors)
        spots_differ = len(self.groups) > 1 and any(c.covariate.at is None for c in self.columns)
        if self.model.limit_state and self.model.limit_state.group_covers:
            return False
        return not spots_differ and all(node.name in self.terms.time_parameters for node in own)

    def oldest_age(self, group: str | None) -> float:
        """Of a group's cores, or with None of all."""
        used = self.readings.used
        ages = used["age"] if group is None else used["age"][used["group"] == group]
        return float(ages.max())

    def now(self, group: str) -> float:
        """The age of the oldest core that is like those of a group."""
        return self.oldest_age(None if self.one_population else group)

    @cached_property
    def names(self) -> list[str]:
        """The unknowns, without their groups."""
        return list(dict.fromkeys(node.name for node in self.nodes))

    def nodes_named(self, name: str) -> list[Node]:
        return [node for node in self.nodes if node.name == name]

    def dimension(self, name: str) -> str | None:
        """Along which a name's nodes run, if any. It has that name in it if some are not there."""
        nodes = self.nodes_named(name)
        if nodes[0].label is not None:
            is_text = name.endswith("_factor")
            kind = "level" if is_text else "covariate"
            count = sum(len(c.terms()) for c in self.columns if c.is_text == is_text)
        elif nodes[0].group is not None:
            kind, count = "group", len(self.groups)
        else:
            return None
        return kind if len(nodes) == count else f"{name}_{kind}"

    def prior_numbers(self, name: str) -> dict[str, np.ndarray]:
        """Those of `numbers_of`. Effects differ in their priors, so they have one entry each."""
        nodes = self.nodes_named(name)
        each = [numbers_of(node.prior) for node in nodes]
        rows = slice(None) if nodes[0].label else 0
        return {key: np.array([own[key] for own in each], float)[rows, ...] for key in each[0]}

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
        """One group's values by symbol, from all nodes' values by key."""
        own = {node.symbol: by_key[node.key] for node in self.nodes_in(group)}
        return self.constants | own | self.terms.neutral_in(group)

    def per_core(self, by_key: Values) -> dict[str, Array]:
        """Values by name, with a last axis over cores; `by_key` holds arrays of one shape."""
        values: dict[str, Array] = dict(self.constants)
        groups = [self.in_group(group, by_key) for group in self.groups]
        for name in dict.fromkeys(node.name for node in self.nodes if not node.label):
            stacked = np.stack(np.broadcast_arrays(*(group[name] for group in groups)), axis=-1)
            values[name] = stacked[..., self.group_of_core]
        effects = {n.symbol: np.asarray(by_key[n.key])[..., None] for n in self.nodes if n.label}
        return values | self.summed_effects(effects, self.design)

    def per_reading(self, per_core: Values) -> dict[str, Array]:
        """The same values with a last axis over readings."""
        return {
            name: value[..., self.core_of_reading] if getattr(value, "ndim", 0) else value
            for name, value in per_core.items()
        }

    def population(self, name: str, values: Values) -> tuple[Array, Array]:
        """Mean and sd of the logarithm of a varying parameter over cores.

        Without the `summed_effects` among the values, it is for cores at the covariates' centres.
        """
        location = log(values[f"{name}_median"])
        if f"{name}_effects" in values:
            location = location + values[f"{name}_effects"]
        for factor, target in self.terms.factors.items():
            if target == name:
                location = location + log(values[factor])
        return location, values[f"{name}_log_sd"]

    @cached_property
    def shifting(self) -> dict[str, str]:
        """The shared unknowns that only shift the log of a core's value, each with that parameter.

        They are those that enter the law through just one of its scalings.
        """
        varying, scalings = set(self.model.varying), self.model.law.scalings
        found = {}
        for name in self.names:
            is_time = name in self.terms.time_parameters
            own = [each for each in scalings if name in each.through or (is_time and each.timed)]
            if len(own) == 1 and own[0].parameter in varying and not varying & {*own[0].through}:
                found[name] = own[0].parameter
        return found

    def shift(self, name: str, age: Array, values: Values) -> Array:
        """The log of the factor by which the law's scaling multiplies a parameter."""
        return log(self.model.law.factor(name, self.terms.natural_age(age, values), values))

    def bias(self, read_by: Values, values: Values) -> Array:
        """What the operator adds to a reading."""
        return sum(values[name] * own for name, own in read_by.items())

    def squared_scale(self, content: Array, values: Values) -> Array:
        return squared_scale(self.model.noise, content, values, self.readings.unit)

    @property
    def normal_noise(self) -> bool:
        return is_normal(self.model.noise.nu)
