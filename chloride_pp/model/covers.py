"""Where each group's cover comes from: the options, a survey with a meter, or the cores' own."""

import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..readings import ALL, Hints, Readings
from ..readings.covers import CoverReadings, is_cover, read_covers
from ..readings.words.vocabulary import plain
from ..support import units
from ..support.errors import InputError, choices, listed, need
from .columns import matching
from .distributions import Distribution
from .limit_state import LimitState, cover_in_mm, median_of, with_unit
from .measured_cover import MeasuredCover, as_normal, measured

_NO_COLUMN = "none"
_OPTIONS = ("cover", "cover_readings", "cover_column", "cover_error")
_NAMED = re.compile(r"(.+)=\s*([^=()]+|[A-Za-z-]+\s*\(.*\)[^()]*)")
_UNIT = re.compile(r'[\d.)]\s*([^\W\d]+|")')

Covers = dict[str | None, Any]
"""By group, and under None for any other group."""


def cover_keys(
    limit: LimitState | None,
    options: Mapping[str, Any],
    data: Hints,
    readings: Readings | None,
    is_wanted: bool,
) -> dict[str, Any]:
    """Those of a limit state. Unless a forecast `is_wanted`, a column alone does not make one."""
    if not is_wanted and all(options.get(name) is None for name in _OPTIONS):
        return {}
    keys: dict[str, Any] = {}
    if options.get("cover_column") is not None:
        keys["cover_column"] = options["cover_column"]
    if options.get("cover_error") is not None:
        keys["cover_error"] = _error(options["cover_error"])
    settled = dict(limit or {}) | keys
    error, column = settled.get("cover_error") or 0.0, settled.get("cover_column")
    groups = readings.groups if readings else None

    written = written_covers(options.get("cover"))
    given = {_group(name, groups): cover_in_mm(each) for name, each in written.items()}
    covers: Covers = {None: limit.cover} if limit else {}
    covers.update((limit and limit.group_covers) or {})
    if "cover_error" in keys:
        covers = {name: _with_error(each, error) for name, each in covers.items()}
    covers = given if None in given else covers | given
    unit = _unit_of(written)
    if (source := options.get("cover_readings")) is not None:
        survey = cover_survey(source, data)
        for name, values in _by_group(survey, data, groups).items():
            prior = given.get(name, given.get(None))
            prior = as_normal(prior) if isinstance(prior, Distribution) else None
            if name is None:
                covers = {group: each for group, each in given.items() if group}
            covers[name] = measured(values, error, prior)
        unit = survey.unit

    lacking = [group for group in groups or () if group not in covers and None not in covers]
    if readings is not None and (lacking or "cover_column" in keys):
        own, own_unit = core_covers(readings, column, must_be_clear=True)
        group_of = readings.used.groupby("core")["group"].first()
        for group in lacking:
            if len(values := own[own.index.map(group_of) == group].to_numpy()):
                is_nominal = len(values) > 1 and not np.ptp(values) and not error
                covers[group] = float(values[0]) if is_nominal else measured(values, error)
                unit = unit or own_unit
    if not covers:
        return keys
    if "cover_error" in keys:
        _check_something_is_measured(covers, readings, column)
    if written or unit:
        usual = readings.depth_unit if readings else "mm"
        keys["cover_shown_in"] = None if unit in ("", usual) else unit
    return keys | _as_keys(covers, groups)


def _as_keys(covers: Covers, groups: list[str] | None) -> dict[str, Any]:
    """If every group has its own cover, the thinnest serves any other, to be safe."""
    own = {name: each for name, each in covers.items() if name is not None}
    if None not in covers and (lacking := [group for group in groups or () if group not in own]):
        raise InputError(
            f"There is no cover for the group {listed(lacking)}. Add, for example, --cover "
            f'"{lacking[0]}=50mm", or --cover 50mm for all the others.'
        )
    if groups and len(groups) == 1 and groups[0] in own:
        return {"cover": own[groups[0]], "group_covers": None}
    cover = covers[None] if None in covers else min(own.values(), key=median_of)
    return {"cover": cover, "group_covers": own or None}


def written_covers(given: Any) -> Covers:
    """The option `cover`, still as it was written."""
    if given is None or (isinstance(given, Mapping) and "dist" not in given):
        return {name and str(name): each for name, each in (given or {}).items()}
    covers: Covers = {}
    for each in given if isinstance(given, Sequence) and not isinstance(given, str) else [given]:
        named = _NAMED.fullmatch(each) if isinstance(each, str) else None
        name, cover = (named[1].strip(), named[2]) if named else (None, each)
        if name and name.count("(") > name.count(")"):  # as in "normal(mean=50mm, sd=8mm) mm"
            name, cover = None, each
        if covers.setdefault(name, cover) != cover:
            raise InputError(
                f"--cover{f' {name}' if name else ''} is given more than once: as "
                f'"{covers[name]}" and as "{cover}". Keep only one.'
            )
    return covers


def _unit_of(written: Covers) -> str:
    """The first that is written."""
    texts = (each for each in written.values() if isinstance(each, str))
    found = (units.canonical(unit) for text in texts for unit in _UNIT.findall(text))
    return next((unit for unit in found if unit in units.LENGTH), "")


