"""Standard output and error that note a failure to write, and never raise it.

Typer, Rich and the interpreter's last flush all write to these streams. A progress line that cannot
be shown must not cost the fit, and output that was lost is reported once, at the end.
"""

import errno
import io
import os
import sys
import time
from typing import Any, TextIO


class Outlet(io.RawIOBase):
    """The lowest layer of a stream. After its first `failure`, it discards what it is given."""

    def __init__(self, stream: TextIO | None, descriptor: int) -> None:
        self.failure: OSError | None = None
        self._stream, self._descriptor = stream, descriptor

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def write(self, data: Any) -> int:
        if self.failure is None and len(data):
            try:
                return self._write(data)
            except OSError as error:
                self.failure = error
        return len(data)

    def _write(self, data: Any) -> int:
        if self._stream is None:
            raise OSError(errno.EBADF, "it is closed")
        raw = getattr(self._stream.buffer, "raw", self._stream.buffer)
        while (written := raw.write(data)) is None:  # a full pipe that is set not to block
            time.sleep(0.01)
        return written


def guard_streams() -> Outlet:
    """Replace both streams, and return the outlet of standard output."""
    # A closed stream's number would go to the next file opened, and C libraries would write to it.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    output = Outlet(sys.stdout, 1)
    sys.stdout = _as_text(output, sys.stdout)
    sys.stderr = _as_text(Outlet(sys.stderr, 2), sys.stderr)
    return output


def _as_text(outlet: Outlet, usual: TextIO | None) -> TextIO:
    encoding = usual.encoding if usual else "utf-8"
    return io.TextIOWrapper(io.BufferedWriter(outlet), encoding, "replace", line_buffering=True)
