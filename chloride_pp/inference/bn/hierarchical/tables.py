"""The network's two kinds of table: a core given its population, and readings given a core."""

import math
from collections.abc import Iterator

import numpy as np

from ....laws import Array
from ....model.density import log_below, log_density
from ..kernel_arguments import arguments_of
from .axes import Axis
from .network import Network, Parents
from .structure import Cores, Structure

NARROWEST = 0.65
"""The least sd of a population, in widths of a core's state.

A narrower normal would fall between the states. This one keeps its mass to within 0.1 %.
"""

# Tables are scaled to a maximum of 1, and a product of their smallest entries is kept above
# exp(-570): no sum is then zero, or a slow subnormal number.
_LOG_RANGE = 570.0


def is_compiled(structure: Structure) -> bool:
    """Whether `bn/kernels.py` covers the model."""
    hierarchy = structure.hierarchy
    closed_form = hierarchy.model.noise.nu == 4 or not hierarchy.censored.any()
    return len(structure.varying) == 2 and not hierarchy.normal_noise and closed_form


def core_table(axis: Axis, location: Array, spread: Array) -> np.ndarray:
    """log P(core's state | population), with axes (core, s, population's state, core's state).

    It is the normal's density times the state's width. The rest of the mass lies outside the range.
    """
    x = axis.x[:, None, None]
    nearest = np.clip(location, x[..., 0], x[..., -1])
    step = axis.width_at(nearest.reshape(len(x), -1)).reshape(nearest.shape)
    sd = np.maximum(spread, NARROWEST * step)[..., None]
    shares = axis.width_at(axis.x)[:, None, None] / (sd * np.sqrt(2 * np.pi))
    return np.log(shares) - ((x - location[..., None]) / sd) ** 2 / 2


class Tables:
    """Of some cores, in some states of their parents. The first parent's state is called s."""

    def __init__(self, network: Network, group: str, cores: Cores, parents: Parents) -> None:
        self.structure, self.cores, self.shape = network.structure, cores, parents.shape
        self.hierarchy = network.structure.hierarchy
        self.values = self.hierarchy.in_group(group, parents.values)
        self.axes = {name: axis.rows(cores.numbers) for name, axis in network.cores.items()}
        self.core_shape = network.core_shape

    def summed_out(self) -> np.ndarray:
        """log P(the cores' readings | their parents), with an axis for each parent.

        A core's readings do not depend on the populations, so summing out each of its nodes is one
        matrix product.
        """
        if is_compiled(self.structure):
            from ..kernels import sum_out

            governing = (n.symbol for n in self.structure.nodes if n.governs)
            same = all(np.shape(self.values[name])[:1] in ((), (1,)) for name in governing)
            arguments, constant = arguments_of(self, NARROWEST)
            total, product = sum_out(*arguments, same)
            total += np.log(product, out=product)
            total += constant[:, None]
            return total.reshape(self.shape)
        (table, peak), *given = self._scaled_tables()
        total = np.zeros(self.shape)
        for core, own in enumerate(table):
            for weights, _ in given:  # the core's first axis goes, and a population's comes last
                own = own.reshape(len(own), weights.shape[-1], -1).mT @ weights[core].mT
            total += np.log(own).reshape(self.shape)
        total += peak.sum(axis=0).reshape(-1, *[1] * len(given))
        for index, (_, peak) in enumerate(given):
            total += np.expand_dims(peak.sum(axis=0), _others(len(given), index, 1))
        return total

    def own_posteriors(self, weights: np.ndarray) -> np.ndarray:
        """Each core's posterior, averaged over s by `weights`. A population has one state."""
        if is_compiled(self.structure):
            from ..kernels import own_posteriors

            found = own_posteriors(*arguments_of(self, NARROWEST)[0], weights)
            return found.reshape(-1, *self.core_shape)
        (table, _), *given = self._scaled_tables()
        table = table.reshape(*table.shape[:2], *self.core_shape)
        for index, (own, _) in enumerate(given):
            table *= np.expand_dims(own[:, :, 0], _others(len(given), index, 2))
        shares = weights / table.reshape(*table.shape[:2], -1).sum(axis=2)
        return np.einsum("cs,cs...->c...", shares, table)

    def _scaled_tables(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The readings' table, then that of each of a core's nodes; and the logs of their peaks."""
        given = (core_table(axis, *self.population(name)) for name, axis in self.axes.items())
        for logs in (self._log_likelihoods(), *given):
            peak = logs.max(axis=-1, keepdims=True)
            yield np.exp(np.maximum(logs - peak, -_LOG_RANGE / len(self.shape))), peak[..., 0]

    def population(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """With axes (core, s, the population's state). One without a value lies far off."""
        with np.errstate(all="ignore"):
            location, spread = self.structure.population(name, self.cores, self.values)
        location = np.clip(np.where(np.isnan(location), -np.inf, location), -1e3, 1e3)
        return np.array(location, ndmin=3), np.array(spread, ndmin=2)

    def _log_likelihoods(self) -> np.ndarray:
        """log P(a core's readings | s, its states), with axes (core, s, core's state)."""
        signs, nu = self.cores.readings[:, 4], self.values["nu"]
        with np.errstate(all="ignore"):
            content = self.content(self.values)
            residual = self.unbiased()[..., None] - content
            scale = self.hierarchy.squared_scale(content, self.values)
            logs = log_density(residual, scale, nu)
            if (censored := signs != 0).any():
                scores = (residual / np.sqrt(scale))[censored]
                logs[censored] = log_below(signs[censored, None, None] * scores, nu)
        # Where a law has no value, the readings are impossible.
        return np.fmax(np.add.reduceat(logs, self.cores.starts[:-1]), -1e300)

    def unbiased(self) -> np.ndarray:
        """The readings less their operators' bias, with axes (reading, s)."""
        columns = self.cores.readings.T[..., None, None]
        read_by = dict(zip(self.hierarchy.read_by, columns[5:], strict=True))
        values = columns[2] - self.hierarchy.bias(read_by, self.values)
        return np.broadcast_to(values[..., 0], (len(values), self.shape[0]))

    def content(self, values: dict[str, Array]) -> np.ndarray:
        """The law's value, with axes (reading, s, core's state). That of s may have length 1."""
        count, ones = len(self.cores.readings), [1] * len(self.axes)
        depth, age, _, width = self.cores.readings.T[:4].reshape(4, count, 1, *ones)
        core = np.repeat(np.arange(len(self.cores.numbers)), np.diff(self.cores.starts))
        values = {k: v.reshape(-1, *ones) if np.ndim(v) else v for k, v in values.items()}
        for index, (name, axis) in enumerate(self.axes.items()):
            values[name] = np.expand_dims(axis.values[core, None], _others(len(ones), index, 2))
        values |= self.structure.anchors
        found = self.hierarchy.model.content(depth, age, values, width if width.any() else None)
        shape = np.broadcast_shapes(np.shape(found), (count, 1, *self.core_shape))
        return np.broadcast_to(found, shape).reshape(count, -1, math.prod(self.core_shape))


def _others(count: int, index: int, before: int) -> tuple[int, ...]:
    """The axes of all of a core's nodes but one, if `before` other axes come first."""
    return tuple(before + other for other in range(count) if other != index)
