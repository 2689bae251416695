"""The experiment of both Tran papers: how well does a network identify known parameters?"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..inference.bn.histogram import Builder, Joint, Place, description
from ..laws import Array
from ..model import Model
from ..setup.sources import Source, load_model
from ..support.errors import InputError, choices
from .networks import ChildRange, with_children
from .truth import true_cores, true_moments


def identification_error(identified: Array, true: Array) -> Array:
    """Give the size of a relative error: Tran et al. (2016), Eq. 8, and (2017), Eq. 16.

    Parameters
    ----------
    identified, true : float or numpy.ndarray
        The value that was found and the right one, in the same unit.

    Returns
    -------
    float or numpy.ndarray
        In % of the true value, without a sign.

    Examples
    --------
    >>> print(cp.papers.tran2016.identification_error(2.5, 2.0))
    25.0
    """
    return 100 * np.abs(identified - true) / true


class Experiment:
    """Measure how well a histogram network identifies known parameters, as both Tran papers do.

    The profiles are synthetic and without noise, from the truth in a model's `[simulation]`. Each
    seed draws its cores once, and every configuration is tried on those same cores.

    Parameters
    ----------
    source : str, PathLike or Model
        A bundled study, a model file or a model, with a truth in its `[simulation]`.
    profiles : int, optional
        The cores that each seed draws. Tran et al. (2016) take 9,000.
    seeds : Iterable[int], optional
        One seed for each repeat of the experiment.
    child_states : int, optional
        The states of each child. Without it, the model's own.
    child_range : tuple of float or "parents", optional
        One (lower, upper) for all children, in the readings' unit, or "parents" for the range per
        child of Tran et al. (2016). Without it, the model's own.

    Attributes
    ----------
    model : Model
        The model, with the children that were asked for.
    profiles : int
        The cores of each seed.
    seeds : list of int
        The seeds.

    Examples
    --------
    >>> experiment = cp.papers.Experiment("tran2016", profiles=200, seeds=[0, 1])
    >>> list(experiment.errors([0, 20, 40], [10]))
    ['mean Cs', 'sd Cs', 'mean D', 'sd D']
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
        """Give the errors in the identified mean and sd of each parameter that varies.

        Parameters
        ----------
        depths : Sequence[float]
            The depths that are read, in mm.
        years : Sequence[float]
            The times of inspection, in years. The cores are shared out between them.

        Returns
        -------
        pandas.DataFrame
            A row for each seed, and columns such as "mean Cs" and "sd D". The errors are in % of
            the truth, and have a sign, which the papers drop.

        Examples
        --------
        >>> experiment = cp.papers.Experiment("tran2016", profiles=200, seeds=[0])
        >>> experiment.errors([0, 20, 40], [10])[["mean Cs", "mean D"]].round()
              mean Cs  mean D
        seed
        0        -5.0    12.0
        """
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
        """Give `errors` for each step between depths and each scheme of inspections.

        Parameters
        ----------
        steps : Sequence[float]
            The distances between the depths that are read, in mm. The first depth is the surface.
        schemes : Sequence[Sequence[float]]
            Each scheme is a list of times of inspection, in years.
        deepest : float
            The greatest depth that may be read, in mm.

        Returns
        -------
        pandas.DataFrame
            The columns of `errors`, in %. Rows are indexed by step, scheme (counted from 1) and
            seed.

        Examples
        --------
        >>> experiment = cp.papers.Experiment("tran2016", profiles=200, seeds=[0])
        >>> experiment.sweep([20, 30], [[10], [10, 20]], 60).index.tolist()
        [(20, 1, 0), (20, 2, 0), (30, 1, 0), (30, 2, 0)]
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
    """Find a sweep's step or scheme with the least error, on average over the other.

    Parameters
    ----------
    sweep : pandas.DataFrame
        What `Experiment.sweep` returns.
    statistic : str
        One of its columns, such as "mean D". The errors' signs are dropped.
    over : str
        What to choose: "step" or "scheme".

    Returns
    -------
    pandas.Series
        By seed, the best step in mm, or the number of the best scheme.

    Examples
    --------
    >>> experiment = cp.papers.Experiment("tran2016", profiles=200, seeds=[0, 1])
    >>> sweep = experiment.sweep([10, 60], [[10]], 60)
    >>> cp.papers.tran2016.best(sweep, "mean D", "step").tolist()
    [10, 10]
    """
    for given, valid in ((statistic, list(sweep.columns)), (over, ["step", "scheme"])):
        if given not in valid:
            raise InputError(f'The sweep has no "{given}". {choices(given, valid)}')
    return sweep[statistic].abs().groupby(["seed", over]).mean().unstack(over).idxmin(axis=1)
