"""What more cores are worth, and which survey is worth the most."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..model import Hierarchy
from ..model.calendar import as_ages, starts_of
from ..readings import ALL
from ..result import Result, hierarchy_of, posterior_of
from ..support.display import Displayed
from ..support.errors import InputError, flag_of
from ..support.option import declared
from ..support.options import PlanOptions
from ..support.progress import Progress
from ..support.serialise import strict
from ..support.statistics import batch_error
from ..support.threads import one_blas_thread
from . import candidates, information
from .candidates import Depths, Place
from .decision import Decision
from .future_surveys import FutureSurveys
from .plan_words import money, recommendation

_COSTS = {"repair_cost": 100_000, "damage_cost": 400_000, "core_cost": 500}  # each with an example
_KINDS_OF_COST = ("repair", "damage", "core", "reading")
_CLEAR = 2  # Monte Carlo errors, within which a net value may have either sign
_FEW_DRAWS = 100  # in which the other action is better; with fewer, the values are rough


@dataclass(frozen=True, eq=False)
class Plan(Displayed):
    """What more cores are worth for the choice between repairing and waiting. `plan` gives one.

    Values are in the currency of the costs.

    Attributes
    ----------
    evpi : float
        The expected value of perfect information, which no survey can exceed.
    evpi_error : float
        Its Monte Carlo error.
    designs : pandas.DataFrame
        A row for each candidate survey: its `cores`, `depths_mm`, `year` from the start of
        exposure, the `group` that it is confined to or None, and the covariates `at` which it
        drills. Then its expected value `evsi` with the Monte Carlo `error`, its `cost`, and `net`.
    groups : pandas.DataFrame
        A row for each group: its share of the `area`, the share of it on which corrosion has
        `started` by the last year, the expected costs to `repair` and to `wait`, the better
        `action` without more cores, and its part of the `evpi`.
    costs : dict
        Those that were given: "repair", "damage", "core" and "reading".
    seed : int
        The seed of the simulated surveys.
    warnings : list of str
        What to know before relying on it.
    doubts : list of str
        The fit's doubts, which are among the warnings.
    result : Result
        The fit, with the limit state that the plan is for.

    Examples
    --------
    >>> found = cp.plan(cp.fit("capra"), repair_cost=60, damage_cost=100, core_cost=50, cores=[4])
    >>> found.best is None
    True
    """

    evpi: float
    evpi_error: float
    designs: pd.DataFrame
    groups: pd.DataFrame
    costs: dict[str, float]
    seed: int
    warnings: list[str]
    doubts: list[str]
    result: Result = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether the fit passed its own checks."""
        return self.result.ok

    @property
    def best(self) -> dict[str, Any] | None:
        """The row of `designs` with the highest net value; None if no survey is worth its cost."""
        best = self.designs.loc[[self.designs["net"].idxmax()]].to_dict(orient="records")[0]
        return best if best["net"] > 0 else None

    @property
    def recommendation(self) -> str:
        """What to do, in one sentence."""
        evpi, least_cost = money(self.evpi, self.evpi_error), self.designs["cost"].min()
        return recommendation(self.result, self.best, self.groups, evpi, least_cost)

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `chloride-pp plan --json` prints.

        Returns
        -------
        dict
            Plain data. The manual lists its keys.

        Examples
        --------
        >>> found = cp.plan(cp.fit("capra"), repair_cost=60, damage_cost=100, core_cost=1, cores=4)
        >>> found.to_dict()["designs"][0]["cost"]
        4.0
        """
        assert self.result.model.limit_state is not None
        return strict(
            {
                "format": 1,
                "evpi": self.evpi,
                "evpi_error": self.evpi_error,
                "designs": self.designs.to_dict(orient="records"),
                "best": self.best,
                "recommendation": self.recommendation,
                "groups": self.groups.to_dict(orient="index"),
                "costs": self.costs,
                "last_year": max(self.result.model.limit_state.years),
                "synthetic": self.result.readings.synthetic,
                "backend": self.result.backend,
                "ok": self.ok,
                "seed": self.seed,
                "warnings": self.warnings,
                "doubts": self.doubts,
            }
        )

    def __repr__(self) -> str:
        return f"<Plan for {self.result.readings.name}>\n{self.recommendation}"


def check_costs(options: PlanOptions) -> None:
    if missing := [name for name in _COSTS if options.get(name) is None]:
        example = " ".join(f"{flag_of(name)} {cost}" for name, cost in _COSTS.items())
        raise InputError(
            f"A plan needs {' and '.join(map(flag_of, missing))}, for example {example}."
        )


def make_plan(result: Result, options: Mapping[str, Any], seed: int, progress: Progress) -> Plan:
    """The place is chosen first, at the first depths and year. Others are then tried there."""
    posterior, hierarchy = posterior_of(result), hierarchy_of(result)
    limit, groups = result.model.limit_state, posterior.distinct_groups
    assert limit is not None
    costs = {name: float(options.get(f"{name}_cost") or 0) for name in _KINDS_OF_COST}
    present = {group: posterior.present(limit, group) for group in groups}
    now = max(present.values())
    if max(limit.years) <= now:
        raise InputError(
            f"The forecast's last year, {max(limit.years):g}, has passed: the structure has been "
            f"exposed for {now:.3g} years. Give the year up to which damage counts, for example "
            f"--years {10 * math.ceil(now / 10) + 30}."
        )
    counts = candidates.core_counts(options.get("cores"))
    places = candidates.places(hierarchy, groups)
    depths = candidates.depth_sets(hierarchy, limit, options.get("depths"), costs["reading"] > 0)
    delays = candidates.delays(_survey_ages(options, hierarchy, now), now, max(limit.years))
    first, *others = product(depths, delays)

    progress("plan: finding the loss in each draw")
    count = options.get("simulations") or declared(PlanOptions)["simulations"].otherwise
    stakes = costs["repair"], costs["damage"]
    decision = Decision.of(posterior, limit, stakes, options.get("area"), delays, count)
    tables: list[pd.DataFrame] = []

    def valued(place: Place, depths: Depths, delay: float) -> pd.DataFrame:
        done = len(tables) / (len(places) + len(others))
        progress(f"plan: simulating surveys, {100 * done:.0f} % done")
        ages = {group: present[group] + delay for group in groups}
        surveys = FutureSurveys(hierarchy, limit, decision.draws, place, depths, ages, seed)
        terms = [decision.value_of(delay, each) for each in surveys.summaries(counts)]
        tables.append(_designs(counts, place, depths, now + delay, terms, costs))
        return tables[-1]

    with one_blas_thread():
        place = max(places, key=lambda each: merit(valued(each, *first)))
        for other in others:
            valued(place, *other)
    designs = pd.concat(tables, ignore_index=True)
    perfect = np.sum([information.perfect(zone.saving) for zone in decision.zones.values()], axis=0)
    doubts = result.doubts if result.ok else [result.diagnostics["verdict"], *result.doubts]
    warnings = [*doubts, *_warnings(designs, decision, costs)]
    evpi, error = float(perfect.mean()) + 0.0, float(batch_error(perfect))
    return Plan(evpi, error, designs, _groups(decision), costs, seed, warnings, doubts, result)


def _survey_ages(options: Mapping[str, Any], hierarchy: Hierarchy, now: float) -> Any:
    """A calendar year is counted for the oldest group, and this year stands for now."""
    if (given := options.get("survey_years")) is None:
        return None
    starts, ages = sorted(starts_of(hierarchy).values())[:1], []
    for year in np.ravel(given).tolist():
        (age,) = (
            as_ages([year], starts, "--survey-years") if isinstance(year, int | float) else [year]
        )
        ages.append(now if age != year and year == math.floor(starts[0] + now) else age)
    return ages


def merit(designs: pd.DataFrame) -> tuple[float, float]:
    """Of one kind of survey: its best net value, or where none pays, the most that it is worth."""
    return max(designs["net"].max(), 0.0), designs["evsi"].max()


def _designs(
    counts: list[int],
    place: Place,
    depths: Depths,
    year: float,
    terms: list[np.ndarray],
    costs: dict[str, float],
) -> pd.DataFrame:
    """One kind of survey, with a row for each number of cores."""
    evsi = np.mean(terms, axis=1).clip(0) + 0.0  # one can always ignore a survey
    cost = np.array(counts) * (costs["core"] + costs["reading"] * max(len(depths), 1))
    kind = {"depths_mm": depths, "year": year, "group": place.group, "at": place.at}
    columns = {"cores": counts, **{name: [value] * len(counts) for name, value in kind.items()}}
    table = pd.DataFrame(columns).assign(group=pd.Series(columns["group"], dtype=object))
    return table.assign(
        evsi=evsi, error=batch_error(np.transpose(terms)), cost=cost, net=evsi - cost
    )


def _groups(decision: Decision) -> pd.DataFrame:
    rows = {
        group if len(decision.zones) > 1 else ALL: {
            "area": zone.area,
            "started": zone.started.mean(),
            "repair": zone.repair,
            "wait": zone.damage * zone.started.mean(),
            "action": "repair" if zone.saving.mean() > 0 else "wait",
            "evpi": information.perfect(zone.saving).mean() + 0.0,
        }
        for group, zone in decision.zones.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("group")


def _warnings(designs: pd.DataFrame, decision: Decision, costs: dict[str, float]) -> Iterator[str]:
    if costs["repair"] >= costs["damage"]:
        yield (
            "Repairing costs at least as much as damage to the whole surface, so it never pays. "
            "Check --repair-cost and --damage-cost."
        )
    top = designs.loc[designs["net"].idxmax()]
    open_draws = sum(
        np.count_nonzero(information.perfect(z.saving)) for z in decision.zones.values()
    )
    if abs(top["net"]) < _CLEAR * top["error"]:
        yield (
            "The best survey's net value is within its Monte Carlo error of zero, so it hardly "
            "matters whether it is made. More --simulations would tell."
        )
    if top["net"] > 0 and open_draws < _FEW_DRAWS:
        yield f"Only {open_draws} draws would change the choice, so the values are rough."
    if top["net"] > 0 and top["cores"] == designs["cores"].max() > designs["cores"].min():
        yield "The largest survey is the best, so a larger one may be better. Add it to --cores."
