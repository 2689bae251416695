"""How much each suite does at each size, and the cases that come of it."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from ..running.cases import Answer, Case, seeds_of
from .subject import Subject

Answers = dict[str, Answer]


@dataclass(frozen=True)
class Size:
    """Seeds of the three kinds of study, and how far each goes.

    The fields are keys of a benchmark's `settings`, so their names are public.

    `most_work` bounds one network of a ladder, in the entries that its elimination computes.
    `cores` are factors on a source's cores. With `sampled`, `mcmc` fits the changed surveys too.
    """

    ladders: int
    surveys: int
    prior_draws: int
    reference_draws: int
    most_work: float
    cores: tuple[float, ...]
    sampled: bool


# Chosen for their running times: one to try the suites, and one whose figures can be cited.
QUICK = Size(2, 3, 8, 2500, 4e8, (1 / 3, 3), False)
FULL = Size(3, 10, 60, 10_000, 3e9, (1 / 3, 3, 10), True)


@dataclass(frozen=True, eq=False)
class Plan:
    """One source at one size."""

    subject: Subject
    size: Size
    seed: int

    @classmethod
    def of(cls, subject: Subject, full: bool, seeds: int | None, seed: int) -> "Plan":
        size = FULL if full else QUICK
        if seeds:
            size = replace(size, ladders=seeds, surveys=seeds, prior_draws=seeds)
        return cls(subject, size, seed)

    def settings(self) -> dict[str, Any]:
        subject = self.subject
        about = {"group": subject.group, "truth": dict(subject.truth), "model": subject.toml}
        return asdict(self.size) | about

    def cases(self, measure: Any, count: int, **settings: Any) -> list[Case]:
        return [Case(measure, self.subject, seed, settings) for seed in seeds_of(self.seed, count)]
