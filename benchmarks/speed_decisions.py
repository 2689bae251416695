"""`plan` against one fit, and `fit --each` against the number of structures.

    python benchmarks/speed_decisions.py plan FOLDER
    python benchmarks/speed_decisions.py each [--structures 200]

FOLDER is that of florida.py. The structures are synthetic, and have 8 cores each. After the local
runs, all are fitted again on a Dask cluster of two workers, one of which is killed midway.
"""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

import chloride_pp as cp

from surveys import KINDS, MODEL, TRUTH
from timing import timed

MOST_FITS = 20  # that a plan may take as long as
LIMIT = "--cover", "50mm", "--threshold", "0.08"


def plans(folder: Path) -> bool:
    print("bridge | model | fit (s) | plan (s) | candidates | plan, in fits")
    ratios = []
    for bridge, table in pd.read_csv(folder / "profiles.csv").groupby("bridge"):
        covariates = [name for name in ("elevation [ft]", "condition") if table[name].nunique() > 1]
        for name, own in {"no zones": "none", "covariates": covariates}.items():
            options: dict[str, Any] = {"cover": "4in", "threshold": 1.2, "covariate": own}
            _, fit, result = timed(lambda: _fit(table, options), 3)  # noqa: B023
            repair = result.reliability()["probability"].values[0, -1]  # so that the choice is open
            costs: dict[str, Any] = {"repair_cost": repair, "damage_cost": 1, "core_cost": 5e-4}
            _, plan, found = timed(lambda: cp.plan(result, **costs), 3)  # noqa: B023
            ratios.append(plan / fit)
            figures = f"{fit:.2f} | {plan:.2f} | {len(found.designs)} | {ratios[-1]:.1f}"
            print(f"{bridge} | {name} | {figures}", flush=True)
    return max(ratios) <= MOST_FITS


def _fit(table: pd.DataFrame, options: dict[str, Any]) -> cp.Result:
    result = cp.fit(table, **options)
    result.reliability()
    return result


def write_stock(path: Path, count: int) -> Path:
    depths, noise = KINDS["typical"]
    surveys = (
        cp.simulate(
            MODEL, cores=8, depths=depths[::2], age=f"{10 + i % 25}y", truth=TRUTH | noise, seed=i
        ).assign(bridge=f"B{i:03}")
        for i in range(count)
    )
    pd.concat(surveys).to_csv(path, index=False)
    return path


def ranking(stock: Path, out: Path) -> tuple[float, float, float, Any]:
    """Seconds, the peak memory in MB of the command and of any worker, and the JSON."""
    line = [sys.executable, "-m", "chloride_pp", "fit", stock, "--each", "bridge", *LIMIT]
    began, own, workers = time.perf_counter(), 0, 0
    with psutil.Popen(
        [*line, "--out", out], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                own = max(own, process.memory_info().rss)
                workers = max([workers, *(each.memory_info().rss for each in process.children())])
            time.sleep(0.2)
    document = json.loads((out / "ranking.json").read_text("utf-8"))
    return time.perf_counter() - began, own / 1e6, workers / 1e6, document


def on_dask(stock: Path, count: int) -> Any:
    from distributed import Client, LocalCluster

    local: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        first = next(iter(client.run(os.getpid).values()))

        def kill_one(message: str) -> None:
            if f"pass {count // 2} " in message:
                psutil.Process(first).kill()
                print(f"A worker was killed after {count // 2} structures.")

        options: dict[str, Any] = {"cover": LIMIT[1], "threshold": LIMIT[3], "progress": kill_one}
        return cp.fit(
            stock, each="bridge", scheduler=cluster.scheduler_address, **options
        ).to_dict()


def stocks(most: int) -> bool:
    print("structures | seconds | for each further one | command (MB) | a worker (MB) | not sound")
    with tempfile.TemporaryDirectory() as folder:
        before = 0, 0.0
        for count in (most // 8, most // 4, most // 2, most):
            stock = write_stock(Path(folder, "stock.csv"), count)
            seconds, own, worker, local = ranking(stock, Path(folder, str(count)))
            each = (seconds - before[1]) / (count - before[0])
            unsound = count - sum(row["fit"]["diagnostics"]["ok"] for row in local["structures"])
            print(
                f"{count} | {seconds:.0f} | {each:.2f} | {own:.0f} | {worker:.0f} | {unsound}",
                flush=True,
            )
            before = count, seconds
        same = on_dask(stock, most) == local
    print(f"On Dask the results are {'the same' if same else 'NOT the same'}.")
    return same


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["plan", "each"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--structures", type=int, default=200)
    given = parser.parse_args()
    if given.what == "plan" and given.folder is None:
        parser.error("plan needs the FOLDER of the Florida bridges")
    raise SystemExit(
        not (plans(given.folder) if given.what == "plan" else stocks(given.structures))
    )


if __name__ == "__main__":
    main()
