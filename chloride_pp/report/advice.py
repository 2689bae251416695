"""What to do next, in sentences."""

from collections.abc import Iterator

from ..model import Distribution, MeasuredCover
from ..model.covers import core_covers
from ..model.limit_state import of_group
from ..result import Result
from ..result.advice import PROTECT, REPAIR, SOON, UNSURE, Advice, Zone
from ..result.at_steel import OVER, SHORT
from ..result.result import advice_of
from ..support.units import LONGEST_LIFE
from . import answer, cores, text, timeline
from .timeline import estimate

_MAX_CORES, _MAX_ZONES = 4, 6  # that are spelt out in a sentence

_FOR_ZONES = {
    REPAIR: "Plan repair or protection now for {}: the service life has ended.",
    PROTECT: f"Plan protection for {{}}: the service life ends within {SOON:g} years.",
    UNSURE: "For {}, the cores cannot rule out that the service life has ended.",
}
_FOR_CORES = {
    REPAIR: "Plan repair around {}, where corrosion has probably started, and find how far that "
    "extends.",
    PROTECT: f"Plan protection around {{}}, where corrosion is likely within {SOON:g} years.",
    UNSURE: "Corrosion may have started at {}, so inspect the steel there.",
}


def next_steps(result: Result) -> Iterator[str]:
    if answer.opening(result):
        yield "Settle the warnings at the top first. What follows holds only if the answer stands."
    if (limit := result.model.limit_state) is None:
        return
    yield from _by_urgency(result, advice_of(result))
    if over := cores.at_steel(result, OVER):
        yield f"Inspect the steel at {cores.named(over, _MAX_CORES)}, directly or with a half-cell."
    if short := cores.at_steel(result, SHORT):
        yield f"Sample down to the steel beside {cores.named(short, _MAX_CORES)}."
    covers = [of_group(limit, group).cover for group in result.groups]
    if not any(isinstance(each, MeasuredCover) for each in covers):
        own = core_covers(result.readings, limit.cover_column)[0]
        why = "Its spread is assumed here." if isinstance(covers[0], Distribution) else ""
        why = why or "It is taken as even here, but thin spots corrode first."
        yield f"Survey the cover with a meter{', beyond the cores' if len(own) else ''}. {why}"


def _by_urgency(result: Result, advice: Advice) -> Iterator[str]:
    for action, words in _FOR_ZONES.items():
        if zones := [zone for zone in advice.zones if zone.action == action]:
            yield words.format(_called(zones))
        if advice.cores[action]:
            yield _FOR_CORES[action].format(cores.named(advice.cores[action], _MAX_CORES))
    if sound := advice.sound:
        first = min(sound, key=lambda zone: zone.earliest_end - zone.age)
        end, began = min(first.earliest_end, LONGEST_LIFE), timeline.began(result, first.group)
        by = f"year {text.years(end)}" if began is None else timeline.calendar_year(began, end)
        names = [zone.group_name or "the structure" for zone in sound]
        where = text.joined(names, _MAX_ZONES)
        yield f"For {where}, keep to routine inspection, and core again before {by}."
    ends = [(zone, estimate(zone.forecast, "service_life")) for zone in advice.zones]
    if any(life.low < zone.age + SOON < life.high for zone, life in ends):
        yield "More cores could change this advice. Weigh their cost first, with chloride-pp plan."


def _called(zones: list[Zone]) -> str:
    def one(zone: Zone) -> str:
        spots = f"the spots with {zone.spot}" if zone.spot else ""
        return " in ".join(filter(None, (spots, zone.group_name))) or "the structure"

    return text.joined(list(map(one, zones)), _MAX_ZONES)
