"""Ctrl-C that is never lost, and that waits where stopping would do harm."""

import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_REPEAT_SECONDS = 0.05  # too short for a person to notice


class _Interrupt(KeyboardInterrupt):
    """If a plain KeyboardInterrupt passes through `exec`, Python ignores our exit status."""


def _can_interrupt() -> bool:
    """Only the main thread gets Ctrl-C, and a shell's background job ignores it."""
    in_main = threading.current_thread() is threading.main_thread()
    return in_main and callable(signal.getsignal(signal.SIGINT))


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Keep a Ctrl-C until the block has ended."""
    if not _can_interrupt():
        yield
        return
    pressed: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def hidden_from_children() -> Iterator[None]:
    """Processes that start in this block never see Ctrl-C. A terminal sends it to all of them."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # started with the first child, it would unblock Ctrl-C
    with uninterrupted():
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def caused_by_interrupt(error: BaseException | None) -> bool:
    """Whether this is a KeyboardInterrupt, or was raised while one was being handled."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _say_nothing(*error: object) -> None:
    pass


class Insistence:
    """A handler that raises Ctrl-C again and again, until `stop` is called.

    Python drops an exception that lands in a callback, such as those of Numba's compiler. Some
    libraries swallow one while they are imported, or print it and raise an ImportError instead.
    """

    def __init__(self) -> None:
        self.pressed = False
        self._repeated = False
        self._stopped = threading.Event()
        self._repeater = threading.Thread(target=self._repeat, daemon=True)

    def start(self) -> None:
        if _can_interrupt():
            signal.signal(signal.SIGINT, self._handle)

    def stop(self) -> None:
        """After this, Ctrl-C ends the process at once, with no traceback."""
        self._stopped.set()
        if self._repeater.is_alive():
            self._repeater.join()
        if _can_interrupt():
            signal.signal(signal.SIGINT, signal.SIG_DFL)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        repeated, self._repeated = self._repeated, False
        if self._stopped.is_set():
            return
        if repeated and caused_by_interrupt(sys.exception()):
            return  # the last one is still on its way out, and the tidying must not be cut short
        if not self.pressed:
            self.pressed = True
            # What the libraries have to say from here on is only about being interrupted.
            sys.excepthook = sys.unraisablehook = threading.excepthook = _say_nothing
            warnings.simplefilter("ignore")
            self._repeater.start()
        raise _Interrupt

    def _repeat(self) -> None:
        while not self._stopped.wait(_REPEAT_SECONDS):
            self._repeated = True
            signal.raise_signal(signal.SIGINT)
