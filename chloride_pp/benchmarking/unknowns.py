"""Error against the number of unknowns: the part of the discretisation suite on the nested models.

Each placement is solved at the size that `bn` chooses, and within one common size of table.
"""

from collections.abc import Iterator

from ..inference.bn.hierarchical.grid import GridSolution
from ..running.cases import Answer, Case, Found
from . import ladders, nested
from .errors import WORST, covered_share, errors_of, floor_of, with_worst
from .placements import Placed
from .plan import Answers, Plan
from .rows import Row, tally
from .rungs import ADAPTIVE, COMPOUND, of_compound, of_grid
from .subject import Subject

OWN_SIZE, COMMON_SIZE = "own-size", "common-size"

COMMON_ENTRIES = 2**17
"""About the size of table that compound nodes need, and one that even 12 unknowns fit on a grid."""

# Each model costs a compilation in PyMC, so the default size takes three.
QUICK, FULL = (5, 8, 12), tuple(range(5, 13))
_TRIAL_STATES = 32  # few, since that network only shows how many entries a state takes


def plans(full: bool, seed: int) -> list[Plan]:
    counts = FULL if full else QUICK
    return [Plan.of(nested.subject(count, seed), full, None, seed) for count in counts]


def both_placements(subject: Subject, seed: int) -> Found:
    placed, group = Placed(subject.own(seed)), subject.group
    own = [ladders.automatic(placed, group, scheme) for scheme in (COMPOUND, ADAPTIVE)]
    each = of_compound(placed.compound(_TRIAL_STATES)[0], group)["entries"] // _TRIAL_STATES
    compound = of_compound(placed.compound(states := COMMON_ENTRIES // each)[0], group)
    per_node = int(COMMON_ENTRIES ** (1 / len(placed.structure.nodes)))
    grid = of_grid(GridSolution(placed.grid_on(placed.counts(per_node))), group)
    common = [
        compound | {"scheme": COMPOUND, "states": states},
        grid | {"scheme": ADAPTIVE, "states": per_node},
    ]
    return {"rungs": own + common}


def cases(plan: Plan) -> list[Case]:
    reference = plan.cases(ladders.reference, 1, draws=plan.size.reference_draws)
    return reference + plan.cases(both_placements, 1)


def rows(plan: Plan, answers: Answers) -> Iterator[Row]:
    reference, solved = (answers[case.key] for case in cases(plan))
    about: Row = {"fit": "bn", "against": "mcmc", "synthetic": True, "unit": "%"}
    about |= {"unknowns": len(plan.subject.own(plan.seed).nodes), "quantity": WORST}
    if not (reference.found and solved.found):
        missing = solved if reference.found else reference
        yield about | tally([missing]) | {"metric": WORST, "note": missing.failure}
        return
    floor = about | tally([reference]) | {"fit": "mcmc", "scheme": "floor"}
    for (quantity, metric), value in with_worst(floor_of(reference.found)).items():
        yield floor | {"quantity": quantity, "metric": metric, "value": value}
    for rung in solved.found["rungs"]:
        condition = COMMON_SIZE if rung["states"] else OWN_SIZE
        place = about | {"condition": condition, "scheme": rung["scheme"]}
        place |= {"states": rung["states"] or None, "entries": rung.get("entries")}
        if "failure" in rung:
            yield place | tally([Answer(None)]) | {"metric": WORST, "note": rung["failure"]}
            continue
        place |= tally([Answer({"fault": rung.get("fault") or reference.found["fault"]})])
        for (quantity, metric), value in with_worst(errors_of(reference.found, rung)).items():
            yield place | {"quantity": quantity, "metric": metric, "value": value}
        if "estimate" in rung:
            share = covered_share(reference.found, rung)
            yield place | {"quantity": "all", "metric": "estimate_covers", "value": share}
