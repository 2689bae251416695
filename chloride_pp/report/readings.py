"""Tables of the readings as they were read, and of least squares on them."""

import math

from ..inference.least_squares import LeastSquares
from ..readings import ALL, Readings
from . import text
from .tables import Table, depth_of, left_out, value_of


def heading(readings: Readings) -> tuple[str, list[str]]:
    kind = "SYNTHETIC readings" if readings.synthetic else "readings"
    unit = text.shown_unit(readings.unit)[1] or "an unstated unit"
    count = len(readings.cores)
    line = f"{len(readings.used)} {kind} of {count} core{'s' * (count != 1)} are used, in {unit}."
    return readings.name, [line]


def read_tables(readings: Readings, most: int = 60) -> list[Table]:
    used = readings.used
    names = [
        "core",
        *(n for n, none in (("group", ALL), ("operator", "")) if (used[n] != none).any()),
    ]
    rows = [
        [
            *(getattr(row, name) for name in names),
            str(row.row),
            depth_of(row),
            f"{row.age:.4g}",
            value_of(row),
        ]
        for row in used.head(most).itertuples()
    ]
    header = [*map(str.capitalize, names), "Row", "Depth (mm)", "Age (y)", "Reading"]
    note = f"The first {len(rows)}; the JSON has all." if len(rows) < len(used) else ""
    skipped = [[str(each.row), each.reason, each.text] for each in readings.skipped]
    found = [
        Table("Readings", note, header, rows, labels=len(names)),
        left_out(readings, everything=True),
        Table(
            f"Other rows left out: {len(skipped)}", "", ["Row", "Reason", "Text"], skipped, labels=3
        ),
    ]
    return [table for table in found if table.rows]


def lsq_tables(found: LeastSquares) -> list[Table]:
    def cell(value: float, error: float, factor: float = 1.0) -> str:
        if math.isnan(value):
            return "-"
        return f"{value * factor:.4g}" + ("" if math.isnan(error) else f" ± {error * factor:.2g}")

    rows = [
        [
            row.core,
            f"{row.age:.3g}",
            str(row.readings),
            cell(row.Cs, row.Cs_se),
            cell(row.Ci, row.Ci_se),
            "not identifiable" if math.isnan(row.D) else cell(row.D, row.D_se, 1e12),
            cell(row.rmse, math.nan),
        ]
        for row in found.cores.itertuples()
    ]
    initial = "Ci is estimated; --initial fixes it." if found.initial is None else "Ci is fixed."
    header = ["Core", "Age (y)", "Readings", "Cs", "Ci", "D (1e-12 m²/s)", "RMSE"]
    fits = Table(
        "Least squares on each core", f"Estimate ± standard error. {initial}", header, rows
    )
    return [table for table in (fits, left_out(found.readings, everything=False)) if table.rows]
