"""A covariate joined to the readings: its value at each core, and what that multiplies."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..readings import Readings
from ..readings.properties import name_and_unit
from ..support import units
from ..support.errors import InputError, choices, listed
from .covariates import Condition, Covariate, Zone
from .distributions import LogNormal, Normal

MAX_LEVELS = 12  # each is an unknown for every parameter; groups scale better beyond this
_FARTHEST = 10  # widths of the cores' range, beyond which a spot can only be a slip
_LENGTHS = units.LENGTH | {"ft": 304.8}
_AMOUNT = re.compile(rf"\s*({units.NUMBER})\s*(\D*)")
_LIKE_A_NUMBER = re.compile(r"[-+−<>~ ]*\d+([.,]\d+)?\s*(mm|cm|m|ft|in|%)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """`values` has a number, or the name of a level, for each core. `covariate` is filled in."""

    name: str
    covariate: Covariate
    values: np.ndarray

    @property
    def is_text(self) -> bool:
        return self.covariate.reference is not None

    @property
    def levels(self) -> list[str]:
        """The reference first."""
        return list(dict.fromkeys([str(self.covariate.reference), *self.values]))

    def terms(self, at: float | str | None = None) -> dict[str, np.ndarray]:
        """What multiplies each slope or log-factor, by its label: at each core, or all `at` one."""
        values = self.values if at is None else np.full(len(self.values), at, self.values.dtype)
        if self.is_text:
            return {f"{self.name}={level}": 1.0 * (values == level) for level in self.levels[1:]}
        return {self.name: values - self.covariate.centre}

    def describe(self, value: float | str) -> str:
        """As in "elevation = 2 m"."""
        if zones := self.covariate.zones:
            if len(columns_of_zones(zones)) > 1:
                return str(value)  # such a zone's name has its columns in it
            if not any(isinstance(own[0], str) for own in zones[0].where.values()):
                return f"{self.name} {value}"  # as in "elevation up to 2 m"
        shown = value if self.is_text else f"{value:.4g} {self.covariate.unit or ''}".strip()
        return f"{self.name} = {shown}"


def _folded(text: str) -> str:
    return " ".join(text.split()).casefold()


def matching(given: str, names: Sequence[str]) -> str | None:
    """The name that is meant, whatever its case, and with or without the unit of its heading."""
    folded = {_folded(name): name for name in reversed(names)}
    if given in names:
        return given
    return folded.get(_folded(given)) or folded.get(_folded(name_and_unit(given)[0]))


def property_named(given: str, readings: Readings) -> str:
    names = list(readings.properties)
    if found := matching(given, names):
        return found
    valid = choices(given, names) if names else "It has no such columns."
    raise InputError(
        f'--covariate: {readings.name} has no column "{given}" that describes its cores. {valid} '
        "A covariate needs one value for each core."
    )


def as_levels(values: pd.Series) -> pd.Series:
    """Text, in one spelling for all that differ only in case or spacing."""
    first: dict[str, str] = {}
    texts = (value if isinstance(value, str) else f"{value:g}" for value in values)
    return pd.Series([first.setdefault(_folded(t), t) for t in texts], values.index, object)


def values_of(name: str, readings: Readings) -> pd.Series:
    """A property's value for each core that is in use."""
    values = readings.properties[name].reindex(readings.cores)
    if values.isna().any():
        raise InputError(
            f'{readings.name}: the covariate "{name}" has no value for these cores: '
            f"{listed(list(values.index[values.isna()]))}. Fill it in, or drop that covariate."
        )
    return values


def columns_of_zones(zones: Sequence[Zone]) -> list[str]:
    """The headings of the columns that their conditions name."""
    return list(dict.fromkeys(heading for zone in zones for heading in zone.where))


def names_of_columns(zones: Sequence[Zone]) -> list[str]:
    """The same, without their units."""
    return [name_and_unit(heading)[0] for heading in columns_of_zones(zones)]


def meets(values: pd.Series, condition: Condition) -> np.ndarray:
    """For each core. A blank meets no condition."""
    if all(isinstance(level, str) for level in condition):
        wanted = {_folded(str(level)) for level in condition}
        return np.array([_folded(text) in wanted for text in as_levels(values)]) & pd.notna(
            values.array
        )
    return pd.to_numeric(values, errors="coerce").between(*condition, inclusive="right").to_numpy()


