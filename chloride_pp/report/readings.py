"""Tables of the readings as they were read, and of least squares on them."""

import math

from ..inference.least_squares import LeastSquares
from ..readings import ALL, Readings
from . import text
from .answer import choices
from .tables import Table, depth_of, not_used, survey_size, value_of


def heading(readings: Readings) -> tuple[str, list[str]]:
    unit = text.shown_unit(readings.unit)[1] or "an unstated unit"
    return readings.name, [f"{survey_size(readings)} are used, in {unit}."]


def read_tables(readings: Readings, max_rows: int = 60) -> list[Table]:
    used = readings.used
    unnamed = {"group": ALL, "operator": ""}
    names = ["core", *(name for name, blank in unnamed.items() if (used[name] != blank).any())]
    rows = []
    for row in used.head(max_rows).itertuples():
        labels = [getattr(row, name) for name in names]
        rows.append([*labels, str(row.row), depth_of(row), f"{row.age:.4g}", value_of(row)])
    header = [*map(str.capitalize, names), "Row", "Depth (mm)", "Age (y)", "Reading"]
    note = f"The first {len(rows)}; the JSON has all." if len(rows) < len(used) else ""
    found = [
        Table("Readings", note, header, rows, labels=len(names)),
        *not_used(readings, everything=True),
    ]
    return [table for table in found if table.rows]


def lsq_tables(found: LeastSquares) -> list[Table]:
    def cell(value: float, error: float, factor: float = 1.0) -> str:
        if math.isnan(value):
            return "-"
        return f"{value * factor:.4g}" + ("" if math.isnan(error) else f" ± {error * factor:.2g}")

    rows = []
    for row in found.cores.itertuples():
        Cs, Ci, rmse = cell(row.Cs, row.Cs_se), cell(row.Ci, row.Ci_se), cell(row.rmse, math.nan)
        D = "not identifiable" if math.isnan(row.D) else cell(row.D, row.D_se, 1e12)
        rows.append([row.core, f"{row.age:.3g}", str(row.readings), Cs, Ci, D, rmse])
    initial = "Ci is fixed."
    if found.initial is None:
        initial = "Ci is estimated where a profile reaches the background; --initial fixes it."
    header = ["Core", "Age (y)", "Readings", "Cs", "Ci", "D (1e-12 m²/s)", "RMSE"]
    note = f"Estimate ± standard error. {initial}"
    fits = Table("Least squares on each core", note, header, rows)
    return [fits, *choices(found.assumed), *not_used(found.readings, everything=False)]
