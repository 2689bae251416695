"""Error against the number of states, and against the size of the table."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median_low

import numpy as np
from scipy import stats

from ..running.cases import Answer, Case, Found
from . import ladders
from .errors import (
    METRICS,
    RESOLVED,
    WORST,
    covered_share,
    errors_of,
    floor_of,
    percent,
    with_worst,
)
from .plan import Answers, Plan
from .rows import Row, mean_of, median_of, tally
from .rungs import AUTOMATIC

WANTED = 1.0
"""The error, in %, for which the states needed are given."""

_SATURATED = 50.0  # an error this large, in %, no longer follows the states


def network_cases(plan: Plan) -> list[tuple[Case, Case]]:
    """For each seed, the reference and the networks."""
    size = plan.size
    references = plan.cases(ladders.reference, size.ladders, draws=size.reference_draws)
    networks = plan.cases(ladders.networks, size.ladders, max_work=size.most_work)
    if plan.subject.own_readings:  # the networks use no random numbers
        networks = networks[:1] * size.ladders
    return list(zip(references, networks, strict=True))


def _parent_cases(plan: Plan) -> list[Case]:
    count = 1 if plan.subject.own_readings else plan.size.ladders
    return plan.cases(ladders.parents, count, max_work=plan.size.most_work)


def cases(plan: Plan) -> list[Case]:
    return [*(case for pair in network_cases(plan) for case in pair), *_parent_cases(plan)]


def paired(plan: Plan, answers: Answers) -> tuple[list[tuple[Found, list[Found]]], Row]:
    """For each seed that has both, the reference and the networks; and the tally of all seeds."""
    both = [(answers[one.key], answers[other.key]) for one, other in network_cases(plan)]
    pairs = [(one.found, other.found["rungs"]) for one, other in both if one.found and other.found]
    return pairs, tally([one if other.found else other for one, other in both])


def rows(plan: Plan, answers: Answers) -> Iterator[Row]:
    head = {"synthetic": not plan.subject.own_readings, "unit": "%"}
    pairs, counts = paired(plan, answers)
    about = head | counts | {"fit": "bn", "against": "mcmc"}
    yield from _ladders(about, pairs)
    yield from _estimates(about, pairs)
    floors = [with_worst(floor_of(reference)) for reference, _ in pairs]
    if floors:
        about |= {"fit": "mcmc", "scheme": "floor"}
        for quantity, metric in floors[0]:
            found = mean_of(floor[quantity, metric] for floor in floors)
            yield about | found | {"quantity": quantity, "metric": metric}
    solved = [answers[key] for key in dict.fromkeys(case.key for _, case in network_cases(plan))]
    cores = [each.found["cores"] for each in solved if each.found and "cores" in each.found]
    if cores:
        about = head | tally(solved) | {"fit": "bn", "against": "bn refined"}
        yield from _ladders(about, [(each, each["rungs"]) for each in cores])
    limits = [answers[case.key] for case in _parent_cases(plan)]
    about = head | tally(limits) | {"fit": "bn-histogram", "against": "bn-histogram refined"}
    yield from _ladders(about, [(each.found, each.found["rungs"]) for each in limits if each.found])


def _ladders(about: Row, pairs: Sequence[tuple[Found, list[Found]]]) -> Iterator[Row]:
    if not pairs:
        yield about | {"quantity": WORST, "metric": WORST, "note": "Every seed failed."}
    rungs: dict[tuple[str, int], list[tuple[Found, Found]]] = defaultdict(list)
    for reference, own in pairs:
        for rung in own:
            rungs[rung["scheme"], rung["states"]].append((reference, rung))
    for (scheme, states), own_pairs in rungs.items():
        solved = [with_worst(errors_of(*pair)) for pair in own_pairs if "failure" not in pair[1]]
        counts = tally([Answer(None if "failure" in rung else rung) for _, rung in own_pairs])
        counts = {name: about[name] + counts[name] for name in ("failed", "unconverged")}
        seeds = len(own_pairs) + about["failed"]
        place = {"scheme": scheme, "states": states or None, "seeds": seeds}
        place["entries"] = _typical_size([rung for _, rung in own_pairs], "entries")
        if whole := _typical_size([rung for _, rung in own_pairs], "whole_grid"):
            size = {"quantity": "all", "metric": "whole_grid", "value": whole, "unit": ""}
            yield about | counts | place | size
        keys = list(solved[0]) if solved else [(WORST, WORST)]
        for quantity, metric in keys:
            found = mean_of(errors[quantity, metric] for errors in solved)
            yield about | counts | place | found | {"quantity": quantity, "metric": metric}
    for scheme in dict.fromkeys(scheme for scheme, _ in rungs):
        yield from _convergence(about | {"scheme": scheme, "quantity": WORST}, pairs)


def _typical_size(rungs: Sequence[Found], name: str) -> float | None:
    """A size that one of the seeds had."""
    sizes = [rung[name] for rung in rungs if name in rung]
    return median_low(sizes) if sizes else None


def _convergence(about: Row, pairs: Sequence[tuple[Found, list[Found]]]) -> Iterator[Row]:
    orders, needed, tables, tried, largest = [], [], [], 0, 0
    for reference, own in pairs:
        rungs = [r for r in own if r["scheme"] == about["scheme"] and r["states"] != AUTOMATIC]
        distances = {r["states"]: _beyond_noise(reference, r, ["wasserstein"]) for r in rungs}
        errors = {r["states"]: _beyond_noise(reference, r, METRICS) for r in rungs}
        orders.append(order_of(distances))
        needed.append(states_needed(errors))
        tried = max([tried, *errors])
        sizes = {r["states"]: r["entries"] for r in rungs if "entries" in r}
        tables.append(sizes.get(needed[-1], math.inf))
        largest = max([largest, *sizes.values()])
    yield about | mean_of(orders) | {"metric": "order", "unit": ""}
    found = median_of(needed)
    note = f"Not reached with {tried} states." if math.isinf(found["value"]) else ""
    yield about | found | {"metric": "states_needed", "unit": "", "states": tried, "note": note}
    if largest and about["against"] == "mcmc":
        found = median_of(tables)
        note = f"Not reached with {largest:,} entries." if math.isinf(found["value"]) else ""
        place = {"metric": "entries_needed", "unit": "", "entries": largest, "note": note}
        yield about | found | place


def _beyond_noise(reference: Found, rung: Found, metrics: Sequence[str]) -> float:
    """The worst error that the reference can resolve."""
    if "failure" in rung:
        return math.inf
    floor, errors = floor_of(reference), errors_of(reference, rung)
    clear = (key for key, error in errors.items() if error > RESOLVED * floor.get(key, 0))
    return max((errors[key] for key in clear if key[1] in metrics), default=0.0)


def order_of(errors: dict[int, float]) -> float:
    """The p of error ~ states^-p, over the last four errors that are neither nil nor saturated."""
    points = [(states, error) for states, error in errors.items() if 0 < error < _SATURATED][-4:]
    return -stats.linregress(*np.log(points).T).slope if len(points) > 1 else math.nan


def states_needed(errors: dict[int, float]) -> float:
    """The fewest states from which the error stays within `WANTED`; infinite if none do."""
    too_few = max((states for states, error in errors.items() if error > WANTED), default=0)
    return min((states for states in errors if states > too_few), default=math.inf)


def _estimates(about: Row, pairs: Sequence[tuple[Found, list[Found]]]) -> Iterator[Row]:
    """How bn's estimate of its error compares with its distance from the reference."""
    covered: dict[tuple[str, int], list[float]] = defaultdict(list)
    ratios: dict[tuple[str, int], list[float]] = defaultdict(list)
    for reference, own in pairs:
        floor = floor_of(reference)
        for rung in (rung for rung in own if "estimate" in rung):
            errors, which = errors_of(reference, rung), (rung["scheme"], rung["states"])
            estimates = percent(reference, rung["estimate"], {})
            covered[which].append(covered_share(reference, rung))
            clear = [estimates[k] / errors[k] for k in estimates if errors[k] > RESOLVED * floor[k]]
            ratios[which].append(float(np.median(clear)) if clear else math.nan)
    for (scheme, states), by_seed in covered.items():
        place = about | {"scheme": scheme, "states": states or None, "quantity": "all"}
        yield place | mean_of(by_seed) | {"metric": "estimate_covers"}
        yield place | mean_of(ratios[scheme, states]) | {"metric": "estimate_ratio", "unit": ""}
