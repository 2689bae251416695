"""The record of a write to a folder, from which a write that failed or was killed is undone.

A write has three steps. It makes each new file under a temporary name. It moves all the earlier
files aside. It then moves the new ones in. So a folder never shows files of two runs together, and
the write is complete exactly when no new file still has its temporary name.

The journal is a hidden file in the folder, which its run keeps locked. Its first line lists the
files, and its second stamps the new ones once all are complete.
"""

import json
import os
import re
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from .interrupts import uninterrupted
from .locks import taking_turns, try_lock

_JOURNAL = re.compile(r"\.chloride-pp-[0-9a-f]{32}\.journal")
_WITHOUT_JOURNAL = re.compile(r"\.[0-9a-f]{32}\.part")  # the temporary files of version 0.1.0
_ABANDONED_SECONDS = 3600  # far longer than any write; used where no lock can tell


@dataclass
class Journal:
    """`names` are relative to the journal's folder. A stamp is a file's size and time."""

    path: Path
    file: BinaryIO
    names: list[str]
    stamps: dict[str, list[int]] = field(default_factory=dict)

    def target(self, name: str) -> Path:
        return self.path.parent / name

    def new(self, name: str) -> Path:
        return self._beside(name, "new")

    def old(self, name: str) -> Path:
        return self._beside(name, "old")

    def _beside(self, name: str, ending: str) -> Path:
        """In the target's own folder, which may be on another disk than the journal."""
        return self.target(name).with_name(f"{self.path.stem}-{self.names.index(name)}.{ending}")

    def append(self, entry: object) -> None:
        line = json.dumps(entry).encode() + b"\n"
        while line:
            line = line[self.file.write(line) :]
        os.fsync(self.file.fileno())

    def stamp(self, names: Iterable[str]) -> None:
        """Record that these new files are complete. Only then may anything be moved."""
        stamps = {name: _stamp(self.new(name)) for name in names}
        self.append(stamps)
        self.stamps = stamps

    def settle(self) -> None:
        """Undo the write unless it is complete, and remove its temporary files and the journal.

        This can be stopped at any point, and run again.
        """
        if any(self.new(name).exists() for name in self.stamps):
            self._undo()
        for name in self.names:
            for temporary in (self.old(name), self.new(name)):
                if os.path.lexists(temporary):
                    temporary.unlink()
        if os.name == "nt":
            self.file.close()  # Windows deletes no open file
        self.path.unlink(missing_ok=True)

    def _undo(self) -> None:
        """A file that somebody has put in the folder since is left as it is."""
        for name, stamp in self.stamps.items():
            target = self.target(name)
            if not self.new(name).exists() and target.exists() and _stamp(target) == stamp:
                target.replace(self.new(name))
        for name in self.names:
            if os.path.lexists(self.old(name)) and not os.path.lexists(self.target(name)):
                self.old(name).replace(self.target(name))
        # On a disk with a coarse clock, an earlier file could later pass for a stamped one.
        self.file.seek(0)
        self.file.truncate(len(self.file.readline()))
        self.stamps = {}


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


@contextmanager
def journalled(folder: Path, names: Sequence[str]) -> Iterator[Journal]:
    """A journal that is settled at the end of the block. Failing that, a later run settles it."""
    path = folder / f".chloride-pp-{uuid.uuid4().hex}.journal"
    journal = None
    try:
        with uninterrupted():
            journal = Journal(path, path.open("xb+", buffering=0), list(names))
        try_lock(journal.file.fileno())
        journal.append(journal.names)
        yield journal
    finally:
        if journal is not None:
            with uninterrupted(), suppress(OSError), journal.file:
                journal.settle()


def recover(folder: Path) -> None:
    """Settle the writes to this folder that killed runs left. What cannot be settled is left."""
    if _matching(folder, _JOURNAL):
        with taking_turns(folder):
            settle_abandoned(folder)


def settle_abandoned(folder: Path) -> None:
    """As `recover`, for a caller whose turn it already is."""
    for path in _matching(folder, _JOURNAL):
        with suppress(OSError, ValueError, TypeError), path.open("rb+") as file:
            # A run locks its journal before it writes to it, so an empty one may be a live run's.
            free = try_lock(file.fileno()) if path.stat().st_size else None
            if free or (free is None and _is_old(path)):
                with uninterrupted():
                    _read(path, file).settle()


def remove_old_parts(folder: Path) -> None:
    for path in _matching(folder, _WITHOUT_JOURNAL):
        with suppress(OSError):
            if _is_old(path):
                path.unlink()


def _read(path: Path, file: BinaryIO) -> Journal:
    entries = [json.loads(line) for line in file if line.endswith(b"\n")]
    names = list(entries[0]) if entries else []
    if any(Path(name).anchor or ".." in Path(name).parts for name in names):
        raise ValueError(f"{path} names a file outside its folder")
    return Journal(path, file, names, dict(entries[1]) if len(entries) > 1 else {})


def _matching(folder: Path, pattern: re.Pattern[str]) -> list[Path]:
    try:
        return [folder / name for name in os.listdir(folder) if pattern.fullmatch(name)]
    except OSError:
        return []


def _is_old(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
