"""The `chloride-pp` command. Only this package prints."""

import gc

from .commands import app


def main() -> None:
    gc.set_threshold(200_000)  # collecting while the libraries load costs a fifth of their time
    try:
        app(prog_name="chloride-pp")
    finally:
        gc.freeze()  # or the interpreter searches every library's objects for cycles as it exits
