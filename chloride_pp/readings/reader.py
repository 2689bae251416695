"""A user's file or data frame, to the tidy table.

A sheet is split into blocks, and every cell that holds a digit gets a role: a reading, a property
of a core, or a known kind of non-reading. The file is read only if one interpretation accounts for
them all. Otherwise the error names the candidates, and the flag that chooses between them.
"""

import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import mode

import pandas as pd

from ..support import units
from ..support.errors import InputError, listed
from .checks import check_for_curves, check_groups
from .content_unit import in_one_unit
from .hints import EVERY, Hints
from .joining import about_all, joined
from .limits import MAX_CORES, check_count
from .parts import Sheet
from .properties import properties_of
from .records.naming import JOINT
from .sheets import sheets_of
from .structure.row_roles import NUMBERING
from .structure.titles import CONTROL, SUMMARY_ROW
from .table import Readings, Skipped
from .words.headings import NON_READINGS

_SENTENCES = 12  # on how the tables were read; a sheet may hold hundreds that are alike


def read(source: Path | pd.DataFrame, hints: Hints) -> Readings:
    return from_sheets(source, *sheets_of(source, hints), hints)


def from_sheets(
    source: Path | pd.DataFrame, sheets: list[Sheet], not_read: list[str], hints: Hints
) -> Readings:
    name = "data frame" if isinstance(source, pd.DataFrame) else source.name
    place = "the data frame" if isinstance(source, pd.DataFrame) else str(source)
    pairs = [joined(sheet, hints) for sheet in sheets]
    table = _across_sheets([table for table, _ in pairs], sheets, place, hints)
    latest = table.sort_values("age", kind="stable").groupby("core", sort=False)["sampled"].last()
    table = table.drop(columns="sampled")
    check_count(name, table["core"].nunique(), MAX_CORES, "cores")
    check_groups(table, place)
    table, unit, of_unit = in_one_unit(table, place, hints)
    vouched = units.CHLORIDE in (hints.columns or ())
    curves = check_for_curves(table, place, vouched) if unit != "mm" else []
    skipped = tuple(row for sheet in sheets for row in sheet.skipped)

    notes = [note for sheet in sheets for note in sheet.notes]
    warnings = [f"{name}: {note}" for note in dict.fromkeys(notes)]
    warnings += [warning.replace(place, name, 1) for warning in (*of_unit, *curves)]
    warnings += [*_left_out(table, skipped, name), *_look_alikes(table, name)]
    if not unit:
        warnings.append(
            f"{name} gives no unit for chloride. Contents and the threshold are taken to be in "
            "the file's own unit; pass --unit to name it."
        )
    layouts = dict.fromkeys(line for s in sheets for part in s.parts for line in part.understood)
    understood = [*list(layouts)[:_SENTENCES], *not_read, *_special_readings(table)]
    if hints.to_unit is not None and unit != (wanted := units.canonical(hints.to_unit)):
        ratio = units.content_ratio(unit, wanted, name, hints.density, hints.binder)
        understood.append(f"Converted from {unit} to {wanted}, by a factor of {ratio:.6g}.")
        table, unit = table.assign(value=table["value"] * ratio), wanted
    properties = properties_of(table["core"], about_all(pairs), hints.decimal)
    lengths = [own for sheet in sheets for part in sheet.parts for own in part.length_units]
    shown = mode(lengths or ["mm"]), latest.dropna().to_dict()
    return Readings(
        table, unit, name, tuple(warnings), skipped, tuple(understood), *properties, *shown
    )


def _across_sheets(
    tables: list[pd.DataFrame], sheets: list[Sheet], place: str, hints: Hints
) -> pd.DataFrame:
    if len({(table["unit"] == "mm").any() for table in tables}) > 1:
        raise InputError(f"{place} has sheets of chloride and of carbonation. Choose with --sheet.")
    owners = pd.concat([table[["core", "age"]].drop_duplicates() for table in tables])
    if owners.duplicated().any():
        if hints.table != EVERY:
            raise InputError(
                f'{place}: core "{owners["core"][owners.duplicated()].iloc[0]}" is on two sheets '
                "with one age. If these are different cores, pass --table all. If not, choose a "
                "sheet with --sheet."
            )
        tables = [
            table.assign(core=sheet.grid.label + JOINT + table["core"])
            for table, sheet in zip(tables, sheets, strict=True)
        ]
    return pd.concat(tables, ignore_index=True)


def _special_readings(table: pd.DataFrame) -> Iterator[str]:
    if table["width"].any():
        yield "Depths are slices; a fit averages the law over each."
    if count := (table["censored"] & ~table["above"]).sum():
        yield f"Readings below a detection limit, fitted as such: {count}."
    if count := table["above"].sum():
        limits = listed([f">{value:g}" for value in table["value"][table["above"]].unique()], 4)
        yield f"Readings above a limit ({limits}), fitted as such: {count}."
    if count := table.duplicated(["core", "age", "depth", "operator"]).sum():
        yield f"Replicates, each fitted as a reading of its own: {count}."


def _left_out(table: pd.DataFrame, skipped: tuple[Skipped, ...], name: str) -> Iterator[str]:
    if len(blank := table["row"][table["value"].isna()].unique()):
        yield f"{name}: readings without a value are left out. See row {listed(list(blank))}."
    summaries = [row for row in skipped if row.reason == SUMMARY_ROW]
    if rows := [f'{row.row} ("{row.text.partition(",")[0]}")' for row in summaries]:
        yield f"{name}: summary rows are left out: {listed(rows)}. If one is a core, rename it."
    for reason in (*NON_READINGS.values(), CONTROL, NUMBERING):
        if numbers := list(dict.fromkeys(row.row for row in skipped if row.reason == reason)):
            yield f"{name}: rows are left out as {reason}: {listed(numbers)}."


def _look_alikes(table: pd.DataFrame, name: str) -> Iterator[str]:
    for column in ("core", "group", "operator"):
        yield from look_alikes(table[column].unique(), column, name)


def look_alikes(texts: Iterable[str], kind: str, name: str) -> Iterator[str]:
    """A warning if some names of this `kind`, in the file of that `name`, hardly differ."""
    spellings: dict[str, list[str]] = {}
    for text in texts:
        key = "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")
        spellings.setdefault(key, []).append(f'"{text}"')
    if alike := [" and ".join(each) for each in spellings.values() if len(each) > 1]:
        yield (
            f"{name}: these are read as different {kind}s: {listed(alike)}. "
            "If they are the same, spell them alike."
        )