def group_named(name: str, groups: Sequence[str]) -> str | None:
    """As the readings spell it."""
    return name if name in groups else {plain(group): group for group in groups}.get(plain(name))


def _group(name: str | None, groups: list[str] | None, place: str = "--cover") -> str | None:
    """Readings that are simulated later are checked then."""
    if name is None or groups is None:
        return name
    if found := group_named(name, groups):
        return found
    valid = choices(name, groups)
    if groups == [ALL]:
        valid = "The cores are not in groups. Name the column that sorts them with --group."
    raise InputError(f'{place}: there is no group "{name}". {valid}')


def _error(given: Any) -> float:
    error = with_unit(given, "--cover-error", units.LENGTH, "3mm")
    if isinstance(error, bool) or not isinstance(error, int | float) or not 0 <= error < np.inf:
        raise InputError(f"--cover-error is {given}. Give a length of 0 or more, such as 3mm.")
    return float(error)


def _with_error(cover: Any, error: float) -> Any:
    return cover.model_copy(update={"error": error}) if isinstance(cover, MeasuredCover) else cover


def _check_something_is_measured(
    covers: Covers, readings: Readings | None, column: str | None
) -> None:
    if not any(isinstance(each, MeasuredCover) for each in covers.values()) and (
        readings is None or core_covers(readings, column, must_be_clear=True)[0].empty
    ):
        raise InputError(
            "--cover-error is the error of measured covers, and there are none. Pass "
            '--cover-readings too, or give a spread with --cover "normal(50mm, 8mm)".'
        )


def cover_survey(source: Any, data: Hints) -> CoverReadings:
    """The option `cover_readings`, with only the rows that `where` selects."""
    need(source, str | PathLike | pd.DataFrame | CoverReadings, "a file as cover_readings")
    if not isinstance(source, CoverReadings):
        table = source if isinstance(source, pd.DataFrame) else Path(source)
        source = read_covers(table, data.decimal)
    for name, value in (data.where or {}).items():
        if not len((source := source.where(name, value)).values):
            raise InputError(
                f'{source.name} has no cover with "{value}" in the column "{name}". Add some, or '
                "drop --cover-readings."
            )
    return source


def _by_group(survey: CoverReadings, data: Hints, groups: list[str] | None) -> Covers:
    """Without the groups' column, one survey serves them all."""
    if not data.group or (cells := survey.column(data.group)) is None:
        texts = [*survey.lines, *(cell for own in survey.labels.values() for cell in own)]
        for text in dict.fromkeys(texts if data.group else ()):
            if group_named(text, groups or ()):
                raise InputError(
                    f'{survey.name} names the group "{text}", but has no column "{data.group}". '
                    "Name each reading's group in such a column, or none to pool the readings."
                )
        return {None: survey.values}
    if not all(cells):
        raise InputError(f'{survey.name}: a cover has no "{data.group}". Fill that column in.')
    names = {cell: _group(cell, groups, survey.name) for cell in dict.fromkeys(cells)}
    of_reading = np.array([names[cell] for cell in cells], dtype=object)
    return {name: survey.values[of_reading == name] for name in names.values()}


def core_covers(
    readings: Readings, column: str | None, must_be_clear: bool = False
) -> tuple[pd.Series, str]:
    """The cover in mm of each core that has one, and the unit in which the file gives it.

    A column that cannot be used is an error if it `must_be_clear`, and is else passed over.
    """
    try:
        if (name := _column(readings, column)) is not None:
            return _in_mm(readings, name)
    except InputError:
        if must_be_clear:
            raise
    return pd.Series(dtype=float), ""


def _column(readings: Readings, column: str | None) -> str | None:
    names = list(readings.properties)
    if column is not None:
        if column.lower() == _NO_COLUMN:
            return None
        if name := matching(column, names):
            return name
        raise InputError(
            f'--cover-column: {readings.name} has no column "{column}" with one value for each '
            f"core. {choices(column, names) if names else 'It has no such columns.'}"
        )
    if len(found := list(filter(is_cover, names))) > 1:
        raise InputError(
            f"{readings.name} has several columns of covers: {listed(found)}. Choose one with "
            "--cover-column, or pass --cover-column none."
        )
    return found[0] if found else None


def _in_mm(readings: Readings, name: str) -> tuple[pd.Series, str]:
    values = readings.properties[name].reindex(readings.cores).dropna()
    unit, way_out = units.canonical(readings.property_units[name]), "or pass --cover-column none."
    numbers = pd.to_numeric(values, errors="coerce")
    if not pd.api.types.is_numeric_dtype(values) or (numbers <= 0).any():
        odd = values[~(numbers > 0)] if not (numbers > 0).all() else values
        cells = listed([f'{core} ("{cell}")' for core, cell in odd.items()], 6)
        raise InputError(
            f'{readings.name}: "{name}" is not a plain number above zero for these cores: {cells}. '
            f"Correct them, {way_out}"
        )
    if unit not in units.LENGTH:
        raise InputError(
            f'{readings.name}: the column "{name}" has no unit of length. Head it "{name} [mm]", '
            f"with its own unit, {way_out}"
        )
    return values * units.LENGTH[unit], unit
