"""The whole command on synthetic surveys of several shapes, against 100 cores of 6 readings.

    python benchmarks/speed_shapes.py

Each fit has a forecast. Times are medians of three warm runs, imports included. The last rows also
write the report, here and with the first release.
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import release

import chloride_pp as cp

from surveys import KINDS, MODEL, TRUTH
from timing import fit_command

SIX = [5, 12, 20, 30, 40, 55]
FORECAST = ("--cover", "50mm", "--threshold", "0.08")
MOST_MEGABYTES = 1200


def survey(cores: int, depths: Any, age: float = 20, seed: int = 1, **truth: float) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        path, values = Path(folder) / "cores.csv", TRUTH | KINDS["typical"][1] | truth
        cp.simulate(
            MODEL, cores=cores, depths=depths, age=f"{age}y", truth=values, seed=seed, out=path
        )
        table = pd.read_csv(path, comment="#")
    return table.assign(core=f"{seed}-" + table["core"].astype(str))


def in_groups() -> pd.DataFrame:
    factors = np.exp(0.4 * np.random.default_rng(1).normal(size=(40, 2)))
    return pd.concat(
        survey(10, SIX, seed=zone, Cs_median=0.5 * Cs, D_median=8e-13 * D).assign(zone=f"z{zone}")
        for zone, (Cs, D) in enumerate(factors)
    )


def sliced() -> pd.DataFrame:
    """Each core is read at three ages, in slices of 10 mm. D falls with an age factor of 0.3."""
    parts = []
    for zone in (0, 1):
        for age in (5, 10, 20):
            D = 8e-13 * (1 + zone) * (age / 20) ** -0.3
            table = survey(6, range(5, 60, 10), age, zone, D_median=D)  # the same cores each time
            depth = table.columns[1]
            slices = [f"{x - 5:g}-{x + 5:g}" for x in table[depth]]
            noise = np.random.default_rng(age).normal(1, 0.03, len(table))
            table[table.columns[3]] *= noise
            parts.append(table.assign(**{depth: slices}, zone=f"z{zone}"))
    return pd.concat(parts)


def main() -> None:
    grouped = ("--group", "zone")
    shapes = [
        ("100 cores of 6 readings", survey(100, SIX), (), None),
        ("500 cores", survey(500, SIX), (), 3),
        ("3 cores of 300 readings", survey(3, np.linspace(1, 60, 300).tolist()), (), 3),
        ("400 cores in 40 groups", in_groups(), grouped, 10),
        (
            "12 cores of slices, 3 ages, 2 groups, ageing",
            sliced(),
            (*grouped, "--law", "ageing"),
            4,
        ),
        ("1 core of 3 readings", survey(1, [5, 20, 40]), (), None),
    ]
    with tempfile.TemporaryDirectory() as name:
        folder, first = Path(name), 0.0
        print(
            f"survey | s | ratio | target | peak MB (target: under {MOST_MEGABYTES}) | check passed"
        )
        for index, (label, table, flags, target) in enumerate(shapes):
            table.to_csv(path := folder / f"{index}.csv", index=False)
            run = fit_command(path, *FORECAST, *flags, repeats=3)
            first = first or run.seconds
            print(
                f"{label} | {run.seconds:.1f} | {run.seconds / first:.1f} | {target or ''} | "
                f"{run.megabytes:.0f} | {run.output['diagnostics']['ok']}",
                flush=True,
            )
        survey(15, SIX).to_csv(path := folder / "bridge.csv", index=False)
        for label, file in (("15 cores", path), ("100 cores", folder / "0.csv")):
            ours, old = (
                fit_command(
                    file, *FORECAST, "--out", folder / f"out-{len(env)}", repeats=3, env=env
                )
                for env in ({}, release.environment(folder))
            )
            print(
                f"With the report, {label} take {ours.seconds:.1f} s, and {old.seconds:.1f} s in "
                f"the release: {old.seconds / ours.seconds:.1f} times faster."
            )


if __name__ == "__main__":
    main()
