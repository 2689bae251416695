"""Zones: the columns with which the cores differ, and where to cut them.

A small regression tree is grown on each core's rough log Cs and log D, or log K. Each step takes
the split that chance explains least well, and the tree stops where chance explains them all.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.special import betainc

from ..model.columns import as_levels, matching, meets
from ..model.covariates import Condition, Zone
from ..readings import Readings
from ..readings.covers import is_cover
from ..support import units
from .rough import rough_logs

FALSE_ALARMS = 0.05
"""The chance of a split by luck at each step, however many columns the file has."""

_FEWEST_CORES, _MOST_ZONES = 2, 8
_MOST_CUTS, _MOST_ENDS = 100, 24  # that are tried in a column of numbers: alone, and in pairs
_MOST_LEVELS = 100  # of a column of text
_OTHER_AGES = 1.5  # the oldest core over the youngest, from which a change with age can show
_FITTED = ("Cs", "Ci", "C0", "D", "Da", "Dapp", "D_app", "K")  # a laboratory's own fit of a core


class Found(NamedTuple):
    """The zones in the order of their rules, their columns, and the name of their covariate."""

    zones: tuple[Zone, ...]
    columns: list[str]
    name: str


@dataclass(frozen=True, eq=False)
class _Leaf:
    """Some cores. `where` is their rule, given that the leaves before have taken their own.

    For its name: by column, the range that its numbers lie `within`, and any other `words`.
    """

    members: np.ndarray
    where: dict[str, Condition]
    within: dict[str, tuple[float, float]]
    words: dict[str, list[str]]


class _Split(NamedTuple):
    """Each condition takes some of a leaf's cores, and the rest stay."""

    chance: float
    leaf: _Leaf
    column: str
    conditions: list[Condition]


class _Test:
    """Whether further terms explain more of the cores' differences than chance would."""

    def __init__(self, logs: np.ndarray, known: np.ndarray) -> None:
        self._known = linalg.orth(known)
        directions, sizes, _ = linalg.svd(self._unexplained(logs), full_matrices=False)
        self._rest = directions[:, sizes > 1e-6]
        self._freedom = len(logs) - self._known.shape[1]

    def _unexplained(self, terms: np.ndarray) -> np.ndarray:
        return terms - self._known @ (self._known.T @ terms)

    def each(self, terms: np.ndarray) -> np.ndarray:
        """The chance for each column of `terms` on its own."""
        terms = self._unexplained(terms)
        squares = np.maximum((terms**2).sum(axis=0), 1e-9)
        return self._chance(1 - ((self._rest.T @ terms) ** 2).sum(axis=0) / squares, 1)

    def together(self, terms: np.ndarray) -> float:
        directions, sizes, _ = linalg.svd(self._unexplained(terms), full_matrices=False)
        shared = self._rest.T @ directions[:, sizes > 1e-6]
        left = np.linalg.det(np.eye(len(shared)) - shared @ shared.T)
        return float(self._chance(left, shared.shape[1]))

    def _chance(self, left: np.ndarray, added: int) -> np.ndarray:
        """By Wilks's lambda, whose distribution is exact for one or two logarithms."""
        count = self._rest.shape[1]
        spare = self._freedom - added - count + 1
        if min(count, added, spare) < 1:
            return np.ones_like(left)
        return betainc(count * spare / 2, count * added / 2, np.clip(left, 0, 1) ** (1 / count))


def ages_differ(readings: Readings) -> bool:
    """Within a group, since groups have their own medians, which would hide a change with age."""
    ages = readings.used.groupby("group")["age"]
    return bool((ages.max() > _OTHER_AGES * ages.min()).any())


def changes_with_age(readings: Readings) -> bool:
    """Whether the rough fits of the profiles differ with their age, beyond chance."""
    if not ages_differ(readings):
        return False
    logs = rough_logs(readings)
    about = logs.index.to_frame()
    test = _Test(logs.to_numpy(), pd.get_dummies(about["group"]).to_numpy(float))
    return test.together(np.log(about[["age"]].to_numpy())) < FALSE_ALARMS


def find_zones(
    readings: Readings, known: Sequence[np.ndarray] = (), among: Sequence[str] | None = None
) -> Found | None:
    """Beyond the groups, the ages and the `known` terms, each with a value for every core.

    The splits are `among` these columns, or among all that could describe a spot.
    """
    columns = _columns(readings, among)
    if columns.empty or len(columns) < 2 * _FEWEST_CORES:
        return None
    rough = rough_logs(readings).reset_index()
    by_core = rough.assign(age=np.log(rough["age"])).groupby("core", sort=False)
    logs = by_core[list(rough.columns[3:])].mean().to_numpy()
    terms = [pd.get_dummies(by_core["group"].first()).to_numpy(float), *known]
    terms += [by_core["age"].mean().to_numpy()] if ages_differ(readings) else []
    leaves = [_Leaf(np.full(len(logs), True), {}, {}, {})]
    while (room := _MOST_ZONES - len(leaves)) > 0:
        test = _Test(logs, np.column_stack([*terms, *(leaf.members for leaf in leaves)]))
        tried = (_best(test, leaf, columns[name], room) for leaf in leaves for name in columns)
        splits = [split for split in tried if split]
        best = min(splits, key=lambda split: split.chance, default=None)
        if best is None or best.chance * len(splits) > FALSE_ALARMS:  # Bonferroni's rule
            break
        place, unit = leaves.index(best.leaf), readings.property_units[best.column]
        leaves[place : place + 1] = _parts(best, columns[best.column], unit)
    return _named(leaves, readings) if len(leaves) > 1 else None


