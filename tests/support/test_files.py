import errno
import fcntl
import itertools
import json
import os
import shutil
import threading
from functools import partial
from pathlib import Path

import pytest

from chloride_pp import InputError
from chloride_pp.support.files import check_folder, text_writer, write_folder, write_together

EARLIER = {"a": "old", "figures/b": "old", "stale": "old", ".notes.part": "mine"}
WRITERS = {name: text_writer("new") for name in ("a", "figures/b", "more/c")}
LATER = dict.fromkeys(WRITERS, "new") | {".notes.part": "mine"}
RENAMES = 6  # three files aside, and three in


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def report(tmp_path):
    write_folder(tmp_path / "out", {name: text_writer(text) for name, text in EARLIER.items()})
    return tmp_path / "out"


def before_each(monkeypatch, method, action):
    """Call `action` with a count before each call of this method of a Path."""
    usual, count = getattr(Path, method), itertools.count()

    def patched(*arguments, **keywords):
        action(next(count))
        return usual(*arguments, **keywords)

    monkeypatch.setattr(Path, method, patched)


def as_if_killed(folder, work):
    """Copies of the folder as a kill before each rename or deletion would leave it."""
    copies = []

    def copy(count):
        copies.append(shutil.copytree(folder, f"{folder}-{len(copies)}"))

    with pytest.MonkeyPatch.context() as patch:
        before_each(patch, "replace", copy)
        before_each(patch, "unlink", copy)
        work(folder)
    return [Path(each) for each in copies]


def write_later(folder):
    write_folder(folder, WRITERS, ["stale"])


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "full"), InputError)],
)
def test_a_failure_midway_leaves_every_earlier_file(tmp_path, fault, raised):
    first, second = tmp_path / "first", tmp_path / "second"
    first.write_text("old")
    second.write_text("old")

    def fail(path):
        path.write_text("half")
        raise fault

    with pytest.raises(raised):
        write_together({first: text_writer("new"), second: fail})
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"first": "old", "second": "old"}


@pytest.mark.parametrize("step", range(RENAMES))
@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.EPERM, "in use")])
def test_a_failure_at_any_rename_leaves_the_earlier_report(report, monkeypatch, step, fault):
    def fail(count):
        if count == step:
            raise fault

    before_each(monkeypatch, "replace", fail)
    with pytest.raises((KeyboardInterrupt, InputError), match=r"^$|replaced: Operation not perm"):
        write_later(report)
    assert contents(report) == EARLIER
    assert not (report / "more").exists()


def test_earlier_files_that_cannot_be_put_back_are_kept_for_the_next_run(report, monkeypatch):
    def fail(count):
        if count >= 4:
            raise OSError(errno.EIO, "gone")

    with monkeypatch.context() as patch:
        before_each(patch, "replace", fail)
        with pytest.raises(InputError, match="kept there under hidden names"):
            write_later(report)
    check_folder(report)
    assert contents(report) == EARLIER


def test_a_kill_at_any_point_leaves_one_whole_report_after_the_next_run(report):
    copies = as_if_killed(report, write_later)
    assert contents(report) == LATER
    assert len(copies) > RENAMES
    for step, killed in enumerate(copies):
        shown = {text for name, text in contents(killed).items() if ".chloride-pp" not in name}
        assert not {"old", "new"} <= shown
        for folder in (*as_if_killed(killed, check_folder), killed):  # killed again, or not
            check_folder(folder)
            assert contents(folder) == (EARLIER if step < RENAMES else LATER)


def test_an_earlier_file_of_the_same_size_and_time_is_not_taken_for_a_new_one(report):
    def on_a_coarse_clock(path):
        path.write_text("new")
        os.utime(path, (0, 0))

    os.utime(report / "a", (0, 0))
    write = partial(write_folder, writers=dict.fromkeys(WRITERS, on_a_coarse_clock))
    for killed in as_if_killed(as_if_killed(report, write)[3], check_folder):
        check_folder(killed)
        assert contents(killed) == EARLIER


def test_a_file_edited_after_a_kill_is_kept(report):
    killed = as_if_killed(report, write_later)[4]
    (killed / "a").write_text("edited")
    check_folder(killed)
    assert contents(killed) == EARLIER | {"a": "edited"}


def test_a_live_run_is_not_disturbed_by_another(report):
    def meanwhile(path):
        write_folder(report, {"a": text_writer("other"), "d": text_writer("other")})
        path.write_text("new")

    write_folder(report, WRITERS | {"more/c": meanwhile}, ["stale"])
    assert contents(report) == LATER | {"d": "other"}


def test_runs_that_write_together_do_not_mix(report):
    def write(text):
        start.wait()
        write_folder(report, {f"{number}.csv": text_writer(text) for number in range(20)})

    start = threading.Barrier(4)
    runs = [threading.Thread(target=write, args=[text]) for text in "abcd"]
    for run in runs:
        run.start()
    for run in runs:
        run.join()
    assert len({path.read_text() for path in report.glob("*.csv")}) == 1
    assert len(contents(report)) == len(EARLIER) + 20


def test_without_locks_only_old_leftovers_are_cleared(report, monkeypatch):
    def unsupported(*arguments):
        raise OSError(errno.ENOSYS, "no locks")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    killed = as_if_killed(report, write_later)[0]
    (killed / f".{32 * 'a'}.part").write_text("of version 0.1.0")
    left = set(contents(killed)) - set(EARLIER)
    write_later(killed)
    assert set(contents(killed)) == set(LATER) | left
    for path in killed.glob(".*"):
        os.utime(path, (0, 0))
    write_later(killed)
    assert contents(killed) == LATER


def test_a_journal_reaches_nothing_outside_its_folder(report):
    stem = f".chloride-pp-{32 * 'a'}"
    (outside := report.parent / f"{stem}-0.old").write_text("mine")
    (report / f"{stem}.journal").write_text(json.dumps(["../file"]) + "\n")
    check_folder(report)
    assert outside.exists()


def test_only_files_are_replaced_or_removed(report):
    (report / "stale").unlink()
    (report / "stale").mkdir()
    write_later(report)
    assert (report / "stale").is_dir()
    os.mkfifo(report / "pipe")
    with pytest.raises(InputError, match="pipe is a device or a pipe"):
        write_together({report / "pipe": text_writer("new")})