def zone_of_cores(zones: Sequence[Zone], readings: Readings) -> pd.Series:
    """The name of the first zone whose conditions each core meets."""
    found = pd.Series("", pd.Index(readings.cores), object)
    for zone in reversed(zones):
        inside = np.full(len(found), True)
        for heading, condition in zone.where.items():
            name = property_named(heading, readings)
            _check_unit(name, name_and_unit(heading)[1], readings)
            inside &= meets(readings.properties[name].reindex(found.index), condition)
        found[inside] = zone.name
    return found


def zone_at(zones: Sequence[Zone], at: Mapping[str, Any], readings: Readings) -> str:
    """The zone of a spot, from its values `at` by the headings of the zones' columns."""
    values = {}
    for heading, given in at.items():
        name = property_named(heading, readings)
        own, unit = readings.properties[name].dropna(), readings.property_units[name]
        if pd.api.types.is_numeric_dtype(own):
            column = Column(name, Covariate(centre=own.mean(), unit=unit or None), own.to_numpy())
        else:
            column = Column(name, Covariate(reference=own.iloc[0]), as_levels(own).to_numpy())
        values[heading] = pd.Series([spot := _at(column, given)])
        _check_near(column, spot)
    zone = next(
        zone
        for zone in zones
        if all(meets(values[h], own)[0] for h, own in zone.where.items() if h in values)
    )
    if missing := [name_and_unit(heading)[0] for heading in zone.where if heading not in values]:
        raise InputError(
            f"--at: the zone of that spot also depends on its {' and '.join(missing)}. Give that "
            f"too, with --at {missing[0]}=VALUE."
        )
    return zone.name


def _values(name: str, covariate: Covariate, readings: Readings) -> pd.Series:
    if covariate.zones:
        return zone_of_cores(covariate.zones, readings)
    return values_of(name, readings)


def column_of(name: str, covariate: Covariate, readings: Readings) -> Column:
    values = _values(name, covariate, readings)
    if covariate.reference is not None:
        return Column(name, covariate, as_levels(values).to_numpy(object))
    return Column(name, covariate, values.to_numpy(float))


def _check_unit(name: str, wanted: str | None, readings: Readings) -> None:
    unit = readings.property_units.get(name, "")
    if wanted and unit and units.canonical(wanted) != units.canonical(unit):
        raise InputError(
            f'The model has "{name}" in {wanted}, but {readings.name} has it in {unit}. '
            f"Convert the column, or rewrite the model's covariates in {unit}."
        )


def filled_in(
    name: str, covariate: Covariate, readings: Readings, varying: Sequence[str]
) -> Covariate:
    """With every key that was left out taken from the cores."""
    values = _values(name, covariate, readings)
    unit = "" if covariate.zones else readings.property_units.get(name, "")
    _check_unit(name, covariate.unit, readings)
    is_text = covariate.reference is not None or not pd.api.types.is_numeric_dtype(values)
    if is_text and covariate.reference is None and not covariate.zones:
        _check_text(name, values, covariate, readings)
    values = as_levels(values) if is_text else values
    is_settled = covariate.priors and (covariate.centre, covariate.reference) != (None, None)
    if values.nunique() < 2 and not is_settled:
        raise InputError(
            f'{readings.name}: "{name}" is the same for every core, so the readings cannot show '
            "its effect. Drop that covariate."
        )
    keys: dict[str, object] = {"unit": covariate.unit or unit or None}
    if is_text:
        keys["reference"] = _reference(values, covariate)
    elif covariate.centre is None:
        keys["centre"] = float(f"{values.mean():.6g}")
    column = column_of(name, covariate.model_copy(update=keys), readings)
    keys["priors"] = _priors(column, varying)
    keys["at"] = None if covariate.at is None else _at(column, covariate.at)
    return covariate.model_copy(update=keys)


