"""Refusing readings that cannot be what they seem."""

import numpy as np
import pandas as pd

from ..support import units
from ..support.errors import InputError, listed
from .structure import shapes
from .table import SYNTHETIC_PREFIX

# The depths of one profile. A laboratory rarely grinds more layers than the first, and a scanner
# that gives more than the second also gives scatter.
_MANY_DEPTHS, _CURVE_DEPTHS = 20, 40
_SENTINELS = (99, 999, 9999, 99999)  # which loggers and databases write for "no value"


def check_rows(table: pd.DataFrame, name: str, measures: str) -> None:
    depth, width, age, value, censored = (
        table[column].to_numpy() for column in ("depth", "width", "age", "value", "censored")
    )
    top = depth - np.abs(width) / 2
    largest = 5000 if measures == units.CARBONATION else 1e7
    nines = np.isin(np.abs(value), _SENTINELS)
    sentinel = nines & (np.abs(value) > shapes.MAX_RATIO * shapes.level(value[~nines]))
    faults = [
        (
            sentinel & ~nines.all(),
            measures + " is {value:g}, which seems to stand for a missing value. Empty the cell, "
            "or pass --skip-rows {row}.",
        ),
        ((table["group"] == "").to_numpy(), "the group is empty. Give the group of every core."),
        (np.isnan(depth), "the depth is empty. Fill it in, or pass --skip-rows {row}."),
        (np.isnan(age), "the age is empty. Give the age of every core."),
        (
            top < -1e-9,
            "depth is {top:g} mm. Depths are measured from the exposed face and cannot be "
            "negative; correct it, or pass --skip-rows {row}.",
        ),
        (width < 0, "the slice ends before it begins. Write the shallower depth first."),
        (
            age <= 0,
            "age is {age:g} years. Give the time since exposure began, which is above zero.",
        ),
        (depth > 5000, "depth is {depth:g} mm, which no core reaches. Check its unit."),
        (
            age > 500,
            "age is {age:g} years. Check its unit, and that it is a duration and not a date.",
        ),
        (np.abs(value) > largest, measures + " is {value:g}, which no unit allows. Correct it."),
        (censored & (value <= 0), "the limit is {value:g}. Give one above zero."),
    ]
    for fault, message in faults:
        if fault.any():
            row = table.assign(top=top).iloc[fault.argmax()]
            raise InputError(f"{name}, row {row['row']}: {message.format(**row)}")


def check_groups(table: pd.DataFrame, name: str) -> None:
    core, group = (table[column].factorize()[0] for column in ("core", "group"))
    fault = group != group[np.unique(core, return_index=True)[1]][core]
    if fault.any():
        row = table.iloc[fault.argmax()]
        raise InputError(
            f'{name}, row {row["row"]}: core "{row["core"]}" is in group "{row["group"]}" here '
            "and in another above. Give each core a name of its own."
        )


def check_for_curves(table: pd.DataFrame, name: str, vouched: bool) -> list[str]:
    """Refuse a computed curve, or warn of it if it is short or the user has `vouched` for it."""
    known = table[table["value"].notna() & ~table["core"].str.startswith(SYNTHETIC_PREFIX)]
    long = known[known.groupby(["core", "age"])["depth"].transform("size") >= _MANY_DEPTHS]
    curves = {}
    for (core, _), rows in long.groupby(["core", "age"], sort=False):
        if rows["depth"].is_unique and shapes.is_smooth(
            rows["depth"].to_numpy(), rows["value"].to_numpy()
        ):
            curves[core] = rows
    for core, rows in curves.items():
        if len(rows) >= _CURVE_DEPTHS and not vouched:
            raise InputError(
                f'{name}, row {rows["row"].min()}: the {len(rows)} values of "{core}" have no '
                "scatter, so they are a fitted or computed curve, and not readings. Give the "
                "measurements. If they are simulated on purpose, start their name with "
                f'"{SYNTHETIC_PREFIX}".'
            )
    if not curves:
        return []
    return [
        f"{name}: the values of {listed(list(curves))} have no scatter, as if from a fitted curve. "
        "If they are not measurements, the fit is far too sure of itself."
    ]
