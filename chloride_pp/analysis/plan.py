"""What more cores are worth, and which survey is worth the most."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..readings import ALL
from ..result import Result, hierarchy_of, posterior_of
from ..result.calendar import exposed_since
from ..support import units
from ..support.display import Displayed
from ..support.errors import InputError, flag_of, listed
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
_CLEAR = 2  # Monte Carlo errors, within which a net value may have either sign
_FEW_DRAWS = 100  # in which the other action is better; with fewer, the values are rough


@dataclass(frozen=True, eq=False)
class Plan(Displayed):
    """What further surveys are worth for the choice between repairing and waiting. `plan` gives one.

    Values are in the currency of the costs.

    Attributes
    ----------
    evpi, evpi_error : float
        The expected value of perfect information, which no survey can exceed, and its Monte Carlo
        error.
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
    warnings, doubts : list of str
        What to know before relying on it. The doubts are the fit's, and are among the warnings.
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
        >>> found = cp.plan(cp.fit("capra"), repair_cost=60, damage_cost=100, core_cost=1, cores=[4])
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


def make_plan(result: Result, options: PlanOptions, seed: int, progress: Progress) -> Plan:
    """The place is chosen first, with the first depths and year. The others are then tried there."""
    posterior, hierarchy, limit = posterior_of(result), hierarchy_of(result), result.model.limit_state
    assert limit is not None
    given: dict[str, Any] = dict(options)
    costs = {n: float(given.get(f"{n}_cost") or 0) for n in ("repair", "damage", "core", "reading")}
    groups = posterior.distinct_groups
    now = max(map(posterior.now, groups))
    counts, places = candidates.core_counts(given.get("cores")), candidates.places(hierarchy, groups)
    depth_sets = candidates.depth_sets(hierarchy, limit, given.get("depths"), costs["reading"] > 0)
    delays = candidates.delays(given.get("survey_years"), now, max(limit.years))
    count = given.get("simulations") or declared(PlanOptions)["simulations"].otherwise
    progress("plan: finding the loss in each draw")
    stakes = costs["repair"], costs["damage"]
    decision = Decision.of(posterior, limit, stakes, given.get("area"), delays, count)
    rows: list[dict[str, Any]] = []
    total = len(places) + len(depth_sets) * len(delays) - 1

    def add(place: Place, depths: Depths, delay: float) -> float:
        """Gives the highest net value among its numbers of cores."""
        done = len(rows) // len(counts)
        progress(f"plan: simulating surveys, {100 * done // total} % done")
        ages = {group: posterior.now(group) + delay for group in groups}
        surveys = FutureSurveys(hierarchy, limit, decision.draws, place, depths, ages, seed)
        for cores, summaries in zip(counts, surveys.summaries(counts), strict=True):
            terms = decision.value_of(delay, summaries)
            evsi = max(float(terms.mean()), 0.0)  # one can always ignore a survey
            cost = cores * (costs["core"] + costs["reading"] * max(len(depths), 1))
            rows.append(
                {"cores": cores, "depths_mm": depths, "year": now + delay}
                | {"group": place.group, "at": place.at}
                | {"evsi": evsi, "error": float(batch_error(terms)), "cost": cost, "net": evsi - cost}
            )
        return max(row["net"] for row in rows[-len(counts) :])

    with one_blas_thread():
        place = max(places, key=lambda each: add(each, depth_sets[0], delays[0]))
        for depths, delay in [(d, delay) for d in depth_sets for delay in delays][1:]:
            add(place, depths, delay)
    designs = pd.DataFrame(rows).assign(group=pd.Series([r["group"] for r in rows], dtype=object))
    terms = sum(information.perfect(zone.saving) for zone in decision.zones.values())
    doubts = result.doubts if result.ok else [result.diagnostics["verdict"], *result.doubts]
    warnings = [*doubts, *_warnings(designs, decision, costs)]
    evpi, error = float(np.mean(terms)), float(batch_error(np.asarray(terms)))
    return Plan(evpi, error, designs, _groups(decision), costs, seed, warnings, doubts, result)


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
    open_draws = sum(np.count_nonzero(information.perfect(z.saving)) for z in decision.zones.values())
    if abs(top["net"]) < _CLEAR * top["error"]:
        yield (
            "The best survey's net value is within its Monte Carlo error of zero, so it hardly "
            "matters whether it is made. More --simulations would tell."
        )
    if top["net"] > 0 and open_draws < _FEW_DRAWS:
        yield f"The values rest on only {open_draws} draws that change the choice, so they are rough."
    if top["net"] > 0 and top["cores"] == designs["cores"].max() > designs["cores"].min():
        yield "The largest survey is the best, so a larger one may be better. Add it to --cores."
