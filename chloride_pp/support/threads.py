"""Work on several cores, with results that do not depend on how many there are."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_MAX_THREADS = 4  # beyond this the interpreter's lock leaves little to gain


@cache
def cpu_count() -> int:
    """The cores that this process may use, within its affinity and a container's CPU quota."""
    import loky

    return int(loky.cpu_count())


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Small matrix products gain nothing from threads, and lose much when the cores are busy."""
    return _libraries().limit(limits=1, user_api="blas")


def in_order(work: Callable[[Item], Answer], items: Iterable[Item]) -> Iterator[Answer]:
    """Like `map`, on threads. Few answers are held at a time, and BLAS starts no threads."""
    items = list(items)
    threads = min(cpu_count(), _MAX_THREADS, len(items) // 2)
    with one_blas_thread():
        if threads < 2:
            yield from map(work, items)
            return
        with ThreadPoolExecutor(threads) as pool:
            running: deque[Future[Answer]] = deque()
            for item in items:
                running.append(pool.submit(work, item))
                if len(running) > threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
