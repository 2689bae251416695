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
from ....model.scores import (
    at_scores,
    bent,
    from_bent,
    reaches_its_bound,
    score_of_mean_square,
    size_of,
)
from ....support.skewed_t import skewed, skewed_density, t_density, unskewed
from ....support.statistics import moments

# These were chosen for the fewest states on real bridges and on random synthetic surveys.
_WIDEST = 1.2  # in sds of the prior
_MOST_SKEW = 0.6
_PENALTIES = (10.0, 60.0, 60.0)  # on a regression's terms in a score, a value and its square
# What a core's own uncertainty may add to the square of a log-sd, in multiples of its mean.
_OWN_VARIANCES = np.array([0.01, 0.1, 0.5, 2.0, 1e3])
_FARTHEST = 4.0  # sds of an earlier unknown, beyond which a regression is not extrapolated


@dataclass(frozen=True, eq=False)
class States:
    """One unknown's scores and values, with axes (common state, state of its own compound node)."""

    scores: np.ndarray
    values: np.ndarray

    def terms(self, typical: np.ndarray) -> np.ndarray:
        """For later regressions: the score, the value and its square, each scaled to about 1.

        `typical` has the mean and sd of the score, then those of the value.
        """
        (means, sds), both = typical.T[..., None, None], np.array([self.scores, self.values])
        scaled = np.clip((both - means) / (sds + 1e-150), -_FARTHEST, _FARTHEST)
        return np.concatenate([scaled, (scaled[1:] ** 2 - 1) / 2])


@dataclass(frozen=True, eq=False)
class Placement:
    """Without arguments but its node, it places states over the prior.

    `slopes` has three for each earlier unknown. The variance of a median is in proportion to
    `log_sd`'s square plus `own_variance`. With a `knee`, a bent coordinate stands in for the score.
    """

    node: Node
    typical: np.ndarray = field(default_factory=lambda: np.array([[0.0, 1.0], [0.0, 1.0]]))
    centre: float = 0.0
    slopes: Mapping[str, np.ndarray] = field(default_factory=dict)
    scale: float = 1.0
    skew: float = 0.0
    log_sd: str | None = None
    own_variance: float = 0.0
    knee: float = 0.0

    def place(
        self,
        t: np.ndarray,
        earlier: Mapping[str, States],
        terms: Mapping[str, np.ndarray],
        far: int,
    ) -> tuple[States, np.ndarray]:
        """States at quantiles of the t, and the log of the prior's density over theirs.

        The last `far` states of a median go where its prior's mean square comes from.
        """
        centre, scale = self.centre, self.scale
        for key, slopes in self.slopes.items():
            centre = centre + (slopes @ terms[key].reshape(3, -1)).reshape(terms[key].shape[1:])
        if self.log_sd:
            scale = scale * np.sqrt(earlier[self.log_sd].values ** 2 + self.own_variance)
        scale, skew = np.minimum(scale, _WIDEST), self.skew
        x = centre + scale * skewed(t, skew)
        if far and self.node.name.endswith("_median"):
            out, share = score_of_mean_square(self.node.prior), far / t.shape[1]
            x[:, -far:] = out + t[:, -far:]
            # Either of the two rules could have put a state at x, so their densities are mixed.
            near = skewed_density(unskewed((x - centre) / scale, skew), skew) / scale
            density = (1 - share) * near + share * t_density(x - out)
        else:
            density = skewed_density(t, skew) / scale
        scores, log_slope = from_bent(x, self.knee) if self.knee else (x, 0.0)
        values, logs = at_scores(self.node.prior, scores)
        return States(scores, values), logs + log_slope - np.log(density + 1e-300)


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
    scale = 0.85 + 0.45 / max(len(nodes), 3)  # of the t, in sds; what it wastes multiplies up
    typical = {}
    for key, own in ((node.key, states[node.key]) for node in nodes):
        typical[key] = np.array([moments(flat, each.ravel()) for each in (own.scores, own.values)])
        terms[key] = own.terms(typical[key])
    design = np.ones((1 + 3 * len(terms), *weights.shape))
    for index, each in enumerate(terms.values()):
        design[1 + 3 * index : 4 + 3 * index] = each
    design = design.reshape(len(design), -1)
    weighted = design * flat
    products = weighted @ design.T
    for index, node in enumerate(nodes):
        earlier = list(terms)[: len(given) + index]
        size, scores = 1 + 3 * len(earlier), states[node.key].scores.ravel()
        knee = 0.0
        if not given and reaches_its_bound(node.prior):
            knee = moments(flat, sizes := size_of(scores))[1] + 1e-100
            scores = bent(sizes, knee)
        total = moments(flat, scores)[1] ** 2 + 1e-100
        penalties = np.diag([0.0, *_PENALTIES * len(earlier)]) / effective
        moment, unexplained = weighted[:size] @ scores, 1.0
        for _ in range(3):  # the less is left unexplained, the less the slopes need holding back
            slopes = np.linalg.solve(products[:size, :size] + unexplained * penalties, moment)
            residuals = scores - slopes @ design[:size]
            unexplained = max(flat @ residuals**2 / total, 1e-4)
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
                typical[node.key],
                slopes[0],
                dict(zip(earlier, slopes[1:].reshape(-1, 3), strict=True)),
                scale * sd * np.sqrt(1 + size / effective),
                min(max(skew, -_MOST_SKEW), _MOST_SKEW),
                log_sd if funnel else None,
                own_variance,
                knee,
            )
        )
    return placements, terms
