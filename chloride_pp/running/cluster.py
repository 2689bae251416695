"""Run cases on a Dask cluster, and watch its workers so that a run never waits in silence."""

import logging
import time
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ..support.errors import InputError, listed
from ..support.progress import Progress
from .cases import Answer, Case, answer, software

CONNECT_SECONDS = 10  # after which a scheduler counts as absent
LOOK_SECONDS = 5  # between looks at the workers, which report to the scheduler more often than that
STALLED_SECONDS = 120  # with every worker paused, after which the run gives up
_POLL_SECONDS = 0.05  # between looks for finished cases


def on_cluster(
    cases: Sequence[Case], address: str, progress: Progress
) -> Generator[tuple[Case, Answer], None, None]:
    """Each case with its answer, as it finishes."""
    with _connected(address) as client:
        futures = {
            client.submit(answer, case, software(), pure=False, priority=-index): case
            for index, case in enumerate(cases)
        }
        watch = _Watch(client, {future.key for future in futures}, progress)
        while futures:
            for future in [future for future in futures if future.done()]:
                if (found := _answer_of(future)) is not None:
                    future.release()  # or Dask would run it again when its worker goes
                    yield futures.pop(future), found
            if futures:
                watch.look(len(futures))
                time.sleep(_POLL_SECONDS)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise InputError(
            f'No Dask scheduler answers at "{address}". Start one with "dask scheduler", and give '
            "the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # it logs tracebacks for a lost scheduler, which we report
    try:
        with client:
            yield client
    finally:
        logger.setLevel(level)


def _answer_of(future: Any) -> Answer | None:
    """None if the answer was lost with its worker, in which case Dask runs the case again."""
    from distributed import KilledWorker

    try:
        return future.result(timeout=CONNECT_SECONDS)
    except TimeoutError:
        return None
    except KilledWorker:
        return Answer(None, "Every worker that took it died.", crashed=True)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"The cluster could not run a case ({type(error).__name__}: {error}). Check that the "
            "scheduler is up, and that it and every worker have this version of chloride_pp. "
            "Cases that were saved are not repeated."
        ) from None


class _Watch:
    """Reports workers that are missing or paused, and restarts the paused ones where it can.

    Dask pauses a worker near its memory limit until some memory is freed. Numba never frees the
    code that it has compiled, so such a worker would stay paused for good.
    """

    def __init__(self, client: Any, own_keys: Collection[str], progress: Progress) -> None:
        self._client, self._own_keys, self._progress = client, own_keys, progress
        self._next_look = 0.0
        self._paused: set[str] = set()
        self._usage = ""
        self._stalled_since: float | None = None
        self._left_at_restart: int | None = None

    def look(self, cases_left: int) -> None:
        if (now := time.monotonic()) < self._next_look:
            return
        self._next_look = now + LOOK_SECONDS
        workers = self._client.scheduler_info(n_workers=-1).get("workers", {})
        if not workers:
            self._progress("Waiting for a worker to join the scheduler")
        # A worker may pause for a moment while it runs a case, so it must be idle at two looks.
        paused = {address for address, worker in workers.items() if _paused_and_idle(worker)}
        stuck = {address: workers[address] for address in sorted(paused & self._paused)}
        self._paused = paused
        if stuck:
            self._progress(
                f"{len(stuck)} of {len(workers)} Dask workers paused for lack of memory: "
                f"{listed(list(stuck), 3)}"
            )
            self._usage = _usage_of(next(iter(stuck.values())))
            self._restart(stuck, cases_left)
        # A cluster's manager may drop a worker that is slow to restart, so none may come back.
        stalled = len(stuck) == len(workers) and (stuck or cases_left == self._left_at_restart)
        if not stalled:
            self._stalled_since = None
        elif self._stalled_since is None:
            self._stalled_since = now
        elif now - self._stalled_since >= STALLED_SECONDS:
            raise InputError(
                f"Every Dask worker has stopped for lack of memory, with {self._usage}. Start the "
                "workers again with a higher limit, such as: dask worker ADDRESS --nthreads 1 "
                "--memory-limit 3GB. Cases that were saved are not repeated."
            )

    def _restart(self, stuck: dict[str, Any], cases_left: int) -> None:
        """Only a worker with a nanny, Dask's supervising process, can be restarted.

        One that holds another client's data is left alone.
        """
        if cases_left == self._left_at_restart:
            return  # the last restart has not helped yet
        with suppress(OSError):  # a worker or the scheduler has gone, which the next look shows
            held = self._client.has_what(list(stuck))
            chosen = [
                address
                for address, worker in stuck.items()
                if worker["nanny"] and all(key in self._own_keys for key in held.get(address, ()))
            ]
            if chosen:
                self._progress(f"Restarting to free memory: {listed(chosen, 3)}")
                self._left_at_restart, self._stalled_since = cases_left, None
                self._client.restart_workers(chosen, raise_for_error=False)


def _paused_and_idle(worker: dict[str, Any]) -> bool:
    running = worker["metrics"].get("task_counts", {}).get("executing")
    return worker["status"] == "paused" and not running


def _usage_of(worker: dict[str, Any]) -> str:
    used, limit = worker["metrics"]["memory"] / 1e9, worker["memory_limit"] / 1e9
    return f"{used:.2g} GB in use and a limit of {limit:.2g} GB"
