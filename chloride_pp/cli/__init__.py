"""The `chloride-pp` command. Only this package prints."""

import gc

from .commands import app


def main() -> None:
    gc.set_threshold(200_000)  # collecting while the libraries load costs a fifth of their time
    app(prog_name="chloride-pp")