def check_references(columns: Sequence[Column], readings: Readings) -> None:
    """Not for a fit that leaves cores out, in which a level may rightly have none."""
    for column in columns:
        if column.is_text and (reference := column.levels[0]) not in column.values:
            raise InputError(
                f"covariates.{column.name}.reference: {readings.name} has no core with "
                f'"{reference}". {choices(reference, column.levels[1:])}'
            )


def check_spots(columns: Sequence[Column]) -> None:
    """Refuse a spot to which no straight line through the cores can be drawn."""
    for column in columns:
        if column.covariate.at is not None:
            _check_near(column, column.covariate.at)


def _check_near(column: Column, at: float | str) -> None:
    if isinstance(at, str):
        return
    low, high = column.values.min(), column.values.max()
    if max(low - at, at - high) > _FARTHEST * (high - low) > 0:
        raise InputError(
            f"--at: {column.describe(at)} is far beyond the cores, which lie from {low:.4g} to "
            f"{high:.4g}. Check its unit, and give a value in or near that range."
        )


def _check_text(name: str, values: pd.Series, covariate: Covariate, readings: Readings) -> None:
    """One slip in a column of numbers makes it text, which must not pass for levels."""
    numeric = values.map(lambda cell: bool(_LIKE_A_NUMBER.fullmatch(str(cell))))
    if numeric.mean() >= 0.5 or covariate.centre is not None:
        plain = pd.to_numeric(values, errors="coerce").notna()
        odd = values[~numeric] if not numeric.all() else values[~plain]
        cells = listed([f'{core} ("{cell}")' for core, cell in odd.items()], 6)
        raise InputError(
            f'{readings.name}: the covariate "{name}" is not a plain number in one unit for these '
            f"cores: {cells}. Correct them. If they are names, start each with a letter."
        )
    if (count := as_levels(values).nunique()) > MAX_LEVELS or count == len(values) > 2:
        raise InputError(
            f'{readings.name}: "{name}" has {count} levels for {len(values)} cores, which is too '
            "many for a covariate. Merge some, or sort the cores with --group."
        )


def _reference(levels: pd.Series, covariate: Covariate) -> str:
    """Of equally common levels, the first in the file."""
    counts = levels.value_counts(sort=False)
    if covariate.reference is None:
        return str(counts.idxmax())
    spelt = {_folded(level): level for level in counts.index}
    return spelt.get(_folded(covariate.reference), covariate.reference)


def _priors(column: Column, varying: Sequence[str]) -> dict[str, Normal | LogNormal]:
    """The defaults are our choice. They allow a factor of about 7 either way."""
    kind, holds = (LogNormal, "text") if column.is_text else (Normal, "numbers")
    if (given := column.covariate.priors) is None:
        if column.is_text:
            return dict.fromkeys(varying, LogNormal(median=1.0, log_sd=1.0))
        sd = float(f"{1 / column.values.std(ddof=1):.4g}")
        return dict.fromkeys(varying, Normal(mean=0.0, sd=sd))
    for parameter, prior in given.items():
        if not isinstance(prior, kind):
            raise InputError(
                f"covariates.{column.name}.priors.{parameter}: the column holds {holds}, so this "
                f'prior must have dist = "{kind.__name__.lower()}".'
            )
    return given


def _at(column: Column, given: float | str) -> float | str:
    """A level as the file spells it, or a number in the column's unit."""
    text = given if isinstance(given, str) else f"{given:g}"
    if column.is_text:
        if level := {_folded(level): level for level in column.levels}.get(_folded(text)):
            return level
        raise InputError(
            f'--at: no core has {column.name} = "{text}". {choices(text, column.levels)}'
        )
    if not isinstance(given, str):
        return given
    unit = units.canonical(column.covariate.unit or "")
    if (amount := _AMOUNT.fullmatch(text)) and np.isfinite(value := float(amount[1])):
        if (written := units.canonical(amount[2])) in ("", unit):
            return value
        if written in _LENGTHS and unit in _LENGTHS:
            return value * _LENGTHS[written] / _LENGTHS[unit]
    wanted = f"a number in {column.covariate.unit}" if unit else "a plain number"
    raise InputError(
        f'--at: "{text}" is not a value of {column.name}. Give {wanted}, such as '
        f"{column.name}={column.covariate.centre:.3g}."
    )
