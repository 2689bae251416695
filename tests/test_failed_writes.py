"""A full disk, a locked file or a closed stream gives its real cause, and loses nothing."""

import errno
import fcntl
import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp import api, load
from chloride_pp.cli.commands import app
from chloride_pp.support.files import text_writer, write_folder

needs_dev_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


@contextmanager
def disk_full_after(size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@pytest.fixture(scope="module")
def saved(imounga, tmp_path_factory):
    imounga.save(path := tmp_path_factory.mktemp("saved") / "result.nc")
    return path


def test_a_result_survives_a_disk_that_fills_while_it_is_saved(saved, tmp_path):
    """In a process of its own, since HDF5 would crash it."""
    code = """
import resource, sys
import chloride_pp as cp

result = cp.load(sys.argv[1])
usual = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, usual[1]))
try:
    result.save("result.nc")
except cp.InputError as error:
    print(error)
resource.setrlimit(resource.RLIMIT_FSIZE, usual)
result.save("elsewhere.nc")
"""
    (tmp_path / "result.nc").write_text("earlier")
    command = [sys.executable, "-c", code, saved]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("result.nc cannot be written: File too large. Make room")
    assert (tmp_path / "result.nc").read_text() == "earlier"
    assert sorted(os.listdir(tmp_path)) == ["elsewhere.nc", "result.nc"]
    assert cp.load(tmp_path / "elsewhere.nc").summary().equals(cp.load(saved).summary())


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_figure_on_a_full_disk_names_the_cause(tmp_path, kind):
    figure = Figure((2, 2))
    figure.subplots().plot([number * 7919 % 1009 for number in range(2000)])
    save = partial(cp.plots.save, figure, tmp_path / f"figure.{kind}")
    save()
    earlier = (tmp_path / f"figure.{kind}").read_bytes()
    for size in (200, len(earlier) // 2, len(earlier) - 1):
        with pytest.raises(cp.InputError, match="File too large"), disk_full_after(size):
            save()
        assert [path.read_bytes() for path in tmp_path.iterdir()] == [earlier]


def test_a_full_disk_under_a_librarys_cache_is_named(monkeypatch):
    def fail(*arguments, **keywords):
        raise OSError(errno.ENOSPC, "full", "cache.nbi")

    monkeypatch.setattr(api, "fit", fail)
    done = CliRunner().invoke(app, ["fit", "capra"])
    assert done.exit_code == 2
    assert "cache.nbi cannot be written: No space left on device" in done.output


def test_a_locked_result_opens_unless_it_is_half_changed(saved, tmp_path):
    (half := tmp_path / "half.nc").write_bytes(saved.read_bytes()[:5000])
    with saved.open("rb") as first, half.open("rb") as second:
        for file in (first, second):
            fcntl.flock(file, fcntl.LOCK_EX)  # as HDF5 does in a program that may write
        assert cp.load(saved).backend == "bn"
        with pytest.raises(cp.InputError, match="locked by another program"):
            cp.load(half)


@pytest.mark.parametrize("number", [errno.EACCES, errno.EIO])
@pytest.mark.parametrize("method", ["stat", "open"])
def test_an_unreadable_result_is_not_called_damaged(saved, number, method):
    def fail(*arguments, **keywords):
        raise OSError(number, "refused")

    refusal = pytest.raises(cp.InputError, match=f"cannot be read: {os.strerror(number)}")
    with refusal, mock.patch.object(Path, method, fail):
        load(saved)


def test_a_result_that_a_killed_run_had_moved_aside_opens(saved, tmp_path, monkeypatch):
    def move_only_aside(path, target, usual=Path.replace):
        if target.suffix != ".old":
            raise OSError(errno.EIO, "gone")
        return usual(path, target)

    (tmp_path / "result.nc").write_bytes(saved.read_bytes())
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", move_only_aside)
        with pytest.raises(cp.InputError):
            write_folder(tmp_path, dict.fromkeys(["result.nc", "report.html"], text_writer("new")))
    assert not (tmp_path / "result.nc").exists()
    assert cp.load(tmp_path / "result.nc").backend == "bn"
    assert os.listdir(tmp_path) == ["result.nc"]


def shell(line, **streams):
    command = ["sh", "-c", f'exec "$0" -m chloride_pp {line}', sys.executable]
    return subprocess.run(command, text=True, stderr=subprocess.PIPE, **streams)


@needs_dev_full
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--help >/dev/full", "No space left on device"),
        ("--version >/dev/full", "No space left on device"),
        ("fit --help >&-", "it is closed"),
    ],
)
def test_output_that_is_lost_is_reported(line, cause):
    done = shell(line)
    assert done.returncode == 2
    assert done.stderr.startswith(f"Error: standard output cannot be written: {cause}.")
    assert done.stderr.count("\n") == 1


def test_a_reader_that_has_left_ends_the_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = shell("--help", stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")


@needs_dev_full
@pytest.mark.parametrize("errors", ["2>/dev/full", "2>&-"])
def test_a_message_that_cannot_be_shown_changes_no_exit_status(errors):
    assert shell(f"simulate capra --ages x {errors}").returncode == 2
