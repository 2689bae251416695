"""Error against the number of states.

Errors are in % of the reference's value, or of its sd where that is larger.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import stats

from ..support.statistics import STATISTICS
from . import ladders
from .cases import Answer, Case, Found
from .plan import Answers, Plan
from .rows import Row, mean_of, median_of, share_of, tally
from .rungs import AUTOMATIC

METRICS = ("mean", "sd", "q05", "q95", "wasserstein")
WORST = "worst"
"""Stands for the quantity, or the metric, with the largest error."""

WANTED = 1.0
"""The error, in %, for which the states needed are given."""

RESOLVED = 4
"""Monte Carlo errors within which a difference is not told from none; 3 is met by chance, among
the dozens of statistics of a fit."""

_SATURATED = 50.0  # an error this large, in %, no longer follows the states
_TINY = 1e-300  # keeps a division by zero away

Errors = dict[tuple[str, str], float]
"""By quantity and metric."""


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
    floors = [_with_worst(_floor(reference)) for reference, _ in pairs]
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


def _scales(reference: Found, key: str) -> np.ndarray:
    """What counts as an error of 1 % in each statistic."""
    values = np.abs(reference["statistics"][key])
    sd = values[STATISTICS.index("sd")]
    return np.maximum(values, max(sd, _TINY)) / 100


def _percent(reference: Found, differences: Found, distances: Found) -> Errors:
    errors: Errors = {}
    for key, row in differences.items():
        scales = _scales(reference, key)
        for metric, error in zip(STATISTICS, row / scales, strict=True):
            if metric in METRICS:
                errors[key, metric] = error
        if key in distances:
            errors[key, "wasserstein"] = distances[key] / scales[0]
    return errors


def _errors(reference: Found, rung: Found) -> Errors:
    def apart(name: str) -> Found:
        return {k: np.abs(np.subtract(row, reference[name][k])) for k, row in rung[name].items()}

    distances = {key: row.mean() for key, row in apart("quantiles").items()}
    return _percent(reference, apart("statistics"), distances)


def _floor(reference: Found) -> Errors:
    """The Monte Carlo error of a reference; nothing for one that is not sampled."""
    return _percent(reference, reference.get("errors", {}), reference.get("floor", {}))


def _with_worst(errors: Errors) -> Errors:
    worst: Errors = defaultdict(float)
    for (_, metric), value in errors.items():
        for key in ((WORST, metric), (WORST, WORST)):
            worst[key] = max(worst[key], value)
    return errors | worst


def _ladders(about: Row, pairs: Sequence[tuple[Found, list[Found]]]) -> Iterator[Row]:
    if not pairs:
        yield about | {"quantity": WORST, "metric": WORST, "note": "Every seed failed."}
    rungs: dict[tuple[str, int], list[tuple[Found, Found]]] = defaultdict(list)
    for reference, own in pairs:
        for rung in own:
            rungs[rung["scheme"], rung["states"]].append((reference, rung))
    for (scheme, states), own_pairs in rungs.items():
        solved = [_with_worst(_errors(*pair)) for pair in own_pairs if "failure" not in pair[1]]
        counts = tally([Answer(None if "failure" in rung else rung) for _, rung in own_pairs])
        counts = {name: about[name] + counts[name] for name in ("failed", "unconverged")}
        seeds = len(own_pairs) + about["failed"]
        place = {"scheme": scheme, "states": states or None, "seeds": seeds}
        keys = list(solved[0]) if solved else [(WORST, WORST)]
        for quantity, metric in keys:
            found = mean_of(errors[quantity, metric] for errors in solved)
            yield about | counts | place | found | {"quantity": quantity, "metric": metric}
    for scheme in dict.fromkeys(scheme for scheme, _ in rungs):
        yield from _convergence(about | {"scheme": scheme, "quantity": WORST}, pairs)


def _convergence(about: Row, pairs: Sequence[tuple[Found, list[Found]]]) -> Iterator[Row]:
    orders, needed, tried = [], [], 0
    for reference, own in pairs:
        rungs = [r for r in own if r["scheme"] == about["scheme"] and r["states"] != AUTOMATIC]
        distances = {r["states"]: _beyond_noise(reference, r, ["wasserstein"]) for r in rungs}
        errors = {r["states"]: _beyond_noise(reference, r, METRICS) for r in rungs}
        orders.append(order_of(distances))
        needed.append(states_needed(errors))
        tried = max([tried, *errors])
    yield about | mean_of(orders) | {"metric": "order", "unit": ""}
    found = median_of(needed)
    note = f"Not reached with {tried} states." if math.isinf(found["value"]) else ""
    yield about | found | {"metric": "states_needed", "unit": "", "states": tried, "note": note}


def _beyond_noise(reference: Found, rung: Found, metrics: Sequence[str]) -> float:
    """The worst error that the reference can resolve."""
    if "failure" in rung:
        return math.inf
    floor, errors = _floor(reference), _errors(reference, rung)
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
    """Whether bn's estimate reaches its distance from the reference, less the latter's noise."""
    covered: dict[int, list[list[bool]]] = defaultdict(list)
    ratios: dict[int, list[float]] = defaultdict(list)
    for reference, own in pairs:
        floor = _floor(reference)
        for rung in (rung for rung in own if "estimate" in rung):
            errors, states = _errors(reference, rung), rung["states"]
            estimates = _percent(reference, rung["estimate"], {})
            flags = [errors[key] <= size + RESOLVED * floor[key] for key, size in estimates.items()]
            covered[states].append(flags)
            clear = [estimates[k] / errors[k] for k in estimates if errors[k] > RESOLVED * floor[k]]
            ratios[states].append(float(np.median(clear)) if clear else math.nan)
    for states, by_seed in covered.items():
        place = about | {"scheme": "adaptive", "states": states or None, "quantity": "all"}
        shares = mean_of(share_of(each)["value"] for each in by_seed)
        yield place | shares | {"metric": "estimate_covers"}
        yield place | mean_of(ratios[states]) | {"metric": "estimate_ratio", "unit": ""}
