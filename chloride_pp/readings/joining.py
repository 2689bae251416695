"""Several tables and sections as one survey, in which one name is one core."""

from collections import Counter
from collections.abc import Callable
from itertools import combinations

import numpy as np
import pandas as pd

from ..support.errors import InputError, listed
from .hints import EVERY, Hints, is_left_out
from .parts import Sheet
from .records.naming import JOINT
from .structure.context import describe
from .structure.sections import Section
from .structure.shapes import family, form, is_code

_COMPARED = 50  # runs of one core, of which every pair is checked


def joined(sheet: Sheet, hints: Hints) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """The readings of a sheet, and what may describe each one's core."""
    runs = [run for part in sheet.parts for run in part.runs]
    starts = np.cumsum([0, *(len(part.runs) for part in sheet.parts)])
    table = pd.concat(
        [
            p.table.assign(run=p.table["run"] + start)
            for p, start in zip(sheet.parts, starts, strict=False)
        ],
        ignore_index=True,
    )
    if (unnamed := table["core"] == "").any():
        numbers = list(table["run"][unnamed].unique())
        names = _profile_names(sheet, [runs[n] for n in numbers], hints, alone=bool(unnamed.all()))
        table.loc[unnamed, "core"] = table["run"][unnamed].map(
            dict(zip(numbers, names, strict=True))
        )
    if len(runs) > 1 and not is_left_out(hints, "core"):
        table["core"] = _kept_apart(sheet, table, runs, hints)
    return table.drop(columns="run"), about_all([(p.table, p.about) for p in sheet.parts])


def about_all(pairs: list[tuple[pd.DataFrame, dict[str, list[str]]]]) -> dict[str, list[str]]:
    """What describes the readings of several tables, with gaps where one lacks a heading."""
    headings = dict.fromkeys(heading for _, about in pairs for heading in about)
    return {
        heading: [cell for table, about in pairs for cell in about.get(heading, [""] * len(table))]
        for heading in list(headings)[:200]
    }


def _distinct_titles(runs: list[Section]) -> list[str]:
    """The shortest names, from their titles, that tell the runs apart. Empty if there are none."""

    families = Counter(each for run in runs for each in set(map(family, run.stated.captions)))
    forms = Counter(each for run in runs for each in set(map(form, run.stated.captions)))

    def likeness(text: str) -> tuple[int, int]:
        return families[family(text)], forms[form(text)]

    def caption(run: Section) -> str:
        """Of several, the last of those that are most like the other runs'."""
        return max(run.stated.captions[::-1], key=likeness, default="")

    def last_caption(run: Section) -> str:
        return "".join(run.stated.captions[-1:])

    def age(run: Section) -> str:
        return "".join([*run.stated.ages.values(), *run.stated.dates.values()][:1])

    def heading(run: Section) -> str:
        return run.heading if is_code(run.heading) else ""

    def core(run: Section) -> str:
        return run.stated.core

    ways: list[list[Callable[[Section], str]]] = [
        [core],
        [caption, core],
        [caption],
        [last_caption],
        [heading],
        [age],
        [caption, age],
    ]
    for way in ways:
        parts = [[part(run) for part in way] for run in runs]
        if all(map(all, parts)) and len(set(map(tuple, parts))) == len(runs):
            return [JOINT.join(each) for each in parts]
    return []


def _profile_names(sheet: Sheet, runs: list[Section], hints: Hints, alone: bool) -> list[str]:
    """A lone profile is named after its file or sheet, and several after their titles."""
    label = sheet.grid.label
    if (alone and len(runs) == 1) or is_left_out(hints, "core"):
        return [label] * len(runs)
    if all(run.stated.core for run in runs):
        return [run.stated.core for run in runs]
    if names := _distinct_titles(runs):
        sheet.notes.append(f"Titles are taken to name the cores: {listed(names, 6)}.")
        return names
    if hints.table == EVERY:
        return [f"{label}-{number}" for number in range(1, len(runs) + 1)]
    nameless = next((run for run in runs if not (run.stated.core or run.stated.captions)), runs[-1])
    raise InputError(
        f"{sheet.grid.name} has several profiles, and {describe(nameless)} has no name of its "
        'own. Put a line such as "Core: A" above each. Or pass --table all if each is a core, '
        "--table N to read only one, or --column core=none if they are replicates of one core."
    )


def _kept_apart(sheet: Sheet, table: pd.DataFrame, runs: list[Section], hints: Hints) -> pd.Series:
    """A name in two tables is one core only if its depths or its ages carry on."""
    spans = (
        table.groupby(["core", "age", "run"], sort=False)["depth"].agg(["min", "max"]).reset_index()
    )
    again = spans[spans.duplicated(["core", "age"], keep=False)]
    for (core, _), rows in again.groupby(["core", "age"], sort=False):
        for one, other in combinations(rows.head(_COMPARED).itertuples(), 2):
            first, second = runs[one.run], runs[other.run]
            overlap = max(one.min, other.min) < min(one.max, other.max)
            if not (
                overlap or (one.min == one.max == other.min == other.max and second.stated.captions)
            ):
                continue
            if hints.table == EVERY:
                titles = _distinct_titles(runs) or [f"table {n}" for n in range(1, len(runs) + 1)]
                return table["run"].map(dict(enumerate(titles))) + JOINT + table["core"]
            raise InputError(
                f'{sheet.grid.name}: core "{core}" is in {describe(first)} and again in '
                f"{describe(second)}, at the same age. If these are different cores, pass --table "
                "all. If not, read only one with --table N, or leave rows out with --skip-rows."
            )
    return table["core"]
