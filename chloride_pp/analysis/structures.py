"""Fitting each structure in an owner's file on its own."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..inference.fit import chosen_fit, run
from ..laws import is_bundled
from ..model import Data, Hierarchy, Model, from_toml, to_toml, with_data
from ..model.assumed import Assumed
from ..model.calendar import on_the_calendar
from ..model.covers import cover_survey, group_named, written_covers
from ..readings import Readings
from ..readings.structures import read_each
from ..running.cases import Case, Found
from ..running.runner import check_workers, run_cases
from ..setup.sources import Source, joined, opened_source, screened, with_all_options
from ..support.errors import InputError, choices
from ..support.option import only
from ..support.options import OPTIONS, EachOptions, FitOptions, Options
from ..support.progress import Progress
from .ranking import Ranking, ranked


@dataclass(frozen=True, eq=False)
class Structure:
    """One structure's model, as a model file, and its readings."""

    name: str
    toml: str
    readings: Readings
    updates: bool
    assumed: Assumed

    @property
    def model(self) -> Model:
        return from_toml(self.toml, self.name)

    @cached_property
    def digest(self) -> str:
        own = self.readings
        content = own.table.to_csv(), own.properties.to_csv(), own.property_units, own.sampled
        notes = own.unit, own.depth_unit, own.warnings, own.skipped, own.understood, self.assumed
        return hashlib.sha256(repr((self.toml, self.updates, content, notes)).encode()).hexdigest()


def fit_structure(structure: Structure, seed: int, fit: str, **options: Any) -> Found:
    """The document of `fit --json`, without what differs from run to run."""
    hierarchy = Hierarchy(structure.model, structure.readings, structure.updates, structure.assumed)
    document = run(hierarchy, fit, seed, **options).to_dict()
    return {key: value for key, value in document.items() if key not in ("seconds", "versions")}


def fit_all(
    source: Source,
    column: str,
    options: EachOptions,
    seed: int,
    folder: Path | None,
    progress: Progress,
) -> Ranking:
    """Each finished fit is kept in `folder`, and one that is already there is not repeated."""
    check_workers(options.get("workers"), options.get("scheduler"))
    fit = chosen_fit(only(options, FitOptions))
    settings = {k: v for k, v in options.items() if OPTIONS[k].section == fit and v} | {"fit": fit}
    model, data, table = opened_source(source, options)
    if table is None:
        raise InputError("--each needs a file of readings. Name one, or pass it with --data.")
    if model and not is_bundled(model.law):
        raise InputError(
            "--each sends its model to other processes as a model file, which cannot hold a law "
            "of your own. Call cp.fit with where=... for each structure."
        )
    progress("Reading the structures")
    surveys, skipped, warnings = read_each(table, data, column)
    shared = _shared_options(only(options, Options), data, column, surveys)
    structures, failures = {}, {}
    for name, readings in surveys.items():
        if isinstance(readings, InputError):
            failures[name] = str(readings)
            continue
        try:
            own = data.model_copy(update={"where": {column: name, **(data.where or {})}})
            own, readings = screened(model, own, table, readings)
            given = dict(_own(shared, own, readings))
            structures[name] = _structure(name, model, own, readings, given)
        except InputError as error:
            failures[name] = str(error)
    cases = {name: Case(fit_structure, each, seed, settings) for name, each in structures.items()}
    where = options.get("workers"), options.get("scheduler")
    answers, reused = run_cases(list(cases.values()), folder, *where, progress, "structures")
    fits = {}
    for name, case in cases.items():
        if (found := answers[case.key].found) is None:
            failures[name] = answers[case.key].failure
        else:
            fits[name] = found
    if not fits:
        name, failure = next(iter(failures.items()))
        raise InputError(f"No structure could be fitted. For {name}: {failure}")
    title = (
        options.get("title") or (model and model.title) or next(iter(fits.values()))["data"]["name"]
    )
    described = {
        name: (own.model, own.readings) for name, own in structures.items() if name in fits
    }
    return ranked(title, column, fits, failures, skipped, warnings, seed, reused, described)


def _shared_options(
    options: dict[str, Any], data: Data, column: str, surveys: Mapping[str, Readings | InputError]
) -> dict[str, Any]:
    """With the covers read and checked once, since a slip in those is no one structure's."""
    read = [each for each in surveys.values() if isinstance(each, Readings)]
    groups = list(dict.fromkeys(group for each in read for group in each.groups))
    options["cover"] = written_covers(options.get("cover"))
    for name in filter(None, options["cover"] if read else ()):
        if not group_named(name, groups):
            raise InputError(
                f'--cover: no structure has a group "{name}". {choices(name, groups[:30])} The '
                "groups' column is set by --group."
            )
    if (source := options.get("cover_readings")) is not None:
        options["cover_readings"] = survey = cover_survey(source, data)
        if (cells := survey.column(column)) is None:
            raise InputError(
                f"{survey.name} does not say which structure each cover is of. Add a column "
                f'"{column}".'
            )
        for name in dict.fromkeys(cells):
            if not group_named(name, list(surveys)):
                valid = choices(name, list(surveys)[:30])
                raise InputError(f'{survey.name}: there are no cores of "{name}". {valid}')
    return options


def _own(options: dict[str, Any], data: Data, readings: Readings) -> Iterator[tuple[str, Any]]:
    """A structure need not have every group, or have been surveyed with a cover meter."""
    for name, value in options.items():
        if name == "cover":
            own = {g: each for g, each in value.items() if not g or group_named(g, readings.groups)}
            value = own or None
        elif name == "cover_readings":
            for column, wanted in (data.where or {}).items():
                value = value.where(column, wanted)
            value = value if len(value.values) else None
        yield name, value


def _structure(
    name: str, model: Model | None, data: Data, readings: Readings, options: Any
) -> Structure:
    model, _, assumed = with_all_options(model, data, readings, options, follow=True)
    if model.limit_state is None:
        raise InputError(
            "a ranking needs a forecast. Pass, for example, --cover 50mm --threshold 0.05."
        )
    hierarchy = joined(with_data(model, file=readings.name), readings, "data" in options)
    toml = to_toml(on_the_calendar(hierarchy, options).model)
    return Structure(name, toml, readings, hierarchy.updates, assumed)
