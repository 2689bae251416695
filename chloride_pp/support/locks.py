"""Advisory locks, which the system releases when their process ends, however it ends."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_MAX_WAIT_SECONDS = 10  # we hold a folder for milliseconds, so a longer lock is another program's


def try_lock(descriptor: int, shared: bool = False) -> bool | None:
    """Lock an open file until it is closed.

    Returns False if another process has the lock, and None where there are no such locks, as on
    Windows and on some network disks.
    """
    if sys.platform == "win32":
        return None
    import fcntl

    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def locked_for_writing(path: Path) -> bool:
    """Whether a program holds the lock that HDF5 takes while it changes a file."""
    with suppress(OSError), path.open("rb") as file:
        return try_lock(file.fileno(), shared=True) is False
    return False


@contextmanager
def taking_turns(folder: Path) -> Iterator[None]:
    """Keep other runs out of this block for the same folder, where the folder can be locked."""
    with ExitStack() as stack:
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            deadline = time.monotonic() + _MAX_WAIT_SECONDS
            while try_lock(descriptor) is False and time.monotonic() < deadline:
                time.sleep(0.01)
        yield
