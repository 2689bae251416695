"""The axes along which the sampler moves, chosen from a short pilot run.

The graph gives each node a plain coordinate, such as its logarithm. Two things slow a sampler down
there. A quantity that may be near zero has a long tail in its logarithm, and noisy readings
correlate the nodes with each other and with the cores. So each node's coordinate is first *bent*
until its draws look normal, and all are then *sheared* until they are uncorrelated:

    bent  = shear @ point[:nodes], plus the point's own entry for a core
    plain = side * log(softplus(bent)) + knee     for a node whose side is 1 or -1
    plain = bent                                  for the others, and for the cores

Any axes give the same posterior; good ones give it faster.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numba
import numpy as np

Gradient = Callable[[np.ndarray], np.ndarray]

_KNEES = np.linspace(-2, 2, 9)  # that are tried, about the median of a node's plain coordinate
# The log-density a draw that a bend must gain, by side. A pilot tends to miss a long tail towards
# zero, so any sign of one counts. A tail on the other side is rare, and may be the pilot's luck.
_GAINS = {1.0: 0.0, -1.0: 0.02}
_POINTS = 24  # of the pilot, over which the curvature is averaged
_STEP = 1e-5  # for the curvature, by forward differences


@dataclass(frozen=True, eq=False)
class Axes:
    """`shear` has a row for each coordinate and a column for each node. Nodes come first."""

    shear: np.ndarray
    sides: np.ndarray
    knees: np.ndarray

    @classmethod
    def plain(cls, size: int, nodes: int) -> "Axes":
        return cls(np.eye(size, nodes), np.zeros(nodes), np.zeros(nodes))

    def table(self) -> np.ndarray:
        """A row for each node: its side, its knee and its column of the shear."""
        return np.column_stack([self.sides, self.knees, self.shear.T])

    def point_at(self, plain: np.ndarray) -> np.ndarray:
        """From plain coordinates to the sampler's, along the last axis."""
        count = len(self.sides)
        nodes = plain[..., :count]
        nodes = np.where(self.sides, _bent(nodes, self.sides, self.knees), nodes)
        nodes = nodes @ np.linalg.inv(self.shear[:count]).T
        return np.concatenate([nodes, plain[..., count:] - nodes @ self.shear[count:].T], axis=-1)


def _bent(plain: np.ndarray, side: np.ndarray | float, knee: np.ndarray | float) -> np.ndarray:
    """Like a logarithm on one side of the knee, and like the quantity itself on the other."""
    softplus = np.exp(np.clip(side * (plain - knee), -300, 300))
    return np.asarray(softplus + np.log(-np.expm1(-softplus)))


@numba.njit
def to_plain(point: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
    """Plain coordinates, the log of the Jacobian, and each node's slopes for `from_plain`."""
    count = len(table)
    plain, jacobian, slopes = point.copy(), 0.0, np.zeros((count, 2))
    for node in range(count):
        plain[node] = 0.0
    for node in range(count):
        for index in range(len(point)):
            plain[index] += table[node, 2 + index] * point[node]
    for node in range(count):
        side, bent = table[node, 0], plain[node]
        slopes[node, 0] = 1.0
        if side:
            softplus = max(bent, 0.0) + np.log1p(np.exp(-abs(bent))) + 1e-300
            sigmoid = np.exp(bent - softplus)
            plain[node] = side * np.log(softplus) + table[node, 1]
            jacobian += bent - softplus - np.log(softplus)
            slopes[node, 0] = side * sigmoid / softplus
            slopes[node, 1] = 1 - sigmoid - sigmoid / softplus
    return plain, jacobian, slopes


@numba.njit
def from_plain(plain: np.ndarray, table: np.ndarray, slopes: np.ndarray, out: np.ndarray) -> None:
    """Carry a gradient from plain coordinates to the sampler's. `plain` is overwritten."""
    for node in range(len(table)):
        plain[node] = plain[node] * slopes[node, 0] + slopes[node, 1]
    for index in range(len(plain)):
        out[index] = plain[index]
    for node in range(len(table)):
        along = 0.0
        for index in range(len(plain)):
            along += table[node, 2 + index] * plain[index]
        out[node] = along


def bends(pilot: np.ndarray, nodes: int) -> Axes:
    """Unsheared axes on which each node is most nearly normal. `pilot` has a row for each draw."""
    sides, knees = np.zeros(nodes), np.zeros(nodes)
    for node, plain in enumerate(pilot.T[:nodes]):
        if not plain.std() > 0:
            continue
        best = -np.log(plain.std())  # the mean log-density under a normal, less a constant
        for side, gain in _GAINS.items():
            for knee in np.median(plain) + _KNEES:
                bent = _bent(plain, side, knee)
                stretch = side * (plain - knee) + np.logaddexp(0, -bent)
                if (score := stretch.mean() - np.log(bent.std()) - gain) > best:
                    best, sides[node], knees[node] = score, side, knee
    return Axes(np.eye(pilot.shape[1], nodes), sides, knees)


def sheared(bent: Axes, gradient: Gradient, pilot: np.ndarray, cores: int) -> Axes:
    """Add the shear that undoes the posterior's mean curvature. `gradient` is on the `bent` axes.

    The curvature is far less noisy than the pilot's own correlations. Given the nodes, cores are
    independent, so one difference serves a parameter of all the cores.
    """
    count, size = len(bent.sides), pilot.shape[1]
    varying = (size - count) // cores
    steps = np.zeros((count + varying, size))
    steps[:count, :count] = np.eye(count)
    steps[count:, count:] = np.repeat(np.eye(varying), cores, axis=1)
    curvature = np.zeros_like(steps)
    for point in bent.point_at(pilot[np.linspace(0, len(pilot) - 1, _POINTS).astype(int)]):
        here = gradient(point)
        curvature += [(here - gradient(point + _STEP * step)) / _STEP / _POINTS for step in steps]
    by_core = curvature[:, count:].reshape(len(steps), varying, cores).T
    try:
        follow = -np.linalg.solve(by_core[..., count:], by_core[..., :count])
        follow = follow.swapaxes(0, 1).reshape(-1, count)  # how the cores move with the nodes
        precision = curvature[:count, :count] + curvature[:count, count:] @ follow
        scales = np.sqrt(np.abs(np.diag(precision)))
        values, vectors = np.linalg.eigh((precision + precision.T) / 2 / np.outer(scales, scales))
    except np.linalg.LinAlgError:
        return bent
    if not values.min() > 0:
        return bent
    root = vectors / np.sqrt(values) @ vectors.T / scales[:, None]
    return Axes(np.vstack([root, follow @ root]), bent.sides, bent.knees)
