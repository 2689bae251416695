"""From suites and sources to the table of results."""

import platform
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..running.cases import Case, seeds_of
from ..running.runner import check_workers, run_cases
from ..setup.sources import Source
from ..support.display import Displayed
from ..support.errors import InputError, choices, flag_of
from ..support.option import only
from ..support.options import BenchmarkOptions, Options
from ..support.progress import Progress
from ..support.serialise import strict
from ..support.threads import cpu_count
from ..support.version import versions
from . import (
    calibration,
    discretisation,
    ladders,
    moments,
    nested,
    prediction,
    reliability,
    unknowns,
)
from .plan import Answers, Plan
from .recovery import recover, scheme_of
from .rows import COLUMNS
from .subject import Subject

SUITES: dict[str, Any] = {
    "discretisation": discretisation,
    "moments": moments,
    "reliability": reliability,
    "calibration": calibration,
    "prediction": prediction,
}
SOURCES = ("tran2016", "tran2017/age-factor", "imounga2020", "schoefs2023/published-noise", "capra")
"""The main grids of two studies are slow to solve, so a lighter model stands for each."""


@dataclass(frozen=True, eq=False)
class Benchmark(Displayed):
    """What `benchmark` measured: the error of each fit, and the fits that went wrong.

    Attributes
    ----------
    rows : pandas.DataFrame
        The tidy table, with one figure a row. `suite`, `source`, `model`, `fit`, `quantity` and
        `metric` say what was measured, and `against` with what it was compared. `value` and its
        standard `error` over seeds are in `unit`. `states`, `scheme` and `entries` describe the
        network; `condition`, `cores`, `depth_step_mm`, `level`, `unknowns` and `synthetic` the
        setting. `seeds`, `failed` and `unconverged` count the fits behind the figure, and `note`
        may qualify it.
    trouble : pandas.DataFrame
        The fits that failed or did not converge: their `count` and an `example` of the message, by
        `model`, `case`, `fit` and `outcome`.
    ranks : dict
        The calibration suite's ranks, from 0 to 1, by source, fit and unknown.
    seed : int
        The seed from which each case's own was drawn.
    settings : dict
        The `suites`, whether the size was `full`, and under `sources` each one's model, truth and
        numbers of seeds.
    warnings : list of str
        What to know before relying on the figures.
    ok : bool
        False if a case crashed, or a reference did not converge.
    cases : dict
        The `total` of cases, how many were `reused` from an earlier run, and what they ran `on`.
    versions : dict
        Those of this package and its libraries.
    hardware : dict
        The `processor`, `cores` and `system` of the machine that began the run.
    seconds : dict
        The `total` time.

    Examples
    --------
    >>> found = cp.benchmark("moments", source="capra", seeds=2, workers=1)
    >>> found.ok, sorted(set(found.rows["condition"]))
    (True, ['baseline', 'cores', 'noise', 'outliers'])
    """

    rows: pd.DataFrame
    trouble: pd.DataFrame
    ranks: dict[str, dict[str, dict[str, np.ndarray]]]
    seed: int
    settings: dict[str, Any]
    warnings: list[str]
    ok: bool
    cases: dict[str, Any]
    versions: dict[str, str]
    hardware: dict[str, Any]
    seconds: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `--json` prints.

        Returns
        -------
        dict
            Plain data, with the rows of each suite under `suites`.

        Examples
        --------
        >>> found = cp.benchmark("moments", source="capra", seeds=2, workers=1)
        >>> list(found.to_dict()["suites"])
        ['moments']
        """
        suites = {
            suite: self.rows[self.rows["suite"] == suite].drop(columns="suite").to_dict("records")
            for suite in self.settings["suites"]
        }
        document = {"format": 1, "suites": suites, "trouble": self.trouble.to_dict("records")}
        rest = ("ranks", "seed", "settings", "cases", "versions", "hardware", "seconds", "ok")
        return strict(document | {name: getattr(self, name) for name in (*rest, "warnings")})

    def __repr__(self) -> str:
        suites, sources = (", ".join(self.settings[name]) for name in ("suites", "sources"))
        return f"<Benchmark of {suites} on {sources}: {len(self.rows)} rows>"


class _Part(NamedTuple):
    """One suite on one model. `study` is the module that has its `cases` and its `rows`."""

    suite: str
    study: Any
    plan: Plan


def run_benchmark(
    suites: Sequence[str],
    sources: Sequence[Source],
    given: BenchmarkOptions,
    seed: int,
    folder: Path | None,
    progress: Progress,
) -> Benchmark:
    """No suites means all of them, and no sources the five studies and the nested models.

    `folder` keeps the finished cases.
    """
    began, suites = time.perf_counter(), list(dict.fromkeys(suites or SUITES))
    options, full = only(given, Options), given.get("full", False)
    workers, scheduler = given.get("workers"), given.get("scheduler")
    others = [s for s in sources if not (isinstance(s, str) and s == nested.NAME)]
    names_nested = len(others) < len(sources)
    _check(suites, bool(others), names_nested, given)
    progress("Planning the cases")
    plans = _plans(others if sources else SOURCES, options, full, given.get("seeds"), seed)
    parts = [_Part(suite, SUITES[suite], plan) for suite, plan in product(suites, plans)]
    if "discretisation" in suites and (names_nested or not sources):
        parts += [_Part("discretisation", unknowns, plan) for plan in unknowns.plans(full, seed)]
    cases = [case for part in parts for case in part.study.cases(part.plan)]
    if not cases and "prediction" in suites:
        raise InputError("The prediction suite needs a parameter that varies by core. Add one.")
    if not cases:
        raise InputError(
            "The reliability suite needs a limit state. Pass, for example, --cover 50mm "
            "--threshold 0.05."
        )
    cases = _in_order(cases, seed)
    answers, reused = run_cases(cases, folder, workers, scheduler, progress)
    table, ranks = _table(parts, answers), {}
    if "calibration" in suites:
        ranks = {plan.subject.name: calibration.ranks_by_fit(plan, answers) for plan in plans}
    by_source = {part.plan.subject.name: part.plan.settings() for part in parts}
    settings = {"suites": suites, "full": full, "sources": by_source}
    run: dict[str, Any] = {
        "cases": {"total": len(cases), "reused": reused, "on": "dask" if scheduler else "local"},
        "versions": versions(),
        "hardware": hardware(),
        "seconds": {"total": time.perf_counter() - began},
    }
    trouble = _trouble(cases, answers)
    unsound = (trouble["outcome"] == "crashed") | (trouble["case"] == ladders.reference.__name__)
    warnings = _warnings(plans, suites, table, trouble[unsound])
    return Benchmark(table, trouble, ranks, seed, settings, warnings, not unsound.any(), **run)


def _check(
    suites: Sequence[str], has_sources: bool, names_nested: bool, options: BenchmarkOptions
) -> None:
    for suite in suites:
        if suite not in SUITES:
            raise InputError(
                f'There is no suite "{suite}". {choices(suite, SUITES)} A study or a model file '
                "goes after --source."
            )
    if names_nested and "discretisation" not in suites:
        raise InputError(f"{nested.NAME} belongs to the discretisation suite. Name that suite too.")
    check_workers(options.get("workers"), options.get("scheduler"))
    if not has_sources and (given := list(only(options, Options))):
        remedy = f"{nested.NAME} takes none. Drop it." if names_nested else "Pass --source too."
        raise InputError(f"{flag_of(given[0])} applies to a source. {remedy}")


def _plans(
    sources: Sequence[Source], options: Options, full: bool, seeds: int | None, seed: int
) -> list[Plan]:
    subjects: dict[str, Subject] = {}
    for subject in (Subject.of(source, options) for source in sources):
        if subjects.setdefault(subject.name, subject).digest != subject.digest:
            raise InputError(f"Two sources are both called {subject.name}. Rename one.")
    return [Plan.of(subject, full, seeds, seed) for subject in subjects.values()]


def _in_order(cases: Sequence[Case], seed: int) -> list[Case]:
    """Each case once, with the slowest first.

    Each model's first `mcmc` run leads, so that the model is compiled once rather than by all
    workers at once.
    """

    def place(case: Case) -> tuple[bool, bool]:
        leads = case.measure is ladders.reference and case.seed == seeds_of(seed, 1)[0]
        return not leads, case.measure in (recover, prediction.predict)

    return sorted({case.key: case for case in cases}.values(), key=place)


def _table(parts: Sequence[_Part], answers: Answers) -> pd.DataFrame:
    rows = []
    for suite, study, plan in parts:
        name = plan.subject.name
        head = {"suite": suite, "source": name.partition("/")[0], "model": name}
        for row in study.rows(plan, answers):
            rows.append(head | {"unit": "", "note": "", "scheme": scheme_of(row["fit"])} | row)
    counts = dict.fromkeys(("states", "cores", "entries", "unknowns"), "Int64")
    types = counts | {"value": float, "error": float}
    return pd.DataFrame(rows, columns=COLUMNS).astype(types)


def _trouble(cases: Sequence[Case], answers: Answers) -> pd.DataFrame:
    counts, examples = Counter[tuple[str, ...]](), dict[tuple[str, ...], str]()
    fits: dict[Any, str] = {ladders.reference: "mcmc", ladders.parents: "bn-histogram"}
    fits |= {ladders.networks: "bn", unknowns.both_placements: "bn"}
    for case in cases:
        found, failure, crashed = answers[case.key]
        outcomes = [("crashed" if crashed else "failed", failure)]
        parts = [found, *found.get("rungs", ())] if found else []
        for part in parts:
            outcomes.append(("failed", part.get("failure", "")))
            outcomes.append(("unconverged", part.get("fault", "")))
        fit = case.settings.get("fit") or fits.get(case.measure, "")
        for outcome, message in outcomes:
            if message:
                counts[key := (case.subject.name, case.measure.__name__, fit, outcome)] += 1
                examples.setdefault(key, message)
    rows = [(*key, count, examples[key]) for key, count in counts.items()]
    return pd.DataFrame(rows, columns=["model", "case", "fit", "outcome", "count", "example"])


def _warnings(
    plans: Sequence[Plan], suites: Sequence[str], table: pd.DataFrame, unsound: pd.DataFrame
) -> list[str]:
    warnings = [
        f"{row.model}: {row.count} {row.case} cases {row.outcome}, so figures that rest on them "
        f"are in doubt. {row.example}"
        for row in unsound.itertuples()
    ]
    warnings += [
        f"{plan.subject.name} has no limit state, so no reliability. Pass --cover and --threshold."
        for plan in plans
        if "reliability" in suites and plan.subject.model.limit_state is None
    ]
    failed = table[(table["metric"] == "calibrated") & (table["value"] == 0)]
    return warnings + [
        f"{row.fit} fails simulation-based calibration on {row.model}. See its rank plots."
        for row in failed.itertuples()
    ]


def hardware() -> dict[str, Any]:
    """Of this machine; a cluster's workers may differ."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": next(names, platform.processor() or platform.machine()),
        "cores": cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
    }
