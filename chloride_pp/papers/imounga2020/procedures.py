"""The source's procedures."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from ...inference.bn.histogram import steps
from ...laws.chloride import fick, fick_initiation
from ...model import Distribution, LimitState, LogNormal, validated
from ...model.profile_fit import fit_profiles
from ...setup.sources import Source, prepare
from ...support.docstrings import with_options
from ...support.errors import InputError
from ...support.options import Options
from ..networks import need_law

_DRAWS = 50_000  # as in the paper's section 5.2


@with_options
def least_squares(
    source: Source = "imounga2020", *, seed: int = 0, **options: Unpack[Options]
) -> pd.DataFrame:
    """Fit each profile by least squares, and give the moments of Cs and D over cores (Table 2).

    Without a source, it takes the imounga2020 study. The law must be Fick's.

    Parameters
    ----------
    source
    seed
    **options

    Returns
    -------
    pandas.DataFrame
        A row for each group and parameter, with its `mean` and `sd`. Cs is in the readings' unit,
        and D in m²/s. `cores` counts those that identify D; the others are not in the moments.

    Examples
    --------
    >>> moments = cp.papers.imounga2020.least_squares()
    >>> print(f"{moments.loc[('unloaded', 'Cs'), 'mean']:.2f} % of concrete")
    0.27 % of concrete
    """
    hierarchy = prepare(source, options, seed)
    need_law(hierarchy.model, "fick")
    fits = fit_profiles(hierarchy.readings.used, ["group", "core"], hierarchy.terms.known_initial)
    long = fits.melt("group", ["Cs", "D"], "parameter")
    table = long.groupby(["group", "parameter"], sort=False)["value"].agg(["mean", "std", "count"])
    return table.set_axis(["mean", "sd", "cores"], axis=1).loc[hierarchy.groups]


@with_options
def two_steps(
    source: Source = "imounga2020", *, seed: int = 0, **options: Unpack[Options]
) -> pd.DataFrame:
    """Identify the parents from the unloaded cores, and then from each loaded group (Table 5).

    Without a source, it takes the imounga2020 study.

    Parameters
    ----------
    source
    seed
    **options

    Returns
    -------
    pandas.DataFrame
        A row for each group and parent, with its `mean` and `sd`. Cs is in the readings' unit and D
        in m²/s; alpha is the load's factor on D.

    Examples
    --------
    >>> cp.papers.imounga2020.two_steps().loc["static"].index.tolist()
    ['Cs', 'D', 'alpha']
    """
    rows = {
        (step.group, name): step.posterior.moments(name)
        for step in steps(prepare(source, options, seed))
        for name in step.posterior.edges
    }
    index = pd.MultiIndex.from_tuples(rows, names=["group", "parameter"])
    return pd.DataFrame(list(rows.values()), index, ["mean", "sd"])


@with_options
def children(
    source: Source = "imounga2020", *, seed: int = 0, **options: Unpack[Options]
) -> pd.DataFrame:
    """Give each child's histogram as it is entered, and after updating (Figures 10 to 12).

    Without a source, it takes the imounga2020 study.

    Parameters
    ----------
    source
    seed
    **options

    Returns
    -------
    pandas.DataFrame
        A row for each state of each `child` in each `group`. `lower` and `upper` are the state's
        ends, in the readings' unit. `evidence` is its probability as entered, and `posterior` that
        after updating.

    Examples
    --------
    >>> table = cp.papers.imounga2020.children()
    >>> table.groupby("group", sort=False)["child"].nunique().to_dict()
    {'unloaded': 4, 'static': 4, 'cyclic': 4}
    """
    tables = []
    for step in steps(prepare(source, options, seed)):
        joint = step.posterior
        for name, child in step.network.children.items():
            table, evidence = step.network.table(name, joint.cells), step.evidence[name]
            # Given its parents, a child still depends on its own evidence.
            posterior = (joint.probability / (table @ evidence)) @ table * evidence
            edges = np.linspace(child.lower, child.upper, child.states + 1)
            columns = {"group": step.group, "child": name, "lower": edges[:-1], "upper": edges[1:]}
            tables.append(pd.DataFrame(columns | {"evidence": evidence, "posterior": posterior}))
    return pd.concat(tables, ignore_index=True)


def _draw(
    moments: pd.DataFrame, draws: int, rng: np.random.Generator
) -> dict[str, dict[str, np.ndarray]]:
    """Cs and alpha times D, by group."""
    found = {}
    for group, table in moments.groupby(level=0, sort=False):
        rows = table.droplevel(0)
        if not {"Cs", "D"} <= set(rows.index) <= {"Cs", "D", "alpha"}:
            raise InputError(f'The moments of "{group}" must be of Cs, D and perhaps alpha.')
        values = {}
        for name, row in rows.iterrows():
            lognormal = validated(LogNormal, dict(row[["mean", "sd"]]), f"{name} of {group}")
            values[name] = lognormal.quantile(rng.random(draws))
        found[group] = {"Cs": values["Cs"], "D": values["D"] * values.get("alpha", 1.0)}
    return found


@with_options
def contents(
    moments: pd.DataFrame,
    depths: Sequence[float],
    years: float,
    *,
    draws: int = _DRAWS,
    seed: int = 0,
) -> pd.DataFrame:
    """Draw contents from a table of moments (Eq. 4).

    Parameters
    ----------
    moments : pandas.DataFrame
        What `least_squares` or `two_steps` returns: the `mean` and `sd` of each group's Cs, D
        (m²/s) and perhaps alpha. They are drawn as independent lognormals.
    depths : Sequence[float]
        In mm.
    years : float
        The time of exposure, in years.
    draws : int, optional
        The number of draws. The paper takes 50,000.
    seed

    Returns
    -------
    pandas.DataFrame
        In the unit of Cs, with a row for each draw and a column for each group and depth.

    Examples
    --------
    >>> paper = cp.papers.imounga2020
    >>> drawn = paper.contents(paper.least_squares(), [5, 15], 1.0, draws=2000)
    >>> drawn["unloaded"].mean().round(2).tolist()
    [0.23, 0.14]
    """
    columns = {
        (group, depth): fick(depth, years, **values)
        for group, values in _draw(moments, draws, np.random.default_rng(seed)).items()
        for depth in depths
    }
    return pd.DataFrame(columns).rename_axis(columns=["group", "depth"])


@with_options
def bands(
    moments: pd.DataFrame,
    depths: Sequence[float],
    years: float,
    *,
    draws: int = _DRAWS,
    seed: int = 0,
) -> pd.DataFrame:
    """Give the mean content and its 10 % and 90 % band, from a table of moments (Figure 9).

    Parameters
    ----------
    moments : pandas.DataFrame
        What `least_squares` or `two_steps` returns: the `mean` and `sd` of each group's Cs, D
        (m²/s) and perhaps alpha. They are drawn as independent lognormals.
    depths : Sequence[float]
        In mm.
    years : float
        The time of exposure, in years.
    draws : int, optional
        The number of draws. The paper takes 50,000.
    seed

    Returns
    -------
    pandas.DataFrame
        The columns `q10`, `mean` and `q90`, in the unit of Cs, with a row for each group and depth.

    Examples
    --------
    >>> paper = cp.papers.imounga2020
    >>> paper.bands(paper.least_squares(), [5, 15], 1.0).loc["unloaded"].round(2)
            q10  mean   q90
    depth
    5      0.17  0.23  0.29
    15     0.08  0.15  0.21
    """
    drawn = contents(moments, depths, years, draws=draws, seed=seed)
    low, high = drawn.quantile(0.1), drawn.quantile(0.9)
    return pd.DataFrame({"q10": low, "mean": drawn.mean(), "q90": high})


@with_options
def initiation_times(
    moments: pd.DataFrame,
    cover: str | float | Distribution,
    threshold: float | Distribution,
    *,
    draws: int = _DRAWS,
    seed: int = 0,
) -> pd.DataFrame:
    """Draw times to the initiation of corrosion from a table of moments (Eq. 8).

    Table 6 has the mean and sd of the finite times, and Figure 14 their distribution function.

    Parameters
    ----------
    moments : pandas.DataFrame
        What `least_squares` or `two_steps` returns: the `mean` and `sd` of each group's Cs, D
        (m²/s) and perhaps alpha. They are drawn as independent lognormals.
    cover : str, float or Distribution
        The depth of the steel: in mm, or as text with its unit.
    threshold : float or Distribution
        The content at which corrosion starts, in the unit of Cs.
    draws : int, optional
        The number of draws. The paper takes 50,000.
    seed

    Returns
    -------
    pandas.DataFrame
        In years, with a row for each draw and a column for each group. A time is infinite where Cs
        is below the threshold.

    Examples
    --------
    >>> paper = cp.papers.imounga2020
    >>> paper.initiation_times(paper.least_squares(), "50mm", 0.05).median().round(1).to_dict()
    {'unloaded': 2.4, 'static': 1.6, 'cyclic': 1.2}
    """
    limit = validated(LimitState, {"cover": cover, "threshold": threshold}, "The limit state")
    rng = np.random.default_rng(seed)
    depth, level = (
        value.quantile(rng.random(draws)) if isinstance(value, Distribution) else value
        for value in (limit.cover, limit.threshold)
    )
    drawn = _draw(moments, draws, rng)
    return pd.DataFrame({g: fick_initiation(depth, level, **values) for g, values in drawn.items()})
