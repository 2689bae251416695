"""What the speed scripts share: timers, peak memory, and the check that two answers match."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import loky
import numpy as np
import psutil

STATISTICS = ["mean", "sd", "q05", "q50", "q95"]

# Means and sds within 0.1 sd, and quantiles within 0.2; or within 3 Monte Carlo errors.
_LIMITS = np.array([0.1, 0.1, 0.2, 0.2, 0.2])
_NOISE = np.array([1.0, 0.71, 2.11, 1.25, 2.11])  # in sds, for one independent normal draw


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: Any


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, float, Any]:
    """The first time, the median of the later ones, and the last answer."""
    seconds = []
    for _ in range(1 + repeats):
        began = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - began)
    return seconds[0], statistics.median(seconds[1:]), answer


def _watched(process: psutil.Process, running: Callable[[], bool]) -> tuple[float, float]:
    """Seconds until it ends, and its peak memory in MB, sampled 50 times a second."""
    began, peak = time.perf_counter(), 0
    while running():
        try:
            peak = max(peak, process.memory_info().rss)
        except psutil.NoSuchProcess:
            break
        time.sleep(0.02)
    return time.perf_counter() - began, peak / 1e6


def command(arguments: Sequence[Any], env: Mapping[str, str] = {}) -> Run:
    """Run Python with these arguments and further variables. It must print JSON."""
    line = [sys.executable, *map(str, arguments)]
    with (
        tempfile.TemporaryFile("w+") as output,
        subprocess.Popen(
            line, stdout=output, stderr=subprocess.DEVNULL, env={**os.environ, **env}
        ) as process,
    ):
        seconds, megabytes = _watched(psutil.Process(process.pid), lambda: process.poll() is None)
        if process.returncode:
            sys.exit(f"{' '.join(line)} ended with status {process.returncode}.")
        output.seek(0)
        return Run(seconds, megabytes, json.load(output))


def fit_command(*arguments: Any, repeats: int, env: Mapping[str, str] = {}) -> Run:
    """`chloride-pp fit`: the median time after a run that fills the caches, and the peak memory."""
    return fits_in_turn(*arguments, envs=[env], repeats=repeats)[0]


def fits_in_turn(*arguments: Any, envs: Sequence[Mapping[str, str]], repeats: int) -> list[Run]:
    """As `fit_command` in each environment. They take turns, since a machine's speed drifts."""
    line = ("-m", "chloride_pp", "fit", *arguments, "--json")
    _, *rounds = ([command(line, env) for env in envs] for _ in range(1 + repeats))
    return [_typical(runs) for runs in zip(*rounds, strict=True)]


def _typical(runs: Sequence[Run]) -> Run:
    seconds = statistics.median(run.seconds for run in runs)
    return Run(seconds, max(run.megabytes for run in runs), runs[-1].output)


def apart(function: Callable[..., Any], *arguments: Any, env: Mapping[str, str] = {}) -> Run:
    """Call a function in a fresh process, so that its memory and its caches are its own."""
    with loky.ProcessPoolExecutor(1, env=dict(env)) as pool:
        process = psutil.Process(pool.submit(lambda: psutil.Process().pid).result())
        future = pool.submit(function, *arguments)
        return Run(*_watched(process, lambda: not future.done()), future.result())


def empty_caches(folder: Any) -> dict[str, str]:
    """The environment of a first run after installing."""
    return {"NUMBA_CACHE_DIR": f"{folder}/numba", "PYTENSOR_FLAGS": f"base_compiledir={folder}/pt"}


def largest_difference(
    ours: Mapping[str, Any], theirs: Mapping[str, Any], ess: float, quantiles_only: bool = False
) -> tuple[float, str]:
    """As a share of its limit, and where it is. Rows are mean, sd and three quantiles."""
    limits = np.maximum(_LIMITS, 3 * _NOISE / ess**0.5)
    shares = {
        name: (np.abs(np.subtract(ours[name], row)) / row[1] / limits)[2 * quantiles_only :].max()
        for name, row in theirs.items()
    }
    return max((float(share), name) for name, share in shares.items())


def check_match(ours: Mapping[str, Any], theirs: Mapping[str, Any], ess: float) -> float:
    share, name = largest_difference(ours, theirs, ess)
    if share > 1:
        sys.exit(f"The two answers differ in {name}, so their times cannot be compared.")
    return share
