"""The time of exposure in years: from a column, from dates, from a title, or as declared."""

import math
from contextlib import suppress
from datetime import date
from functools import partial

import numpy as np

from ...support import units
from ...support.errors import InputError, NoAgeError, listed
from ..hints import is_left_out
from ..structure.context import describe
from ..words import dates
from ..words.cells import is_missing
from ..words.headings import DATES
from .parsing import Parser, single

_SAME_SURVEY = 0.2  # of the age: how far apart the dates of sampling may be, if one age is given


def ages(parser: Parser, epoch: date) -> np.ndarray:
    cells, hints = parser.records.cells, parser.hints
    declared = math.nan if hints.age is None else units.years(hints.age, "--age")
    if "age" in cells:
        unit = partial(_age_unit, parser)
        found = np.array(
            parser.each("age", lambda cell: single(parser.sized("age", cell, units.TIME, unit)))
        )
    elif "sampled" in cells and ("exposed" in cells or hints.exposed):
        found = _from_dates(parser, epoch)
    else:
        found = _from_titles(parser, epoch, declared)
    if hints.age is not None:
        found[np.isnan(found)] = declared
        if not np.allclose(found, declared, rtol=2e-3):
            role = "sampled" if "sampled" in cells and "age" not in cells else "age"
            raise InputError(
                f"{parser.name} has its own ages, and they are not all {hints.age}. Drop --age, "
                f"or pass --column {role}=none."
            )
    return found


def sampling_years(parser: Parser, epoch: date, ages: np.ndarray) -> np.ndarray:
    """When each reading's core was taken, as in 2019.5; NaN where no date says.

    Only the year is shown, so it does not matter whether the day or the month comes first.
    """
    records, hints = parser.records, parser.hints

    def years(role: str) -> np.ndarray:
        titled = [section.stated.dates.get(role, "") for section in records.sections]
        # Beside a column of ages, one of dates is only kept with its cores.
        columns = sorted(parser.view.columns, key=lambda column: column.heading.rank)
        kept = (records.about.get(column.text) for column in columns if column.role == role)
        cells = records.cells.get(role) or next(filter(None, kept), titled)
        if role == "exposed" and hints.exposed:
            cells = [hints.exposed] * len(ages)
        order = hints.dates or dates.order_of(cells) or "dmy"
        known = dict.fromkeys(cells, math.nan)
        for cell in () if is_left_out(hints, role) else known:
            with suppress(InputError):  # the ages do not need it, so it need not be readable
                known[cell] = dates.as_year(dates.to_date(cell, order, epoch))
        return np.array([known[cell] for cell in cells])

    sampled = years("sampled")
    return np.where(np.isnan(sampled), years("exposed") + ages, sampled)


def _age_unit(parser: Parser) -> str:
    (unit, foreign), declared = parser.unit_of("age"), parser.hints.age
    if not unit and declared and not foreign:
        return units.canonical(declared.lstrip("0123456789.eE+- "))
    if not unit:
        raise InputError(
            'its column has no known unit. Head it "age [y]" or "age [d]". Or if all cores have '
            "one age, pass it with --age and --column age=none."
        )
    return unit


def _days(parser: Parser, role: str, epoch: date) -> np.ndarray:
    cells = parser.records.cells
    order = parser.hints.dates or dates.order_of(
        cell for each in DATES for cell in cells.get(each, ())
    )

    def day(cell: str) -> float:
        return math.nan if is_missing(cell) else dates.to_date(cell, order, epoch).toordinal()

    days = parser.each(role, day)
    if role in parser.layout.columns:  # so that it is kept with the core in one spelling
        heading = parser.view.columns[parser.layout.columns[role]].text
        parser.records.about[heading] = [
            "" if math.isnan(each) else date.fromordinal(int(each)).isoformat() for each in days
        ]
    return np.array(days)


def _from_dates(parser: Parser, epoch: date) -> np.ndarray:
    hints = parser.hints
    began: np.ndarray | float
    if hints.exposed:
        try:
            began = dates.to_date(
                hints.exposed, hints.dates or dates.order_of([hints.exposed])
            ).toordinal()
        except InputError as error:
            raise InputError(f'--exposed is "{hints.exposed}", and {error}') from None
    else:
        began = _days(parser, "exposed", epoch)
    return (_days(parser, "sampled", epoch) - began) / units.DAYS_PER_YEAR


def _from_titles(parser: Parser, epoch: date, declared: float) -> np.ndarray:
    """From a line such as "Exposure time: 20 years", or from the dates in such lines."""
    records, hints = parser.records, parser.hints
    sections = list(dict.fromkeys(records.sections))
    for role in DATES:
        given = all(role in section.stated.dates for section in sections)
        if given and role not in records.cells and not is_left_out(hints, role):
            records.cells[role] = [section.stated.dates[role] for section in records.sections]
    if hints.surveyed and "sampled" not in records.cells:
        records.cells["sampled"] = [hints.surveyed] * len(records.sections)
    dated = "sampled" in records.cells and ("exposed" in records.cells or hints.exposed)
    if dated and hints.age is None and not any(section.stated.ages for section in sections):
        if any(section.stated.dates for section in sections):
            note = "The age comes from dates in the titles. --age sets another."
            parser.layout.notes.append(note)
        return _from_dates(parser, epoch)
    for section in sections:
        lines = [f'"{line}"' for line in section.stated.ages.values()]
        if len(lines) > 1:
            raise NoAgeError(
                f"{parser.name} gives several times, {listed(lines)}. Pass the time since "
                "exposure began with --age, for example --age 27y."
            )
        if not lines and hints.age is None:
            raise _no_age(parser, describe(section) if any(s.stated.ages for s in sections) else "")
    lines = list(dict.fromkeys(f'"{t}"' for s in sections for t in s.stated.ages.values()))
    if lines:
        parser.layout.notes.append(
            f"The age comes from the line {listed(lines, 4)}. --age sets another."
        )
    found = np.array([next(iter(section.stated.ages), declared) for section in records.sections])
    if len(set(found)) == 1:
        _check_one_survey(parser, epoch, found[0])
    return found


def _check_one_survey(parser: Parser, epoch: date, age: float) -> None:
    """One age cannot hold for cores that were taken, or first exposed, years apart."""
    for role in set(DATES) & set(parser.records.cells):
        cells = set(parser.records.cells[role])
        order = parser.hints.dates or dates.order_of(cells) or "dmy"
        try:
            days = [dates.to_date(c, order, epoch).toordinal() for c in cells if not is_missing(c)]
        except InputError:
            continue  # they are not needed, so they need not be readable
        years = (max(days, default=0) - min(days, default=0)) / units.DAYS_PER_YEAR
        if years > max(_SAME_SURVEY * age, 1.0):
            raise InputError(
                f"{parser.name}: the cores were {role} up to {years:.0f} years apart, so one age "
                "cannot hold for all. Give each core's age, or drop --age and give the date when "
                "exposure began with --exposed. If these are no such dates, pass "
                f"--column {role}=none."
            )


def _no_age(parser: Parser, where: str) -> NoAgeError:
    view, ways = parser.view, ['Add an "age [y]" column or pass --age, for example --age 27y']
    if "sampled" in parser.records.cells:
        ways.append("give the date that exposure began with --exposed")
    if times := [place for place in parser.layout.others if view.columns[place].role == "duration"]:
        ways.append(f"if {view.show(times[:1])} is that time, pass {view.flag('age', times[0])}")
    return NoAgeError(
        f"{parser.name} has no exposure time{where and f' for {where}'}. {', or '.join(ways)}."
    )
