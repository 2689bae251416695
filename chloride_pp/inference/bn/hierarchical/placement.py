"""Where the states of one unknown lie, given the unknowns that were placed before it.

Its score follows a skewed Student's t. The centre is a regression on the earlier unknowns, so the
states follow a ridge. The scale of a median grows with its log-sd, so they fill a funnel. All of
this is fitted to the last solution. It changes how many states an answer needs, but not what the
answer tends to.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ....model import Node
from ....model.scores import at_scores

# These were chosen for the fewest states on real bridges and on random synthetic surveys.
_SCALE = 0.9  # of the t, in sds of the posterior
_WIDEST = 1.2  # in sds of the prior
_MOST_SKEW = 0.6
_PENALTIES = (10.0, 60.0, 60.0)  # on a regression's terms in a score, its value and its square
# What a core's own uncertainty may add to the square of a log-sd, in multiples of its mean.
_OWN_VARIANCES = np.array([0.01, 0.1, 0.5, 2.0, 1e3])
_FARTHEST = 4.0  # sds of an earlier unknown, beyond which a regression is not extrapolated
_LEFT_OUT = 1e-4  # of each tail of the t, which therefore ends 13 scales out


@dataclass(frozen=True, eq=False)
class States:
    """One unknown's scores and values, with axes (common state, state of its own compound node)."""

    scores: np.ndarray
    values: np.ndarray


def t_scores(uniforms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Quantiles of Student's t with four degrees of freedom, and their log-densities."""
    levels = _LEFT_OUT + (1 - 2 * _LEFT_OUT) * uniforms
    root = np.sqrt(4 * levels * (1 - levels))
    square = np.maximum(np.cos(np.arccos(root) / 3) / root, 1.0)
    t = np.sign(levels - 0.5) * 2 * np.sqrt(square - 1)
    return t, np.log(0.375 / (1 - 2 * _LEFT_OUT)) - 2.5 * np.log(square)


@dataclass(frozen=True, eq=False)
class Terms:
    """The terms that an unknown gives to later regressions, scaled by its last posterior."""

    means: tuple[float, float] = (0.0, 0.0)
    sds: tuple[float, float] = (1.0, 1.0)

    @classmethod
    def of(cls, states: States, weights: np.ndarray) -> "Terms":
        (one, one_sd), (other, other_sd) = (
            _moments(weights, each) for each in (states.scores, states.values)
        )
        return cls((one, other), (one_sd, other_sd))

    def at(self, states: States) -> np.ndarray:
        """The score, the value and the square of the score, along a first axis."""
        terms = np.empty((3, *states.scores.shape))
        terms[0] = (states.scores - self.means[0]) / self.sds[0]
        terms[1] = (states.values - self.means[1]) / self.sds[1]
        np.clip(terms[:2], -_FARTHEST, _FARTHEST, out=terms[:2])
        terms[2] = (terms[0] ** 2 - 1) / 2
        return terms


@dataclass(frozen=True, eq=False)
class Placement:
    """Without arguments but its node, it places states over the prior.

    `slopes` has three for each earlier unknown. The variance of a median is in proportion to
    `log_sd`'s square plus `own_variance`.
    """

    node: Node
    terms: Terms = Terms()
    centre: float = 0.0
    slopes: Mapping[str, np.ndarray] = field(default_factory=dict)
    scale: float = _SCALE
    skew: float = 0.0
    log_sd: str | None = None
    own_variance: float = 0.0

    def place(
        self, t: np.ndarray, earlier: Mapping[str, States], terms: Mapping[str, np.ndarray]
    ) -> tuple[States, np.ndarray]:
        """States at quantiles of the t, and the log of the prior's density per unit of t."""
        centre, scale = self.centre, self.scale
        for key, slopes in self.slopes.items():
            centre = centre + (slopes @ terms[key].reshape(3, -1)).reshape(terms[key].shape[1:])
        if self.log_sd:
            scale = scale * np.sqrt(earlier[self.log_sd].values ** 2 + self.own_variance)
        scale, bend = np.minimum(scale, _WIDEST), np.sqrt(t * t + 1)
        scores = centre + scale * (
            t + self.skew * (bend - 1.35)
        )  # the mean of `bend` if t is normal
        values, logs = at_scores(self.node.prior, scores)
        return States(scores, values), logs + np.log(scale * (1 + self.skew * t / bend))


def fitted(
    nodes: Sequence[Node],
    states: Mapping[str, States],
    weights: np.ndarray,
    given: Mapping[str, np.ndarray],
) -> tuple[list[Placement], dict[str, np.ndarray]]:
    """The placements of one compound node's unknowns, and their terms.

    `weights` is their posterior. `given` has the terms of the common node's unknowns, unless this
    is that node.
    """
    terms, placements, flat = dict(given), [], weights.ravel()
    effective = 1 / (flat @ flat)
    scalings = {node.key: Terms.of(states[node.key], weights) for node in nodes}
    terms |= {key: scaling.at(states[key]) for key, scaling in scalings.items()}
    design = np.ones((1 + 3 * len(terms), *weights.shape))
    for index, each in enumerate(terms.values()):
        design[1 + 3 * index : 4 + 3 * index] = each
    design = design.reshape(len(design), -1)
    weighted = design * flat
    products = weighted @ design.T
    for index, node in enumerate(nodes):
        earlier = list(terms)[: len(given) + index]
        size, scores = 1 + 3 * len(earlier), states[node.key].scores.ravel()
        penalties = np.diag([0.0, *_PENALTIES * len(earlier)]) / effective
        moment, unexplained = weighted[:size] @ scores, 1.0
        for _ in range(3):  # the less is left unexplained, the less the slopes need holding back
            slopes = np.linalg.solve(products[:size, :size] + unexplained * penalties, moment)
            residuals = scores - slopes @ design[:size]
            variance = max(flat @ residuals**2, 1e-24)
            unexplained = max(variance / scalings[node.key].sds[0] ** 2, 1e-4)
        log_sd, own_variance, widths = f"{node.governs}_log_sd", 0.0, np.ones(1)
        if funnel := log_sd in earlier and node.name != log_sd:
            squares = np.broadcast_to(states[log_sd].values ** 2, weights.shape).ravel()
            options = _OWN_VARIANCES * (flat @ squares)
            trials = squares + options[:, None]
            misfit = np.log(residuals**2 / trials @ flat + 1e-300) + np.log(trials) @ flat
            own_variance, widths = options[misfit.argmin()], np.sqrt(trials[misfit.argmin()])
        residuals = residuals / widths
        sd = max(np.sqrt(flat @ residuals**2), 1e-12)
        # A skew of k gives a skewness of about 1.7 k. Few states say little about it.
        skew = flat @ (residuals**2 * residuals) / sd**3 / 1.7 * effective / (effective + 100)
        placements.append(
            Placement(
                node,
                scalings[node.key],
                slopes[0],
                dict(zip(earlier, slopes[1:].reshape(-1, 3), strict=True)),
                _SCALE * sd * np.sqrt(1 + size / effective),
                min(max(skew, -_MOST_SKEW), _MOST_SKEW),
                log_sd if funnel else None,
                own_variance,
            )
        )
    return placements, terms


def _moments(weights: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    mean = np.vdot(weights, values)
    return mean, np.sqrt(np.vdot(weights, (values - mean) ** 2)) + 1e-150
