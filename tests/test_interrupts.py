"""Ctrl-C must stop the work wherever it lands, and must spoil nothing that is kept."""

import signal
import subprocess
import sys


def run(code):
    return subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


def test_points_are_still_even_after_ctrl_c_while_scipy_loads_its_tables():
    done = run("""
import os, signal, time
import numpy as np
from chloride_pp.support.statistics import even_points

def interrupted_load(*arguments, load=np.load):
    np.load = load
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.1)
    return load(*arguments)

np.load = interrupted_load
try:
    even_points(8, 2)
except KeyboardInterrupt:
    print("stopped")
print(*np.sort((8 * even_points(8, 2)[:, 1]).astype(int)))
""")
    assert done.stdout.splitlines() == ["stopped", "0 1 2 3 4 5 6 7"]  # one point to each eighth
    assert not done.stderr


def test_a_command_stops_on_ctrl_c_in_a_callback():
    done = run("""
import signal, time
import typer
from chloride_pp.cli.terminal import reporting_errors

class Interrupted:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

try:
    with reporting_errors():
        Interrupted()
        for _ in range(1000):
            time.sleep(0.01)
except typer.Exit as stop:
    print(stop.exit_code)
""")
    assert done.stdout == "130\n"
    assert done.stderr == "Interrupted. Earlier results are intact.\n"
