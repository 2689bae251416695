"""Error in the probability of initiation, the reliability index and the service life.

Against the truth, it is all that a survey of this size and a fit get wrong together. Against a
long `mcmc` run on the same readings, it is what discretising alone costs.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..running.cases import Case, Found
from . import discretisation, moments
from .forecast import PROBABILITIES, forecast_errors
from .plan import Answers, Plan
from .recovery import true_forecast
from .rows import Row, median_of, share_of, tally
from .rungs import AUTOMATIC, COMPOUND
from .subject import Design

_UNITS = {"probability_ratio": "", "beta_error": "", "service_life_error": "y", "service_life": "y"}

BOUND = "A bound: the fit's probability is under 1e-7."
_BOUNDED = ("probability_ratio", "beta_error")


def _truth(plan: Plan) -> Case:
    return plan.cases(true_forecast, 1)[0]


def cases(plan: Plan) -> list[Case]:
    if plan.subject.model.limit_state is None:
        return []
    ladders = (case for pair in discretisation.network_cases(plan) for case in pair)
    return [*ladders, *moments.baseline_cases(plan), _truth(plan)]


def rows(plan: Plan, answers: Answers) -> Iterator[Row]:
    if plan.subject.model.limit_state is None:
        return
    truth = answers[_truth(plan).key].found
    for fit in moments.fits_of(plan):
        own = moments.recovered(plan, answers, Design(), fit)
        about = tally(own) | {"fit": fit, "against": "truth", "synthetic": True}
        yield from _rows(about, [(each.found, truth) for each in own if each.found and truth])
    pairs, counts = discretisation.paired(plan, answers)
    by_states: dict[tuple[str, int], list[tuple[Found, Found]]] = defaultdict(list)
    for reference, rungs in pairs:
        for rung in (rung for rung in rungs if "forecast" in rung):
            by_states[rung["scheme"], rung["states"]].append((rung, reference))
    about = counts | {"fit": "bn", "against": "mcmc", "synthetic": not plan.subject.own_readings}
    for (scheme, states), found in (by_states or {(COMPOUND, AUTOMATIC): []}).items():
        yield from _rows(about | {"scheme": scheme, "states": states or None}, found)


def _rows(about: Row, pairs: Sequence[tuple[Found, Found]]) -> Iterator[Row]:
    """Medians over seeds, since a fit may say that corrosion never starts."""
    for level in PROBABILITIES:
        every = (forecast_errors(one["forecast"], right["forecast"], level) for one, right in pairs)
        errors = [each for each in every if each]
        place = about | {"quantity": "initiation", "level": level}
        if not errors:
            why = "No age from 0.01 to 10,000 years has this probability."
            place["note"] = why if pairs else "Every seed failed."
        bounds = [each for each in errors if each["bounded"]]
        bounded = bounds and len(bounds) >= len(errors) / 2  # then so is the median
        for metric, unit in _UNITS.items():
            row = place | median_of(e[metric] for e in errors) | {"metric": metric, "unit": unit}
            yield row | ({"error": None, "note": BOUND} if bounded and metric in _BOUNDED else {})
        late = [each["service_life_error"] for each in errors]
        yield place | share_of([years > 0 for years in late]) | {"metric": "unsafe", "unit": "%"}
        worst = max([*late, 0.0]) if late else None
        yield place | {"metric": "most_unsafe", "value": worst, "unit": "y"}
