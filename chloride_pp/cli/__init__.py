"""The `chloride-pp` command. Only this package prints.

This module imports no library, so that Ctrl-C is answered from the first moments of a run.
"""

import gc
import sys

from ..support.interrupts import Insistence
from . import status
from .streams import guard_streams


def main() -> None:
    gc.set_threshold(200_000)  # collecting while the libraries load costs a fifth of their time
    output, ctrl_c = guard_streams(), Insistence()
    try:
        try:
            ctrl_c.start()
            code = _run()
            sys.stdout.flush()
        finally:
            ctrl_c.stop()
    except BaseException:
        if not ctrl_c.pressed:  # a library can turn Ctrl-C into any other error
            raise
    finally:
        gc.freeze()  # or the interpreter searches every library's objects for cycles as it exits
    if ctrl_c.pressed:
        sys.stderr.write("Interrupted. Earlier results are intact.\n")
        sys.exit(status.INTERRUPTED)
    if isinstance(output.failure, BrokenPipeError):  # its reader has had enough, as `head` does
        sys.exit(status.BROKEN_PIPE)
    if output.failure:
        sys.stderr.write(
            f"Error: standard output cannot be written: {output.failure.strerror}. "
            "Send it to another place.\n"
        )
        sys.exit(status.BAD_INPUT)
    sys.exit(code)


def _run() -> int | str | None:
    from .commands import app

    try:
        app(prog_name="chloride-pp")
    except SystemExit as end:
        return end.code
    return 0
