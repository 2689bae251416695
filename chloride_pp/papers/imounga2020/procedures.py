"""The source's procedures."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from ...inference.bn.histogram import steps
from ...laws.chloride import fick, fick_initiation
from ...model import Distribution, LimitState, LogNormal, validated
from ...model.profile_fit import fit_profiles
from ...model.sources import Source, prepare
from ...support.errors import InputError
from ...support.options import Options
from ..networks import need_law

_DRAWS = 50_000  # as in the paper's section 5.2


def least_squares(
    source: Source = "imounga2020", *, seed: int = 0, **options: Unpack[Options]
) -> pd.DataFrame:
    """Table 2: the moments over cores of Cs and D, fitted to each profile by least squares.

    `cores` counts those that identify D; the others are not in the moments.
    """
    hierarchy = prepare(source, options, seed)
    need_law(hierarchy.model, "fick")
    fits = fit_profiles(hierarchy.readings.used, ["group", "core"], hierarchy.terms.known_initial)
    long = fits.melt("group", ["Cs", "D"], "parameter")
    table = long.groupby(["group", "parameter"], sort=False)["value"].agg(["mean", "std", "count"])
    return table.set_axis(["mean", "sd", "cores"], axis=1).loc[hierarchy.groups]


def two_steps(
    source: Source = "imounga2020", *, seed: int = 0, **options: Unpack[Options]
) -> pd.DataFrame:
    """Table 5: the moments of the parents, from the unloaded cores and then each loaded group."""
    rows = {
        (step.group, name): step.posterior.moments(name)
        for step in steps(prepare(source, options, seed))
        for name in step.posterior.edges
    }
    index = pd.MultiIndex.from_tuples(rows, names=["group", "parameter"])
    return pd.DataFrame(list(rows.values()), index, ["mean", "sd"])


def children(
    source: Source = "imounga2020", *, seed: int = 0, **options: Unpack[Options]
) -> pd.DataFrame:
    """Figures 10 to 12: each child's histogram as entered (`evidence`), and after updating."""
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


def contents(
    moments: pd.DataFrame,
    depths: Sequence[float],
    years: float,
    *,
    draws: int = _DRAWS,
    seed: int = 0,
) -> pd.DataFrame:
    """Draws of Eq. 4, with a column for each group and depth (mm)."""
    columns = {
        (group, depth): fick(depth, years, **values)
        for group, values in _draw(moments, draws, np.random.default_rng(seed)).items()
        for depth in depths
    }
    return pd.DataFrame(columns).rename_axis(columns=["group", "depth"])


def bands(
    moments: pd.DataFrame,
    depths: Sequence[float],
    years: float,
    *,
    draws: int = _DRAWS,
    seed: int = 0,
) -> pd.DataFrame:
    """Figure 9: the content's q10, mean and q90, with a row for each group and depth (mm)."""
    drawn = contents(moments, depths, years, draws=draws, seed=seed)
    low, high = drawn.quantile(0.1), drawn.quantile(0.9)
    return pd.DataFrame({"q10": low, "mean": drawn.mean(), "q90": high})


def initiation_times(
    moments: pd.DataFrame,
    cover: str | float | Distribution,
    threshold: float | Distribution,
    *,
    draws: int = _DRAWS,
    seed: int = 0,
) -> pd.DataFrame:
    """Draws of the time to initiation in years (Eq. 8), with a column per group.

    A time is infinite where Cs is below the threshold. Table 6 has the mean and sd of the finite
    times, and Figure 14 their distribution function.
    """
    limit = validated(LimitState, {"cover": cover, "threshold": threshold}, "The limit state")
    rng = np.random.default_rng(seed)
    depth, level = (
        value.quantile(rng.random(draws)) if isinstance(value, Distribution) else value
        for value in (limit.cover, limit.threshold)
    )
    drawn = _draw(moments, draws, rng)
    return pd.DataFrame({g: fick_initiation(depth, level, **values) for g, values in drawn.items()})
