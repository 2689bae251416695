"""Ctrl-C must stop the work wherever it lands, and must spoil nothing that is kept."""

import signal
import subprocess
import sys

import pytest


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


AT_AN_IMPORT = """
import signal, sys, time

class InCallback:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def plain():
    signal.raise_signal(signal.SIGINT)

def in_exec():
    exec("plain()")

def swallowed():
    try:
        plain()
    except BaseException:
        pass

def disguised():
    try:
        plain()
    except BaseException:
        sys.excepthook(*sys.exc_info())  # as NumPy's C interface does
    raise ImportError("numpy.core.multiarray failed to import")

def slow_to_tidy():
    try:
        plain()
    finally:
        time.sleep(0.2)
        print("tidied")

class Finder:
    def find_spec(self, name, *others):
        if name == "{module}":
            {how}()
            for _ in range(3000):
                time.sleep(0.01)
            print("went on")

sys.meta_path.insert(0, Finder())
sys.argv[1:] = ["read", "capra"]
from chloride_pp.cli import main
main()
"""


@pytest.mark.parametrize(
    ("module", "how"),
    [
        ("typer", "plain"),
        ("typer", "in_exec"),
        ("typer", "swallowed"),
        ("chloride_pp.api", "swallowed"),
        ("chloride_pp.api", "InCallback"),
        ("chloride_pp.api", "disguised"),
        ("chloride_pp.api", "slow_to_tidy"),
    ],
)
def test_ctrl_c_during_an_import_stops_the_command(module, how):
    done = run(AT_AN_IMPORT.format(module=module, how=how))
    assert (done.returncode, done.stderr) == (130, "Interrupted. Earlier results are intact.\n")
    assert done.stdout == ("tidied\n" if how == "slow_to_tidy" else "")


def test_ctrl_c_waits_for_the_end_of_a_block_that_must_not_stop():
    done = run("""
import signal
from chloride_pp.support.interrupts import uninterrupted

try:
    with uninterrupted():
        signal.raise_signal(signal.SIGINT)
        print("finished")
except KeyboardInterrupt:
    print("stopped")
""")
    assert done.stdout.split() == ["finished", "stopped"]
