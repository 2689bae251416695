"""The experiment of both Tran papers: how well does a network identify known parameters?"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..inference.bn.histogram import Builder, Joint, Place, description
from ..laws import Array
from ..model import Model
from ..model.sources import Source, load_model
from ..support.errors import InputError, choices
from .networks import ChildRange, with_children
from .truth import true_cores, true_moments


def identification_error(identified: Array, true: Array) -> Array:
    """In %: Tran et al. (2016), Eq. 8, and (2017), Eq. 16."""
    return 100 * np.abs(identified - true) / true


class Experiment:
    """Synthetic profiles without noise, from the truth in a model's `[simulation]`.

    Each seed draws `profiles` cores once, and every configuration is tried on those same cores.
    `child_states` and `child_range` change the model's children.
    """

    model: Model
    profiles: int
    seeds: list[int]

    def __init__(
        self,
        source: Source,
        *,
        profiles: int = 9000,
        seeds: Iterable[int] = range(10),
        child_states: int | None = None,
        child_range: ChildRange | None = None,
    ) -> None:
        model = source if isinstance(source, Model) else load_model(source)
        self.model = with_children(model, None, child_states, child_range)
        self.seeds, self.profiles = list(seeds), profiles
        if profiles < 2 or not self.seeds:
            raise InputError("An experiment needs at least two profiles and one seed.")
        self._cores = {s: true_cores(model, profiles, np.random.default_rng(s)) for s in self.seeds}
        self._builder = Builder(self.model, description(model).first_group or "", keep_tables=True)

    def errors(self, depths: Sequence[float], years: Sequence[float]) -> pd.DataFrame:
        """Signed errors in %, by seed, such as "mean Cs" and "sd D". The papers drop the sign."""
        posteriors = posteriors_of(self, depths, years)
        columns: dict[str, np.ndarray] = {}
        for name in self.model.varying:
            if name in posteriors[0].edges:
                found = np.array([joint.moments(name) for joint in posteriors])
                relative = 100 * (found / true_moments(self.model, name) - 1)
                columns |= {f"mean {name}": relative[:, 0], f"sd {name}": relative[:, 1]}
        return pd.DataFrame(columns, index=pd.Index(self.seeds, name="seed"))

    def sweep(
        self, steps: Sequence[float], schemes: Sequence[Sequence[float]], deepest: float
    ) -> pd.DataFrame:
        """`errors` for each step between depths (mm) and each scheme, a list of years.

        Rows are indexed by step, scheme (counted from 1) and seed.
        """
        if not (len(steps) and len(schemes) and min(steps) > 0):
            raise InputError("Give at least one step above zero, and one scheme.")
        tables = {
            (step, number): self.errors(depths_to(deepest, step), years)
            for step in steps
            for number, years in enumerate(schemes, start=1)
        }
        return pd.concat(tables, names=["step", "scheme", "seed"])


def readings_of(
    experiment: Experiment, seed: int, depths: Sequence[float], years: Sequence[float]
) -> dict[Place, np.ndarray]:
    """One seed's contents at each depth (mm). The cores are shared out between the years."""
    model, count, found = experiment.model, experiment.profiles, {}
    if not (len(depths) and min(depths) >= 0 and 0 < len(years) <= count and min(years) > 0):
        raise InputError("Give depths of zero or more, in mm, and years above zero.")
    for year, part in zip(years, np.array_split(np.arange(count), len(years)), strict=True):
        values = {name: value[part] for name, value in experiment._cores[seed].items()}
        for depth in depths:
            found[Place(year, round(float(depth), 6))] = model.content(depth, year, values)
    return found


def posteriors_of(
    experiment: Experiment,
    depths: Sequence[float],
    years: Sequence[float],
    after: Sequence[Joint] = (),
) -> list[Joint]:
    """The parents' joint posterior by seed. `after` gives each a prior of some parents."""
    priors = [[joint] for joint in after] if after else [[] for _ in experiment.seeds]
    return [
        experiment._builder.update(readings_of(experiment, seed, depths, years), prior)
        for seed, prior in zip(experiment.seeds, priors, strict=True)
    ]


def depths_to(deepest: float, step: float) -> list[float]:
    """From the surface, in mm."""
    return [step * index for index in range(math.floor(deepest / step + 1e-9) + 1)]


def best(sweep: pd.DataFrame, statistic: str, over: str) -> pd.Series:
    """By seed, a sweep's "step" or "scheme" with the least error on average over the other."""
    for given, valid in ((statistic, list(sweep.columns)), (over, ["step", "scheme"])):
        if given not in valid:
            raise InputError(f'The sweep has no "{given}". {choices(given, valid)}')
    return sweep[statistic].abs().groupby(["seed", over]).mean().unstack(over).idxmin(axis=1)
