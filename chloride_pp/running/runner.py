"""Run cases on local processes or on a Dask cluster, and keep each answer as it comes."""

import json
from collections.abc import Generator, Sequence
from concurrent.futures import as_completed
from contextlib import closing
from pathlib import Path

from ..support.errors import InputError
from ..support.files import text_writer, write_together
from ..support.interrupts import hidden_from_children
from ..support.progress import Progress
from ..support.threads import cpu_count
from .cases import Answer, Case, answer, software
from .cluster import on_cluster

_Finished = Generator[tuple[Case, Answer], None, None]

_IDLE_SECONDS = 20  # after which the workers of a killed run leave


def check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers and scheduler:
        raise InputError("--workers counts local processes, and a cluster has its own. Drop one.")


def run_cases(
    cases: Sequence[Case],
    folder: Path | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
    called: str = "cases",
) -> tuple[dict[str, Answer], int]:
    """Every case's answer by key, and how many of them were already in `folder`."""
    unique = {case.key: case for case in cases}
    answers = {key: saved for key in unique if folder and (saved := _load(folder, key))}
    reused, waiting = len(answers), [case for key, case in unique.items() if key not in answers]
    if not waiting:
        return answers, reused
    done = f"; {reused} more are already done" if reused else ""
    progress(f"Running {len(waiting)} {called}{done}")
    stream = on_cluster(waiting, scheduler, progress) if scheduler else _locally(waiting, workers)
    with closing(stream):
        for case, found in stream:
            answers[case.key] = found
            if folder and not found.crashed:
                record = {"key": case.key, "found": found.found, "failure": found.failure}
                write_together({folder / f"{case.key}.json": text_writer(json.dumps(record))})
            share = 10 * (10 * len(answers) // len(unique))
            progress(
                f"{called.capitalize()}: {share} % done (pass {len(answers)} of {len(unique)})"
            )
    return answers, reused


def _load(folder: Path, key: str) -> Answer | None:
    """A file that is missing or damaged only means that its case runs again."""
    try:
        record = json.loads((folder / f"{key}.json").read_text(encoding="utf-8"))
        return Answer(record["found"], record["failure"]) if record["key"] == key else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _locally(cases: Sequence[Case], workers: int | None) -> _Finished:
    from loky import BrokenProcessPool, ProcessPoolExecutor

    if (count := min(workers or cpu_count(), len(cases))) == 1:
        yield from ((case, answer(case, software())) for case in cases)
        return
    # A compiled sampler would pass for a leak, and be thrown away with its worker.
    env = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e12"}
    pool = ProcessPoolExecutor(count, timeout=_IDLE_SECONDS, env=env)
    try:
        with hidden_from_children():  # this process answers Ctrl-C, and ends its workers
            futures = {pool.submit(answer, case, software()): case for case in cases}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BrokenProcessPool:
        raise InputError(
            "A worker process died, perhaps for lack of memory. Run the same command again, with "
            "fewer --workers; cases that were saved are not repeated."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)
