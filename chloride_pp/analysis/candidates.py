"""The surveys that a plan chooses among: how many cores, where, at which depths, and when."""

import re
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..model import Hierarchy, LimitState
from ..model.limit_state import median_of
from ..readings import parse_convection
from ..reliability.sequences import kronecker
from ..support import units
from ..support.errors import InputError
from ..support.option import declared
from ..support.options import PlanOptions

MAX_CORES, MAX_DEPTHS = 1000, 64
_LATER = 0.0, 5.0, 10.0  # years from now
_ANOTHER_REACH = 0.15  # by which the cover must differ from the deepest reading, to be worth a try
_FEW_DEPTHS = 3  # the fewest that a fit takes
_SAME_AGE = 0.005  # relative, so that an age may be typed as a report rounds it

Depths = tuple[float, ...]
"""In mm. A core of carbonation has none."""


class Spot(NamedTuple):
    """Where one core is drilled. `design` is as a `Hierarchy`'s, for that core."""

    group: str
    design: dict[str, float]


class Place(NamedTuple):
    """Where a survey drills: in one `group` or in all, and `at` some values of the covariates.

    Its cores take the `spots` in turn.
    """

    group: str | None
    at: dict[str, Any]
    spots: list[Spot]


def core_counts(given: Any) -> list[int]:
    if given is None:
        given = declared(PlanOptions)["cores"].otherwise
    counts = list(given) if isinstance(given, Sequence | np.ndarray) else [given]
    for count in counts or ["nothing"]:
        if not isinstance(count, Real) or not 1 <= float(count) <= MAX_CORES or float(count) % 1:
            shown = f"{count:g}" if isinstance(count, float) else count
            raise InputError(
                f"--cores has {shown}. Give whole numbers from 1 to {MAX_CORES}, such as 2,8,32."
            )
    return sorted({int(count) for count in counts})


def places(hierarchy: Hierarchy, groups: list[str]) -> list[Place]:
    """First, spread like the cores so far. Then each group, and each covariate's extremes."""
    found = [Place(None, {}, _spots(hierarchy, groups, {}))]
    if len(groups) > 1:
        found += [Place(group, {}, _spots(hierarchy, [group], {})) for group in groups]
    asked = {c.name: c.covariate.at for c in hierarchy.columns if c.covariate.at is not None}
    others = [asked] if asked else []
    for column in hierarchy.columns:
        ends = column.levels if column.is_text else [column.values.min(), column.values.max()]
        others += [at for end in ends if (at := {column.name: end}) != asked]
    return found + [Place(None, at, _spots(hierarchy, groups, at)) for at in others]


def _spots(hierarchy: Hierarchy, groups: list[str], at: dict[str, Any]) -> list[Spot]:
    """The groups take turns, and any number of cores is an even sample of a group's own."""
    terms = {k: v for c in hierarchy.columns for k, v in c.terms(at.get(c.name)).items()}
    ordered = {}
    for group in groups:
        own = np.flatnonzero(hierarchy.group_of_core == hierarchy.groups.index(group))
        ordered[group] = own[np.lexsort([own, *(term[own] for term in terms.values())])]
    spots = []
    for level in kronecker(MAX_CORES, 1)[0]:
        for group, own in ordered.items():
            core = own[int(level * len(own))]
            spots.append(Spot(group, {label: term[core] for label, term in terms.items()}))
    return spots


def depth_sets(hierarchy: Hierarchy, limit: LimitState, given: Any, costly: bool) -> list[Depths]:
    """Fewer depths are tried only if readings are `costly`."""
    if hierarchy.readings.measures != units.CHLORIDE:
        if given is not None:
            raise InputError("A core gives one depth of carbonation. Drop --depths.")
        return [()]
    if given is not None:
        is_one = isinstance(given, str | Real) or all(isinstance(each, Real) for each in given)
        found = [_as_depths(each, hierarchy) for each in ([given] if is_one else given)]
        return list(dict.fromkeys(found))
    profiles = hierarchy.readings.used.groupby("core", sort=False)["depth"].unique()
    by_size = sorted((np.sort(each) for each in profiles), key=lambda own: (len(own), own[-1]))
    usual = by_size[len(by_size) // 2][:MAX_DEPTHS]
    found = [tuple(usual.tolist())]
    cover = max(map(median_of, [limit.cover, *(limit.group_covers or {}).values()]))
    if abs(cover - usual[-1]) > _ANOTHER_REACH * usual[-1] and cover > 2 * usual[0]:
        found.append(_to_the_steel(usual, cover, hierarchy.readings.depth_unit))
    if costly and len(usual) > _FEW_DEPTHS:
        found.append(tuple(usual[[0, len(usual) // 2, -1]].tolist()))
    return found


def _to_the_steel(usual: np.ndarray, cover: float, unit: str) -> Depths:
    """As many depths, closer together near the face, and round in the file's unit."""
    roots = np.linspace(usual[0] ** 0.5, cover**0.5, max(len(usual), _FEW_DEPTHS))
    size = units.LENGTH[unit]
    inner = (round(float(f"{root**2 / size:.2g}") * size, 6) for root in roots[1:])
    return tuple(dict.fromkeys([float(usual[0]), *inner]))


def _as_depths(given: Any, hierarchy: Hierarchy) -> Depths:
    text = given if isinstance(given, str) else ",".join(map(str, np.ravel(given)))
    parts = [
        re.fullmatch(rf"\s*({units.NUMBER})\s*([^\W\d]*)\s*", part) for part in text.split(",")
    ]
    numbers = [(float(part[1]), part[2]) for part in parts if part]
    if len(numbers) < len(parts) or len(numbers) > MAX_DEPTHS:
        raise InputError(
            f'--depths: "{text}" is not a list of up to {MAX_DEPTHS} depths. Write, for example, '
            '5,15,25 for mm, or "0.5,1,2 in".'
        )
    common = numbers[-1][1] or "mm"
    if not numbers[-1][1] and hierarchy.readings.depth_unit != "mm" and isinstance(given, str):
        raise InputError(
            f'--depths: "{text}" has no unit, and the file\'s depths are not in mm. Add one, as in '
            f'"{text} {hierarchy.readings.depth_unit}".'
        )
    sized = (
        value * units.size(unit or common, units.LENGTH, "--depths") for value, unit in numbers
    )
    depths = tuple(sorted(round(depth, 6) for depth in sized))
    zone = parse_convection(hierarchy.model.data.convection or "none")
    if not (0.0 if isinstance(zone, str) else zone) <= depths[0] <= depths[-1] < np.inf:
        where = "the face" if isinstance(zone, str) else f"the convection zone of {zone:g} mm"
        raise InputError(f'--depths: "{text}" must all lie below {where}. Leave the others out.')
    return depths


def delays(given: Any, now: float, horizon: float) -> list[float]:
    """The years from the age `now` to each survey. The forecast ends at the `horizon`."""
    if given is None:
        return [delay for delay in _LATER if not delay or now + delay < horizon]
    found = set()
    for year in np.ravel(given).tolist() or ["nothing"]:
        if isinstance(year, float | int) and abs(year - now) <= _SAME_AGE * now:
            found.add(0.0)
        elif isinstance(year, float | int) and now < year < horizon:
            found.add(year - now)
        else:
            raise InputError(
                f"--survey-years has {year}. Count from the start of exposure, and give years "
                f"from its age of {now:.3g} now to before the forecast's last year, {horizon:g}."
            )
    return sorted(found)