def _columns(readings: Readings, among: Sequence[str] | None) -> pd.DataFrame:
    """Not a core's cover, nor a content or a coefficient that was measured or fitted on it."""
    found = {}
    for name, cells in readings.properties.reindex(readings.cores).items():
        unit = units.canonical(readings.property_units[name])
        measured = unit in units.DIFFUSIVITY or (unit in units.CONTENT and unit != "%")
        measured = measured or is_cover(name) or bool(matching(name, _FITTED))
        if name in among if among is not None else not measured:
            is_text = not pd.api.types.is_numeric_dtype(cells)
            found[name] = as_levels(cells.dropna()).reindex(cells.index) if is_text else cells
    return pd.DataFrame(found)


def _best(test: _Test, leaf: _Leaf, cells: pd.Series, room: int) -> _Split | None:
    """Each kind of split has an equal share of the column's chance of a false alarm."""
    own, kinds = cells[leaf.members], []

    def best_of(conditions: list[Condition], taken: np.ndarray) -> None:
        taken = taken & leaf.members[:, None]
        sizes = taken.sum(axis=0)
        allowed = np.flatnonzero(np.minimum(sizes, len(own) - sizes) >= _FEWEST_CORES)
        if len(allowed):
            chances = test.each(1.0 * taken[:, allowed])
            kinds.append((chances.min() * len(allowed), [conditions[allowed[chances.argmin()]]]))

    if pd.api.types.is_numeric_dtype(cells):
        values = cells.to_numpy(float)[:, None]
        cuts = [(-math.inf, cut) for cut in _cuts(own, _MOST_CUTS)]
        for ranges in filter(None, (cuts, list(itertools.combinations(_cuts(own, _MOST_ENDS), 2)))):
            lower, upper = np.transpose(ranges)
            best_of(list(ranges), (lower < values) & (values <= upper))
    elif 0 < len(counts := own.value_counts(sort=False)) <= _MOST_LEVELS:
        levels = counts.sort_values(kind="stable").index.to_numpy(object)
        taken = cells.to_numpy(object)[:, None] == levels
        alone = 1 if len(levels) == 2 and own.notna().all() else len(levels)
        best_of([(level,) for level in levels[:alone]], taken[:, :alone])
        common = np.flatnonzero(counts[levels] >= _FEWEST_CORES)[:-1]  # the commonest stays
        if 1 < len(common) <= room:
            chance = test.together(1.0 * (taken[:, common] & leaf.members[:, None]))
            kinds.append((chance, [(level,) for level in levels[common]]))
    if not kinds:
        return None
    chance, conditions = min(kinds, key=lambda kind: kind[0])
    return _Split(chance * len(kinds), leaf, str(cells.name), conditions)


def _cuts(values: pd.Series, most: int) -> list[float]:
    """Between neighbouring values, each the roundest number near their middle."""
    gaps = list(itertools.pairwise(np.unique(values.dropna())))
    found = []
    for low, high in gaps[:: math.ceil(len(gaps) / most) or 1]:
        rounded = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 17))
        found.append(next((cut for cut in rounded if low < cut < high), float(low)))
    return found


def _parts(split: _Split, cells: pd.Series, unit: str) -> Iterator[_Leaf]:
    """Those that the conditions take, and last the rest, which keep the leaf's own rule."""
    leaf, name, rest = split.leaf, split.column, split.leaf.members
    blank = ["or blank"] if cells[rest].isna().any() else []
    if not pd.api.types.is_numeric_dtype(cells):
        for condition in split.conditions:
            taken = rest & meets(cells, condition)
            level = {name: list(map(str, condition))}
            yield _Leaf(taken, leaf.where | {name: condition}, leaf.within, leaf.words | level)
            rest = rest & ~taken
        others, gone = (cells[which].dropna().unique() for which in (rest, ~rest))
        text = " or ".join([*others, *["blank"] * len(blank)])
        text = text if len(others) <= 3 else f"other than {' or '.join(gone)}"
        yield replace(leaf, members=rest, words=leaf.words | {name: [text]})
        return
    low, high = leaf.within.get(name, (-math.inf, math.inf))
    start, end = max(float(split.conditions[0][0]), low), float(split.conditions[0][1])
    taken, words = rest & meets(cells, (start, end)), leaf.words.get(name, [])
    inside = {name: (start, end)}
    yield _Leaf(taken, leaf.where | inside, leaf.within | inside, leaf.words | {name: words})
    if start == low:
        leaf = replace(leaf, within=leaf.within | {name: (end, high)})
    else:
        words = [*words, f"outside {_range(start, end, unit)}"]
    yield replace(leaf, members=rest & ~taken, words=leaf.words | {name: [*words, *blank]})


def _range(low: float, high: float, unit: str) -> str:
    if math.isinf(low) or math.isinf(high):
        return (
            f"up to {high:.12g} {unit}" if math.isinf(low) else f"over {low:.12g} {unit}"
        ).strip()
    return f"{low:.12g} to {high:.12g} {unit}".strip()


def _named(leaves: list[_Leaf], readings: Readings) -> Found:
    """Zones of one column take its name, and their own are only its values."""
    columns = list(dict.fromkeys(name for leaf in leaves for name in leaf.words))
    unit, zones = readings.property_units, []
    for leaf in leaves:
        phrases = []
        for name, words in leaf.words.items():
            within = [_range(*leaf.within[name], unit[name])] if name in leaf.within else []
            named = [name] if len(columns) > 1 else []
            phrases.append(" ".join(named + within + words))
        where = {f"{n} [{unit[n]}]" if unit[n] else n: own for n, own in leaf.where.items()}
        zones.append(Zone(name=", ".join(phrases), where=where))
    return Found(tuple(zones), columns, columns[0] if len(columns) == 1 else "zone")
