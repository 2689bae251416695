"""Rows or columns that stand where a core's would, but hold an average, a limit or a fit."""

from collections import defaultdict

import numpy as np

from ...support import units
from ...support.errors import InputError
from ..structure import shapes
from ..structure.layout import Layout
from ..structure.table_view import TableView
from ..structure.titles import SUMMARY_ROW, kind_of
from ..table import Skipped
from ..words.cells import rough
from ..words.headings import NON_READINGS, is_summary
from .records import Records

_COMPARED = 100  # cores, or readings of a core, against which an odd one is held
_MAX_FRONT_RATIO = 4.0  # of an oddly named core's carbonation depth to the others' greatest


def leave_out_strangers(records: Records, view: TableView, layout: Layout) -> None:
    """They are known by their name, or else by a name unlike the others' and by their numbers."""
    in_columns = layout.kind == "columns"
    if not (in_columns or layout.core) or (in_columns and view.told.get(layout.measures)):
        return
    members: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(records.cells["core"]):
        members[name].append(index)
    reasons = _by_name(list(members))
    values = records.cells["value"]
    cores = {
        name: indices
        for name, indices in members.items()
        if name not in reasons and any(values[index] for index in indices)
    }
    reasons |= _Comparison(records, view, layout, cores).summaries()
    for name, reason in reasons.items():
        if in_columns:
            what = reason.removesuffix(" row")
            layout.notes.append(
                f'The column "{name}" is left out, as {what}. If it is a core, rename it.'
            )
            continue
        by_row: dict[int, list[str]] = defaultdict(list)
        for index in members[name]:
            by_row[records.rows[index]].append(records.cells["value"][index])
        for row, cells in by_row.items():
            records.skipped.append(Skipped(row, ", ".join([name, *cells])[:200], reason))
    if reasons:
        records.keep([name not in reasons for name in records.cells["core"]])


def _by_name(names: list[str]) -> dict[str, str]:
    """Max may be a core's name, unless it comes last. So may Model 1, among other models."""
    reasons, at_the_foot = {}, len(names) > 1
    for name in names[::-1]:
        kind = ""
        if shapes.family(name) or not name.isalnum() or name.isalpha():  # which spares P123
            summary = is_summary(name, extremes=at_the_foot)
            kind = "statistic" if summary else kind_of(name, names[:_COMPARED])
        if kind and not shapes.is_in_series(name, names[:_COMPARED]):
            reasons[name] = SUMMARY_ROW if kind == "statistic" else NON_READINGS[kind]
        at_the_foot = at_the_foot and bool(kind)
    numbered = all(shapes.is_code(name) or shapes.is_code(name.split()[0]) for name in reasons)
    return {} if numbered and len(reasons) == len(names) > 1 else reasons


class _Comparison:
    """Holds each core with an odd name against the rest. `cores` has each one's readings."""

    def __init__(
        self, records: Records, view: TableView, layout: Layout, cores: dict[str, list[int]]
    ) -> None:
        self.records, self.view, self.layout, self.cores = records, view, layout, cores
        self.names = list(cores)[:_COMPARED]
        regular = [name for name in self.names if shapes.is_code(name)] or self.names
        self.regular = {name: self._by_place(name) for name in regular}

    def _by_place(self, name: str) -> dict[tuple[float, str], float]:
        """A core's readings by depth. Carbonation depths go by their age and column instead."""
        cells, found = self.records.cells, {}
        depths = cells.get("depth") or cells.get("from")
        for index in self.cores[name][:_COMPARED]:
            if depths:
                place = rough(depths[index]), ""
            else:
                age = rough(cells["age"][index]) if "age" in cells else 0.0
                place = (
                    age,
                    "" if self.layout.kind == "columns" else str(self.records.places[index]),
                )
            found[float(np.nan_to_num(place[0])), place[1]] = rough(cells["value"][index])
        return found

    def summaries(self) -> dict[str, str]:
        """Those that are a statistic of the others. One that is only doubtful is refused."""
        in_columns, found = self.layout.kind == "columns", {}
        last = list(self.cores)[_COMPARED:][-shapes.MIN_POINTS :]
        for name in [*self.names, *last][0 if in_columns else 1 :]:
            others = [other for other in self.regular if other != name]
            odd = shapes.is_odd(name, [other for other in self.names if other != name])
            unsure = odd or (in_columns and not shapes.is_code(name))
            if others and unsure and self._is_a_summary(name, others, odd):
                found[name] = SUMMARY_ROW
        return found

    def _is_a_summary(self, name: str, others: list[str], odd: bool) -> bool:
        places = sorted(own := self._by_place(name))
        values = shapes.bounded([own[place] for place in places])
        rest = shapes.bounded([[self.regular[n].get(p, np.nan) for p in places] for n in others])
        usual = np.median([len(self.cores[other]) for other in others])
        if self.layout.kind == "long" and self.layout.depths and usual < shapes.MIN_POINTS:
            return False  # there are no profiles to hold it against
        if odd and len(self.cores[name]) < shapes.MIN_POINTS <= usual:
            raise self._doubtful(name, "its name is unlike the others', and it has fewer numbers")
        if odd and name != self.names[0] and shapes.is_statistic_of(values, rest):
            if len(values) < shapes.MIN_POINTS:
                raise self._doubtful(name, "it equals the mean or the sum of the others")
            return True
        highest = max(shapes.level(shapes.bounded([*self.regular[n].values()])) for n in others)
        if doubt := self._doubt(values[~np.isnan(values)], rest, highest, odd):
            raise self._doubtful(name, doubt)
        if odd and self.layout.measures == units.CARBONATION and self.layout.kind != "columns":
            self.layout.notes.append(
                f'"{name}" is read as a core, though its name is unlike the rest.'
            )
        return False

    def _doubt(self, values: np.ndarray, rest: np.ndarray, highest: float, odd: bool) -> str:
        of_fronts = self.layout.measures == units.CARBONATION
        ratio = _MAX_FRONT_RATIO if of_fronts else shapes.MAX_RATIO / (2 if odd else 1)
        if shapes.level(values) > ratio * highest > 0:
            return "its numbers are far above the others'"
        if of_fronts or len(values) < 2:
            return ""
        if (values == values[0]).all() and any(map(shapes.falls, rest)):
            return "it is the same at every depth"
        rises = len(values) >= shapes.MIN_POINTS and values[-1] >= 0.9 * values[0]
        if odd and rises and all(map(shapes.falls, rest)):
            return "it does not fall with depth as the others do"
        return ""

    def _doubtful(self, name: str, cause: str) -> InputError:
        view, indices = self.view, self.cores[name]
        if self.layout.kind == "columns":
            place = self.records.places[indices[0]]
            return InputError(
                f'{view.name}: the column "{name}" may not be a core: {cause}. If it is not, pass '
                f"{view.flag('ignore', place)}. If it is, name every column of readings with "
                f"--column {self.layout.measures}=NAME."
            )
        rows = list(dict.fromkeys(str(self.records.rows[index]) for index in indices))
        return InputError(
            f'{view.name}, row {rows[0]}: "{name}" may not be a core: {cause}. If it is not, pass '
            f"--skip-rows {','.join(rows)}. If it is, name it in the manner of the others."
        )
